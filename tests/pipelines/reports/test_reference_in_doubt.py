"""What an issued audit says of a wrong reference, a clean diameter, a lacking input and reversed flow."""

from datetime import date

import pandas as pd

from pipelines.models.plant import Geometry, Line
from pipelines.models.readings import LineReading
from pipelines.reports.codes import Gap
from pipelines.reports.drafts import draft_figures
from pipelines.reports.verifying import verify
from pipelines.writes.readings import LINES
from tests.pipelines.reports.enterprise import Q1, issued, recompute, row
from tests.support import add, add_readings


def mistype(code):
    geometry = Geometry.objects.get(line__section__code=code)
    geometry.segments[0]["diameters_m"] = [0.83]
    add(geometry)


def test_an_audit_withholds_what_it_cannot_know_and_still_verifies(enterprise):
    mistype("A")
    LineReading.objects.filter(section__code="B").update(total_head_m=None)
    recompute()
    figures = draft_figures("potential", Q1)
    assert row(figures, "sections", "A")["diameter_reserve_pct"] is None
    assert "potential_reference_in_doubt" in row(figures, "sections", "A")["notes"]
    assert "no_total_head" in row(figures, "sections", "B")["notes"]
    assert verify(issued(kind="potential")) == []


def test_an_audit_shows_the_clean_diameter_that_it_compares_with(enterprise):
    mistype("A")
    line = Line.objects.get(section__code="A")
    line.clean_diameter_m = 0.8
    add(line)
    recompute()
    figures = draft_figures("potential", Q1)
    first, second = (row(figures, "sections", code) for code in "AB")
    assert round(first["clean_diameter_m"], 4) == 0.8
    assert abs(first["diameter_ratio"] - first["diameter_m"] / 0.8) < 1e-5
    assert "clean_diameter_m" not in second


def test_reversed_days_are_listed_as_such_and_not_as_missing_or_stopped(enterprise):
    days = pd.date_range(date(2023, 2, 1), periods=3)
    back = pd.DataFrame({"date": days, "section": "A", "line": "1", "flow_m3_s": -0.4})
    add_readings(LINES, back, replace=True)
    recompute()
    figures = draft_figures("norms", Q1)
    assert [(each["gap"], each["days"]) for each in figures["tables"]["gaps"] if "flow" in each["gap"]] == [
        (Gap.REVERSED_FLOW, 3)
    ]
    assert Gap.MISSING_DAYS not in {each["gap"] for each in figures["tables"]["gaps"]}
    coverage = row(figures, "coverage", "A")
    assert (coverage["logged_days"], coverage["stopped_days"]) == (Q1.days - 3, 0)
