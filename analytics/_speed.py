"""What extra head costs where pumps give it by running faster."""

import numpy as np

from analytics._duty import by_curve, speed_for_head
from analytics.arrays import Floats, Mask, ratio
from analytics.efficiency import curve_efficiency
from analytics.grid import LogGrid
from analytics.inputs import PumpCurve


def varies_speed(grid: LogGrid) -> Mask:
    """Days by units: running, and declared variable-speed or logged at other than the rated speed."""
    return grid.duty.varies


def marginal_cost(grid: LogGrid, extra_share: float) -> Floats:
    """Days by lines: the cost of a metre of extra head against the mean metre's, for a share more head.

    It is 1 where no unit varies its speed, and NaN where one does and its curve does not say. At one flow
    W ∝ H/η(q/n), so going from H to H′ costs (H′·η/η′ − H)/(H′ − H) times W/H for each metre. The stages
    that vary their speed share the extra head equally, and each unit keeps its own flow.
    """
    duty = grid.duty
    if not duty.varies.any():
        return np.ones(grid.running.shape)
    stages = grid.by_line(np.where(duty.varies, duty.stage_share, 0))
    extra_m = ratio(extra_share * grid.pump_head_m, stages)[:, grid.unit_lines]
    by_unit = by_curve(grid, _unit_cost, 3600 * duty.flow_m3_s, duty.head_m, extra_m)
    weighted = grid.by_line(np.where(duty.varies, by_unit * duty.stage_share, 0))
    return np.where(stages > 0, ratio(weighted, stages), 1.0)


def _unit_cost(curve: PumpCurve, flow_m3_h: Floats, head_m: Floats, extra_m: Floats) -> Floats:
    now, then = (
        curve_efficiency(curve, flow_m3_h / speed_for_head(curve, flow_m3_h, each_m))
        for each_m in (head_m, head_m + extra_m)
    )
    return ratio((head_m + extra_m) * now / then - head_m, extra_m)
