"""One unit's history: its running days, cut into runs by logged work and by steps that nobody logged."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Floats, Mask, Values, last_index
from analytics.episodes import AlertKind, Episode
from analytics.inputs import UnitSpec
from analytics.pumps.trend import STEP_AFTER_DAYS, Trend, daily_scatter_pct, find_steps, follow

# An estimate is carried over this many running days that tell nothing new.
CARRIED_DAYS = 30
_UNSEEN_DAYS = 2 * CARRIED_DAYS
SETTLED_DAYS = 10
ALERT_CLEARS_BELOW_PCT = 1.0


class PumpReason(StrEnum):
    NO_UNIT_HEAD = "pump_no_head"
    NOT_RUN = "pump_not_run"
    TOO_FEW_DAYS = "pump_too_few_days"
    DOUBTFUL_DAY = "pump_doubtful_day"
    IMPLAUSIBLE_LOSS = "pump_implausible_loss"
    NO_DAYS_BEFORE = "pump_no_days_before"
    NO_DAYS_AFTER = "pump_no_days_after"
    NOT_LOGGED_WORK = "pump_work_not_logged"
    NO_COMMON_FLOW = "pump_no_common_flow"
    METER_FAULT = "pump_meter_fault"


@dataclass(frozen=True)
class UnitDays:
    """What was logged on a unit's running days."""

    unit: UnitSpec
    dates: NDArray[np.datetime64]
    hours: Floats
    flow_m3_s: Floats  # its own, reduced to the rated speed
    energy_kwh: Floats
    efficiency: Floats
    passport: Floats
    trusted: Mask

    def position(self, day: date) -> int:
        """The first running day on or after a date."""
        return int(np.searchsorted(self.dates, np.datetime64(day)))


@dataclass(frozen=True)
class Run:
    """The sound days between two restarts, as positions among the unit's running days."""

    days: NDArray[np.intp]
    trend: Trend
    after_step: bool  # it began with a step that no logged work explains


@dataclass(frozen=True)
class Wear:
    """Arrays are by running day. `loss_pct` is what was known on each."""

    runs: list[Run]
    loss_pct: Floats
    settled: Mask  # enough days stand behind the estimate to raise an alert
    outlier: Mask
    energy_kwh: Floats  # with doubtful days at the power of the sound day before, if that was lately


def as_date(day: Values) -> date:
    return day.astype("datetime64[D]").item()


def follow_wear(days: UnitDays) -> Wear:
    count = len(days.dates)
    daily_pct = 100 * (1 - days.efficiency / days.passport)
    sound = np.flatnonzero(days.trusted & ~np.isnan(daily_pct))
    hours = np.nancumsum(days.hours)
    scatter_pct = np.full(count, np.nan)
    scatter_pct[sound] = daily_scatter_pct(daily_pct[sound])
    loss_pct, runs = np.full(count, np.nan), []
    settled, outlier = np.zeros((2, count), dtype=bool)

    # What happened over a long stretch without a sound day is unknown, and is no step.
    resumed = sound[1:][np.diff(sound) > _UNSEEN_DAYS].tolist()
    worked = (days.position(event.date) for event in days.unit.events)
    for first, stop in pairwise(sorted([0, *worked, *resumed, count])):
        stretch = sound[(sound >= first) & (sound < stop)]
        if not stretch.size:
            continue
        for start, end in pairwise([0, *find_steps(daily_pct[stretch], scatter_pct[stretch]), len(stretch)]):
            # Until a step is confirmed, the old trend goes on and takes the new days for outliers.
            seen = stretch[start : end + STEP_AFTER_DAYS - 1]
            trend = follow(daily_pct[seen], hours[seen], scatter_pct[seen])
            told = slice(STEP_AFTER_DAYS - 1 if start else 0, None)
            loss_pct[seen[told]] = trend.loss_pct[told]
            settled[seen[told]] = (np.arange(len(seen)) + 1 >= SETTLED_DAYS)[told]
            outlier[seen] = trend.outlier
            runs.append(Run(stretch[start:end], trend, after_step=start > 0))
        latest = last_index(~np.isnan(loss_pct[first:stop]))
        fresh = (latest >= 0) & (np.arange(stop - first) - latest <= CARRIED_DAYS)
        loss_pct[first:stop] = np.where(fresh, loss_pct[first:stop][latest], np.nan)

    believed = days.trusted & ~outlier
    before = last_index(believed & (days.hours > 0))
    fresh = (before >= 0) & (np.arange(count) - before <= CARRIED_DAYS)
    usual_kwh = np.where(fresh, (days.energy_kwh / days.hours)[before] * days.hours, np.nan)
    return Wear(runs, loss_pct, settled, outlier, np.where(believed, days.energy_kwh, usual_kwh))


def wear_episodes(days: UnitDays, wear: Wear, threshold_pct: float, last_day: date) -> list[Episode]:
    """From a settled loss above the threshold, until logged work or a loss well below it."""
    worn = wear.settled & (wear.loss_pct > threshold_pct)
    mended = wear.loss_pct < threshold_pct - ALERT_CLEARS_BELOW_PCT
    episodes, since = [], 0
    while worn[since:].any():
        first = since + int(worn[since:].argmax())
        raised_on = as_date(days.dates[first])
        ends = [event.date for event in days.unit.events if raised_on < event.date <= last_day]
        ends += [as_date(day) for day in days.dates[first:][mended[first:]][:1]]
        facts: dict[str, float | str] = {
            "loss_pct": float(wear.loss_pct[first]),
            "threshold_pct": threshold_pct,
        }
        episodes.append(
            Episode(AlertKind.PUMP_WEAR, raised_on, min(ends, default=None), unit=days.unit.code, facts=facts)
        )
        since = days.position(min(ends)) if ends else len(worn)
    return episodes
