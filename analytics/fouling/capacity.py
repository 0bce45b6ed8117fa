"""How much flow a narrower bore costs."""

import numpy as np

from analytics.arrays import Floats, ratio
from analytics.efficiency import curve_head_m, pump_head_m
from analytics.fouling.series import LineSeries, carried
from analytics.fouling.witnesses import recent_median
from analytics.grid import LogGrid

FLOW_STEP = 0.01


def flow_exponent(grid: LogGrid, column: int, line: LineSeries) -> Floats:
    """n in q ∝ dⁿ, on each day.

    Where friction goes as q^(2−m)/d^k, n = k/(2−m) at fixed head. Pumps give more head as the flow falls, so
    at their operating point n = k/((2−m) + s·H/Δh), where H is their head, Δh the friction head, and
    s = −(q/H)·dH/dq the steepness of their curves. A flow outside the curves is reckoned at fixed head.
    """
    values = line.values
    k, m = values["diameter_exponent"], values["viscosity_exponent"]
    flow_m3_h = np.where(line.running, values["flow_m3_s"], np.nan) * 3600
    units = np.flatnonzero(grid.unit_lines == column)
    # Where the log does not say which units ran, all of the line's stand for them.
    ran = grid.unit_running[:, units]
    ran = ran | ~ran.any(axis=1, keepdims=True)
    # A curve is read at the unit's own flow, reduced to its rated speed, and its head counts once a stage.
    own = np.nan_to_num(ratio(3600 * grid.duty.rated_flow_m3_s[:, units], flow_m3_h[:, None]), nan=1.0)
    weight = np.nan_to_num(grid.duty.speed[:, units], nan=1.0) ** 2
    weight *= np.nan_to_num(ratio(3600 * grid.duty.flow_m3_s[:, units], flow_m3_h[:, None]), nan=1.0)
    head_m, rise_m = np.zeros((2, len(flow_m3_h)))
    for place, unit in enumerate(units):
        if curve := grid.spec.units[unit].curve:
            here, slower = (curve_head_m(curve, flow_m3_h * own[:, place] * k) for k in (1, 1 - FLOW_STEP))
            head_m += np.where(ran[:, place], weight[:, place] * here, 0)
            rise_m += np.where(ran[:, place], weight[:, place] * (slower - here), 0)
    steepness = np.maximum(ratio(rise_m, head_m) / FLOW_STEP, 0)
    pumped_m = pump_head_m(values["total_head_m"], values["inlet_head_m"], values["outlet_head_m"])
    pumped_share = np.nan_to_num(np.maximum(ratio(pumped_m, values["friction_head_m"]), 0), nan=1.0)
    # The median of recent days keeps a slip in one value from moving the figure.
    relief = recent_median(np.where(line.running, np.nan_to_num(steepness) * pumped_share, np.nan))
    return np.asarray(k / (2 - m + carried(relief, np.isfinite(relief), 0.0)))


def capacity_loss_pct(diameter_m: Floats, clean_m: Floats, exponent: Floats) -> Floats:
    """100·(1 − (d / d_clean)ⁿ)."""
    return np.asarray(100 * (1 - (diameter_m / clean_m) ** exponent))
