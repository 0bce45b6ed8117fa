"""Consumption norms: what the energy model expects, for a plan and for the months that were logged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from analytics.arrays import Floats, Mask, Values
from analytics.energy_model import StoredModel, elasticity, predict
from analytics.energy_model._flows import miss_near
from analytics.energy_model.model import COEFFICIENTS, REGRESSORS

# A bore this far outside the model's is another set of lines, which the model says nothing about.
OTHER_LINES_SHARE = 0.05
# And so is oil that is this many times thicker or thinner, or a turnover this far outside.
_OTHER_OIL_RATIO, _OTHER_FLOW_SHARE = 1.5, 0.025
# How far a dropped regressor may stray: each of these moves electricity by about 2 %.
_DROPPED_SHARES = (0.007, 0.08, 0.004)
# Where the line missed its own days of a turnover by more than the first share, the norm is corrected by that
# miss. Where that miss, or half a month's 90 % range, is beyond the second, there is no norm.
_SLIGHT_MISS, _GREATEST_MISS = 0.03, 0.12
# Nor beyond a regressor's range by these shares of its width, unless that half is within the last share.
# Turnover gets no slack, as a line leaves the cube fastest at its ends.
_EDGE_SHARES, _WIDEST_HALF_WIDTH = np.array([0, 0.1, 0.1]), 0.06
_MONTH_DAYS = 30
# A month has a norm if the model can speak for this share of its pumping days. The others are left out.
_LEAST_COVERED_SHARE = 0.5
# It takes more where the line needs correcting: the month then lies at its edge, and the miss grows outward.
_LEAST_CORRECTED_SHARE = 0.85
# So few days, no further than this outside the turnovers, hardly move a month's norm, and are counted.
_STRAY_DAYS_SHARE, _STRAY_FLOW_SHARE = 0.15, 0.1
_YEAR = timedelta(365)
NORM_COLUMNS = ("hours", "suspect", *REGRESSORS, "energy_kwh")


class NormReason(StrEnum):
    NO_MODEL = "norm_no_model"
    NO_DAYS = "norm_no_days"
    NOT_POSITIVE = "norm_not_positive"
    FAR_OUTSIDE = "norm_far_outside"
    POOR_FIT = "norm_poor_fit"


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
    """Turnover, norm and actual cover the same `days`: the sound ones, less any that lie beyond the model."""

    month: date
    logged_days: int
    energy_kwh: float | None = None
    kwh_per_kt_km: float | None = None
    excess_kwh: float | None = None  # actual less norm
    excess_pct: float | None = None
    model_to: date | None = None
    in_sample: bool = False  # no earlier model knows the month, so one that saw later days stands in


def sets_norms(model: StoredModel) -> bool:
    return "coefficients" in model.statistics


class _Fit(NamedTuple):
    first_day: date
    statistics: Any


def _fits(model: StoredModel) -> list[_Fit]:
    return [_Fit(model.first_day, each) for each in model.statistics.get("norm_fits", [model.statistics])]


def _ranges(fit: _Fit) -> Floats:
    return np.array([fit.statistics["ranges"][name] for name in REGRESSORS]).T


def _within(fit: _Fit, inputs: Floats, flow_share: float) -> Mask:
    least, greatest = _ranges(fit)
    dropped = [name not in fit.statistics["coefficients"] for name in COEFFICIENTS[1:]]
    slack = 1 + np.where(dropped, _DROPPED_SHARES, (flow_share, _OTHER_OIL_RATIO - 1, OTHER_LINES_SHARE))
    return np.asarray(((least / slack <= inputs.T) & (greatest * slack >= inputs.T)).all(axis=1))


def _misses(fit: _Fit, inputs: Floats) -> Floats:
    """For each column of REGRESSORS, by what share the fit missed such days. NaN if it has seen none."""
    bands = fit.statistics.get("turnover_bands")  # which a model stored by release 0.1.0 lacks
    misses = miss_near(bands, inputs[0]) if bands else 0.0
    return np.where(_within(fit, inputs, _OTHER_FLOW_SHARE), misses, np.nan)


def _inexact(fit: _Fit, inputs: Floats, miss: float) -> bool:
    least, greatest = _ranges(fit)
    width = greatest - least
    beyond = (np.maximum(least - inputs, inputs - greatest) > _EDGE_SHARES * width)[~np.isclose(width, 0)]
    month = predict(fit, *inputs, days=_MONTH_DAYS)
    assert month is not None
    half_width = float(month.high_kwh / month.energy_kwh) - 1
    return bool(max(miss, half_width) > _GREATEST_MISS or (beyond.any() and half_width > _WIDEST_HALF_WIDTH))


def _norm_by(fit: _Fit, inputs: Floats, days: float, miss: float) -> Norm:
    """For some whole days at these mean inputs."""
    count, turnover_kt_km = max(1, round(days)), float(inputs[0] * days)
    expected = predict(fit, *inputs, days=count)
    assert expected is not None
    kwh, outside = float(expected.energy_kwh), bool(expected.out_of_range)
    if kwh <= 0:
        return Norm(count, turnover_kt_km, out_of_range=True, reason=NormReason.NOT_POSITIVE)
    if np.isnan(miss):
        return Norm(count, turnover_kt_km, out_of_range=True, reason=NormReason.FAR_OUTSIDE)
    if _inexact(fit, inputs, abs(miss)):
        return Norm(count, turnover_kt_km, out_of_range=outside, reason=NormReason.POOR_FIT)
    shift_kwh = kwh * miss if abs(miss) > _SLIGHT_MISS else 0.0
    # The miss may be chance, so the range takes in the line's own figure too.
    low_kwh = max(float(expected.low_kwh + min(shift_kwh, 0)) * days, 0.0)
    high_kwh = float(expected.high_kwh + max(shift_kwh, 0)) * days
    kwh += float(shift_kwh)
    return Norm(count, turnover_kt_km, kwh * days, low_kwh, high_kwh, kwh / float(inputs[0]), outside)


def planned_norm(
    model: StoredModel | None,
    turnover_kt_km: float,
    viscosity_mm2_s: float,
    diameter_m: float,
    days: float = 1,
) -> Norm:
    """For some days of round-the-clock pumping at a daily turnover."""
    if model is None or not sets_norms(model):
        return Norm(max(1, round(days)), turnover_kt_km * days, reason=NormReason.NO_MODEL)
    inputs = np.array([turnover_kt_km, viscosity_mm2_s, diameter_m], dtype=float)
    for fit in _fits(model):
        if not np.isnan(miss := _misses(fit, inputs[:, None])[0]):
            return _norm_by(fit, inputs, days, miss)
    return _norm_by(_Fit(model.first_day, model.statistics), inputs, days, np.nan)


def _metered(days: pd.DataFrame) -> tuple[Floats, Floats, Mask]:
    """Each day's output and electricity, and whether both are known and sound.

    A stopped day with no reading of the meter used nothing to speak of. Where `days` has `doubtful`, a day
    that is only `suspect` has a slip in its heads or viscosity, which leaves those two sound.
    """
    stopped = days["hours"].to_numpy(float) == 0
    turnover, energy = (
        np.where(stopped, np.nan_to_num(values), values)
        for values in (days[name].to_numpy(float) for name in ("turnover_kt_km", "energy_kwh"))
    )
    sound = days["doubtful" if "doubtful" in days else "suspect"].to_numpy(float) == 0
    return turnover, energy, sound & ~np.isnan(turnover + energy) & ((energy > 0) | (turnover == 0))


def monthly_norms(days: pd.DataFrame, models: Sequence[DatedModel]) -> list[MonthNorm]:
    """Actual against norm for each month of `days`, which is sorted by `date` and has NORM_COLUMNS.

    A norm is set beforehand, so each month takes the last model that ended before it began.
    """
    return [norm for norm, _rows, _counted in _months(days, models)]


def _months(days: pd.DataFrame, models: Sequence[DatedModel]) -> Iterator[tuple[MonthNorm, slice, Mask]]:
    """Each month's norm, its rows of `days`, and which of those it counts."""
    fitted = sorted(filter(sets_norms, models), key=lambda model: model.last_day)
    values: dict[str, Any] = {name: days[name].to_numpy(float) for name in NORM_COLUMNS}
    values["turnover_kt_km"], values["energy_kwh"], values["metered"] = _metered(days)
    months, starts = np.unique(np.asarray(days["date"], dtype="datetime64[M]"), return_index=True)
    for month, start, stop in zip(months.tolist(), starts, np.r_[starts, len(days)][1:], strict=True):
        earlier = [model for model in fitted if model.last_day < month]
        model, rows = earlier[-1] if earlier else next(iter(fitted), None), slice(start, stop)
        own = {name: each[rows] for name, each in values.items()}
        norm, counted = _month_norm(month, own, model)
        if norm.reason and model and model.last_day - model.first_day < _YEAR:
            # It has not yet seen every season, so the first one after it that knows the month stands in.
            later = (each for each in fitted if model.last_day < each.last_day < month + _YEAR)
            tried = (_month_norm(month, own, each) for each in later)
            norm, counted = next((each for each in tried if not each[0].reason), (norm, counted))
        yield norm, rows, counted


def _month_norm(month: date, values: dict[str, Any], model: DatedModel | None) -> tuple[MonthNorm, Mask]:
    counted, logged_days = values["metered"].copy(), len(values["hours"])
    if not counted.any():
        return MonthNorm(0, month=month, logged_days=logged_days, reason=NormReason.NO_DAYS), counted
    pumped = counted & (values["turnover_kt_km"] > 0)
    parts, covered, reason = _modelled({name: each[pumped] for name, each in values.items()}, model)
    if not reason:
        counted[pumped] = covered
    turnover_kt_km, energy_kwh = (
        float(values[name][counted].sum()) for name in ("turnover_kt_km", "energy_kwh")
    )
    norm_kwh, low_kwh, high_kwh = (
        None if reason else float(sum(getattr(part, name) for part in parts))
        for name in ("norm_kwh", "norm_low_kwh", "norm_high_kwh")
    )
    norm = MonthNorm(
        days=int(counted.sum()),
        turnover_kt_km=turnover_kt_km,
        norm_kwh=norm_kwh,
        norm_low_kwh=low_kwh,
        norm_high_kwh=high_kwh,
        norm_kwh_per_kt_km=norm_kwh / turnover_kt_km if norm_kwh else None,
        out_of_range=reason == NormReason.FAR_OUTSIDE or any(part.out_of_range for part in parts),
        reason=reason,
        month=month,
        logged_days=logged_days,
        energy_kwh=energy_kwh,
        kwh_per_kt_km=energy_kwh / turnover_kt_km if turnover_kt_km else None,
        excess_kwh=None if norm_kwh is None else energy_kwh - norm_kwh,
        excess_pct=100 * (energy_kwh / norm_kwh - 1) if norm_kwh else None,
        model_to=model.last_day if model else None,
        in_sample=model is not None and model.last_day >= month,
    )
    return norm, counted


def _modelled(values: dict[str, Floats], model: DatedModel | None) -> tuple[list[Norm], Mask, str]:
    """The norms of a month's pumping days by range of flows, the days covered, and why there is no norm."""
    shares, covered = values["hours"] / 24, np.zeros(len(values["hours"]), dtype=bool)
    if not len(shares):
        return [], covered, ""
    if model is None:
        return [], covered, NormReason.NO_MODEL
    inputs = np.array([values["turnover_kt_km"] / shares, *(values[name] for name in REGRESSORS[1:])])
    for row in inputs[1:]:
        if not (sound := (row > 0) & (values["suspect"] == 0)).any():
            return [], covered, NormReason.NO_DAYS
        # Viscosity and bore change slowly, so a day that lacks either takes its neighbours'.
        row[:] = np.interp(np.arange(len(row)), np.flatnonzero(sound), row[sound])
    parts, reason, least_share = [], NormReason.FAR_OUTSIDE, _LEAST_COVERED_SHARE
    for fit in _fits(model):
        misses = _misses(fit, inputs)
        if np.isnan(misses).mean() <= _STRAY_DAYS_SHARE:
            misses[np.isnan(misses) & _within(fit, inputs, _STRAY_FLOW_SHARE)] = 0.0
        if not (own := ~np.isnan(misses) & ~covered).any():
            continue
        # The fit is linear, so part days add up to whole ones.
        means = np.average(inputs[:, own], axis=1, weights=shares[own])
        miss = float(np.average(misses[own], weights=shares[own]))
        part = _norm_by(fit, means, float(shares[own].sum()), miss)
        if not part.reason:
            parts.append(part)
            covered |= own
            least_share = _LEAST_CORRECTED_SHARE if abs(miss) > _SLIGHT_MISS else least_share
        elif own.mean() >= _LEAST_COVERED_SHARE:
            reason = NormReason(part.reason)
    return (parts, covered, "") if covered.mean() >= least_share else ([], covered, reason)


def elasticity_at(
    model: StoredModel, turnover_kt_km: Values, viscosity_mm2_s: float, diameter_m: float
) -> Floats:
    """A curve of the nomogram: e_d = β_d·d/W, with W from the model. NaN where it expects no electricity."""
    expected = predict(model, turnover_kt_km, viscosity_mm2_s, diameter_m)
    if expected is None or "beta_diameter" not in model.statistics["coefficients"]:
        return np.full(np.shape(turnover_kt_km), np.nan)
    energy_kwh: Values = np.where(expected.energy_kwh > 0, expected.energy_kwh, np.nan)
    return np.asarray(
        elasticity(model.statistics["coefficients"]["beta_diameter"]["value"], diameter_m, energy_kwh)
    )
