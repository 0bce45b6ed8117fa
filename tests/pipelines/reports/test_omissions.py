"""A report says what its figures leave out."""

from datetime import date

import pytest

from pipelines.models.cleanings import Cleaning
from pipelines.models.plant import Section
from pipelines.models.readings import EnergyReading, LineReading
from pipelines.reports.codes import Note
from pipelines.reports.drafts import draft_figures
from pipelines.reports.layout.document import compose
from pipelines.reports.periods import Period
from pipelines.reports.verifying import verify
from tests.pipelines.reports.enterprise import Q1, YEAR_2022, correct_flow, issued, recompute, row
from tests.support import add, load_published

pytestmark = pytest.mark.usefixtures("enterprise")
MARCH = Period.around(Q1.last, "month")


def clean_published(day, cost):
    load_published()
    add(Cleaning(section=Section.objects.get(code="D1"), start=day, end=day, cost=cost))
    recompute()


def test_a_cleaning_and_its_cost_are_reported_though_no_day_is_logged():
    clean_published(date(2005, 4, 2), 100)
    for length in ("month", "quarter"):
        figures = draft_figures("savings", Period.around(date(2005, 4, 2), length))
        total = row(figures, "totals", "total")
        assert (total["quantity"], total["cost"], total["saved_kwh"]) == (1, 100, None)
        assert "could not be valued" in compose(figures).summary


def test_a_section_with_a_measure_and_no_readings_is_issued_and_verified():
    before = row(draft_figures("savings", Q1), "totals", "total")
    clean_published(date(2023, 2, 2), 100)
    after = row(draft_figures("savings", Q1), "totals", "total")
    assert (after["cost"], after["saved_kwh"]) == pytest.approx((before["cost"] + 100, before["saved_kwh"]))
    assert verify(issued()) == []


def test_an_earlier_period_says_that_it_leaves_a_measure_out():
    december = Period.around(date(2023, 12, 1), "month")
    assert Note.SOME_UNVALUED not in row(draft_figures("savings", december), "plan", "year_before")["notes"]
    clean_published(date(2022, 12, 2), 100)
    add(Cleaning(section=Section.objects.get(code="D1"), start=december.first, end=december.first))
    recompute()
    figures = draft_figures("savings", december)
    assert Note.SOME_UNVALUED in row(figures, "plan", "year_before")["notes"]
    assert Note.COMPARED_UNVALUED in row(figures, "sections", "/total")["notes"]
    assert Note.COMPARED_UNVALUED in row(figures, "sections", "D1")["notes"]


def test_a_dash_for_the_year_before_has_its_reason():
    assert Note.NONE_YEAR_BEFORE in row(draft_figures("savings", Q1.year_before), "sections", "A")["notes"]
    assert Note.NONE_YEAR_BEFORE not in row(draft_figures("savings", Q1), "sections", "A")["notes"]


def test_the_enterprises_total_says_that_a_whole_section_is_missing():
    assert "left out" not in compose(draft_figures("norms", MARCH)).summary
    for model in (LineReading, EnergyReading):
        model.objects.filter(section__code="B", date__range=(MARCH.first, MARCH.last)).delete()
    recompute()
    for kind in ("norms", "potential"):
        figures = draft_figures(kind, MARCH)
        assert Note.SECTIONS_LEFT_OUT in row(figures, "totals", "period")["notes"]
        assert Note.SECTIONS_LEFT_OUT in row(figures, "sections", "/total")["notes"]
        assert Note.SECTIONS_LEFT_OUT not in row(figures, "totals", "year_before")["notes"]
    assert "no usable readings in the period are left out" in compose(draft_figures("norms", MARCH)).summary
    assert "Some days are not counted" in compose(draft_figures("norms", Q1)).summary


def test_a_target_scaled_from_part_of_a_year_is_marked():
    for period, marked in ((MARCH, True), (YEAR_2022, False)):
        notes = row(draft_figures("potential", period), "totals", "period")["notes"]
        assert (Note.PART_OF_YEAR in notes) == marked


def test_an_adjustment_and_a_revision_say_what_can_have_moved_a_figure():
    first, second, *_later = YEAR_2022.split("quarter")
    issued(first)
    correct_flow(date(2022, 2, 1))
    recompute()
    assert row(draft_figures("savings", second), "adjustments", "2022-01-01/A")["notes"] == [Note.WAS_FINAL]
    [changes] = (each for each in compose(draft_figures("savings", first)).tables if each.name == "changes")
    assert "also uses the days logged since" in changes.remark
