from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from analytics.doubts import Doubt, review_day
from analytics.simulator import Scenario, simulate
from tests.analytics.logs import published_log


def until(log, day):
    return replace(
        log, lines=log.lines[log.lines["date"] <= day], energy=log.energy[log.energy["date"] <= day]
    )


def mistyped(log, table, column, factor):
    """The log with a slip in the table's last row."""
    frame = getattr(log, table).astype({column: float})
    frame.loc[frame.index[-1], column] *= factor
    return replace(log, **{table: frame})


def test_no_published_day_raises_a_question():
    log = published_log()
    assert [review_day(until(log, day)).doubts for day in log.lines["date"].unique()] == [()] * 14


def test_sound_simulated_days_seldom_raise_a_question():
    log = simulate(Scenario(seed=3, start=date(2022, 1, 1), end=date(2022, 12, 31))).log
    days = pd.date_range("2022-01-02", "2022-12-31", freq="9D")
    assert sum(bool(review_day(until(log, day)).doubts) for day in days) <= 2


@pytest.mark.parametrize("factor", [0.1, 10])
@pytest.mark.parametrize(
    "column",
    ["flow_m3_s", "viscosity_mm2_s", "friction_head_m", "total_head_m", "inlet_head_m", "outlet_head_m"],
)
def test_a_lost_or_extra_digit_is_blamed_on_its_own_value(column, factor):
    reason = "far_above_recent" if factor > 1 else "far_below_recent"
    assert review_day(mistyped(published_log(), "lines", column, factor)).doubts == (
        Doubt(reason, column, "2"),
    )


def test_a_smaller_slip_is_found_by_the_diameter_that_it_gives():
    doubts = review_day(mistyped(published_log(), "lines", "flow_m3_s", 1.2)).doubts
    assert doubts == (Doubt("value_too_high", "flow_m3_s", "2"),)


def test_a_slip_in_electricity_names_its_unit():
    log = published_log()
    [doubt] = review_day(mistyped(log, "energy", "energy_kwh", 10)).doubts
    assert (doubt.value, doubt.unit) == ("energy_kwh", log.energy["unit"].iloc[-1])


@pytest.mark.parametrize(
    ("table", "column", "factor", "reason"),
    [
        ("lines", "flow_m3_s", 1 / 3600, "laminar_flow"),
        ("lines", "friction_head_m", 0.1, "far_from_reference"),
        ("lines", "friction_head_m", 10, "friction_above_total"),
        ("energy", "energy_kwh", 100, "efficiency_too_low"),
        ("energy", "energy_kwh", 0.1, "efficiency_above_100"),
    ],
)
def test_a_first_reading_is_held_against_the_design(table, column, factor, reason):
    first = until(published_log(), "2005-05-13")
    first = replace(first, energy=first.energy[first.energy["unit"] == ""])
    assert [doubt.reason for doubt in review_day(mistyped(first, table, column, factor)).doubts] == [reason]


def test_units_that_used_more_than_the_whole_section_raise_a_question():
    first = mistyped(until(published_log(), "2005-05-13"), "energy", "energy_kwh", 10)
    assert review_day(first).doubts == (Doubt("units_above_total", "energy_kwh", unit=""),)


def test_a_smaller_slip_in_electricity_is_traced_to_its_unit():
    log = simulate(Scenario(seed=3, start=date(2022, 1, 1), end=date(2022, 3, 1))).log
    doubts = review_day(mistyped(log, "energy", "energy_kwh", 2)).doubts
    assert doubts == (Doubt("value_too_high", "energy_kwh", unit=log.energy["unit"].iloc[-1]),)
