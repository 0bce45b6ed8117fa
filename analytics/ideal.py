"""The ideal pipeline: straight, level and of one bore, with steady turbulent flow and no local losses."""

from analytics.arrays import Values
from analytics.hydraulics import altshul_friction_factor, reynolds_number, speed_m_s

ATMOSPHERE_PA = 101_325
JOULES_PER_KWH = 3.6e6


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
