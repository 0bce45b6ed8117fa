"""What a viscosity sample that stands for several days does to their narrowing.

By Leibenzon, narrowing moves by −m/(5−m) times the viscosity's error. That error is the sample's own, and
then a random walk as the oil moves on, so its variance is

    own + rate·age

Two days that use one sample share the error of the earlier day. Days with different samples share none.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analytics._samples import Samples
from analytics.arrays import Floats, Mask, last_index

# In per cent of the viscosity: the laboratory's error, and how far one bottle is from the whole line's oil.
SAMPLE_ERROR_PCT = 2.5
# Until samples show otherwise, the oil moves by this much in a day: 4 % in a week and 8 % in a month.
WANDER_PCT = 1.5
PRIOR_DAYS = 60
# A new sample that is further from the last than this many standard deviations may itself be wrong.
SURPRISE_SIGMAS = 2.0
# No one sample teaches more than this many would.
LARGEST_SIGMAS = 4.0
# A sample that is corrected to each day's temperature never repeats, but a new one shows as a change of
# several times the usual one. For normal changes, five times their geometric mean is 2.7 standard deviations.
JUMP_TIMES_USUAL = 5
USUAL_CHANGE_READINGS = 60
LEAST_CHANGE_PCT = 0.5


@dataclass(frozen=True)
class SampleErrors:
    """For each day. The error of a viscosity that is measured daily is part of the noise, and 0 here."""

    sampled_on: Floats  # a day number
    variance: Floats
    effect_pct: Floats  # how far the viscosity has moved the narrowing since the first day
    jumps: Floats  # how many times so far a new sample has replaced one that stood for days
    jump_var: Floats  # the square of the day's jump, where nothing else shows that the sample is new
    constant: Mask  # the log gives one viscosity for all days
    too_old: Mask

    @classmethod
    def none(cls, day: Floats) -> "SampleErrors":
        zeros, never = np.zeros(len(day)), np.zeros(len(day), dtype=bool)
        return cls(day, zeros, zeros, zeros, zeros, never, never)

    def covariance(self, days: NDArray[np.intp]) -> Floats:
        """Between the days at these indices, for a search for changes.

        Each new sample adds a step of unknown size, about that of its own jump: whether the old sample was
        stale or the new one is wrong, the step says nothing of the pipe.
        """
        sampled_on, variance = self.sampled_on[days], self.variance[days]
        shared = np.where(sampled_on[:, None] == sampled_on, np.minimum.outer(variance, variance), 0)
        steps = np.zeros(len(days))
        steps[1:] = np.cumsum((np.diff(self.jumps[days]) > 0) * np.diff(self.effect_pct[days]) ** 2)
        return np.asarray(shared + np.minimum.outer(steps, steps))


def sample_errors(day: Floats, viscosity: Samples, column: int, sensitivity: Floats) -> SampleErrors:
    """`sensitivity` is each day's m/(5−m), or what the section's friction law has in its place."""
    known = np.flatnonzero(np.isfinite(viscosity.age_days[:, column]))
    if not len(known):
        return SampleErrors.none(day)
    age, constant = viscosity.age_days[known, column], viscosity.constant[:, column]
    values_pct, sampled_on = 100 * np.log(viscosity.values[known, column]), day[known] - age
    change_pct = np.diff(values_pct, prepend=values_pct[0])
    new = np.diff(sampled_on, prepend=-np.inf) > 0
    replaces_held = new & np.append(False, age[:-1] > 0)
    apart_days = np.diff(sampled_on, prepend=sampled_on[0])
    own_var, rate = _learn(change_pct, apart_days, replaces_held)
    taken = last_index(new)
    variance = ((age > 0) | replaces_held[taken]) * (own_var[taken] + rate * age)

    def each_day(values: Floats | Mask, elsewhere: Floats | float = 0.0) -> Floats:
        spread = np.zeros(len(day)) + elsewhere
        spread[known] = values
        return spread

    sensitivity, unusual = sensitivity[known], _unusual(change_pct)
    moved_pct = -sensitivity * change_pct
    return SampleErrors(
        sampled_on=each_day(sampled_on, day),
        variance=each_day(sensitivity**2 * variance),
        effect_pct=np.cumsum(each_day(moved_pct)),
        jumps=np.cumsum(each_day(replaces_held | unusual)),
        jump_var=each_day((unusual & (variance == 0)) * moved_pct**2),
        constant=constant,
        too_old=viscosity.too_old[:, column],
    )


def _unusual(change_pct: Floats) -> Mask:
    total = np.cumsum(np.log(np.maximum(np.abs(change_pct), LEAST_CHANGE_PCT)))
    last = np.arange(len(total))
    first = np.maximum(last - USUAL_CHANGE_READINGS, 0)
    usual_pct = np.exp((total - total[first]) / np.maximum(last - first, 1))
    return np.asarray(np.abs(change_pct) > JUMP_TIMES_USUAL * usual_pct)


def _learn(change_pct: Floats, apart_days: Floats, counted: Mask) -> tuple[Floats, Floats]:
    """A new sample's own variance, and the rate as known each day, from E(change²) = 2·own + rate·days."""
    own_var, rate = np.full(len(counted), SAMPLE_ERROR_PCT**2), np.full(len(counted), np.nan)
    wandered, days = WANDER_PCT**2 * PRIOR_DAYS, float(PRIOR_DAYS)
    rate[0] = latest = WANDER_PCT**2
    for each in np.flatnonzero(counted).tolist():
        square, expected = change_pct[each] ** 2, 2 * SAMPLE_ERROR_PCT**2 + latest * apart_days[each]
        own_var[each] += max(square - SURPRISE_SIGMAS**2 * expected, 0) / 2
        wandered += min(square, LARGEST_SIGMAS**2 * expected) - 2 * SAMPLE_ERROR_PCT**2
        days += apart_days[each]
        rate[each] = latest = max(wandered / days, 0)
    return own_var, rate[last_index(np.isfinite(rate))]
