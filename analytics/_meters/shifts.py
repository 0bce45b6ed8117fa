"""A step or a drift that all of a line's running units share, and that neither wear nor overhauls explain.

The fault lasts until they step back together, return to where wear would have brought them, or an
engineer rules that the new level is right. Only what is logged after that can show the next fault.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from analytics._meters.faults import Fault, Rows
from analytics._meters.witness import (
    AS_NEW_PCT,
    DAY,
    SPANS,
    STEP,
    USUAL_WEAR_PCT_PER_1000_H,
    Readings,
    Witness,
    Zero,
    witness,
)
from analytics.arrays import Floats, Mask, ratio
from analytics.fouling.codes import SuspectReason, SuspectValue
from analytics.hydraulics import FLOW_EXPONENT
from analytics.pumps.trend import STEP_AFTER_DAYS, STEP_BEFORE_DAYS

SHIFT_DEVIATIONS = 2.5
# One day alone must show this many times the limit to be suspect before the step is confirmed.
ONE_DAY_MARGIN = 1.5
# Where no curve accounts for it, a level may move by so much, and by more for each per cent of flow or head.
OFF_CURVE_PCT, PER_FLOW_PCT, PER_HEAD_PCT = 1.0, 0.8, 0.4
# The same for the errors of a passport that does.
PER_FLOW_ON_CURVE_PCT = 0.15
UNDONE_DAYS = 365


@dataclass(frozen=True)
class Panel:
    """Meters that are judged together. Arrays are by the grid's days, and then by meter."""

    line: str | None
    readings: list[Readings]
    least_pct: float
    quorum: int
    flow: Floats
    friction_m: Floats
    head_m: Floats
    on_curve: Mask  # its own head bears out its passport
    basis: Floats  # levels compare only between days with the same number; above 0, its work is a guess
    overall: Floats  # the meters' kWh together, over what the work should take
    cleaning: Mask


@dataclass(frozen=True)
class Vote:
    """What one meter says of a candidate."""

    shift_pct: float
    limit_pct: float  # what its scatter and a change of duty could explain
    held_pct: float  # the part that each of the last few days shows
    loss_pct: float
    as_new: bool
    since: int
    began: int


@dataclass(frozen=True)
class Shift:
    row: int
    span: int  # its place in SPANS
    size_pct: float
    since: int  # the first row that it rests on
    began: int
    overhauls: bool  # an improvement that leaves every unit as new
    by_flow_meter: bool


def shared_shifts(panel: Panel, ruled_sound: Mask) -> Iterator[Fault]:
    if sum(len(each.rows) > 0 for each in panel.readings) < panel.quorum:
        return
    meters = {place: witness(each) for place, each in enumerate(panel.readings) if len(each.rows)}
    sizes_pct, since = _candidates(panel, meters), 0
    for row, span in np.argwhere(np.isfinite(sizes_pct.T)).tolist():
        if row < since or not (shift := _examine(panel, meters, row, span)) or shift.since < since:
            continue
        if shift.overhauls or _undoes(shift, sizes_pct[STEP, max(since, row - UNDONE_DAYS) : row]):
            since = since if span == DAY else row
        elif span == DAY:
            yield Fault(_cause(panel, STEP), _value(shift), np.array([row])[~ruled_sound[[row]]])
        else:
            since = _end(panel, meters, shift, ruled_sound)
            if since > row:
                yield _fault(panel, shift, since)
            if since < len(ruled_sound) and ruled_sound[since]:
                # The ruling accepts the units' pace as well as their level, so both are learned anew.
                later = [each.from_row(max(since, row + 1)) for each in panel.readings]
                yield from shared_shifts(replace(panel, readings=later), ruled_sound)
                return
            since += STEP_AFTER_DAYS


def _undoes(shift: Shift, earlier_pct: Floats) -> bool:
    """Whether it takes back the last shared step, which was let pass. Then the meters are right again."""
    opposite = np.flatnonzero(earlier_pct * shift.size_pct < 0)
    if not opposite.size:
        return False
    last_pct = earlier_pct[max(opposite[-1] - STEP_BEFORE_DAYS, 0) : opposite[-1] + 1] / -shift.size_pct
    return bool(np.nanmax(last_pct) > 2 / 3)


def _candidates(panel: Panel, meters: dict[int, Witness]) -> Floats:
    """Spans by days: the mean shift, where enough meters have one and all have moved alike. Else NaN."""
    shape = (len(SPANS), len(panel.flow))
    voters, total, lowest, highest = np.zeros(shape), np.zeros(shape), *np.full((2, *shape), np.nan)
    for meter in meters.values():
        shift = np.full(shape, np.nan)
        shift[:, meter.readings.rows] = meter.shift_pct
        known = np.isfinite(shift)
        voters += known
        total += np.where(known, shift, 0)
        lowest, highest = np.fmin(lowest, shift), np.fmax(highest, shift)
    mean = ratio(total, voters)
    alike = np.where(mean > 0, lowest > mean / 2, highest < mean / 2)
    return np.where((voters >= panel.quorum) & alike & (np.abs(mean) > panel.least_pct), mean, np.nan)


def _examine(panel: Panel, meters: dict[int, Witness], row: int, span: int) -> Shift | None:
    """A candidate stands if it is beyond the meters' scatter, and beyond what a change of duty explains."""
    votes = []
    for place, meter in meters.items():
        rows = meter.readings.rows
        day = int(np.searchsorted(rows, row))
        if day < len(rows) and rows[day] == row and np.isfinite(meter.shift_pct[span, day]):
            votes.append(_vote(panel, place, meter, day, span))
    size_pct, limit_pct = np.mean([(vote.shift_pct, vote.limit_pct) for vote in votes], axis=0).tolist()
    if not abs(size_pct) > limit_pct * (ONE_DAY_MARGIN if span == DAY else 1):
        return None
    if span == STEP and any(vote.held_pct / size_pct < 1 / 3 for vote in votes):
        return None
    began = max(vote.began for vote in votes)
    by_flow_meter = span <= STEP and _by_flow_meter(panel, began if span == STEP else row, row, size_pct)
    # Only a passport can show that a slow improvement has gone further than overhauls could take it.
    judged = span <= STEP or all(meter.readings.zero is Zero.UNKNOWN for meter in meters.values())
    return Shift(
        row=row,
        span=span,
        size_pct=size_pct,
        since=min(vote.since for vote in votes),
        began=began,
        overhauls=size_pct < 0 and judged and _like_overhauls(votes) and not by_flow_meter,
        by_flow_meter=by_flow_meter,
    )


def _vote(panel: Panel, place: int, meter: Witness, day: int, span: int) -> Vote:
    readings, base, shift_pct = meter.readings, meter.base[span, day], meter.shift_pct[span, day]
    before = _latest(readings.rows, base, min(meter.age[base] + 1, STEP_BEFORE_DAYS))
    if span > STEP:
        now = _latest(readings.rows, day - STEP_AFTER_DAYS, STEP_BEFORE_DAYS)
    else:
        now = _latest(readings.rows, day, STEP_AFTER_DAYS if span == STEP else 1)
    basis = panel.basis[now[-1], place]
    comparable = min((panel.basis[each, place] == basis).mean() for each in (before, now)) > 0.5
    if basis > 0:
        # Its share of the line's work is a guess, which cannot move the units all together.
        comparable &= _change_pct(panel.overall, before, now) / shift_pct > 0.5
    # A true change of flow moves the friction too.
    flow_pct, friction_pct = (abs(_change_pct(each, before, now)) for each in (panel.flow, panel.friction_m))
    moved_pct = np.fmin(flow_pct, friction_pct / FLOW_EXPONENT)
    if min(panel.on_curve[each, place].mean() for each in (before, now)) > 0.5:
        by_duty_pct = PER_FLOW_ON_CURVE_PCT * moved_pct
    else:
        head_pct = abs(np.nan_to_num(_change_pct(panel.head_m[:, place], before, now)))
        by_duty_pct = OFF_CURVE_PCT + PER_FLOW_PCT * moved_pct + PER_HEAD_PCT * head_pct
    limit_pct = max(panel.least_pct, SHIFT_DEVIATIONS * meter.scatter_pct[day]) + by_duty_pct
    level_pct = readings.level_pct[day] if span == DAY else meter.recent_pct[day]
    return Vote(
        shift_pct=shift_pct,
        limit_pct=limit_pct if comparable else np.inf,
        held_pct=meter.held_pct(upward=shift_pct > 0)[day] - meter.usual_pct[base],
        loss_pct=level_pct if readings.zero is Zero.NEW else 0.0,
        as_new=meter.as_new(day, level_pct),
        since=int(before[0]),
        began=int(readings.rows[min(base + 1, day)]),
    )


def _like_overhauls(votes: list[Vote]) -> bool:
    """Overhauls bring the units to one level, as new. A meter moves them all by one amount."""
    losses_pct, shifts_pct = np.ptp([(vote.loss_pct, vote.shift_pct) for vote in votes], axis=0)
    return all(vote.as_new for vote in votes) and not losses_pct > max(AS_NEW_PCT, 2 * shifts_pct)


def _by_flow_meter(panel: Panel, began: int, row: int, size_pct: float) -> bool:
    """Whether the flow stepped against the friction by as much as would explain it. A pig does that too."""
    before, now = np.arange(max(began - STEP_BEFORE_DAYS, 0), began), np.arange(began, row + 1)
    error_pct = (
        _change_pct(panel.flow, before, now) - _change_pct(panel.friction_m, before, now) / FLOW_EXPONENT
    )
    return bool(abs(error_pct / size_pct + 1) < 0.4 and not panel.cleaning[np.r_[before, now]].any())


def _latest(rows: Rows, last: int, count: int) -> Rows:
    return rows[max(last + 1 - count, 0) : last + 1]


def _change_pct(values: Floats, before: Rows, now: Rows) -> float:
    """From the middle one of the known values on some days to that on others, as 100·ln of their ratio."""
    earlier, later = (np.sort(values[rows][values[rows] > 0]) for rows in (before, now))
    if not (len(earlier) and len(later)):
        return np.nan
    return 100 * float(np.log(later[len(later) // 2] / earlier[len(earlier) // 2]))


def _end(panel: Panel, meters: dict[int, Witness], shift: Shift, ruled_sound: Mask) -> int:
    """The first row that is sound again, or the number of rows.

    That takes a ruling; or most units stepping back together; or none still showing the shift, of those
    that were not overhauled since.
    """
    stepped, stayed, back, away = np.zeros((4, len(panel.flow)))
    for meter in meters.values():
        rows, hours = meter.readings.rows, meter.readings.hours
        undone = meter.shift_pct[STEP] / -shift.size_pct
        stepped[rows] += undone > 0.6
        stayed[rows] += undone <= 0.6
        base, day = np.searchsorted(rows, (shift.began, shift.row + 1)) - (1, 0)
        if base < 0:
            continue
        # The pace is uncertain, and wear that is only supposed must not explain a rise away.
        if shift.size_pct > 0:
            pace = np.nan_to_num(meter.pace[base]) / 2
        else:
            pace = np.nan_to_num(meter.pace[base], nan=USUAL_WEAR_PCT_PER_1000_H)
        expected_pct = meter.usual_pct[base] + pace * (hours - hours[base]) / 1000
        # A fall soon after a rise is the end of a short fault rather than an overhaul.
        restart = min(meter.restarted[meter.restarted > day + STEP_BEFORE_DAYS], default=len(rows))
        if shift.size_pct > 0:
            # Whatever an overhaul did, it cannot have left the unit better than new.
            expected_pct[restart:] = (
                min(meter.best_pct[base], 0) if meter.readings.zero is Zero.NEW else np.nan
            )
        left = (meter.held_pct(upward=shift.size_pct < 0) - expected_pct) / shift.size_pct
        first = day + STEP_AFTER_DAYS - 1
        back[rows[first:]] += left[first:] < 1 / 3
        away[rows[first:restart]] += left[first:restart] >= 1 / 3
    over = ((stepped >= panel.quorum) & (stepped > stayed)) | ((back >= panel.quorum) & (away == 0))
    over[: shift.row + 1] = False
    first = shift.began if shift.span == STEP else shift.row
    return int(np.r_[first + np.flatnonzero((over | ruled_sound)[first:]), len(over)][0])


def _cause(panel: Panel, span: int) -> SuspectReason:
    if panel.line is None:
        return SuspectReason.SECTION_SHIFT
    return SuspectReason.SHARED_STEP if span == STEP else SuspectReason.SHARED_DRIFT


def _value(shift: Shift) -> str:
    return SuspectValue.FLOW if shift.by_flow_meter else SuspectValue.ENERGY


def _fault(panel: Panel, shift: Shift, end: int) -> Fault:
    days = np.arange(shift.row, end)
    return Fault(
        _cause(panel, shift.span),
        _value(shift),
        days=days[~(panel.flow[days] == 0)],
        raised=shift.row,
        resolved=end if end < len(panel.flow) else None,
        began=shift.began,
        line=panel.line,
        facts={"change_pct": round(100 * float(np.expm1(shift.size_pct / 100)), 2)},
    )
