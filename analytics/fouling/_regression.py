"""Weighted least squares for y = a + b·x with normal priors, solved after every reading from running sums.

With weights w = 1/variance, and priors a ~ N(a₀, 1/p_a) and b ~ N(b₀, 1/p_b), the estimate minimises

    χ² = Σw·(y − a − b·x)² + p_a·(a − a₀)² + p_b·(b − b₀)²

so it solves the normal equations N·(a, b) = r, and its covariance is N⁻¹:

    N = | Σw + p_a   Σwx        |        r = | Σwy  + p_a·a₀ |
        | Σwx        Σwx² + p_b |            | Σwxy + p_b·b₀ |

At the minimum χ² = Σwy² + p_a·a₀² + p_b·b₀² − (a, b)·r. With a and b integrated out,

    −2·ln(likelihood) = χ² + ln(det N / (p_a·p_b)) + Σ ln(2π/w)

The last term is the same for every choice of x, so `misfit` leaves it out.

Where neighbouring readings share an error, y, x and the constant 1 are first replaced by their innovations:
what the readings before them do not predict. Those are independent, so the same sums give the generalised
least-squares fit. The constant's innovation u then stands for 1: Σw is Σw·u², Σwx is Σw·u·x, Σwy is Σw·u·y.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analytics.arrays import Floats
from analytics.fouling.series import Ints


class Sums(NamedTuple):
    """Σw, Σwy and so on. The last axis is the readings; those with x have a row for each choice of x."""

    w: Floats
    wy: Floats
    wyy: Floats
    wx: Floats
    wxx: Floats
    wxy: Floats

    def at(self, rows: Ints) -> "Sums":
        return Sums(*(each[..., rows] for each in self))


class Prior(NamedTuple):
    mean: Floats
    precision: Floats  # 1 / variance


def recurrence(terms: Floats, factor: Floats) -> Floats:
    """For each row z of `terms`: s_t = z_t + factor_t·s_{t−1}. That is a bidiagonal system of equations."""
    from scipy.linalg.lapack import dtbtrs  # Slow to load.

    bands = np.array([np.ones(len(factor)), np.append(-factor[1:], 0)])
    return np.asarray(dtbtrs(bands, terms.T, uplo="L", diag="U")[0].T)


def innovations(series: Floats, carry: Floats, unexplained: Floats) -> Floats:
    """For each row z of `series`: e_t = z_t − carry_t·(z_{t−1} − unexplained_{t−1}·e_{t−1}).

    `carry` is the share of the last reading's bias that lasts to this one, and `unexplained` the share of an
    innovation that is noise and not bias.
    """
    terms = series.copy()
    terms[:, 1:] -= carry[1:] * series[:, :-1]
    return recurrence(terms, carry * np.roll(unexplained, 1))


def running_sums(x: Floats, y: Floats, weight: Floats, starts: Ints, one: Floats | float = 1.0) -> Sums:
    """The sums up to each reading. They begin anew at each of `starts`."""
    without_x = np.array([weight * one**2, weight * one * y, weight * y**2])
    with_x = np.array([weight * one * x, weight * x**2, weight * x * y])
    for start, stop in zip(starts.tolist(), [*starts[1:].tolist(), len(y)], strict=True):
        for terms in (without_x, with_x):
            terms[..., start:stop].cumsum(axis=-1, out=terms[..., start:stop])
    return Sums(*without_x, *with_x)


@dataclass(frozen=True)
class Fit:
    intercept: Floats
    slope: Floats
    misfit: Floats
    # The elements of N, and its determinant.
    n_aa: Floats
    n_ab: Floats
    n_bb: Floats
    determinant: Floats

    @property
    def slope_var(self) -> Floats:
        return self.n_aa / self.determinant

    def covariance_at(self, x: Floats) -> Floats:
        """Cov(a + b·x, b)."""
        return (x * self.n_aa - self.n_ab) / self.determinant

    def variance_at(self, x: Floats) -> Floats:
        """Var(a + b·x), as Cov(a + b·x, a) + x·Cov(a + b·x, b)."""
        return (self.n_bb - x * self.n_ab) / self.determinant + x * self.covariance_at(x)


def solve(sums: Sums, intercept: Prior, slope: Prior) -> Fit:
    n_aa, n_ab, n_bb = sums.w + intercept.precision, sums.wx, sums.wxx + slope.precision
    r_a, r_b = sums.wy + intercept.precision * intercept.mean, sums.wxy + slope.precision * slope.mean
    determinant = n_aa * n_bb - n_ab**2
    a, b = (n_bb * r_a - n_ab * r_b) / determinant, (n_aa * r_b - n_ab * r_a) / determinant
    squares = sums.wyy + intercept.precision * intercept.mean**2 + slope.precision * slope.mean**2
    misfit = squares - a * r_a - b * r_b + np.log(determinant / (intercept.precision * slope.precision))
    return Fit(a, b, misfit, n_aa, n_ab, n_bb, determinant)
