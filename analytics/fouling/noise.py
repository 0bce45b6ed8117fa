"""How much a line's daily diameter scatters, learned from the errors of its own predictions."""

# The published days scatter by 0.24 % for two lines together, so by about 0.3 % for one.
USUAL_NOISE_PCT = 0.3
PRIOR_READINGS = 4
# Rounding to three or four digits leaves this much in any log.
LEAST_NOISE_PCT = 0.03
NOISE_MEMORY_READINGS = 180
PERSISTENCE_PRIOR_READINGS = 20
PERSISTENCE_MEMORY_READINGS = 500
# Errors are averaged over about five days, the time that a cleaning takes to show.
DRIFT_GAIN = 0.2
WHITE_DRIFT_VARIANCE = DRIFT_GAIN / (2 - DRIFT_GAIN)
# One sound reading in 2,000 lies further out than this.
GATE_SIGMAS = 3.5
DRIFT_SIGMAS = 2.5


class Noise:
    """`variance` is one reading's. `persistence` is how many readings are worth one independent reading.

    Meters err in the same direction for days on end, and then a mean of n readings has the variance
    persistence·variance / n.
    """

    __slots__ = ("_measured_persistence", "doubt", "drift", "persistence", "readings", "variance")

    def __init__(self) -> None:
        self.variance = USUAL_NOISE_PCT**2
        self.persistence = self._measured_persistence = 1.0
        self.drift = 0.0  # the recent mean error, in standard deviations
        self.readings = 0
        # Widens limits while the variance rests on few readings, much as Student's t does.
        self.doubt = 2.0

    def learn(self, sigmas: float) -> None:
        """Takes in a prediction's error, in its own standard deviations."""
        self.readings = count = self.readings + 1
        weight = count + PRIOR_READINGS
        variance = self.variance * (
            1 + (sigmas * sigmas - 1) / (weight if weight < NOISE_MEMORY_READINGS else NOISE_MEMORY_READINGS)
        )
        self.variance = variance if variance > LEAST_NOISE_PCT**2 else LEAST_NOISE_PCT**2
        self.doubt = 1 + PRIOR_READINGS / weight
        self.drift = drift = self.drift + DRIFT_GAIN * (sigmas - self.drift)
        excess = drift * drift / WHITE_DRIFT_VARIANCE
        # A larger drift may be the start of a real change.
        if excess < 9 * self.persistence:
            weight = count + PERSISTENCE_PRIOR_READINGS
            measured = self._measured_persistence
            self._measured_persistence = measured = measured + (excess - measured) / (
                weight if weight < PERSISTENCE_MEMORY_READINGS else PERSISTENCE_MEMORY_READINGS
            )
            self.persistence = measured if measured > 1 else 1.0

    def note_outlier(self, error: float) -> None:
        self.drift += DRIFT_GAIN * ((GATE_SIGMAS if error > 0 else -GATE_SIGMAS) - self.drift)

    def drifting(self) -> bool:
        """Whether recent errors lean one way enough to look for a change."""
        return self.drift * self.drift > DRIFT_SIGMAS**2 * WHITE_DRIFT_VARIANCE * self.persistence
