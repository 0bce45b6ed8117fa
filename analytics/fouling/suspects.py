"""Which days are suspect, which value looks wrong, and why.

On a throttled line, the last day of a quick cleaning may be marked for its friction head.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.arrays import Floats, Mask, ratio, sum_where
from analytics.fouling.codes import SuspectReason, SuspectValue
from analytics.fouling.series import LineSeries
from analytics.fouling.tracker import Track
from analytics.fouling.witnesses import Witnesses, departure
from analytics.grid import LogGrid

# Changes of oil and of line-up move these figures by a few per cent; a slip moves them by more.
LEAST_DENSITY_SLIP_PCT = 4
LEAST_ENERGY_SLIP_PCT = 6
# Without the total head, work against friction stands in for useful work, and throttling moves it more.
LEAST_ROUGH_ENERGY_SLIP_PCT = 10
# A misplaced decimal point is 100·ln(10) = 230.
LEAST_GROSS_SLIP_PCT = 150


@dataclass(frozen=True)
class Suspects:
    """For each day, the name of the value that looks wrong (if one does) and a SuspectReason, or "" twice."""

    value: NDArray[np.object_]
    reason: NDArray[np.object_]

    @classmethod
    def none(cls, days: int) -> "Suspects":
        return cls(np.full(days, "", dtype=object), np.full(days, "", dtype=object))

    @property
    def mask(self) -> Mask:
        return np.asarray(self.reason != "")

    def mark(self, days: Mask | NDArray[np.intp] | int, value: str, reason: str) -> None:
        self.value[days], self.reason[days] = str(value), str(reason)

    def mark_by_sign(self, days: Mask, value: str, excess: Floats) -> None:
        self.mark(days & (excess > 0), value, SuspectReason.TOO_HIGH)
        self.mark(days & (excess <= 0), value, SuspectReason.TOO_LOW)

    def columns(self) -> dict[str, NDArray[np.generic]]:
        return {"suspect": self.mask, "suspect_value": self.value, "suspect_reason": self.reason}


def line_suspects(line: LineSeries, seen: Witnesses, track: Track) -> Suspects:
    found = Suspects.none(len(line.day))
    density = departure(np.where(line.running, line.values["density_kg_m3"], np.nan), LEAST_DENSITY_SLIP_PCT)
    found.mark_by_sign(density.odd, SuspectValue.DENSITY, density.pct)
    found.mark(
        seen.friction_above_total & ~line.blind, SuspectValue.TOTAL_HEAD, SuspectReason.FRICTION_ABOVE_TOTAL
    )
    # A slip may be so large that the formula gives no diameter at all.
    unusable = line.running & ~line.blind & np.isnan(line.narrowing_pct)
    if unusable.any():
        for value in (SuspectValue.FLOW, SuspectValue.VISCOSITY):
            change = departure(np.where(line.running, line.values[value], np.nan), LEAST_GROSS_SLIP_PCT)
            found.mark_by_sign(unusable & change.odd, value, change.pct)
        no_friction = unusable & (line.values["friction_head_m"] <= 0)
        found.mark(no_friction, SuspectValue.FRICTION_HEAD, SuspectReason.TOO_LOW)
    unconfirmed = set(track.unconfirmed)
    for index, error_pct in track.rejected.items():
        if index in unconfirmed:
            found.mark(index, "", SuspectReason.SUDDEN_CHANGE)
        else:
            found.mark(index, *_blame(seen, index, error_pct))
    found.mark(line.ruled_sound, "", "")
    found.mark(line.ruled_suspect & ~found.mask, "", SuspectReason.RULED)
    found.mark(~line.logged, "", "")
    return found


def _blame(seen: Witnesses, index: int, error_pct: float) -> tuple[str, SuspectReason]:
    """The value whose own departure best explains the diameter's, and which way it is wrong."""
    flow, viscosity, friction = seen.flow_pct[index], seen.viscosity_pct[index], seen.friction_pct[index]
    left = {SuspectValue.FLOW: flow, SuspectValue.VISCOSITY: viscosity, SuspectValue.FRICTION_HEAD: friction}
    name = min(left, key=lambda each: abs(error_pct - left[each]))
    if abs(error_pct - left[name]) > abs(error_pct) * 2 / 3:
        return "", SuspectReason.SUDDEN_CHANGE
    # Too much friction makes the bore look narrow; too much flow or viscosity makes it look wide.
    too_high = (error_pct > 0) == (name == SuspectValue.FRICTION_HEAD)
    return name, SuspectReason.TOO_HIGH if too_high else SuspectReason.TOO_LOW


def section_suspects(
    grid: LogGrid,
    days: pd.DataFrame,
    lines: list[Suspects],
    seen: list[Witnesses],
    marked: Mask,
    ruled: tuple[Mask, Mask],
) -> Suspects:
    """A day is suspect if a line's is, or if its electricity does not match the work done on the oil."""
    found = Suspects.none(len(days))
    energy_kwh = days["energy_kwh"].to_numpy(float)
    useful_kwh = np.where(grid.missing.any(axis=1), np.nan, sum_where(grid.useful_kwh, grid.running))
    efficiency = ratio(useful_kwh, energy_kwh)
    rough = ratio(days["friction_work_kwh"].to_numpy(float), energy_kwh)
    line_at_fault = np.any([each.mask for each in lines], axis=0)
    for values, least_pct, applies in (
        (rough, LEAST_ROUGH_ENERGY_SLIP_PCT, np.isnan(efficiency) & ~marked),
        (efficiency, LEAST_ENERGY_SLIP_PCT, ~marked),
    ):
        change = departure(np.where(line_at_fault, np.nan, values), least_pct)
        found.mark_by_sign(change.odd & applies, SuspectValue.ENERGY, -change.pct)
    found.mark((energy_kwh == 0) & (useful_kwh > 0), SuspectValue.ENERGY, SuspectReason.TOO_LOW)
    found.mark(efficiency > 1, SuspectValue.ENERGY, SuspectReason.EFFICIENCY_ABOVE_100)
    for each in seen:
        # The diameter is as usual, so if friction's share of the total head jumped, it was the total.
        share = each.friction_share
        total_at_fault = found.mask & share.odd & (share.pct * change.pct < 0)
        found.value[total_at_fault] = str(SuspectValue.TOTAL_HEAD)
        found.mark_by_sign(total_at_fault & ~(efficiency > 1), SuspectValue.TOTAL_HEAD, -share.pct)
    ruled_suspect, ruled_sound = ruled
    found.mark(ruled_sound, "", "")
    for line in reversed(lines):
        at_fault = line.mask
        found.value[at_fault], found.reason[at_fault] = line.value[at_fault], line.reason[at_fault]
    found.mark(ruled_suspect & ~found.mask, "", SuspectReason.RULED)
    return found
