"""The running sums and the filter, against fits that take all readings at once."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from analytics.fouling._filter_state import DRIFT_MEMORY_DAYS, predict_bias
from analytics.fouling._regression import Prior, running_sums, solve
from analytics.fouling.runs import ROW, USUAL_PACE_PCT, Lesson, Origin, Run
from analytics.fouling.shapes import DECAY, FIRST_WEIGHTS, fit_shapes

LEVEL, PACE = (0.8, 0.5), (0.04, 0.03)


def readings(seed, count=40, level=1.0, pace=0.05):
    random = np.random.default_rng(seed)
    day = np.cumsum(random.integers(1, 4, count))
    error = random.uniform(0.1, 0.4, count)
    return day, level + pace * day + random.normal(0, error), error


def filtered(day, value, error, origin=Origin.FIRST, bias=None):
    run = Run(origin, 0, 0, LEVEL, PACE)
    run.pace_drift = 0.0
    for each, reading, sigma in zip(day, value, error, strict=True):
        expected = predict_bias(run._rows[-1], each, *(bias(each) if bias else (0, 0, each)))
        run.accept(each, reading, sigma**2, run.predict(each), expected)
    return run


def drifting(day):
    return 0.2**2, 0, day


def sampled_every_20_days(day):
    return 0, 0.01 + 0.004 * (day % 20), day - day % 20


def shared_errors(day, bias):
    drift_var, sample_var, sampled_on = np.broadcast_arrays(*(bias(day) if bias else (0, 0, day)))
    drift = drift_var * np.exp(-np.abs(day[:, None] - day) / DRIFT_MEMORY_DAYS)
    return drift + (sampled_on[:, None] == sampled_on) * np.minimum.outer(sample_var, sample_var)


def least_squares(x, y, error, level, pace, shared=0):
    """(a, b), their covariance and the log-likelihood. Each prior is one more equation."""
    design, (means, spreads) = np.column_stack([np.ones(len(x)), x]), np.array([level, pace]).T
    errors = np.diag(error**2) + shared
    whiten = np.linalg.inv(np.linalg.cholesky(errors))
    scaled = np.vstack([whiten @ design, np.diag(1 / spreads)])
    solution = np.linalg.lstsq(scaled, np.concatenate([whiten @ y, means / spreads]), rcond=None)[0]
    scatter = design @ np.diag(spreads**2) @ design.T + errors
    return solution, np.linalg.inv(scaled.T @ scaled), multivariate_normal(design @ means, scatter).logpdf(y)


def test_running_sums_give_the_least_squares_fit_of_each_runs_readings_so_far():
    x, y, error = readings(1)
    sums = running_sums(x.astype(float), y, error**-2, np.array([0, 25]))
    fit = solve(sums, Prior(LEVEL[0], LEVEL[1] ** -2), Prior(PACE[0], PACE[1] ** -2))
    for last in range(len(x)):
        run = slice(0 if last < 25 else 25, last + 1)
        solution, covariance, log_likelihood = least_squares(x[run], y[run], error[run], LEVEL, PACE)
        at = np.array([1, x[last]])
        assert (fit.intercept[last], fit.slope[last]) == pytest.approx(solution)
        assert fit.slope_var[last] == pytest.approx(covariance[1, 1])
        assert fit.variance_at(x)[last] == pytest.approx(at @ covariance @ at)
        assert fit.covariance_at(x)[last] == pytest.approx(at @ covariance[1])
        assert fit.misfit[last] + np.log(2 * np.pi * error[run] ** 2).sum() == pytest.approx(
            -2 * log_likelihood
        )


def test_the_filter_with_a_steady_pace_is_the_least_squares_line():
    day, value, error = readings(2)
    last = filtered(day, value, error).rows[-1]
    solution, covariance, log_likelihood = least_squares(day, value, error, LEVEL, PACE)
    at = np.array([1, day[-1]])
    assert (last.level, last.pace) == pytest.approx((at @ solution, solution[1]))
    assert (last.level_var, last.covariance, last.pace_var) == pytest.approx(
        (at @ covariance @ at, at @ covariance[1], covariance[1, 1])
    )
    assert last.misfit + np.log(2 * np.pi * error**2).sum() == pytest.approx(-2 * log_likelihood)


def test_the_filter_with_a_wandering_level_and_pace_is_their_gaussian_process():
    day, value, error = readings(4)
    run = Run(Origin.FIRST, 0, 0, LEVEL, PACE)
    run.level_drift, run.pace_drift = 0.05**2, 0.01**2
    for each, reading, sigma in zip(day, value, error, strict=True):
        run.accept(each, reading, sigma**2, run.predict(each))
    # The covariance of the levels on two days: the priors, a Wiener process, and the integral of another.
    early, late = np.minimum.outer(day, day), np.maximum.outer(day, day)
    levels = LEVEL[1] ** 2 + PACE[1] ** 2 * early * late
    levels += run.level_drift * early + run.pace_drift * early**2 * (3 * late - early) / 6
    expected, scatter = LEVEL[0] + PACE[0] * day, levels + np.diag(error**2)
    gain, last = np.linalg.solve(scatter, levels[-1]), run.rows[-1]
    assert last.level == pytest.approx(expected[-1] + gain @ (value - expected))
    assert last.level_var == pytest.approx(levels[-1, -1] - gain @ levels[-1])
    assert last.misfit + np.log(2 * np.pi * error**2).sum() == pytest.approx(
        -2 * multivariate_normal(expected, scatter).logpdf(value)
    )


@pytest.mark.parametrize("bias", [None, drifting, sampled_every_20_days])
@pytest.mark.parametrize("count", [3, 12, 40])
def test_the_estimate_is_the_mixture_of_each_shapes_least_squares_fit(count, bias):
    day, value, error = readings(3)
    states = fit_shapes([filtered(day, value, error, bias=bias)], [])
    day, value, error = day[:count], value[:count], error[:count]
    means, covariances, log_likelihoods = [], [], []
    # The filter's pace is steady here, so it is one more straight line.
    for decay in [*DECAY[:, 0], 0]:
        growth = -np.expm1(-decay * day) / decay if decay else day
        pace = np.array(PACE) * (1 + decay / USUAL_PACE_PCT)
        solution, covariance, log_likelihood = least_squares(
            growth, value, error, LEVEL, pace, shared_errors(day, bias)
        )
        today = np.array([[1, growth[-1]], [0, np.exp(-decay * day[-1])]])
        means.append(today @ solution)
        covariances.append(today @ covariance @ today.T)
        log_likelihoods.append(log_likelihood)
    weights = FIRST_WEIGHTS[:, 0] * np.exp(log_likelihoods)
    between = np.cov(means, rowvar=False, aweights=weights, ddof=0)
    covariance = np.average(covariances, axis=0, weights=weights) + between

    assert (states.level[count], states.pace[count]) == pytest.approx(
        np.average(means, axis=0, weights=weights)
    )
    assert (states.level_var[count], states.covariance[count], states.pace_var[count]) == pytest.approx(
        (covariance[0, 0], covariance[0, 1], covariance[1, 1])
    )


def test_a_new_run_expects_the_level_and_pace_of_the_runs_before_it():
    runs = [filtered(*readings(seed, 60, level=1.5, pace=0.02), Origin.CLEANED) for seed in range(8)]
    runs.append(Run(Origin.CLEANED, 0, 0, LEVEL, PACE))
    for finished, run in enumerate(runs):
        run.lessons = finished
    states = fit_shapes(runs, [Lesson(run, run.readings, began_clean=True) for run in runs[:-1]])
    assert states.level[-1] == pytest.approx(1.5, abs=0.15)
    assert states.pace[-1] == pytest.approx(0.02, abs=0.006)


def test_a_runs_rows_unpack_into_the_nine_released_values():
    day, value, error = readings(2)
    run = filtered(day, value, error, bias=drifting)
    assert " ".join(ROW) == "day value variance level pace level_var covariance pace_var misfit"
    assert {len(row) for row in run.rows} == {9}
    last_day, reading, variance, level, pace, _, _, _, _ = run.rows[-1]
    assert (last_day, reading, variance) == (day[-1], value[-1], error[-1] ** 2)
    assert (level, pace) == (run.level, run.pace)
