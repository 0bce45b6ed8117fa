"""What the Kalman filter knows. A level is a narrowing in per cent, and a pace is its growth in a day.

A reading is the level, plus a bias, plus noise that is new each day. The bias is the error that neighbouring
days share: a drifting meter's or blend's, which fades, and a viscosity sample's, which ends with the sample.
The filter follows it as a third state,

    bias′ = carry·bias + a new part,    carry = Cov(bias′, bias) / Var(bias)
"""

from math import exp
from typing import NamedTuple

# The time in which a drift fades to 1/e of itself. Batches of oil and spells of weather last about a week.
DRIFT_MEMORY_DAYS = 7
DRIFT_KEPT = exp(-1 / DRIFT_MEMORY_DAYS)

# Makes a named tuple from its fields in order, in half the time that its own constructor takes.
make = tuple.__new__


class Prediction(NamedTuple):
    level: float
    pace: float
    level_var: float
    covariance: float
    pace_var: float


class Bias(NamedTuple):
    """The bias that is expected of a reading."""

    mean: float = 0.0
    variance: float = 0.0
    level_cov: float = 0.0
    pace_cov: float = 0.0
    carry: float = 0.0
    full_var: float = 0.0  # its variance if there were no readings
    sample_var: float = 0.0  # the viscosity sample's part of that
    unseen_var: float = 0.0  # its variance if the earlier readings' true levels were known


NO_BIAS = Bias()


class Row(NamedTuple):
    """A reading, and the filter's state once it has taken that reading in."""

    day: float
    value: float
    variance: float  # of the reading's noise; infinite in a run's first row, which holds the prior alone
    level: float
    pace: float
    level_var: float
    covariance: float
    pace_var: float
    misfit: float  # −2·ln(likelihood) of the run's readings so far, less Σ ln(2π·(variance + unseen_var))
    bias: float = 0.0
    bias_var: float = 0.0
    bias_level_cov: float = 0.0
    bias_pace_cov: float = 0.0
    # As in the reading's Bias.
    carry: float = 0.0
    full_var: float = 0.0
    sample_var: float = 0.0
    unseen_var: float = 0.0


def predict_bias(
    last: Row, day: int, drift_var: float, sample_var: float, sampled_on: float, jump_var: float = 0.0
) -> Bias:
    """`drift_var` and `sample_var` are the variances of the bias's two parts on that day.

    `jump_var` is that of a sudden change in it. The bias keeps its size, so less of it is carried.
    """
    full_var = drift_var + sample_var
    if not last.full_var:
        return make(Bias, (0.0, full_var, 0.0, 0.0, 0.0, full_var, sample_var, full_var))
    days = day - last.day
    shared = DRIFT_KEPT**days * (last.full_var - last.sample_var)
    if sampled_on <= last.day:
        shared += last.sample_var
    if jump_var:
        shared *= max(1 - jump_var / (2 * full_var), 0)
    carry = shared / last.full_var
    new_var = full_var - carry * shared if full_var > carry * shared else 0.0
    variance = carry * carry * last.bias_var + new_var
    level_cov, pace_cov = (
        carry * (last.bias_level_cov + days * last.bias_pace_cov),
        carry * last.bias_pace_cov,
    )
    unseen_var = carry * carry * last.unseen_var * last.variance / (last.unseen_var + last.variance) + new_var
    return make(
        Bias, (carry * last.bias, variance, level_cov, pace_cov, carry, full_var, sample_var, unseen_var)
    )
