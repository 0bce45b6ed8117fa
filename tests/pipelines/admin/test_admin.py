import pytest
from django.apps import apps
from django.contrib import admin
from django.urls import reverse

from analytics.simulator import Pigging
from pipelines.models.cleanings import Cleaning
from pipelines.models.days import SectionDay
from pipelines.models.history import Change
from pipelines.models.plant import Line
from pipelines.models.readings import EnergyReading, LineReading
from pipelines.models.savings import Saving
from pipelines.recompute.now import recompute_now
from tests.simulated import add_log, ending_today

MODELS = list(apps.get_app_config("pipelines").get_models())


def url(model, view, *args):
    return reverse(f"admin:pipelines_{model._meta.model_name}_{view}", args=args)


@pytest.fixture
def overdue(db):
    section = add_log(ending_today(300, seed=1, pigging=Pigging(final_drop_pct=3.2)).log)
    recompute_now()
    return section


def test_every_model_can_be_listed_searched_and_opened(sign_in, overdue):
    client = sign_in("admin")
    for model in MODELS:
        assert admin.site.is_registered(model), model
        assert client.get(url(model, "changelist"), {"q": "SIM"}).status_code == 200, model
        assert client.get(url(model, "add"), follow=True).status_code in (200, 403), model
        if row := model.objects.first():
            assert client.get(url(model, "change", row.pk)).status_code == 200, model


def test_sections_show_drop_flag_and_savings(sign_in, overdue):
    page = sign_in("engineer").get(url(type(overdue), "changelist"), {"due": "yes"}).text
    assert f"{SectionDay.objects.latest('date').drop_pct:.2f}" in page
    assert '"field-due"><strong>Yes' in page
    assert f"{Saving.objects.last().accumulated_kwh:,.0f}" in page


def test_results_are_read_only_but_go_with_their_cleaning(sign_in, overdue):
    client, saving = sign_in("admin"), Saving.objects.first()
    for view in ("change", "delete"):
        assert client.post(url(Saving, view, saving.pk), {"post": "yes"}).status_code == 403
    client.post(url(Cleaning, "delete", saving.cleaning_id), {"post": "yes"})
    assert not Saving.objects.filter(pk=saving.pk).exists()
    assert Change.objects.get(action="deleted").row_id == saving.cleaning_id


def test_equipment_changed_here_keeps_its_history(sign_in, druzhba):
    client, line = sign_in("engineer"), Line.objects.get(code="1")
    form = {"section": druzhba.pk, "code": "1", "geometries-TOTAL_FORMS": 1, "geometries-INITIAL_FORMS": 0}
    form["geometries-0-segments"] = '[{"length_km": 130, "diameters_m": [0.8]}]'
    assert "is impossible" in client.post(url(Line, "change", line.pk), form | {"roughness_mm": 99}).text
    client.post(url(Line, "change", line.pk), form | {"roughness_mm": 0.2})
    assert "roughness_mm: 0.1 → 0.2" in client.get(url(Line, "history", line.pk), follow=True).text
    assert Change.objects.get(table="geometry").change_set.author == "engineer"


def test_a_reading_is_checked_added_and_corrected_as_anywhere_else(sign_in, druzhba):
    client = sign_in("engineer")
    values = {
        "hours": 24,
        "flow_m3_s": 1.2,
        "density_kg_m3": 860,
        "viscosity_mm2_s": 12,
        "friction_head_m": 700,
    }
    new = values | {"section": druzhba.pk, "line": Line.objects.first().pk}
    assert "in the future" in client.post(url(LineReading, "add"), new | {"date": "2100-01-01"}).text
    client.post(url(LineReading, "add"), new | {"date": "2005-06-01"})
    change = url(LineReading, "change", LineReading.objects.get(date="2005-06-01").pk)
    client.post(change, values | {"flow_m3_s": 1.25, "seen_version": 1, "change_reason": "Misread"})
    assert Change.objects.get(table="linereading").change_set.reason == "Misread"
    assert "meanwhile" in client.post(change, values | {"flow_m3_s": 1.3, "seen_version": 1}).text
    assert LineReading.objects.get(date="2005-06-01").flow_m3_s == 1.25


def test_deleting_a_section_says_what_stands_in_the_way_and_what_would_go(sign_in, druzhba):
    client, delete = sign_in("engineer"), url(type(druzhba), "delete", druzhba.pk)
    assert "line readings: 28" in client.post(delete, {"post": "yes"}).text
    LineReading.objects.all().delete()
    EnergyReading.objects.all().delete()
    assert "Pump units: 7" in client.get(delete).text
    client.post(delete, {"post": "yes"})
    assert not Line.objects.exists()
