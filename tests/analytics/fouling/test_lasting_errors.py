"""Errors that no mean of a few days removes: drifting meters, a wandering blend, and mixed line-ups."""

from dataclasses import replace

import numpy as np
import pytest

from analytics.simulator import Pigging, Plan
from analytics.simulator._variants import in_pairs
from benchmarks.accuracy_alerts import measure
from tests.analytics.fouling.cases import NO_WAX, assess, by_day, section


def test_a_drifting_meter_widens_the_estimates_error_and_the_forecast():
    def widths(drift_pct):
        fouling = assess(section(700, noise=0.5, pigging=Pigging(), meter_drift_pct=drift_pct).log)
        days = fouling.days[365:]
        return days["drop_error_pct"].median(), (days["due_latest"] - days["due_earliest"]).median().days

    (error, days), (drifting_error, drifting_days) = widths(0), widths(1.0)
    assert drifting_error > 2 * error
    assert drifting_days > 1.5 * days


@pytest.mark.parametrize("seed", range(3))
def test_a_drifting_meter_is_neither_a_cleaning_nor_a_step(seed):
    wax = replace(NO_WAX, clean_drop_pct=1.2)
    fouling = assess(section(700, wax, noise=0.5, meter_drift_pct=0.6, seed=seed).log)
    assert fouling.steps == fouling.detected == ()


def test_sections_that_follow_a_plan_meet_the_accuracy_targets():
    figures = measure("planned", range(2000, 2018))
    assert figures["flag on time, %"] >= 94
    assert figures["forecast's range covers, %"] >= 82
    assert figures["forecast's median range, days"] <= 30
    assert figures["false cleanings per 100 years"] * 54 / figures["runs"] <= 2


def test_a_change_of_line_up_within_the_day_is_not_wax():
    simulation = section(300, NO_WAX, noise=0, diameters_m=(1.0,), plan=Plan())
    days, true_pct = by_day(assess(simulation.log).days), by_day(simulation.days)["drop_pct"]
    own_excess = np.mean(100 * (1 - days["diameter_m"] / days["reference_diameter_m"]) - true_pct)
    assert own_excess > 0.03
    assert abs(np.mean(days["drop_pct"] - true_pct)) < own_excess / 3


def test_a_station_of_parallel_pumps_counts_as_one_pump_in_a_mixed_day():
    simulation = section(100, NO_WAX, noise=0, diameters_m=(1.0,), plan=Plan())
    whole_days = simulation.log.energy["hours"].where(simulation.log.energy["hours"] == 0, 24)
    steady = replace(simulation.log, energy=simulation.log.energy.assign(hours=whole_days))
    paired = in_pairs(replace(simulation, log=steady)).log
    second = paired.energy["unit"] == paired.spec.units[1].code
    half_day = paired.energy.assign(hours=paired.energy["hours"] / (1 + second))
    assert assess(paired, energy=half_day).days["drop_pct"].tolist() == pytest.approx(
        assess(steady).days["drop_pct"].tolist(), nan_ok=True
    )
