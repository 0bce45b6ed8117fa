"""Turns an estimate into a flag that does not flap."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, Mask, last_index
from analytics.fouling.estimate import Estimate

# One-sided 95 %, so both ends of a 90 % range.
Z_90 = 1.645
# A raised flag falls only this share of the threshold below it: several times the estimate's own error.
HYSTERESIS = 0.15


@dataclass(frozen=True)
class Flag:
    shown: Mask  # what the day's row says
    held: Mask  # alerts follow this one: it outlasts a recovery not yet confirmed, and ends at a cleaning


def latch(on: Mask, off: Mask) -> Mask:
    """True from each `on` until the next `off`. On a day with both, `on` wins."""
    raised = last_index(on)
    return (raised >= 0) & (raised >= last_index(off))


def threshold_flag(
    estimate: Estimate, loss_pct: Floats, expected_pct: Floats, error_pct: Floats, threshold_pct: float
) -> Flag:
    """Flags a loss beyond its threshold.

    The loss must be beyond it with and without the latest reading (`expected_pct`), and its standard error
    must be too small for the flag to fall again by chance. A cleaning starts the flag anew, but the days
    until it can rise again still show it if the loss is plainly there.
    """
    release_pct = threshold_pct * (1 - HYSTERESIS)
    clearly = (loss_pct > threshold_pct) & (loss_pct - Z_90 * error_pct > release_pct)
    beyond = clearly & (expected_pct > threshold_pct)
    # A bore that may be narrowing faster still is no reason to wait. One that may be widening is.
    on = beyond & estimate.settled & ~estimate.blind & ~estimate.may_widen
    recovered = (np.maximum(loss_pct, expected_pct) < release_pct) & ~estimate.blind
    held = latch(on, estimate.renewed | (recovered & ~estimate.unconfirmed))
    being_cured = estimate.unconfirmed & estimate.cleaning & (loss_pct < threshold_pct)
    ended = np.diff(held, prepend=False) & ~held
    uncured = latch(ended & clearly, held | ~clearly)
    return Flag(shown=(held & ~being_cured) | uncured, held=held)
