"""Ordinary least squares on moving means of the usable days."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
from scipy.special import fdtrc, stdtr

from analytics.arrays import Floats
from analytics.energy_model._flows import flow_ranges, turnover_bands
from analytics.energy_model.errors import CoefficientErrors, autocorrelated_errors
from analytics.energy_model.model import (
    COEFFICIENTS,
    REGRESSORS,
    EnergyModel,
    ModelReason,
    elasticity,
    quantile_90,
)
from analytics.inputs import Settings

CONSTANT_REASONS = (
    ModelReason.CONSTANT_TURNOVER,
    ModelReason.CONSTANT_VISCOSITY,
    ModelReason.CONSTANT_DIAMETER,
    ModelReason.CONSTANT_ENERGY,
)
# A series that varies by less than this share of its mean varies by rounding alone.
LEAST_VARIATION = 1e-7
# The determinant of the regressors' correlations, below which one is a combination of the others.
LEAST_INDEPENDENCE = 1e-8
MIN_SMOOTHED_ROWS = 10
USABLE_T = -2.0
RESIDUAL_SPANS_DAYS = (1, 7, 30, 90)
# Keeps t and F finite for data that the model fits exactly.
LEAST_RELATIVE_ERROR = 1e-12


def moving_mean(series: Floats, length: int) -> Floats:
    """Means of every `length` consecutive values along the last axis."""
    sums = np.cumsum(series, axis=-1)
    means = sums[..., length - 1 :].copy()
    means[..., 1:] -= sums[..., :-length]
    return means / length


def fit_energy_model(sample: Floats, first_day: date, last_day: date, settings: Settings) -> EnergyModel:
    """Fits W = β_P·P + β_ν·ν + β_d·d + β₀.

    `sample` has four rows, P (thousand t·km/day), ν (mm²/s), d (m) and W (kWh/day), and a column for each
    usable day, oldest first. The model is usable when β_d lies two errors or more below zero, by the error
    that allows for autocorrelation. A constant regressor is dropped, and the model then only sets norms.
    """
    model = _fit(sample, first_day, last_day, settings)
    ranges = list(flow_ranges(sample[0])) if model.statistics else []
    if len(ranges) < 2:
        return model
    # The busiest range must not go without norms for the sake of a few stray days.
    lenient = replace(settings, model_min_days=settings.model_min_days // 2)
    fits = (
        _fit(sample[:, own], first_day, last_day, settings if place else lenient).statistics
        for place, own in enumerate(ranges)
    )
    return replace(model, statistics=model.statistics | {"norm_fits": [each for each in fits if each]})


def _fit(sample: Floats, first_day: date, last_day: date, settings: Settings) -> EnergyModel:
    days, span = sample.shape[1], settings.smoothing_days
    empty = EnergyModel(first_day, last_day, days)
    if days < max(settings.model_min_days, span + MIN_SMOOTHED_ROWS - 1):
        return replace(empty, reason=ModelReason.TOO_FEW_DAYS)

    means = sample.mean(axis=1)
    centred = sample - means[:, None]
    smoothed = moving_mean(centred, span)
    scales = smoothed.std(axis=1)
    constant = scales <= LEAST_VARIATION * np.abs(means)
    if constant[3] or constant[:3].all():
        return replace(empty, reason=CONSTANT_REASONS[3 if constant[3] else 0])
    dropped = CONSTANT_REASONS[constant.argmax()] if constant.any() else ""
    kept = np.flatnonzero(~constant[:3])
    terms = [0, *(kept + 1)]  # their places among COEFFICIENTS

    # P is a million times d, so the regressors are centred and scaled for the fit.
    design, daily_design = (_with_constant(each[kept], scales[kept]) for each in (smoothed, centred))
    if np.linalg.det(design @ design.T / design.shape[1]) < LEAST_INDEPENDENCE:
        return replace(empty, reason=dropped or ModelReason.COLLINEAR)
    fit = _least_squares(smoothed[3], design)
    residuals = centred[3] - fit.params @ daily_design

    # A smoothed row spreads its weight evenly over the days that it averages.
    padded = np.zeros((len(terms), days + span - 1))
    padded[:, span - 1 : days] = fit.model.pinv_wexog
    errors = autocorrelated_errors(moving_mean(padded, span), residuals, daily_design)
    floor = np.eye(len(terms)) * (LEAST_RELATIVE_ERROR * means[3]) ** 2
    errors = replace(errors, covariance=errors.covariance + floor)
    textbook = fit.normalized_cov_params * fit.scale + floor

    unscale = np.diag([1.0, *(1 / scales[kept])])
    uncentre = unscale.copy()
    uncentre[0, 1:] = -means[kept] / scales[kept]
    betas = uncentre @ fit.params
    betas[0] += means[3]
    tests = _coefficient_tests(betas, uncentre, textbook, fit.df_resid, errors)
    coefficients = {COEFFICIENTS[term]: each for term, each in zip(terms, tests, strict=True)}
    covariance = np.zeros((4, 4))
    covariance[np.ix_(terms, terms)] = unscale @ errors.covariance @ unscale
    usable = not dropped and coefficients["beta_diameter"]["t"] <= USABLE_T
    statistics = {
        "coefficients": coefficients,
        **_f_test("textbook_f", fit.params, textbook, fit.df_resid),
        **_f_test("f", fit.params, errors.covariance, errors.degrees_of_freedom[1:].min()),
        "r_squared": float(1 - fit.ssr / (scales[3] ** 2 * design.shape[1])),
        "smoothing_days": span,
        "smoothed_rows": design.shape[1],
        **_relative_errors(fit.wresid / (smoothed[3] + means[3])),
        **_daily_errors(residuals, means[3], len(terms)),
        "ranges": dict(zip(REGRESSORS, np.c_[sample[:3].min(1), sample[:3].max(1)].tolist(), strict=True)),
        "means": dict(zip((*REGRESSORS, "energy_kwh"), means.tolist(), strict=True)),
        "covariance": covariance.tolist(),
        "turnover_bands": turnover_bands(sample[0], sample[3], residuals),
    }
    beta_0, beta_turnover, beta_viscosity, beta_diameter = (
        coefficients.get(name, {}).get("value") for name in COEFFICIENTS
    )
    return EnergyModel(
        first_day,
        last_day,
        days,
        beta_0,
        beta_turnover,
        beta_viscosity,
        beta_diameter,
        None if beta_diameter is None else elasticity(beta_diameter, float(means[2]), float(means[3])),
        usable,
        "" if usable else dropped or ModelReason.NO_DIAMETER_EFFECT,
        statistics,
    )


def _least_squares(energy_kwh: Floats, design: Floats) -> Any:
    # Imported late: it would double the start-up time of every command and page, and only a fit needs it.
    from statsmodels.regression.linear_model import OLS

    return OLS(energy_kwh, design.T, hasconst=True).fit()


def _with_constant(regressors: Floats, scales: Floats) -> Floats:
    design = np.ones((len(regressors) + 1, regressors.shape[1]))
    design[1:] = regressors / scales[:, None]
    return design


def _coefficient_tests(
    betas: Floats, uncentre: Floats, textbook: Floats, textbook_freedom: float, errors: CoefficientErrors
) -> list[dict[str, float]]:
    textbook_errors = np.sqrt(np.diag(uncentre @ textbook @ uncentre.T))
    honest_errors = np.sqrt(np.diag(uncentre @ errors.covariance @ uncentre.T))
    freedom = errors.degrees_of_freedom.copy()
    # β₀ is the slopes carried far from the data, so it is known no better than they are.
    freedom[0] = freedom[1:].min()
    half_widths = honest_errors * [quantile_90(each) for each in freedom]
    columns = {
        "value": betas,
        "textbook_error": textbook_errors,
        "textbook_t": betas / textbook_errors,
        "textbook_p": 2 * stdtr(textbook_freedom, -np.abs(betas / textbook_errors)),
        "error": honest_errors,
        "t": betas / honest_errors,
        "p": 2 * stdtr(freedom, -np.abs(betas / honest_errors)),
        "degrees_of_freedom": freedom,
        "low": betas - half_widths,
        "high": betas + half_widths,
    }
    rows = np.array(list(columns.values())).T.tolist()
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _f_test(name: str, params: Floats, covariance: Floats, freedom: float) -> dict[str, float]:
    """Wald's test that all the slopes are zero. With the textbook covariance it is the textbook F."""
    slopes = len(params) - 1
    value = float(params[1:] @ np.linalg.solve(covariance[1:, 1:], params[1:]) / slopes)
    return {name: value, f"{name}_p": float(fdtrc(slopes, freedom, value))}


def _relative_errors(relative: Floats) -> dict[str, float]:
    return {
        "max_relative_error_pct": float(100 * np.abs(relative).max()),
        "relative_error_sd_pct": float(100 * relative.std(ddof=1)),
    }


def _daily_errors(residuals: Floats, mean_kwh: float, terms: int) -> dict[str, Any]:
    """CV(RMSE) = √(Σr²/(n − p))/W̄ and NMBE = Σr/((n − p)·W̄), for p terms and r actual less fitted."""
    freedom, squares = len(residuals) - terms, float(residuals @ residuals)
    spans = [span for span in RESIDUAL_SPANS_DAYS if 4 * span <= len(residuals)]
    means = [moving_mean(residuals, span) for span in spans]
    return {
        "cv_rmse_pct": float(100 * np.sqrt(squares / freedom) / mean_kwh),
        "nmbe_pct": float(100 * residuals.sum() / freedom / mean_kwh),
        "residual_autocorrelation": float(residuals[1:] @ residuals[:-1] / squares) if squares else 0.0,
        "residual_sd_kwh": [
            [span, float(np.sqrt(mean @ mean / len(mean)))] for span, mean in zip(spans, means, strict=True)
        ],
    }
