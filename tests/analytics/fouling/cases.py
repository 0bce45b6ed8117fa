"""Short simulated logs with a planted truth, and ways to disturb them."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from analytics.daily import daily_figures
from analytics.fouling import assess_fouling
from analytics.simulator import Pigging, Scenario, Wax, simulate

START = date(2022, 1, 1)
NO_WAX = Wax(pct_per_day=0)


def day(number):
    return START + timedelta(days=number)


def number(when):
    return (pd.Timestamp(when).date() - START).days


def even_wax(pct_per_day=0.02, **rest):
    """Starts at a drop of 1 %, and grows at one pace on all lines and in all seasons."""
    return Wax(**{"seasonality": 0, "line_spread": 0, "initial_pct": 0.5} | rest, pct_per_day=pct_per_day)


def section(days=200, wax=None, logged=(), unlogged=(), **rest):
    """A simulated section that is cleaned only on the dates given."""
    pigging = Pigging(at_drop_pct=None, logged=tuple(logged), unlogged=tuple(unlogged))
    return simulate(Scenario(**{"pigging": pigging} | rest, end=day(days - 1), wax=wax or even_wax()))


def assess(log, **changes):
    log = replace(log, **changes)
    return assess_fouling(log, daily_figures(log))


def by_day(frame, line=None):
    """Indexed by the day's number."""
    rows = frame if line is None else frame[frame["line"] == line]
    return rows.set_index((rows["date"] - pd.Timestamp(START)).dt.days.to_numpy())


def chosen(frame, first, last=None, line=None):
    rows = frame["date"].between(pd.Timestamp(day(first)), pd.Timestamp(day(first if last is None else last)))
    return rows if line is None else rows & (frame["line"] == line)


def scaled(log, names, factor, first, last=None, line=None, table="lines"):
    frame = getattr(log, table).copy()
    frame.loc[chosen(frame, first, last, line), names] *= factor
    return replace(log, **{table: frame})


def narrowed(log, pct, first, last=None, line=None):
    """As if the bore were narrower. Electricity goes, since it would no longer match."""
    log = scaled(log, ["friction_head_m", "total_head_m"], (1 - pct / 100) ** -4.75, first, last, line)
    return replace(log, energy=log.energy.iloc[:0])


def stopped(log, first, last, line=None):
    names = ["hours", "flow_m3_s", "friction_head_m", "total_head_m"]
    return replace(scaled(log, names, 0, first, last, line), energy=log.energy.iloc[:0])


def without(log, first, last, line=None):
    energy = log.energy[~chosen(log.energy, first, last)]
    return replace(log, lines=log.lines[~chosen(log.lines, first, last, line)], energy=energy)


def episodes(fouling, kind):
    return [episode for episode in fouling.episodes if episode.kind == kind]


def drop_errors(fouling, simulation):
    return (by_day(fouling.days)["drop_pct"] - by_day(simulation.days)["drop_pct"]).abs()


def first_due(frame):
    return frame.index[np.flatnonzero(frame["cleaning_due"].eq(True))[0]]
