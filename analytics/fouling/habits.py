"""A rough memory of a line's wax pace and clean level, from which the tracker starts each run."""

from math import hypot

from analytics.fouling.runs import LEAST_READINGS, USUAL_PACE_PCT, Lesson, Origin, Run

# A pace is read from a run of at least two weeks, and a clean level from a run's first week or so.
PACE_READINGS = 14
CLEAN_READINGS = 10
EARLY_READINGS = 30
MEMORY_RUNS = 5
LEAST_PACE_SPREAD_PCT = 0.01
# How much the level left by one cleaning differs from the next.
CLEAN_SPREAD_PCT = 0.3
# The most that a cleaning is expected to gain while the line's clean level is unknown, unless the line
# is further than this from its reference.
UNKNOWN_GAIN_PCT = 3.0


class Habits:
    def __init__(self) -> None:
        self.lessons: list[Lesson] = []
        self.pace = (USUAL_PACE_PCT, USUAL_PACE_PCT)  # a mean and a standard deviation
        self.clean: float | None = None
        self._paces = self._cleans = 0
        self._slowing = 0.0

    @property
    def usual_pace(self) -> float | None:
        """None until a run has shown the line's own."""
        return self.pace[0] if self._paces else None

    def learn(self, run: Run, before_day: int, shifted: bool) -> None:
        """Takes in a run that has ended. One that was `shifted` by a step says nothing of the clean level."""
        readings = run.readings_before(before_day)
        if run.origin is Origin.CLEANING or readings < LEAST_READINGS:
            return
        began_clean = run.origin is Origin.CLEANED and not shifted
        self.lessons.append(Lesson(run, readings, began_clean))
        if readings >= PACE_READINGS:
            self._paces += 1
            runs = min(self._paces, MEMORY_RUNS)
            # Wax that levels off starts much faster than it ends, and a new run must allow for either.
            early, late = run._rows[min(readings, EARLY_READINGS)].pace, run._rows[readings].pace
            self._slowing += (early - late - self._slowing) / runs
            pace = self.pace[0] + ((early + late) / 2 - self.pace[0]) / runs
            spread = hypot(pace / 2, USUAL_PACE_PCT / (1 + self._paces), self._slowing)
            self.pace = (pace, max(spread, LEAST_PACE_SPREAD_PCT))
        if began_clean:
            self._cleans += 1
            row = run._rows[min(readings, CLEAN_READINGS)]
            clean = row.level - row.pace * (row.day - run._rows[0].day)
            known = clean if self.clean is None else self.clean
            self.clean = known + (clean - known) / min(self._cleans, MEMORY_RUNS)

    def forget_clean_level(self) -> None:
        self.clean, self._cleans = None, 0

    def floor(self, level: float, reference: float | None = None) -> float:
        """The level that a cleaning is expected to reach at best."""
        if self.clean is not None:
            return min(self.clean, level)
        return min(level - UNKNOWN_GAIN_PCT, level if reference is None else reference)

    def after_cleaning(self, run: Run, reference: float | None) -> tuple[float, float]:
        """The level to expect, and its standard deviation, given the run that a cleaning ends."""
        watched = run.origin is Origin.CLEANING and run.readings >= LEAST_READINGS
        if self.clean is not None:
            return self.clean, hypot(CLEAN_SPREAD_PCT, run.level - self.clean)
        if watched:
            return run.level, UNKNOWN_GAIN_PCT / 4
        gain = run.level - self.floor(run.level, reference)
        return run.level - gain / 3, gain / 2
