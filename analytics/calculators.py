"""Sums for an auditor who has a few figures in hand, and no log."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from analytics.geometry import parallel_diameter_m, series_diameter_m, total_length_km
from analytics.inputs import Segment
from analytics.savings.formulas import Interval, annual_saving_kwh, cycle_saving, share_of_consumption_pct


@dataclass(frozen=True)
class LineDiameter:
    length_km: float
    diameter_m: float


@dataclass(frozen=True)
class SectionDiameter:
    diameter_m: float
    lines: tuple[LineDiameter, ...]


def section_diameter(lines: Sequence[Sequence[Segment]]) -> SectionDiameter:
    """Each line's segments in series, then the lines in parallel."""
    each = tuple(LineDiameter(total_length_km(line), series_diameter_m(line)) for line in lines)
    return SectionDiameter(float(parallel_diameter_m([line.diameter_m for line in each])), each)


@dataclass(frozen=True)
class IntervalSaving:
    saving_pct: float
    saved_kwh: float


@dataclass(frozen=True)
class CleaningSaving:
    during: IntervalSaving
    after: IntervalSaving
    days: float
    kwh_per_day: float
    saved_kwh: float
    saved_tce: float
    annual_kwh: float
    share_pct: float  # of the cycle's electricity


def cleaning_saving(during: Interval, after: Interval, fuel_tce_per_mwh: float) -> CleaningSaving:
    """A wider bore never costs electricity, so an elasticity of either sign counts as negative."""
    during, after = (replace(each, elasticity=-abs(each.elasticity)) for each in (during, after))
    cycle = cycle_saving([during, after])
    annual_kwh = annual_saving_kwh(cycle.saved_kwh, cycle.days)
    daily_kwh = (during.energy_kwh * during.days + after.energy_kwh * after.days) / cycle.days
    return CleaningSaving(
        during=IntervalSaving(during.saving_pct, during.saved_kwh),
        after=IntervalSaving(after.saving_pct, after.saved_kwh),
        days=cycle.days,
        kwh_per_day=cycle.kwh_per_day,
        saved_kwh=cycle.saved_kwh,
        saved_tce=fuel_tce_per_mwh * cycle.saved_kwh / 1000,
        annual_kwh=annual_kwh,
        share_pct=share_of_consumption_pct(annual_kwh, daily_kwh),
    )
