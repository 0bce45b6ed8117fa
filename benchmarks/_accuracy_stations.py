"""Measures the reduction of station readings against simulated truth, for docs/method/accuracy.md.

Run from the repository's root: python -m benchmarks._accuracy_stations [--sections N] [--seed N]
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from analytics.daily import daily_figures
from analytics.episodes import AlertKind
from analytics.fouling import Fouling, assess_fouling
from analytics.savings import value_cleanings
from analytics.simulator import Scenario
from analytics.simulator._stations import Instruments, StationSimulation, simulate_stations
from benchmarks import accuracy_savings
from benchmarks._planned_plants import KINDS, planned
from benchmarks.accuracy_alerts import Tally, tally_section

LOGS = {
    "Hourly": Instruments(every_hours=1),
    "Every 1-7 hours": Instruments(every_hours=4, jitter_hours=3),
    "Instruments three times as noisy": Instruments(noise=3, offset_mpa=0.03),
    "Instruments quieter than their last digit": Instruments(noise=0.2),
}


def tally_stations(tally: Tally, simulation: StationSimulation, fouling: Fouling) -> None:
    assert fouling.stations
    truth = simulation.truth
    days = truth.line_days.merge(fouling.line_days, on=["date", "line"], suffixes=("_true", ""))
    tally["scatter"].append(100 * (days["diameter_m"] / days["diameter_m_true"]).std())
    keys = ["date", "line", "from_station"]
    spans = simulation.span_days.merge(fouling.stations.span_days, "left", keys, suffixes=("_true", ""))
    for cleaning in truth.cleanings.itertuples():
        eve = spans[spans["date"] == pd.Timestamp(cleaning.start - timedelta(1))]
        for line, own in eve.groupby("line"):
            if cleaning.line in ("", line):
                tally["span_errors"] += (own["drop_pct"] - own["drop_pct_true"]).abs().fillna(np.inf).tolist()
                tally["dirtiest"].append(
                    own["drop_pct"].fillna(-np.inf).idxmax() == own["drop_pct_true"].idxmax()
                )
    alerts = [each for each in fouling.episodes if each.kind == AlertKind.CHECK_METERS]
    for fault in simulation.faults:
        own = [
            each
            for each in alerts
            if [each.facts.get(key) for key in ("line", "station", "value")]
            == [fault.line, fault.station, fault.column]
            and fault.start <= each.raised_on <= fault.end + timedelta(1)
            and date.fromisoformat(str(each.facts["began_on"])) <= fault.end
        ]
        tally[fault.kind].append(bool(own))
        alerts = [each for each in alerts if each not in own[:1]]
    tally["other_alerts"].append(len(alerts))


def measure(scenarios: list[Scenario], instruments: Instruments) -> dict[str, str]:
    tally: Tally = defaultdict(list)
    valued = []
    for scenario in scenarios:
        simulation = simulate_stations(scenario, instruments)
        daily = daily_figures(simulation.log)
        fouling = assess_fouling(simulation.log, daily)
        tally_section(tally, simulation.truth, fouling)
        tally_stations(tally, simulation, fouling)
        valued.append((simulation.truth, value_cleanings(simulation.log, fouling, grid=daily.grid)))
    savings = accuracy_savings.score(valued)

    def percent(name: str) -> str:
        return f"{100 * np.mean(tally[name]):.0f}" if tally[name] else "–"

    return {
        "Day's scatter, %": f"{np.median(tally['scatter']):.2f}",
        "Drop's error": f"{np.median(tally['errors']):.2f}",
        "Span's error": f"{np.median(tally['span_errors']):.2f}",
        "Dirtiest named": percent("dirtiest"),
        "Flag on time": percent("on_time"),
        "Forecast covers": percent("covered"),
        **{
            name: f"{100 * savings[name]:.0f}"
            for name in ("Balance's error", "Balance's bias", "Balance covered")
        },
        "Dead named": percent("dead"),
        "Frozen named": percent("frozen"),
        "Other meter alerts": str(sum(tally["other_alerts"])),
        "False cleanings": str(sum(tally["false_cleanings"])),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, default=12, help="for each row")
    parser.add_argument("--seed", type=int, default=1000, help="of the first section")
    options = parser.parse_args()
    rows = [(name, vary, Instruments()) for name, vary in KINDS.items()]
    rows += [(name, replace, instruments) for name, instruments in LOGS.items()]
    for number, (name, vary, instruments) in enumerate(rows):
        first = options.seed + number * options.sections
        figures = measure(
            [vary(planned(seed)) for seed in range(first, first + options.sections)], instruments
        )
        if not number:
            print("| Simulated plant |", " | ".join(figures), "|")
            print("|---|" + "--:|" * len(figures))
        print(f"| {name} |", " | ".join(figures.values()), "|", flush=True)


if __name__ == "__main__":
    main()
