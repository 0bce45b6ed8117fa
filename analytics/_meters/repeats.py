"""Readings that repeat beyond what chance, rounding and the log's own habits explain.

If a of the last b readings repeated, the next k all do so with the chance Π (a + i)/(b + i), i < k. Repeats
come in spells, so after the first the habit is that of the readings which followed a repeat, where that is
greater. No factor is taken below what the figure's rounding would give, for as much as the line's other
readings moved that day. So a value that has always been constant, or is coarsely rounded, is no fault,
unless the other readings keep jumping in a way that it could not have stood still through.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from analytics._meters.faults import Facts, Fault, Rows, until_ruled
from analytics.arrays import Floats, Mask, ratio
from analytics.fouling.codes import SuspectReason, SuspectValue
from analytics.fouling.series import day_numbers, rulings
from analytics.grid import LogGrid, marked
from analytics.hydraulics import FLOW_EXPONENT
from analytics.inputs import PeriodKind, SectionLog

HABIT_READINGS = 200
PRIOR_REPEATS = 0.05
# A figure whose last digit is this share of it may stand still for weeks. Then a repeat is this likely.
QUIET_SHARE = 0.002
LIKELIEST_REPEAT = 0.95
# A normal change is nil about as often as one that is spread evenly over this many times its mean size.
MOVED_WIDTHS = 3
MOST_DECIMALS = 6
# Below these chances, a repeated reading and a repeated value are suspect, and either raises the alert.
COPY_CHANCE, FROZEN_CHANCE, ALERT_CHANCE = 1e-3, 1e-5, 1e-8
# A young log never gives such odds, and its copies must not stay suspect unannounced.
LONGEST_UNTOLD_DAYS = 10
FEWEST_REPEATS = 3  # and twice the longest spell that was no fault
# A jump: so many readings in a row all lie this share beyond as many before them. In flow, that is as much
# as a month's wax. One jump may be a stuck pig, so it takes several within so many readings.
JUMP_READINGS, LEAST_JUMP = 4, 0.03
JUMPS, JUMPS_WITHIN = 3, 365
MEASURED = (SuspectValue.FLOW, SuspectValue.FRICTION_HEAD, SuspectValue.TOTAL_HEAD)
# These may rightly stay as they are, so they count only as part of a whole reading.
STEADY = ("viscosity_mm2_s", "density_kg_m3", "inlet_head_m", "outlet_head_m")


def repeated_readings(log: SectionLog, grid: LogGrid) -> list[Fault]:
    """Copies come first, as they also freeze each of their values."""
    copies: list[Fault] = []
    frozen: list[Fault] = []
    day = day_numbers(grid)
    for column, line in enumerate(log.spec.lines):
        _, sound = rulings(log, day, line.code)
        values = {
            name: np.where(grid.running[:, column], grid.lines[name][:, column], np.nan)
            for name in (*MEASURED, *STEADY)
        }
        flow, friction = values[SuspectValue.FLOW], values[SuspectValue.FRICTION_HEAD]
        by_friction = np.where(friction > 0, friction, np.nan) ** (1 / FLOW_EXPONENT)
        thickness = values["viscosity_mm2_s"] ** ((2 - FLOW_EXPONENT) / FLOW_EXPONENT)
        own = list(_copied_line(values))
        found = [
            *_frozen(flow, SuspectValue.FLOW, by_friction, ratio(by_friction, thickness)),
            *(fault for name in MEASURED[1:] for fault in _frozen(values[name], name, flow**FLOW_EXPONENT)),
        ]
        # A pig widens a bore at once, and so does an additive. Nothing narrows it at once again and again.
        plain = np.where(marked(log, PeriodKind.ADDITIVE, line.code, grid.dates), np.nan, by_friction)
        narrowing = ratio(plain, flow), ratio(plain, flow * thickness)
        for name in MEASURED[:2]:
            found += _never_moved(values[name], name, _jumps(values[name], *narrowing))
        copies += (until_ruled(replace(fault, line=line.code), sound) for fault in own)
        frozen += (until_ruled(replace(fault, line=line.code), sound) for fault in _apart_from(own, found))

    _, sound = rulings(log, day, None)
    kwh = np.column_stack([np.where(grid.unit_running, grid.units["energy_kwh"], np.nan), grid.total_kwh])
    kwh[~grid.running.any(axis=1)] = np.nan
    heads_m = np.where(grid.unit_running, grid.units["head_m"], np.nan)
    flows = np.where(grid.running, grid.lines["flow_m3_s"], 0)
    flows = np.column_stack([flows[:, grid.unit_lines], flows.sum(axis=1)])
    own, found = list(_copied_energy(kwh)), []
    for name, meters in ((SuspectValue.ENERGY, kwh), (SuspectValue.UNIT_HEAD, heads_m)):
        for column, readings in enumerate(meters.T):
            facts: Facts = {"unit": log.spec.units[column].code} if column < len(log.spec.units) else {}
            # A pump's power and head change less than its flow does.
            found += (replace(f, facts=facts) for f in _frozen(readings, name, np.sqrt(flows[:, column])))
            if name == SuspectValue.ENERGY:
                load = np.sqrt(flows[:, column])
                jumps = np.union1d(_jumps(readings, load), _jumps(readings, ratio(1.0, load)))
                found += (replace(f, facts=facts) for f in _never_moved(readings, name, jumps))
    copies += (until_ruled(fault, sound) for fault in own)
    frozen += (until_ruled(fault, sound) for fault in _apart_from(own, found))
    return [*copies, *frozen]


def _apart_from(copies: list[Fault], frozen: list[Fault]) -> Iterator[Fault]:
    told = [day for fault in copies if fault.raised is not None for day in fault.days]
    return (fault for fault in frozen if not np.isin(fault.days, told).all())


def _frozen(values: Floats, name: str, *companions: Floats) -> Iterator[Fault]:
    """The value should move, as a share of itself, as much as the steadiest of its `companions`."""
    rows = np.flatnonzero(values > 0)
    repeat = np.diff(values[rows], prepend=np.nan) == 0
    if (repeat[1:] & repeat[:-1]).any():
        logs = np.log([np.where(each[rows] > 0, each[rows], np.nan) for each in companions])
        moved = np.fmin.reduce(np.abs(np.diff(logs, prepend=np.nan)))
        least = _by_rounding(values[rows], np.fmax(MOVED_WIDTHS * moved, QUIET_SHARE / 2))
        yield from _improbable(rows, repeat, least, FROZEN_CHANCE, SuspectReason.FROZEN, name)


def _jumps(values: Floats, *companions: Floats) -> Rows:
    """While a value is still as it was first logged: the days that show all its companions to have risen."""
    rows = np.flatnonzero(values > 0)
    rows = rows[np.logical_and.accumulate(values[rows] == values[rows[:1]])]
    if len(rows) < 2 * JUMP_READINGS:
        return rows[:0]
    windows = sliding_window_view(np.array(companions)[:, rows], 2 * JUMP_READINGS, axis=1)
    before, after = windows[..., :JUMP_READINGS].max(axis=2), windows[..., JUMP_READINGS:].min(axis=2)
    risen = (after > (1 + LEAST_JUMP) * before).all(axis=0)
    return rows[2 * JUMP_READINGS - 1 :][risen & np.diff(risen, prepend=False)]


def _never_moved(values: Floats, name: str, jumps: Rows) -> Iterator[Fault]:
    """A value that has no habit to be judged by. A regulated one would not have come with these jumps."""
    rows = np.flatnonzero(values > 0)
    places = rows.searchsorted(jumps)
    last = places[JUMPS - 1 :]
    if (sure := last[last - places[: len(last)] <= JUMPS_WITHIN]).size:
        moved = np.flatnonzero(values[rows] != values[rows[0]])
        days = rows[sure[0] : moved[0] if moved.size else None]
        resolved = int(rows[moved[0]]) if moved.size else None
        yield Fault(SuspectReason.FROZEN, name, days, int(days[0]), resolved, began=int(rows[0]))


def _copied_line(values: dict[str, Floats]) -> Iterator[Fault]:
    flow, friction = values[SuspectValue.FLOW], values[SuspectValue.FRICTION_HEAD]
    rows = np.flatnonzero((flow > 0) & (friction > 0))
    # A sample may be logged beside copied meters, so the meters alone say what is a copy.
    kinds = _kinds(np.column_stack([values[name][rows] for name in MEASURED]))
    if len(kinds) and kinds.max() + 1 < len(kinds):
        least = _by_rounding(flow[rows]) * _by_rounding(friction[rows])
        source = np.unique(kinds, return_index=True)[1][kinds]
        for name in STEADY:
            steady = np.nan_to_num(values[name][rows])
            habit = (np.cumsum(np.diff(steady, prepend=np.nan) == 0) + 1) / (np.arange(len(rows)) + 2)
            least *= np.where(steady == steady[source], habit, 1)
        yield from _copies(rows, kinds, least, "")


def _copied_energy(kwh: Floats) -> Iterator[Fault]:
    """Of two or more meters. One alone can only be frozen."""
    rows = np.flatnonzero((kwh > 0).sum(axis=1) > 1)
    kinds = _kinds(kwh[rows])
    if len(kinds) and kinds.max() + 1 < len(kinds):
        # Units of one line move together, so the two finest meters stand for all.
        least = np.sort(
            [np.where(each > 0, _by_rounding(np.nan_to_num(each)), 1) for each in kwh[rows].T], axis=0
        )
        yield from _copies(rows, kinds, least[0] * least[1], SuspectValue.ENERGY)


def _kinds(readings: Floats) -> Rows:
    """Numbers the distinct rows in the order of their first appearance."""
    # With weights that have no common measure, only equal rows have equal sums.
    weights = np.sqrt(np.pi + np.arange(readings.shape[1]))
    return pd.factorize(
        sum(each * weight for each, weight in zip(np.nan_to_num(readings).T, weights, strict=True))
    )[0]


def _copies(rows: Rows, kinds: Rows, least: Floats, value: str) -> Iterator[Fault]:
    """A reading may match any earlier one, but to go on in step with it is as hard as to match one."""
    position = np.arange(len(kinds))
    source = np.unique(kinds, return_index=True)[1][kinds]
    before = np.roll(kinds, 1)
    in_step = (kinds == before) | ((source > 0) & (kinds[source - 1] == before))
    least = np.minimum(np.where(in_step, least, least * position), 1)
    return _improbable(rows, source < position, least, COPY_CHANCE, SuspectReason.COPIED, value)


def _by_rounding(values: Floats, spread: Floats | float = QUIET_SHARE) -> Floats:
    """The chance of a repeat: each figure's last digit, over the share by which it may move in a day."""
    digit = np.zeros(len(values))
    for step in 10.0 ** np.arange(-MOST_DECIMALS, MOST_DECIMALS):
        digit[np.abs(values - step * np.rint(values / step)) < 1e-12 * values] = step
    digit[values == 0] = np.inf
    changes = np.abs(np.diff(values, prepend=np.inf))
    # One figure may end in a zero by chance, so the two before it have a say.
    distinct = np.flatnonzero(changes > 0)
    own = digit[distinct]
    finest = np.minimum(own, np.minimum(np.r_[own[:1], own][:-1], np.r_[own[:1], own[:1], own][:-2]))
    digit = finest[np.cumsum(changes > 0) - 1]
    # Figures that were rounded in another unit show their last digit only in how they change.
    digit = np.maximum(digit, np.nan_to_num(np.minimum.accumulate(np.where(changes > 0, changes, np.inf))))
    return np.minimum(np.minimum(digit, values) / np.where(values > 0, values, 1) / spread, LIKELIEST_REPEAT)


def _improbable(
    rows: Rows, repeat: Mask, least: Floats, suspect_chance: float, cause: SuspectReason, value: str
) -> Iterator[Fault]:
    runs = np.flatnonzero(np.diff(repeat, prepend=False, append=False)).reshape(-1, 2)
    by_rounding = np.concatenate([[0], np.cumsum(np.log(np.maximum(least, ALERT_CHANCE)))])
    habit = np.ones(len(rows), dtype=bool)  # a fault must not make the next one look usual
    for first, stop in runs[np.diff(by_rounding[runs]).ravel() < np.log(suspect_chance)].tolist():
        past = repeat[:first][habit[:first]]
        earlier = past[-HABIT_READINGS:]
        more = np.arange(stop - first)
        by_habit = (earlier.sum() + PRIOR_REPEATS + more) / (len(earlier) + PRIOR_REPEATS + more)
        followed = past[1:][past[:-1]]
        by_habit[1:] = np.maximum(by_habit[1:], followed.sum() / (len(followed) + 1))
        chance = np.cumprod(np.maximum(by_habit, least[first:stop]))
        if (suspect := first + np.flatnonzero(chance < suspect_chance)).size:
            before = runs[runs[:, 1] <= first]
            longest = np.diff(before[habit[before[:, 0]]]).max(initial=0)
            certain = chance < ALERT_CHANCE
            if cause == SuspectReason.COPIED:
                certain |= more >= suspect[0] - first + LONGEST_UNTOLD_DAYS
            sure = first + np.flatnonzero(certain & (more + 1 >= max(FEWEST_REPEATS, 2 * longest)))
            habit[first:stop] = not sure.size
            yield Fault(
                cause,
                value,
                days=rows[suspect],
                raised=int(rows[sure[0]]) if sure.size else None,
                resolved=int(rows[stop]) if stop < len(rows) else None,
                began=int(rows[first]),
            )
