"""A day on which the line-up changed looks narrower than it is, because friction is convex in flow."""

import numpy as np

from analytics.arrays import Floats, ratio
from analytics.grid import LogGrid

# n pumps in series give a flow that goes as n^(1/(1.75 + s)), and s, their curves' steepness, is about 0.5.
FLOW_PER_UNITS = 0.45


def mixing_excess_pct(grid: LogGrid, column: int) -> Floats:
    """The narrowing that a day's mean flow and mean head show on top of the true one.

    The mean of q^k is (mean q)^k·(1 + k·(k − 1)/2·v), where k = 2 − m and v is the flow's relative variance.
    If n + f units ran on average, their number varied by f·(1 − f) at least, which is taken here.
    A station's parallel units count as one, since a second of them adds far less flow than one in series.
    """
    m, own = grid.lines["viscosity_exponent"][:, column], grid.unit_lines == column
    units = grid.duty.stage_share[:, own].sum(axis=1)
    part, typed = units % 1, grid.lines["reduced"][:, column] == 0  # stations are reduced reading by reading
    flow_var = FLOW_PER_UNITS**2 * np.where((units > 1) & typed, ratio(part * (1 - part), units**2), 0)
    return np.asarray(100 * (2 - m) * (1 - m) / 2 * flow_var / grid.lines["diameter_exponent"][:, column])
