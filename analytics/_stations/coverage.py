"""Whether a day's readings stand for the whole of it, by the habit of the days before."""

import numpy as np

from analytics._stations.series import earlier
from analytics._stations.summary import Summary
from analytics.arrays import Floats, Mask

HABIT_DAYS, LEAST_HABIT_DAYS = 10, 3
# Two missed rounds of a two-hourly log leave the day whole.
LONGEST_GAP_H = 6.5
# No habit makes up for a longer one: the line may have stood for all of it.
LONGEST_USUAL_GAP_H = 11.0
NOON_SLACK_H = 1.0


def whole_days(summary: Summary) -> Mask:
    """A day is whole once its last usual reading is in, unless it has an unusual gap.

    The next day's readings have no say, as they would change what was said of this one.
    """
    rows = np.flatnonzero(summary["metered"] > 0)
    count, tail_h, gap_h, day_h = (
        summary[name][rows] for name in ("metered", "tail_h", "gap_h", "day_hours")
    )
    step_h, lone = day_h / count, count == 1
    by_habit = (tail_h <= _usual(tail_h, 0.75) + _usual(step_h, 0.5) / 2) & (
        gap_h <= np.maximum(1.5 * _usual(gap_h, 0.75), LONGEST_GAP_H)
    )
    by_habit &= gap_h <= np.maximum(1.5 * step_h, LONGEST_USUAL_GAP_H)
    evenly = ~lone & (tail_h <= 1.25 * step_h) & (gap_h <= np.maximum(1.5 * step_h, LONGEST_GAP_H))
    # A log of one row a day is stored at the middle of each day, or else is read at one hour of every day.
    new = np.arange(len(rows)) < LEAST_HABIT_DAYS
    as_before = (count == earlier(count, 1)[:, 0]) & (
        np.abs(tail_h - earlier(tail_h, 1)[:, 0]) <= NOON_SLACK_H
    )
    at_noon = np.abs(tail_h - day_h / 2) <= NOON_SLACK_H
    whole = np.zeros(len(summary["day"]), bool)
    whole[rows] = np.where(new, evenly | (lone & at_noon), by_habit) | (lone & as_before)
    # A day that lost its flow for hours says nothing of them, however long that has gone on.
    return np.asarray(
        whole & ~(summary["flow_unknown"] & (summary["zeros"][..., 0].sum(axis=1) > summary["metered"]))
    )


def _usual(values: Floats, share: float) -> Floats:
    """A quantile of the days before."""
    rows = np.arange(len(values))
    rank = (share * np.maximum(np.minimum(rows, HABIT_DAYS) - 1, 0)).round().astype(int)
    return np.asarray(np.sort(earlier(values, HABIT_DAYS), axis=1)[rows, rank])
