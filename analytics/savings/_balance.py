"""The head balance: what the same oil would have cost, each day, through one line left uncleaned."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analytics.arrays import Floats, Values, known
from analytics.savings._growth import LEVELLING_PER_DAY
from analytics.savings._history import DAYS_BEFORE, Cleaned, LineHistory
from analytics.savings._line_log import LineLog
from analytics.savings._throttling import Losses, OpenLevel
from analytics.savings.codes import LeftOut, SavingReason
from analytics.savings.gain import filled, left_out_rows
from analytics.savings.timeline import CODE, Timeline
from analytics.savings.trends import NoFigure

Z_90 = 1.645
# Half the 90 % interval of the price of a metre of head. A plant buys extra head with another line-up, whose
# metre costs somewhat more or less than the day's mean.
PRICE_ERROR, GUESSED_PRICE_ERROR = 0.1, 0.2
# Each cycle has a price error of its own too, which is largest just beyond what a throttled line-up can do.
OWN_PRICE_ERROR, THROTTLED_PRICE_ERROR = 0.08, 0.25
LEAST_LOGGED_SHARE = 0.5
# Regulators that were never seen open leave the saving between two bounds. Further apart, it is not given.
WIDEST_BOUNDS_SHARE = 0.05
GAIN, LAW, PRICE, THROTTLING = "gain", "law", "price", "throttling"


def saved_head_m(friction_m: Values, trend_m: Values, base_m: Values, exponent: Values) -> Values:
    """s = Δh·((d₂/d_base)^n − 1), where friction goes as d^−n: 4.75 in the Blasius zone."""
    return friction_m * ((trend_m / base_m) ** exponent - 1)


def spared_head_m(saved_m: Values, throttled_m: Values) -> Values:
    """max(s − t, min(s, 0)): the uncleaned pipe would first have opened the regulators."""
    return np.maximum(saved_m - throttled_m, np.minimum(saved_m, 0))


@dataclass(frozen=True)
class Load:
    """How a line was run on some days. A missing or doubtful day takes its neighbours' figures."""

    hours: Floats
    friction_m: Floats
    exponent: Floats
    pump_head_m: Floats
    energy_kwh: Floats  # W. With the two around it, kWh per metre is k·W/H
    marginal_cost: Floats  # k
    metered: bool  # otherwise the price is the passport's, and makes only a ceiling
    price_error: float
    throttled_m: Floats  # NaN where unknown
    most_throttled_m: Floats  # were the open level as low as it can be
    level: OpenLevel | None

    @property
    def priced(self) -> bool:
        """Whether a metre of head has a known cost, and not only a greatest one."""
        return self.metered and bool(self.level and self.level.seen) and not np.isnan(self.throttled_m[0])

    @property
    def kwh_per_m(self) -> Floats:
        return np.where(self.hours > 0, self.marginal_cost * self.energy_kwh / self.pump_head_m, 0.0)


@dataclass(frozen=True)
class LineBalance:
    """One line's part of a cycle. `reason` says why there is a ceiling only."""

    days: slice
    columns: dict[str, Floats]
    errors: dict[str, float] = field(default_factory=dict)
    working: dict[str, Any] = field(default_factory=dict)
    reason: str = ""
    most_kwh: float = 0.0  # what the throttling that was seen leaves, at most


def line_load(timeline: Timeline, history: LineHistory, run: int, days: slice) -> Load:
    """For days that end with a run, or with the cleaning before it."""
    line = history.line
    around, own = slice(max(days.start - DAYS_BEFORE, 0), days.stop), slice(days.start - days.stop, None)

    def near(values: Floats) -> Floats:
        return filled(values[around], np.ones(around.stop - around.start, dtype=bool))[own]

    hours, friction_m, efficiency = (
        np.nan_to_num(near(line.hours)),
        near(line.friction_m),
        near(line.efficiency),
    )
    metered, marginal_cost = not np.isnan(efficiency[0]), near(line.marginal_cost)
    if not metered:
        efficiency = near(line.passport_efficiency)
    if np.isnan(efficiency[0]):
        efficiency = near(line.friction_share)
    guessed = np.isnan(marginal_cost[0]) or line.rough_efficiency[days].mean() > LEAST_LOGGED_SHARE
    level = history.open_level(run, days)
    throttled_m, most_m = _throttled_m(timeline, line, level, days, hours)
    head_m = near(line.pump_head_m)
    head_m = np.where(head_m > 0, head_m, friction_m)
    return Load(
        hours=hours,
        friction_m=friction_m,
        exponent=near(line.exponent),
        pump_head_m=head_m,
        energy_kwh=np.where(hours > 0, near(line.lift_kw_per_m) * hours * head_m / efficiency, 0.0),
        marginal_cost=np.nan_to_num(marginal_cost, nan=1.0),
        metered=metered,
        price_error=GUESSED_PRICE_ERROR if guessed else PRICE_ERROR,
        throttled_m=throttled_m,
        most_throttled_m=most_m,
        level=level,
    )


def _throttled_m(
    timeline: Timeline, line: LineLog, level: OpenLevel | None, days: slice, hours: Floats
) -> tuple[Floats, Floats]:
    logged = ~np.isnan(line.other_loss_m[days])
    if not hours.any():
        return hours, hours
    if level is None or logged.sum() < max(LEAST_LOGGED_SHARE * np.sum(line.friction_m[days] > 0), 1):
        return hours * np.nan, hours * np.nan
    losses = Losses(line.other_loss_m[days][logged], line.friction_m[days][logged], np.empty(0))
    least_m = level.throttled_m(losses)
    # Open regulators and stations may lose nothing at all, which leaves the climb.
    most_m = np.maximum(losses.other_m - (timeline.spec.elevation_gain_m or 0.0), least_m)
    places, each = np.flatnonzero(logged), np.arange(len(hours))
    return np.interp(each, places, least_m), np.interp(each, places, least_m if level.seen else most_m)


def balance_line(
    timeline: Timeline, history: LineHistory, number: int, days: slice, load: Load
) -> LineBalance:
    """Values the line's campaign of that number. Raises NoFigure where there is not even a ceiling."""
    line, campaign = history.line, history.campaigns[number]
    if not load.hours.any():
        raise NoFigure(SavingReason.LINE_IDLE)
    cleaned = history.cleaned(number, load.hours * np.nan_to_num(load.friction_m, nan=1.0))
    effect = cleaned.effect
    trend_m = cleaned.scale_m * (1 - effect.level_pct / 100)
    gain_m = cleaned.scale_m * effect.gain_pct / 100
    if np.isnan(load.kwh_per_m).any():
        raise NoFigure(SavingReason.NO_ENERGY)
    if (trend_m - gain_m).min() <= 0 or trend_m.min() <= 0:
        raise NoFigure(SavingReason.TOO_FEW_DAYS)

    exposure = load.hours * load.friction_m * effect.done
    per_point_m = cleaned.scale_m / 100 * effect.done * (load.hours @ load.friction_m) / exposure.sum()

    def kwh(throttled_m: Values, more_gain_pct: float = 0.0) -> Floats:
        base_m = trend_m - gain_m - more_gain_pct * per_point_m
        saved_m = saved_head_m(load.friction_m, trend_m, base_m, load.exponent)
        return np.asarray(load.kwh_per_m * spared_head_m(saved_m, throttled_m))

    ceiling_kwh, daily_kwh, most_kwh = kwh(0.0), kwh(load.most_throttled_m), kwh(load.throttled_m).sum()
    reason = _why_no_balance(load, most_kwh - daily_kwh.sum(), ceiling_kwh.sum())
    throttled_m = np.zeros(len(gain_m)) if reason else load.most_throttled_m
    total_kwh = float(kwh(throttled_m).sum())

    def half_width_kwh(error_pct: float) -> float:
        return max(
            abs(float(kwh(throttled_m, sign * Z_90 * error_pct).sum()) - total_kwh) for sign in (1, -1)
        )

    own_price_error = np.where(throttled_m > 0, THROTTLED_PRICE_ERROR, OWN_PRICE_ERROR)
    errors = {
        f"{GAIN} {line.code} {timeline.day(campaign.start)}": half_width_kwh(effect.own_error_pct),
        f"{LAW} {line.code}": half_width_kwh(effect.law_error_pct),
        PRICE: load.price_error * total_kwh,
        f"{PRICE} {line.code} {timeline.day(campaign.start)}": abs(float(own_price_error @ kwh(throttled_m))),
    }
    if load.level and not reason:
        less_m = np.maximum(load.throttled_m - Z_90 * load.level.noise_m, 0)
        errors[f"{THROTTLING} {line.code}"] = float(kwh(less_m).sum()) - total_kwh
    columns = {
        "trend_diameter_m": trend_m,
        "base_diameter_m": trend_m - gain_m,
        "saved_head_m": saved_head_m(load.friction_m, trend_m, trend_m - gain_m, load.exponent),
        "hydraulic_kwh": ceiling_kwh + 0.0,  # which turns a stopped day's −0.0 into 0.0
        "balance_kwh": daily_kwh * np.nan if reason else daily_kwh + 0.0,
    }
    working = _working(timeline, history, cleaned, days, load)
    working["intervals"] = _interval_rows(timeline, campaign.end + 1 - campaign.start, days, load, columns)
    return LineBalance(days, columns, errors, working, reason, float(np.fmin(most_kwh, ceiling_kwh.sum())))


def _why_no_balance(load: Load, between_bounds_kwh: float, ceiling_kwh: float) -> str:
    if np.isnan(load.throttled_m).any():
        return SavingReason.NO_TOTAL_HEAD
    if not load.metered:
        return SavingReason.NO_ENERGY
    return SavingReason.NEVER_OPEN if between_bounds_kwh > WIDEST_BOUNDS_SHARE * abs(ceiling_kwh) else ""


def _working(
    timeline: Timeline, history: LineHistory, cleaned: Cleaned, days: slice, load: Load
) -> dict[str, Any]:
    line, law, level = history.line, cleaned.law, load.level
    codes = line.left_out[days].copy()
    codes[(codes == 0) & (line.regime[days] != cleaned.regime)] = CODE[LeftOut.STEP]
    return {
        "line": line.code,
        "days": float(np.minimum(load.hours, 24).sum() / 24),
        "point_a_m": cleaned.scale_m * (1 - cleaned.effect.point_a_pct / 100),
        "clean_m": cleaned.scale_m * (1 - cleaned.effect.clean_pct / 100),
        "runs": cleaned.runs,
        "levelling_per_day": float(law.weights @ LEVELLING_PER_DAY),
        "open_level_m": level.level_m if level and level.seen else None,
        "open_level_slope": level.slope if level and level.seen else None,
        "coverage_pct": float(100 * load.hours[codes == 0].sum() / load.hours.sum()),
        "left_out": left_out_rows(timeline, days.start, codes),
    }


def _interval_rows(
    timeline: Timeline, length: int, days: slice, load: Load, columns: dict[str, Floats]
) -> list[dict[str, Any]]:
    """The cleaning's own days and those after it, each by means that give its saving exactly.

    The means are weighted by kWh per metre. The base is the one that gives the mean saved head, and the
    throttled head is only the part of it that the saved head reached.
    """
    rows = []
    for name, part in (("cleaning", slice(0, length)), ("after", slice(length, None))):
        weights, dates = load.kwh_per_m[part], range(days.start, days.stop)[part]
        if not (kwh_per_m := float(weights.sum())):
            continue
        friction_m, trend_m, saved_m, exponent = (
            float(weights @ values[part] / kwh_per_m)
            for values in (
                load.friction_m,
                columns["trend_diameter_m"],
                columns["saved_head_m"],
                load.exponent,
            )
        )
        energy_kwh, mean_kwh_per_m = load.energy_kwh[part], (load.energy_kwh / load.pump_head_m)[part].sum()
        saved_kwh = known(columns["balance_kwh"][part].sum())
        rows.append(
            {
                "name": name,
                "from": timeline.text(dates[0]),
                "to": timeline.text(dates[-1]),
                "friction_head_m": friction_m,
                "trend_m": trend_m,
                "base_m": trend_m / (1 + saved_m / friction_m) ** (1 / exponent),
                "exponent": exponent,
                "saved_head_m": saved_m,
                "throttled_m": None if saved_kwh is None else max(saved_m - saved_kwh / kwh_per_m, 0.0),
                "energy_kwh": float(energy_kwh.sum()),
                "pump_head_m": float(energy_kwh.sum() / mean_kwh_per_m),
                "marginal_cost": float(kwh_per_m / mean_kwh_per_m),
                "hydraulic_kwh": float(columns["hydraulic_kwh"][part].sum()),
                "saved_kwh": saved_kwh,
            }
        )
    return rows
