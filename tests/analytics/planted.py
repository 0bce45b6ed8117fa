"""Simulated logs with a wrong reference planted in them. Friction comes from the `fluids` library."""

from dataclasses import replace

import numpy as np
from fluids.friction import Alshul_1952, Clamond, friction_laminar
from scipy.optimize import brentq

from analytics.inputs import Geometry, Segment

FACTORS = {"altshul": Alshul_1952, "colebrook": Clamond}


def darcy_head_m(law, flow_m3_s, viscosity_mm2_s, length_km, diameter_m, roughness_mm):
    speed = 4 * flow_m3_s / (np.pi * diameter_m**2)
    reynolds = speed * diameter_m / (viscosity_mm2_s * 1e-6)
    relative = roughness_mm * 1e-3 / diameter_m
    factor = friction_laminar(reynolds) if reynolds < 2320 else FACTORS[law](reynolds, relative)
    return factor * length_km * 1e3 / diameter_m * speed**2 / (2 * 9.807)


def loop_head_m(law, flow_m3_s, viscosity_mm2_s, length_km, diameters_m, roughness_mm):
    """Two pipes side by side, at the split of the flow that gives both one head."""

    def head_m(share, diameter_m):
        return darcy_head_m(law, share * flow_m3_s, viscosity_mm2_s, length_km, diameter_m, roughness_mm)

    first, second = diameters_m
    return head_m(brentq(lambda share: head_m(share, first) - head_m(1 - share, second), 0.1, 0.9), first)


def with_lines(log, **changes):
    return replace(log, lines=log.lines.assign(**changes))


def with_friction(log, friction_head_m):
    """The other losses stay as they were. The electricity was that of the old friction, so it goes."""
    total_m = log.lines["total_head_m"] + friction_head_m - log.lines["friction_head_m"]
    log = replace(log, energy=log.energy[:0])
    return with_lines(log, friction_head_m=friction_head_m, total_head_m=total_m)


def in_another_zone(simulation, law, roughness_mm, viscosity_times=1.0):
    """The same days, bores and meter errors, with another oil and the friction that `law` gives it."""
    log = simulation.log
    days = log.lines.merge(simulation.line_days, on=["date", "line"])
    flow, diameter_m = days["flow_m3_s"].where(days["flow_m3_s"] > 0), days["diameter_m"]
    viscosity = days.groupby("line")["viscosity_mm2_s"].ffill().bfill()
    blasius_m = 0.0246 * flow**1.75 * (viscosity * 1e-6) ** 0.25 * log.spec.length_km * 1e3 / diameter_m**4.75
    true_m = [
        darcy_head_m(law, q, viscosity_times * v, log.spec.length_km, d, roughness_mm) if q > 0 else np.nan
        for q, v, d in zip(flow, viscosity, diameter_m, strict=True)
    ]
    log = with_friction(log, log.lines["friction_head_m"] * (true_m / blasius_m).fillna(1))
    return with_lines(log, viscosity_mm2_s=viscosity_times * log.lines["viscosity_mm2_s"])


def entered_as(log, *diameters_m):
    """The same log, with other diameters typed for its lines."""
    lines = tuple(
        replace(line, geometries=(Geometry((Segment(log.spec.length_km, (diameter_m,)),)),))
        for line, diameter_m in zip(log.spec.lines, diameters_m, strict=True)
    )
    return replace(log, spec=replace(log.spec, lines=lines))


def with_settings(log, section=(), lines=()):
    """Takes the form of a proposal."""
    section, lines, spec = dict(section), dict(lines), log.spec
    settings = replace(spec.settings, friction_law=section.pop("friction_law", spec.settings.friction_law))
    changed = tuple(replace(line, **lines.get(line.code, {})) for line in spec.lines)
    return replace(log, spec=replace(spec, settings=settings, lines=changed, **section))
