"""A unit's loss of efficiency from its noisy daily values, using only the days up to each.

The estimate is the end of a straight line, against running hours, through the last 90 sound days since the
last restart. Losses are in percent of the passport efficiency.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, Mask, _sorted_windows

FEWEST_DAYS = 3
WINDOW_DAYS = 90
OUTLIER_DAYS = 7
OUTLIER_DEVIATIONS = 4.5
# A short run says little of the slope, so it is shrunk towards none. Wear is rarely faster than this.
LIKELY_WEAR_PCT_PER_1000_H = 1.0
# Until a unit's own days outweigh it, the scatter is taken to be that of ordinary meters.
USUAL_SCATTER_PCT = 1.0
USUAL_SCATTER_WEIGHT_DAYS = 8
LARGEST_NOISE_PCT = 6.0
STEP_BEFORE_DAYS = 15
STEP_AFTER_DAYS = 5
STEP_DEVIATIONS = 3.2
LEAST_STEP_PCT = 2.0


@dataclass(frozen=True)
class Trend:
    """For each day of a run without a restart. NaN until there are FEWEST_DAYS."""

    loss_pct: Floats
    error_pct: Floats  # one standard deviation
    wear_pct_per_1000_h: Floats
    worn_pct: Floats  # what that pace comes to since the run began
    outlier: Mask


def daily_scatter_pct(losses_pct: Floats) -> Floats:
    """The meters' standard deviation as known on each day, from the mean change between days."""
    changes = np.minimum(np.abs(np.diff(losses_pct, prepend=losses_pct[:1])), LARGEST_NOISE_PCT)
    total = USUAL_SCATTER_PCT * USUAL_SCATTER_WEIGHT_DAYS + np.cumsum(changes) * np.sqrt(np.pi) / 2
    return np.asarray(total / (USUAL_SCATTER_WEIGHT_DAYS + np.arange(len(changes))))


def trailing_median(values: Floats, length: int) -> Floats:
    """The median of each value and those before it, up to `length` in all."""
    windows = _sorted_windows(np.concatenate([np.full(length - 1, np.inf), values]), length)
    medians = (windows[:, (length - 1) // 2] + windows[:, length // 2]) / 2
    short = np.arange(min(length - 1, len(values)))
    medians[short] = (windows[short, short // 2] + windows[short, (short + 1) // 2]) / 2
    return np.asarray(medians)


def find_steps(losses_pct: Floats, scatter_pct: Floats) -> list[int]:
    """Where the loss jumps and stays, as after an unlogged overhaul. Each is known STEP_AFTER_DAYS on."""
    after = STEP_AFTER_DAYS
    if len(losses_pct) < 2 * after:
        return []
    # Row i compares the days from i + after with the days before them.
    before_pct = trailing_median(losses_pct, STEP_BEFORE_DAYS)[after - 1 : -after]
    changes = _sorted_windows(losses_pct[after:], after) - before_pct[:, None]
    least_pct = np.maximum(STEP_DEVIATIONS * scatter_pct[after - 1 : -after], LEAST_STEP_PCT)
    all_moved = (changes[:, 0] > least_pct / 2) | (changes[:, -1] < -least_pct / 2)
    steps: list[int] = []
    for first in np.flatnonzero(all_moved & (np.abs(changes[:, after // 2]) > least_pct)) + after:
        if not steps or first - steps[-1] >= STEP_BEFORE_DAYS:
            steps.append(int(first))
    return steps


def follow(losses_pct: Floats, hours: Floats, scatter_pct: Floats) -> Trend:
    """The trend through one run of days. `hours` is the unit's running total."""
    usual_pct = trailing_median(losses_pct, OUTLIER_DAYS)
    usual_pct[:FEWEST_DAYS] = usual_pct[:FEWEST_DAYS][-1]
    outlier = np.abs(losses_pct - usual_pct) > OUTLIER_DEVIATIONS * scatter_pct
    x = (hours - hours[0]) / 1000
    sums = np.cumsum(~outlier * np.array([np.ones_like(x), x, losses_pct, x * x, x * losses_pct]), axis=1)
    sums[:, WINDOW_DAYS:] = sums[:, WINDOW_DAYS:] - sums[:, :-WINDOW_DAYS]
    count = np.where((np.arange(len(x)) + 1 >= FEWEST_DAYS) & (sums[0] > 0), sums[0], np.nan)
    mean_x, mean_pct = sums[1] / count, sums[2] / count
    spread = sums[3] - count * mean_x**2 + (scatter_pct / LIKELY_WEAR_PCT_PER_1000_H) ** 2
    slope = (sums[4] - count * mean_x * mean_pct) / spread
    error_pct = scatter_pct * np.sqrt(1 / count + (x - mean_x) ** 2 / spread)
    return Trend(mean_pct + slope * (x - mean_x), error_pct, slope, slope * x, outlier)
