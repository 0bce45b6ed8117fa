"""What the tables share."""

from collections.abc import Iterable
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

Row = dict[str, Any]
Tables = dict[str, list[Row]]


def notes(*codes: Any) -> list[str]:
    """The codes that are given, once each. `condition and code` leaves one out."""
    return list(dict.fromkeys(str(code) for code in codes if code))


def known_sum(values: Iterable[float | None]) -> float | None:
    """Of those that are known, or None if none is."""
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def whole_sum(values: Iterable[float | None]) -> float | None:
    """None unless all are known."""
    listed = list(values)
    return None if None in listed else known_sum(listed)


def quotient(numerator: float | None, denominator: float | None, scale: float = 1) -> float | None:
    return scale * numerator / denominator if numerator is not None and denominator else None


def runs_of(dates: NDArray[np.datetime64]) -> list[tuple[date, date]]:
    """Sorted days as the first and last of each unbroken run."""
    days = dates.astype("datetime64[D]")
    runs = np.split(days, np.flatnonzero(np.diff(days).astype(int) > 1) + 1)
    return [(run[0].item(), run[-1].item()) for run in runs if len(run)]
