"""Adds up errors, some of which cycles share.

A cycle's error is a dict of half-widths of a 90 % interval, in kWh, by cause. Cycles that name one cause err
together by it. Different causes are independent, but for models, which err together as far as they were
fitted to the same days.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from math import sqrt

import numpy as np

from analytics.arrays import Floats
from analytics.energy_model import EnergyModel

Errors = Mapping[str, float]

MODEL, TRENDS, LOAD, LEVELLING = "model", "trends", "load", "levelling"


def model_cause(model: EnergyModel) -> str:
    return f"{MODEL} {model.first_day} {model.last_day}"


def covariance(cycles: Sequence[Errors]) -> Floats:
    """In half-widths squared. Two models of n₁ and n₂ days that share n are correlated by n/√(n₁·n₂)."""
    causes = {
        cause: column for column, cause in enumerate(sorted({cause for each in cycles for cause in each}))
    }
    loadings = np.zeros((len(cycles), len(causes)))
    for row, errors in enumerate(cycles):
        for cause, half_width_kwh in errors.items():
            loadings[row, causes[cause]] = half_width_kwh

    correlated = loadings.copy()
    models = {column: cause.split()[1:] for cause, column in causes.items() if cause.startswith(MODEL)}
    if models:
        first, last = np.array(
            [[date.fromisoformat(day).toordinal() for day in days] for days in models.values()]
        ).T
        shared = np.maximum(np.minimum.outer(last, last) - np.maximum.outer(first, first) + 1, 0)
        columns, lengths = list(models), np.diag(shared)
        correlated[:, columns] = loadings[:, columns] @ (shared / np.sqrt(np.outer(lengths, lengths)))
    return correlated @ loadings.T


def half_widths_kwh(errors: Errors) -> dict[str, float]:
    """One cycle's half-width by kind of cause. The kinds add in squares."""
    parts = {}
    for kind in (MODEL, TRENDS, LOAD, LEVELLING):
        own = {cause: value for cause, value in errors.items() if cause.startswith(kind)}
        correlated = kind == MODEL and len(own) > 1
        parts[kind] = sqrt(covariance([own])[0, 0] if correlated else sum(value**2 for value in own.values()))
    return parts
