"""A day of reversed flow is stored by every door. A whole column with the wrong sign is questioned."""

from datetime import date

import pandas as pd
import pytest
from django.db import IntegrityError

from pipelines.models.days import SectionDay
from pipelines.models.plant import Section
from pipelines.models.readings import LineReading
from pipelines.recompute.now import recompute_now
from pipelines.writes.readings import LINES, plan_readings
from tests.pipelines.api.conftest import api_as  # noqa: F401
from tests.pipelines.ingest.saved import csv, load, refusal
from tests.pipelines.web.browsing import fields_of, fill, send
from tests.support import published_frame

HEADER = "date,section,line,flow_m3_s,density_kg_m3,viscosity_mm2_s,friction_head_m\n"


def backwards():
    return list(LineReading.objects.filter(flow_m3_s__lt=0).values_list("flow_m3_s", "hours"))


def test_a_file_with_a_reversed_day_is_stored_and_the_day_left_out(plant):
    frame = published_frame("lines")
    frame.loc[4, ["flow_m3_s", "friction_head_m"]] = -0.4, -80
    notices = load(
        csv(frame.to_csv(index=False)), csv(published_frame("energy").to_csv(index=False), "e.csv")
    )
    assert "reversed flow" in notices
    assert backwards() == [(-0.4, 24)]
    recompute_now(Section.objects.all())
    day = SectionDay.objects.get(reversed_flow=True)
    assert (day.date, day.diameter_reason) == (frame["date"][4].date(), "reversed_flow")
    assert (day.energy_kwh, day.turnover_kt_km, day.suspect) == (None, None, False)


def test_a_first_file_whose_flows_are_all_negative_is_refused(plant):
    frame = published_frame("lines")
    assert "sign wrong" in refusal(csv(frame.assign(flow_m3_s=-frame["flow_m3_s"]).to_csv(index=False)))
    assert not LineReading.objects.exists()


@pytest.mark.parametrize(("days", "is_stored"), [(10, True), (90, False)])
def test_a_later_file_of_reversed_days_alone_is_questioned(druzhba, days, is_stored):
    dates = pd.date_range("2005-06-01", periods=days)
    plan = plan_readings(
        LINES, pd.DataFrame({"date": dates, "section": "D1", "line": "1", "flow_m3_s": -1.0})
    )
    [said] = plan.notices if is_stored else plan.problems
    assert "sign wrong" in said.message


@pytest.mark.parametrize(
    ("values", "column"),
    [
        ({"flow_m3_s": 1.0, "friction_head_m": -80}, "friction_head_m"),
        ({"flow_m3_s": -1.0, "hours": 0}, "hours"),
        ({"flow_m3_s": -51.0}, "flow_m3_s"),
    ],
)
def test_what_is_impossible_in_either_direction_is_still_refused(plant, values, column):
    plan = plan_readings(
        LINES, pd.DataFrame([{"date": "2005-06-01", "section": "D1", "line": "1", **values}])
    )
    assert [problem.column for problem in plan.problems] == [column]


def test_the_database_refuses_a_negative_head_in_forward_flow(druzhba):
    with pytest.raises(IntegrityError):
        LineReading.objects.update(friction_head_m=-1)


def test_the_form_asks_before_it_stores_a_negative_flow(druzhba, sign_in):
    client, line = sign_in("operator", druzhba), druzhba.lines.get(code="1")
    usual = {n: text for n, text in fields_of(client.get("/sections/D1/log/2005-05-30/")).items() if "-" in n}
    asked = fill(client, "/sections/D1/log/2005-05-31/", **usual | {f"line{line.pk}-flow_m3_s": "-1800"})
    assert "ran backwards" in asked.text
    assert not backwards()
    send(asked, answer=asked.context["outcome"].answer)
    assert backwards() == [(-0.5, 24)]


def test_the_api_stores_a_reversed_day(druzhba, api_as):  # noqa: F811
    reading = {"date": date(2005, 6, 1), "section": "D1", "line": "1", "flow_m3_s": -0.5, "hours": 6}
    reading |= dict.fromkeys(("density_kg_m3", "viscosity_mm2_s", "friction_head_m"))
    assert api_as("engineer").post("/api/v1/line-readings/", reading, format="json").status_code == 201
    assert backwards() == [(-0.5, 6)]
