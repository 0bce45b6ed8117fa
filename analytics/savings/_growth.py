"""How wax grows in a line, and what one cleaning took off.

The level x is the bore's narrowing, in per cent of a fixed diameter. Between cleanings it follows

    dx/dt = a − b·x + c·cos ωt + s·sin ωt,    ω = 2π/365.25 days

For a given b, the solution τ days after a run begins is linear in everything else:

    x = x₀·E + (a + a′)·P + c·Re Z + s·Im Z
    E = exp(−bτ),    P = (1 − E)/b,    Z = exp(iωt₀)·(exp(iωτ) − E)/(b + iω)

Each run has its own start x₀, and strays from the common pace by its own a′, which is drawn from N(0, λ²σ²).
A day's reading errs by σ, of which a share persists and fades over some days. Two levels that obey one law
differ by a constant times E, so a cleaning that takes G off leaves the line G·E ahead of the uncleaned one.

Generalised least squares gives x₀, a′, a, c, s and G. The errors' shape, λ and b are tried on a grid, and
weighed by their marginal likelihood. The arrays of that grid have the axes: shape of error, λ, b.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analytics.arrays import Floats, Values
from analytics.savings.timeline import Codes

OMEGA = 2 * np.pi / 365.25
# b, and the belief in each before any run is seen: wax more likely does not level off, and if it does,
# then most likely over a month or two.
LEVELLING_PER_DAY = 1 / np.array([np.inf, 180, 100, 65, 45, 32, 23, 15])
LEVELLING_PRIOR = np.array([0.6, 0.02, 0.05, 0.08, 0.09, 0.08, 0.06, 0.02])
# Real wax follows this law only roughly. This is the standard error that it adds to b, as a share.
LEVELLING_ERROR = 0.3
# The share of a day's error variance that persists, and the days over which it fades by e.
PERSISTENT_SHARE, MEMORY_DAYS = np.array(
    [(0.05, 5), (0.35, 5), (0.7, 4), (0.4, 20), (0.7, 14), (0.88, 12), (0.93, 35)]
).T
OWN_PACE = np.array([0.005, 0.02, 0.08])  # λ
# Before any run is seen: the standard deviations of a, c and s, in σ a day. A day errs by about 0.25 %, and
# wax takes about 0.04 % a day.
COMMON_PRIOR = np.array([2.0, 0.1, 0.1])
GAIN_PRIOR_PCT = 5.0
# Pigs do not take the wax off evenly, so the days on which they run say less.
PIG_DAY_ERROR_PCT = 0.3
LEAST_ERROR_PCT = 1e-4


class Readings(NamedTuple):
    days: Codes  # places in the timeline, in order
    level_pct: Floats


class Evidence(NamedTuple):
    """What some runs say of the common law, once each one's own start and pace are fitted. Runs add up."""

    products: Floats  # Xᵀ·Σ⁻¹·X over the columns of a, c, s and the readings
    log_volume: Floats  # the log-determinants of the marginal likelihood
    freedom: int

    @staticmethod
    def of(runs: Sequence["Evidence"]) -> "Evidence":
        grid = (len(MEMORY_DAYS), len(OWN_PACE), len(LEVELLING_PER_DAY))
        return Evidence(
            sum((run.products for run in runs), np.zeros((*grid, 4, 4))),
            sum((run.log_volume for run in runs), np.zeros(grid)),
            sum(run.freedom for run in runs),
        )


@dataclass(frozen=True)
class Law:
    """The likeliest shape of error and λ, as places on the grid, and under them the law for each b."""

    shape: int
    own_pace: int
    error_pct: float  # σ
    weights: Floats  # of each b, adding up to 1
    pace_pct: Floats  # a, for each b
    pace_error_pct: Floats


@dataclass(frozen=True)
class Effect:
    """A cleaning's effect on each day of its cycle, averaged over b."""

    level_pct: Floats
    gain_pct: Floats  # how much narrower the line would have been without it
    done: Floats  # the share of the cleaning's days that are behind
    point_a_pct: float  # the level as it began
    clean_pct: float  # and as it ended
    # The standard error of the mean gain: from these two runs alone, and from the law that all cycles share.
    own_error_pct: float
    law_error_pct: float


def _basis(times: Values, origin: float) -> Floats:
    """E, P, Re Z and Im Z, with the axes b, time and column."""
    elapsed, b = times - origin, LEVELLING_PER_DAY[:, None]
    fading = np.exp(-b * elapsed)
    paced = np.vstack([elapsed, (1 - fading[1:]) / b[1:]])
    wave = (np.exp(1j * OMEGA * times) - np.exp(1j * OMEGA * origin) * fading) / (b + 1j * OMEGA)
    return np.stack([fading, paced, wave.real, wave.imag], axis=-1)


def _products(days: Codes, columns: Floats, white: Floats, shapes: slice) -> tuple[Floats, Floats]:
    """Xᵀ·Σ⁻¹·X for each shape of error and each b, and ln det Σ for each shape, where Σ = D + p·K.

    D holds each day's `white` variance, and K = exp(−|days apart|/memory). K's inverse Q is tridiagonal, so
    Σ⁻¹ = D⁻¹ − D⁻¹·(Q/p + D⁻¹)⁻¹·D⁻¹ takes linear time. All shapes are solved as one system.
    """
    from scipy.linalg.lapack import dptsv  # late, as only a recompute needs it

    persistent = PERSISTENT_SHARE[shapes, None]
    kept = np.exp(-np.diff(days, append=np.inf) / MEMORY_DAYS[shapes, None])
    fresh = 1 - kept**2
    diagonal = 1 / fresh
    diagonal[:, 1:] += diagonal[:, :-1] - 1
    count, size, width = columns.shape
    weighted = columns.transpose(0, 2, 1)[:, :, None, :] / white
    pivots, _, solved, _ = dptsv(
        (diagonal / persistent + 1 / white).ravel(),
        (-kept / fresh / persistent).ravel()[:-1],
        weighted.reshape(count * width, -1).T,
    )
    whitened = weighted - solved.T.reshape(weighted.shape) / white
    log_det = np.log(pivots.reshape(-1, size) * white * persistent * fresh).sum(axis=1)
    return whitened.transpose(2, 0, 1, 3) @ columns, log_det


def _fitted_out(products: Floats, prior_precision: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """The products of the other columns once the first is fitted to them, and the first one's precision."""
    first = products[..., 0, 1:]
    precision = products[..., 0, 0] + prior_precision
    return products[..., 1:, 1:] - first[..., :, None] * (first / precision[..., None])[
        ..., None, :
    ], precision


def run_evidence(run: Readings) -> Evidence:
    """A run needs two readings."""
    basis = _basis(run.days + 0.5, run.days[0])
    readings = np.broadcast_to(run.level_pct[:, None], (*basis.shape[:2], 1))
    columns = np.concatenate([basis[..., :2], basis[..., 1:], readings], axis=-1)
    products, log_det = _products(run.days, columns, 1 - PERSISTENT_SHARE[:, None], slice(None))
    products, start_precision = _fitted_out(products)
    products, pace_precision = _fitted_out(products[:, None], OWN_PACE[:, None] ** -2.0)
    # A start has no prior, so its volume is taken at b = 0: otherwise each run would vote for a larger b.
    log_volume = log_det + np.log(start_precision[:, 0])
    log_volume = log_volume[:, None, None] + np.log(pace_precision * OWN_PACE[:, None] ** 2)
    return Evidence(products, log_volume, len(run.days) - 1)


def fit_law(evidence: Evidence) -> Law:
    # The wave is fitted out first, so that the pace is left with its own error.
    order = [2, 1, 0, 3]
    products, log_volume = evidence.products[..., order, :][..., order], evidence.log_volume
    for deviation in COMMON_PRIOR[::-1]:
        pace_product = products[..., 0, -1]
        products, precision = _fitted_out(products, deviation**-2.0)
        log_volume = log_volume + np.log(precision)
    variance = np.maximum(products[..., 0, 0] / evidence.freedom, LEAST_ERROR_PCT**2)
    log_likelihood = -(evidence.freedom * np.log(variance) + log_volume) / 2
    weights = np.exp(log_likelihood - log_likelihood.max()) * LEVELLING_PRIOR
    weights /= weights.sum()
    shape, own_pace = divmod(int(weights.sum(axis=-1).argmax()), len(OWN_PACE))
    of_b = weights.sum(axis=(0, 1))
    error_pct = float(np.sqrt(variance[shape, own_pace] @ of_b))
    precision = precision[shape, own_pace]
    pace_pct = pace_product[shape, own_pace] / precision
    return Law(shape, own_pace, error_pct, of_b, pace_pct, error_pct / np.sqrt(precision))


def cleaning_effect(
    law: Law, others: Evidence, seen: Readings, pigs: Sequence[tuple[int, int]], start: int, worth: Floats
) -> Effect:
    """Fits the days around a cleaning together, so that an error which outlasts it cancels in the gain.

    `others` is the evidence of the runs that `seen` does not hold. `pigs` has the first and last day of each
    spell of pigs. `worth` has an element for each day of the cycle from `start`, and weighs its gain.
    """
    began, stop = pigs[0][0], pigs[-1][1] + 1
    first = min(int(seen.days[0]), began)
    times = np.append(np.arange(first, start + len(worth)) + 0.5, (began, stop))
    begins, ends = np.array(pigs).T + np.array([[0], [1]])
    done = np.clip((times[:, None] - begins) / (ends - begins), 0, 1)
    fading = LEVELLING_PER_DAY[:, None, None] * np.maximum(times[:, None] - ends, 0)
    gains = done * np.exp(-fading)
    basis = _basis(times, first)
    own_after = _basis(np.maximum(times, stop), stop)[..., 1:2]
    design = np.concatenate(
        [basis[..., :1], -gains, basis[..., 1:2] - own_after, own_after, basis[..., 1:]], -1
    )
    of_gain = slice(1, 1 + len(pigs))

    rows = seen.days - first
    readings = np.broadcast_to(seen.level_pct[:, None], (len(design), len(rows), 1))
    pig_day = ((done[rows] > 0) & (done[rows] < 1)).any(axis=1)
    white = 1 - PERSISTENT_SHARE[law.shape] + pig_day * (PIG_DAY_ERROR_PCT / law.error_pct) ** 2
    columns = np.concatenate([design[:, rows], readings], axis=-1)
    [products], _ = _products(seen.days, columns, white[None], slice(law.shape, law.shape + 1))
    products[:, -4:, -4:] += others.products[law.shape, law.own_pace]
    deviations = [np.inf, *[GAIN_PRIOR_PCT / law.error_pct] * len(pigs), *[OWN_PACE[law.own_pace]] * 2]
    precision = products[:, :-1, :-1] + np.diag(np.append(deviations, COMMON_PRIOR) ** -2.0)
    covariance = np.linalg.inv(precision)
    fitted = covariance @ products[:, :-1, -1:]

    cycle = slice(start - first, -2)
    level_pct, gain_pct = (design @ fitted)[..., 0], (gains @ fitted[:, of_gain])[..., 0]
    worth = worth / worth.sum()
    mean_gain_pct, contrast = gain_pct[:, cycle] @ worth, np.zeros(fitted.shape)
    contrast[:, of_gain, 0] = worth @ gains[:, cycle]
    variance = (contrast * (covariance @ contrast)).sum(axis=(1, 2))
    own = contrast[:, :-3] * np.linalg.solve(precision[:, :-3, :-3], contrast[:, :-3])
    own_variance = law.error_pct**2 * law.weights @ own.sum(axis=(1, 2))
    between = law.weights @ (mean_gain_pct - law.weights @ mean_gain_pct) ** 2
    faded_pct = law.weights @ (fitted[:, of_gain, 0] * (worth @ (fading * gains)[:, cycle])).sum(axis=1)
    law_variance = law.error_pct**2 * law.weights @ variance - own_variance + between
    law_variance += (LEVELLING_ERROR * faded_pct) ** 2
    level_pct, gain_pct = law.weights @ level_pct, law.weights @ gain_pct
    return Effect(
        level_pct=level_pct[cycle],
        gain_pct=gain_pct[cycle],
        done=done[cycle, 0],
        point_a_pct=float(level_pct[-2]),
        clean_pct=float(level_pct[-1]),
        own_error_pct=float(np.sqrt(own_variance)),
        law_error_pct=float(np.sqrt(max(law_variance, 0.0))),
    )
