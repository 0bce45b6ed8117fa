import numpy as np
import pytest

from analytics.hydraulics import equivalent_diameter_m
from tests.pipelines.ingest.saved import attempt, energy, lines, load, refusal, sample, stored_lines
from tests.support import published_frame

pytestmark = pytest.mark.usefixtures("plant")


def diameters(frame):
    return equivalent_diameter_m(frame.flow_m3_s, frame.viscosity_mm2_s, 130, frame.friction_head_m)


@pytest.mark.parametrize(
    ("name", "section"),
    [
        ("dispatcher-sheet.xlsx", "D1"),
        ("excel-russian.csv", ""),
        ("unicode-text.txt", ""),
        ("pressures.csv", ""),
    ],
)
def test_a_saved_file_gives_the_published_days(name, section):
    load(sample(name), section=section)
    stored, published = stored_lines(), published_frame("lines")
    assert list(stored.date) == list(published.date.dt.date)
    assert list(stored.line) == list(published.line)
    np.testing.assert_allclose(diameters(stored), diameters(published), atol=1e-6)
    figures = published.columns[3:]
    np.testing.assert_allclose(stored[figures], published[figures], atol=1e-3)


def test_the_dispatchers_sheet_gives_the_sections_electricity_without_its_totals_row():
    load(sample("dispatcher-sheet.xlsx"), section="D1")
    totals = published_frame("energy").query("unit.isna()")
    assert energy() == {(row.date.day, ""): row.energy_kwh for row in totals.itertuples()}


def test_the_dispatchers_sheet_asks_for_its_section():
    assert "--section" in refusal(sample("dispatcher-sheet.xlsx"))


def test_the_same_days_in_other_units_change_nothing():
    load(sample("unicode-text.txt"))
    assert attempt(sample("excel-russian.csv")).counts["lines"].unchanged == 28


def test_a_viscosity_in_the_wrong_unit_is_one_problem_with_a_way_out():
    [problem] = refusal(sample("refuse-wrong-unit.csv")).splitlines()
    assert "viscosity looks like m²/s, while its column says mm²/s" in problem
    load(sample("refuse-wrong-unit.csv"), columns=[problem.split('"')[1]])
    assert lines("viscosity_mm2_s")[:2] == [12.9, 12.8]


def test_conflicting_rows_are_both_named():
    problem = refusal(sample("refuse-conflict.csv"))
    assert "column “flow_m3_s”: Rows 6 and 30 give different values for line 1 on 2005-05-15" in problem


@pytest.mark.parametrize(("order", "day"), [("day-first", "2005-04-03"), ("month-first", "2005-03-04")])
def test_ambiguous_dates_are_refused_until_the_order_is_given(order, day):
    problem = refusal(sample("refuse-ambiguous-dates.csv"))
    assert "03/04/2005" in problem
    assert f"--dates {order}" in problem
    load(sample("refuse-ambiguous-dates.csv"), dates=order)
    assert lines("date") == [day, day]


def test_three_bad_rows_are_all_reported_once():
    problems = attempt(sample("refuse-three-bad-rows.csv")).problems
    assert [(one.place.row, one.place.column) for one in problems] == [
        (5, "flow_m3_s"),
        (11, "line"),
        (22, "friction_head_m"),
    ]
    assert not lines("date")
