from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analytics.inputs import MarkedPeriod
from analytics.simulator import Flaws, Plan
from analytics.simulator._stations import Failure, Instruments
from tests.analytics.stations.support import assessed, day, edited, meter_alerts, simulated

HEALTHY = Instruments(failures_a_year=0)


def failing(kind, station, column, first=60, last=66):
    return simulated(replace(HEALTHY, failures=(Failure(kind, station, column, day(first), day(last)),)))


def named(alert):
    return tuple(alert.facts[key] for key in ("cause", "station", "value"))


@pytest.mark.parametrize(
    "plan", [Plan(), Plan(throttled_months_share=1), Plan((0.7, 0.95), variable_speed=True)]
)
@pytest.mark.parametrize(
    "changes", [{}, {"noise": 0.1}, {"every_hours": 1}, {"every_hours": 4, "jitter_hours": 3}]
)
def test_healthy_instruments_raise_nothing(plan, changes):
    log = simulated(replace(HEALTHY, **changes), 365, plan=plan, flaws=Flaws(stops=0.02, part_days=0.02)).log
    assert not meter_alerts(assessed(log))


@pytest.mark.parametrize("kind", ["frozen", "dead"])
@pytest.mark.parametrize(
    ("station", "column"),
    [
        ("A", "flow_m3_h"),
        ("A", "suction_mpa"),
        ("A", "manifold_mpa"),
        ("A", "discharge_mpa"),
        ("B", "suction_mpa"),
        ("C", "temperature_c"),
        ("END", "suction_mpa"),
    ],
)
def test_one_fault_is_one_alert_that_names_the_instrument(kind, station, column):
    simulation = failing(kind, station, column)
    fouling = assessed(simulation.log)
    [alert] = meter_alerts(fouling)
    assert named(alert) == (f"{kind}_instrument", station, column)
    assert day(60) <= alert.raised_on <= day(63)
    assert alert.resolved_on == day(67)
    errors_pct = fouling.days["drop_pct"] - simulation.truth.days["drop_pct"]
    assert errors_pct[55:75].abs().max() < 0.6
    assert not fouling.days["stopped"].any()


def test_a_dead_transmitter_costs_its_own_span_even_across_a_cleaning():
    exact = Instruments.perfect(wax_shares=(4, 1, 1))
    simulation = simulated(exact, 200)
    first = (simulation.log.cleanings[1].start - day(0)).days - 2
    fouling = assessed(edited(simulation.log, "B", "suction_mpa", first, first + 11, lambda _: 0.0))
    during = slice(first, first + 12)
    spans = fouling.stations.span_days.pivot(index="date", columns="from_station", values="diameter_reason")
    assert set(map(tuple, spans[during].to_numpy())) == {("dead_instrument", "", "")}
    true_m = simulation.truth.days["diameter_m"][during]
    assert fouling.days["diameter_m"][during].tolist() == pytest.approx(true_m.tolist(), rel=0.002)
    assert fouling.days["efficiency"][during].notna().all()


def test_a_pressure_that_is_no_longer_written_down_is_named():
    [alert] = meter_alerts(
        assessed(edited(simulated(HEALTHY).log, "C", "discharge_mpa", 60, 200, lambda _: np.nan))
    )
    assert (named(alert), alert.resolved_on) == (("dead_instrument", "C", "discharge_mpa"), None)


def test_two_faults_at_once_are_two_alerts_and_copied_rows_are_one():
    log = edited(failing("dead", "B", "suction_mpa").log, "C", "discharge_mpa", 62, 70, lambda _: 0.0)
    assert [each.facts["station"] for each in meter_alerts(assessed(log))] == ["B", "C"]
    log = simulated(HEALTHY).log
    for station in ("A", "B", "C", "END"):
        for column in log.stations.columns[3:]:
            log = edited(log, station, column, 60, 70, lambda values: values.iloc[0])
    [alert] = meter_alerts(assessed(log))
    assert alert.facts["others"] > 5


@pytest.mark.parametrize(
    ("station", "column", "added_mpa", "cause"),
    [
        ("A", "discharge_mpa", 0.6, "discharge_above_manifold"),
        ("B", "suction_mpa", 4, "head_rises_along_span"),
    ],
)
def test_impossible_pressures_are_left_out_with_their_reason(station, column, added_mpa, cause):
    log = edited(simulated(HEALTHY).log, station, column, 60, 66, lambda values: values + added_mpa)
    fouling = assessed(log)
    spans = fouling.stations.span_days.set_index(["date", "from_station"]).loc[pd.Timestamp(day(63))]
    assert spans["diameter_reason"].tolist() == [cause, "", ""]
    [alert] = meter_alerts(fouling)
    assert (alert.facts["cause"], alert.facts["station"], alert.resolved_on) == (cause, "A", day(67))


def test_a_fault_that_an_engineer_has_marked_raises_nothing():
    log = replace(failing("dead", "B", "suction_mpa").log, periods=(MarkedPeriod(day(59), day(67)),))
    assert not meter_alerts(assessed(log))


def test_a_transmitter_that_was_dead_from_the_start_costs_only_its_span():
    simulation = simulated(replace(HEALTHY, wax_shares=(1, 1, 1)))
    fouling = assessed(edited(simulation.log, "B", "discharge_mpa", 0, 200, lambda _: 0.0))
    assert [named(each) for each in meter_alerts(fouling)] == [("dead_instrument", "B", "discharge_mpa")]
    assert (fouling.days["drop_pct"] - simulation.truth.days["drop_pct"]).abs().median() < 0.3
    assert fouling.stations.span_days.query("from_station == 'B'")["drop_pct"].isna().all()


def test_a_station_that_sends_only_zeros_is_one_fault_and_no_stop():
    log = simulated(HEALTHY).log
    for column in log.stations.columns[3:]:
        log = edited(log, "A", column, 60, 63, lambda _: 0.0)
    fouling = assessed(log)
    assert fouling.days["diameter_reason"][60:64].tolist() == ["dead_instrument"] * 4
    assert [each.facts["station"] for each in meter_alerts(fouling)] == ["A"]
