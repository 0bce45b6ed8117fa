"""Consumption norms: what the energy model expects, for a plan and for the months that were logged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from typing import Protocol

import numpy as np
import pandas as pd

from analytics.arrays import Floats, Values
from analytics.energy_model import StoredModel, elasticity, predict
from analytics.energy_model.model import REGRESSORS

# A bore this far outside the model's is another set of lines, which the model says nothing about.
OTHER_LINES_SHARE = 0.05
NORM_COLUMNS = ("hours", "suspect", *REGRESSORS, "energy_kwh")


class NormReason(StrEnum):
    NO_MODEL = "norm_no_model"
    NO_DAYS = "norm_no_days"
    NOT_POSITIVE = "norm_not_positive"


class DatedModel(StoredModel, Protocol):
    @property
    def last_day(self) -> date: ...


@dataclass(frozen=True)
class Norm:
    """The electricity expected over some days, with its 90 % range."""

    days: int
    turnover_kt_km: float | None = None
    norm_kwh: float | None = None
    norm_low_kwh: float | None = None
    norm_high_kwh: float | None = None
    norm_kwh_per_kt_km: float | None = None
    out_of_range: bool = False
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class MonthNorm(Norm):
    """Turnover, norm and actual cover the same `days`: the sound ones with every input of the model."""

    month: date
    logged_days: int
    energy_kwh: float | None = None
    kwh_per_kt_km: float | None = None
    excess_kwh: float | None = None  # actual less norm
    excess_pct: float | None = None
    model_to: date | None = None
    in_sample: bool = False  # no model ended before the month, so one that saw later days stands in


def sets_norms(model: StoredModel) -> bool:
    return "coefficients" in model.statistics


def planned_norm(
    model: StoredModel | None,
    turnover_kt_km: float,
    viscosity_mm2_s: float,
    diameter_m: float,
    days: float = 1,
) -> Norm:
    """For some days of round-the-clock pumping at a daily turnover."""
    count = max(1, round(days))
    expected = model and predict(model, turnover_kt_km, viscosity_mm2_s, diameter_m, days=count)
    if not expected:
        return Norm(count, turnover_kt_km * days, reason=NormReason.NO_MODEL)
    if expected.energy_kwh <= 0:
        return Norm(count, turnover_kt_km * days, out_of_range=True, reason=NormReason.NOT_POSITIVE)
    return Norm(
        days=count,
        turnover_kt_km=turnover_kt_km * days,
        norm_kwh=float(expected.energy_kwh * days),
        norm_low_kwh=max(0.0, float(expected.low_kwh * days)),
        norm_high_kwh=float(expected.high_kwh * days),
        norm_kwh_per_kt_km=float(expected.energy_kwh / turnover_kt_km),
        out_of_range=bool(expected.out_of_range),
    )


def monthly_norms(days: pd.DataFrame, models: Sequence[DatedModel]) -> list[MonthNorm]:
    """Actual against norm for each month of `days`, which is sorted by `date` and has NORM_COLUMNS.

    A norm is set beforehand, so each month takes the last model that ended before it began.
    """
    fitted = sorted(filter(sets_norms, models), key=lambda model: model.last_day)
    values = {name: days[name].to_numpy(float) for name in NORM_COLUMNS}
    months, starts = np.unique(np.asarray(days["date"], dtype="datetime64[M]"), return_index=True)
    norms = []
    for month, start, stop in zip(months.tolist(), starts, np.r_[starts, len(days)][1:], strict=True):
        earlier = [model for model in fitted if model.last_day < month]
        model = earlier[-1] if earlier else next(iter(fitted), None)
        norms.append(_month_norm(month, {name: each[start:stop] for name, each in values.items()}, model))
    return norms


def _month_norm(month: date, values: dict[str, Floats], model: DatedModel | None) -> MonthNorm:
    hours, turnover, energy = values["hours"], values["turnover_kt_km"], values["energy_kwh"]
    counted = (values["suspect"] == 0) & (hours > 0) & (turnover > 0) & (energy > 0)
    if model:
        least_m, greatest_m = model.statistics["ranges"]["diameter_m"]
        counted &= values["diameter_m"] > least_m * (1 - OTHER_LINES_SHARE)
        counted &= (values["diameter_m"] < greatest_m * (1 + OTHER_LINES_SHARE)) & (
            values["viscosity_mm2_s"] > 0
        )
    if not counted.any():
        return MonthNorm(0, month=month, logged_days=len(hours), reason=NormReason.NO_DAYS)
    # The model is linear, so part days add up to whole ones.
    whole_days, turnover_kt_km, energy_kwh = (
        float(each[counted].sum()) for each in (hours / 24, turnover, energy)
    )
    viscosity, diameter = (
        np.average(values[name][counted], weights=hours[counted]) for name in REGRESSORS[1:]
    )
    norm = planned_norm(model, turnover_kt_km / whole_days, viscosity, diameter, whole_days)
    return MonthNorm(
        **vars(replace(norm, days=int(counted.sum()))),
        month=month,
        logged_days=len(hours),
        energy_kwh=energy_kwh,
        kwh_per_kt_km=energy_kwh / turnover_kt_km,
        excess_kwh=energy_kwh - norm.norm_kwh if norm.norm_kwh else None,
        excess_pct=100 * (energy_kwh / norm.norm_kwh - 1) if norm.norm_kwh else None,
        model_to=model.last_day if model else None,
        in_sample=model is not None and model.last_day >= month,
    )


def elasticity_at(
    model: StoredModel, turnover_kt_km: Values, viscosity_mm2_s: float, diameter_m: float
) -> Floats:
    """A curve of the nomogram: e_d = β_d·d/W, with W from the model. NaN where it expects no electricity."""
    expected = predict(model, turnover_kt_km, viscosity_mm2_s, diameter_m)
    if expected is None:
        return np.full(np.shape(turnover_kt_km), np.nan)
    energy_kwh: Values = np.where(expected.energy_kwh > 0, expected.energy_kwh, np.nan)
    return np.asarray(
        elasticity(model.statistics["coefficients"]["beta_diameter"]["value"], diameter_m, energy_kwh)
    )
