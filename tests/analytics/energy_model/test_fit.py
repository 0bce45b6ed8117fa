from datetime import date

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from analytics.energy_model import ModelReason, fit_energy_model, predict
from analytics.energy_model.errors import autocorrelated_errors
from analytics.energy_model.model import COEFFICIENTS
from analytics.inputs import Settings

BETAS = np.array([1.5e6, 30.0, 4000.0, -1.25e6])


def wander(random, days, deviation, memory_days):
    kept = np.exp(-1 / memory_days)
    return lfilter([deviation * np.sqrt(1 - kept**2)], [1, -kept], random.standard_normal(days + 200))[200:]


def sample(seed=0, days=500, noise_kwh=5000):
    random, day = np.random.default_rng(seed), np.arange(days)
    inputs = np.array(
        [
            20_000 + wander(random, days, 1500, 15),
            15 + 3 * np.cos(day / 58) + wander(random, days, 0.5, 5),
            1.05 - 0.0003 * (day % 83) + wander(random, days, 0.001, 1),
        ]
    )
    return np.vstack([inputs, BETAS[0] + BETAS[1:] @ inputs + wander(random, days, noise_kwh, 20)])


def fit(series, **settings):
    return fit_energy_model(series, date(2022, 1, 1), date(2023, 12, 31), Settings(**settings))


def test_the_textbook_figures_are_those_of_a_plain_regression_on_rolling_means():
    series = sample()
    smoothed = pd.DataFrame(series.T).rolling(30).mean().dropna()
    plain = sm.OLS(smoothed[3], sm.add_constant(smoothed[[0, 1, 2]])).fit()
    residuals = series[3] - sm.add_constant(series[:3].T) @ plain.params.to_numpy()
    relative_pct = 100 * plain.resid / smoothed[3]

    model = fit(series)

    figures = model.statistics
    tests = pd.DataFrame(figures["coefficients"]).T
    assert [getattr(model, name) for name in COEFFICIENTS] == pytest.approx(plain.params.tolist(), rel=1e-6)
    assert tests["textbook_t"].tolist() == pytest.approx(plain.tvalues.tolist(), rel=1e-6)
    assert [figures["textbook_f"], figures["r_squared"]] == pytest.approx([plain.fvalue, plain.rsquared])
    assert figures["max_relative_error_pct"] == pytest.approx(relative_pct.abs().max())
    assert figures["relative_error_sd_pct"] == pytest.approx(relative_pct.std())
    assert figures["cv_rmse_pct"] == pytest.approx(100 * np.sqrt(sum(residuals**2) / 496) / series[3].mean())
    assert figures["nmbe_pct"] == pytest.approx(100 * residuals.sum() / 496 / series[3].mean(), abs=1e-6)
    assert model.elasticity == pytest.approx(plain.params[2] * series[2].mean() / series[3].mean())
    assert figures["ranges"]["diameter_m"] == [series[2].min(), series[2].max()]


def test_the_honest_interval_holds_the_planted_slope_and_the_textbook_one_does_not():
    slopes = pd.DataFrame(
        fit(sample(seed)).statistics["coefficients"]["beta_diameter"] for seed in range(300)
    )

    assert 0.85 <= ((slopes["low"] < BETAS[3]) & (slopes["high"] > BETAS[3])).mean() <= 0.95
    assert ((slopes["value"] - BETAS[3]).abs() < 1.645 * slopes["textbook_error"]).mean() < 0.5


def test_the_errors_are_correlated_as_the_residuals_autocovariance_matrix_says():
    random = np.random.default_rng(1)
    regressors, residuals = random.standard_normal((4, 200)).cumsum(axis=1), wander(random, 200, 1, 10)
    weights = np.linalg.pinv(regressors.T)
    direct = weights @ toeplitz(np.correlate(residuals, residuals, "full")[199:] / 200) @ weights.T

    covariance = autocorrelated_errors(weights, residuals, regressors).covariance

    raised = np.sqrt(np.diag(covariance) / np.diag(direct))
    assert (raised > 1).all()
    assert covariance == pytest.approx(direct * np.outer(raised, raised))


def test_an_exact_law_is_found_with_finite_statistics():
    model = fit(sample(noise_kwh=0))

    assert [getattr(model, name) for name in COEFFICIENTS] == pytest.approx(BETAS)
    assert model.usable
    assert np.isfinite([model.statistics["f"], model.statistics["textbook_f"]]).all()


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (0, ModelReason.CONSTANT_TURNOVER),
        (1, ModelReason.CONSTANT_VISCOSITY),
        (2, ModelReason.CONSTANT_DIAMETER),
    ],
)
def test_a_constant_regressor_is_dropped_and_the_model_values_no_cleaning(row, reason):
    series = sample()
    series[row] = series[row, 0]
    kept = [each for each in range(3) if each != row]
    smoothed = pd.DataFrame(series.T).rolling(30).mean().dropna()
    plain = sm.OLS(smoothed[3], sm.add_constant(smoothed[kept])).fit()

    model = fit(series)

    betas = [getattr(model, name) for name in COEFFICIENTS]
    assert (model.usable, model.reason, betas.pop(row + 1)) == (False, reason, None)
    assert betas == pytest.approx(plain.params.tolist())
    assert model.statistics["textbook_f"] == pytest.approx(plain.fvalue)
    assert predict(model, *series[:3, 0]).energy_kwh == pytest.approx(plain.params @ [1, *series[kept, 0]])


def test_constant_electricity_gives_a_reason_and_no_coefficients():
    series = sample()
    series[3] = series[3, 0]

    model = fit(series)

    assert (model.usable, model.reason, model.beta_diameter) == (False, ModelReason.CONSTANT_ENERGY, None)
    assert predict(model, 20_000, 15, 1.04) is None


def test_regressors_that_move_together_are_refused():
    series = sample()
    series[1] = 40 - series[0] / 1000

    assert fit(series).reason == ModelReason.COLLINEAR


def test_a_model_needs_its_least_number_of_days_and_rows_to_smooth():
    assert fit(sample(days=119)).reason == ModelReason.TOO_FEW_DAYS
    assert fit(sample(days=120)).beta_diameter is not None
    assert fit(sample(days=120), smoothing_days=120).reason == ModelReason.TOO_FEW_DAYS


def test_a_diameter_that_does_not_matter_rarely_passes_for_one_that_does():
    models = []
    for seed in range(100):
        series = sample(seed)
        series[3] -= BETAS[3] * (series[2] - 1)
        models.append(fit(series))

    assert sum(model.reason == ModelReason.NO_DIAMETER_EFFECT for model in models) >= 92


@pytest.mark.parametrize("days", [1, 30])
def test_predictions_hold_about_nine_in_ten_later_readings(days):
    held = []
    for seed in range(60):
        series = sample(seed, days=900)
        later = series[:, 600:].reshape(4, -1, days).mean(axis=2)
        prediction = predict(fit(series[:, :600]), *later[:3], days=days)
        held += list((prediction.low_kwh < later[3]) & (later[3] < prediction.high_kwh))

    assert 0.85 <= np.mean(held) <= 0.96


def test_a_prediction_is_marked_outside_the_range_and_empty_without_an_input():
    prediction = predict(
        fit(sample(noise_kwh=0)), [20_000, 40_000, 20_000, np.nan], 15, [1.04, 1.04, 0.9, 1.04]
    )

    assert prediction.energy_kwh[0] == pytest.approx(BETAS @ [1, 20_000, 15, 1.04])
    assert prediction.out_of_range.tolist() == [False, True, True, False]
    assert np.isnan(prediction.high_kwh[3])
