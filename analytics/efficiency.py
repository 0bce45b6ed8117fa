"""Efficiency of a section and of a pump unit, actual and by passport."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np

from analytics.arrays import Floats, Values, or_nan
from analytics.hydraulics import lift_kwh
from analytics.inputs import PumpCurve, UnitSpec


def pump_head_m(total_head_m: Values, inlet_head_m: Values, outlet_head_m: Values) -> Values:
    """The head that a section's own pumps give: ΔH − h′ + h″."""
    return total_head_m - inlet_head_m + outlet_head_m


def side_work_kwh(side_flow_t: Values, side_head_m: Values) -> Floats:
    """The work handed over with a side delivery (+) or taken in with a receipt (−). None logged is none."""
    return np.where(np.nan_to_num(side_flow_t) == 0, 0.0, lift_kwh(side_flow_t, side_head_m))


@lru_cache(maxsize=256)
def _spline(flows_m3_h: tuple[float, ...], values: tuple[float, ...]) -> Callable[[Values], Floats]:
    from scipy.interpolate import CubicSpline  # late, as every command loads this module

    # Not-a-knot ends reproduce the parabolas and cubics that passports are drawn from.
    return CubicSpline(flows_m3_h, values, bc_type="not-a-knot", extrapolate=False)


def curve_efficiency(curve: PumpCurve, flow_m3_h: Values) -> Floats:
    """A pump's efficiency on a smooth curve through its passport points. NaN outside them."""
    efficiency = _spline(tuple(curve.flow_m3_h), tuple(curve.efficiency))(flow_m3_h)
    return np.where((efficiency > 0) & (efficiency <= 1), efficiency, np.nan)


def curve_head_m(curve: PumpCurve, flow_m3_h: Values) -> Floats:
    """A pump's head on a smooth curve through its passport points. NaN outside them."""
    return _spline(tuple(curve.flow_m3_h), tuple(curve.head_m))(flow_m3_h)


def curves_on(unit: UnitSpec, dates: Values) -> list[tuple[slice, PumpCurve]]:
    """A unit's passport curves, each with the stretch of the sorted dates that it holds for."""
    if not unit.curve:
        return []
    changes = [(event.date, event.curve) for event in unit.events if event.curve]
    starts = [int(np.searchsorted(dates, np.datetime64(day))) for day, _ in changes]
    stretches = (slice(start, stop) for start, stop in pairwise([0, *starts, len(dates)]))
    return list(zip(stretches, [unit.curve, *(curve for _, curve in changes)], strict=True))


def has_passport(unit: UnitSpec) -> bool:
    return (unit.motor_efficiency if unit.curve else unit.nominal_efficiency) is not None


def passport_efficiency(unit: UnitSpec, dates: Values, flow_m3_s: Floats) -> Floats:
    """What pump and motor together should reach each day. NaN without a passport, or outside its curve."""
    efficiency = np.full(len(dates), or_nan(unit.nominal_efficiency))
    for days, curve in curves_on(unit, dates):
        efficiency[days] = curve_efficiency(curve, flow_m3_s[days] * 3600) * or_nan(unit.motor_efficiency)
    return efficiency
