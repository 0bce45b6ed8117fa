"""A simulated section with part days, one viscosity, a flawed log and a spell at half flow."""

import csv
import io
from dataclasses import replace
from datetime import date

import pytest
from django.core.management import call_command
from django.urls import reverse

from analytics.simulator import Cut, Flaws, Plan, Scenario, Wax, simulate
from pipelines.demo.store import store_log
from pipelines.models.history import Channel
from pipelines.reports.codes import Note
from pipelines.reports.drafts import draft_figures
from pipelines.reports.periods import Period
from pipelines.reports.verifying import verify
from pipelines.writes.history import change_set
from tests.pipelines.reports.enterprise import issued, recompute, row

pytestmark = pytest.mark.django_db
SCENARIO = Scenario(
    1,
    "N",
    date(2023, 1, 1),
    date(2024, 6, 30),
    diameters_m=(0.8,),
    wax=Wax(0.04),
    flaws=Flaws(slips=0.04, gaps=0.03, stops=0.03),
    plan=Plan(cuts=(Cut(date(2024, 3, 25), date(2024, 4, 30)),)),
    daily_hours=(16, 20),
)
FIGURES = ("days", "turnover_kt_km", "energy_kwh", "norm_kwh")


@pytest.fixture(autouse=True)
def _section(db):
    log = simulate(SCENARIO).log
    with change_set(channel=Channel.COMMAND) as changes:
        store_log(
            replace(log, lines=log.lines.assign(viscosity_mm2_s=15.0)), name="Simulated", changes=changes
        )
    recompute()


def test_the_export_the_page_and_the_report_agree_on_every_month(sign_in, tmp_path):
    call_command("export", "norms", out=tmp_path / "norms.csv")
    exported = list(csv.DictReader(io.StringIO((tmp_path / "norms.csv").read_text("utf-8-sig"))))
    shown = sign_in("engineer").get(reverse("section-norms", args=["N"])).context["months"][::-1]
    reported = {}
    for line, month in zip(exported, shown, strict=True):
        own = reported[month.month] = row(
            draft_figures("norms", Period.around(month.month, "month")), "sections", "N"
        )
        expected = pytest.approx([own[name] for name in FIGURES])
        assert [float(line[name]) if line[name] else None for name in FIGURES] == expected
        assert [getattr(month, name) for name in FIGURES] == expected
    march, april = reported[date(2024, 3, 1)], reported[date(2024, 4, 1)]
    assert (march["days"] <= 24, Note.DAYS_BEYOND_MODEL in march["notes"]) == (True, True)
    assert abs(march["difference_pct"]) < 5
    assert (april["days"] > 15, april["norm_kwh"], "norm_far_outside" in april["notes"]) == (True, None, True)
    assert verify(issued(Period.around(date(2024, 1, 1), "quarter"), "norms")) == []


def test_the_pages_show_a_model_without_its_viscosity(sign_in):
    client = sign_in("engineer")
    page = client.get(reverse("section-model", args=["N"]))
    assert "viscosity does not vary, so the energy model leaves it out" in page.text.lower()
    assert [each["index"] for each in page.context["coefficients"]] == ["P", "d", "0"]
    assert len(page.context["charts"]) == 2
    assert client.get(reverse("section-norms", args=["N"])).context["norm"].norm_kwh > 0
