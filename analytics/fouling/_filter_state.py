"""What the Kalman filter knows. A level is a narrowing in per cent, and a pace is its growth in a day."""

from typing import NamedTuple


class Prediction(NamedTuple):
    level: float
    pace: float
    level_var: float
    covariance: float
    pace_var: float


class Row(NamedTuple):
    """A reading, and the filter's state once it has taken that reading in."""

    day: float
    value: float
    variance: float  # the reading's; infinite in a run's first row, which holds the prior alone
    level: float
    pace: float
    level_var: float
    covariance: float
    pace_var: float
    misfit: float  # −2·ln(likelihood) of the run's readings so far, less Σ ln(2π·variance)
