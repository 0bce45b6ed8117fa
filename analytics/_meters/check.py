"""The check as the fouling stage runs it: repeats before the diameter is tracked, electricity after."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analytics._meters.bounds import impossible_energy
from analytics._meters.faults import Fault, days_of
from analytics._meters.panels import panels
from analytics._meters.shifts import shared_shifts
from analytics.arrays import Mask
from analytics.daily import DailyFigures
from analytics.fouling.codes import SuspectReason, SuspectValue
from analytics.fouling.series import NEVER, LineSeries, day_numbers, rulings
from analytics.fouling.suspects import Suspects
from analytics.inputs import SectionLog
from analytics.metering import BEST_POSSIBLE_EFFICIENCY

# A slip in one of these leaves a day's electricity in the totals, so a fault must not hide behind one.
BORE_ONLY = (SuspectValue.VISCOSITY, SuspectValue.FRICTION_HEAD)
NOT_OF_BORE = (SuspectValue.TOTAL_HEAD, SuspectValue.ENERGY, SuspectValue.UNIT_HEAD)


def without_repeats(line: LineSeries, repeats: Sequence[Fault]) -> LineSeries:
    """A copied flow or friction says nothing of the bore."""
    own = (fault for fault in repeats if fault.line == line.code and fault.value not in NOT_OF_BORE)
    return replace(line, narrowing_pct=np.where(days_of(own, len(line.day)), np.nan, line.narrowing_pct))


def mark_lines(lines: Sequence[LineSeries], suspects: Sequence[Suspects], repeats: Sequence[Fault]) -> None:
    for line, found in zip(lines, suspects, strict=True):
        for fault in reversed(repeats):
            if fault.line == line.code:
                found.mark(fault.days, fault.value, fault.cause)


def check_energy(
    log: SectionLog,
    daily: DailyFigures,
    lines: Sequence[LineSeries],
    suspects: Sequence[Suspects],
    repeats: Sequence[Fault],
    section: Suspects,
) -> tuple[list[Fault], Mask]:
    """Finds the faults of the electricity, and marks them and the repeats among the section's suspects.

    Also gives, by day and line, where the day is suspect only for a fault of another line.
    """
    grid, count = daily.grid, len(daily.days)
    ruled_suspect, ruled_sound = rulings(log, day_numbers(grid), None)
    slips = np.any([each.mask for each in suspects], axis=0) | ruled_suspect | days_of(repeats, count)
    faults = impossible_energy(grid, daily.days, slips, ruled_sound)
    cleaning = np.column_stack(
        [line.cleaning | (np.diff(line.cleaned_on, prepend=NEVER) > 0) for line in lines]
    )
    # Wear may bring too high an efficiency back within bounds, so the step behind it is sought as well.
    telling = ~days_of(faults, count) | (daily.days["efficiency"].to_numpy(float) > BEST_POSSIBLE_EFFICIENCY)
    own_slips = np.column_stack([each.mask | ruled_suspect for each in suspects])
    spared = _spared(log, [*repeats, *faults], own_slips)
    for panel in panels(grid, daily.days, ~slips & telling, cleaning, spared):
        faults += shared_shifts(panel, ruled_sound)

    for fault in reversed(faults):
        value, reason = section.value[fault.days], section.reason[fault.days]
        told = (reason != "") & ~np.isin(value, BORE_ONLY)
        if fault.raised is not None:
            # Until a fault is confirmed, a slip is the likelier cause.
            told &= (fault.days < fault.raised) | (reason == SuspectReason.EFFICIENCY_ABOVE_100)
        section.mark(fault.days[~told], fault.value, fault.cause)
    for fault in reversed(repeats):
        harmless = fault.value in (SuspectValue.FRICTION_HEAD, SuspectValue.TOTAL_HEAD)
        days = fault.days[~days_of(faults, count)[fault.days]] if harmless else fault.days
        section.mark(days, fault.value, fault.cause)
    return faults, _spared(log, [*repeats, *faults], own_slips)


def _spared(log: SectionLog, faults: Sequence[Fault], own_slips: Mask) -> Mask:
    line_of = {unit.code: unit.line for unit in log.spec.units}
    struck = np.zeros_like(own_slips)
    for fault in faults:
        code = fault.line or line_of.get(str(fault.facts.get("unit")))
        struck[fault.days] |= [code in (None, line.code) for line in log.spec.lines]
    return struck.any(axis=1, keepdims=True) & ~struck & ~own_slips
