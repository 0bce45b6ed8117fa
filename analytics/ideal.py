"""The ideal pipeline: straight, level and of one bore, with steady turbulent flow and no local losses."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from analytics.arrays import Floats, Values
from analytics.hydraulics import LAMINAR_REYNOLDS, altshul_friction_factor, reynolds_number, speed_m_s

ATMOSPHERE_PA = 101_325
JOULES_PER_KWH = 3.6e6
# Trunk lines run at 1 to 3 m/s.
FASTEST_PRACTICAL_M_S = 5
CURVE_VARIABLES = ("diameter_m", "roughness_mm", "viscosity_mm2_s")


class IdealWarning(StrEnum):
    ABOVE_100 = "ideal_above_100"
    LAMINAR = "ideal_laminar"
    TOO_FAST = "ideal_too_fast"


@dataclass(frozen=True)
class Haul:
    """Oil to be moved, and the pipe to move it."""

    mass_t: float
    density_kg_m3: float
    viscosity_mm2_s: float
    diameter_m: float
    roughness_mm: float
    length_km: float


@dataclass(frozen=True)
class BestSpeed:
    speed_m_s: float
    flow_m3_s: float
    reynolds: float
    friction_factor: float
    friction_work_kwh: float
    pressure_work_kwh: float
    least_work_kwh: float
    spent_kwh: float
    efficiency_pct: float
    warnings: tuple[IdealWarning, ...]


def friction_work_kwh(
    tonnes: Values, length_km: Values, diameter_m: Values, speed: Values, factor: Values
) -> Values:
    """λ·(L/d)·(ω²/2)·M, with ω in m/s and Darcy's λ."""
    return factor * length_km * 1e3 / diameter_m * speed**2 / 2 * tonnes * 1e3 / JOULES_PER_KWH


def pressure_work_kwh(tonnes: Values, density_kg_m3: Values) -> Values:
    """p₀·M/ρ: the work of pushing the oil out against the atmosphere."""
    return ATMOSPHERE_PA * tonnes * 1e3 / density_kg_m3 / JOULES_PER_KWH


def ideal_work_kwh(
    *,
    tonnes: Values,
    flow_m3_s: Values,
    density_kg_m3: Values,
    viscosity_mm2_s: Values,
    length_km: Values,
    diameter_m: Values,
    roughness_mm: Values,
) -> Values:
    """A = λ·(L/d)·(ω²/2)·M + p₀·M/ρ at a given flow, with Altshul's λ. For turbulent flow."""
    reynolds = reynolds_number(flow_m3_s, viscosity_mm2_s, diameter_m)
    factor = altshul_friction_factor(reynolds, roughness_mm, diameter_m)
    friction_kwh = friction_work_kwh(tonnes, length_km, diameter_m, speed_m_s(flow_m3_s, diameter_m), factor)
    return friction_kwh + pressure_work_kwh(tonnes, density_kg_m3)


def best_speed(haul: Haul, spent_kwh_per_kt_km: float) -> BestSpeed:
    """The ideal work at ω* = 68·ν/k, where λ* = 0.215·(k·ν/Q)^(1/8), over the energy spent.

    ω* makes λ least for its flow, not the work, which only falls as the oil slows. So the result is no
    lower bound, and the efficiency can exceed 100 %.
    """
    viscosity_m2_s, roughness_m = haul.viscosity_mm2_s * 1e-6, haul.roughness_mm * 1e-3
    speed = 68 * viscosity_m2_s / roughness_m
    flow_m3_s = speed * np.pi * haul.diameter_m**2 / 4
    reynolds = reynolds_number(flow_m3_s, haul.viscosity_mm2_s, haul.diameter_m)
    factor = 0.215 * (roughness_m * viscosity_m2_s / flow_m3_s) ** (1 / 8)
    friction_kwh = friction_work_kwh(haul.mass_t, haul.length_km, haul.diameter_m, speed, factor)
    pressure_kwh = pressure_work_kwh(haul.mass_t, haul.density_kg_m3)
    spent_kwh = spent_kwh_per_kt_km * haul.mass_t * haul.length_km / 1000
    efficiency_pct = 100 * (friction_kwh + pressure_kwh) / spent_kwh
    holds = {
        IdealWarning.ABOVE_100: efficiency_pct > 100,
        IdealWarning.LAMINAR: reynolds < LAMINAR_REYNOLDS,
        IdealWarning.TOO_FAST: speed > FASTEST_PRACTICAL_M_S,
    }
    return BestSpeed(
        speed_m_s=speed,
        flow_m3_s=flow_m3_s,
        reynolds=reynolds,
        friction_factor=factor,
        friction_work_kwh=friction_kwh,
        pressure_work_kwh=pressure_kwh,
        least_work_kwh=friction_kwh + pressure_kwh,
        spent_kwh=spent_kwh,
        efficiency_pct=efficiency_pct,
        warnings=tuple(warning for warning, applies in holds.items() if applies),
    )


def least_work_curve(haul: Haul, variable: str) -> tuple[Floats, Floats]:
    """One of CURVE_VARIABLES from half to twice its value, and the work at the best speed for each."""
    values = getattr(haul, variable) * np.linspace(0.5, 2, 31)
    return values, np.array(
        [best_speed(replace(haul, **{variable: each}), 1).least_work_kwh for each in values]
    )
