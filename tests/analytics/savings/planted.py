"""A section that obeys the method exactly, so that every saving is known beforehand.

Wax takes PACE_M a day. Every 60 days from day 40, a cleaning of four days wins GAIN_M back. Friction
takes nearly all of the head, so the head balance allows the regression's figure.
"""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from analytics.daily import daily_figures
from analytics.fouling import Fouling
from analytics.hydraulics import friction_head_m
from analytics.inputs import Cleaning, LineSpec, SectionSpec, Settings
from analytics.savings import value_cleanings
from analytics.savings.totals import Ledger, cycle_part
from tests.analytics.logs import make_log

BETA = -1.25e6
PACE_M, GAIN_M = 0.0004, 0.024
DAY_KWH = -BETA * GAIN_M
CYCLE_KWH = DAY_KWH * 58  # the four days of cleaning enjoy half of the gain
STARTS = range(40, 400, 60)
LINE_SHARE = 0.5 ** (1.75 / 4.75)  # of the section's diameter, for each of two equal lines


def day(number):
    return date(2022, 1, 1) + timedelta(number)


def cleaning(first, last, **options):
    return Cleaning(day(first), None if last is None else day(last), **options)


def planted_log(length=4, gain_m=GAIN_M, shift_m=0.0, **settings):
    """`shift_m` is added to what the meters show of the diameter, and leaves the electricity as it is."""
    number = np.arange(400)
    rises = sum(np.clip((number + 0.5 - start) / length, 0, 1) for start in STARTS)
    diameter_m = 1.05 - PACE_M * number + gain_m * rises
    flow, viscosity = 0.8 + 0.05 * np.sin(number / 17), 15 + 3 * np.cos(number / 58)
    head_m = friction_head_m(flow, viscosity, 100, LINE_SHARE * (diameter_m + shift_m))
    dates = pd.date_range(day(0), periods=len(number))
    readings = {"date": dates, "flow_m3_s": flow, "viscosity_mm2_s": viscosity, "density_kg_m3": 860}
    readings |= {
        "friction_head_m": head_m,
        "total_head_m": head_m + 5,
        "inlet_head_m": 30,
        "outlet_head_m": 30,
    }
    turnover = 2 * flow * 860 * 24 * 3.6 * 100 / 1000
    energy_kwh = 1.3e6 + 25 * turnover + 2000 * viscosity + BETA * diameter_m
    return make_log(
        SectionSpec("P", 100, (LineSpec("1"), LineSpec("2")), settings=Settings(**settings)),
        pd.concat([pd.DataFrame(readings).assign(line=line) for line in "12"]),
        pd.DataFrame({"date": dates, "energy_kwh": energy_kwh}),
        cleanings=tuple(cleaning(start, start + length - 1, id=start) for start in STARTS),
    )


def balance_kwh(numbers, log=None, gain_m=GAIN_M):
    """The friction that the planted gain spares on some days, priced at each day's kWh per metre of head."""
    log, number = log or planted_log(), np.asarray(numbers)
    rises = np.clip((number[:, None] + 0.5 - np.array(STARTS)) / 4, 0, 1)
    diameter_m = 1.05 - PACE_M * number + gain_m * rises.sum(axis=1)
    base_m = diameter_m - gain_m * rises[np.arange(len(number)), (number - STARTS[0]) // STARTS.step]
    line = log.lines.query("line == '1'").iloc[number]
    kwh_per_m = log.energy["energy_kwh"].to_numpy()[number] / line["total_head_m"]
    return (kwh_per_m * line["friction_head_m"] * ((diameter_m / base_m) ** 4.75 - 1)).sum()


def on_days(frame, numbers):
    return frame["date"].isin(pd.to_datetime([day(number) for number in numbers]))


def changed(log, numbers, line=None, **values):
    lines = log.lines.copy()
    lines.loc[on_days(lines, numbers) & ((lines["line"] == line) | (line is None)), list(values)] = list(
        values.values()
    )
    return replace(log, lines=lines)


def without_days(log, numbers):
    numbers = list(numbers)
    lines, energy = (frame[~on_days(frame, numbers)] for frame in (log.lines, log.energy))
    return replace(log, lines=lines, energy=energy)


def with_cleanings(log, instead_of, *cleanings):
    kept = [each for each in log.cleanings if each.id != instead_of]
    return replace(log, cleanings=tuple(sorted([*kept, *cleanings], key=lambda each: each.start)))


def value(log, *, suspect=(), detected=(), steps=(), memo=None):
    """Values the log as if the watch on wax had found just what is given."""
    daily = daily_figures(log)
    days = daily.days.assign(
        suspect=on_days(daily.days, suspect), diameter_estimate_m=daily.days["diameter_m"]
    )
    return value_cleanings(log, Fouling(days, daily.line_days, tuple(detected), (), tuple(steps), {}), memo)


def cycle_at(savings, start):
    return next(cycle for cycle in savings.cycles if cycle.start == day(start))


def left_out(cycle):
    return [(row["reason"], row["days"]) for row in cycle.working["left_out"]]


def assert_under_the_ceiling(savings):
    """No periodic cycle is credited above its ceiling, nor any month of one, nor any day."""
    ledger = Ledger("", savings.cycles, savings.days, savings.models, savings.line_days)
    for cycle in (each for each in savings.cycles if each.kind == "periodic" and each.saved_kwh is not None):
        assert cycle.saved_kwh <= cycle.hydraulic_kwh + 1e-6
        days = savings.line_days[savings.line_days["cycle"] == cycle.number]
        assert (days["saved_kwh"] <= days["hydraulic_kwh"].fillna(0) + 1e-6).all()
        for month in pd.period_range(cycle.start, cycle.end, freq="M"):
            part = cycle_part(ledger, cycle, (), month.start_time.date(), month.end_time.date())
            assert (part.saved_kwh or 0) <= (part.hydraulic_kwh or 0) + 1e-6
