"""What a norm needs besides the fit: the flows that a model has seen, and how well it meets each.

Electricity grows almost as the cube of the flow. A straight line through normal and half-flow days is wrong
between them, and has the wrong slope at both, so each range of flows gets a fit of its own for norms.
"""

from collections.abc import Iterator

import numpy as np

from analytics.arrays import Floats, Mask

# Turnovers part where none lies within this ratio of the next.
GAP_RATIO = 1.1
# Over a range wider than the first ratio a line misses the curve badly, so it is cut to the second.
WIDEST_RATIO, CUT_RATIO = 1.55, 1.4
BAND_WIDTH = 0.01
# A turnover is known to a model that has so many days within this share of it.
NEAR_SHARE, LEAST_NEAR_DAYS = 0.05, 5


def flow_ranges(turnover: Floats) -> Iterator[Mask]:
    """The days of the busiest range of turnovers, then of the busiest among the rest, and so on."""
    left = turnover > 0
    while left.any():
        ordered = np.sort(turnover[left])
        run = max(np.split(ordered, np.flatnonzero(ordered[1:] > GAP_RATIO * ordered[:-1]) + 1), key=len)
        least, greatest = run[0], run[-1]
        if greatest > WIDEST_RATIO * least:
            least = run[(np.searchsorted(run, run * CUT_RATIO, side="right") - np.arange(len(run))).argmax()]
            greatest = min(greatest, least * CUT_RATIO)
        own = left & (turnover >= least) & (turnover <= greatest)
        yield own
        left = left & ~own


def turnover_bands(turnover: Floats, energy_kwh: Floats, residuals_kwh: Floats) -> list[list[float]]:
    """For each narrow band that has days: their mean turnover and number, and sums of kWh and residuals."""
    _bands, places = np.unique(np.floor(np.log(np.maximum(turnover, 1e-9)) / BAND_WIDTH), return_inverse=True)
    days = np.bincount(places)
    turnovers, *sums = (np.bincount(places, each) for each in (turnover, energy_kwh, residuals_kwh))
    return list(np.column_stack([turnovers / days, days, *sums]).tolist())


def miss_near(bands: list[list[float]], turnover: Floats) -> Floats:
    """By what share a model missed its own days of about each turnover. NaN where it had too few."""
    centres, *columns = np.array(bands).T
    near = np.abs(turnover[:, None] - centres) <= NEAR_SHARE * centres
    days, energy_kwh, residuals_kwh = (near @ each for each in columns)
    return np.asarray(residuals_kwh / np.where(days >= LEAST_NEAR_DAYS, energy_kwh, np.nan))
