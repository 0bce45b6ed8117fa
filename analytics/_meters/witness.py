"""One electricity meter's days, and how far its level has moved beyond what wear explains.

A level is 100·ln(kWh / the kWh that the day's work should take), so for a unit it is about its loss.
"""

from dataclasses import dataclass, replace
from enum import Enum
from itertools import pairwise

import numpy as np

from analytics._meters.faults import Rows
from analytics.arrays import Floats, Mask, ratio
from analytics.pumps.trend import (
    STEP_AFTER_DAYS,
    STEP_BEFORE_DAYS,
    daily_scatter_pct,
    find_steps,
    trailing_median,
)

# A day alone and a step are compared with the days just before. A drift is sought over each of these.
DAY, STEP = 0, 1
DRIFT_DAYS = (20, 50, 100, 180, 320)
SPANS = (DAY, STEP, *DRIFT_DAYS)
# The fastest wear on record is 1.14 points in 1000 hours. A unit with a history is held to its own pace.
FASTEST_WEAR_PCT_PER_1000_H = 2.5
USUAL_WEAR_PCT_PER_1000_H = 0.5
PACE_HOURS = 2500
PACE_MARGIN, PACE_SLACK_PCT_PER_1000_H = 1.25, 0.4
# An overhaul leaves a unit within this of its passport, or of the best that it has shown.
AS_NEW_PCT = 2.5
# After running so long without a sound reading, a unit may have been overhauled for all that is known.
UNSEEN_HOURS = 1500


class Zero(Enum):
    """What a level of 0 is."""

    NEW = "a new unit"
    BEST = "the best that any of the units could do"
    UNKNOWN = "nothing in particular"


@dataclass(frozen=True)
class Readings:
    """A meter's sound days. Arrays are by those days."""

    rows: Rows
    level_pct: Floats
    hours: Floats  # running total, with the days that are left out
    work_rows: Rows  # where logged work restarts it
    zero: Zero

    def from_row(self, first: int) -> "Readings":
        kept = self.rows >= first
        return replace(self, rows=self.rows[kept], level_pct=self.level_pct[kept], hours=self.hours[kept])


@dataclass(frozen=True)
class Witness:
    """Arrays are by the readings' days. Those with a first axis follow SPANS."""

    readings: Readings
    scatter_pct: Floats
    recent_pct: Floats  # the median of the last few days
    usual_pct: Floats  # and of some more, since the last restart
    best_pct: Floats  # the lowest level so far
    pace: Floats  # of wear, in points per 1000 hours; NaN until the history shows it
    age: Rows  # days since the last restart
    restarted: Rows  # the days on which each became known
    base: Rows  # the last of the days that each is compared with
    shift_pct: Floats  # beyond wear; NaN where there is nothing to compare with
    lowest_pct: Floats  # of the last few days
    highest_pct: Floats

    def held_pct(self, upward: bool) -> Floats:
        """The level that each of the last few days has reached."""
        return self.lowest_pct if upward else self.highest_pct

    def as_new(self, day: int, level_pct: float) -> bool:
        """Whether an overhaul could have left this level."""
        best_pct = self.best_pct[max(day - STEP_AFTER_DAYS, 0)]
        too_good = self.readings.zero is not Zero.UNKNOWN and level_pct < min(best_pct, 0) - AS_NEW_PCT
        still_worn = self.readings.zero is Zero.NEW and level_pct > max(best_pct, 0) + AS_NEW_PCT
        return not (too_good or still_worn)


def witness(readings: Readings) -> Witness:
    level, hours, count = readings.level_pct, readings.hours / 1000, len(readings.rows)
    day, scatter = np.arange(count), daily_scatter_pct(level)
    unseen = np.flatnonzero(np.diff(readings.hours) > UNSEEN_HOURS) + 1
    worked = sorted(
        {0, count, *np.searchsorted(readings.rows, readings.work_rows).tolist(), *unseen.tolist()}
    )
    recent, jumped, restarts = np.empty(count), np.zeros(count, dtype=bool), set(worked)
    for first, stop in pairwise(worked):
        recent[first:stop] = trailing_median(level[first:stop], STEP_AFTER_DAYS)
        for step in (first + each for each in find_steps(level[first:stop], scatter[first:stop])):
            after = recent[step + STEP_AFTER_DAYS - 1]
            jumped[step : step + STEP_BEFORE_DAYS] = True
            floor = min(recent[:step].min(), 0) - AS_NEW_PCT if readings.zero is not Zero.UNKNOWN else -np.inf
            if floor < after < recent[step - 1]:
                restarts.add(step)  # an overhaul that nobody logged
    usual, age = np.empty(count), np.empty(count, dtype=np.intp)
    for first, stop in pairwise(sorted(restarts)):
        usual[first:stop] = trailing_median(level[first:stop], STEP_BEFORE_DAYS)
        age[first:stop] = np.arange(stop - first)
    usual[age < STEP_AFTER_DAYS - 1] = np.nan
    pace = _pace(usual, hours, (age >= STEP_BEFORE_DAYS) & ~jumped)
    allowed = PACE_MARGIN * pace + PACE_SLACK_PCT_PER_1000_H
    allowed[np.isnan(pace)] = FASTEST_WEAR_PCT_PER_1000_H

    # An unlogged restart is known only some days on, so nothing newer than that may depend on one.
    known = np.maximum(day - STEP_AFTER_DAYS, 0)
    since_work = day - np.array(worked)[np.searchsorted(worked, day, "right") - 1]
    settled = np.where(since_work >= STEP_AFTER_DAYS, 1.0, np.nan)
    base = np.array([known, known, *(np.maximum(known - days, 0) for days in DRIFT_DAYS)])
    drifted = (np.where(age[known] >= days + STEP_BEFORE_DAYS, usual[known], np.nan) for days in DRIFT_DAYS)
    rise = settled * (np.array([level, recent, *drifted]) - usual[base])
    ends = np.array([day, day, *[known] * len(DRIFT_DAYS)])
    shift = rise - np.clip(rise, 0, allowed[base] * (hours[ends] - hours[base]))
    padded = np.concatenate([np.full(STEP_AFTER_DAYS - 1, np.nan), level])
    latest = np.array([padded[first : first + count] for first in range(STEP_AFTER_DAYS)])
    unlogged = [each + STEP_AFTER_DAYS - 1 for each in restarts - set(worked)]
    return Witness(
        readings=readings,
        scatter_pct=scatter,
        recent_pct=recent,
        usual_pct=usual,
        best_pct=np.fmin.accumulate(usual),
        pace=pace,
        age=age,
        restarted=np.array(sorted([*worked, *unlogged])),
        base=base,
        shift_pct=shift,
        lowest_pct=latest.min(axis=0),
        highest_pct=latest.max(axis=0),
    )


def _pace(usual_pct: Floats, thousand_hours: Floats, steady: Mask) -> Floats:
    worn_pct, run = (
        np.cumsum(np.where(steady, np.diff(each, prepend=np.nan), 0)) for each in (usual_pct, thousand_hours)
    )
    return np.where(1000 * run >= PACE_HOURS, np.maximum(ratio(worn_pct, run), 0), np.nan)
