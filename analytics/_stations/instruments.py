"""Which instruments were frozen or dead on each day, judged by what was logged up to it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from analytics._stations.codes import (
    DISCHARGE,
    FLOW,
    INSTRUMENTS,
    MANIFOLD,
    SUCTION,
    TEMPERATURE,
    StationReason,
)
from analytics._stations.series import held, latest_row, stretches
from analytics._stations.summary import Summary, may_be_zero
from analytics.arrays import Floats, Mask

HABIT_DAYS = 90
# Below these chances, a spell of repeats costs its days, and raises the alert. A section has some 10⁵ spells.
DOUBT_CHANCE, ALERT_CHANCE = 1e-5, 1e-9
# A repeat is never taken to be less likely than the first. An instrument that repeats more often than the
# second is quieter than its last digit, and may rest for as long as the flow does.
LEAST_REPEAT, QUIET_REPEAT = 0.2, 0.65
LEAST_MISS = 0.03
FEWEST_REPEATS = int(np.log(DOUBT_CHANCE) / np.log(LEAST_REPEAT * LEAST_MISS)) + 1
# With fewer live readings than this, a frozen instrument's own values set the day's median.
FEWEST_LIVE = 5
DEAD_READINGS = 3
# A zero is true if the instrument had come this near it: MPa, and degrees.
NEAR_ZERO_MPA, NEAR_ZERO_C = 0.1, 3.0
# Running days for which a pressure must be blank, or contradict its neighbour, to raise the alert.
LASTING_DAYS = 3


@dataclass(frozen=True)
class InstrumentFault:
    """Days are rows of the line's summary."""

    cause: StationReason
    station: int
    instrument: str
    began: int
    raised: int
    resolved: int | None
    others: int = 0  # instruments that failed with it

    def overlaps(self, other: "InstrumentFault") -> bool:
        return other.began <= (self.resolved or np.inf) and self.began <= (other.resolved or np.inf)


def check_instruments(summary: Summary) -> tuple[Mask, Mask, list[InstrumentFault]]:
    """The frozen and the dead, as days by stations by instruments, and the faults that deserve an alert."""
    frozen, dead = (np.zeros(summary["count"].shape, bool, "F") for _ in range(2))
    faults: list[InstrumentFault] = []
    believable = may_be_zero(summary["count"].shape[1])
    for station, kind in np.argwhere(summary["count"].any(axis=0) | summary["zeros"].any(axis=0)).tolist():
        own = {name: each[:, station, kind] for name, each in summary.items() if each.ndim == 3}
        found = list(_frozen(own, frozen[:, station, kind]))
        zeros = own["zeros"].astype(int)
        if believable[station, kind] and zeros.any():
            level = summary["temperature" if kind == TEMPERATURE else "suction"][:, station]
            last = np.abs(held(np.where(own["count"] > 0, level, np.nan), summary["day"]))
            zeros *= last > (NEAR_ZERO_C if kind == TEMPERATURE else NEAR_ZERO_MPA)
        dead[:, station, kind] = (zeros > 0) & (own["count"] == 0)
        found += _spells(
            StationReason.DEAD, zeros, (zeros > 0) | (own["count"] > 0), DEAD_READINGS, dead[:, station, kind]
        )
        if (
            kind == FLOW
            or (kind == SUCTION and station)
            or (kind == DISCHARGE and station < len(believable) - 1)
        ):
            found += _blank(summary, own, kind)
        faults += (InstrumentFault(cause, station, INSTRUMENTS[kind], *rows) for cause, *rows in found)  # type: ignore[arg-type]
    for name, cause in (("above", StationReason.ABOVE_MANIFOLD), ("rising", StationReason.HEAD_RISES)):
        for station in np.flatnonzero(summary[name].any(axis=0)).tolist():
            mostly = 2 * summary[name][:, station] > summary["running"]
            faults += (
                InstrumentFault(cause, station, INSTRUMENTS[DISCHARGE], began, raised, resolved)
                for _, began, raised, resolved in _spells(cause, mostly, summary["running"] > 0, LASTING_DAYS)
            )
    return frozen, dead, _joined(faults)


Found = tuple[StationReason, int, int, int | None]


def _spells(
    cause: StationReason, wrong: np.ndarray, judged: Mask, least: int, throughout: Mask | None = None
) -> Iterator[Found]:
    """Stretches of judged days with something wrong, raised once that adds up to the least."""
    if not wrong.any():
        return
    rows = np.flatnonzero(judged)
    for first, stop in stretches(wrong[rows] > 0):
        days = rows[first:stop]
        enough = np.cumsum(wrong[days]) >= least
        if throughout is not None:  # Stray zeros among sound readings are spikes.
            enough &= throughout[days] | (wrong[days] >= least)
        if enough.any():
            yield cause, int(days[0]), int(days[enough][0]), int(rows[stop]) if stop < len(rows) else None


def _blank(summary: Summary, own: Summary, kind: int) -> Iterator[Found]:
    """An instrument that the diameter needs, and that is no longer written down."""
    logged = (own["count"] > 0) | (own["zeros"] > 0)
    judged = (summary["running"] > 0) | (summary["flow_unknown"] & (kind == FLOW))
    blank = judged & ~logged & (np.cumsum(logged) >= LASTING_DAYS)
    return _spells(StationReason.DEAD, blank, judged, LASTING_DAYS)


def _frozen(own: Summary, frozen: Mask) -> Iterator[Found]:
    """Marks the days that are lost. A spell's chance comes from the instrument's habits before it began."""
    count, lead = own["count"], own["lead"]
    if own["repeats"].sum() < FEWEST_REPEATS:
        return
    throughout = lead == count
    began = np.maximum(latest_row(~throughout), 0)
    repeats = np.cumsum(np.where(throughout, lead, own["trail"]), dtype=np.int64)
    carried = np.append(0, (repeats - repeats[began] + own["trail"][began])[:-1])
    continued = np.where(lead > 0, lead + carried, 0)
    rows = np.flatnonzero(np.maximum(continued, own["longest"]) >= FEWEST_REPEATS)
    if not len(rows):
        return
    goes_on = continued[rows] >= own["longest"][rows]
    length = np.where(goes_on, continued[rows], own["longest"][rows])
    start = np.where(goes_on & (lead[rows] > 0), began[np.maximum(rows - 1, 0)], rows)
    sums = {
        name: np.append(0, np.cumsum(own[name], dtype=np.int64))
        for name in ("count", "repeats", "after", "again", "shifts", "missed")
    }
    habit = {name: each[start] - each[np.maximum(start - HABIT_DAYS, 0)] for name, each in sums.items()}
    repeat = (habit["repeats"] + 2) / (habit["count"] + 2)
    repeat = np.maximum(
        (habit["again"] + 5 * repeat) / (habit["after"] + 5), np.maximum(repeat, LEAST_REPEAT)
    )
    miss = np.maximum((habit["missed"] + 2) / (habit["shifts"] + 2), LEAST_MISS)
    missed = np.maximum(sums["missed"][rows + throughout[rows]] - sums["missed"][start + 1], 0)
    log_chance: Floats = np.where(repeat > QUIET_REPEAT, 0, length * np.log(repeat))
    log_chance += missed * np.log(np.minimum(miss / np.where(repeat > QUIET_REPEAT, 1, repeat), 1))
    doubted = rows[log_chance < np.log(DOUBT_CHANCE)]
    frozen[doubted] = count[doubted].astype(int) - own["longest"][doubted] < FEWEST_LIVE
    sure = log_chance < np.log(ALERT_CHANCE)
    moved = np.flatnonzero(~throughout)
    for first, place in zip(*np.unique(start[sure], return_index=True), strict=True):
        raised, later = int(rows[sure][place]), moved[moved > first]
        ended = int(later[0]) if len(later) else None
        if ended is not None and ended <= raised:
            ended = raised + 1 if raised + 1 < len(count) else None
        yield StationReason.FROZEN, int(first), raised, ended


def _joined(faults: list[InstrumentFault]) -> list[InstrumentFault]:
    """One fault is one alert, which the first sign of it names."""
    joined: list[InstrumentFault] = []
    for fault in sorted(faults, key=lambda each: (each.raised, _is_symptom(each))):
        place = next((place for place, each in enumerate(joined) if _same_fault(each, fault)), None)
        if place is None:
            joined.append(fault)
            continue
        first = joined[place]
        resolved = max(first.resolved, fault.resolved) if first.resolved and fault.resolved else None
        another = _transmitters(first).isdisjoint(_transmitters(fault))
        joined[place] = replace(first, resolved=resolved, others=first.others + another)
    return joined


def _is_symptom(fault: InstrumentFault) -> bool:
    return fault.cause in (StationReason.ABOVE_MANIFOLD, StationReason.HEAD_RISES)


def _same_fault(first: InstrumentFault, second: InstrumentFault) -> bool:
    if not first.overlaps(second):
        return False
    if _is_symptom(first) or _is_symptom(second):
        return not _transmitters(first).isdisjoint(_transmitters(second))
    if (first.station, first.instrument) == (second.station, second.instrument):
        return first.resolved is None or second.began < first.resolved
    # A station's telemetry fails as a whole, and a dispatcher copies whole rows.
    together = first.cause == second.cause and abs(first.began - second.began) <= 1
    return together and (first.station == second.station or first.cause == StationReason.FROZEN)


def _transmitters(fault: InstrumentFault) -> set[tuple[int, str]]:
    other = {
        StationReason.ABOVE_MANIFOLD: {(fault.station, INSTRUMENTS[MANIFOLD])},
        StationReason.HEAD_RISES: {(fault.station + 1, INSTRUMENTS[SUCTION])},
    }
    return {(fault.station, fault.instrument), *other.get(fault.cause, ())}
