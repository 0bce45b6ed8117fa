"""Friction in a pipe. Every formula takes numbers or arrays."""

import numpy as np

from analytics.arrays import Values
from analytics.inputs import Settings

GRAVITY_M_S2 = 9.807
LAMINAR_REYNOLDS = 2320
# In the Blasius zone, friction head goes as q^1.75 / d^4.75.
FLOW_EXPONENT = 1.75
DIAMETER_EXPONENT = 4.75


def friction_head_m(
    flow_m3_s: Values,
    viscosity_mm2_s: Values,
    length_km: Values,
    diameter_m: Values,
    beta: float = Settings.leibenzon_beta,
    m: float = Settings.leibenzon_m,
) -> Values:
    """Leibenzon's formula, Δh = β·q^(2−m)·ν^m·L / d^(5−m), with ν in m²/s and L in m.

    The default β and m hold for turbulent flow in a hydraulically smooth pipe (the Blasius zone).
    """
    return (
        beta * flow_m3_s ** (2 - m) * (viscosity_mm2_s * 1e-6) ** m * length_km * 1e3 / diameter_m ** (5 - m)
    )


def equivalent_diameter_m(
    flow_m3_s: Values,
    viscosity_mm2_s: Values,
    length_km: Values,
    head_m: Values,
    beta: float = Settings.leibenzon_beta,
    m: float = Settings.leibenzon_m,
) -> Values:
    """The bore that loses a given friction head: d = (β·q^(2−m)·ν^m·L / Δh)^(1/(5−m)), for Δh > 0."""
    return (friction_head_m(flow_m3_s, viscosity_mm2_s, length_km, 1.0, beta, m) / head_m) ** (1 / (5 - m))


def pressure_head_m(pressure_mpa: Values, density_kg_m3: Values) -> Values:
    """The column of oil that a pressure holds up: h = p / (ρ·g)."""
    return pressure_mpa * 1e6 / (density_kg_m3 * GRAVITY_M_S2)


def speed_m_s(flow_m3_s: Values, diameter_m: Values) -> Values:
    """The mean speed in a full round pipe: ω = 4·q / (π·d²)."""
    return 4 * flow_m3_s / (np.pi * diameter_m**2)


def reynolds_number(flow_m3_s: Values, viscosity_mm2_s: Values, diameter_m: Values) -> Values:
    """Re = ω·d / ν. Flow is laminar below LAMINAR_REYNOLDS."""
    return speed_m_s(flow_m3_s, diameter_m) * diameter_m / (viscosity_mm2_s * 1e-6)


def altshul_friction_factor(reynolds: Values, roughness_mm: Values, diameter_m: Values) -> Values:
    """Darcy's λ = 0.11·(k/d + 68/Re)^0.25, for turbulent flow in a smooth or a rough pipe."""
    return 0.11 * (roughness_mm * 1e-3 / diameter_m + 68 / reynolds) ** 0.25


def mass_t(flow_m3_s: Values, density_kg_m3: Values, hours: Values) -> Values:
    """The oil moved: M = 3.6·q·ρ·hours."""
    return 3.6 * flow_m3_s * density_kg_m3 * hours


def lift_kwh(tonnes: Values, head_m: Values) -> Values:
    """The work of giving oil a head: M·g·H / 3600, which is ρ·g·q·hours·H / 1000."""
    return tonnes * GRAVITY_M_S2 * head_m / 3600
