"""How much a line's daily diameter scatters, learned from the errors of its own predictions."""

from collections import deque

import numpy as np

from analytics.fouling._filter_state import DRIFT_KEPT
from analytics.fouling.runs import Run

# The published days scatter by 0.24 % for two lines together, so by about 0.3 % for one.
USUAL_NOISE_PCT = 0.3
PRIOR_READINGS = 4
# Rounding to three or four digits leaves this much in any log.
LEAST_NOISE_PCT = 0.03
NOISE_MEMORY_READINGS = 180
# Persistence is measured on means of about a week, the time that a cleaning takes to show.
BLOCK_READINGS = 8
PRIOR_BLOCKS = 5
MEMORY_BLOCKS = 100
# A short run is measured on shorter blocks, which say less.
_SHORTEST_BLOCK = 3
# Until blocks show otherwise, the readings drift by this much, as they do if the flow meter drifts by 0.2 %.
_USUAL_DRIFT_PCT = 0.08
# Noise alone puts this share of its variance into one block's measure of drift, as a standard error.
_CHANCE_DRIFT = 0.6
DRIFT_GAIN = 0.2
# One sound reading in 2,000 lies further out than this.
GATE_SIGMAS = 3.5
# One day in 80 drifts this far by chance, and is examined for a change.
DRIFT_SIGMAS = 2.5
DRIFT_LIMIT = DRIFT_SIGMAS**2 * DRIFT_GAIN / (2 - DRIFT_GAIN)
# No one day or block adds more than three standard deviations would.
LARGEST_SQUARE = 9.0
# Five separate outliers among fifteen sound readings are too many to be slips.
CROWD, CROWD_READINGS, CROWD_GROWTH = 5, 15, 1.5


def _bend_variance(length: int) -> float:
    """Of a block's sum less the mean of its two neighbours' sums, for a drift of unit variance."""
    weights, day = np.repeat([-0.5, 1, -0.5], length), np.arange(3 * length)
    return float(weights @ DRIFT_KEPT ** np.abs(day[:, None] - day) @ weights)


_BEND_VARIANCES = [_bend_variance(length) for length in range(BLOCK_READINGS + 1)]


class Noise:
    """One reading's error: `variance` is that of the part that is new each day, and `drift_var` the rest's.

    Meters and blends err in the same direction for days on end. A mean of many readings then has the
    variance persistence·(variance + drift_var)/n, so `persistence` readings are worth one independent one.
    """

    def __init__(self) -> None:
        self.variance = USUAL_NOISE_PCT**2
        self.drift_var = self._measured_drift_var = _USUAL_DRIFT_PCT**2
        self.persistence = 1.0
        self._blocks = 0.0
        self.drift = 0.0  # the recent mean error, in standard deviations
        self.readings = 0
        # Widens limits while the variance rests on few readings, much as Student's t does.
        self.doubt = 2.0
        self._last_sigmas = 0.0
        self._outliers: deque[int] = deque(maxlen=CROWD)

    def learn(self, sigmas: float) -> None:
        """Takes in a prediction's error, in its own standard deviations.

        The variance comes from the differences of successive errors, so that a change which has not been
        found yet cannot pass for noise, and so hide itself.
        """
        square = (sigmas - self._last_sigmas) ** 2 / 2
        self._last_sigmas = sigmas
        self.drift += DRIFT_GAIN * (sigmas - self.drift)
        self.readings += 1
        weight = self.readings + PRIOR_READINGS
        if weight > NOISE_MEMORY_READINGS:
            weight = NOISE_MEMORY_READINGS
        else:
            self.doubt = 1 + PRIOR_READINGS / weight
        self.variance *= 1 + ((square if square < LARGEST_SQUARE else LARGEST_SQUARE) - 1) / weight
        if self.variance < LEAST_NOISE_PCT**2:
            self.variance = LEAST_NOISE_PCT**2

    def learn_persistence(self, run: Run) -> None:
        """Sees how far the middle one of three block means lies from the line through the other two.

        What the noise and the viscosity samples do not explain of that is drift. This is called every half
        block, and leaves out the run's latest half block, since that may hold the start of a change.
        """
        skipped = BLOCK_READINGS // 2
        length = min((run.readings - skipped) // 3, BLOCK_READINGS)
        if length < _SHORTEST_BLOCK:
            return
        rows = run._rows[-3 * length - skipped : -skipped]
        day, value = [row.day for row in rows], [row.value for row in rows]
        one, two = length, 2 * length
        share = (sum(day[one:two]) - sum(day[:one])) / (sum(day[two:]) - sum(day[:one]))
        bend = sum(value[one:two]) - (1 - share) * sum(value[:one]) - share * sum(value[two:])
        sample_var = (rows[0].sample_var + rows[one].sample_var + rows[two].sample_var) / 3
        per_drift = _BEND_VARIANCES[length]
        explained = length * self.variance * (1 + share**2 + (1 - share) ** 2) + per_drift * sample_var
        square = min(bend**2, LARGEST_SQUARE * (explained + per_drift * self.drift_var))
        weight = (length / BLOCK_READINGS) ** 2 / 2
        self._blocks += weight
        surprise = (square - explained) / per_drift - self._measured_drift_var
        self._measured_drift_var += surprise * weight / min(self._blocks + PRIOR_BLOCKS, MEMORY_BLOCKS)
        by_chance = _CHANCE_DRIFT * self.variance / (self._blocks + PRIOR_BLOCKS) ** 0.5
        self.drift_var = max(self._measured_drift_var - by_chance, 0.0)
        drift_share = self.drift_var / (self.drift_var + self.variance)
        self.persistence = 1 + drift_share * 2 * DRIFT_KEPT / (1 - DRIFT_KEPT)

    def note_outlier(self, error: float, alone: bool) -> None:
        """`alone` if the reading before it was accepted. Many such outliers mean that the noise has grown."""
        if alone:
            self._outliers.append(self.readings)
            if len(self._outliers) == CROWD and self.readings - self._outliers[0] <= CROWD_READINGS:
                self.variance *= CROWD_GROWTH
        self.drift += DRIFT_GAIN * ((GATE_SIGMAS if error > 0 else -GATE_SIGMAS) - self.drift)

    def drifting(self) -> bool:
        """Whether recent errors lean one way enough to look for a change."""
        return self.drift * self.drift > DRIFT_LIMIT
