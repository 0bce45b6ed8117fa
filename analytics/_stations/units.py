"""A station's head, shared among its running units."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from analytics._duty import SWITCHED_HOURS, by_curve, head_at_speed_m
from analytics.arrays import Floats, ratio
from analytics.hydraulics import lift_kwh

if TYPE_CHECKING:
    from analytics._stations.reduction import Reduction
    from analytics.grid import LogGrid

# A station that seems better than this ran a unit that is not logged, whose head is not the others'.
BEST_EFFICIENCY = 0.93


def with_station_heads(grid: "LogGrid", reduction: "Reduction") -> "LogGrid":
    """For units that log no head, on days when all that ran at their station ran throughout.

    Units in series share the head as their curves do, and units in parallel each give the whole of it.
    """
    units, ran, logged_m = grid.spec.units, grid.unit_running, grid.units["head_m"]
    if not (reduction.lines and (ran & np.isnan(logged_m)).any()):
        return grid
    heads_m, day = logged_m.copy(order="F"), grid.dates.astype("datetime64[D]").astype(np.int64)
    flow_m3_h = 3600 * grid.lines["flow_m3_s"][:, grid.unit_lines]
    curve_m = by_curve(
        grid, head_at_speed_m, flow_m3_h, np.nan_to_num(grid.units["speed_pct"] / 100, nan=1).clip(0.2)
    )
    for line in reduction.lines:
        column = [each.code for each in grid.spec.lines].index(line.code)
        row = np.minimum(line.day.searchsorted(day), len(line.day) - 1)
        hours = grid.lines["hours"][:, [column]]
        # The units' flow is taken to be the line's, which it is not beyond a side delivery.
        same_flow = (
            np.abs(ratio(line.stations["flow_m3_s"][row], grid.lines["flow_m3_s"][:, [column]]) - 1) < 0.02
        )
        for place, station in enumerate(grid.spec.stations):
            own = [
                u for u, unit in enumerate(units) if (unit.line, unit.station) == (line.code, station.code)
            ]
            if not own:
                continue
            head_m = line.stations["pump_head_m"][row, place]
            on, parallel = ran[:, own], np.array([units[u].in_parallel for u in own])
            kwh = np.where(on, grid.units["energy_kwh"][:, own], 0).sum(axis=1)
            sound = (line.day[row] == day) & same_flow[:, place] & (head_m > 0)
            sound &= ~(on & (np.abs(grid.unit_hours[:, own] - hours) > SWITCHED_HOURS)).any(axis=1)
            sound &= lift_kwh(grid.tonnes[:, column], head_m) < BEST_EFFICIENCY * kwh
            shares = _shares(on, parallel, curve_m[:, own], logged_m[:, own], head_m)
            heads_m[:, own] = np.where(
                sound[:, None] & on & np.isnan(logged_m[:, own]), shares, logged_m[:, own]
            )
    return replace(grid, units=grid.units | {"head_m": heads_m})


def _shares(
    on: np.ndarray, parallel: np.ndarray, curve_m: Floats, logged_m: Floats, head_m: Floats
) -> Floats:
    in_series, logged = on & ~parallel, np.isfinite(logged_m)
    left_m = head_m - np.where(in_series & logged, logged_m, 0).sum(axis=1)
    sharing = in_series & ~logged
    weights = np.where((sharing & np.isnan(curve_m)).any(axis=1, keepdims=True), 1, curve_m)
    series_m = left_m[:, None] * ratio(weights, np.where(sharing, weights, 0).sum(axis=1, keepdims=True))
    # Beside a parallel stage, nothing says how the head divides.
    mixed = sharing.any(axis=1) & (on & parallel).any(axis=1)
    return np.where((mixed | (left_m <= 0))[:, None], np.nan, np.where(parallel, left_m[:, None], series_m))
