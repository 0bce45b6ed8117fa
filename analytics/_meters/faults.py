"""A stretch of wrong readings, and the alert that it makes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Mask
from analytics.episodes import AlertKind, Episode
from analytics.fouling.codes import _REPEATS, SuspectReason
from analytics.grid import LogGrid, marked
from analytics.inputs import PeriodKind, SectionLog

Rows = NDArray[np.intp]
Facts = dict[str, float | str]
# A fault of the electricity is seen to be over within so many days of its cause.
ECHO_DAYS = 15


@dataclass(frozen=True)
class Fault:
    """Days are rows of the grid."""

    cause: SuspectReason
    value: str  # a SuspectValue, or "" for a line's whole reading
    days: Rows  # the suspect ones
    raised: int | None = None  # None: too brief, or too uncertain, for an alert
    resolved: int | None = None
    began: int | None = None  # where hindsight puts it before the first suspect day
    line: str | None = None
    facts: Facts = field(default_factory=dict)


def until_ruled(fault: Fault, ruled_sound: Mask) -> Fault:
    """An engineer who rules one of a fault's days sound ends it: the readings stand from that day on."""
    ruled = fault.days[ruled_sound[fault.days]]
    if not ruled.size:
        return fault
    end = int(ruled[0])
    raised = fault.raised if fault.raised is not None and fault.raised < end else None
    return replace(fault, days=fault.days[fault.days < end], raised=raised, resolved=end)


def days_of(faults: Iterable[Fault], count: int) -> Mask:
    mask = np.zeros(count, dtype=bool)
    for fault in faults:
        mask[fault.days] = True
    return mask


def date_at(grid: LogGrid, row: int) -> date:
    return grid.dates[row].astype("datetime64[D]").item()


def meter_episodes(log: SectionLog, grid: LogGrid, faults: Sequence[Fault]) -> list[Episode]:
    """Repeats that overlap are one episode, and so are faults of the electricity. The first names it."""
    episodes: list[Episode] = []
    for repeats in (True, False):
        joined: list[Episode] = []
        raised = [(f.raised, f) for f in faults if f.raised is not None and (f.cause in _REPEATS) == repeats]
        for row, fault in sorted(raised, key=lambda each: each[0]):
            if _known_to_engineer(log, grid, fault) or any(_causes(other, fault) for other in faults):
                continue
            episode = _episode(grid, fault, row)
            if joined and episode.raised_on <= (joined[-1].resolved_on or date.max):
                joined[-1] = _join(joined[-1], episode)
            else:
                joined.append(episode)
        episodes += joined
    return episodes


def _causes(repeat: Fault, fault: Fault) -> bool:
    """Until repeats are sure enough to be suspect, they make the electricity look wrong."""
    if repeat.cause not in _REPEATS or fault.cause in _REPEATS or None in (repeat.raised, repeat.began):
        return False
    if repeat.line and fault.line and repeat.line != fault.line:
        return False
    return bool(fault.days[0] >= repeat.began and fault.days[-1] <= repeat.days[-1] + ECHO_DAYS)


def _known_to_engineer(log: SectionLog, grid: LogGrid, fault: Fault) -> bool:
    """Whether a period that is marked as a faulty meter holds all of the fault's days."""
    if not log.periods:
        return False
    lines = [fault.line] if fault.line else [line.code for line in log.spec.lines]
    covered = np.any([marked(log, PeriodKind.FAULTY_METER, line, grid.dates) for line in lines], axis=0)
    return bool(covered[fault.days].all())


def _episode(grid: LogGrid, fault: Fault, raised: int) -> Episode:
    began_on = date_at(grid, fault.days[0] if fault.began is None else fault.began)
    facts: Facts = {"cause": str(fault.cause), "began_on": began_on.isoformat()}
    facts |= {name: str(text) for name, text in (("value", fault.value), ("line", fault.line)) if text}
    return Episode(
        AlertKind.CHECK_METERS,
        date_at(grid, raised),
        None if fault.resolved is None else date_at(grid, fault.resolved),
        (fault.line,) if fault.line else (),
        facts=facts | fault.facts,
    )


def _join(first: Episode, second: Episode) -> Episode:
    ends = [each.resolved_on for each in (first, second) if each.resolved_on]
    lines = tuple(dict.fromkeys(first.lines + second.lines))
    return replace(first, resolved_on=max(ends) if len(ends) == 2 else None, lines=lines)
