"""Variable-speed pumps. At n times the rated speed, a curve is read at q/n and its head scales by n²."""

import numpy as np

from analytics.arrays import Floats, Mask, Values, ratio
from analytics.efficiency import curve_efficiency, curve_head_m, curves_on
from analytics.grid import LogGrid
from analytics.inputs import PumpCurve

# No drive runs a main pump this slowly, so a lower figure is a fraction or a slip.
LEAST_SPEED_PCT = 20
CURVE_POINTS = 200


def head_at_speed_m(curve: PumpCurve, flow_m3_h: Values, speed: Values) -> Floats:
    """H = n²·H₁(q/n). NaN outside the passport's points."""
    return np.asarray(speed**2 * curve_head_m(curve, flow_m3_h / speed))


def speed_for_head(curve: PumpCurve, flow_m3_h: Values, head_m: Values) -> Floats:
    """The n at which a pump gives a head at a flow. H/q² is the same at any speed, so it names q/n."""
    rated = np.linspace(curve.flow_m3_h[-1], max(curve.flow_m3_h[0], 1.0), CURVE_POINTS)
    steepness = np.maximum.accumulate(curve_head_m(curve, rated) / rated**2)
    return ratio(flow_m3_h, np.interp(ratio(head_m, flow_m3_h**2), steepness, rated, np.nan, np.nan))


def varies_speed(grid: LogGrid) -> Mask:
    """Days by units: running, and declared variable-speed or logged at other than the rated speed."""
    speed_pct = grid.units["speed_pct"]
    declared = np.array([unit.variable_speed for unit in grid.spec.units], dtype=bool)
    return grid.unit_running & (declared | ((speed_pct >= LEAST_SPEED_PCT) & (speed_pct != 100)))


def marginal_cost(grid: LogGrid, extra_share: float) -> Floats:
    """Days by lines: the cost of a metre of extra head against the mean metre's, for a share more head.

    It is 1 where no unit varies its speed, and NaN where one does and its curve does not say. At one flow
    W ∝ H/η(q/n), so going from H to H′ costs (H′·η/η′ − H)/(H′ − H) times W/H for each metre.
    """
    varies, cost = varies_speed(grid), np.ones(grid.running.shape)
    if not varies.any():
        return cost
    flow_m3_h = 3600 * grid.lines["flow_m3_s"][:, grid.unit_lines]
    share_of_day = ratio(grid.unit_hours, grid.lines["hours"][:, grid.unit_lines])
    varying = grid.by_line(np.where(varies, share_of_day, 0))
    extra_m = ratio(extra_share * grid.pump_head_m, varying)[:, grid.unit_lines]
    heads_m = _heads_m(grid, varies, flow_m3_h, share_of_day)
    by_unit = np.full(varies.shape, np.nan)
    for column, unit in enumerate(grid.spec.units):
        for days, curve in curves_on(unit, grid.dates):
            flow, head, extra = (values[days, column] for values in (flow_m3_h, heads_m, extra_m))
            now, then = (
                curve_efficiency(curve, flow / speed_for_head(curve, flow, h)) for h in (head, head + extra)
            )
            by_unit[days, column] = ratio((head + extra) * now / then - head, extra)
    return np.where(
        varying > 0, ratio(grid.by_line(np.where(varies, by_unit * share_of_day, 0)), varying), cost
    )


def _heads_m(grid: LogGrid, varies: Mask, flow_m3_h: Floats, share_of_day: Floats) -> Floats:
    """Each unit's head: by its logged speed, else as logged, else an equal share of what the others leave."""
    speed = np.where(varies, grid.units["speed_pct"], 100) / 100
    speed[speed < LEAST_SPEED_PCT / 100] = np.nan
    heads_m = np.full(varies.shape, np.nan)
    for column, unit in enumerate(grid.spec.units):
        for days, curve in curves_on(unit, grid.dates):
            heads_m[days, column] = head_at_speed_m(curve, flow_m3_h[days, column], speed[days, column])
    heads_m = np.where(np.isnan(heads_m), grid.units["head_m"], heads_m)
    unknown = grid.unit_running & np.isnan(heads_m)
    left_m = grid.pump_head_m - grid.by_line(
        np.where(grid.unit_running & ~unknown, heads_m * share_of_day, 0)
    )
    each_m = ratio(left_m, grid.by_line(np.where(unknown, share_of_day, 0)))
    return np.where(unknown, each_m[:, grid.unit_lines], heads_m)
