"""The express audit: what each section could save by matching the best one, and the annual target."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

YEARS_BETWEEN_AUDITS = 5


class PotentialReason(StrEnum):
    NO_BENCHMARK = "potential_no_benchmark"
    NO_DIAMETER = "potential_no_diameter"
    NO_EFFICIENCY = "potential_no_efficiency"
    NO_ELASTICITY = "potential_no_elasticity"
    NO_ANNUAL_ENERGY = "potential_no_annual_energy"
    NO_RESERVE = "potential_no_reserve"
    NO_ENTERPRISE_ENERGY = "potential_no_enterprise_energy"
    INCOMPLETE = "potential_incomplete"
    ABOVE_NOMINAL = "potential_above_nominal"
    ENTERPRISE_TOO_SMALL = "potential_enterprise_too_small"
    NO_NOMINAL_DIAMETER = "potential_no_nominal_diameter"
    NO_NOMINAL_EFFICIENCY = "potential_no_nominal_efficiency"
    NO_DAYS = "potential_no_days"
    REFERENCE_IN_DOUBT = "potential_reference_in_doubt"
    ENERGY_IN_DOUBT = "potential_energy_in_doubt"


@dataclass(frozen=True)
class SectionMeans:
    """A section's means over a period. None is unknown. The elasticity's sign does not matter."""

    section: str
    diameter_m: float | None = None
    nominal_diameter_m: float | None = None
    efficiency: float | None = None
    nominal_efficiency: float | None = None
    elasticity: float | None = None
    annual_energy_kwh: float | None = None
    days: int | None = None  # the sound days behind the means
    clean_diameter_m: float | None = None  # where the reference is not the nominal diameter

    @property
    def diameter_ratio(self) -> float | None:
        return _quotient(self.diameter_m, self.clean_diameter_m or self.nominal_diameter_m)

    @property
    def efficiency_ratio(self) -> float | None:
        return _quotient(self.efficiency, self.nominal_efficiency)


@dataclass(frozen=True)
class Reserve:
    """What one section could save on one count, in percent of its electricity and in kWh a year."""

    ratio: float | None  # actual over nominal, or over the clean diameter
    below_nominal_pct: float | None
    benchmark: bool = False
    reserve_pct: float | None = None
    reserve_kwh: float | None = None
    reason: str = ""


@dataclass(frozen=True)
class SectionPotential:
    means: SectionMeans
    diameter: Reserve
    efficiency: Reserve


@dataclass(frozen=True)
class Potential:
    """`reason` says why the target, or its percentage, is unknown."""

    sections: tuple[SectionPotential, ...]
    fuel_tce_per_mwh: float
    enterprise_tce: float | None
    reserve_kwh: float | None
    target_kwh: float | None
    target_tce: float | None
    target_pct: float | None
    reason: str
    warnings: tuple[str, ...]


def savings_potential(
    sections: Sequence[SectionMeans],
    *,
    fuel_tce_per_mwh: float,
    enterprise_tce: float | None,
    reasons: Mapping[str, Mapping[str, str]] | None = None,
) -> Potential:
    """Π_d = |e_d|·(1 − r_d/r_d,best), Π_η = 1 − r_η/r_η,best, and the target f·Σ((Π_d + Π_η)·W)/(5·E).

    f is in tce per thousand kWh, and E, the enterprise's energy for a year, must be reckoned with the
    same f. A reserve that is unknown is left out of the target, with a warning.

    `reasons` says, by section, why its "diameter" or "efficiency" cannot be compared, or why it has no
    "elasticity". A ratio that has a reason is withheld, and is no benchmark.
    """
    why = [(reasons or {}).get(means.section, {}) for means in sections]
    diameters = _reserves([_by_diameter(*each) for each in zip(sections, why, strict=True)])
    efficiencies = _reserves([_by_efficiency(*each) for each in zip(sections, why, strict=True)])
    rows = tuple(map(SectionPotential, sections, diameters, efficiencies))
    reserves = [*diameters, *efficiencies]
    if all(reserve.benchmark or reserve.reserve_kwh is None for reserve in reserves):
        compared = any(reserve.benchmark for reserve in reserves)
        reason = PotentialReason.NO_RESERVE if compared else PotentialReason.NO_BENCHMARK
        return Potential(rows, fuel_tce_per_mwh, enterprise_tce, None, None, None, None, reason, ())

    reserve_kwh = sum(reserve.reserve_kwh or 0 for reserve in reserves)
    target_kwh = reserve_kwh / YEARS_BETWEEN_AUDITS
    target_tce = fuel_tce_per_mwh * target_kwh / 1000
    pumping_tce = fuel_tce_per_mwh * sum(means.annual_energy_kwh or 0 for means in sections) / 1000
    holds = {
        PotentialReason.INCOMPLETE: any(reserve.reserve_kwh is None for reserve in reserves),
        PotentialReason.ABOVE_NOMINAL: any(each.benchmark and (each.ratio or 0) > 1 for each in reserves),
        PotentialReason.ENTERPRISE_TOO_SMALL: enterprise_tce and enterprise_tce < pumping_tce,
    }
    return Potential(
        sections=rows,
        fuel_tce_per_mwh=fuel_tce_per_mwh,
        enterprise_tce=enterprise_tce,
        reserve_kwh=reserve_kwh,
        target_kwh=target_kwh,
        target_tce=target_tce,
        target_pct=_quotient(100 * target_tce, enterprise_tce),
        reason="" if enterprise_tce else PotentialReason.NO_ENTERPRISE_ENERGY,
        warnings=tuple(warning for warning, applies in holds.items() if applies),
    )


class _Compared(NamedTuple):
    ratio: float | None
    elasticity: float | None  # of electricity to that ratio
    annual_kwh: float | None
    reason: str  # why there is no ratio, or else why there would be no elasticity


def _by_diameter(means: SectionMeans, reasons: Mapping[str, str]) -> _Compared:
    ratio = None if "diameter" in reasons else means.diameter_ratio
    lacking = PotentialReason.NO_NOMINAL_DIAMETER if means.diameter_m else PotentialReason.NO_DIAMETER
    name, otherwise = (
        ("diameter", lacking) if ratio is None else ("elasticity", PotentialReason.NO_ELASTICITY)
    )
    return _Compared(ratio, means.elasticity, means.annual_energy_kwh, reasons.get(name, otherwise))


def _by_efficiency(means: SectionMeans, reasons: Mapping[str, str]) -> _Compared:
    ratio = None if "efficiency" in reasons else means.efficiency_ratio
    lacking = PotentialReason.NO_NOMINAL_EFFICIENCY if means.efficiency else PotentialReason.NO_EFFICIENCY
    return _Compared(ratio, 1, means.annual_energy_kwh, reasons.get("efficiency", lacking))


def _reserves(sections: list[_Compared]) -> list[Reserve]:
    ratios = [each.ratio for each in sections if each.ratio is not None]
    best = max(ratios) if len(ratios) > 1 else None

    def reserve(ratio: float | None, elasticity: float | None, annual_kwh: float | None, why: str) -> Reserve:
        if ratio is None:
            return Reserve(None, None, reason=why)
        below_pct = 100 * (1 - ratio)
        if best is None:
            return Reserve(ratio, below_pct, reason=PotentialReason.NO_BENCHMARK)
        if ratio == best:
            return Reserve(ratio, below_pct, benchmark=True, reserve_pct=0.0, reserve_kwh=0.0)
        if elasticity is None:
            return Reserve(ratio, below_pct, reason=why)
        share = abs(elasticity) * (1 - ratio / best)
        if annual_kwh is None:
            return Reserve(ratio, below_pct, reserve_pct=100 * share, reason=PotentialReason.NO_ANNUAL_ENERGY)
        return Reserve(ratio, below_pct, reserve_pct=100 * share, reserve_kwh=share * annual_kwh)

    return [reserve(*section) for section in sections]


def _quotient(numerator: float | None, denominator: float | None) -> float | None:
    return numerator / denominator if numerator is not None and denominator else None
