"""Viscosity and density are sampled, perhaps once a month. The last sample stands for the days after it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Floats, Mask, last_index

SAMPLED = ("density_kg_m3", "viscosity_mm2_s")
# A monthly sample may be a fortnight late. By then the season alone can move a diameter by 1 %.
HOLD_DAYS = 45
# Rounding makes a daily measurement repeat now and then. A sample that is typed again repeats on most days.
RETYPED_SHARE = 0.7
RETYPED_READINGS = 30
# A value that is typed for longer than this is no sample, but the figure that the plant takes for its oil.
CONSTANT_AFTER_DAYS = 120


@dataclass(frozen=True)
class Samples:
    """One property of the oil, with a row for each date and a column for each line."""

    values: Floats  # as logged, or else the last sample while it holds
    age_days: Floats  # since that sample: 0 on its own day and for a constant, NaN without a value
    too_old: Mask  # there is no value, because the last sample no longer holds
    constant: Mask


def hold_samples(dates: NDArray[np.datetime64], logged: Floats) -> Samples:
    """Fills each line's empty days from its own earlier ones. A value that was typed is never withheld."""
    day = dates.astype("datetime64[D]").astype(float)
    values, age_days = logged.copy(order="F"), np.full_like(logged, np.nan)
    too_old, constant = np.zeros((2, *logged.shape), dtype=bool)
    for line in range(logged.shape[1]):
        typed = logged[:, line] > 0
        if not typed.any():
            continue
        sampled_on, is_constant = _sample_days(day[typed], logged[typed, line])
        latest = np.cumsum(typed) - 1
        empty = np.isnan(logged[:, line]) & (latest >= 0)
        too_old[:, line] = empty & (day - day[typed][latest] > HOLD_DAYS)
        held = empty & ~too_old[:, line]
        values[held, line] = logged[typed, line][latest[held]]
        age_days[:, line] = np.where(typed | held, day - sampled_on[latest], np.nan)
        constant[:, line] = (typed | held) & is_constant[latest]
    return Samples(values, age_days, too_old, constant)


def _sample_days(day: Floats, value: Floats) -> tuple[Floats, Mask]:
    """For each typed value, the day on which it was measured, and whether it is a constant."""
    repeat = np.diff(value, prepend=np.nan) == 0
    repeats, earlier = np.cumsum(repeat), np.arange(len(value))
    window = np.minimum(earlier, RETYPED_READINGS)
    retyped = repeat & (repeats - repeats[earlier - window] > RETYPED_SHARE * window)
    first_typed = last_index(~repeat)
    # Until a value has changed once, nothing says that it is a sample.
    constant = retyped & ((first_typed == 0) | (day - day[first_typed] > CONSTANT_AFTER_DAYS))
    return np.where(retyped & ~constant, day[first_typed], day), constant
