"""When the next pig will come anyway, on a line that is cleaned by the calendar."""

from collections.abc import Iterable
from statistics import median

import numpy as np

from analytics.arrays import Floats, Mask
from analytics.fouling.kinds import DATE_SLACK_DAYS
from analytics.fouling.series import LONGEST_CLEANING_DAYS, Ints, bounds
from analytics.inputs import Span

RECENT_INTERVALS = 10
# An interval keeps to the routine if it is within a week, or this share, of the median one.
LEEWAY_DAYS, LEEWAY_SHARE = 7, 0.1
REGULAR_SHARE = 2 / 3
# One interval this short is taken for a routine: if it is none, it soon lapses.
SHORT_INTERVAL_DAYS = 17
WEEK_DAYS = 7
# A pig that follows another within a fifth of the run before, and within 10 days, is part of its cleaning.
FOLLOW_UP_SHARE, FOLLOW_UP_DAYS = 0.2, 10


def days_to_routine_pig(day: Ints, cleanings: Iterable[Span], due: Mask) -> Floats:
    """For each day, the most days until the next pig. NaN where there is no routine, or it has lapsed.

    Only cleanings that have begun by the day count. `due` is the cleaning flag: pigs that mostly answer it
    are no routine, however evenly they come.
    """
    starts = _starts(cleanings)
    if not len(day):
        return np.empty(0)
    intervals = np.diff(starts).tolist()
    eve = day.searchsorted(starts[1:]) - 1
    were_due = (due[eve] & (eve >= 0)).tolist()
    # A new log is given the time to show a weekly pig, and then to show that an early one is repeated.
    next_by = [day[0] + WEEK_DAYS, np.nan]
    if starts and 0 <= starts[0] - day[0] <= SHORT_INTERVAL_DAYS:
        next_by[1] = starts[0] + max(starts[0] - day[0], WEEK_DAYS)
    for count, start in enumerate(starts[1:], 1):
        recent = slice(max(count - RECENT_INTERVALS, 0), count)
        next_by.append(start + _longest_interval(intervals[recent], were_due[recent]))
    days = np.array(next_by)[np.searchsorted(starts, day, "right")] - day
    # A pig that is a little late is still expected.
    days = np.where(days < 0, days + DATE_SLACK_DAYS, days)
    return np.where(days < 0, np.nan, days)


def _starts(cleanings: Iterable[Span]) -> list[int]:
    starts: list[int] = []
    last_end = run_days = 0
    for start, end in sorted(map(bounds, cleanings)):
        if not starts or start - last_end > min(FOLLOW_UP_SHARE * run_days, FOLLOW_UP_DAYS):
            run_days = start - last_end if starts else 0
            starts.append(start)
        last_end = min(end, start + LONGEST_CLEANING_DAYS - 1)
    return starts


def _longest_interval(intervals: list[int], were_due: list[bool]) -> float:
    """The longest that keeps to the routine, or NaN if these intervals show none."""
    usual = median(intervals)
    regular = [days for days in intervals if abs(days - usual) <= max(LEEWAY_DAYS, LEEWAY_SHARE * usual)]
    enough = len(intervals) > 1 or usual <= SHORT_INTERVAL_DAYS
    if enough and len(regular) >= REGULAR_SHARE * len(intervals) and 2 * sum(were_due) < len(intervals):
        return max(regular)
    return np.nan
