"""Measures pump losses and gains against the truth of simulated sections, for docs/method/accuracy.md.

Run from the repository's root: python -m benchmarks.accuracy_pumps [--sections N]
"""

import argparse
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analytics.daily import daily_figures
from analytics.fouling import assess_fouling
from analytics.pumps.assess import assess_pumps
from analytics.simulator import Flaws, Plan, Scenario, Simulation, simulate
from analytics.simulator._variants import in_pairs

FIRST_SEED = 1000
# A step that is found this near an unlogged overhaul, in running days, is that overhaul.
MATCHING_DAYS = 5
CLEAN = Scenario(wear_pct_per_1000_h=0.7)
ROUGH = replace(CLEAN, flaws=Flaws.rough(), unlogged_overhaul_share=0.5)
PLANTS = {
    "Clean log": CLEAN,
    "Slips, gaps, stops, half of overhauls unlogged": ROUGH,
    "The same, with meters twice as noisy": replace(ROUGH, noise=2),
    "Variable speed, logged": replace(CLEAN, plan=Plan((0.6, 0.95), variable_speed=True)),
    "Variable speed, declared": replace(
        CLEAN, plan=Plan((0.6, 0.95), variable_speed=True, speed_logged=False)
    ),
    "One more unit for part of the day": replace(CLEAN, plan=Plan()),
}
HEADINGS = (
    "Running days with a loss, %",
    "Loss: median error, points",
    "Loss: 95th percentile",
    "Gains inside their 90 % range",
    "Unlogged overhauls found",
    "False steps",
)


def score(scenarios: list[Scenario], make: Callable[[Scenario], Simulation] = simulate) -> list[str]:
    errors, covered, found, false_steps, unit_days = [], [], [], 0, 0
    for truth in map(make, scenarios):
        fouling = assess_fouling(truth.log, daily_figures(truth.log))
        pumps = assess_pumps(truth.log, fouling.days, fouling.line_days)
        both = pumps.days.merge(truth.unit_days, on=["date", "unit"], suffixes=("", "_true"))
        errors += (both["loss_pct"] - both["loss_pct_true"]).abs().dropna().tolist()
        unit_days += len(both)
        steps = [gain for gain in pumps.gains if not gain.event]
        valued = {(gain.unit, gain.date): gain for gain in pumps.gains if gain.gain_pct is not None}
        for overhaul in truth.overhauls.itertuples():
            if not overhaul.logged:
                ran = pumps.days["date"][pumps.days["unit"] == overhaul.unit].dt.date
                near = {
                    *ran[ran < overhaul.date][-MATCHING_DAYS:],
                    *ran[ran >= overhaul.date][:MATCHING_DAYS],
                }
                others = [step for step in steps if step.unit != overhaul.unit or step.date not in near]
                found.append(len(others) < len(steps))
                steps = others
            elif gain := valued.get((overhaul.unit, overhaul.date)):
                true_pct = overhaul.loss_before_pct - overhaul.loss_after_pct
                covered.append(abs(gain.gain_pct - true_pct) <= gain.gain_error_pct)
        false_steps += len(steps)
    counts = (f"{sum(each)} of {len(each)}" if each else "none planted" for each in (covered, found))
    sizes = (f"{error:.2f}" for error in np.percentile(errors, [50, 95]))
    return [f"{100 * len(errors) / unit_days:.0f}", *sizes, *counts, str(false_steps)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, default=40, help="for each row")
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().sections)
    print("| Simulated plant |", " | ".join(HEADINGS), "|")
    print("|---|" + "--:|" * len(HEADINGS))
    for name, scenario in PLANTS.items():
        print(
            f"| {name} |",
            " | ".join(score([replace(scenario, seed=seed) for seed in seeds])),
            "|",
            flush=True,
        )
    pairs = score([replace(CLEAN, seed=seed) for seed in seeds], lambda each: in_pairs(simulate(each)))
    print("| Stations of two unequal pumps in parallel |", " | ".join(pairs), "|")


if __name__ == "__main__":
    main()
