"""What an overhaul or a new impeller gained, and the electricity that it has saved since."""

import datetime
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from analytics.arrays import Floats, Values, ratio
from analytics.efficiency import passport_efficiency
from analytics.inputs import PumpEvent
from analytics.pumps.wear import CARRIED_DAYS, SETTLED_DAYS, PumpReason, Run, UnitDays, Wear, as_date

MEASURED_OVER_DAYS = 30
# Nobody knows how a unit would have gone on without the work, so the credit ends after a year.
CREDITED_DAYS = 365
Z_90 = float(ndtri(0.95))


@dataclass(frozen=True)
class Gain:
    """Losses are in percent of the passport efficiency, and the gain in points of them. Ranges are 90 %."""

    unit: str
    date: datetime.date
    event: PumpEvent | None  # None: a step in efficiency that no logged work explains
    loss_before_pct: float | None = None
    loss_after_pct: float | None = None
    gain_pct: float | None = None
    gain_error_pct: float | None = None  # half of its range
    credited_to: datetime.date | None = None
    saved_kwh: float | None = None
    saved_low_kwh: float | None = None
    saved_high_kwh: float | None = None
    provisional: bool = False  # the loss after the work is still being measured
    reason: str = ""


def value_work(days: UnitDays, wear: Wear) -> tuple[list[Gain], Floats]:
    """Each restart's gain, and the saving on each running day (NaN where nothing is credited).

    A day saves W·(η_after/η_before − 1): what the same work would have cost on top at the old efficiency.
    Both are carried to the day's flow along their passport curves. The unit is taken to wear as fast as it
    would have anyway, so the gain holds until the next restart or for CREDITED_DAYS.
    """
    saved_kwh = np.full(len(days.dates), np.nan)
    steps = [(as_date(days.dates[run.days[0]]), None) for run in wear.runs if run.after_step]
    restarts = sorted(
        [*((event.date, event) for event in days.unit.events), *steps], key=lambda item: item[0]
    )
    bounds = [0, *(days.position(day) for day, _ in restarts), len(days.dates)]
    gains = []
    for number, (day, event) in enumerate(restarts):
        earlier, first, stop = bounds[number : number + 3]
        before = next(reversed(_runs_within(wear, earlier, first)), None)
        after = next(iter(_runs_within(wear, first, stop)), None)
        gain = Gain(days.unit.code, day, event)
        if before is None or first - before.days[-1] > CARRIED_DAYS:
            gains.append(replace(gain, reason=PumpReason.NO_DAYS_BEFORE))
        elif after is None or after.days[0] - first > CARRIED_DAYS:
            gains.append(replace(gain, reason=PumpReason.NO_DAYS_AFTER))
        else:
            gain = _measured(gain, before, after, still_running=number == len(restarts) - 1)
            ends = [day + datetime.timedelta(CREDITED_DAYS), *(later for later, _ in restarts[number + 1 :])]
            gains.append(_credited(gain, days, wear, min(ends), saved_kwh))
    return gains, saved_kwh


def _runs_within(wear: Wear, first: int, stop: int) -> list[Run]:
    return [run for run in wear.runs if first <= run.days[0] < stop and len(run.days) >= SETTLED_DAYS]


def _measured(gain: Gain, before: Run, after: Run, *, still_running: bool) -> Gain:
    last, measured = len(before.days) - 1, min(len(after.days), MEASURED_OVER_DAYS) - 1
    before_pct = float(before.trend.loss_pct[last])
    after_pct = float(after.trend.loss_pct[measured] - after.trend.worn_pct[measured])
    return replace(
        gain,
        loss_before_pct=before_pct,
        loss_after_pct=after_pct,
        gain_pct=before_pct - after_pct,
        gain_error_pct=Z_90 * float(np.hypot(before.trend.error_pct[last], after.trend.error_pct[measured])),
        provisional=still_running and len(after.days) < MEASURED_OVER_DAYS,
    )


def _credited(gain: Gain, days: UnitDays, wear: Wear, until: datetime.date, saved_kwh: Floats) -> Gain:
    if gain.event is None or gain.loss_before_pct is None or gain.loss_after_pct is None:
        return replace(gain, reason=PumpReason.NOT_LOGGED_WORK)
    span = slice(days.position(gain.date), days.position(until))
    kept_before = 100 - gain.loss_before_pct
    better: Values = (100 - gain.loss_after_pct) / kept_before
    if gain.event.curve:
        old_unit = replace(
            days.unit, events=tuple(each for each in days.unit.events if each.date < gain.date)
        )
        old_passport = passport_efficiency(old_unit, days.dates[span], days.flow_m3_s[span])
        better = better * ratio(days.passport[span], old_passport)
    saved_kwh[span] = wear.energy_kwh[span] * (better - 1)
    credited = ~np.isnan(saved_kwh[span])
    if not credited.any():
        return replace(gain, reason=PumpReason.NO_COMMON_FLOW if credited.size else PumpReason.NO_DAYS_AFTER)
    total_kwh = float(saved_kwh[span][credited].sum())
    margin_kwh = float(wear.energy_kwh[span][credited].sum()) * (gain.gain_error_pct or 0) / kept_before
    return replace(
        gain,
        credited_to=until - datetime.timedelta(1),
        saved_kwh=total_kwh,
        saved_low_kwh=total_kwh - margin_kwh,
        saved_high_kwh=total_kwh + margin_kwh,
    )
