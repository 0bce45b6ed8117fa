"""Simulated sections with a few valued cycles, stored and recomputed."""

from datetime import date
from functools import cache

from analytics.simulator import Scenario, Wax, simulate
from pipelines.models.cleanings import Cleaning
from pipelines.models.plant import Section
from pipelines.recompute.now import recompute_now
from pipelines.writes.readings import ENERGY, LINES
from tests.support import add, add_plant, add_readings

PLANT = """
[[sections]]
code = "{code}"
name = "Simulated"
length_km = 130.0
lines = [{{ code = "1", segments = [{{ length_km = 130.0, diameters_m = [0.8] }}] }}]
"""


@cache
def simulation(seed):
    wax = Wax(pct_per_day=0.05)
    return simulate(Scenario(seed, end=date(2022, 12, 31), diameters_m=(0.8,), wax=wax, energy_by_unit=False))


def add_simulated(code, seed):
    log = simulation(seed).log
    add_plant(PLANT.format(code=code))
    add_readings(LINES, log.lines.assign(section=code))
    add_readings(ENERGY, log.energy.assign(section=code))
    section = Section.objects.get(code=code)
    for cleaning in log.cleanings:
        add(Cleaning(section=section, start=cleaning.start, end=cleaning.end))
    recompute(section)
    return section


def recompute(section):
    assert [each.error for each in recompute_now([section]).sections.all()] == [""]
