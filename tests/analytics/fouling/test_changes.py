from dataclasses import replace

import pytest

from analytics.episodes import AlertKind
from analytics.fouling.codes import ForecastReason
from analytics.inputs import Cleaning, MarkedPeriod, PeriodKind, Span
from analytics.simulator import Additive, Step
from tests.analytics.fouling.cases import (
    NO_WAX,
    assess,
    by_day,
    day,
    drop_errors,
    episodes,
    even_wax,
    narrowed,
    number,
    section,
    without,
)

SEEDS = range(3)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("line", "days"), [(None, 1), (None, 8), ("1", 4)])
def test_an_unlogged_cleaning_is_found_with_its_line_and_gain(line, days, seed):
    simulation = section(150, unlogged=[Span(day(100), day(99 + days), line)], seed=seed)
    fouling = assess(simulation.log)
    [found] = fouling.detected
    assert found.line == line
    assert number(found.start) == pytest.approx(100, abs=3)
    assert number(found.end) == pytest.approx(99 + days, abs=3)
    assert found.gain_pct == pytest.approx(3 - 0.5, abs=0.5)
    assert by_day(fouling.line_days, "1").loc[102 + days :, "cleaning_due"].eq(False).all()
    assert drop_errors(fouling, simulation).loc[120:].max() < 0.25
    assert fouling.steps == ()


def test_a_confirmed_detection_is_offered_no_more():
    log = section(150, unlogged=[Span(day(100), day(104))]).log
    [found] = assess(log).detected
    assert assess(log, cleanings=(Cleaning(found.start, found.end),)).detected == ()


def test_a_dismissed_detection_is_a_step_that_the_estimate_follows_without_an_alert():
    simulation = section(150, unlogged=[Span(day(100), day(104))])
    [found] = assess(simulation.log).detected
    fouling = assess(simulation.log, dismissed=(Span(found.start, found.end),))
    assert fouling.detected == ()
    assert {(step.line, step.end) for step in fouling.steps} == {("1", None), ("2", None)}
    assert not episodes(fouling, AlertKind.STEP_CHANGE)
    assert drop_errors(fouling, simulation).loc[120:].max() < 0.25


@pytest.mark.parametrize("days_out", [-3, 3])
def test_a_cleaning_logged_a_few_days_out_is_not_found_again(days_out):
    log = section(150, unlogged=[Span(day(100), day(103))]).log
    fouling = assess(log, cleanings=(Cleaning(day(100 + days_out), day(103 + days_out)),))
    assert fouling.detected == fouling.steps == ()
    assert len(episodes(fouling, AlertKind.CLEANING_DUE)) == 1


def test_a_cleaning_within_a_long_gap_is_found():
    fouling = assess(without(section(160, unlogged=[Span(day(110), day(113))]).log, 100, 129))
    [found] = fouling.detected
    assert (found.start, found.end, found.line) == (day(100), day(129), None)
    assert episodes(fouling, AlertKind.CLEANING_DUE)[0].resolved_on <= day(135)


def test_a_partial_cleaning_is_believed_over_the_usual_clean_level():
    cleanings = [Cleaning(day(start), day(start + 2)) for start in (60, 140, 220, 300)]
    simulation = section(340, logged=cleanings)
    fouling = assess(narrowed(simulation.log, 1, 301, 339))
    error = by_day(fouling.days)["drop_pct"] - by_day(simulation.days)["drop_pct"] - 1
    assert error.loc[310:].abs().max() < 0.25
    assert fouling.detected == fouling.steps == ()


def test_two_bad_days_are_no_cleaning_and_do_not_resolve_the_alert():
    fouling = assess(narrowed(section(150).log, -2, 110, 111))
    assert fouling.detected == fouling.steps == ()
    [alert] = episodes(fouling, AlertKind.CLEANING_DUE)
    assert alert.resolved_on is None


@pytest.mark.parametrize("seed", SEEDS)
def test_a_stuck_pig_raises_its_own_alert_and_freeing_it_is_no_cleaning(seed):
    simulation = section(200, even_wax(0.003), steps=(Step(day(80), day(139), "1", drop_pct=3),), seed=seed)
    fouling = assess(simulation.log)
    [alert] = episodes(fouling, AlertKind.STEP_CHANGE)
    assert (alert.lines, alert.facts["began_on"]) == (("1",), day(80).isoformat())
    assert alert.facts["change_pct"] == pytest.approx(-3, abs=0.5)
    assert day(82) <= alert.raised_on <= day(86)
    assert day(140) <= alert.resolved_on <= day(146)
    assert fouling.steps == (Span(day(80), day(139), "1"),)
    assert fouling.detected == ()
    suspect = by_day(fouling.line_days, "1")["suspect"]
    assert suspect.loc[80:81].all()
    assert not suspect.loc[87:139].any()
    assert drop_errors(fouling, simulation).loc[95:139].max() < 0.25


def test_a_pig_freed_after_a_cleaning_is_still_no_cleaning():
    steps = (Step(day(60), day(139), drop_pct=2),)
    fouling = assess(section(200, even_wax(0.01), logged=[Cleaning(day(100), day(102))], steps=steps).log)
    assert fouling.detected == ()
    assert [step.end for step in fouling.steps] == [day(139)] * 2


@pytest.mark.parametrize("earlier", [[], [Cleaning(day(20), day(22))]])
def test_a_pig_that_sticks_during_a_logged_cleaning_is_a_step(earlier):
    steps, cleanings = (Step(day(101), day(139), "2", drop_pct=4),), [*earlier, Cleaning(day(100), day(103))]
    fouling = assess(section(180, even_wax(0.015), logged=cleanings, steps=steps).log)
    [alert] = episodes(fouling, AlertKind.STEP_CHANGE)
    assert (alert.lines, alert.facts["began_on"]) == (("2",), day(100).isoformat())
    assert alert.raised_on <= day(110)
    assert fouling.steps == (Span(day(100), day(139), "2"),)
    assert fouling.detected == ()


def test_a_step_just_before_a_cleaning_is_not_lost():
    steps = (Step(day(97), day(139), drop_pct=3),)
    fouling = assess(section(180, even_wax(0.01), logged=[Cleaning(day(100), day(102))], steps=steps).log)
    assert [(step.start, step.end) for step in fouling.steps] == [(day(97), day(139))] * 2
    assert fouling.detected == ()


def test_a_step_ends_with_the_cleaning_that_removes_it():
    steps = (Step(day(60), day(101), drop_pct=2),)
    fouling = assess(section(200, even_wax(0.01), logged=[Cleaning(day(100), day(102))], steps=steps).log)
    assert [step.end for step in fouling.steps] == [day(101)] * 2
    assert episodes(fouling, AlertKind.STEP_CHANGE)[0].resolved_on == day(103)


@pytest.mark.parametrize("pct", [-3, 3, 40])
def test_a_recalibrated_meter_on_all_lines_is_one_alert(pct):
    fouling = assess(narrowed(section(140, NO_WAX).log, pct, 80, 139))
    [alert] = episodes(fouling, AlertKind.STEP_CHANGE)
    assert (sorted(alert.lines), alert.resolved_on) == (["1", "2"], None)
    assert alert.facts["change_pct"] == pytest.approx(-pct, abs=0.6)
    assert fouling.detected == ()
    assert not by_day(fouling.days).loc[88:, "suspect"].any()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("last", [49, 109])
def test_neither_end_of_a_marked_additive_passes_for_a_cleaning_or_for_wax(last, seed):
    simulation = section(170, even_wax(0.006), additives=(Additive(day(40), day(last)),), seed=seed)
    fouling = assess(simulation.log)
    days = by_day(fouling.days)
    assert days.index[days["blind"]].tolist() == list(range(40, last + 1))
    assert set(days.loc[40:last, "forecast_reason"]) == {ForecastReason.BLIND}
    assert set(days.loc[40:last, "drop_pct"]) == {days.loc[39, "drop_pct"]}
    assert fouling.detected == fouling.steps == ()
    assert not episodes(fouling, AlertKind.CLEANING_DUE)
    assert not days.loc[40 : last + 5, "suspect"].any()
    assert drop_errors(fouling, simulation).loc[last + 15 :].max() < 0.25


def test_an_additive_does_not_resolve_an_alert():
    fouling = assess(section(170, additives=(Additive(day(100), day(140)),)).log)
    [alert] = episodes(fouling, AlertKind.CLEANING_DUE)
    assert alert.resolved_on is None


def test_an_unmarked_additive_that_beats_the_nominal_diameter_is_a_step():
    additive = Additive(day(50), day(89), drag_reduction_pct=20, marked=False)
    fouling = assess(section(130, even_wax(0.005), additives=(additive,)).log)
    [alert] = episodes(fouling, AlertKind.STEP_CHANGE)
    assert alert.facts["change_pct"] > 4
    assert day(90) <= alert.resolved_on <= day(96)
    assert fouling.detected == ()


def test_a_faulty_meter_on_one_line_leaves_the_other_watched():
    log = narrowed(section(120).log, 8, 30, 119, line="1")
    fouling = assess(replace(log, periods=(MarkedPeriod(day(30), None, "1", PeriodKind.FAULTY_METER),)))
    [alert] = episodes(fouling, AlertKind.CLEANING_DUE)
    assert alert.lines == ("2",)
    assert fouling.summary["blind"]
    assert fouling.steps == ()
