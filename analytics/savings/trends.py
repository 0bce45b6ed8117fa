"""The diameter's trends around a cleaning, and the line that it would have followed without it.

Every estimate here is a weighted sum of the days' diameters, and is kept as its weights. Sums of estimates
then get exact variances, whichever days they share.
"""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from analytics.arrays import Floats
from analytics.energy_model.model import quantile_90
from analytics.savings.campaigns import Campaign
from analytics.savings.codes import SavingReason
from analytics.savings.timeline import Codes, Timeline

# Point A is read from the end of the previous run, as a long run need not be straight.
DAYS_BEFORE = 45
# A run with fewer days takes the other run's slope, unless it is the longer of the two.
DAYS_FOR_SLOPE = 7
LEAST_DAYS_FOR_SLOPE = 4
DAYS_FOR_CLEANING_TREND = 3
# A trend is carried across a gap only while its error stays within this many times one day's scatter.
FURTHEST_REACH = 3.0
MAX_AUTOCORRELATION = 0.9
LEVELLING_T = 3.0


class NoFigure(Exception):
    """A cycle cannot be valued, for the reason given."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Trend:
    """d = start + slope·x, fitted to the window's `days`. Both are weights on the window's diameters."""

    days: Codes
    start: Floats
    slope: Floats

    def at(self, x: float) -> Floats:
        return self.start + x * self.slope


@dataclass(frozen=True)
class Trends:
    """`x` counts from the midnight at which the cleaning starts to each day's noon, over the `window`."""

    window: slice
    x: Floats
    diameters_m: Floats  # zero on days that are not used
    like: int  # a day of the timeline whose regime all the used days share
    before: Trend | None
    cleaning: Trend
    after: Trend | None
    base: Trend
    earlier_slope: bool
    levels_off: bool
    noise_m: float  # half the 90 % interval of a sum whose weights have unit length

    def value(self, weights: Floats) -> float:
        return float(weights @ self.diameters_m)


def fit_trends(timeline: Timeline, campaign: Campaign) -> Trends:
    """Raises NoFigure where the days around the cleaning do not show what it gained."""
    last = min(campaign.last, len(timeline) - 1)
    days = _comparable_days(timeline, campaign, last)
    # The first cleaning after a pig sticks may free it, and that rise is no saving.
    if timeline.step_began[campaign.previous_start : campaign.start].any():
        raise NoFigure(SavingReason.NOT_COMPARABLE)
    days = days[max(int(np.searchsorted(days, campaign.start)) - DAYS_BEFORE, 0) :]
    window = slice(min(int(days[0]), campaign.start), last + 1)
    x = np.arange(window.start, window.stop, dtype=np.float64) + (0.5 - campaign.start)
    places = days - window.start
    diameters_m = np.zeros(len(x))
    diameters_m[places] = timeline.values["diameter_m"][days]
    begins, ends = np.searchsorted(days, (campaign.start, campaign.end + 1))
    days_before, days_during, days_after = places[:begins], places[begins:ends], places[ends:]

    needed = max(LEAST_DAYS_FOR_SLOPE, min(DAYS_FOR_SLOPE, max(len(days_before), len(days_after))))
    length = campaign.end + 1 - campaign.start
    before, after = (
        _reaching(_fit(x, run), edge) if len(run) >= needed else None
        for run, edge in ((days_before, 0), (days_after, length))
    )
    free = [trend for trend in (before, after) if trend]
    if not free:
        raise NoFigure(SavingReason.TOO_FEW_DAYS)
    slope, earlier_slope = free[-1].slope, after is None
    levels_off = after is not None and _levels_off(after, x, diameters_m)
    before = before or _reaching(_fit_level(x, days_before, slope), 0)
    after = after or _reaching(_fit_level(x, days_after, slope), length)
    if after is None and last > campaign.end:
        raise NoFigure(SavingReason.NO_DIAMETER_AFTER)

    cleaning = _fit(x, days_during) if len(days_during) >= DAYS_FOR_CLEANING_TREND else None
    anchor = before or cleaning
    if anchor is None:
        raise NoFigure(SavingReason.NO_DIAMETER_BEFORE)
    return Trends(
        window=window,
        x=x,
        diameters_m=diameters_m,
        like=int(days[-1]),
        before=before,
        cleaning=cleaning or _rise(x, days_during, anchor.start, after, length),
        after=after,
        base=Trend(anchor.days, anchor.start, slope),
        earlier_slope=earlier_slope,
        levels_off=levels_off,
        noise_m=_noise_m(free, x, diameters_m),
    )


def _comparable_days(timeline: Timeline, campaign: Campaign, last: int) -> Codes:
    """The sound days of the regime that is best seen on both sides of the cleaning."""
    first = min(campaign.run_start, campaign.start)
    days = first + np.flatnonzero(timeline.left_out[first : last + 1] == 0)
    return days[timeline.regime[days] == _best_seen(days, timeline.regime, campaign)]


def _best_seen(days: Codes, labels: Codes, campaign: Campaign) -> int:
    """Of the labels of some sound days, the one that has most days on its worse side of a cleaning."""
    if not len(days) or days[-1] < campaign.start:
        raise NoFigure(SavingReason.NO_DIAMETER_AFTER)
    regimes = labels[days]
    if regimes.min() == regimes.max():
        return int(regimes[0])
    earlier = days < campaign.start
    later = days > campaign.end if days[-1] > campaign.end else ~earlier
    sides = [side for side in (earlier, later) if side.any()]
    seen = {regime: min((regimes[side] == regime).sum() for side in sides) for regime in regimes[later]}
    best = max(seen, key=seen.__getitem__)
    if not seen[best]:
        raise NoFigure(SavingReason.NOT_COMPARABLE)
    return int(best)


def _fit(x: Floats, days: Codes) -> Trend:
    """Least squares."""
    middle = x[days].sum() / len(days)
    offsets = x[days] - middle
    slope = np.zeros(len(x))
    slope[days] = offsets / (offsets @ offsets)
    start = -middle * slope
    start[days] += 1 / len(days)
    return Trend(days, start, slope)


def _fit_level(x: Floats, days: Codes, slope: Floats) -> Trend | None:
    """Least squares for the level alone, with a slope from other days."""
    if not len(days):
        return None
    start = -x[days].mean() * slope
    start[days] += 1 / len(days)
    return Trend(days, start, slope)


def _reaching(trend: Trend | None, x: float) -> Trend | None:
    """None where the trend's days are too few, and too far from x, to say what the diameter was there."""
    return trend if trend and np.linalg.norm(trend.at(x)) <= FURTHEST_REACH else None


def _rise(x: Floats, days: Codes, point_a: Floats, after: Trend | None, length: int) -> Trend:
    """A cleaning too short for a trend rises from point A to the next run, or through its own days."""
    if after is not None:
        return Trend(days[:0], point_a, (after.at(length) - point_a) / length)
    slope = -x[days].sum() * point_a
    slope[days] += x[days]
    return Trend(days, point_a, slope / (x[days] @ x[days]))


def _residuals(trend: Trend, x: Floats, diameters_m: Floats) -> Floats:
    return diameters_m[trend.days] - trend.start @ diameters_m - trend.slope @ diameters_m * x[trend.days]


def _noise_m(trends: list[Trend], x: Floats, diameters_m: Floats) -> float:
    """t·σ·√((1 + ρ)/(1 − ρ)), where ρ is the residuals' autocorrelation from one day to the next."""
    residuals = [_residuals(trend, x, diameters_m) for trend in trends]
    count, squares = sum(map(len, residuals)), float(sum(each @ each for each in residuals))
    if not squares:
        return 0.0
    fitted = 2 * len(trends)
    # Each fitted coefficient lowers the residuals' autocorrelation by about 1/n.
    measured = float(sum(each[1:] @ each[:-1] for each in residuals)) / squares + fitted / count
    rho = min(max(measured, 0.0), MAX_AUTOCORRELATION)
    return quantile_90(count - fitted) * sqrt(squares / (count - fitted) * (1 + rho) / (1 - rho))


def _levels_off(trend: Trend, x: Floats, diameters_m: Floats) -> bool:
    """Whether a falling run bends upward by more than noise would: the t of a quadratic term."""
    offsets = x[trend.days] - x[trend.days].sum() / len(trend.days)
    bend = offsets**2
    bend -= bend.sum() / len(bend) + offsets * (bend @ offsets) / (offsets @ offsets)
    residuals = _residuals(trend, x, diameters_m)
    explained = float(bend @ residuals) / sqrt(bend @ bend)
    scatter = sqrt(max(float(residuals @ residuals) - explained**2, 0.0) / (len(bend) - 3))
    # Rounding alone bends a run that is exactly straight.
    return bool(explained > LEVELLING_T * scatter + 1e-9 and trend.slope @ diameters_m < 0)
