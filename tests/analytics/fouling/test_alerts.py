from dataclasses import replace

import pytest

from analytics.episodes import AlertKind
from analytics.fouling.codes import CapacityNote, ForecastReason
from analytics.inputs import Cleaning, Settings, Verdict
from analytics.simulator import Flaws, Pigging
from tests.analytics.fouling.cases import (
    NO_WAX,
    assess,
    by_day,
    day,
    drop_errors,
    episodes,
    even_wax,
    first_due,
    narrowed,
    number,
    section,
    without,
)

SEEDS = range(4)


@pytest.mark.parametrize("seed", SEEDS)
def test_one_crossing_is_one_warning_and_one_alert_that_the_cleaning_resolves(seed):
    # From 1 % at 0.02 % a day, the drop passes 2.5 % on day 75.
    fouling = assess(section(150, logged=[Cleaning(day(110), day(114))], seed=seed).log)
    warning, alert = fouling.episodes
    assert (warning.kind, alert.kind) == (AlertKind.CLEANING_SOON, AlertKind.CLEANING_DUE)
    assert number(alert.raised_on) == pytest.approx(75, abs=12)
    assert number(warning.raised_on) == pytest.approx(75 - 14, abs=20)
    assert warning.resolved_on == alert.raised_on
    assert warning.facts["due_earliest"] <= warning.facts["due_date"]
    assert day(110) <= alert.resolved_on <= day(115)
    assert alert.lines == ("1", "2")
    assert alert.facts["drop_pct"] > alert.facts["threshold_pct"] == 2.5


def test_the_threshold_is_the_sections_own():
    days = by_day(assess(section(settings=Settings(threshold_pct=4)).log).days)
    assert first_due(days) == pytest.approx(150, abs=8)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drop_that_sits_on_the_threshold_does_not_flap(seed):
    wax = replace(NO_WAX, clean_drop_pct=2.5)
    assert len(episodes(assess(section(700, wax, seed=seed).log), AlertKind.CLEANING_DUE)) <= 1


@pytest.mark.parametrize("pct", [0.9, 3, 30])
def test_a_single_day_never_raises_an_alert_even_if_ruled_sound(pct):
    log = narrowed(section(80, replace(NO_WAX, clean_drop_pct=2.2)).log, pct, 60)
    fouling = assess(log, verdicts=(Verdict(day(60), suspect=False),))
    assert not episodes(fouling, AlertKind.CLEANING_DUE)
    assert not episodes(fouling, AlertKind.STEP_CHANGE)


def test_a_cleaning_that_achieves_nothing_is_followed_by_a_new_alert():
    log = section(260, logged=[Cleaning(day(60), day(63))]).log
    fouling = assess(log, cleanings=(*log.cleanings, Cleaning(day(220), day(222))))
    before, after = episodes(fouling, AlertKind.CLEANING_DUE)
    assert before.resolved_on == day(223)
    assert day(223) < after.raised_on <= day(228)
    assert not episodes(fouling, AlertKind.STEP_CHANGE)
    days = by_day(fouling.days).loc[200:]
    assert days["cleaning_due"].eq(True).all()
    assert days["due_date"].isna().all()


@pytest.mark.parametrize("pct_per_day", [0.25, 0.3, 0.5])
def test_wax_far_faster_than_usual_is_flagged_within_days_of_the_crossing(pct_per_day):
    fouling = assess(section(20, even_wax(pct_per_day)).log)
    # From 1 %, the drop has 1.5 points to go.
    assert first_due(by_day(fouling.days)) == pytest.approx(1.5 / pct_per_day + 1, abs=2)
    assert len(episodes(fouling, AlertKind.CLEANING_DUE)) == 1


def test_a_bore_that_starts_to_close_and_goes_on_is_followed_within_a_week():
    log = section(60, NO_WAX).log
    for first in range(30, 60):
        log = narrowed(log, 0.3, first, 59)
    fouling = assess(log)
    days = by_day(fouling.days)
    assert first_due(days) <= 41
    assert days["suspect"].sum() <= 8
    assert days["drop_pct"][59] - days["drop_pct"][29] == pytest.approx(100 * (1 - 0.997**30), abs=0.5)
    assert len(episodes(fouling, AlertKind.STEP_CHANGE)) == 1


def test_a_first_cleaning_may_gain_all_that_the_line_had_lost():
    # By day 100 the drop is 7 %.
    fouling = assess(section(120, even_wax(0.06), logged=[Cleaning(day(100), day(104))]).log)
    days = by_day(fouling.days)
    assert not days["suspect"].loc[100:108].any()
    assert days["drop_pct"][104] < 2.5


def test_a_logged_cleaning_gives_no_estimate_to_a_line_that_is_no_longer_logged():
    log = without(section(150, logged=[Cleaning(day(110), day(114))]).log, 60, 149, "2")
    days = by_day(assess(log).days).loc[75:]
    assert days["diameter_estimate_m"].isna().all()
    assert days["cleaning_due"].isna().all()


def test_a_cleaning_whose_end_was_never_entered_does_not_silence_the_alert():
    log = section(220, logged=[Cleaning(day(30), day(33))]).log
    days = by_day(assess(log, cleanings=(Cleaning(day(30), None),)).days)
    assert first_due(days) == pytest.approx(133, abs=10)


def test_one_dirty_line_raises_the_alert_that_the_section_would_dilute():
    log = narrowed(section(100, NO_WAX).log, 3, 0, 99, line="1")
    fouling = assess(log)
    [alert] = fouling.episodes
    assert (alert.kind, alert.lines, alert.facts["line"]) == (AlertKind.CLEANING_DUE, ("1",), "1")
    assert not fouling.days["cleaning_due"].eq(True).any()


def test_a_line_cleaned_alone_starts_anew_while_the_other_stays_due():
    simulation = section(140, logged=[Cleaning(day(100), day(102), "2")])
    fouling = assess(simulation.log)
    assert by_day(fouling.line_days, "1").loc[95:, "cleaning_due"].eq(True).all()
    assert by_day(fouling.line_days, "2").loc[103:, "cleaning_due"].eq(False).all()
    assert drop_errors(fouling, simulation).loc[110:].max() < 0.25
    [alert] = episodes(fouling, AlertKind.CLEANING_DUE)
    assert alert.resolved_on is None
    assert fouling.detected == fouling.steps == ()


def test_the_second_line_gets_its_warning_once_the_first_is_cleaned():
    log = section(110, noise=0, logged=[Cleaning(day(66), day(66), "1")]).log
    fouling = assess(narrowed(log, 0.6, 0, 65, line="1"))
    assert [(each.kind, each.lines) for each in fouling.episodes] == [
        (kind, (line,)) for line in "12" for kind in (AlertKind.CLEANING_SOON, AlertKind.CLEANING_DUE)
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_wax_gives_no_alert_and_no_date(seed):
    fouling = assess(section(700, NO_WAX, flaws=Flaws.rough(), seed=seed).log)
    assert fouling.episodes == fouling.detected == fouling.steps == ()
    assert by_day(fouling.days).loc[120:, "due_date"].isna().all()
    assert fouling.summary["forecast_reason"] == ForecastReason.NOT_GROWING


@pytest.mark.parametrize("seed", SEEDS)
def test_wax_that_levels_off_short_of_the_threshold_raises_no_alert(seed):
    wax = even_wax(0.04, levels_off_at_pct=1.6, initial_pct=0)
    simulation = section(600, wax, pigging=Pigging(at_drop_pct=None, interval_days=220), seed=seed)
    fouling = assess(simulation.log)
    assert not episodes(fouling, AlertKind.CLEANING_DUE)
    assert fouling.detected == fouling.steps == ()
    assert drop_errors(fouling, simulation).median() < 0.08
    assert by_day(fouling.days).loc[[215, 435, 599], "due_date"].isna().all()


def test_the_forecast_of_exact_readings_is_the_day_of_the_crossing():
    row = by_day(assess(section(noise=0, wax=even_wax(0.021)).log).days).loc[50]
    # 1.5 / 0.021 = 71.4 days.
    assert number(row["due_date"]) == pytest.approx(72, abs=1)
    assert number(row["due_earliest"]) <= 72 <= number(row["due_latest"])


@pytest.mark.parametrize("warning_days", [7, 30])
def test_the_warning_comes_the_set_number_of_days_ahead(warning_days):
    log = section(noise=0, settings=Settings(warning_days=warning_days)).log
    [warning] = episodes(assess(log), AlertKind.CLEANING_SOON)
    assert number(warning.raised_on) == pytest.approx(75 - warning_days, abs=2)


def test_at_fixed_head_a_drop_of_1_12_per_cent_costs_3_per_cent_of_capacity():
    log = section(noise=0, wax=even_wax(clean_scatter_pct=0), logged=[Cleaning(day(20), day(20))]).log
    days = by_day(assess(log, spec=replace(log.spec, units=()), energy=log.energy.iloc[:0]).days)
    assert days.loc[20 + 56, "capacity_loss_pct"] == pytest.approx(3, abs=0.05)
    assert days.loc[[19, 76], "capacity_note"].tolist() == [CapacityNote.SINCE_LOG_BEGAN, ""]


def test_with_pump_curves_the_capacity_loss_is_the_flow_that_was_really_lost():
    def flow_and_days(pace):
        wax = even_wax(pace, initial_pct=0, clean_scatter_pct=0)
        log = section(120, wax, noise=0, lineup_days=None, diameters_m=(1.0,), wear_pct_per_1000_h=0).log
        return log.lines["flow_m3_s"].iloc[-1], assess(log).days

    (clean_flow, _), (flow, days) = flow_and_days(0), flow_and_days(0.02)
    assert days["capacity_loss_pct"].iloc[-1] == pytest.approx(100 * (1 - flow / clean_flow), rel=0.05)


def test_a_log_that_begins_during_a_cleaning_has_no_capacity_loss_until_it_ends():
    days = by_day(assess(section(30, logged=[Cleaning(day(0), day(6))]).log).days)
    assert days.loc[5, "capacity_note"] == CapacityNote.NO_CLEAN_LEVEL
    assert days["capacity_loss_pct"].notna().tolist() == [False] * 7 + [True] * 23


def test_capacity_alerts_only_where_it_is_switched_on():
    cleanings = [Cleaning(day(10), day(12)), Cleaning(day(170), day(172))]
    assert not episodes(assess(section(logged=cleanings).log), AlertKind.CAPACITY_LOSS)
    fouling = assess(section(logged=cleanings, settings=Settings(capacity_alert=True)).log)
    [alert] = episodes(fouling, AlertKind.CAPACITY_LOSS)
    assert 3 < alert.facts["capacity_loss_pct"] < 3.5
    assert day(170) <= alert.resolved_on <= day(173)


def test_the_reminder_runs_from_the_longest_interval_to_each_lines_next_cleaning():
    cleanings = [Cleaning(day(10), day(12)), Cleaning(day(80), day(81)), Cleaning(day(120), day(121), "1")]
    log = section(160, NO_WAX, logged=cleanings, settings=Settings(max_interval_days=60)).log
    first, second = assess(log).episodes
    assert (first.raised_on, first.resolved_on, first.lines) == (day(73), day(80), ("1", "2"))
    assert first.facts == {"max_interval_days": 60, "last_cleaned_on": day(12).isoformat()}
    assert (second.raised_on, second.resolved_on, second.lines) == (day(142), None, ("2",))


def test_without_any_cleaning_the_reminder_counts_from_the_first_reading():
    [reminder] = assess(section(70, NO_WAX, settings=Settings(max_interval_days=60)).log).episodes
    assert (reminder.raised_on, reminder.facts["log_began_on"]) == (day(61), day(0).isoformat())
