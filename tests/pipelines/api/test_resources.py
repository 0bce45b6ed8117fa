from datetime import date

import pytest
from django.core.management import call_command

from pipelines.models.alerts import Alert
from pipelines.models.cleanings import Cleaning, Dismissal
from pipelines.models.days import DetectedCleaning
from pipelines.models.history import Change
from pipelines.recompute.now import recompute_now


def create(api, resource, **values):
    response = api.post(f"/api/v1/{resource}/", values)
    assert response.status_code == 201, response.json()
    return response.json()


def test_equipment_is_built_by_codes_and_keeps_its_history(api_as):
    api = api_as("engineer")
    create(api, "sections", code="Уч.1", name="First", length_km=10)
    create(api, "lines", section="Уч.1", code="1")
    create(api, "geometries", section="Уч.1", line="1", segments=[{"length_km": 10, "diameters_m": [0.8]}])
    create(api, "stations", section="Уч.1", code="Head")
    create(api, "pump-types", code="P", flow_m3_h=[1, 2, 3], head_m=[3, 2, 1], efficiency=[0.7, 0.8, 0.7])
    links = {"section": "Уч.1", "line": "1", "station": "Head", "pump_type": "P"}
    unit = create(api, "pump-units", code="U", motor_efficiency=0.95, **links)
    assert unit.items() >= links.items()
    assert api.patch(f"/api/v1/pump-units/{unit['id']}/", {"station": None}).json()["station"] is None
    assert api.patch("/api/v1/sections/Уч.1/", {"threshold_pct": 3}).json()["threshold_pct"] == 3
    assert Change.objects.get(table="section", action="updated").before["threshold_pct"] == 2.5


@pytest.mark.parametrize(
    ("resource", "values", "column"),
    [
        ("sections", {"code": "D1", "name": "Twin", "length_km": 1}, "code"),
        ("sections", {"code": "N", "name": "New", "length_km": 0}, "length_km"),
        ("lines", {"section": "X", "code": "1"}, "section"),
        ("lines", {"section": "D1", "code": "1"}, None),
        ("cleanings", {"section": "D1", "line": "9", "start": "2005-05-01"}, "line"),
        ("cleanings", {"section": "D1", "start": "2005-05-01", "end": "2150-01-01"}, "end"),
    ],
)
def test_bad_input_names_its_field(api_as, plant, resource, values, column):
    response = api_as("engineer").post(f"/api/v1/{resource}/", values)
    assert (response.status_code, response.json()["problems"][0]["column"]) == (400, column)


def test_results_use_the_exports_names_and_give_reasons_for_what_is_unknown(api_as, druzhba):
    recompute_now()
    api = api_as("viewer")
    first, second = api.get("/api/v1/days/?section=D1&to=2005-05-14").json()["results"]
    assert first["diameter_m"] == pytest.approx(1.1677, abs=1e-4)
    assert second["nominal_efficiency"] is None
    assert " " in second["nominal_efficiency_reason"]
    section = api.get("/api/v1/sections/D1/").json()
    assert section["drop_pct"] == pytest.approx(100 * (1 - 1.1698 / 1.184), abs=0.5)
    assert (section["cleaning_due"], section["accumulated_kwh"], section["stale"]) == (False, None, False)


def test_an_alert_is_acknowledged_by_its_own_operator_and_planned_by_an_engineer(api_as, druzhba):
    alert = Alert.objects.create(section=druzhba, kind="cleaning_due", raised_on=date(2005, 5, 30))
    url, operator = f"/api/v1/alerts/{alert.pk}", api_as("operator")
    assert operator.post(f"{url}/acknowledge/").status_code == 403
    operator.token.user.profile.sections.add(druzhba)
    operator.post(f"{url}/acknowledge/", {"comment": "Seen"})
    again = operator.post(f"{url}/acknowledge/", {"comment": "Seen"}).json()
    assert (again["state"], [event["comment"] for event in again["events"]]) == ("acknowledged", ["Seen"])
    plan = {"start": "2100-01-01", "line": "2"}
    assert operator.post(f"{url}/plan-cleaning/", plan).status_code == 403
    assert api_as("engineer").post(f"{url}/plan-cleaning/", plan).json()["state"] == "planned"
    assert Cleaning.objects.get(planned=True).line.code == "2"


@pytest.mark.parametrize(("answer", "model"), [("confirm", Cleaning), ("dismiss", Dismissal)])
def test_a_detected_cleaning_is_confirmed_or_dismissed(api_as, druzhba, answer, model):
    found = DetectedCleaning.objects.create(section=druzhba, start=date(2005, 5, 14), end=date(2005, 5, 16))
    assert api_as("engineer").post(f"/api/v1/detected-cleanings/{found.pk}/{answer}/").status_code == 201
    assert list(model.objects.values_list("start", "end")) == [(found.start, found.end)]
    assert not DetectedCleaning.objects.exists()


def test_cleanings_say_where_they_come_from_as_in_the_export(api_as, druzhba):
    api = api_as("engineer")
    DetectedCleaning.objects.create(section=druzhba, start=date(2005, 5, 14), end=date(2005, 5, 16))
    assert api.get("/api/v1/detected-cleanings/").json()["results"][0]["source"] == "detected"
    assert create(api, "cleanings", section="D1", start="2005-05-20")["source"] == "logged"


def test_alerts_and_savings_filter_by_line(api_as, druzhba):
    api = api_as("engineer")
    for start, line in (("2005-05-15", "1"), ("2005-05-20", "2")):
        create(api, "cleanings", section="D1", line=line, start=start, end=start)
    recompute_now()
    for number, lines in enumerate((["1"], ["1", "2"], ["12"]), start=1):
        days = dict.fromkeys(("raised_on", "resolved_on"), date(2005, 5, number))
        Alert.objects.create(section=druzhba, kind="step_change", state="resolved", lines=lines, **days)
    assert [row["line"] for row in api.get("/api/v1/alerts/?line=2").json()["results"]] == ["1, 2"]
    assert [row["start"] for row in api.get("/api/v1/savings/?line=2").json()["results"]] == ["2005-05-20"]


def test_the_schema_is_valid_and_complete(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    assert "/api/v1/sections/{code}/" in (tmp_path / "schema.yaml").read_text()
