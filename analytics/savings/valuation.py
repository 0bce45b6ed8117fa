"""Puts a figure in kWh on one cycle, by the kind of its cleaning."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import hypot, sqrt
from typing import Any

import numpy as np

from analytics.arrays import Floats, known
from analytics.energy_model import EnergyModel, elasticity
from analytics.savings.campaigns import Campaign
from analytics.savings.codes import LeftOut, SavingReason, SavingWarning
from analytics.savings.comparison import compare
from analytics.savings.formulas import DAYS_IN_YEAR, Interval, cycle_saving
from analytics.savings.gain import Gain, cleaned_lines, filled, left_out_rows, line_pumping, section_pumping
from analytics.savings.results import Cycle
from analytics.savings.timeline import CODE, Timeline
from analytics.savings.trends import NoFigure
from analytics.savings.uncertainty import LEVELLING, LOAD, TRENDS, half_widths_kwh, model_cause

LOW_COVERAGE_PCT = 70


@dataclass
class Valuation:
    """The fields of a Cycle that are known, and the columns of its days."""

    figures: dict[str, Any] = field(default_factory=dict)
    days: dict[str, Floats] = field(default_factory=dict)
    working: dict[str, Any] = field(default_factory=dict)
    warnings: list[SavingWarning] = field(default_factory=list)

    def warn(self, warning: SavingWarning, condition: bool) -> None:
        if condition:
            self.warnings.append(warning)

    def credit(
        self,
        saved_kwh: float,
        errors: dict[str, float],
        daily_kwh: Floats,
        exposure: Floats,
        models: Sequence[EnergyModel] = (),
    ) -> None:
        parts = self.working["half_widths_kwh"] = half_widths_kwh(errors, models)
        half_width = hypot(*parts.values())
        low, high = saved_kwh - half_width, saved_kwh + half_width
        self.figures |= {
            "saved_kwh": saved_kwh,
            "saved_low_kwh": low,
            "saved_high_kwh": high,
            "errors": errors,
        }
        # Adding zero turns a stopped day's −0.0 into 0.0.
        self.days |= {"saved_kwh": daily_kwh + 0.0, "error_share": exposure / (exposure.sum() or 1.0)}
        self.warn(SavingWarning.INCLUDES_ZERO, low <= 0 <= high and low < high)


def value_periodic(timeline: Timeline, campaign: Campaign, gain: Gain, model: EnergyModel) -> Valuation:
    """Without a usable model, the trends and the hydraulic ceiling are still given."""
    trends, ceiling_kwh = gain.trends, known(gain.hydraulic_kwh.sum())
    valuation = Valuation(
        {"model": model, "hydraulic_kwh": ceiling_kwh},
        {
            "trend_diameter_m": gain.trend_m,
            "base_diameter_m": gain.base_m,
            "hydraulic_kwh": gain.hydraulic_kwh,
        },
        gain.working | {"comparison": compare(timeline, gain)},
    )
    valuation.warn(SavingWarning.LOW_COVERAGE, gain.working["coverage_pct"] < LOW_COVERAGE_PCT)
    valuation.warn(SavingWarning.LEVELS_OFF, trends.levels_off)
    valuation.warn(SavingWarning.START_FROM_CLEANING, trends.before is None)
    valuation.warn(SavingWarning.EARLIER_SLOPE, trends.earlier_slope)
    valuation.warn(SavingWarning.NO_CEILING, ceiling_kwh is None)
    valuation.warn(SavingWarning.OVERLAPPED, campaign.overlapped)
    if model.beta_diameter is None or not model.usable:
        valuation.figures["reason"] = str(model.reason)
        return valuation
    if model.statistics["lines"] != timeline.lines_running(trends.like):
        valuation.figures["reason"] = str(SavingReason.OTHER_LINES)
        return valuation

    beta = model.beta_diameter
    means = _interval_means(timeline, gain, model)
    intervals = [
        Interval(row["days"], row["base_m"], row["trend_m"], kwh, elasticity(beta, row["base_m"], kwh))
        for row, kwh in zip(gain.working["intervals"], means["energy_kwh"], strict=True)
    ]
    saving = cycle_saving(intervals)
    valuation.working |= {
        "intervals": [
            row | vars(each) | {"saving_pct": each.saving_pct, "saved_kwh": each.saved_kwh}
            for row, each in zip(gain.working["intervals"], intervals, strict=True)
        ],
        "beta_diameter": beta,
        "days": saving.days,
        "kwh_per_day": saving.kwh_per_day,
    }
    errors = _errors(timeline, campaign, gain, model)
    valuation.credit(
        saving.saved_kwh, errors, -beta * gain.pumping * (gain.trend_m - gain.base_m), gain.exposure
    )

    means["diameter_m"] = [each.trend_m for each in intervals]
    ranges = model.statistics["ranges"]
    outside = [
        name for name, (low, high) in ranges.items() if min(means[name]) < low or max(means[name]) > high
    ]
    valuation.working["outside_model"] = outside
    valuation.warn(SavingWarning.OUT_OF_RANGE, bool(outside))
    # Any base lies somewhat below the diameters that were logged. One that lies a whole range below is rare.
    least_m, greatest_m = ranges["diameter_m"]
    narrowest_m = min(each.base_m for each in intervals)
    valuation.warn(SavingWarning.BASE_EXTRAPOLATED, narrowest_m < least_m - (greatest_m - least_m))
    valuation.warn(
        SavingWarning.ABOVE_CEILING, ceiling_kwh is not None and saving.saved_kwh > max(ceiling_kwh, 0)
    )
    valuation.warn(SavingWarning.LATER_MODEL, timeline.index(model.last_day) >= gain.days.stop)
    return valuation


def _interval_means(timeline: Timeline, gain: Gain, model: EnergyModel) -> dict[str, list[float]]:
    """Of a full day in each interval. A cycle that has no such reading takes the model's mean."""
    means = {}
    for name in ("turnover_kt_km", "viscosity_mm2_s", "energy_kwh"):
        logged = timeline.values[name][gain.days]
        values = filled(logged, gain.whole & (logged > 0))
        fallback = model.statistics["means"][name]
        means[name] = [
            known(values[part].sum() / (part.stop - part.start)) or fallback for part in gain.parts
        ]
    return means


def _errors(timeline: Timeline, campaign: Campaign, gain: Gain, model: EnergyModel) -> dict[str, float]:
    trends, coefficient = gain.trends, model.statistics["coefficients"]["beta_diameter"]
    beta, gained_m_days = coefficient["value"], trends.value(gain.weights)
    errors = {
        model_cause(model): (coefficient["high"] - beta) * gained_m_days,
        LOAD: _load_error_kwh(timeline, gain, model, -beta * gained_m_days),
    }
    # The variance of a product holds the product of the variances too.
    kwh_per_m = hypot(beta, coefficient["error"])
    # A run gives one cycle its trend and the next its point A, so both name it.
    begins = campaign.start - trends.window.start
    ends = campaign.end + 1 - trends.window.start
    for first, weights in (
        (campaign.run_start, gain.weights[:begins]),
        (campaign.start, gain.weights[begins:ends]),
        (campaign.end + 1, gain.weights[ends:]),
    ):
        if squares := float(weights @ weights):
            errors[f"{TRENDS} {timeline.day(first)}"] = kwh_per_m * trends.noise_m * sqrt(squares)
    if trends.levels_off:
        # Wax that has levelled off might have stayed at point A, where the method lets it go on growing.
        fall_m_days = sum(
            row["days"] * (gain.working["point_a_m"] - row["base_m"]) for row in gain.working["intervals"]
        )
        errors[LEVELLING] = -beta * fall_m_days
    return errors


def _load_error_kwh(timeline: Timeline, gain: Gain, model: EnergyModel, saved_kwh: float) -> float:
    """β_d is one slope for all loads and diameters, and friction is not linear in either.

    The model's elasticity, against that of friction alone, says what share of the ceiling is saved. This is
    how far the saving lies from that share of the cycle's own ceiling.
    """
    friction_kwh, energy_kwh = (
        timeline.line_friction_kwh[gain.days].sum(axis=1),
        timeline.values["energy_kwh"][gain.days],
    )
    both = (friction_kwh > 0) & (energy_kwh > 0) & gain.whole
    if model.elasticity is None or not both.any():
        return 0.0
    friction_elasticity = (
        (timeline.spec.settings.leibenzon_m - 5) * friction_kwh[both].sum() / energy_kwh[both].sum()
    )
    return known(model.elasticity / friction_elasticity * gain.hydraulic_kwh.sum() - saved_kwh) or 0.0


def value_prediagnostic(timeline: Timeline, campaign: Campaign, earlier: list[Cycle]) -> Valuation:
    """Each day of the cleaning earns the mean of the `earlier` periodic cycles that ended within a year."""
    start = timeline.day(campaign.start)
    sources = [
        (cycle, cycle.saved_kwh, cycle.working["days"])
        for cycle in earlier
        if cycle.closed and cycle.saved_kwh is not None and (start - cycle.end).days <= DAYS_IN_YEAR
    ]
    if not sources:
        raise NoFigure(SavingReason.NO_PERIODIC_CYCLES)
    days = slice(campaign.start, min(campaign.last + 1, len(timeline)))
    length = min(campaign.end + 1, days.stop) - campaign.start
    # A day on each side stands in where the cleaning's own are missing.
    around = slice(days.start - 1, min(days.start + length + 1, days.stop))
    flows = timeline.line_flows_m3_s[max(days.start - DAYS_IN_YEAR, 0) : around.stop].sum(axis=0)
    line_weights = flows * cleaned_lines(timeline, campaign)
    if not line_weights.any():
        raise NoFigure(SavingReason.LINE_IDLE)
    if np.isnan(timeline.line_hours[around]).all():
        raise NoFigure(SavingReason.NO_READINGS)
    pumping = np.zeros(days.stop - days.start)
    pumping[:length] = section_pumping(line_pumping(timeline, around), line_weights)[1 : length + 1]

    source_days, credited = sum(each for _, _, each in sources), float(pumping.sum())
    kwh_per_day = sum(kwh for _, kwh, _ in sources) / source_days
    errors: dict[str, float] = defaultdict(float)
    for cycle, _, _ in sources:
        for cause, half_width_kwh in cycle.errors.items():
            errors[cause] += half_width_kwh * credited / source_days
    codes = timeline.left_out[days][:length]
    missing = codes == CODE[LeftOut.MISSING]
    valuation = Valuation(
        working={
            "days": credited,
            "kwh_per_day": kwh_per_day,
            "sources": [
                {
                    "start": cycle.start.isoformat(),
                    "end": cycle.end.isoformat(),
                    "days": each,
                    "saved_kwh": kwh,
                }
                for cycle, kwh, each in sources
            ],
            "coverage_pct": float(100 * pumping[:length][~missing].sum() / credited) if credited else 100.0,
            "left_out": left_out_rows(
                timeline, days.start, codes * (missing | (codes == CODE[LeftOut.STOPPED]))
            ),
        }
    )
    models = [cycle.model for cycle, _, _ in sources if cycle.model]
    valuation.credit(kwh_per_day * credited, dict(errors), kwh_per_day * pumping, pumping, models)
    return valuation
