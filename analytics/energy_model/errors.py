"""Errors of the coefficients that allow for autocorrelation."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import next_fast_len, rfft

from analytics.arrays import Floats

MIN_DEGREES_OF_FREEDOM = 2.0
MAX_ABSORBED = 0.9
# Line-ups and pump wear, which the model leaves to its residuals, persist for about a month.
RESIDUAL_MEMORY_DAYS = 30


@dataclass(frozen=True)
class CoefficientErrors:
    covariance: Floats
    degrees_of_freedom: Floats


def autocorrelated_errors(weights: Floats, residuals: Floats, regressors: Floats) -> CoefficientErrors:
    """Cov(β) = w·Γ·wᵀ, where β = w·W and Γ holds the daily residuals' autocovariance at every lag.

    `weights` and `regressors` have a row for each coefficient and a column for each day. The product is
    taken over frequencies, so no cut-off lag has to be chosen. Residuals are smaller than the true errors,
    most of all at the frequencies of the regressors, so each variance is raised by the share that a fit
    absorbs. The degrees of freedom (Satterthwaite) count the frequencies that a coefficient rests on. Both
    corrections are those for errors with a month's memory. Valid for errors that are stationary.
    """
    count, days = weights.shape
    size = next_fast_len(2 * days, real=True)
    basis = np.linalg.solve(np.linalg.cholesky(regressors @ regressors.T), regressors)
    spectra = rfft(np.vstack([weights, basis, residuals]), size)
    power = spectra.real**2 + spectra.imag**2
    # Each frequency but the first and the last stands for its negative too.
    sides = np.full(power.shape[1], 2.0)
    sides[0] = 1.0
    sides[-1] = 2.0 if size % 2 else 1.0

    responses = spectra[:count]
    covariance = ((responses * (sides * power[-1])) @ responses.conj().T).real / (size * days)
    memory = np.exp(-1 / RESIDUAL_MEMORY_DAYS)
    gains = power[:count] / (1 + memory**2 - 2 * memory * np.cos(2 * np.pi * np.arange(len(sides)) / size))
    total_gain = gains @ sides
    absorbed = gains @ (sides * power[count:-1].sum(axis=0)) / (days * total_gain)
    kept = 1 - np.minimum(absorbed, MAX_ABSORBED)
    frequencies = total_gain**2 / (gains**2 @ sides) * days / size
    return CoefficientErrors(
        covariance / np.sqrt(np.outer(kept, kept)), np.maximum(frequencies * kept, MIN_DEGREES_OF_FREEDOM)
    )
