"""What a lasting change of a line's level is: a cleaning, a step, or the end of a step."""

from dataclasses import dataclass
from enum import Enum, auto

from analytics.fouling.changes import Change
from analytics.fouling.habits import CLEAN_SPREAD_PCT, Habits
from analytics.fouling.series import LineSeries, overlaps

# A smaller change is within what meters drift by. The estimate follows it, but nobody is told.
LEAST_GAIN_PCT = 0.4
LEAST_STEP_PCT = 0.75
# Logged dates are often a few days out.
DATE_SLACK_DAYS = 3


class Kind(Enum):
    CLEANING = auto()
    DISMISSED = auto()
    STEP = auto()
    STEP_BACK = auto()  # undoes the step before it


@dataclass(frozen=True)
class Event:
    kind: Kind
    change: Change
    confirmed_on: int


class Events:
    """A line's changes so far, and the step that may yet be undone."""

    def __init__(self, line: LineSeries, habits: Habits) -> None:
        self.line, self.habits = line, habits
        self.found: list[Event] = []
        self.step: Change | None = None
        self.before_cleaning: tuple[int, float] | None = None  # a logged one's first day, and the level then
        self._step_outlasted_cleaning = False

    def kind_of(self, change: Change) -> Kind | None:
        """None if it is too small to matter, or is the tail of a logged cleaning."""
        size, line = change.size_pct, self.line
        if self.step and abs(size + self.step.size_pct) < abs(self.step.size_pct) / 2:
            return Kind.STEP_BACK
        if size > 0:
            return Kind.STEP if size >= LEAST_STEP_PCT else None
        index = int(line.day.searchsorted(change.start))
        if -change.net_pct < LEAST_GAIN_PCT or change.start - line.cleaned_on[index] <= DATE_SLACK_DAYS:
            return None
        if change.level_pct < self._cleanest(index, change):
            return Kind.STEP if -size >= LEAST_STEP_PCT else None
        return Kind.DISMISSED if overlaps(line.dismissed, change.start, change.end) else Kind.CLEANING

    def record(self, change: Change, day: int) -> Kind | None:
        kind = self.kind_of(change)
        if kind:
            self.found.append(Event(kind, change, day))
        if kind in (Kind.STEP, Kind.STEP_BACK):
            self.step, self._step_outlasted_cleaning = change if kind is Kind.STEP else None, False
        return kind

    def note_cleaned(self, end: int, level_pct: float, day: int) -> None:
        """Looks at what a cleaning left: a pig may have stuck in it, or a stuck one been pushed out."""
        step, before, self.before_cleaning = self.step, self.before_cleaning, None
        if before and level_pct - before[1] >= LEAST_STEP_PCT:
            size = level_pct - self._clean_level(before[1], day)
            self.record(Change(before[0], end, size, size, level_pct, 0), day)
        elif step:
            size = step.size_pct
            if size > 0 and level_pct < self._clean_level(step.level_pct - size, day) + size / 2:
                self.record(Change(end, end, -size, -size, level_pct, 0), day)
            elif self._step_outlasted_cleaning:
                self.step = None  # it is there for good
            self._step_outlasted_cleaning = True

    def _clean_level(self, waxed_pct: float, day: int) -> float:
        """What a cleaning should leave of a level."""
        reference = self.line.reference_pct(int(self.line.day.searchsorted(day)))
        if self.habits.clean is not None:
            return min(waxed_pct, self.habits.clean)
        return waxed_pct if reference is None else (waxed_pct + reference) / 2

    def _cleanest(self, index: int, change: Change) -> float:
        """No pig leaves a line much wider than its reference, or than cleanings have left it before."""
        known = [level for level in (self.line.reference_pct(index), self.habits.clean) if level is not None]
        floor = min(known, default=self.habits.floor(change.level_pct - change.net_pct))
        return floor + min(self.step.size_pct if self.step else 0, 0) - 3 * CLEAN_SPREAD_PCT
