"""A section's inputs as corrected: today's up to a day, and after it those that a report froze."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any, TypeVar

import pandas as pd

from analytics._clock import days_of
from analytics._readings import ALL_TABLES, Table
from analytics.inputs import SectionLog, SectionSpec, Span
from pipelines.reports.frozen import READINGS, SectionInput

Item = TypeVar("Item")
AnySpan = TypeVar("AnySpan", bound=Span)


def _joined(now: Iterable[Item], then: Iterable[Item], day: str, last: date) -> tuple[Item, ...]:
    def later(item: Item) -> bool:
        return (getattr(item, day) or date.min) > last

    return (*(item for item in now if not later(item)), *filter(later, then))


def _joined_spans(now: Iterable[AnySpan], then: tuple[AnySpan, ...], last: date) -> tuple[AnySpan, ...]:
    """One that outlasts the period ends as it did then: its end, logged since, is news."""
    ends = {(span.start, span.line): span.end for span in then if not span.end or span.end > last}
    kept = (
        span
        if span.end and span.end <= last
        else replace(span, end=ends.get((span.start, span.line), span.end if then else None))
        for span in now
    )
    return _joined(kept, then, "start", last)


def _joined_spec(now: SectionSpec, then: SectionSpec | None, last: date) -> SectionSpec:
    geometries = {line.code: line.geometries for line in then.lines} if then else {}
    events = {unit.code: unit.events for unit in then.units} if then else {}
    return replace(
        now,
        lines=tuple(
            replace(
                line, geometries=_joined(line.geometries, geometries.get(line.code, ()), "valid_from", last)
            )
            for line in now.lines
        ),
        units=tuple(
            replace(unit, events=_joined(unit.events, events.get(unit.code, ()), "date", last))
            for unit in now.units
        ),
    )


def as_corrected(now: SectionInput, then: SectionInput | None, last: date) -> SectionInput:
    """Today's inputs up to the day, and after it those of `then`, or none."""
    log, old, end = now.log, then.log if then else None, pd.Timestamp(last)
    spec = _joined_spec(log.spec, old.spec if old else None, last)
    lines = {None, *(line.code for line in spec.lines)}

    # Frozen readings of equipment that has been removed since are dropped with it.
    known: dict[str, set[Any]] = {
        "line": {"", *lines},
        "unit": {"", *(unit.code for unit in spec.units)},
        "station": {station.code for station in spec.stations},
    }

    def is_later(table: Table, rows: pd.DataFrame) -> Any:
        if table.moment == "date":
            return rows["date"] > end
        return days_of(rows["time"], spec.time_zone, spec.settings.day_ends_at_hour) > end.to_datetime64()

    def readings(table: Table) -> pd.DataFrame | None:
        frames = []
        if (rows := getattr(log, table.name)) is not None:
            frames.append(rows[~is_later(table, rows)])
        if (rows := getattr(old, table.name, None)) is not None:
            later = rows[is_later(table, rows)]
            for name in known.keys() & table.codes:
                later = later[later[name].isin(known[name])]
            frames.append(later)
        if table.name not in READINGS and not any(map(len, frames)):
            return None
        return pd.concat(frames, ignore_index=True)

    def earlier(name: str) -> tuple[Any, ...]:
        return tuple(item for item in getattr(old, name, ()) if item.line in lines)

    frames: dict[str, Any] = {table.name: readings(table) for table in ALL_TABLES}
    joined = SectionLog(
        spec,
        **frames,
        verdicts=_joined(log.verdicts, earlier("verdicts"), "date", last),
        **{
            name: _joined_spans(getattr(log, name), earlier(name), last)
            for name in ("cleanings", "periods", "dismissed")
        },
    )
    return replace(now, log=joined)
