"""Line-ups: the combinations of a line's units that have run together, and what each costs."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Any

import numpy as np

from analytics._duty import SWITCHED_HOURS
from analytics.arrays import Floats, Mask, Values, known
from analytics.grid import LogGrid
from analytics.pumps.wear import as_date

FEWEST_FIT_DAYS = 5
# Flows that differ by less than a meter errs say nothing of the slope.
LEAST_FLOW_SPREAD = 0.003
FLOW_TOLERANCE = 0.01


class LineupReason(StrEnum):
    TOO_FEW_DAYS = "lineup_too_few_days"
    ONE_FLOW = "lineup_one_flow"
    NO_WHOLE_DAY = "lineup_no_whole_day"


@dataclass(frozen=True)
class Lineup:
    """N = a + b·Q, with N in kW and Q in m³/min, between the least and greatest flows.

    Where the units vary their speed, N is a power of Q, and that line is its tangent at the mean flow.
    """

    line: str
    units: tuple[str, ...]
    days: int
    first_day: date
    last_day: date
    flow_min_m3_h: float
    flow_mean_m3_h: float
    flow_max_m3_h: float
    power_kw: float
    kwh_per_kt_km: float
    a_kw: float | None = None
    b_kw_per_m3_min: float | None = None
    b_error_kw_per_m3_min: float | None = None  # one standard deviation
    scatter_kw: float | None = None
    wear_since_pct: float | None = None  # how much more power it would need today, by its units' wear
    reason: str = ""
    variable_speed: bool = False


@dataclass(frozen=True)
class UnitWear:
    daily_pct: Floats  # days by units
    latest_pct: Floats


@dataclass(frozen=True)
class Offer:
    """A line-up's figures at a planned flow, and at its units' latest wear where that is known."""

    lineup: Any  # a Lineup, or the database row that holds one
    power_kw: float
    kwh_per_kt_km: float


def find_lineups(
    grid: LogGrid, sound: Mask, energy_kwh: Floats, turnover_kt_km: Floats, wear: UnitWear
) -> list[Lineup]:
    """From the sound days of each line on which one set of units ran throughout. Arrays are days by lines."""
    lineups = []
    for column, line in enumerate(grid.spec.lines):
        own = np.flatnonzero(grid.unit_lines == column)
        ran, hours = grid.unit_running[:, own], grid.lines["hours"][:, column]
        switched = (ran & (grid.unit_hours[:, own] < hours[:, None] - SWITCHED_HOURS)).any(axis=1)
        measured = (energy_kwh[:, column] > 0) & (turnover_kt_km[:, column] > 0) & grid.running[:, column]
        usable = np.flatnonzero(sound[:, column] & measured & ran.any(axis=1) & ~switched)
        if not usable.size:
            continue
        packed = np.ascontiguousarray(np.packbits(ran[usable], axis=1))
        _, which = np.unique(packed.view(f"S{packed.shape[1]}").ravel(), return_inverse=True)
        for days in (usable[which == number] for number in range(which.max() + 1)):
            units = own[ran[days[0]]]
            flow_m3_h, kwh = grid.lines["flow_m3_s"][days, column] * 3600, energy_kwh[days, column]
            power_kw = kwh / hours[days]
            steady_kw, wear_since_pct = _at_steady_wear(grid, days, units, power_kw, wear)
            by_speed = bool(grid.duty.varies[np.ix_(days, units)].any())
            lineups.append(
                Lineup(
                    line=line.code,
                    units=tuple(grid.spec.units[unit].code for unit in units),
                    days=len(days),
                    first_day=as_date(grid.dates[days[0]]),
                    last_day=as_date(grid.dates[days[-1]]),
                    flow_min_m3_h=float(flow_m3_h.min()),
                    flow_mean_m3_h=float(flow_m3_h.mean()),
                    flow_max_m3_h=float(flow_m3_h.max()),
                    power_kw=float(power_kw.mean()),
                    kwh_per_kt_km=float(kwh.sum() / turnover_kt_km[days, column].sum()),
                    wear_since_pct=wear_since_pct,
                    variable_speed=by_speed,
                    **_fit(flow_m3_h, steady_kw, by_speed),
                )
            )
    return lineups


def _at_steady_wear(
    grid: LogGrid, days: Values, units: Values, power_kw: Floats, wear: UnitWear
) -> tuple[Floats, float | None]:
    """Each day's power had wear stayed at its mean, and the change from that mean to the latest wear.

    Over the years, wear moves a line-up's power more than flow does, and would swamp the slope.
    """
    cells = np.ix_(days, units)
    kwh, kept = grid.units["energy_kwh"][cells], 1 - wear.daily_pct[cells] / 100
    unknown = np.isnan(kept)
    if unknown.all(axis=0).any():
        return power_kw, None
    as_new_kwh = kwh * np.where(unknown, np.nanmean(kept, axis=0), kept)
    as_new_kw = power_kw * as_new_kwh.sum(axis=1) / kwh.sum(axis=1)
    today_kwh = (as_new_kwh / (1 - wear.latest_pct[units] / 100)).sum()
    return as_new_kw * power_kw.mean() / as_new_kw.mean(), known(100 * (today_kwh / kwh.sum() - 1))


def _fit(flow_m3_h: Floats, power_kw: Floats, by_speed: bool) -> dict[str, Any]:
    mean_m3_h = float(flow_m3_h.mean())
    if len(flow_m3_h) < FEWEST_FIT_DAYS:
        return {"reason": LineupReason.TOO_FEW_DAYS}
    if flow_m3_h.std() < LEAST_FLOW_SPREAD * mean_m3_h:
        return {"reason": LineupReason.ONE_FLOW}
    if by_speed:
        return _fit_power_law(flow_m3_h / mean_m3_h, power_kw, mean_m3_h / 60)
    offset_m3_min = (flow_m3_h - mean_m3_h) / 60
    spread = float(offset_m3_min @ offset_m3_min)
    slope = float(offset_m3_min @ power_kw) / spread
    scatter_kw = float((power_kw - slope * offset_m3_min).std(ddof=2))
    return {
        "a_kw": float(power_kw.mean()) - slope * mean_m3_h / 60,
        "b_kw_per_m3_min": slope,
        "b_error_kw_per_m3_min": scatter_kw / spread**0.5,
        "scatter_kw": scatter_kw,
    }


def _fit_power_law(flow_share: Floats, power_kw: Floats, mean_m3_min: float) -> dict[str, Any]:
    """N = N₀·(Q/Q̄)ᵏ. Speed follows the line's own curve, so k is nearer 3 than 1."""
    x, y = np.log(flow_share), np.log(power_kw)
    spread = float((x - x.mean()) @ (x - x.mean()))
    exponent = float((x - x.mean()) @ y) / spread
    at_mean_kw = float(np.exp((y - exponent * x).mean()))
    scatter_kw = at_mean_kw * float((y - exponent * x).std(ddof=2))
    return {
        "a_kw": at_mean_kw * (1 - exponent),
        "b_kw_per_m3_min": exponent * at_mean_kw / mean_m3_min,
        "b_error_kw_per_m3_min": scatter_kw / spread**0.5 / mean_m3_min,
        "scatter_kw": scatter_kw,
    }


def power_at_kw(lineup: Any, flow_m3_h: float) -> float:
    """By the fitted line, or at the mean kWh per cubic metre where there is none."""
    if lineup.b_kw_per_m3_min is None:
        return float(lineup.power_kw * flow_m3_h / lineup.flow_mean_m3_h)
    if getattr(lineup, "variable_speed", False):
        rise_kw = lineup.b_kw_per_m3_min * lineup.flow_mean_m3_h / 60
        at_mean_kw = lineup.a_kw + rise_kw
        return float(at_mean_kw * (flow_m3_h / lineup.flow_mean_m3_h) ** (rise_kw / at_mean_kw))
    return float(lineup.a_kw + lineup.b_kw_per_m3_min * flow_m3_h / 60)


def cheapest_lineups(lineups: Iterable[Any], flow_m3_h: float) -> list[Offer]:
    """Those of a line's line-ups that have delivered a flow, the one that needs least power first."""
    offers = []
    for lineup in lineups:
        if (
            lineup.flow_min_m3_h * (1 - FLOW_TOLERANCE)
            <= flow_m3_h
            <= lineup.flow_max_m3_h * (1 + FLOW_TOLERANCE)
        ):
            power_kw = power_at_kw(lineup, flow_m3_h) * (1 + (lineup.wear_since_pct or 0) / 100)
            relative = power_kw / lineup.power_kw * lineup.flow_mean_m3_h / flow_m3_h
            offers.append(Offer(lineup, power_kw, lineup.kwh_per_kt_km * relative))
    return sorted(offers, key=lambda offer: offer.power_kw)
