"""The one bore that is equivalent to pipes in parallel and in series."""

from collections.abc import Sequence

import numpy as np

from analytics.arrays import Floats, Values
from analytics.inputs import LineSpec, Segment, Settings


def parallel_diameter_m(diameters_m: Values, m: float = Settings.leibenzon_m) -> Values:
    """d = (Σ dᵢ^n)^(1/n) with n = (5−m)/(2−m), over the last axis, for pipes of one length.

    A closed pipe counts as a diameter of zero.
    """
    exponent = (5 - m) / (2 - m)
    return np.sum(np.asarray(diameters_m, dtype=float) ** exponent, axis=-1) ** (1 / exponent)


def series_diameter_m(segments: Sequence[Segment], m: float = Settings.leibenzon_m) -> float:
    """d = (Σ lᵢ / Σ (lᵢ / dᵢ^(5−m)))^(1/(5−m)), where a loop's dᵢ is that of its pipes in parallel."""
    resistance = sum(
        part.length_km / parallel_diameter_m(part.diameters_m, m) ** (5 - m) for part in segments
    )
    return float((total_length_km(segments) / resistance) ** (1 / (5 - m)))


def total_length_km(segments: Sequence[Segment]) -> float:
    return sum(part.length_km for part in segments)


def geometry_on(line: LineSpec, dates: Values, m: float = Settings.leibenzon_m) -> tuple[Floats, Floats]:
    """A line's length in km and nominal diameter in m on each date; NaN before its first geometry."""
    length_km, diameter_m = np.full((2, len(dates)), np.nan)
    for geometry in line.geometries:
        valid = slice(None) if geometry.valid_from is None else dates >= np.datetime64(geometry.valid_from)
        length_km[valid] = total_length_km(geometry.segments)
        diameter_m[valid] = series_diameter_m(geometry.segments, m)
    return length_km, diameter_m


def clean_diameter_on(clean_diameter_m: float | None, nominal_m: Floats) -> Floats:
    """A measured clean diameter on each day, NaN if there is none.

    The measurement has no date. It is taken to belong to the nominal diameter nearest to it, and keeps
    its proportion when the line is rebuilt, so that a new loop is not mistaken for a cleaning.
    """
    if clean_diameter_m is None or np.isnan(nominal_m).all():
        return np.full(len(nominal_m), clean_diameter_m, dtype=float)
    measured_under_m = nominal_m[np.nanargmin(np.abs(nominal_m - clean_diameter_m))]
    return clean_diameter_m * np.nan_to_num(nominal_m / measured_under_m, nan=1.0)
