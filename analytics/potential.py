"""The express audit: what each section could save by matching the best one, and the annual target."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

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

    @property
    def diameter_ratio(self) -> float | None:
        return _quotient(self.diameter_m, self.nominal_diameter_m)

    @property
    def efficiency_ratio(self) -> float | None:
        return _quotient(self.efficiency, self.nominal_efficiency)


@dataclass(frozen=True)
class Reserve:
    """What one section could save on one count, in percent of its electricity and in kWh a year."""

    ratio: float | None  # actual over nominal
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
    sections: Sequence[SectionMeans], *, fuel_tce_per_mwh: float, enterprise_tce: float | None
) -> Potential:
    """Π_d = |e_d|·(1 − r_d/r_d,best), Π_η = 1 − r_η/r_η,best, and the target f·Σ((Π_d + Π_η)·W)/(5·E).

    f is in tce per thousand kWh, and E, the enterprise's energy for a year, must be reckoned with the
    same f. A reserve that is unknown is left out of the target, with a warning.
    """
    diameters = _reserves(
        [(means.diameter_ratio, means.elasticity, means.annual_energy_kwh) for means in sections],
        PotentialReason.NO_DIAMETER,
    )
    efficiencies = _reserves(
        [(means.efficiency_ratio, 1, means.annual_energy_kwh) for means in sections],
        PotentialReason.NO_EFFICIENCY,
    )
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


def _reserves(
    sections: list[tuple[float | None, float | None, float | None]], no_ratio: str
) -> list[Reserve]:
    """Each section is its ratio to nominal, the elasticity to that ratio, and its annual kWh."""
    ratios = [ratio for ratio, _, _ in sections if ratio is not None]
    best = max(ratios) if len(ratios) > 1 else None

    def reserve(ratio: float | None, elasticity: float | None, annual_kwh: float | None) -> Reserve:
        if ratio is None:
            return Reserve(None, None, reason=no_ratio)
        below_pct = 100 * (1 - ratio)
        if best is None:
            return Reserve(ratio, below_pct, reason=PotentialReason.NO_BENCHMARK)
        if ratio == best:
            return Reserve(ratio, below_pct, benchmark=True, reserve_pct=0.0, reserve_kwh=0.0)
        if elasticity is None:
            return Reserve(ratio, below_pct, reason=PotentialReason.NO_ELASTICITY)
        share = abs(elasticity) * (1 - ratio / best)
        if annual_kwh is None:
            return Reserve(ratio, below_pct, reserve_pct=100 * share, reason=PotentialReason.NO_ANNUAL_ENERGY)
        return Reserve(ratio, below_pct, reserve_pct=100 * share, reserve_kwh=share * annual_kwh)

    return [reserve(*section) for section in sections]


def _quotient(numerator: float | None, denominator: float | None) -> float | None:
    return numerator / denominator if numerator is not None and denominator else None
