"""Measures savings against the truth of simulated sections, for docs/method/accuracy.md.

Run from the repository's root: python -m benchmarks.accuracy_savings [--sections N] [--seed N]

"Year covered" is the share of sections whose 90 % interval for a calendar year holds the truth. The
simulator's pigs finish half a day early, which is most of the bias in the rows with frequent pigs.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from analytics.daily import daily_figures
from analytics.fouling import assess_fouling
from analytics.savings import Savings, value_cleanings
from analytics.savings.totals import Ledger, add_up
from analytics.simulator import (
    Additive,
    Cut,
    Flaws,
    Laboratory,
    Pigging,
    Plan,
    Scenario,
    Simulation,
    Step,
    Wax,
    simulate,
)
from benchmarks._planned_plants import KINDS, planned

YEAR = (date(2023, 1, 1), date(2023, 12, 31))


def steady(seed: int) -> Scenario:
    """Three years. Pace, noise and lines differ from seed to seed, and cleanings come early or late."""
    random = np.random.default_rng(seed)
    return Scenario(
        seed,
        diameters_m=((0.8, 1.0), (0.7, 0.8), (1.0,))[seed % 3],
        wax=Wax(pct_per_day=random.uniform(0.015, 0.08), clean_drop_pct=random.uniform(0.2, 0.9)),
        pigging=Pigging(at_drop_pct=2.0, delay_days=(0, 25)),
        noise=random.uniform(0.6, 1.3),
    )


def with_pigging(scenario: Scenario, **changes: object) -> Scenario:
    return replace(scenario, pigging=replace(scenario.pigging, **changes))  # type: ignore[arg-type]


PLANTS: dict[str, Callable[[Scenario], Scenario]] = {
    "Clean log": lambda base: base,
    "Slips, gaps, stops, 1 cleaning in 7 unlogged": lambda base: with_pigging(
        replace(base, flaws=Flaws.rough()), unlogged_share=1 / 7
    ),
    "One-day pig runs": lambda base: with_pigging(base, duration_days=(1, 1)),
    "One line at a time": lambda base: with_pigging(
        replace(base, diameters_m=(0.8, 1.0)), one_line_share=1.0
    ),
    "An additive and a stuck pig": lambda base: replace(
        base,
        additives=(Additive(date(2023, 3, 1), date(2023, 4, 10)),),
        steps=(Step(date(2024, 2, 1), date(2024, 2, 25)),),
    ),
    "70 % of saved head throttled": lambda base: replace(base, throttled_share=0.7),
    "Wax that levels off": lambda base: with_pigging(
        replace(base, wax=replace(base.wax, levels_off_at_pct=2.0)), at_drop_pct=None, interval_days=70
    ),
}


def routine(base: Scenario, every_days: int, spread_days: int, pace_pct: float) -> Scenario:
    pigging = Pigging(None, interval_days=every_days, interval_spread_days=spread_days, duration_days=(2, 2))
    return replace(base, diameters_m=(0.8,), wax=replace(base.wax, pct_per_day=pace_pct), pigging=pigging)


SITUATIONS: dict[str, Callable[[Scenario], Scenario]] = {
    "Half flow for two months": lambda base: replace(
        base, plan=Plan(variable_speed=True, cuts=(Cut(date(2023, 7, 1), date(2023, 8, 31)),))
    ),
    "A follow-up pig after 3 days": lambda base: with_pigging(base, duration_days=(1, 1), follow_up_days=3),
    "A pig every 7-14 days": lambda base: routine(base, 7, 7, 0.04),
    "A pig a week, and fast wax": lambda base: routine(base, 7, 0, 0.15),
    "Pumps 16-20 hours a day": lambda base: replace(base, daily_hours=(16, 20)),
    "One viscosity for all days": lambda base: replace(base, laboratory=Laboratory(10_000, "repeated")),
    "A sample a month": lambda base: replace(base, laboratory=Laboratory(30)),
}
FIGURES = ("saved", "balance")


def against_truth(simulation: Simulation, savings: Savings) -> pd.DataFrame:
    """A row for each closed, logged cycle, with the true figures beside ours."""
    truth = simulation.cleanings.query("logged and closed")
    names = ["start", "hydraulic_kwh", "regression_kwh"]
    names += [f"{figure}{end}_kwh" for figure in FIGURES for end in ("", "_low", "_high")]
    ours = pd.DataFrame(map(vars, savings.cycles), columns=names).astype(dict.fromkeys(names[1:], float))
    return truth.merge(ours, on="start", suffixes=("_true", ""))


def year_is_covered(simulation: Simulation, savings: Savings) -> bool | None:
    """Whether a calendar year's interval holds the true saving of the cycles that it counts."""
    total = add_up([Ledger("", savings.cycles, savings.days, savings.models, savings.line_days)], (), *YEAR)
    if total.saved_low_kwh is None or total.saved_high_kwh is None:
        return None
    counted = savings.days["date"][savings.days["date"].dt.year == YEAR[0].year]
    counted = counted[savings.days["error_share"].notna()]
    true_kwh = simulation.days["saved_kwh"][simulation.days["date"].isin(counted)].sum()
    return bool(total.saved_low_kwh <= true_kwh <= total.saved_high_kwh)


def score(sections: list[tuple[Simulation, Savings]]) -> dict[str, float]:
    cycles = pd.concat([against_truth(*each) for each in sections], keys=range(len(sections)))

    def errors(name: str, truth: str = "saved_kwh_true") -> pd.Series:
        sums = cycles.dropna(subset=name).groupby(level=0)[[name, truth]].sum()
        return sums[name] / sums[truth] - 1

    def interval(figure: str) -> tuple[float, float]:
        valued = cycles.dropna(subset=f"{figure}_kwh")
        true_kwh, low, high = (
            valued["saved_kwh_true"],
            valued[f"{figure}_low_kwh"],
            valued[f"{figure}_high_kwh"],
        )
        return true_kwh.between(low - 1, high + 1).mean(), ((high - low) / 2 / true_kwh).median()

    years = [covered for each in sections if (covered := year_is_covered(*each)) is not None]
    return {
        "Cycles valued": cycles["saved_kwh"].notna().mean(),
        "Section's error": errors("saved_kwh").abs().median(),
        "Bias": errors("saved_kwh").median(),
        **dict(zip(("Cycle covered", "Half-width"), interval("saved"), strict=True)),
        "Year covered": pd.Series(years, dtype=float).mean(),
        "Balance's error": errors("balance_kwh").abs().median(),
        "Balance's bias": errors("balance_kwh").median(),
        **dict(zip(("Balance covered", "Balance's half-width"), interval("balance"), strict=True)),
        "Regression's error": errors("regression_kwh").abs().median(),
        "Ceiling's error": errors("hydraulic_kwh", "hydraulic_kwh_true").abs().median(),
    }


def run(scenario: Scenario) -> tuple[Simulation, Savings]:
    simulation = simulate(scenario)
    log = simulation.log
    return simulation, value_cleanings(log, assess_fouling(log, daily_figures(log)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, default=30, help="for each row")
    parser.add_argument("--seed", type=int, default=1000, help="of the first section")
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.sections)
    rows = [(name, vary, planned) for name, vary in KINDS.items()]
    rows += [(name, vary, steady) for name, vary in (SITUATIONS | PLANTS).items()]
    for number, (name, vary, base) in enumerate(rows):
        figures = score([run(vary(base(seed))) for seed in seeds])
        if not number:
            print("| Simulated plant, figures in % |", " | ".join(figures), "|")
            print("|---|" + "--:|" * len(figures))
        cells = (f"{100 * value:.0f}" if np.isfinite(value) else "–" for value in figures.values())
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
