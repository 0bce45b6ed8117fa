"""Finds a lasting change of level among a run's latest readings, by a generalised likelihood ratio.

Without a change the readings follow a gently bending trend. With one, a ramp of unknown size, start and
length is added to it. Every start and length is tried, and the best is judged by its z score. The
fits are by generalised least squares, so an error that lasts for days is not taken for a change.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, Mask
from analytics.fouling.runs import LEAST_READINGS

WINDOW_READINGS = 50
ONSET_READINGS = 24
RAMP_DAYS = np.array([1.0, 2, 3, 4, 5, 7, 9, 12])
# Some three independent ramps are tried a day, so noise alone passes about once in a century.
SIGNIFICANT_Z = 4.4
# What must remain when the most telling reading is taken away: no single day makes a change.
WITHOUT_BEST_DAY_Z = 3.0
SPIKE_SIGMAS = 3.5
# The pace may change by its own uncertainty within this many days.
BEND_DAYS = 50


@dataclass(frozen=True)
class Change:
    """A ramp from `start` to `end`, as day numbers. `size_pct` is positive where the bore narrowed."""

    start: int
    end: int
    size_pct: float  # against the trend
    net_pct: float  # against the level before it
    level_pct: float  # on its last day
    readings_after: int


def find_change(
    day: Floats, value: Floats, variance: float, pace: tuple[float, float], shared: Floats | None = None
) -> Change | None:
    """The likeliest change, if it is significant. `pace` is the expected pace and its standard deviation.

    `variance` is that of each reading's noise, and `shared` the covariance of the errors that they share.
    """
    if len(day) < LEAST_READINGS + 2:
        return None
    shared = np.zeros((len(day), len(day))) if shared is None else shared
    kept = ~_spikes(value, variance)
    day, value = day[kept], value[kept]
    onsets = np.arange(max(LEAST_READINGS, len(day) - ONSET_READINGS), len(day) - 1)
    if not len(onsets):
        return None
    time = day - day[-1]
    ramps = (
        ((time - time[onsets, None] + 1)[:, None, :] / RAMP_DAYS[:, None]).clip(0, 1).reshape(-1, len(day))
    )

    trend = np.array([np.ones(len(day)), time, (time - time[0] / 2) ** 2 / 2])
    prior = np.diag([0, variance / pace[1] ** 2, variance * (BEND_DAYS / pace[1]) ** 2])
    weights = np.linalg.inv(np.eye(len(day)) + shared[kept][:, kept] / variance)
    weighted_trend = trend @ weights
    fit = np.linalg.solve(weighted_trend @ trend.T + prior, weighted_trend)
    # Takes a series to what the trend leaves of it, weighted.
    detrend = weights - weighted_trend.T @ fit
    excess = value - pace[0] * time
    residual, free_ramps = detrend @ excess, ramps @ detrend
    score, information = ramps @ residual, np.einsum("ij,ij->i", free_ramps, ramps)
    best = int(np.argmax(score**2 / information))
    size = score[best] / information[best]

    # Readings that fit neither account are no evidence for the change.
    misfit = (excess @ residual - size * score[best]) / (len(day) - 2)
    spread = max(variance, misfit)
    z = abs(score[best]) / np.sqrt(information[best] * spread)
    if z < SIGNIFICANT_Z:
        return None
    share = free_ramps[best] / detrend.diagonal()
    left = np.maximum(information[best] - share * free_ramps[best], 1e-9)
    if (np.sign(size) * (score[best] - share * residual) / np.sqrt(left * spread)).min() < WITHOUT_BEST_DAY_Z:
        return None

    onset = onsets[best // len(RAMP_DAYS)]
    start, end = day[onset - 1] + 1, day[onset] + RAMP_DAYS[best % len(RAMP_DAYS)] - 1
    level, slope, _ = fit @ (excess - size * ramps[best])
    slope += pace[0]
    # Of a ramp that is still under way, only the part that has been seen is known.
    size, last = size * ramps[best, -1], min(end, day[-1])
    return Change(
        start=int(start),
        end=int(end),
        size_pct=float(size),
        net_pct=float(size + max(slope, 0) * (last - start + 1)),
        level_pct=float(level + size + slope * (last - day[-1])),
        readings_after=int((day > end).sum()),
    )


def _spikes(value: Floats, variance: float) -> Mask:
    """Readings far from the median of the five around them. A ramp or a step has none."""
    padded = np.concatenate([value[2:0:-1], value, value[-1:], value[-1:]])
    around = np.sort([padded[shift : shift + len(value)] for shift in range(5)], axis=0)[2]
    return np.asarray((value - around) ** 2 > SPIKE_SIGMAS**2 * variance)
