"""Small tools for arrays in which NaN stands for an unknown figure."""

from math import isfinite
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
# A number or an array of them. A formula returns the shape that it was given.
Values = Any
# Where something holds, and the code that names it.
Case = tuple[Mask | np.bool_, str]


def ratio(numerator: Values, denominator: Values) -> Floats:
    """The quotient, unknown where the denominator is not positive."""
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.nan))


def sum_where(values: Floats, mask: Mask) -> Floats:
    """Each row's sum over the chosen columns. One unknown term makes the sum unknown."""
    return np.where(mask, values, 0.0).sum(axis=1)


def first_reason(*cases: Case) -> NDArray[np.object_]:
    """For each element, the code of the first case that holds, or an empty string."""
    codes = np.array(["", *(str(code) for _, code in cases)], dtype=object)
    return codes[np.select([mask for mask, _ in cases], range(1, len(codes)), 0)]


def known(value: float | None) -> float | None:
    """A plain float, or None in place of NaN and infinity."""
    return float(value) if value is not None and isfinite(value) else None


def or_nan(value: float | None) -> float:
    return np.nan if value is None else value


def last_index(mask: Mask) -> NDArray[np.intp]:
    """For each position, the last one up to it that is true, or −1."""
    return np.maximum.accumulate(np.where(mask, np.arange(len(mask)), -1))


def _sorted_windows(values: Floats, length: int) -> Floats:
    """A row for each run of `length` neighbours, in rising order. NumPy's own view is slow to set up."""
    values = np.ascontiguousarray(values)
    windows = np.ndarray((len(values) - length + 1, length), values.dtype, values, 0, (values.itemsize,) * 2)
    return np.sort(windows)
