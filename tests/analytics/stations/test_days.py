from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analytics.daily import daily_figures
from analytics.inputs import StationSpec
from tests.analytics.stations.support import KEYS, assessed, edited, every, friction_m, meter_alerts, one_span


def days_of(log):
    return daily_figures(log).days


@pytest.mark.parametrize(
    "times",
    [
        every(1, 96),
        every(2, 48),
        every(2, 48, "2022-01-01 01:00"),
        every(12, 8, "2022-01-01 08:00"),
        every(24, 4, "2022-01-01 12:00"),
        every(3, 32) + pd.to_timedelta(np.random.default_rng(0).integers(0, 90, 32), "min"),
    ],
)
def test_any_rhythm_of_readings_gives_whole_days_and_the_true_bore(times):
    fouling = assessed(one_span(times))
    assert fouling.days["hours"].tolist() == [24] * 4
    assert fouling.days["diameter_m"].tolist() == pytest.approx([0.8] * 4)
    assert not meter_alerts(fouling)


def test_a_change_of_line_up_does_not_bias_the_diameter_or_the_work():
    [day] = daily_figures(one_span(every(2, 12), [2400] * 6 + [4800] * 6)).line_days.itertuples()
    assert (day.diameter_m, day.flow_m3_s) == pytest.approx((0.8, 1.0))
    assert day.friction_head_m == pytest.approx((friction_m(2400) + 2 * friction_m(4800)) / 3)
    assert day.total_head_m - day.friction_head_m == pytest.approx(40 + 0.05e6 / 850 / 9.807)


def test_stops_count_by_the_hour():
    days = days_of(one_span(every(2, 36), [3600] * 12 + [0] * 12 + [0] * 3 + [3600] * 9))
    assert days["hours"].tolist() == [24, 0, 18]
    assert days["diameter_reason"].tolist() == ["", "stopped", ""]


def test_a_day_of_reversed_flow_is_named():
    assert days_of(one_span(every(2, 24), [3600] * 12 + [-3600] * 12))["reversed_flow"].tolist() == [
        False,
        True,
    ]


@pytest.mark.parametrize("history", [0, 1, 8])
@pytest.mark.parametrize("readings", range(1, 12))
def test_today_is_no_day_until_its_last_reading(history, readings):
    assert len(days_of(one_span(every(2, 12 * history + readings)))) == history


def test_a_day_with_a_long_gap_is_neither_whole_nor_a_part_day():
    days = days_of(one_span(every(2, 120).delete(range(62, 68))))
    assert days["diameter_reason"].tolist() == [""] * 5 + ["partly_logged"] + [""] * 4
    assert days.loc[5, ["hours", "turnover_kt_km"]].isna().all()
    assert not days.loc[5, ["part_day", "stopped"]].any()


@pytest.mark.parametrize(
    ("start", "count", "first_sample", "hours"),
    [("2022-03-25 23:00", 71, 84, [24, 23, 24]), ("2022-10-28 22:00", 73, 300, [24, 25, 24])],
)
def test_days_on_which_the_clocks_change(start, count, first_sample, hours):
    days = days_of(one_span(every(1, count, start), zone="Europe/Berlin", first_sample=first_sample))
    assert days["hours"].tolist() == hours
    assert not days["part_day"].any()


@pytest.mark.parametrize(("hour", "start"), [(6, "2022-01-02 06:00"), (18, "2022-01-01 18:00")])
def test_a_day_that_ends_at_another_hour(hour, start):
    days = days_of(one_span(every(2, 24, start), [3600] * 12 + [0] * 12, day_ends_at_hour=hour))
    assert list(zip(days["date"].dt.day, days["hours"], strict=True)) == [(2, 24), (3, 0)]


def test_stations_that_report_minutes_apart_make_one_reading():
    log = one_span(every(2, 24))
    rows = log.stations.assign(
        time=log.stations["time"] + pd.to_timedelta(7 * (log.stations["station"] == "B"), "min")
    )
    assert days_of(replace(log, stations=rows))["diameter_m"].tolist() == pytest.approx([0.8, 0.8])


@pytest.mark.parametrize(
    "column", ["flow_m3_h", "discharge_mpa", "manifold_mpa", "suction_mpa", "temperature_c"]
)
@pytest.mark.parametrize("factor", [0, 0.6, 1.8])
def test_a_spike_moves_nothing(column, factor):
    log = one_span(every(2, 12))
    spiked = edited(log, "A", column, 0, 0, lambda values: values * np.where(np.arange(12) == 5, factor, 1))
    names = ["hours", "flow_m3_s", "diameter_m", "total_head_m", "inlet_head_m"]
    expected, found = (daily_figures(each).line_days[names].to_numpy() for each in (log, spiked))
    assert found == pytest.approx(expected)


def test_the_reading_after_a_change_is_left_out_though_it_looks_sound():
    log = one_span(every(2, 12), [3600] * 6 + [3900] * 6)
    log = edited(log, "B", "suction_mpa", 0, 0, lambda values: values + 0.05 * (np.arange(12) == 6))
    [span] = assessed(log).stations.span_days.itertuples()
    assert (span.readings, span.left_out, span.left_out_reason) == (11, 1, "unsettled_reading")
    assert span.diameter_m == pytest.approx(0.8)


def test_a_stop_shows_an_offset_from_then_on_and_a_closed_valve_does_not():
    log = one_span(every(2, 36), [3600] * 12 + [0] * 12 + [3600] * 12)
    before, _, after = days_of(edited(log, "B", "suction_mpa", 0, 2, lambda values: values + 0.05))[
        "diameter_m"
    ]
    assert before > 0.802
    assert after == pytest.approx(0.8)
    valve = days_of(edited(log, "B", "suction_mpa", 1, 1, lambda values: values - 0.2))
    assert valve["diameter_m"][2] == pytest.approx(0.8)


def test_a_later_meter_gives_its_own_span_its_flow():
    log, times = one_span(every(2, 12)), every(2, 12)
    discharge = 0.3 + friction_m(2700, diameter_m=0.78) * 850 * 9.807 / 1e6
    rows = log.stations.copy()
    rows.loc[rows["station"] == "B", ["flow_m3_h", "discharge_mpa"]] = 2700, discharge
    end = pd.DataFrame({"time": times, "line": "1", "station": "C", "suction_mpa": 0.3})
    spec = replace(log.spec, length_km=200, stations=(*log.spec.stations, StationSpec("C", 200, 140)))
    fouling = assessed(replace(log, spec=spec, stations=pd.concat([rows, end]).sort_values(KEYS)))
    assert fouling.stations.span_days["diameter_m"].tolist() == pytest.approx([0.8, 0.78])
    assert fouling.days["diameter_m"][0] == pytest.approx(((0.8**-4.75 + 0.78**-4.75) / 2) ** (-1 / 4.75))
    assert fouling.days["turnover_kt_km"][0] == pytest.approx((3600 + 2700) * 24 * 0.85 * 100 / 1000)


def test_without_a_manifold_the_total_head_is_unknown():
    log = one_span(every(2, 12))
    [day] = daily_figures(
        replace(log, stations=log.stations.assign(manifold_mpa=np.nan))
    ).line_days.itertuples()
    assert np.isnan(day.total_head_m)
    assert day.diameter_m == pytest.approx(0.8)


def test_a_typed_day_is_used_and_its_disagreement_recorded():
    typed = pd.DataFrame({"date": every(24, 2), "line": "1", "hours": 24.0, "flow_m3_s": [1.01, 1.1]})
    fouling = assessed(replace(one_span(every(2, 36)), lines=typed.assign(friction_head_m=friction_m(3600))))
    assert fouling.line_days["flow_m3_s"].tolist() == pytest.approx([1.01, 1.1, 1])
    assert fouling.days["diameter_m"][1] == pytest.approx(0.8 * 1.1 ** (1.75 / 4.75))
    reduced = fouling.stations.reduced_days
    assert reduced["typed"].tolist() == [True, True, False]
    assert reduced["disagreement"].tolist() == ["", "flow_m3_s", ""]
    assert reduced.loc[1, ["typed_value", "flow_m3_s", "diameter_m"]].tolist() == pytest.approx([1.1, 1, 0.8])


def test_no_habit_makes_one_shifts_readings_a_whole_day():
    times = every(2, 240)
    assert set(days_of(one_span(times[times.hour <= 8]))["diameter_reason"]) == {"partly_logged"}
