"""Measures `check_meters` on simulated sections, healthy and spoiled, for docs/method/accuracy.md.

Run from the repository's root: python -m benchmarks._accuracy_meters [--sections N]
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from analytics.daily import daily_figures
from analytics.episodes import AlertKind, Episode
from analytics.fouling import assess_fouling
from analytics.inputs import SectionLog
from analytics.simulator import Flaws, Scenario, simulate
from analytics.simulator._variants import copied, frozen, misread
from benchmarks._planned_plants import KINDS, planned

FIRST_SEED = 2000
KWH = "energy_kwh"
ROUGH = Scenario(diameters_m=(0.8,), flaws=Flaws.rough(), unlogged_overhaul_share=0.5)
LOGS = {
    "Units' kWh and heads": ROUGH,
    "Units' kWh": replace(ROUGH, unit_heads=False),
    "One meter": replace(ROUGH, energy_by_unit=False),
}
Spoil = Callable[[SectionLog, date, date], SectionLog]
# Each with the days that it lasts.
FAULTS: dict[str, tuple[int, Spoil]] = {
    "kWh three times too high": (200, lambda log, *days: misread(log, KWH, 3, *days)),
    "A week's readings copied for four": (28, lambda log, *days: copied(log, "lines", *days, block_days=7)),
    "Flow frozen": (40, lambda log, *days: frozen(log, "flow_m3_s", "1", *days)),
    "kWh 12 % high": (200, lambda log, *days: misread(log, KWH, 1.12, *days)),
    "kWh 12 % low": (200, lambda log, *days: misread(log, KWH, 0.88, *days)),
    "kWh 6 % high": (200, lambda log, *days: misread(log, KWH, 1.06, *days)),
    "kWh 6 % low": (200, lambda log, *days: misread(log, KWH, 0.94, *days)),
    "kWh drifting 12 % up in half a year": (300, lambda log, *days: misread(log, KWH, 1.12, *days, 180)),
}
# An alert counts as ended if it is resolved within so many days of its fault's end.
ENDED_DAYS = 30


def alerts(log: SectionLog) -> list[Episode]:
    episodes = assess_fouling(log, daily_figures(log)).episodes
    return [episode for episode in episodes if episode.kind == AlertKind.CHECK_METERS]


def score(logs: list[SectionLog], days: int, spoil: Spoil) -> str:
    """Sections in which the fault is found while it lasts, the median delay, and those left with an alert."""
    delays, left = [], 0
    for number, log in enumerate(logs):
        start = date(2022, 10, 1) + timedelta(number * 53 % 450)
        end = start + timedelta(days - 1)
        found = alerts(spoil(log, start, end))
        delays += [(each.raised_on - start).days for each in found if start <= each.raised_on <= end][:1]
        left += any((each.resolved_on or date.max) > end + timedelta(ENDED_DAYS) for each in found)
    return f"{len(delays)}; {np.median(delays):.0f}; {left}" if delays else f"0; –; {left}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, default=20, help="for each cell")
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().sections)
    logs = [[simulate(replace(each, seed=seed)).log for seed in seeds] for each in LOGS.values()]
    plans = (simulate(kind(planned(seed))).log for kind in KINDS.values() for seed in seeds)
    healthy = [len(alerts(log)) for log in (*(log for each in logs for log in each), *plans)]
    print(f"{sum(healthy)} alerts in {len(healthy)} healthy sections\n")
    print("| Fault |", " | ".join(LOGS), "|")
    print("|---|" + "--:|" * len(LOGS))
    for name, fault in FAULTS.items():
        print(f"| {name} |", " | ".join(score(each, *fault) for each in logs), "|", flush=True)


if __name__ == "__main__":
    main()
