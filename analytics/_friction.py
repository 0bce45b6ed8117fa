"""The bore that a day's friction head implies under each friction law, and that law's local exponents.

Darcy-Weisbach: Δh = λ·(L/d)·ω²/(2g) = 8·λ·L·q²/(π²·g·d⁵). Near any one flow it is a power law,
Δh ∝ q^(2−m)·ν^m/d^(5−m+r), where m = −∂lnλ/∂lnRe and r = ∂lnλ/∂ln(k/d). Leibenzon's formula has r = 0.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytics.arrays import Floats, Values, last_index
from analytics.geometry import series_diameter_m, total_length_km
from analytics.hydraulics import (
    GRAVITY_M_S2,
    LAMINAR_REYNOLDS,
    altshul_friction_factor,
    equivalent_diameter_m,
    reynolds_number,
)
from analytics.inputs import FrictionLaw, Segment, Settings

# Between LAMINAR_REYNOLDS and this the flow is now one and now the other, and no law is reliable.
TURBULENT_REYNOLDS = 4000
# Newton's method from the Blasius figure. Each step squares the error, and these leave under 1e-9.
NEWTON_STEPS = 3
SPLIT_STEPS = 6


class Factor(NamedTuple):
    darcy: Values  # λ
    by_reynolds: Values  # m
    by_roughness: Values  # r


class Bore(NamedTuple):
    diameter_m: Floats  # NaN where the law does not hold
    reynolds: Floats
    diameter_exponent: Floats  # −∂lnΔh/∂ln d
    viscosity_exponent: Floats  # ∂lnΔh/∂ln ν. The flow's is 2 less this.


def is_transitional(reynolds: Values) -> Values:
    return (reynolds >= LAMINAR_REYNOLDS) & (reynolds < TURBULENT_REYNOLDS)


def turbulent_factor(law: str, reynolds: Values, roughness_mm: Values, diameter_m: Values) -> Factor:
    """Altshul's λ = 0.11·(k/d + 68/Re)^0.25, or Colebrook's 1/√λ = −2·lg(k/(3.7·d) + 2.51/(Re·√λ))."""
    darcy = altshul_friction_factor(reynolds, roughness_mm, diameter_m)
    relative = roughness_mm * 1e-3 / diameter_m
    if law == FrictionLaw.ALTSHUL:
        by_reynolds = 0.25 * 68 / (68 + relative * reynolds)
        return Factor(darcy, by_reynolds, 0.25 - by_reynolds)
    rough, smooth, scale = relative / 3.7, 2.51 / reynolds, 2 / np.log(10)
    root = darcy**-0.5
    for _ in range(NEWTON_STEPS):
        inner = rough + smooth * root
        root = root - (root + scale * np.log(inner)) / (1 + scale * smooth / inner)
    # Both slopes follow from differentiating the equation.
    weight = 2 * scale / (rough + smooth * root + scale * smooth)
    return Factor(root**-2, weight * smooth, weight * rough / root)


def turbulent_bore(
    law: str,
    flow_m3_s: Values,
    viscosity_mm2_s: Values,
    length_km: Values,
    head_m: Values,
    roughness_mm: Values,
) -> Bore:
    """The d that gives Δh by Darcy-Weisbach, whatever the Reynolds number."""
    diameter_m = equivalent_diameter_m(flow_m3_s, viscosity_mm2_s, length_km, head_m)
    fifth_power = 8 * length_km * 1e3 * flow_m3_s**2 / (np.pi**2 * GRAVITY_M_S2 * head_m)  # d⁵/λ
    for _ in range(NEWTON_STEPS):
        reynolds = reynolds_number(flow_m3_s, viscosity_mm2_s, diameter_m)
        factor = turbulent_factor(law, reynolds, roughness_mm, diameter_m)
        exponent = 5 - factor.by_reynolds + factor.by_roughness
        diameter_m = diameter_m * (factor.darcy * fifth_power / diameter_m**5) ** (1 / exponent)
    reynolds = reynolds_number(flow_m3_s, viscosity_mm2_s, diameter_m)
    return Bore(diameter_m, reynolds, exponent, factor.by_reynolds)


def implied_bore(
    settings: Settings,
    flow_m3_s: Floats,
    viscosity_mm2_s: Floats,
    length_km: Values,
    head_m: Floats,
    roughness_mm: Values,
) -> Bore:
    """By the section's law. The readings are positive, or NaN."""
    readings = (flow_m3_s, viscosity_mm2_s, length_km, head_m)
    if settings.friction_law == FrictionLaw.LEIBENZON:
        m = settings.leibenzon_m
        diameter_m = equivalent_diameter_m(*readings, settings.leibenzon_beta, m)
        reynolds = reynolds_number(flow_m3_s, viscosity_mm2_s, diameter_m)
        holds = ~is_transitional(reynolds) if m >= 1 else reynolds >= TURBULENT_REYNOLDS
        same = np.ones_like(diameter_m)
        return Bore(np.where(holds, diameter_m, np.nan), reynolds, (5 - m) * same, m * same)
    # A gross slip can send Colebrook's equation outside its domain. Such a day has no diameter.
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        turbulent = turbulent_bore(settings.friction_law, *readings, roughness_mm)
    # λ = 64/Re is Leibenzon's formula with m = 1.
    laminar_m = equivalent_diameter_m(*readings, 128 / (np.pi * GRAVITY_M_S2), 1)
    laminar_reynolds = reynolds_number(flow_m3_s, viscosity_mm2_s, laminar_m)
    zones = [laminar_reynolds < LAMINAR_REYNOLDS, turbulent.reynolds >= TURBULENT_REYNOLDS]
    between = np.clip(laminar_reynolds, LAMINAR_REYNOLDS, TURBULENT_REYNOLDS - 1)
    return Bore(
        np.select(zones, [laminar_m, turbulent.diameter_m], np.nan),
        np.select(zones, [laminar_reynolds, turbulent.reynolds], between),
        np.select(zones, [4.0, turbulent.diameter_exponent], np.nan),
        np.select(zones, [1.0, turbulent.viscosity_exponent], np.nan),
    )


def last_known(values: Floats, before: float) -> Floats:
    """Fills the unknown days of each column from the last known one."""
    filled = np.empty_like(values)
    for column, own in enumerate(values.T):
        index = last_index(np.isfinite(own))
        filled[:, column] = np.where(index >= 0, own[index], before)
    return filled


def layout_bore_m(
    law: str, segments: Sequence[Segment], flow_m3_s: Floats, viscosity_mm2_s: Floats, roughness_mm: float
) -> Floats:
    """The one bore that loses the same head as clean loops and inserts do, at each flow.

    A loop's pipes share the flow so that each loses the same head.
    """
    laminar_m = series_diameter_m(segments, m=1)
    head_m = sum(_segment_head_m(law, part, flow_m3_s, viscosity_mm2_s, roughness_mm) for part in segments)
    bore = turbulent_bore(law, flow_m3_s, viscosity_mm2_s, total_length_km(segments), head_m, roughness_mm)
    is_laminar = reynolds_number(flow_m3_s, viscosity_mm2_s, laminar_m) < LAMINAR_REYNOLDS
    return np.where(is_laminar, laminar_m, bore.diameter_m)


def _segment_head_m(
    law: str, segment: Segment, flow_m3_s: Floats, viscosity_mm2_s: Floats, roughness_mm: float
) -> Floats:
    diameters_m = np.array(segment.diameters_m)[:, None]
    conductance = diameters_m**2.5
    for _ in range(SPLIT_STEPS if len(diameters_m) > 1 else 1):
        own_m3_s = flow_m3_s * conductance / conductance.sum(axis=0)
        reynolds = reynolds_number(own_m3_s, viscosity_mm2_s, diameters_m)
        conductance = np.sqrt(diameters_m**5 / turbulent_factor(law, reynolds, roughness_mm, diameters_m)[0])
    resistance = 8 * segment.length_km * 1e3 / (np.pi**2 * GRAVITY_M_S2)
    return np.asarray(resistance * (flow_m3_s / conductance.sum(axis=0)) ** 2)
