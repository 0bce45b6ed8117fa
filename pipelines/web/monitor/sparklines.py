"""The overview's small pictures, as SVG coordinates. They are text, so that no language localises them."""

from collections.abc import Sequence
from functools import cache

WIDTH, HEIGHT, MARGIN = 120, 34, 3
GAUGE_THRESHOLD_AT = 70  # of 100


@cache
def even_steps(count: int) -> list[str]:
    return [f"{MARGIN + index * (WIDTH - 2 * MARGIN) / max(count - 1, 1):.1f}" for index in range(count)]


def sparkline(drops_pct: Sequence[float | None], threshold_pct: float) -> dict[str, str] | None:
    """Falls as the bore narrows, like the section's own chart."""
    known = [drop for drop in drops_pct if drop is not None]
    if not known:
        return None
    top, bottom = min(0, *known), max(threshold_pct, *known)
    y_scale = (HEIGHT - 2 * MARGIN) / (bottom - top)
    x_texts = even_steps(len(drops_pct))
    runs: list[list[str]] = [[]]
    for index, drop in enumerate(drops_pct):
        if drop is not None:
            runs[-1].append(f"{x_texts[index]} {MARGIN + (drop - top) * y_scale:.1f}")
        elif runs[-1]:
            runs.append([])
    return {
        "path": "".join(f"M{' '.join(run)}h0" for run in runs if run),
        "threshold_y": f"{MARGIN + (threshold_pct - top) * y_scale:.1f}",
    }


def gauge_width(drop_pct: float | None, threshold_pct: float) -> str:
    """Of a bar 100 long, with the threshold at the same place for every section."""
    return f"{min(max(GAUGE_THRESHOLD_AT * (drop_pct or 0) / threshold_pct, 0), 100):.1f}"
