"""Which meters are compared with which, and with what work."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from analytics._duty import FITTING_HEAD
from analytics._meters.shifts import Panel
from analytics._meters.witness import Readings, Zero
from analytics.arrays import Floats, Mask, or_nan, ratio, sum_where
from analytics.efficiency import has_passport
from analytics.grid import LogGrid
from analytics.inputs import UnitSpec

LEAST_SHARED_PCT = 3.0
# A section's one meter also moves with the choice of units, and with what it feeds besides the pumps.
LEAST_SECTION_PCT = 7.0
OWN_HEAD, SHARE_BY_CURVES = 0.0, 0.5


def panels(grid: LogGrid, days: pd.DataFrame, sound: Mask, cleaning: Mask, spared: Mask) -> Iterator[Panel]:
    """Each line's units, and then the section's one figure.

    `cleaning` and `spared` are days by lines. A spared line is sound on a day that is not.
    """
    duty, units, ran = grid.duty, grid.spec.units, grid.unit_running
    complete, own = days["units_complete"].to_numpy(bool), np.isfinite(duty.work_kwh)
    # Without its own head, a unit is given its share of the line's work.
    weight = np.where(ran, duty.head_m * duty.stage_share, 0)
    shared_kwh = weight * ratio(grid.useful_kwh, grid.by_line(weight))[:, grid.unit_lines]
    work_kwh = np.where(own, duty.work_kwh, np.where(complete[:, None], shared_kwh, np.nan))
    passport = np.where([has_passport(unit) for unit in units], duty.declared_passport, 1)
    as_new_kwh = np.where(ran, grid.units["energy_kwh"] * passport, 0)
    believed = (sound[:, None] | spared)[:, grid.unit_lines]
    level = ratio(np.where(ran & believed & ~duty.switched, as_new_kwh, np.nan), work_kwh)
    hours = np.nancumsum(np.where(ran, grid.unit_hours, 0), axis=0)
    overall, head_share = (
        ratio(grid.by_line(as_new_kwh), grid.useful_kwh),
        ratio(grid.pump_head_m, grid.by_line(weight)),
    )
    for column, line in enumerate(grid.spec.lines):
        places = np.flatnonzero(grid.unit_lines == column)
        if len(places) < 2:
            continue
        timed = ~(ran & np.isnan(grid.units["hours"]))[:, places].any(axis=1, keepdims=True)
        curved = all(units[place].curve for place in places)
        borne_out = (
            curved & (head_share[:, [column]] > FITTING_HEAD[0]) & (head_share[:, [column]] < FITTING_HEAD[1])
        )
        guess = np.where(timed & curved, SHARE_BY_CURVES, _numbered(ran[:, places]))
        zeros = {place: Zero.NEW if has_passport(units[place]) else Zero.UNKNOWN for place in places}
        yield Panel(
            line.code,
            [_readings(grid, level[:, u], hours[:, u], [units[u]], zero) for u, zero in zeros.items()],
            LEAST_SHARED_PCT,
            quorum=2,
            flow=grid.lines["flow_m3_s"][:, column],
            friction_m=grid.lines["friction_head_m"][:, column],
            head_m=np.where(own, grid.units["head_m"], duty.head_m)[:, places],
            on_curve=np.where(own[:, places], duty.fits[:, places], borne_out),
            basis=np.where(own[:, places], OWN_HEAD, guess),
            overall=overall[:, column],
            cleaning=cleaning[:, column],
        )
    by_units, any_cleaning = (np.asarray(each.any(axis=1)) for each in (np.isfinite(level), cleaning))
    yield from _section_panels(grid, days, sound, by_units, any_cleaning)


def _section_panels(
    grid: LogGrid, days: pd.DataFrame, sound: Mask, by_units: Mask, cleaning: Mask
) -> Iterator[Panel]:
    """The section's meter against its units' sum, and against the work where no unit tells."""
    running, units = grid.running, grid.spec.units
    kwh = np.where(sound & running.any(axis=1), days["energy_kwh"].to_numpy(float), np.nan)
    against_units = ratio(kwh, np.nansum(grid.units["energy_kwh"], axis=1))
    against_units[np.isnan(grid.total_kwh) | ~days["units_complete"].to_numpy(bool)] = np.nan
    best = float(np.max([_best_efficiency(unit) for unit in units] or [np.nan]))
    against_work = ratio(kwh * np.nan_to_num(best, nan=1), sum_where(grid.useful_kwh, running))
    against_work[by_units | np.isfinite(against_units) | grid.missing.any(axis=1)] = np.nan
    flow, hours = sum_where(grid.lines["flow_m3_s"], running), np.nancumsum(days["hours"].to_numpy(float))
    friction_m, head_m = (
        ratio(sum_where(each, running), running.sum(axis=1))
        for each in (grid.lines["friction_head_m"], grid.pump_head_m)
    )
    for level, readings in (
        (against_units, _readings(grid, against_units, hours, [], Zero.NEW)),
        (against_work, _readings(grid, against_work, hours, units, Zero.BEST if best > 0 else Zero.UNKNOWN)),
    ):
        yield Panel(
            None,
            [readings],
            LEAST_SECTION_PCT,
            quorum=1,
            flow=flow,
            friction_m=friction_m,
            head_m=head_m[:, None],
            on_curve=np.zeros((len(flow), 1), dtype=bool),
            basis=_numbered(
                running if level is against_units else np.column_stack([running, grid.unit_running])
            ),
            overall=level,
            cleaning=cleaning,
        )


def _best_efficiency(unit: UnitSpec) -> float:
    curves = [curve for curve in (unit.curve, *(event.curve for event in unit.events)) if curve]
    if not curves:
        return or_nan(unit.nominal_efficiency)
    return max(max(curve.efficiency) for curve in curves) * or_nan(unit.motor_efficiency)


def _readings(grid: LogGrid, level: Floats, hours: Floats, units: Iterable[UnitSpec], zero: Zero) -> Readings:
    rows = np.flatnonzero(level > 0)
    work = np.array(sorted(event.date for unit in units for event in unit.events), dtype=grid.dates.dtype)
    return Readings(rows, 100 * np.log(level[rows]), hours[rows], np.searchsorted(grid.dates, work), zero)


def _numbered(running: Mask) -> Floats:
    """A column with a number above 1 for each day, which is the same only where the same ones ran."""
    return 1 + (running * np.sqrt(np.pi + np.arange(running.shape[1]))).sum(axis=1, keepdims=True)
