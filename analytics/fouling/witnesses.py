"""What a day's single values say about themselves, each against the days before it."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, Mask, _sorted_windows, ratio
from analytics.fouling.series import LineSeries
from analytics.inputs import Settings

RECENT_READINGS = 5
SCATTER_READINGS = 120
# The geometric mean of |x| for a standard normal x. Unlike a variance, it hardly feels a slip.
GEOMETRIC_MEAN_SIGMAS = 0.53
ODD_SIGMAS = 4.5
# Friction is part of the total head, but two gauges may disagree by this much.
HEAD_TOLERANCE = 1.02


@dataclass(frozen=True)
class Departure:
    """How far each value lies from the recent ones, as 100·ln of their ratio; 0 where that is unknown."""

    pct: Floats
    odd: Mask  # far beyond the usual scatter, and not merely the second day of a change


def recent_median(values: Floats) -> Floats:
    """The median of the last few known values before each known one."""
    known = np.flatnonzero(np.isfinite(values))
    median = np.full(len(values), np.nan)
    if len(known) > 1:
        padded = np.concatenate([np.full(RECENT_READINGS, np.nan), values[known[:-1]]])
        windows = _sorted_windows(padded, RECENT_READINGS)
        rows = np.arange(len(known))
        count = np.minimum(rows, RECENT_READINGS)
        median[known] = (windows[rows, (count - 1) // 2] + windows[rows, count // 2]) / 2
    return median


def departure(values: Floats, least_pct: float) -> Departure:
    """Compares positive values with their recent median. A departure below `least_pct` is never odd."""
    scaled = 100 * np.log(np.where(values > 0, values, np.nan))
    pct, odd = np.nan_to_num(scaled - recent_median(scaled)), np.zeros(len(values), dtype=bool)
    known = np.flatnonzero(np.isfinite(scaled))
    if len(known) > 2:
        size = np.abs(pct[known])
        total = np.cumsum(np.log(np.maximum(size, least_pct / 50)))
        rows = np.arange(2, len(known))
        first = np.maximum(rows - 1 - SCATTER_READINGS, 0)
        scatter = np.exp((total[rows - 1] - total[first]) / (rows - 1 - first)) / GEOMETRIC_MEAN_SIGMAS
        limit = np.maximum(ODD_SIGMAS * scatter, least_pct)
        odd[known[2:]] = (size[2:] > limit) & (np.abs(np.diff(scaled[known]))[1:] > limit / 2)
    return Departure(pct, odd)


@dataclass(frozen=True)
class Witnesses:
    """For each value, the narrowing that its own departure would explain, in per cent."""

    flow_pct: Floats
    viscosity_pct: Floats
    friction_pct: Floats
    slip_pct: Floats  # the same for a value that is odd in itself, and 0 on most days
    friction_share: Departure  # of the total head
    friction_above_total: Mask


def witnesses(line: LineSeries, settings: Settings) -> Witnesses:
    """Friction goes as q^(2−m)·ν^m/d^k, so relative changes δ move narrowing by (δΔh − (2−m)·δq − m·δν)/k."""
    k, m = line.values["diameter_exponent"], line.values["viscosity_exponent"]
    flow, viscosity, friction, total = (
        np.where(line.running, line.values[name], np.nan)
        for name in ("flow_m3_s", "viscosity_mm2_s", "friction_head_m", "total_head_m")
    )
    friction_share = ratio(friction, total)
    has_total = np.isfinite(friction_share)
    # Friction alone also jumps when a pump starts or a pig sticks. Its share of the total head does not.
    share, thickness = departure(friction_share, least_pct=2), departure(viscosity, least_pct=15)
    friction_pct = np.where(has_total, share.pct, departure(friction, least_pct=2).pct) / k
    viscosity_pct = -m * thickness.pct / k
    return Witnesses(
        flow_pct=-(2 - m) * departure(flow, least_pct=2).pct / k,
        viscosity_pct=viscosity_pct,
        friction_pct=friction_pct,
        slip_pct=friction_pct * share.odd + viscosity_pct * thickness.odd,
        friction_share=share,
        friction_above_total=(friction_share > HEAD_TOLERANCE) & share.odd & (share.pct > 0),
    )
