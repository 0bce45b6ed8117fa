"""What a cleaning gained in diameter on each day of its cycle. No energy model enters here."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from analytics.arrays import Floats, Mask
from analytics.savings.campaigns import Campaign
from analytics.savings.codes import SavingReason
from analytics.savings.formulas import hydraulic_ceiling_kwh
from analytics.savings.timeline import LEFT_OUT, Codes, Timeline
from analytics.savings.trends import NoFigure, Trend, Trends, fit_trends


@dataclass(frozen=True)
class Gain:
    """Arrays over the cycle's `days` of the timeline."""

    days: slice
    trends: Trends
    pumping: Floats  # each day's share of a full day of pumping
    whole: Mask  # sound, full days, whose readings stand for their neighbours'
    trend_m: Floats
    base_m: Floats
    exposure: Floats  # how much of the cleaning's gain a day enjoys
    hydraulic_kwh: Floats
    parts: list[slice]  # of the cycle: one for each row of working["intervals"]
    weights: Floats  # on the trends' diameters, giving Σ pumping·(d₂ − d_base)
    working: dict[str, Any]


def cleaned_lines(timeline: Timeline, campaign: Campaign) -> Mask:
    codes = {cleaning.line for cleaning in campaign.cleanings}
    return np.array([None in codes or line.code in codes for line in timeline.spec.lines])


def filled(values: Floats, known: Mask) -> Floats:
    """The known values, and between them their neighbours'. All NaN if none is known."""
    places = np.flatnonzero(known & ~np.isnan(values))
    if len(places) == len(values):
        return values
    return np.interp(np.arange(len(values)), places, values[places]) if len(places) else values * np.nan


def line_pumping(timeline: Timeline, days: slice) -> Floats:
    """hours/24 by day and line. A line's missing day takes its neighbours' hours."""
    shares = np.minimum(timeline.line_hours[days] / 24, 1.0)
    if np.isnan(shares).any():
        shares = np.nan_to_num(np.column_stack([filled(line, ~np.isnan(line)) for line in shares.T]))
    return shares


def section_pumping(shares: Floats, line_weights: Floats) -> Floats:
    """The lines' weighted mean, which is exactly theirs where they agree."""
    longest = shares[:, line_weights > 0].max(axis=1)
    return longest - (longest[:, None] - shares) @ line_weights / line_weights.sum()


def measure_gain(timeline: Timeline, campaign: Campaign) -> Gain:
    if campaign.start < 0:
        raise NoFigure(SavingReason.NO_DIAMETER_BEFORE)
    trends = fit_trends(timeline, campaign)
    days = slice(campaign.start, trends.window.stop)
    codes = timeline.left_out_against(days, trends.like)
    used = codes == 0
    line_weights = used @ timeline.line_flows_m3_s[days] * cleaned_lines(timeline, campaign)
    if not line_weights.any():
        raise NoFigure(SavingReason.LINE_IDLE)
    shares = line_pumping(timeline, days)
    pumping = section_pumping(shares, line_weights)

    x = trends.x[campaign.start - trends.window.start :]
    point_a_m, slope = trends.value(trends.base.start), trends.value(trends.base.slope)
    length = campaign.end + 1 - campaign.start
    trend_m, weights = np.empty(len(x)), np.zeros(len(trends.x))
    parts, intervals = [], []
    for name, trend, part in (
        ("cleaning", trends.cleaning, slice(0, min(length, len(x)))),
        ("after", trends.after, slice(length, len(x))),
    ):
        if trend is None:
            continue
        start_m, own_slope = trends.value(trend.start), trends.value(trend.slope)
        trend_m[part] = start_m + own_slope * x[part]
        full_days = float(pumping[part].sum())
        middle = float(pumping[part] @ x[part] / full_days if full_days else x[part].mean())
        weights += full_days * (trend.at(middle) - trends.base.at(middle))
        parts.append(part)
        intervals.append(
            {
                "name": name,
                "from": timeline.text(days.start + part.start),
                "to": timeline.text(days.start + part.stop - 1),
                "days": full_days,
                "middle_day": middle,
                "base_m": point_a_m + slope * middle,
                "trend_m": start_m + own_slope * middle,
            }
        )

    base_m = point_a_m + slope * x
    ceilings = [
        _ceiling_kwh(timeline, trends, line, used, shares[:, line], length)
        for line in line_weights.nonzero()[0]
    ]
    whole = used & ~timeline.part_day[days]
    fitted = {"before": trends.before, "cleaning": trends.cleaning, "after": trends.after}
    working = {
        "point_a_m": point_a_m,
        "slope_m_per_day": slope,
        "trends": {name: _describe(timeline, trends, trend) for name, trend in fitted.items() if trend},
        "intervals": intervals,
        "coverage_pct": float(100 * pumping[used].sum() / pumping.sum()),
        "left_out": left_out_rows(timeline, days.start, codes),
    }
    return Gain(
        days=days,
        trends=trends,
        pumping=pumping,
        whole=whole,
        trend_m=trend_m,
        base_m=base_m,
        exposure=pumping * np.minimum(x / length, 1.0),
        hydraulic_kwh=np.sum(ceilings, axis=0),
        parts=parts,
        weights=weights,
        working=working,
    )


def _ceiling_kwh(
    timeline: Timeline, trends: Trends, line: int, used: Mask, pumping: Floats, length: int
) -> Floats:
    """One line's ceiling by day, from its own trends: lines differ in wax and in load."""
    days = slice(trends.window.stop - len(used), trends.window.stop)
    diameters_m = np.where(trends.diameters_m > 0, timeline.line_diameters_m[trends.window, line], 0.0)
    x = trends.x[-len(used) :]

    def drawn(trend: Trend) -> Floats:
        return trend.start @ diameters_m + trend.slope @ diameters_m * x

    base_m = drawn(trends.base)
    trend_m = np.where(x < length, drawn(trends.cleaning), drawn(trends.after or trends.cleaning))
    # A line that has fallen through zero is no diameter, and has no ceiling.
    base_m[(base_m <= 0) | (trend_m <= 0)] = np.nan
    full_day_kwh = filled(timeline.line_friction_kwh[days, line] / np.where(used, pumping, 1.0), used)
    return hydraulic_ceiling_kwh(
        pumping * full_day_kwh, 1.0, trend_m, base_m, timeline.spec.settings.leibenzon_m
    )


def _describe(timeline: Timeline, trends: Trends, trend: Trend) -> dict[str, Any]:
    fitted = len(trend.days) > 0
    return {
        "days": len(trend.days),
        "from": timeline.text(trends.window.start + trend.days[0]) if fitted else None,
        "to": timeline.text(trends.window.start + trend.days[-1]) if fitted else None,
        "start_m": trends.value(trend.start),
        "slope_m_per_day": trends.value(trend.slope),
    }


def left_out_rows(timeline: Timeline, first: int, codes: Codes) -> list[dict[str, Any]]:
    """A row for each stretch of days that were left out for one reason."""
    if not codes.any():
        return []
    edges = [0, *(np.flatnonzero(codes[1:] != codes[:-1]) + 1).tolist(), len(codes)]
    return [
        {
            "from": timeline.text(first + start),
            "to": timeline.text(first + stop - 1),
            "days": stop - start,
            "reason": LEFT_OUT[codes[start]],
        }
        for start, stop in pairwise(edges)
        if codes[start]
    ]
