"""Viscosity and density that are sampled now and then."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analytics._samples import HOLD_DAYS
from analytics.daily import DailyReason, daily_figures
from analytics.fouling.codes import SuspectValue
from analytics.inputs import Span, Verdict
from analytics.simulator import Flaws, Laboratory, Pigging, Wax
from benchmarks.accuracy_alerts import measure
from pipelines.labels import explain
from tests.analytics.fouling.cases import (
    NO_WAX,
    assess,
    by_day,
    chosen,
    day,
    drop_errors,
    episodes,
    number,
    scaled,
    section,
    without,
)
from tests.analytics.fouling.test_estimate import as_known_on

VISCOSITY, DENSITY = "viscosity_mm2_s", "density_kg_m3"
BETWEEN = ["empty", "repeated", "corrected"]


def sampled(every_days, between="empty", days=200, **rest):
    return section(days, laboratory=Laboratory(every_days, between), **{"diameters_m": (1.0,)} | rest)


def emptied(log, name, first, last, line=None):
    return scaled(log, name, np.nan, first, last, line)


def test_the_last_sample_gives_each_day_its_figures():
    log = sampled(30).log
    daily, typed_again = daily_figures(log), daily_figures(sampled(30, "repeated").log)
    assert daily.days[["diameter_m", "efficiency", "turnover_kt_km", VISCOSITY]].notna().all(axis=None)
    pd.testing.assert_frame_equal(daily.days, typed_again.days)
    for name in (VISCOSITY, DENSITY):
        assert daily.line_days[name].tolist() == log.lines[name].ffill().tolist()
    assert daily.line_days["viscosity_age_days"].tolist() == [each % 30 for each in range(200)]
    assert typed_again.line_days["viscosity_age_days"][30:].tolist() == [each % 30 for each in range(30, 200)]


def test_age_counts_calendar_days_and_each_line_holds_its_own_sample():
    log = without(emptied(section(40).log, VISCOSITY, 10, 39, line="1"), 15, 19)
    line_days = daily_figures(log).line_days
    held, measured = by_day(line_days, "1"), by_day(line_days, "2")
    assert held.loc[20, [VISCOSITY, "viscosity_age_days"]].tolist() == [held.loc[9, VISCOSITY], 11]
    assert not measured["viscosity_age_days"].any()


def test_days_before_the_first_sample_have_no_diameter():
    days = daily_figures(emptied(section(10).log, VISCOSITY, 0, 4)).days
    assert days["diameter_reason"].tolist() == [DailyReason.NO_VISCOSITY] * 5 + [""] * 5


def test_a_viscosity_that_is_too_old_leaves_the_figures_empty_and_says_so():
    days = by_day(assess(emptied(section().log, VISCOSITY, 21, 149)).days)
    assert days.loc[: 20 + HOLD_DAYS, "diameter_m"].notna().all()
    late = days.loc[21 + HOLD_DAYS : 149]
    assert late[["diameter_m", "ideal_efficiency", VISCOSITY]].isna().all(axis=None)
    assert {*late["diameter_reason"], *late["ideal_efficiency_reason"]} == {DailyReason.VISCOSITY_TOO_OLD}
    assert {*days.loc[35 + HOLD_DAYS : 149, "drop_reason"]} == {DailyReason.VISCOSITY_TOO_OLD}
    assert days.loc[150:, "drop_pct"].notna().all()


def test_a_density_that_is_too_old_leaves_no_efficiency_and_says_so():
    days = by_day(daily_figures(emptied(section(80).log, DENSITY, 11, 79)).days)
    assert days.loc[: 10 + HOLD_DAYS, "efficiency"].notna().all()
    assert {*days.loc[11 + HOLD_DAYS :, "efficiency_reason"]} == {DailyReason.DENSITY_TOO_OLD}
    assert days["diameter_m"].notna().all()


@pytest.mark.parametrize("reason", [DailyReason.VISCOSITY_TOO_OLD, DailyReason.DENSITY_TOO_OLD])
def test_the_reason_states_how_long_a_sample_holds(reason):
    assert f"{HOLD_DAYS} days" in explain(reason)


def test_the_error_grows_with_the_samples_age_and_no_number_of_days_averages_it_away():
    daily, monthly = (
        by_day(assess(each.log).days)["drop_error_pct"]
        for each in (sampled(1, days=120), sampled(30, days=120))
    )
    for taken in (30, 60, 90):
        assert monthly[taken + 29] > monthly[taken + 5] > daily[taken + 5]
    assert monthly[119] > 2 * daily[119]


@pytest.mark.parametrize("between", BETWEEN)
@pytest.mark.parametrize("factor", [0.75, 1.3])
@pytest.mark.parametrize("oil_changed", [False, True])
def test_a_new_sample_is_neither_a_step_nor_a_cleaning(between, factor, oil_changed):
    # Either factor moves the diameter by 1.4 %, unless the friction moved with it.
    log = sampled(14, between, wax=replace(NO_WAX, clean_drop_pct=1.6), noise=0.5).log
    log = scaled(log, VISCOSITY, factor, 98, 111)
    if oil_changed:
        log = scaled(log, ["friction_head_m", "total_head_m"], factor**0.25, 98, 111)
    fouling = assess(log, energy=log.energy.iloc[:0])
    assert fouling.steps == fouling.detected == ()
    if between != "corrected":
        assert not episodes(fouling, "cleaning_due")
        assert not fouling.days["suspect"].any()


@pytest.mark.parametrize("between", BETWEEN)
def test_an_unlogged_cleaning_is_still_found_across_a_new_sample(between):
    [found] = assess(sampled(7, between, unlogged=[Span(day(96), day(100))]).log).detected
    assert number(found.start) == pytest.approx(96, abs=3)


@pytest.mark.parametrize("between", ["empty", "repeated"])
@pytest.mark.parametrize(("name", "factor"), [(VISCOSITY, 2), (VISCOSITY, 0.1), (DENSITY, 1.1)])
def test_a_slip_in_a_sample_makes_all_of_its_days_suspect(between, name, factor):
    simulation = sampled(7, between)
    fouling = assess(scaled(simulation.log, name, factor, 98, 104))
    days = by_day(fouling.days)
    assert days.loc[97:105, "suspect_value"].tolist() == ["", *[SuspectValue(name)] * 7, ""]
    assert fouling.steps == fouling.detected == ()
    assert drop_errors(fouling, simulation).loc[98:110].max() < 0.4


def test_ruling_a_samples_day_sound_clears_the_days_that_hold_it():
    log = scaled(sampled(7).log, DENSITY, 1.05, 98)
    assert by_day(assess(log).line_days).loc[98:104, "suspect"].all()
    ruled = assess(log, verdicts=(Verdict(day(98), suspect=False),))
    assert not by_day(ruled.line_days).loc[98:, "suspect"].any()


def with_one_viscosity(simulation, true):
    lines = simulation.log.lines
    heads = lines[["friction_head_m", "total_head_m"]]
    if true:
        heads = heads.mul((15 / lines[VISCOSITY]) ** 0.25, axis=0)
    return assess(simulation.log, lines=lines.assign(viscosity_mm2_s=15.0, **heads))


def test_one_viscosity_for_all_days_never_grows_old_and_its_error_shows_if_it_is_untrue():
    simulation = section(900, Wax(0.05), pigging=Pigging(), noise=0.2)
    true, untrue = (with_one_viscosity(simulation, each) for each in (True, False))
    assert not true.line_days["viscosity_age_days"].any()
    assert true.days["drop_pct"][2:].notna().all()
    assert drop_errors(true, simulation).median() < 0.05
    assert true.days["drop_error_pct"].median() < 0.1
    # The seasons move the viscosity by ±25 %, and so the drop by ±1.3 points.
    assert (drop_errors(untrue, simulation) < 2 * untrue.days["drop_error_pct"])[365:].mean() > 0.85


@pytest.mark.parametrize("between", BETWEEN)
def test_later_readings_change_no_earlier_day(between):
    pigging = Pigging(
        None, interval_days=12, interval_spread_days=3, duration_days=(1, 2), unlogged_share=0.1
    )
    log = sampled(10, between, wax=Wax(0.12), pigging=pigging, flaws=Flaws.rough(), meter_drift_pct=0.3).log
    whole = assess(log)
    for last in [0, 1, 2, 9, 10, 11, *range(20, 200, 13)]:
        part = assess(as_known_on(log, last))
        for name in ("days", "line_days"):
            frame = getattr(whole, name)
            expected = frame[chosen(frame, 0, last)]
            pd.testing.assert_frame_equal(getattr(part, name), expected, check_exact=True, check_dtype=False)
        raised = [(each.kind, each.raised_on) for each in whole.episodes if each.raised_on <= day(last)]
        assert [(each.kind, each.raised_on) for each in part.episodes] == raised


@pytest.mark.parametrize("condition", ["weekly", "retyped", "monthly"])
def test_sampled_logs_have_honest_ranges_and_few_false_events(condition):
    figures = measure(condition, range(2000, 2006))
    assert figures["drop within its 90 % error, %"] >= 85
    assert figures["forecast's range covers, %"] >= 85
    # That is one event in these 18 years.
    assert figures["false cleanings per 100 years"] + figures["false step alerts per 100 years"] < 6
