from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from analytics.daily import daily_figures
from analytics.fouling import assess_fouling
from analytics.pumps.assess import assess_pumps
from analytics.simulator import Scenario, simulate

START = date(2022, 1, 1)


def day(number):
    return START + timedelta(number)


def section(seed=0, days=600, **choices):
    return simulate(replace(Scenario(seed, end=day(days - 1), diameters_m=(0.8,)), **choices))


def check(log):
    return assess_fouling(log, daily_figures(log))


def pumps_of(log):
    fouling = check(log)
    return assess_pumps(log, fouling.days, fouling.line_days)


def alerts(result, kind="check_meters"):
    return [episode for episode in result.episodes if episode.kind == kind]


def suspect(fouling, first, last):
    """For each logged day from one number to another."""
    days = fouling.days
    return days["suspect"][days["date"].between(pd.Timestamp(day(first)), pd.Timestamp(day(last)))]


def without(log, table, *names):
    return replace(log, **{table: getattr(log, table).assign(**dict.fromkeys(names, np.nan))})


def with_units(log, **changes):
    units = tuple(replace(unit, **changes) for unit in log.spec.units)
    return replace(log, spec=replace(log.spec, units=units))
