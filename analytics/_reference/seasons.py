"""With one viscosity for all days, an oil that thickens in winter makes a clean bore follow the seasons."""

from typing import NamedTuple

import numpy as np

from analytics._reference.subjects import Points, Subject
from analytics.arrays import Floats, Mask
from analytics.fouling.series import Ints

YEAR_DAYS = 365.25
REMEMBERED_DAYS = 2 * YEAR_DAYS
LEAST_SPAN_DAYS = 270
LEAST_POINTS = 6
# Nearer points share a meter's drift, and would pass for more evidence than they are.
LEAST_APART_DAYS = 25
# The chance that scatter alone fits a yearly wave so well.
CHANCE = 0.002
# The level must have both risen and fallen by this share of the wave. Wax, or a new meter, goes one way.
LEAST_RETURN = 0.6


class Seasons(NamedTuple):
    """For each of the clean bore's points, the yearly wave through it and those before it."""

    known_on: Ints
    swing_pct: Floats  # from the widest season to the narrowest; NaN with too few points
    certain: Mask


def seasons_of(subject: Subject, levels: Points, blocks: Points) -> Seasons:
    """From what the cleanings left, or from all days while there has been no cleaning."""
    uncleaned = blocks.upto(levels.known_on[0] - 1) if len(levels.day) else blocks
    waves = (_waves(each, subject.one_viscosity[each.rows]) for each in (uncleaned, levels))
    return Seasons(*(np.concatenate(each) for each in zip(*waves, strict=True)))


def _waves(points: Points, counted: Mask) -> Seasons:
    kept: list[int] = []
    for index in np.flatnonzero(counted).tolist():
        if not kept or points.day[index] - points.day[kept[-1]] >= LEAST_APART_DAYS:
            kept.append(index)
    day, level = points.day[kept], points.narrowing_pct[kept]
    swing_pct, certain = np.full(len(kept), np.nan), np.zeros(len(kept), dtype=bool)
    for last in range(LEAST_POINTS - 1, len(kept)):
        recent = slice(day.searchsorted(day[last] - REMEMBERED_DAYS), last + 1)
        if last + 1 - recent.start >= LEAST_POINTS and np.ptp(day[recent]) >= LEAST_SPAN_DAYS:
            swing_pct[last], certain[last] = _wave(day[recent], level[recent])
    return Seasons(points.known_on[kept], swing_pct, certain)


def _wave(day: Floats, level: Floats) -> tuple[float, bool]:
    """A least-squares wave. By the F test, chance leaves a share r of the variance with r^((n − 3)/2)."""
    angle = 2 * np.pi * day / YEAR_DAYS
    terms = np.column_stack([np.ones(len(day)), np.cos(angle), np.sin(angle)])
    fitted = terms @ np.linalg.lstsq(terms, level)[0]
    swing = float(np.ptp(fitted))
    left = np.var(level - fitted) < np.var(level) * CHANCE ** (2 / (len(day) - 3))
    rise, fall = (np.max(each - np.minimum.accumulate(each)) for each in (level, -level))
    return swing, bool(left and min(rise, fall) > LEAST_RETURN * swing)
