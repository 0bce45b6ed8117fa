"""A simulated section that logs station readings only, with its wax mostly between B and C."""

from dataclasses import replace
from datetime import date, timedelta

from analytics.simulator import Flaws, Pigging, Scenario, Wax
from analytics.simulator._stations import Instruments, simulate_stations
from analytics.simulator.scenario import Plan

FIRST, LAST = date(2023, 1, 1), date(2023, 3, 31)


def before_the_end(days):
    return LAST - timedelta(days)


def at_stations(code="SIM", *, failures=(), **choices):
    scenario = Scenario(
        seed=4,
        code=code,
        start=FIRST,
        end=LAST,
        length_km=260,
        diameters_m=(1.0,),
        wax=Wax(pct_per_day=0.02, seasonality=0),
        pigging=Pigging(),
        flaws=Flaws(),
        plan=Plan(throttled_months_share=1.0),
    )
    instruments = Instruments.perfect(noise=1.0, wax_shares=(1, 4, 2), failures=tuple(failures))
    return simulate_stations(replace(scenario, **choices), instruments)
