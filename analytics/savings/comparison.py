"""The older before-and-after estimate and the analytic consumption, which no reported figure uses."""

import numpy as np

from analytics.arrays import known
from analytics.savings.formulas import analytic_consumption_kwh, before_after_kwh
from analytics.savings.gain import Gain
from analytics.savings.timeline import Codes, Timeline

# The older method compares this many sound days on each side of the cleaning.
DAYS_COMPARED = 7


def compare(timeline: Timeline, gain: Gain) -> dict[str, float | None]:
    trends, spec = gain.trends, timeline.spec
    if trends.after is None:
        return {}
    after = _whole_days(timeline, trends.window.start + trends.after.days)
    interval = gain.working["intervals"][-1]
    names = ("flow_m3_s", "density_kg_m3", "viscosity_mm2_s", "efficiency", "energy_kwh")
    flow, density, viscosity, efficiency, actual_kwh = (_mean(timeline, name, after) for name in names)
    with_cleaning, without = (
        analytic_consumption_kwh(
            flow_m3_s=flow,
            density_kg_m3=density,
            viscosity_mm2_s=viscosity,
            diameter_m=interval[name] if interval[name] > 0 else np.nan,
            length_km=spec.length_km,
            efficiency=efficiency,
            elevation_gain_m=spec.elevation_gain_m or 0.0,
            leibenzon_beta=spec.settings.leibenzon_beta,
            leibenzon_m=spec.settings.leibenzon_m,
        )
        for name in ("trend_m", "base_m")
    )
    figures = {
        "analytic_kwh_per_day": with_cleaning,
        "analytic_base_kwh_per_day": without,
        "actual_kwh_per_day": actual_kwh,
    }
    if trends.before is not None:
        before, soon = _whole_days(timeline, trends.window.start + trends.before.days), after[:DAYS_COMPARED]
        inputs = {
            "turnover_kt_km": _mean(timeline, "turnover_kt_km", soon),
            "head_before_m": _mean(timeline, "head_m", before[-DAYS_COMPARED:]),
            "head_after_m": _mean(timeline, "head_m", soon),
            "length_km": spec.turnover_length_km or spec.length_km,
            "efficiency": _mean(timeline, "efficiency", soon),
        }
        per_day = before_after_kwh(**inputs)
        figures |= inputs | {
            "before_after_kwh_per_day": per_day,
            "before_after_kwh": per_day * interval["days"],
        }
    return {name: known(value) for name, value in figures.items()}


def _whole_days(timeline: Timeline, days: Codes) -> Codes:
    return days[~timeline.part_day[days]]


def _mean(timeline: Timeline, name: str, days: Codes) -> float:
    values = [value for value in timeline.values[name][days].tolist() if value > 0]
    return sum(values) / len(values) if values else np.nan
