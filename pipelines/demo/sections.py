"""The published days, and three simulated sections, of which one logs its stations' readings."""

import tomllib
from dataclasses import replace
from datetime import date, timedelta
from itertools import starmap
from pathlib import Path

import pandas as pd
from django.conf import settings

from analytics.inputs import PumpEventKind, SectionLog, Settings, UnitSpec
from analytics.simulator import Flaws, Pigging, Scenario, Wax, simulate
from analytics.simulator._stations import Instruments, simulate_stations
from analytics.simulator.scenario import Plan
from pipelines.demo.store import store_log
from pipelines.models.annual_energy import AnnualEnergy
from pipelines.models.rates import Enterprise, Rate, RateKind
from pipelines.writes.history import Changes
from pipelines.writes.plant import load_plant
from pipelines.writes.readings import ENERGY, LINES, plan_readings, store_readings
from pipelines.writes.records import save_record

PUBLISHED = Path(__file__).parent / "published"
HISTORY = timedelta(days=3 * 365)
# By section: wear in 1000 hours, and the loss at which units are overhauled. The first is the neglected one.
WEAR_AND_OVERHAUL_PCT = {1: (0.6, 11.0), 2: (0.5, 7.0), 3: (0.3, 4.5)}
# Round figures, for show.
WORK_COSTS = {PumpEventKind.OVERHAUL: 180_000, PumpEventKind.IMPELLER: 95_000}
ENTERPRISE_TCE = 190_000
_FED_BY_STATIONS = "SIM-3"


def load_published(changes: Changes) -> None:
    plant = tomllib.loads((PUBLISHED / "plant.toml").read_text(encoding="utf-8"))
    plant["sections"][0]["silence_days"] = False  # its log ended in 2005
    load_plant(plant, changes=changes)
    for table, name in ((LINES, "lines"), (ENERGY, "energy")):
        frame = pd.read_csv(PUBLISHED / f"{name}.csv", dtype={"line": str})
        store_readings(plan_readings(table, frame), changes=changes)


def scenarios(today: date) -> dict[str, Scenario]:
    def scenario(number: int, length_km: float, diameters_m: tuple[float, ...], pigging: Pigging) -> Scenario:
        wear_pct, overhaul_pct = WEAR_AND_OVERHAUL_PCT[number]
        return Scenario(
            seed=number,
            code=f"SIM-{number}",
            start=today - HISTORY,
            end=today,
            length_km=length_km,
            diameters_m=diameters_m,
            wax=Wax(pct_per_day=0.03, line_spread=0.04),
            pigging=pigging,
            wear_pct_per_1000_h=wear_pct,
            overhaul_at_loss_pct=overhaul_pct,
            unlogged_overhaul_share=0.2,
            flaws=Flaws(slips=0.004, gaps=0.01, stops=0.003, part_days=0.005),
            settings=Settings(cleaning_cost=60_000),
        )

    return {
        "Simulated: overdue for cleaning": scenario(1, 130, (0.8, 1.0), Pigging(final_drop_pct=3.1)),
        "Simulated: nearly due": scenario(
            2, 110, (0.8, 0.8), Pigging(final_drop_pct=2.2, unlogged_share=0.1)
        ),
        "Simulated: clean": scenario(3, 150, (1.0,), Pigging(final_drop_pct=0.9)),
    }


def with_priced_work(log: SectionLog) -> SectionLog:
    """Every third unit gets a new impeller where the others are overhauled."""

    def priced(number: int, unit: UnitSpec) -> UnitSpec:
        kind = PumpEventKind.OVERHAUL if number % 3 else PumpEventKind.IMPELLER
        return replace(
            unit, events=tuple(replace(work, kind=kind, cost=WORK_COSTS[kind]) for work in unit.events)
        )

    return replace(
        log, spec=replace(log.spec, units=tuple(starmap(priced, enumerate(log.spec.units, start=1))))
    )


def _log_of(scenario: Scenario) -> SectionLog:
    if scenario.code != _FED_BY_STATIONS:
        return simulate(scenario).log
    # It ends yesterday, since today's later readings have not been taken yet.
    planned = replace(scenario, end=scenario.end - timedelta(days=1), plan=Plan(throttled_months_share=0.4))
    instruments = Instruments(time_zone=settings.TIME_ZONE, wax_shares=(1.0, 4.0, 2.0), failures_a_year=1.0)
    return simulate_stations(planned, instruments).log


def load_simulated(today: date, changes: Changes) -> None:
    save_record(Enterprise(name="Demo enterprise (simulated)", currency="BYN"), changes=changes)
    for kind, value in ((RateKind.TARIFF, 0.25), (RateKind.CO2, 0.4)):  # round figures, for show
        save_record(Rate(kind=kind, valid_from=today - HISTORY, value=value), changes=changes)
    save_record(AnnualEnergy(year=today.year - 1, total_tce=ENTERPRISE_TCE), changes=changes)
    for name, scenario in scenarios(today).items():
        store_log(with_priced_work(_log_of(scenario)), name=name, changes=changes)
