"""Wax: what the true diameter is, when cleaning falls due, and which days and changes need a look.

The package's words:

- narrowing: 100·ln(d_nominal / d), in per cent. Its true value on a day is the level, and its growth in a
  day the pace. The drop is another figure: how far the estimated diameter is below the reference.
- run: days over which the level changes smoothly. A cleaning, step, rebuild or long gap ends it, and its
  origin says which began it. It is settled once it has enough readings to raise an alert.
- tracker: the walk through a line's days that accepts readings and cuts them into runs. It gives a track.
- shape: one law for a run's level. Its decay is the share of the pace lost in a day, and its misfit is
  −2·ln(likelihood), less a constant.
- lesson: a finished run. Habits are a line's usual pace and clean level over its lessons, used as priors.
- noise: the part of a day's error that no other day shares. Bias is the shared part: drift, which fades
  over about a week, and the error of a held sample, which is one that stands for a later day.
- innovation: what the readings before it do not predict of a reading.
- persistence: how many readings are worth one independent reading.
- doubt: a factor that widens the limits while the noise rests on few readings, as Student's t does.
- gate: the limit beyond which a reading is rejected. A slip is one wrong value in the log.
- witnesses: checks of a day's single values, which say where a slip is. A value's departure is its distance
  from the median of the last five, and it is odd if that is far beyond its usual scatter.
- verdict: an engineer's ruling that a day is suspect or sound. A line's outranks the section's.
- change: a ramp in the level that the trend does not explain. It is pending until it has proved to last.
- blind: in a marked period, when readings say nothing of wax.
- watch: the cleaning rule applied to a line or a section. A routine is cleaning by the calendar.
- latch: a flag that stays on from one condition until another.
"""

from typing import TYPE_CHECKING

from analytics._lazy import on_first_use

if TYPE_CHECKING:
    from analytics.fouling.assess import Fouling, assess_fouling
    from analytics.fouling.events import DetectedCleaning
else:
    __getattr__ = on_first_use(__name__, assess=["Fouling", "assess_fouling"], events=["DetectedCleaning"])

__all__ = ["DetectedCleaning", "Fouling", "assess_fouling"]
