"""A run: the days between two cleanings, without those that say nothing of how wax grows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analytics.arrays import Floats
from analytics.savings._growth import Evidence, Readings, run_evidence
from analytics.savings._throttling import MAD_TO_SD, _median
from analytics.savings.timeline import Codes

OUTLIER_ERRORS, LEAST_SCATTER_PCT = 4.5, 0.1
# The smooth curve is a line, with one term more for so many days, up to a cubic.
DAYS_FOR_EACH_TERM = 16
# A log often gives only the day on which a pig was launched, or received. A run's edge is taken for part of
# the cleaning where it falls, within so many days, by this much and by so many standard errors.
LONGEST_OVERRUN_DAYS, LEAST_OVERRUN_PCT, OVERRUN_ERRORS = 10, 0.5, 4.5
EDGE_DAYS, LEAST_EDGE_DAYS = 30, 8


@dataclass(frozen=True)
class Run:
    readings: Readings
    smooth_pct: Floats
    pigs_to: int | None = None  # the cleaning before it really lasted to this day
    pigs_from: int | None = None  # the one after it really began on this day

    @cached_property
    def evidence(self) -> Evidence:
        return run_evidence(self.readings) if len(self.readings.days) > 1 else Evidence.of([])


def run_of(readings: Readings) -> Run:
    days, level_pct = readings
    head, tail = _overrun(days, level_pct), _overrun(-days[::-1], -level_pct[::-1])
    kept = slice(head, len(days) - tail)
    return replace(
        _smoothed(Readings(days[kept], level_pct[kept])),
        pigs_to=int(days[head - 1]) if head else None,
        pigs_from=int(days[-tail]) if tail else None,
    )


def _overrun(days: Codes, level_pct: Floats) -> int:
    """How many of the first readings still fall, as a ramp that ends on the straight line of the rest."""
    days, level_pct = days[:EDGE_DAYS], level_pct[:EDGE_DAYS]
    if len(days) < LEAST_EDGE_DAYS:
        return 0
    elapsed, lengths = days - days[0], np.arange(1, min(LONGEST_OVERRUN_DAYS, len(days) // 3) + 1)
    columns = np.vstack(
        [np.maximum(1 - elapsed / (lengths[:, None] + 0.5), 0) * (elapsed < lengths[:, None]), level_pct]
    )
    centred = elapsed - elapsed.sum() / len(days)
    columns -= columns.sum(axis=1, keepdims=True) / len(days) + np.outer(columns @ centred, centred) / (
        centred @ centred
    )
    ramps, rest = columns[:-1], columns[-1]
    sizes = np.sqrt((ramps**2).sum(axis=1))
    explained = ramps @ rest / sizes
    best = int(explained.argmax())
    scatter_pct = np.sqrt(max(rest @ rest - explained[best] ** 2, 0) / (len(days) - 3))
    clear = explained[best] > max(
        OVERRUN_ERRORS * max(scatter_pct, LEAST_SCATTER_PCT), LEAST_OVERRUN_PCT * sizes[best]
    )
    return int(np.searchsorted(elapsed, lengths[best])) if clear else 0


def _smoothed(readings: Readings) -> Run:
    """A day far from the curve is dropped, and the curve drawn again."""
    days, level_pct = readings
    while len(days) > 2:
        spread = 2 * (days - days[0]) / (days[-1] - days[0]) - 1
        design = np.vander(spread, min(2 + len(days) // DAYS_FOR_EACH_TERM, 4))
        smooth_pct = design @ np.linalg.solve(design.T @ design, level_pct @ design)
        misses_pct = np.abs(level_pct - smooth_pct)
        worst = int(misses_pct.argmax())
        if misses_pct[worst] <= OUTLIER_ERRORS * max(MAD_TO_SD * _median(misses_pct), LEAST_SCATTER_PCT):
            return Run(Readings(days, level_pct), smooth_pct)
        days, level_pct = np.delete(days, worst), np.delete(level_pct, worst)
    return Run(Readings(days, level_pct), level_pct)
