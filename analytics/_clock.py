"""Instants, the plant's clock, and the day that an instant falls in. Instants are naive UTC."""

from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Times = NDArray[np.datetime64]


def _start_h(day_ends_at_hour: int) -> int:
    """Hours from a date's midnight to the start of its day, which is named after most of its hours."""
    return day_ends_at_hour if day_ends_at_hour <= 12 else day_ends_at_hour - 24


def clock_times(instants: ArrayLike, time_zone: str) -> Times:
    """What the plant's clock showed."""
    utc = pd.DatetimeIndex(np.asarray(instants, "datetime64[ns]"), tz="UTC")
    return utc.tz_convert(time_zone).tz_localize(None).to_numpy()


def days_of(instants: ArrayLike, time_zone: str, day_ends_at_hour: int) -> Times:
    """Each instant's day, as datetime64[ns]. One at the very hour when a day ends opens the next."""
    shifted = clock_times(instants, time_zone) - np.timedelta64(_start_h(day_ends_at_hour), "h")
    return shifted.astype("datetime64[D]").astype("datetime64[ns]")


def day_start(day: date, time_zone: str, day_ends_at_hour: int) -> datetime:
    """The day's first instant, aware and in UTC."""
    clock = pd.Timestamp(datetime.combine(day, time()) + timedelta(hours=_start_h(day_ends_at_hour)))
    local = clock.tz_localize(time_zone, ambiguous=True, nonexistent="shift_forward")
    return local.tz_convert("UTC").to_pydatetime()
