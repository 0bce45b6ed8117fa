from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analytics.inputs import PumpEvent
from analytics.simulator import Cut, Flaws, Laboratory, Plan, simulate
from analytics.simulator._variants import in_pairs
from benchmarks._planned_plants import KINDS, planned
from tests.analytics.logs import published_log
from tests.analytics.meters.support import alerts, check, day, pumps_of, section, with_units, without

HALF_FLOW = Plan(throttled_months_share=1, cuts=(Cut(day(300), day(360)),))
BY_SPEED = Plan((0.6, 0.95), variable_speed=True)


def rounded(log):
    lines = log.lines.round({"flow_m3_s": 2, "friction_head_m": -1, "total_head_m": -1, "viscosity_mm2_s": 0})
    return replace(log, lines=lines, energy=log.energy.round({"energy_kwh": -3, "head_m": 0}))


def regulated(log):
    steady = {"inlet_head_m": 104.0, "outlet_head_m": 29.0, "viscosity_mm2_s": 15.0, "density_kg_m3": 862.0}
    return replace(log, lines=log.lines.assign(**steady))


def held_at_one(name, log):
    """A regulator keeps the flow or the friction head, so wax and the oil move the other."""
    lines = log.lines
    times = lines[name].iloc[0] / lines[name]
    flow, head = (times, times**1.75) if name == "flow_m3_s" else (times ** (1 / 1.75), times)
    lines = lines.assign(flow_m3_s=lines["flow_m3_s"] * flow, friction_head_m=lines["friction_head_m"] * head)
    lines = lines.assign(**{name: log.lines[name].iloc[0], "total_head_m": np.nan})
    return replace(log, lines=lines, energy=log.energy[:0])


HEALTHY = {
    "always one flow": lambda seed: held_at_one("flow_m3_s", section(seed, noise=2).log),
    "always one friction head": lambda seed: held_at_one("friction_head_m", section(seed, noise=2).log),
    "slips, gaps and stops": lambda seed: section(seed, flaws=Flaws.rough(), unlogged_overhaul_share=0.5).log,
    "long stops": lambda seed: section(seed, flaws=Flaws(stops=0.2)).log,
    "fast wear": lambda seed: section(seed, wear_pct_per_1000_h=2, unlogged_overhaul_share=1).log,
    "half flow": lambda seed: section(seed, plan=HALF_FLOW).log,
    "half flow, one meter": lambda seed: section(seed, plan=HALF_FLOW, energy_by_unit=False).log,
    "half flow, friction alone": lambda seed: without(
        section(seed, plan=HALF_FLOW).log, "lines", "total_head_m"
    ),
    "rounded on a quiet line": lambda seed: rounded(section(seed, noise=0.1, lineup_days=None).log),
    "a regulated flow": lambda seed: section(seed, noise=0.05, plan=Plan(throttled_months_share=0.5)).log,
    "exact meters": lambda seed: section(seed, noise=0, plan=Plan()).log,
    "regulated heads, one oil": lambda seed: regulated(section(seed).log),
    "a sample typed again": lambda seed: section(seed, laboratory=Laboratory(7, "repeated")).log,
    "no hours or heads": lambda seed: without(section(seed, plan=Plan()).log, "energy", "hours", "head_m"),
    "undeclared speed": lambda seed: without(section(seed, plan=BY_SPEED).log, "energy", "speed_pct"),
    "undeclared parallel": lambda seed: with_units(in_pairs(section(seed)).log, in_parallel=False),
}


@pytest.mark.parametrize("kind", HEALTHY)
@pytest.mark.parametrize("seed", [1, 3])
def test_a_healthy_section_raises_none(kind, seed):
    assert not alerts(check(HEALTHY[kind](seed)))


@pytest.mark.parametrize("kind", KINDS)
def test_nor_does_one_that_follows_a_plan(kind):
    assert not alerts(check(simulate(KINDS[kind](planned(5))).log))


def test_nor_do_the_published_days():
    fouling = check(published_log())
    assert not alerts(fouling)
    assert not fouling.days["suspect"].any()


def worn_alike(loss_pct):
    log = section(wear_pct_per_1000_h=0, lineup_days=None).log
    loss = loss_pct((log.energy["date"] - pd.Timestamp(day(0))).dt.days)
    return replace(log, energy=log.energy.assign(energy_kwh=log.energy["energy_kwh"] / (1 - loss / 100)))


def test_units_that_wear_alike_are_worn():
    log = worn_alike(lambda days: 12 * days / 600)
    assert not alerts(check(log))
    assert len(alerts(pumps_of(log), "pump_wear")) == 3


@pytest.mark.parametrize("logged", [True, False])
def test_a_station_overhauled_together_is_no_meter(logged):
    log = worn_alike(lambda days: np.where(days < 400, days, days - 400) / 40)
    log = with_units(log, events=(PumpEvent(day(400)),) * logged)
    fouling = check(log)
    assert not alerts(fouling)
    assert fouling.days["suspect"].sum() <= 3
    gains = [gain.gain_pct for gain in pumps_of(log).gains if gain.gain_pct]
    assert gains == pytest.approx([10] * 3, abs=1)


def test_one_unit_that_breaks_is_no_meter():
    log = section(wear_pct_per_1000_h=0, lineup_days=None).log
    broken = (log.energy["unit"] == "L1-U2") & (log.energy["date"] >= pd.Timestamp(day(300)))
    log = replace(log, energy=log.energy.assign(energy_kwh=log.energy["energy_kwh"] * (1 + 0.2 * broken)))
    assert not alerts(check(log))
    assert [alert.unit for alert in alerts(pumps_of(log), "pump_wear")] == ["L1-U2"]
