"""Run by test_new_column.py, in a copy of the project that has an oil temperature and a pump's vibration."""

import io
from dataclasses import replace
from datetime import date

import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError
from django.urls import reverse

from analytics.doubts import review_day
from pipelines.ingest.undo import undo_import
from pipelines.models.history import Change, Channel
from pipelines.models.imports import Import
from pipelines.models.plant import Section
from pipelines.models.readings import EnergyReading, LineReading
from pipelines.recompute.load import load_log
from pipelines.reports.frozen import thaw
from pipelines.reports.periods import Period
from pipelines.reports.records import record_of
from pipelines.reports.verifying import verify
from tests.pipelines.reports.enterprise import issued, recompute
from tests.pipelines.web.browsing import fields_of, fill

pytestmark = pytest.mark.usefixtures("druzhba")
DAY = date(2005, 5, 13)


@pytest.fixture
def load(tmp_path):
    def from_text(text, *options):
        (tmp_path / "log.csv").write_text(text, "utf-8")
        call_command("import", tmp_path / "log.csv", "--section", "D1", *options, stdout=io.StringIO())

    return from_text


def reading():
    return LineReading.objects.get(date=DAY, line__code="1")


@pytest.mark.parametrize("heading", ["Температура нефти, °С", "Oil temperature (°C)", "Temp, deg C"])
def test_a_file_gives_it(load, heading):
    load(f"Дата;Нитка;{heading}\n13.05.2005;1;-2,5\n")
    assert (reading().oil_temperature_c, reading().flow_m3_s) == (-2.5, 1.236)


def test_a_file_gives_a_pump_units_column(load):
    load("Дата;Агрегат;Электроэнергия, кВт·ч;Вибрация, мм/с\n01.06.2005;24ND-1;60000;4,5\n")
    assert EnergyReading.objects.get(date=date(2005, 6, 1), unit__code="24ND-1").vibration_mm_s == 4.5


@pytest.mark.parametrize(
    ("heading", "value", "cause"),
    [
        ("Oil temperature, °F", 60, "is not a unit of oil temperature"),
        ("Oil temperature, mm/s", 20, "is not a unit of oil temperature"),
        ("Oil temperature, °C", 290, "150"),
    ],
)
def test_another_unit_or_an_impossible_value_is_refused(load, capsys, heading, value, cause):
    with pytest.raises(CommandError) as refusal:
        load(f"Date;Line;{heading}\n2005-05-13;1;{value}\n")
    assert cause in f"{refusal.value} {capsys.readouterr().err}"
    assert reading().oil_temperature_c is None


def test_the_database_holds_its_limits():
    with pytest.raises(IntegrityError):
        LineReading.objects.update(oil_temperature_c=151)


def test_the_daily_log_and_the_admin_take_it_in_its_own_unit(sign_in):
    Section.objects.update(head_unit="mpa")
    client, url = sign_in("admin"), f"/sections/D1/log/{DAY}/"
    page = client.get(url).text
    assert 'aria-label="Line 1, oil temperature, °C"' in page
    assert 'aria-label="24ND-1, vibration, mm/s"' in page
    assert "температура нефти, °C" in client.get(url, headers={"Accept-Language": "ru"}).text
    fill(client, url, **{f"line{reading().line_id}-oil_temperature_c": "-2,5"})
    assert reading().oil_temperature_c == -2.5
    form = client.get(reverse("admin:pipelines_linereading_change", args=[reading().pk]))
    assert "Oil temperature, °C" in form.text
    assert fields_of(form)["oil_temperature_c"] == "-2.5"


def test_the_api_takes_and_gives_it(sign_in):
    client, url = sign_in("admin"), f"/api/v1/line-readings/{reading().pk}/"
    assert client.patch(url, {"oil_temperature_c": 151}, "application/json").status_code == 400
    assert client.patch(url, {"oil_temperature_c": 18.5}, "application/json").status_code == 200
    assert client.get(url).json()["oil_temperature_c"] == 18.5


def test_a_report_freezes_it(load):
    load("date,line,oil_temperature_c\n2005-05-13,1,18.5\n")
    recompute()
    report = issued(Period.around(DAY, "month"), "norms")
    frozen = thaw(record_of(report).sections[0].inputs).log.lines
    assert frozen["oil_temperature_c"].dropna().to_dict() == {0: 18.5}
    assert verify(report) == []


def test_a_correction_older_than_the_column_can_be_taken_back_and_is_then_no_obstacle(load):
    load("date,line,density_kg_m3\n2005-05-13,1,861\n", "--replace")
    load("date,line,density_kg_m3\n2005-05-13,1,862\n", "--replace")
    for change in Change.objects.filter(table="linereading"):
        del change.before["oil_temperature_c"], change.after["oil_temperature_c"]
        change.save()
    for record in Import.objects.order_by("-id"):
        undo_import(record.pk, channel=Channel.COMMAND)
    assert reading().density_kg_m3 == 860


def test_a_program_that_does_not_know_the_columns_gets_the_same_figures(druzhba):
    log = load_log(druzhba)
    lines, energy = log.lines.drop(columns="oil_temperature_c"), log.energy.drop(columns="vibration_mm_s")
    assert review_day(replace(log, lines=lines, energy=energy)) == review_day(log)
