"""The friction law applied to a section, in arrays with a row for each date and a column for each line."""

import numpy as np
from numpy.typing import NDArray

from analytics._friction import implied_bore, last_known, layout_bore_m
from analytics.arrays import Floats
from analytics.geometry import geometry_on
from analytics.hydraulics import DIAMETER_EXPONENT
from analytics.inputs import FrictionLaw, LineSpec, SectionSpec, Settings

Dates = NDArray[np.datetime64]


def line_bores(spec: SectionSpec, dates: Dates, lines: dict[str, Floats]) -> dict[str, Floats]:
    """`diameter_m`, `reynolds` and the law's two exponents. A day without a diameter keeps the last ones."""
    head_m, viscosity = lines["bore_head_m"], lines["viscosity_mm2_s"]
    readable = (lines["hours"] > 0) & (lines["flow_m3_s"] > 0) & (head_m > 0) & (viscosity > 0)
    length_km = np.empty_like(head_m)
    for column, line in enumerate(spec.lines):
        length_km[:, column] = np.nan_to_num(geometry_on(line, dates)[0], nan=spec.length_km)
    flow, viscosity, head_m = (
        np.where(readable, each, np.nan) for each in (lines["flow_m3_s"], viscosity, head_m)
    )
    roughness_mm = np.array([line.roughness_mm for line in spec.lines])
    bores = implied_bore(spec.settings, flow, viscosity, length_km, head_m, roughness_mm)._asdict()
    if spec.settings.friction_law != FrictionLaw.LEIBENZON:
        bores["diameter_exponent"] = last_known(bores["diameter_exponent"], DIAMETER_EXPONENT)
        bores["viscosity_exponent"] = last_known(bores["viscosity_exponent"], Settings.leibenzon_m)
    return bores


def layout_bores_m(law: str, line: LineSpec, dates: Dates, flow_m3_s: Floats, viscosity: Floats) -> Floats:
    """The bore that a clean line shows on each day, where that is not simply its nominal diameter.

    Under Darcy-Weisbach, what loops and inserts are equivalent to depends a little on the flow. The result is
    NaN for a plain pipe and under Leibenzon's formula. A day of unknown flow keeps the last figure.
    """
    bore_m = np.full(len(dates), np.nan)
    for geometry in line.geometries if law != FrictionLaw.LEIBENZON else ():
        valid = dates >= np.datetime64(geometry.valid_from or "1678-01-01")
        bore_m[valid] = np.nan
        if len({part.diameters_m for part in geometry.segments}) > 1 or geometry.segments[0].diameters_m[1:]:
            found_m = layout_bore_m(
                law, geometry.segments, flow_m3_s[valid], viscosity[valid], line.roughness_mm
            )
            bore_m[valid] = last_known(found_m[:, None], np.nan)[:, 0]
    return bore_m
