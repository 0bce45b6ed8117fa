from dataclasses import replace

import pandas as pd

from analytics.daily import daily_figures
from analytics.pumps.assess import assess_pumps


def assess(log, suspect=False, blind=False):
    """Without the fouling stage's marks, unless they are given."""
    daily = daily_figures(log)
    return assess_pumps(log, daily.days.assign(suspect=suspect, blind=blind), daily.line_days)


def until(log, last):
    lines, energy = (frame[frame.date <= pd.Timestamp(last)] for frame in (log.lines, log.energy))
    return replace(log, lines=lines, energy=energy)


def with_unit(log, **changes):
    """Changes the first unit."""
    first, *others = log.spec.units
    return replace(log, spec=replace(log.spec, units=(replace(first, **changes), *others)))
