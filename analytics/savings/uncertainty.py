"""Adds up errors, some of which cycles share.

A cycle's error is a dict of half-widths of a 90 % interval, in kWh, by the name of their cause. Cycles that
name one cause err together by it. Different causes are independent, but for models, which err together as
far as they were fitted to the same days. With L the half-widths by cycle and cause, and R the causes'
correlations, the cycles' covariance is L·R·Lᵀ.
"""

from collections.abc import Iterable, Mapping, Sequence
from math import sqrt
from typing import Any

import numpy as np

from analytics.arrays import Floats, Values
from analytics.savings._fit_windows import Fitted, window_named

Errors = Mapping[str, float]

MODEL, TRENDS, LOAD, LEVELLING = "model", "trends", "load", "levelling"


def model_cause(model: Fitted) -> str:
    return f"{MODEL} {model.first_day} {model.last_day}"


def covariance(cycles: Sequence[Errors], models: Iterable[Fitted] = ()) -> Floats:
    """In half-widths squared. `models` are those that the cycles rest on."""
    causes = {
        cause: column for column, cause in enumerate(sorted({cause for each in cycles for cause in each}))
    }
    loadings = np.zeros((len(cycles), len(causes)))
    for row, errors in enumerate(cycles):
        for cause, half_width_kwh in errors.items():
            loadings[row, causes[cause]] = half_width_kwh

    correlated = loadings.copy()
    if of_models := [cause for cause in causes if cause.startswith(MODEL)]:
        given = {model_cause(model): model for model in models}
        columns = [causes[cause] for cause in of_models]
        windows = [given.get(cause) or window_named(cause) for cause in of_models]
        correlated[:, columns] = loadings[:, columns] @ _correlations(windows)
    return correlated @ loadings.T


def _correlations(models: Sequence[Fitted]) -> Floats:
    """Two models of n₁ and n₂ days that share n are correlated by n/√(n₁·n₂)."""
    first, last = np.array([(each.first_day.toordinal(), each.last_day.toordinal()) for each in models]).T
    shared = np.maximum(np.minimum.outer(last, last) - np.maximum.outer(first, first) + 1, 0)
    lengths = np.diag(shared)
    return np.asarray(shared / np.sqrt(np.outer(lengths, lengths)))


def gap_kwh(figure: Any) -> float:
    """How far the other method lies above a saving whose interval takes in both. An even interval gives 0.

    Two methods disagree alike everywhere, so gaps add up as they are, and not in squares.
    """
    if figure.saved_kwh is None or figure.saved_low_kwh is None or figure.saved_high_kwh is None:
        return 0.0
    return float(figure.saved_low_kwh + figure.saved_high_kwh - 2 * figure.saved_kwh)


def interval(kwh: Values, half_width: Values, gap: Values) -> tuple[Values, Values]:
    """The credited method's margin, on either side of both figures."""
    return kwh - half_width + gap * (gap < 0), kwh + half_width + gap * (gap > 0)


def half_widths_kwh(errors: Errors, models: Sequence[Fitted] = ()) -> dict[str, float]:
    """One cycle's half-width by kind of cause. The kinds add in squares."""
    parts = {}
    for kind in dict.fromkeys((MODEL, TRENDS, LOAD, LEVELLING, *(cause.split()[0] for cause in errors))):
        own = {cause: value for cause, value in errors.items() if cause.startswith(kind)}
        correlated = kind == MODEL and len(own) > 1
        squares = covariance([own], models)[0, 0] if correlated else sum(value**2 for value in own.values())
        parts[kind] = sqrt(squares)
    return parts
