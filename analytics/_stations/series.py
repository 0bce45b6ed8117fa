"""Tools for arrays with a row for each day. None of them looks at a later day."""

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Floats, Mask, Values

Ints = NDArray[np.int64]


def latest_row(mask: Mask) -> NDArray[np.intp]:
    """For each cell, the last row up to it that is true in its column, or −1."""
    rows = np.arange(len(mask)).reshape(-1, *[1] * (mask.ndim - 1))
    return np.maximum.accumulate(np.where(mask, rows, -1), axis=0)


def held(values: Floats, day: Ints, most_days: float = np.inf) -> Floats:
    """Fills each column's unknown days from its last known one, if that is recent enough."""
    filled = values.copy(order="F")
    columns = filled[:, None] if filled.ndim == 1 else filled
    unknown = np.isnan(columns)
    for place in np.flatnonzero(unknown.any(axis=0) & ~unknown.all(axis=0)):
        row = latest_row(~unknown[:, place])
        columns[:, place] = np.where((row >= 0) & (day - day[row] <= most_days), columns[row, place], np.nan)
    return filled


def along(values: Floats) -> Floats:
    """A station without a figure takes that of the one before it, or else of the one after."""
    filled = values.copy(order="F")
    for order in (filled, filled[:, ::-1]):
        for place in range(1, order.shape[1]):
            np.copyto(order[:, place], order[:, place - 1], where=np.isnan(order[:, place]))
    return filled


def earlier(values: Values, count: int) -> Floats:
    """The last few values before each one, as columns."""
    padded = np.concatenate([np.full(count, np.nan), values])
    return np.lib.stride_tricks.sliding_window_view(padded, count)[:-1]


def recent_median(values: Floats, count: int) -> Floats:
    """On each known day, the median of the last few known values, its own among them."""
    known = np.flatnonzero(np.isfinite(values))
    median = np.full(len(values), np.nan)
    windows = np.sort(earlier(np.append(values[known], np.nan), count)[1:], axis=1)
    rows = np.arange(len(known))
    seen = np.minimum(rows + 1, count)
    median[known] = (windows[rows, (seen - 1) // 2] + windows[rows, seen // 2]) / 2
    return median


def stretches(flag: Mask) -> list[list[int]]:
    """The row of each stretch's first day, and of the day after its last."""
    return list(np.flatnonzero(np.diff(flag, prepend=False, append=False)).reshape(-1, 2).tolist())
