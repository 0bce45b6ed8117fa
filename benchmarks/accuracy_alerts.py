"""How well the alerts do on simulated sections whose truth is known. See docs/method/accuracy.md.

python -m benchmarks.accuracy_alerts [--sections N] [--seed N] [CONDITION ...]
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from analytics.daily import daily_figures
from analytics.episodes import AlertKind
from analytics.fouling import Fouling, assess_fouling
from analytics.fouling.flags import Z_90
from analytics.hydraulics import DIAMETER_EXPONENT
from analytics.simulator import Flaws, Laboratory, Pigging, Scenario, Simulation, Wax, simulate
from benchmarks._planned_plants import KINDS, planned

THRESHOLD_PCT, BAND_PCT = 2.5, 0.25
ASKED_DAYS_BEFORE, SHORTEST_FORECAST_RUN_DAYS = 14, 24
DATE_SLACK = pd.Timedelta(days=3)

Tally = dict[str, list[float]]


def steady(seed: int) -> Scenario:
    """Sections differ in lines, pace, clean level and noise. Some cleanings come before they are due."""
    random = np.random.default_rng(seed)
    pace, clean = float(np.exp(random.uniform(np.log(0.012), np.log(0.07)))), random.uniform(0.3, 1.3)
    return Scenario(
        seed=seed,
        diameters_m=(0.8, 1.0) if random.random() < 0.6 else (1.0,),
        wax=Wax(pace, clean_drop_pct=clean, clean_scatter_pct=0.2, initial_pct=0.4),
        pigging=Pigging(at_drop_pct=2.2, delay_days=(0, round(1.1 / pace))),
        noise=random.uniform(0.7, 1.3),
    )


def rough(seed: int, **wax: float) -> Scenario:
    scenario = steady(seed)
    return replace(
        scenario,
        wax=replace(scenario.wax, **wax),
        pigging=replace(scenario.pigging, unlogged_share=1 / 7),
        flaws=replace(Flaws.rough(), slips=0.03),
    )


def drifting_meters(seed: int) -> Simulation:
    """On top of the daily scatter, the heads err by 0.15 % of diameter, with a memory of about five days."""
    simulation, memory = simulate(rough(seed)), 0.8
    lines = simulation.log.lines.copy()
    shocks = np.random.default_rng([seed, 1]).normal(0, 0.0015 * np.sqrt(1 - memory**2), len(simulation.days))
    day = (lines["date"] - lines["date"].min()).dt.days
    factor = np.exp(DIAMETER_EXPONENT * lfilter([1], [1, -memory], shocks))[day]
    lines[["friction_head_m", "total_head_m"]] *= factor[:, None]
    return replace(simulation, log=replace(simulation.log, lines=lines))


def friction_only(seed: int) -> Simulation:
    simulation = simulate(rough(seed))
    return replace(
        simulation, log=replace(simulation.log, lines=simulation.log.lines.assign(total_head_m=np.nan))
    )


def one_line_at_a_time(seed: int) -> Simulation:
    scenario = replace(rough(seed), diameters_m=(0.8, 1.0))
    return simulate(replace(scenario, pigging=replace(scenario.pigging, one_line_share=0.6)))


def levelling_off(seed: int) -> Simulation:
    """Wax stops at a drop of 2 %, so every alert is false."""
    scenario = rough(seed, clean_drop_pct=0.5, clean_scatter_pct=0.05, levels_off_at_pct=1.5)
    return simulate(replace(scenario, pigging=replace(scenario.pigging, at_drop_pct=None, interval_days=180)))


def _planned(seed: int, laboratory: Laboratory | None = None) -> Simulation:
    """The ways of running a section take turns."""
    scenario = list(KINDS.values())[seed % len(KINDS)](planned(seed))
    return simulate(replace(scenario, laboratory=laboratory or scenario.laboratory))


def _biased_meter(seed: int) -> Simulation:
    """Each section's flow meters are out by a constant share, with a standard deviation of 0.3 %."""
    simulation = _planned(seed)
    lines = simulation.log.lines.copy()
    lines["flow_m3_s"] *= np.random.default_rng([seed, 2]).normal(1, 0.003)
    return replace(simulation, log=replace(simulation.log, lines=lines))


def _one_viscosity(seed: int) -> Simulation:
    """The oil changes as ever, but the log gives its mean viscosity on every day."""
    simulation = _planned(seed)
    lines = simulation.log.lines.assign(viscosity_mm2_s=simulation.log.lines["viscosity_mm2_s"].mean())
    return replace(simulation, log=replace(simulation.log, lines=lines))


CONDITIONS: dict[str, Callable[[int], Simulation]] = {
    "steady": lambda seed: simulate(steady(seed)),
    "rough": lambda seed: simulate(rough(seed)),
    "friction-only": friction_only,
    "drifting-meters": drifting_meters,
    "uneven-cleanings": lambda seed: simulate(rough(seed, clean_drop_pct=1.0, clean_scatter_pct=0.5)),
    "one-line": one_line_at_a_time,
    "levelling-off": levelling_off,
    "no-wax": lambda seed: simulate(rough(seed, pct_per_day=0.0)),
    "planned": _planned,
    "biased-meter": _biased_meter,
    "weekly": lambda seed: _planned(seed, Laboratory(7, "empty")),
    "retyped": lambda seed: _planned(seed, Laboratory(7, "repeated")),
    "monthly": lambda seed: _planned(seed, Laboratory(30, "empty")),
    "one-viscosity": _one_viscosity,
}


def runs_of(days: pd.DataFrame, cleanings: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The days from the end of one cleaning to the start of the next, or to the end of the log."""
    starts = [*pd.to_datetime(cleanings["start"]), pd.Timestamp.max]
    for after, before in zip([pd.Timestamp.min, *pd.to_datetime(cleanings["end"])], starts, strict=True):
        yield days[(days["date"] > after) & (days["date"] < before)]


def tally_run(tally: Tally, run: pd.DataFrame) -> None:
    seen = run[run["pumping"]]
    due, truth = seen["cleaning_due"].eq(True), seen["true_drop_pct"]
    wrong = (due & (truth < THRESHOLD_PCT - BAND_PCT)) | (~due & (truth > THRESHOLD_PCT + BAND_PCT))
    tally["on_time"].append(not wrong.any())
    tally["repeats"].append(max(0, (due & ~due.shift(fill_value=False)).sum() - 1))
    errors = (seen["drop_pct"] - truth).abs()
    tally["errors"] += errors.dropna().tolist()
    tally["within"] += (errors <= Z_90 * seen["drop_error_pct"])[errors.notna()].tolist()
    crossing = run["date"][run["true_drop_pct"] > THRESHOLD_PCT].min()
    if pd.notna(crossing) and (crossing - run["date"].min()).days >= SHORTEST_FORECAST_RUN_DAYS:
        for row in seen[(crossing - seen["date"]).dt.days >= ASKED_DAYS_BEFORE].tail(1).itertuples():
            tally["misses"].append(abs(row.due_date - crossing).days if pd.notna(row.due_date) else np.inf)
            tally["covered"].append(row.due_earliest <= crossing and not row.due_latest < crossing)
            width = (row.due_latest - row.due_earliest).days if pd.notna(row.due_latest) else np.inf
            tally["widths"].append(width)


def tally_section(tally: Tally, simulation: Simulation, fouling: Fouling) -> None:
    truth = simulation.days.assign(pumping=simulation.days["logged"] & (simulation.days["hours"] > 0))
    truth = truth[["date", "drop_pct", "pumping", "slip"]].rename(columns={"drop_pct": "true_drop_pct"})
    days = truth.merge(fouling.days, on="date", how="left")
    for run in runs_of(days, simulation.cleanings):
        tally_run(tally, run)
    seen = days[days["pumping"]]
    slips = seen[seen["slip"] != ""]
    tally["caught"] += slips["suspect"].tolist()
    tally["named"] += (slips["suspect_value"] == slips["slip"]).tolist()
    tally["good_suspect"] += seen["suspect"][seen["slip"] == ""].tolist()
    unlogged = list(simulation.cleanings[~simulation.cleanings["logged"].astype(bool)].itertuples())
    matches = np.array(
        [[one.start <= real.end + DATE_SLACK and one.end >= real.start - DATE_SLACK for real in unlogged]
         for one in fouling.detected]
    ).reshape(len(fouling.detected), len(unlogged))  # fmt: skip
    tally["found"] += matches.any(axis=0).tolist()
    tally["false_cleanings"].append((~matches.any(axis=1)).sum())
    tally["false_steps"].append(sum(each.kind == AlertKind.STEP_CHANGE for each in fouling.episodes))
    tally["years"].append(len(days) / 365.25)


def measure(condition: str, seeds: range) -> dict[str, float]:
    tally: Tally = defaultdict(list)
    for seed in seeds:
        simulation = CONDITIONS[condition](seed)
        tally_section(tally, simulation, assess_fouling(simulation.log, daily_figures(simulation.log)))

    def percent(name: str) -> float:
        return 100 * float(np.mean(tally[name])) if tally[name] else np.nan

    def median(name: str) -> float:
        return float(np.median(tally[name])) if tally[name] else np.nan

    return {
        "runs": len(tally["on_time"]),
        "median error of the drop, points": median("errors"),
        "drop within its 90 % error, %": percent("within"),
        "flag on time, %": percent("on_time"),
        "repeated flags per 100 runs": percent("repeats"),
        "forecast's median miss, days": median("misses"),
        "forecast's range covers, %": percent("covered"),
        "forecast's median range, days": median("widths"),
        "slips caught, %": percent("caught"),
        "slips blamed on the right value, %": percent("named"),
        "sound days suspect, %": percent("good_suspect"),
        "unlogged cleanings found, %": percent("found"),
        "false cleanings per 100 years": 100 * sum(tally["false_cleanings"]) / sum(tally["years"]),
        "false step alerts per 100 years": 100 * sum(tally["false_steps"]) / sum(tally["years"]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("conditions", nargs="*", metavar="CONDITION", help=", ".join(CONDITIONS))
    parser.add_argument("--sections", type=int, default=100, help="of three years each, for each condition")
    parser.add_argument("--seed", type=int, default=1000, help="the first section's")
    options = parser.parse_args()
    if unknown := set(options.conditions) - set(CONDITIONS):
        parser.error(f"no such condition: {', '.join(sorted(unknown))}")
    seeds = range(options.seed, options.seed + options.sections)
    table = pd.DataFrame({name: measure(name, seeds) for name in options.conditions or CONDITIONS})
    print(table.round(2).to_string(na_rep=""))


if __name__ == "__main__":
    main()
