"""A run: a stretch of days over which narrowing changes smoothly, and the Kalman filter that follows it."""

from dataclasses import dataclass
from enum import Enum, auto
from math import log

# Wax takes about 0.04 % of the diameter a day on the published section. Until a line has shown its own
# pace, anything from none to three times that is expected.
USUAL_PACE_PCT = 0.04
# The pace may wander by this share of itself in a day, which is 40 % in a hundred days.
PACE_WANDER = 0.04
SLOW_PACE_PCT = 0.02
# Fewer readings than this cannot outvote a slip.
LEAST_READINGS = 3

ROW = ("day", "value", "variance", "level", "pace", "level_var", "covariance", "pace_var", "misfit")


class Origin(Enum):
    FIRST = auto()  # the log began, or the line was rebuilt
    CLEANING = auto()  # pigs are in the line, so the level is falling
    CLEANED = auto()
    SHIFTED = auto()  # after a step or a long gap


class Run:
    """A level and its pace a day, as of each reading that was accepted.

    `rows` holds a ROW for each reading, after one for the prior. `misfit` adds up −2·ln(likelihood).
    """

    __slots__ = ("first", "lessons", "level_drift", "origin", "pace_drift", "rows")

    def __init__(
        self, origin: Origin, first: int, day: int, level: tuple[float, float], pace: tuple[float, float]
    ) -> None:
        """`level` and `pace` are each a mean and a standard deviation on `day`."""
        self.origin = origin
        self.first = first  # the index of the first day that may belong to it
        self.lessons = 0  # how many finished runs were known when it began
        self.level_drift = 0.0
        self.pace_drift = (PACE_WANDER * max(pace[0], SLOW_PACE_PCT)) ** 2 if pace[1] else 0.0
        self.rows = [
            (float(day), 0.0, float("inf"), level[0], pace[0], level[1] ** 2, 0.0, pace[1] ** 2, 0.0)
        ]

    @property
    def readings(self) -> int:
        return len(self.rows) - 1

    @property
    def last_day(self) -> int:
        return int(self.rows[-1][0])

    @property
    def level(self) -> float:
        return self.rows[-1][3]

    @property
    def pace(self) -> float:
        return self.rows[-1][4]

    def predict(self, day: int) -> tuple[float, float, float, float, float]:
        """The level and pace on a later day, then the level's variance, their covariance and the pace's."""
        last, _, _, level, pace, level_var, covariance, pace_var, _ = self.rows[-1]
        days = day - last
        drift = self.pace_drift * days
        return (
            level + pace * days,
            pace,
            level_var + days * (2 * covariance + days * (pace_var + drift / 3) + self.level_drift),
            covariance + days * (pace_var + drift / 2),
            pace_var + drift,
        )

    def accept(
        self, day: int, value: float, variance: float, predicted: tuple[float, float, float, float, float]
    ) -> None:
        level, pace, level_var, covariance, pace_var = predicted
        error, total = value - level, level_var + variance
        kept, pull = variance / total, error / total
        self.rows.append(
            (
                day,
                value,
                variance,
                level + level_var * pull,
                pace + covariance * pull,
                level_var * kept,
                covariance * kept,
                pace_var - covariance * covariance / total,
                self.rows[-1][8] + error * pull - log(kept),
            )
        )

    def readings_before(self, day: int) -> int:
        count = self.readings
        while count and self.rows[count][0] >= day:
            count -= 1
        return count


@dataclass(frozen=True)
class Lesson:
    """A finished run, from which later ones learn what to expect. Only its first `readings` count."""

    run: Run
    readings: int
    began_clean: bool
