"""The estimate: several accounts of a run's readings, averaged by how well each has predicted them.

Each shape is a Bayesian regression, narrowing = a + b·τ·(1 − exp(−t/τ)), with t in days since the run
began: a straight line (τ = ∞), or wax that levels off. What a and b should be, and which shape to expect,
is learned from the line's earlier runs. The tracker's Kalman filter is the last account. It assumes no
shape, and takes over when none of them fits.
"""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.signal import lfilter

from analytics.arrays import Floats
from analytics.fouling.habits import CLEAN_SPREAD_PCT
from analytics.fouling.runs import ROW, USUAL_PACE_PCT, Lesson, Origin, Run
from analytics.fouling.series import Ints

# 1/τ of each shape. The last is straight too, but ignores the earlier runs: a cleaning may be partial.
DECAY = np.array([0, 1 / 120, 1 / 50, 1 / 20, 0])[:, None]
FIRST_WEIGHTS = np.array([0.7, 0.05, 0.05, 0.05, 0.075, 0.075])[:, None]
FIRST_WEIGHTS_RUNS = 2
# A run counts this much less for each run that has ended since.
RUN_DISCOUNT = 0.9
# Until runs show otherwise, the pace differs between them by this share of itself, as if seen in two runs.
PACE_SPREAD = 0.4
LEAST_PACE_SPREAD_PCT = 0.003
SPREAD_RUNS = 2


@dataclass(frozen=True)
class States:
    """What was known after each reading. A run's rows start at `offsets[run]`, with its prior."""

    offsets: dict[Run, int]
    day: Floats
    level: Floats
    pace: Floats
    level_var: Floats
    covariance: Floats
    pace_var: Floats
    decay: Floats  # the share of the pace that is lost each day
    start_level: Floats
    prior_share: Floats  # of the pace's variance: the part that comes from earlier runs, not from noise


def fit_shapes(runs: list[Run], lessons: list[Lesson]) -> States:
    counts = np.array([len(run.rows) for run in runs])
    starts = np.cumsum(counts) - counts
    offsets = dict(zip(runs, starts.tolist(), strict=True))
    flat = np.fromiter(
        chain.from_iterable(chain.from_iterable(run.rows for run in runs)), float, counts.sum() * len(ROW)
    )
    rows = dict(zip(ROW, np.ascontiguousarray(flat.reshape(-1, len(ROW)).T), strict=True))

    def each_row(by_run: Floats) -> Floats:
        return np.repeat(by_run, counts, axis=-1)

    time = rows["day"] - each_row(rows["day"][starts])
    slowing = np.exp(-DECAY * time)
    growth = np.where(DECAY > 0, (1 - slowing) / np.where(DECAY > 0, DECAY, 1), time)
    # Values are taken from the run's expected level, so that their squares stay small.
    centre = rows["level"][starts]
    value, weight = rows["value"] - each_row(centre), 1 / rows["variance"]
    plain = np.array([weight, weight * value, weight * value**2])
    shaped = np.array([weight * growth, weight * growth**2, weight * growth * value])
    for start, stop in zip(starts.tolist(), (starts + counts).tolist(), strict=True):
        for sums in (plain, shaped):
            sums[..., start:stop].cumsum(axis=-1, out=sums[..., start:stop])

    ends = np.array([offsets[lesson.run] + lesson.readings for lesson in lessons], dtype=int)
    cleaned = np.array([lesson.began_clean for lesson in lessons], dtype=bool)
    learned = _learn(plain[:, ends], shaped[..., ends], each_row(centre)[ends], cleaned)
    known = np.array([run.lessons for run in runs])
    level0, level0_var, pace0, pace0_var = _priors(runs, rows, starts, [each[:, known] for each in learned])

    a0, a_info = each_row(level0 - centre), each_row(1 / level0_var)
    b0, b_info = each_row(pace0), each_row(1 / pace0_var)
    aa, ab, bb = plain[0] + a_info, shaped[0], shaped[1] + b_info
    a_pull, b_pull = plain[1] + a_info * a0, shaped[2] + b_info * b0
    determinant = aa * bb - ab**2
    a, b = (bb * a_pull - ab * b_pull) / determinant, (aa * b_pull - ab * a_pull) / determinant
    misfit = plain[2] + a_info * a0**2 + b_info * b0**2 - a * a_pull - b * b_pull
    misfit = np.vstack([misfit + np.log(determinant / (a_info * b_info)), rows["misfit"]])
    likelihood = np.exp((misfit.min(axis=0) - misfit) / 2)
    weights = likelihood * each_row(_expected_shapes(likelihood[:, ends])[:, known])
    weights /= weights.sum(axis=0)

    def mean(shapes: Floats, filtered: Floats) -> Floats:
        return np.asarray((weights[:-1] * shapes).sum(axis=0) + weights[-1] * filtered)

    a += each_row(centre)
    levels, paces = a + b * growth, b * slowing
    level, pace = mean(levels, rows["level"]), mean(paces, rows["pace"])
    off_level, off_pace = levels - level, paces - pace
    own_level, own_pace = rows["level"] - level, rows["pace"] - pace
    lever = (growth * aa - ab) / determinant
    return States(
        offsets=offsets,
        day=rows["day"],
        level=level,
        pace=pace,
        level_var=mean(
            (bb - growth * ab) / determinant + growth * lever + off_level**2, rows["level_var"] + own_level**2
        ),
        covariance=mean(slowing * lever + off_level * off_pace, rows["covariance"] + own_level * own_pace),
        pace_var=mean(slowing**2 * aa / determinant + off_pace**2, rows["pace_var"] + own_pace**2),
        decay=(weights[:-1] * DECAY).sum(axis=0),
        start_level=mean(a, a[-1]),
        prior_share=aa[0] / determinant[0] * b_info[0],
    )


def _priors(
    runs: list[Run], rows: dict[str, Floats], starts: Ints, learned: list[Floats]
) -> tuple[Floats, Floats, Floats, Floats]:
    """For each shape and run: the level's mean and variance, then the pace's. The tracker's own stand in."""
    level, level_var, pace, pace_var = learned
    cleaned = np.array([run.origin is Origin.CLEANED for run in runs])
    cleaning = np.array([run.origin is Origin.CLEANING for run in runs])
    learns = (np.arange(len(DECAY)) < len(DECAY) - 1)[:, None]
    knows_level, knows_pace = learns & cleaned & np.isfinite(level), learns & ~cleaning & np.isfinite(pace)
    # Wax that levels off must start faster to be as thick after the same time.
    head_start = 1 + DECAY * (1 / USUAL_PACE_PCT)
    return (
        np.where(knows_level, level, rows["level"][starts]),
        np.where(knows_level, level_var, rows["level_var"][starts]),
        np.where(knows_pace, pace, rows["pace"][starts] * head_start),
        np.where(knows_pace, pace_var, np.maximum(rows["pace_var"][starts], 1e-12) * head_start**2),
    )


def _learn(plain: Floats, shaped: Floats, centre: Floats, cleaned: Floats) -> list[Floats]:
    """For each shape, after 0, 1, 2, … runs: the clean level and the pace to expect, with variances."""
    count, total = plain[0], plain[1]
    # The slight ridge keeps a shape that has gone flat over all of a run's readings solvable.
    ab, bb, b_pull = shaped[0], shaped[1] + 1, shaped[2]
    determinant = count * bb - ab**2
    level, pace = (
        (bb * total - ab * b_pull) / determinant + centre,
        (count * b_pull - ab * total) / determinant,
    )
    typical_level = CLEAN_SPREAD_PCT**2
    level_mean, level_var = _next_run(level, bb / determinant, cleaned / (bb / determinant + typical_level))
    typical_pace = (PACE_SPREAD * USUAL_PACE_PCT) ** 2
    pace_mean, pace_var = _next_run(pace, count / determinant, 1 / (count / determinant + typical_pace))
    pace_spread = np.maximum(PACE_SPREAD * np.abs(pace_mean), LEAST_PACE_SPREAD_PCT)
    return [
        level_mean,
        level_var[0] + level_var[1] * typical_level,
        pace_mean,
        pace_var[0] + pace_var[1] * pace_spread**2,
    ]


def _next_run(values: Floats, variances: Floats, weights: Floats) -> tuple[Floats, tuple[Floats, Floats]]:
    """The next run as a random effect: its mean, and its variance as c₀ + c₁·(assumed variance).

    The variance is the runs' own scatter, pooled with the assumed one, plus the error of their mean.
    """
    total, squares = _so_far(weights), _so_far(weights**2, RUN_DISCOUNT**2)
    total = np.where(total > 0, total, np.nan)
    mean, runs = _so_far(weights * values) / total, total**2 / np.where(squares > 0, squares, np.nan)
    scatter = np.maximum(_so_far(weights * values**2) / total - mean**2, 0)
    pooled = (1 + 1 / runs) / (runs - 1 + SPREAD_RUNS)
    mean_error = _so_far(weights**2 * variances, RUN_DISCOUNT**2) / total**2
    return mean, (pooled * runs * scatter + mean_error, pooled * SPREAD_RUNS)


def _expected_shapes(likelihood: Floats) -> Floats:
    """The weight of each account after 0, 1, 2, … finished runs: how often it has been the right one."""
    weights, seen = [FIRST_WEIGHTS[:, 0] * FIRST_WEIGHTS_RUNS], np.zeros(len(FIRST_WEIGHTS))
    for run in likelihood.T:
        posterior = weights[-1] * run
        seen = RUN_DISCOUNT * seen + posterior / posterior.sum()
        weights.append(weights[0] + seen)
    return np.array(weights).T


def _so_far(values: Floats, discount: float = RUN_DISCOUNT) -> Floats:
    """Discounted sums over the first 0, 1, 2, … runs."""
    return np.asarray(lfilter([1], [1, -discount], np.pad(values, ((0, 0), (1, 0)))))
