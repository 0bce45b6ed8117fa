"""How much a line's daily diameter scatters, learned from the errors of its own predictions."""

from collections import deque

from analytics.fouling.runs import Run

# The published days scatter by 0.24 % for two lines together, so by about 0.3 % for one.
USUAL_NOISE_PCT = 0.3
PRIOR_READINGS = 4
# Rounding to three or four digits leaves this much in any log.
LEAST_NOISE_PCT = 0.03
NOISE_MEMORY_READINGS = 180
# Persistence is measured on means of about a week, the time that a cleaning takes to show.
BLOCK_READINGS = 8
PRIOR_BLOCKS = 10
MEMORY_BLOCKS = 100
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


class Noise:
    """`variance` is one reading's. `persistence` is how many readings are worth one independent reading.

    Meters err in the same direction for days on end, and then a mean of n readings has the variance
    persistence·variance / n.
    """

    def __init__(self) -> None:
        self.variance = USUAL_NOISE_PCT**2
        self.persistence = self._measured_persistence = 1.0
        self.drift = 0.0  # the recent mean error, in standard deviations
        self.readings = self._blocks = 0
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

        The run's latest block is left out, since it may hold the start of a change.
        """
        if run.readings < 4 * BLOCK_READINGS:
            return
        rows = run.rows[-4 * BLOCK_READINGS : -BLOCK_READINGS]
        day, value = [row.day for row in rows], [row.value for row in rows]
        one, two = BLOCK_READINGS, 2 * BLOCK_READINGS
        share = (sum(day[one:two]) - sum(day[:one])) / (sum(day[two:]) - sum(day[:one]))
        bend = sum(value[one:two]) - (1 - share) * sum(value[:one]) - share * sum(value[two:])
        measured = bend**2 / (BLOCK_READINGS * self.variance * (1 + share**2 + (1 - share) ** 2))
        self._blocks += 1
        surprise = min(measured, LARGEST_SQUARE * self.persistence) - self._measured_persistence
        self._measured_persistence += surprise / min(self._blocks + PRIOR_BLOCKS, MEMORY_BLOCKS)
        self.persistence = max(self._measured_persistence, 1.0)

    def note_outlier(self, error: float, alone: bool) -> None:
        """`alone` if the reading before it was accepted. Many such outliers mean that the noise has grown."""
        if alone:
            self._outliers.append(self.readings)
            if len(self._outliers) == CROWD and self.readings - self._outliers[0] <= CROWD_READINGS:
                self.variance *= CROWD_GROWTH
        self.drift += DRIFT_GAIN * ((GATE_SIGMAS if error > 0 else -GATE_SIGMAS) - self.drift)

    def drifting(self) -> bool:
        """Whether recent errors lean one way enough to look for a change."""
        return self.drift * self.drift > DRIFT_LIMIT * self.persistence
