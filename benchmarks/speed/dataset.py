"""Simulated sections, written as the files that `borewatch import` takes."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from analytics.daily import daily_figures
from analytics.episodes import AlertKind
from analytics.fouling import assess_fouling
from analytics.inputs import SectionLog
from analytics.simulator import Flaws, Pigging, Scenario, simulate

MOST_TRIES = 50
# An alert is sent only if its log ends within the last two weeks.
RECENT_ENOUGH = timedelta(days=10)


@dataclass(frozen=True)
class Dataset:
    """`history` holds the equipment and all but each section's last day, which is in `last_day`."""

    folder: Path
    sections: int
    rows: int  # of readings in the history

    @property
    def history(self) -> list[Path]:
        return [self.folder / name for name in ("plant.toml", "lines.csv", "energy.csv", "cleanings.csv")]

    @property
    def last_day(self) -> list[Path]:
        return [self.folder / name for name in ("last-lines.csv", "last-energy.csv")]


def section_code(number: int) -> str:
    return f"S{number + 1:03}"


def scenario(number: int, years: int, end: date, **options: Any) -> Scenario:
    """Two lines and eight pump units, logged with slips, gaps, stops and part days."""
    start = end - timedelta(days=round(365.25 * years))
    return Scenario(number, section_code(number), start, end, flaws=Flaws.rough(), **options)


def add_equipment(plant: dict[str, list[Any]], log: SectionLog) -> None:
    spec, units = log.spec, []
    for unit in spec.units:
        curve = {name: [float(point) for point in points] for name, points in asdict(unit.curve).items()}
        known = (one for one in plant["pump_types"] if one.items() >= curve.items())
        if not (pump_type := next(known, None)):
            plant["pump_types"].append(pump_type := {"code": f"{spec.code}-{unit.code}", **curve})
        units.append(
            {
                "code": unit.code,
                "line": unit.line,
                **({"station": unit.station} if spec.stations else {}),
                "pump_type": pump_type["code"],
                "motor_efficiency": unit.motor_efficiency,
                "events": [{"date": event.date} for event in unit.events],
            }
        )
    lines = [
        {"code": line.code, "segments": [asdict(segment) for segment in line.geometries[0].segments]}
        for line in spec.lines
    ]
    name = f"Simulated {spec.code}"
    plant["sections"].append(
        {"code": spec.code, "name": name, "length_km": spec.length_km, "lines": lines, "units": units}
        | ({"stations": [asdict(station) for station in spec.stations]} if spec.stations else {})
    )


def append_rows(path: Path, rows: pd.DataFrame) -> None:
    rows.to_csv(path, mode="a", header=not path.exists(), index=False)


def write_logs(logs: Iterable[SectionLog], folder: Path) -> Dataset:
    folder.mkdir(parents=True)
    plant: dict[str, list[Any]] = {"pump_types": [], "sections": []}
    rows = 0
    for log in logs:
        add_equipment(plant, log)
        for name, frame in (("lines", log.lines), ("energy", log.energy)):
            frame = frame.dropna(axis="columns", how="all")
            frame.insert(1, "section", log.spec.code)
            last = frame["date"] == log.lines["date"].max()
            append_rows(folder / f"{name}.csv", frame[~last])
            append_rows(folder / f"last-{name}.csv", frame[last])
            rows += int((~last).sum())
        cleanings = [(log.spec.code, one.line, one.start, one.end, one.kind.value) for one in log.cleanings]
        columns = ["section", "line", "start", "end", "kind"]
        append_rows(folder / "cleanings.csv", pd.DataFrame(cleanings, columns=columns))
    (folder / "plant.toml").write_text(tomli_w.dumps(plant))
    return Dataset(folder, len(plant["sections"]), rows)


def write_dataset(folder: Path, sections: int, years: int, end: date) -> Dataset:
    return write_logs((simulate(scenario(number, years, end)).log for number in range(sections)), folder)


def logs_ending_in_an_alert(first_number: int, years: int, end: date) -> Iterator[SectionLog]:
    """Each is cut off on the day, shortly before `end`, whose readings make its cleaning due."""
    for number in range(first_number, first_number + MOST_TRIES):
        log = simulate(scenario(number, years, end, pigging=Pigging(final_drop_pct=2.6))).log
        episodes = assess_fouling(log, daily_figures(log)).episodes
        raised = [
            one.raised_on for one in episodes if one.kind == AlertKind.CLEANING_DUE and not one.resolved_on
        ]
        if raised and end - raised[0] <= RECENT_ENOUGH:
            last = pd.Timestamp(raised[0])
            yield replace(
                log, lines=log.lines[log.lines["date"] <= last], energy=log.energy[log.energy["date"] < last]
            )
