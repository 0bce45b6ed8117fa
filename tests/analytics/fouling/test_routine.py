"""The early warning, on lines that are cleaned by the calendar."""

import pytest

from analytics.inputs import Cleaning
from analytics.simulator import Pigging
from tests.analytics.fouling.cases import assess, day, episodes, even_wax, number, section


def pigs(days, line=None):
    return [Cleaning(day(each), day(each), line) for each in days]


def warnings_and_alerts(pace, cleanings, days=200, **rest):
    wax = even_wax(pace, initial_pct=0)
    fouling = assess(section(days, wax, logged=cleanings, noise=0.5, **rest).log)
    return episodes(fouling, "cleaning_soon"), episodes(fouling, "cleaning_due")


@pytest.mark.parametrize("seed", range(3))
def test_weekly_pigs_that_always_come_first_get_no_warning(seed):
    # From 0.5 %, the threshold is 13 days away.
    assert warnings_and_alerts(0.15, pigs(range(7, 200, 7)), seed=seed) == ([], [])


def test_the_due_date_is_still_given_and_is_always_near():
    days = assess(section(100, even_wax(0.15, initial_pct=0), logged=pigs(range(7, 100, 7))).log).days[30:]
    assert (days["due_date"] - days["date"]).median().days < 14


def test_pigs_every_week_or_two_are_a_routine_too():
    days = [8, 20, 34, 41, 51, 65, 74, 87, 94, 108, 119, 133, 141, 153, 167, 174, 186, 199]
    assert warnings_and_alerts(0.1, pigs(days)) == ([], [])


def test_a_monthly_cleaning_with_a_follow_up_pig_is_a_routine_from_its_third_time():
    warnings, _ = warnings_and_alerts(
        0.05, pigs(sorted([*range(30, 400, 30), *range(63, 400, 30)])), days=400
    )
    assert warnings
    assert number(warnings[-1].raised_on) < 90


def test_a_plant_that_lapses_from_its_routine_is_warned_before_cleaning_is_due():
    # The last pig is on day 98, and the threshold 20 days after it.
    [warning], [alert] = warnings_and_alerts(0.1, pigs(range(7, 100, 7)), days=130)
    assert 105 < number(warning.raised_on) <= 109
    assert warning.resolved_on == alert.raised_on


def test_one_lapse_does_not_end_a_routine_that_is_taken_up_again():
    warnings, _ = warnings_and_alerts(0.1, pigs([*range(7, 100, 7), *range(125, 200, 7)]))
    assert len(warnings) == 1


def test_a_routine_that_comes_too_late_is_warned_of_each_time():
    warnings, alerts = warnings_and_alerts(0.1, pigs(range(30, 200, 30)), days=180)
    assert [each.resolved_on for each in warnings] == [each.raised_on for each in alerts]
    assert len(alerts) == 6


def test_a_plant_that_cleans_when_it_is_due_is_warned_each_time_however_even_its_runs():
    warnings, alerts = warnings_and_alerts(0.05, [], days=600, pigging=Pigging(delay_days=(5, 5)))
    assert len(alerts) > 8
    assert {each.raised_on for each in alerts} <= {each.resolved_on for each in warnings}


def test_cleanings_at_uneven_times_are_no_routine():
    # Each pig comes before the threshold, which is 67 days from the last.
    warnings, alerts = warnings_and_alerts(0.03, pigs([20, 82, 107, 169, 209, 271]), days=275)
    assert (len(warnings), alerts) == (3, [])


def test_one_lines_routine_does_not_silence_the_other():
    warnings, [alert] = warnings_and_alerts(0.05, pigs(range(7, 60, 7), line="1"), days=60)
    assert [each.lines for each in warnings] == [("2",)]
    assert alert.lines == ("2",)
