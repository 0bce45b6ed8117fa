"""The day on which the drop will pass its threshold, with a 90 % range."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Floats, Mask, first_reason
from analytics.fouling.codes import ForecastReason
from analytics.fouling.estimate import Estimate
from analytics.fouling.flags import Z_90, latch

HORIZON_DAYS = 365
# Wax that is surely slower than this would take most of a year to matter.
NEGLIGIBLE_PACE_PCT = 0.01
# An early warning is withdrawn when the date has moved this many times as far away, and a week more.
WARNING_RELEASE = 2
# No log shows its meters' constant error. This much of the diameter is a flow meter that is 0.2 % out.
_CALIBRATION_ERROR_PCT = 0.07


@dataclass(frozen=True)
class Forecast:
    """Days from each day, NaN where there is no date. `latest` alone is NaN if the day may never come."""

    due: Floats
    earliest: Floats
    latest: Floats
    reason: NDArray[np.object_]


def forecast(estimate: Estimate, room_pct: Floats, due: Mask, drop_reason: NDArray[np.object_]) -> Forecast:
    """`room_pct` is the narrowing still to come before the threshold.

    With pace b, the range holds every g for which (room − b·g)² ≤ z²·Var(level + b·g), by Fieller's
    theorem. It is bounded only where b is significantly above zero. A pace that decays by κ a day needs
    −ln(1 − κ·g)/κ days to do the work of g days at today's pace.
    """
    pace, pace_error = estimate.pace, Z_90 * np.sqrt(estimate.pace_var)
    growing = pace > pace_error
    square = np.where(growing, pace**2 - pace_error**2, np.nan)
    middle = room_pct * pace + Z_90**2 * estimate.covariance
    level_var = estimate.level_var + _CALIBRATION_ERROR_PCT**2
    half = np.sqrt(np.maximum(middle**2 - square * (room_pct**2 - Z_90**2 * level_var), 0))

    def days(at_todays_pace: Floats) -> Floats:
        decay = np.maximum(estimate.decay, 1e-9)
        used = decay * np.maximum(at_todays_pace, 0)
        return np.asarray(-np.log1p(-np.where(used < 1, used, np.nan)) / decay)

    straight = room_pct / np.where(growing, pace, np.nan)
    likeliest = days(straight)
    reason = first_reason(
        (estimate.blind, ForecastReason.BLIND),
        (estimate.cleaning, ForecastReason.BEING_CLEANED),
        (due, ForecastReason.ALREADY_DUE),
        (~growing & (pace + pace_error < NEGLIGIBLE_PACE_PCT), ForecastReason.NOT_GROWING),
        (~growing, ForecastReason.PACE_UNCLEAR),
        (straight > HORIZON_DAYS, ForecastReason.FAR_OFF),
        (~(likeliest <= HORIZON_DAYS), ForecastReason.LEVELLING_OFF),
    )
    reason = np.where(np.isnan(room_pct), drop_reason, reason)
    dated = np.where(reason == "", 1.0, np.nan)
    latest = np.ceil(days((middle + half) / square))
    return Forecast(
        due=np.ceil(likeliest) * dated,
        earliest=np.floor(days((middle - half) / square)) * dated,
        latest=np.where(latest <= 2 * HORIZON_DAYS, latest, np.nan) * dated,
        reason=reason,
    )


def early_warning(
    estimate: Estimate, ahead: Forecast, due: Mask, warning_days: int, routine_days: Floats | float = np.nan
) -> Mask:
    """On once two days running put the date within `warning_days`, until it comes or recedes.

    It does not rise while a routine pig, at most `routine_days` away, will come by that date.
    """
    near = (ahead.due <= warning_days) & estimate.settled & ~estimate.unconfirmed
    near &= ~(routine_days <= ahead.due)
    on = near.copy()
    on[:1] = False
    on[1:] &= ahead.due[:-1] <= warning_days + 1
    watching = np.isfinite(estimate.diameter_m) & ~(estimate.blind | estimate.cleaning | estimate.unconfirmed)
    receded = watching & ~(ahead.due <= WARNING_RELEASE * warning_days + 7)
    return latch(on & (warning_days > 0), due | estimate.renewed | receded)
