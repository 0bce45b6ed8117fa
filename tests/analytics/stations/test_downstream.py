from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analytics.episodes import AlertKind
from analytics.inputs import Geometry, LineSpec, Segment, Settings
from analytics.pumps.assess import assess_pumps
from analytics.savings import value_cleanings
from analytics.simulator import Flaws, Plan
from analytics.simulator._stations import Instruments
from tests.analytics.stations.support import assessed, day, simulated

THROTTLED = Plan(throttled_months_share=0.5)


@pytest.fixture(scope="module")
def exact():
    simulation = simulated(Instruments.perfect(wax_shares=(1, 4, 2)), 365, plan=THROTTLED, noise=0)
    return simulation, assessed(simulation.log)


def test_exact_instruments_give_each_spans_true_bore_and_the_true_efficiency(exact):
    simulation, fouling = exact
    spans = simulation.span_days.merge(fouling.stations.span_days, on=["date", "from_station"])
    assert len(spans) == 3 * 365
    assert (spans["diameter_m_y"] / spans["diameter_m_x"] - 1).abs().max() < 0.0005
    assert (spans["drop_pct_y"] - spans["drop_pct_x"]).abs().median() < 0.06
    # Twelve readings time a change of line-up only to two hours, so the days without one are compared.
    errors = fouling.days["efficiency"] - simulation.truth.days["efficiency"]
    assert errors[simulation.line_days["throttled_m"] > 1].abs().max() < 0.002
    assert abs(errors.mean()) < 0.005


def test_the_cleaning_alert_names_the_dirtiest_span(exact):
    alerts = [each for each in exact[1].episodes if each.kind == AlertKind.CLEANING_DUE]
    assert len(alerts) > 3
    assert {(each.facts["span_from"], each.facts["span_to"]) for each in alerts} == {("B", "C")}
    assert all(each.facts["span_drop_pct"] > each.facts["drop_pct"] for each in alerts)


def test_the_grade_line_falls_by_each_spans_friction(exact):
    simulation, fouling = exact
    steady = simulation.line_days["date"][simulation.line_days["throttled_m"] > 0].iloc[3]
    stations, spans = (
        each[each["date"] == steady] for each in (fouling.stations.station_days, fouling.stations.span_days)
    )
    falls_m = stations["discharge_head_m"].to_numpy()[:-1] - stations["suction_head_m"].to_numpy()[1:]
    assert falls_m == pytest.approx(spans["friction_head_m"].to_numpy(), rel=0.01)


def test_a_span_with_a_loop_has_a_reference_of_its_own(exact):
    log = exact[0].log
    km = log.spec.stations[1].km
    line = LineSpec("1", (Geometry((Segment(km, (1.0, 1.0)), Segment(260 - km, (1.0,)))),))
    spans = assessed(replace(log, spec=replace(log.spec, lines=(line,)))).stations.span_days
    assert spans["reference_diameter_m"][:3].tolist() == pytest.approx([2 ** (1.75 / 4.75), 1, 1])


def test_under_another_friction_law_the_line_is_still_its_spans_in_series(exact):
    log = exact[0].log
    fouling = assessed(replace(log, spec=replace(log.spec, settings=Settings(friction_law="colebrook"))))
    spans_m = fouling.stations.span_days["diameter_m"].to_numpy().reshape(-1, 3)
    in_series_m = (spans_m**-5 @ np.diff([each.km for each in log.spec.stations]) / 260) ** -0.2
    assert fouling.days["diameter_m"].to_numpy() == pytest.approx(in_series_m, rel=2e-4)


def test_throttling_is_priced_and_noise_is_not():
    simulation = simulated(Instruments(), 365, plan=THROTTLED)
    by_day = assessed(simulation.log).stations.station_days.groupby("date")["throttled_kwh"].sum().to_numpy()
    truth, throttled_m = simulation.truth, simulation.line_days["throttled_m"]
    typed = truth.log.lines
    pumped_m = typed["total_head_m"] - typed["inlet_head_m"] + typed["outlet_head_m"]
    true_kwh = (truth.days["energy_kwh"] * throttled_m / pumped_m).sum()
    assert by_day[throttled_m > 1].sum() == pytest.approx(true_kwh, rel=0.08)
    assert by_day[throttled_m < 1].sum() < 0.01 * true_kwh


def test_the_head_balance_works_from_station_readings_alone():
    simulation = simulated(Instruments(), 730, plan=THROTTLED)
    cycles = value_cleanings(simulation.log, assessed(simulation.log)).cycles
    truth = simulation.truth.cleanings.query("closed")
    found = sum(each.balance_kwh for each in cycles if each.closed)
    assert found == pytest.approx(truth["saved_kwh"].sum(), rel=0.15)
    assert truth["hydraulic_kwh"].sum() > 1.3 * truth["saved_kwh"].sum()


def test_a_stations_head_shows_its_units_wear():
    simulation = simulated(Instruments(), 365, plan=THROTTLED)
    fouling = assessed(simulation.log)
    days = assess_pumps(simulation.log, fouling.days, fouling.line_days).days
    both = simulation.truth.unit_days.merge(days.dropna(subset="loss_pct"), on=["date", "unit"])
    assert both["unit"].nunique() == 4
    assert (both["loss_pct_y"] - both["loss_pct_x"]).abs().median() < 0.6


@pytest.mark.parametrize("seed", range(3))
def test_later_readings_and_samples_change_no_earlier_day(seed):
    rough = Instruments(failures_a_year=20, gap_share=0.06, jitter_hours=0.5 * seed)
    log = simulated(rough, 150, seed, flaws=Flaws(stops=0.03, part_days=0.03), diameters_m=(0.8, 1.0)).log
    whole = assessed(log)
    for last in (3, 29, 44, 72, 100, 128):
        end = pd.Timestamp(day(last))
        cut = replace(
            log,
            stations=log.stations[log.stations["time"] < end + pd.Timedelta(hours=24)],
            lab=log.lab[log.lab["date"] <= end],
            energy=log.energy[log.energy["date"] <= end],
        )
        then = assessed(cut)
        names = [
            "date",
            "diameter_m",
            "diameter_estimate_m",
            "cleaning_due",
            "due_date",
            "suspect",
            "efficiency",
        ]
        pd.testing.assert_frame_equal(then.days[names], whole.days[names][: len(then.days)], rtol=1e-10)
        for name in ("span_days", "station_days"):
            before = getattr(then.stations, name)
            now = before[["date", "line", "position"]].merge(getattr(whole.stations, name))
            pd.testing.assert_frame_equal(before, now[before.columns], rtol=1e-9, check_dtype=False)
        raised = [
            [(one.kind, one.raised_on) for one in each.episodes if one.raised_on <= day(last)]
            for each in (then, whole)
        ]
        assert raised[0] == raised[1]
