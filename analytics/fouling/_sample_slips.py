"""A slip in a sample is wrong on every day that the sample holds, though it stands out only on the first."""

from dataclasses import replace

import numpy as np

from analytics.arrays import last_index
from analytics.fouling.codes import SuspectValue
from analytics.fouling.series import LineSeries
from analytics.fouling.suspects import LEAST_DENSITY_SLIP_PCT, Suspects
from analytics.fouling.witnesses import Witnesses, departure
from analytics.grid import LogGrid

# Weeks apart, two sound samples can differ by a third. This is 100·ln of their ratio.
LEAST_SAMPLE_SLIP_PCT = 40


def with_held_viscosity(seen: Witnesses, line: LineSeries) -> Witnesses:
    """Judges a sample by the one before it, on all of its days. A sample that is ruled sound is no slip."""
    samples = line.samples
    if samples is None or not samples.variance.any():
        return seen
    held, taken = samples.variance > 0, line.day.searchsorted(samples.sampled_on)
    known = np.isfinite(line.values["viscosity_mm2_s"])
    before = np.append(-1, last_index(known)[:-1])[taken]
    jump_pct = np.where(held & (before >= 0), samples.effect_pct - samples.effect_pct[before], 0)
    # The sample that follows a slip jumps as far, but the diameter is then as usual, which clears it.
    sensitivity = line.values["viscosity_exponent"] / line.values["diameter_exponent"]
    odd = (np.abs(jump_pct) > LEAST_SAMPLE_SLIP_PCT * sensitivity[taken]) & ~line.ruled_sound[taken]
    return replace(
        seen,
        viscosity_pct=np.where(held, jump_pct, seen.viscosity_pct),
        slip_pct=np.where(held, seen.friction_pct * seen.friction_share.odd + jump_pct * odd, seen.slip_pct),
    )


def with_held_density(found: Suspects, line: LineSeries, grid: LogGrid, column: int) -> Suspects:
    """Judges a density that is held by the samples before it, on all of its days."""
    age_days = grid.samples["density_kg_m3"].age_days[:, column]
    if not (age_days > 0).any():
        return found
    taken = line.day.searchsorted(line.day - np.nan_to_num(age_days))
    sampled = (age_days > 0) | np.append(False, age_days[:-1] > 0)
    change = departure(np.where(age_days == 0, line.values["density_kg_m3"], np.nan), LEAST_DENSITY_SLIP_PCT)
    judged = replace(found, value=found.value.copy(), reason=found.reason.copy())
    judged.mark(sampled & (found.value == SuspectValue.DENSITY.value) & ~line.ruled_suspect, "", "")
    odd = (change.odd & ~line.ruled_sound)[taken] & sampled & line.running & ~line.ruled_sound
    judged.mark_by_sign(odd & ~judged.mask, SuspectValue.DENSITY, change.pct[taken])
    return judged
