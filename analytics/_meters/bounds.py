"""Electricity that no pumps could have used for the work that was done, however long it has been so."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics._meters.faults import Facts, Fault, Rows, days_of, until_ruled
from analytics.arrays import Floats, Mask, last_index, ratio, sum_where
from analytics.fouling.codes import SuspectReason, SuspectValue
from analytics.grid import LogGrid
from analytics.hydraulics import lift_kwh, mass_t
from analytics.metering import BEST_POSSIBLE_EFFICIENCY, UNPUMPED_HEAD_M

# A worn pump at a third of its rated flow still does better, and so does any pump against its own curve.
LEAST_EFFICIENCY = 0.3
LEAST_PASSPORT_SHARE = 0.58
MOST_EFFICIENCY = 1.02 * BEST_POSSIBLE_EFFICIENCY
# Without the total head there is only friction. Throttling may take most of the pumps' head, and a fall
# in height or a neighbour's pumps may give much of it.
LEAST_FRICTION_SHARE = 0.1
MOST_FRICTION_SHARE = 1.5
MOST_INLET_HEAD_M = 150
# Near enough for bounds as wide as these.
USUAL_DENSITY_KG_M3 = 850
# Several days' electricity gives an ordinary efficiency with their work together, and not with the last's.
ORDINARY_EFFICIENCY = 0.5
SURELY_SEVERAL_DAYS = 7
# So many wrong readings among the latest raise the alert. So many in a row, well within bounds, end it.
WRONG_READINGS, LATEST_READINGS, RIGHT_READINGS = 3, 15, 10
WELL_WITHIN = 1.03


@dataclass(frozen=True)
class Bounds:
    """For each day, what a meter read and what it could have. NaN where either is unknown."""

    kwh: Floats
    least_kwh: Floats
    most_kwh: Floats
    efficiency: Floats


def impossible_energy(grid: LogGrid, days: pd.DataFrame, slips: Mask, ruled_sound: Mask) -> list[Fault]:
    """`slips` are the days on which a line's own reading is suspect, and so proves nothing of a meter."""
    bounds, work_kwh = _section_bounds(grid, days)
    spanned = _days_spanned(bounds, work_kwh)
    faults = [
        _named(grid, fault, bounds, spanned)
        for fault in _out_of_bounds(bounds, slips, spanned > 1, spanned >= SURELY_SEVERAL_DAYS)
    ]
    never, section_wrong = np.zeros(len(days), dtype=bool), days_of(faults, len(days))
    for column, unit_bounds in _unit_bounds(grid):
        unit = grid.spec.units[column]
        for fault in _out_of_bounds(unit_bounds, slips, never, never):
            if section_wrong[fault.days].all():
                continue
            named = _named(grid, fault, unit_bounds, never + 1)
            faults.append(replace(named, line=unit.line, facts=named.facts | {"unit": unit.code}))
    return [_with_rulings(fault, ruled_sound) for fault in faults]


def _with_rulings(fault: Fault, ruled_sound: Mask) -> Fault:
    """Other loads or an unknown fall in height may explain a figure. Else a ruling clears one day."""
    by_friction = fault.cause == SuspectReason.TOO_LITTLE_ENERGY and "efficiency" not in fault.facts
    days = fault.days[~ruled_sound[fault.days]]
    if fault.cause == SuspectReason.TOO_MUCH_ENERGY or by_friction or not days.size:
        return until_ruled(fault, ruled_sound)
    return replace(fault, days=days, facts=fault.facts | {"needs_correction": True})


def _section_bounds(grid: LogGrid, days: pd.DataFrame) -> tuple[Bounds, Floats]:
    """Also each day's useful work, or its work against friction where that is all that is known."""
    lines, running, gain_m = grid.lines, grid.running, grid.spec.elevation_gain_m
    density = np.nan_to_num(lines["density_kg_m3"], nan=USUAL_DENSITY_KG_M3)
    tonnes = mass_t(lines["flow_m3_s"], density, lines["hours"])
    pumping = np.where(running.any(axis=1) & ~grid.missing.any(axis=1), 1.0, np.nan)

    def work_kwh(head_m: Floats | float) -> Floats:
        return pumping * sum_where(lift_kwh(tonnes, head_m), running)

    side_kwh = sum_where(np.nan_to_num(grid.useful_kwh - lift_kwh(grid.tonnes, grid.pump_head_m)), running)
    useful_kwh = work_kwh(grid.pump_head_m) + side_kwh
    lost_m = np.where(np.isnan(lines["total_head_m"]), lines["friction_head_m"], lines["total_head_m"])
    lost_m = np.where(lost_m > 0, lost_m, np.nan)
    needed_m = lost_m + np.where(np.isnan(lines["total_head_m"]), gain_m or 0, 0)
    given_m = np.nan_to_num(lines["inlet_head_m"], nan=MOST_INLET_HEAD_M)
    # Lighting and heating go on while a line runs on its neighbour's pumps.
    spare_kwh = work_kwh(UNPUMPED_HEAD_M)

    by_curve = all(unit.curve for unit in grid.spec.units)
    nominal = days["nominal_efficiency"].to_numpy(float) if by_curve else np.nan
    least = np.fmax(LEAST_PASSPORT_SHARE * nominal, LEAST_EFFICIENCY)
    exact, kwh = np.isfinite(useful_kwh), days["energy_kwh"].to_numpy(float)
    most = MOST_FRICTION_SHARE if gain_m is None else MOST_EFFICIENCY
    bounds = Bounds(
        kwh=kwh,
        least_kwh=np.where(
            exact,
            np.where(useful_kwh > spare_kwh, useful_kwh / MOST_EFFICIENCY, 0),
            work_kwh(needed_m - given_m - UNPUMPED_HEAD_M) / most,
        ),
        most_kwh=np.where(
            exact,
            np.maximum(np.maximum(useful_kwh, 0) / least, spare_kwh / LEAST_FRICTION_SHARE),
            (work_kwh(np.maximum(needed_m, lost_m)) + spare_kwh) / LEAST_FRICTION_SHARE,
        ),
        efficiency=ratio(useful_kwh, kwh),
    )
    return bounds, np.where(exact, useful_kwh, work_kwh(lost_m))


def _unit_bounds(grid: LogGrid) -> list[tuple[int, Bounds]]:
    """Of units whose meters make up the day's electricity, while their curves bear out their heads."""
    judged = grid.unit_running & grid.duty.fits & np.isnan(grid.total_kwh)[:, None]
    kwh, work_kwh = np.where(judged, grid.units["energy_kwh"], np.nan), grid.unit_work_kwh
    least_kwh, most_kwh = ratio(work_kwh, 1.0), work_kwh / (LEAST_PASSPORT_SHARE * grid.passport)
    return [
        (column, Bounds(*(each[:, column] for each in (kwh, least_kwh, most_kwh, ratio(work_kwh, kwh)))))
        for column in np.flatnonzero(((kwh < least_kwh) | (kwh > most_kwh)).any(axis=0)).tolist()
    ]


def _days_spanned(bounds: Bounds, work_kwh: Floats) -> Rows:
    """How many days of pumping each reading of the meter appears to cover."""
    read, done_kwh = bounds.kwh > 0, np.nancumsum(work_kwh)
    previous = np.r_[-1, last_index(read)][:-1]

    def since_previous(total: Floats) -> Floats:
        return total - np.where(previous >= 0, total[previous], 0)

    together, alone = (ratio(each, bounds.kwh) for each in (since_previous(done_kwh), work_kwh))
    # Where throttling is unknown, a day's own figure must be lower still to prove anything.
    most_alone = np.where(np.isnan(bounds.efficiency), 2 * LEAST_FRICTION_SHARE, 0.9 * ORDINARY_EFFICIENCY)
    several = (alone < most_alone) & (together > most_alone / 0.9) & (together < MOST_FRICTION_SHARE)
    return np.where(several, since_previous(np.cumsum(work_kwh > 0)), 1).astype(np.intp)


def _out_of_bounds(bounds: Bounds, slips: Mask, also_wrong: Mask, surely: Mask) -> list[Fault]:
    kwh, least_kwh, most_kwh = bounds.kwh, bounds.least_kwh, bounds.most_kwh
    wrong = (kwh < least_kwh) | (kwh > most_kwh) | also_wrong
    if not wrong.any():
        return []
    near = wrong | (kwh < least_kwh * WELL_WITHIN) | (kwh > most_kwh / WELL_WITHIN)
    rows = np.flatnonzero(np.isfinite(kwh + most_kwh))

    def among_latest(mask: Mask, count: int) -> Floats:
        return np.convolve(mask[rows], np.ones(count))[: len(rows)]

    counted = wrong & ~slips
    on = surely[rows] | (counted[rows] & (among_latest(counted, LATEST_READINGS) >= WRONG_READINGS))
    held = last_index(on) > last_index(among_latest(near & ~slips, RIGHT_READINGS) + on == 0)
    faults, alone = [], wrong.copy()
    for first, stop in np.flatnonzero(np.diff(held, prepend=False, append=False)).reshape(-1, 2).tolist():
        before, during = rows[max(first - LATEST_READINGS + 1, 0) : first], rows[first:stop]
        days = np.r_[before[(alone & counted)[before]], during[near[during]]]
        alone[days] = False
        resolved = int(rows[stop]) if stop < len(rows) else None
        faults.append(Fault(SuspectReason.TOO_HIGH, SuspectValue.ENERGY, days, int(rows[first]), resolved))
    return faults + [Fault(SuspectReason.TOO_HIGH, SuspectValue.ENERGY, day) for day in np.argwhere(alone)]


def _named(grid: LogGrid, fault: Fault, bounds: Bounds, spanned: Rows) -> Fault:
    """Gives a fault the cause and the figures of the day that raised it."""
    row = int(fault.days[0]) if fault.raised is None else fault.raised
    facts: Facts = {"energy_kwh": float(bounds.kwh[row])}
    if np.isfinite(bounds.efficiency[row]):
        facts["efficiency"] = round(float(bounds.efficiency[row]), 5)
    if spanned[row] > 1:
        return replace(fault, cause=SuspectReason.SEVERAL_DAYS, facts=facts | {"days": int(spanned[row])})
    if bounds.kwh[row] < bounds.least_kwh[row]:
        return replace(fault, cause=SuspectReason.TOO_LITTLE_ENERGY, facts=facts)
    total_m, friction_m = (grid.lines[name][row] for name in ("total_head_m", "friction_head_m"))
    if (grid.running[row] & (total_m < friction_m / 2)).any() and not (grid.spec.elevation_gain_m or 0) < 0:
        cause, value = SuspectReason.FRICTION_ABOVE_TOTAL, SuspectValue.TOTAL_HEAD
        return replace(fault, cause=cause, value=value, facts=facts)
    return replace(fault, cause=SuspectReason.TOO_MUCH_ENERGY, facts=facts)
