"""The head that regulators burn: ΔH − Δh above its level while they are open.

That level is the climb and the stations' own losses, so it rises a little with the load. It shows as a floor
on which ΔH − Δh rests while wax comes and goes. A working regulator gives up a metre for each metre that wax
takes, so the least loss ever seen is the open level only if it does not follow the wax.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from analytics.arrays import Floats, Mask, _sorted_windows

# Metres of station loss for each metre of friction.
SLOPES = np.array([0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.13, 0.16, 0.2, 0.25, 0.3])
FLOOR_QUANTILE = 0.05
# One day's error of ΔH − Δh, in shares of the friction head. More scatter than the last is no meter's.
LEAST_NOISE, USUAL_NOISE, COARSE_NOISE = 0.0025, 0.015, 0.03
COARSE_NOISE_M = 8.0
# A loss counts where five days' median lies so many errors above the level, or one day's alone does.
LASTING_ERRORS, SUDDEN_ERRORS = 2.5, 5.0
# How far a transmitter's zero may move the level, in shares of the friction head.
LARGEST_OFFSET = 0.025
LEAST_OPEN_DAYS = 7
LEAST_RESTING, MOSTLY_OPEN = 0.02, 0.8
# How much of the wax's head a floor may give up and still count as open.
FOLLOWS_WAX = 0.25
MAD_TO_SD = 1.4826


class Losses(NamedTuple):
    """Of the sound days, oldest first."""

    other_m: Floats  # ΔH − Δh
    friction_m: Floats
    wax_m: Floats  # the friction that the wax's trend accounts for, from any zero

    def last(self, count: int) -> "Losses":
        return Losses(*(values[-count:] for values in self))


@dataclass(frozen=True)
class OpenLevel:
    """ΔH − Δh = level_m + slope·Δh with the regulators open. Unless it was `seen`, it is at most that."""

    level_m: float
    slope: float
    noise_m: float
    seen: bool = False

    def excess_m(self, losses: Losses) -> Floats:
        return losses.other_m - self.level_m - self.slope * losses.friction_m

    def throttled_m(self, losses: Losses) -> Floats:
        """Noise is not throttling."""
        excess_m = self.excess_m(losses)
        lasting = _median_of_five(excess_m) > LASTING_ERRORS * self.noise_m
        return np.where(lasting | (excess_m > SUDDEN_ERRORS * self.noise_m), np.maximum(excess_m, 0), 0.0)


def open_level(losses: Losses, recent_days: int) -> OpenLevel:
    """From all of the days, then moved to the last `recent_days` where these show a floor of their own."""
    usual_m = _median(losses.friction_m)
    steps_m = np.abs(np.diff(losses.other_m, prepend=losses.other_m[0]))
    noise_m = max(MAD_TO_SD * _median(steps_m) / np.sqrt(2), LEAST_NOISE * usual_m)
    level = _floor(losses, noise_m, USUAL_NOISE * usual_m, LEAST_RESTING)
    if not level.seen:
        # Coarse instruments scatter more. So does a regulator, but then the days don't all rest together.
        coarse = _floor(losses, noise_m, max(COARSE_NOISE * usual_m, COARSE_NOISE_M), MOSTLY_OPEN)
        return coarse if coarse.seen else level

    recent = losses.last(recent_days)
    near_m = (excess_m := level.excess_m(recent))[excess_m < LARGEST_OFFSET * usual_m]
    if len(near_m) < LEAST_OPEN_DAYS:
        return level
    moved = replace(level, level_m=level.level_m + _median(near_m))
    return moved if _is_open(moved, recent, LEAST_RESTING) else level


def _floor(losses: Losses, noise_m: float, most_noise_m: float, least_resting: float) -> OpenLevel:
    """The low line that most days rest on."""
    noise_m = min(noise_m, most_noise_m)
    residuals_m = losses.other_m - SLOPES[:, None] * losses.friction_m
    rank = int(FLOOR_QUANTILE * len(losses.other_m))
    lowest_m = np.partition(residuals_m, rank, axis=1)[:, rank]
    best = int((residuals_m < lowest_m[:, None] + 3 * noise_m).sum(axis=1).argmax())
    residual_m, level_m = residuals_m[best], lowest_m[best] + noise_m
    for _ in range(3):
        level_m = _median(residual_m[residual_m < level_m + LASTING_ERRORS * noise_m])
        below_m = MAD_TO_SD * _median(level_m - residual_m[residual_m <= level_m])
        noise_m = min(max(noise_m, below_m), most_noise_m)
    level = OpenLevel(level_m, float(SLOPES[best]), noise_m, seen=True)
    if below_m <= most_noise_m and _is_open(level, losses, least_resting):
        return level
    return replace(level, level_m=float(lowest_m[best]), seen=False)


def _is_open(level: OpenLevel, losses: Losses, least_resting: float) -> bool:
    """Whether enough of the days rest on the level, and stay there as the wax changes."""
    excess_m = level.excess_m(losses)
    resting = np.abs(_median_of_five(excess_m)) < LASTING_ERRORS * level.noise_m
    spell = np.cumsum(~resting)
    counted = resting & (np.bincount(spell, resting)[spell] >= min(LEAST_OPEN_DAYS, len(spell)))
    counted &= np.abs(excess_m) < SUDDEN_ERRORS * level.noise_m
    if not counted.any() or resting.mean() < least_resting:
        return False
    wax_m, loss_m = (_within_spells(values, spell, counted) for values in (losses.wax_m, excess_m))
    spread_m = max(float(np.sqrt(wax_m @ wax_m)), 1e-9)
    followed, error = -float(wax_m @ loss_m) / spread_m**2, level.noise_m / spread_m
    if resting.mean() >= MOSTLY_OPEN:
        return followed < max(FOLLOWS_WAX, min(4 * error, 3 * FOLLOWS_WAX + error))
    # A floor that is seldom reached may be only the eve of each cleaning, so it must prove itself.
    return followed + 2 * error < 2 * FOLLOWS_WAX


def _within_spells(values: Floats, spell: np.ndarray, counted: Mask) -> Floats:
    values, spell = values[counted], spell[counted]
    return np.asarray(values - np.bincount(spell, values)[spell] / np.bincount(spell)[spell])


def _median(values: Floats) -> float:
    """The upper one of two, and several times faster than numpy's."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def _median_of_five(values: Floats) -> Floats:
    first, last = values[:1], values[-1:]
    return (
        _sorted_windows(np.concatenate([first, first, values, last, last]), 5)[:, 2]
        if len(values)
        else values
    )
