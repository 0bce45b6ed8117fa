"""A line's spans beside one another: their clean shapes, and what a span that was not read would show."""

import numpy as np

from analytics._stations.series import Ints, held, latest_row, recent_median
from analytics.arrays import Floats, Mask, ratio
from analytics.geometry import series_diameter_m, total_length_km
from analytics.inputs import LineSpec, SectionSpec, Segment

SHARE_DAYS, ANCHOR_DAYS = 120, 3
# A span is taken to foul like the others until their narrowing has varied by this much, in %²·days.
SHARE_PRIOR = 2.0
SHARES = (0.1, 6.0)


def span_shapes(spec: SectionSpec, line: LineSpec, day: Ints) -> Floats:
    """Each span's nominal diameter over the line's. The segments run from the first station to the last."""
    m, km = spec.settings.leibenzon_m, np.array([station.km for station in spec.stations])
    shapes = np.ones((len(day), len(km) - 1), order="F")
    for geometry in line.geometries:
        parts = geometry.segments
        bounds_km = (km - km[0]) / (km[-1] - km[0]) * total_length_km(parts)
        ends_km = np.cumsum([0, *(part.length_km for part in parts)])
        valid = day.astype("datetime64[D]") >= np.datetime64(geometry.valid_from or "0001-01-01")
        for span in np.flatnonzero(np.diff(km) > 0):
            inside_km = np.diff(np.clip(ends_km, *bounds_km[span : span + 2]))
            own = [Segment(length, part.diameters_m) for length, part in zip(inside_km, parts, strict=True)]
            shapes[valid, span] = series_diameter_m(own, m) / series_diameter_m(parts, m)
    return shapes


def with_unread_spans(narrowing_pct: Floats, length_km: Floats, dead: Mask) -> Floats:
    """Fills a span's day from the spans that were read, as it has lately moved with them.

    One that has never been read beside them stays unknown. But if it is `dead`, which an alert tells of, and
    the others are most of the line, it is taken to be like them.
    """
    filled, read = narrowing_pct.copy(order="F"), np.isfinite(narrowing_pct)
    wanting = np.flatnonzero(read.any(axis=1) & ~read.all(axis=1))
    patterns, pattern_of = np.unique(read[wanting], axis=0, return_inverse=True)
    for number, known in enumerate(patterns):
        rows = wanting[pattern_of.ravel() == number]
        others = (narrowing_pct[:, known] * length_km[known]).sum(axis=1) / length_km[known].sum()
        for span in np.flatnonzero(~known):
            guess = _following(others, narrowing_pct[:, span], rows)
            alike = np.isnan(guess) & dead[rows, span] & (2 * length_km[known].sum() >= length_km.sum())
            filled[rows, span] = np.where(alike, others[rows], guess)
    return filled


def _following(others: Floats, own: Floats, rows: np.ndarray) -> Floats:
    both = np.isfinite(others + own)
    if not both.any():
        return np.full(len(rows), np.nan)
    x, y = others[both] - others[both][0], own[both] - others[both][0]
    seen = np.cumsum(both)[rows]
    # An error of the flow or the viscosity moves both alike. Against their sum, it biases the share least.
    z = x + y
    sums = np.cumsum(np.pad([np.ones(len(x)), x, y, z * x, z * y], ((0, 0), (1, 0))), axis=1)
    count, sum_x, sum_y, sum_zx, sum_zy = sums[:, seen] - sums[:, np.maximum(seen - SHARE_DAYS, 0)]
    mean_z = ratio(sum_x + sum_y, count)
    share = ratio(sum_zy - mean_z * sum_y + SHARE_PRIOR, sum_zx - mean_z * sum_x + SHARE_PRIOR)
    share = np.clip(share, *SHARES)
    # The median, since the last day before a fault is the likeliest to be spoilt by it.
    latest = np.maximum(seen[:, None] - 1 - np.arange(ANCHOR_DAYS), 0)
    anchor = np.median(y[latest] - share[:, None] * x[latest], axis=1)
    return np.asarray(others[both][0] + anchor + share * (others[rows] - others[both][0]))


def smoothed_shares(log_shares: Floats, day: Ints, cleaning: np.ndarray) -> Floats:
    """Each span's ln(d/d_line), as the median of its last three days since the line was last being cleaned.

    The flow meter and the viscosity cancel in it, so it needs no more smoothing than that.
    """
    known = np.isfinite(log_shares[:, 0])
    smooth = np.column_stack([recent_median(each, ANCHOR_DAYS) for each in log_shares.T])
    seen = np.cumsum(known)
    last = latest_row(cleaning)
    fresh = known & (last >= 0) & (seen - seen[last] < ANCHOR_DAYS - 1)
    return held(np.where(fresh[:, None], log_shares, smooth), day)
