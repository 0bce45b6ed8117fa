"""Station readings and samples, typed by hand."""

import re
from datetime import date, datetime, timedelta

import pandas as pd
import pytest
from django.test import Client
from django.utils import timezone

from pipelines.models._stations import LabSample, StationReading
from pipelines.models.history import Change
from pipelines.models.plant import Section
from pipelines.models.pumps import Station
from pipelines.web.logbook.calendar import LogCalendar
from pipelines.writes.readings import STATIONS
from tests.pipelines.ingest.stationed import add_stations, readings, samples
from tests.pipelines.web.browsing import MARKUP, fields_of, queries_for, send, stays_text
from tests.support import add_readings, make_user

DAY = date(2024, 3, 13)


def url(day=DAY, query=""):
    return f"/sections/D1/log/{day}/stations/{query}"


@pytest.fixture
def operator(druzhba, sign_in):
    return sign_in("operator", add_stations(druzhba))


@pytest.fixture
def colleague(operator, druzhba):
    client = Client()
    client.force_login(make_user("operator", druzhba, username="night"))
    return client


def name(page, label):
    """An input, by the start of what a screen reader calls it."""
    [found] = re.findall(rf'<input id="([^"]+)"[^>]*aria-label="{re.escape(label)}', page.text)
    return found


def type_in(page, typed, **others):
    return send(page, **{name(page, label): text for label, text in typed.items()}, **others)


def clocks(page):
    return re.findall(r'data-clock="([^"]+)"', page.text)


def log(*times):
    rows = {
        "time": pd.to_datetime(list(times)),
        "section": "D1",
        "line": "1",
        "station": "N",
        "discharge_mpa": 6.8,
    }
    add_readings(STATIONS, pd.DataFrame(rows))


SUCTION, DISCHARGE = "02:00, Северная, suction", "02:00, Северная, discharge"


def test_readings_and_a_sample_are_stored_in_the_sections_units(operator):
    Section.objects.update(head_unit="kgf_cm2", flow_unit="m3_s")
    typed = {DISCHARGE: "68", "02:00, Северная, flow": "1,25", "24:00, НПС Южная, suction": "3.1"}
    typed |= {"20 °C, viscosity": "14,2", "20 °C, density": "861"}
    typed |= {"Another sample, temperature": "9,5", "Another sample, viscosity": "21"}
    assert type_in(operator.get(url(query="?line=2")), typed).status_code == 302
    assert readings("N") == {"03-13 02:00": (4500, None, None, 6.6685, None)}
    assert readings("S", "suction_mpa") == {"03-14 00:00": 0.304}
    assert samples() == {("03-13", 20): (14.2, 861), ("03-13", 9.5): (21, None)}
    assert set(StationReading.objects.values_list("line__code", "created_in__author")) == {("2", "operator")}
    following = operator.get(url(DAY + timedelta(1), "?line=2"))
    assert fields_of(following)[name(following, "00:00, НПС Южная, suction")] == "3.1"


def test_a_wrong_value_stands_at_its_cell_and_nothing_typed_is_lost(operator):
    typed = {
        SUCTION: "abc",
        DISCHARGE: "68",
        "04:00, Северная, discharge": "6,8",
        "Another sample, density": "860",
    }
    page = type_in(operator.get(url()), typed)
    assert all(fields_of(page)[name(page, label)] == text for label, text in typed.items())
    errors = {cell.title: cell.error for cell in page.context["outcome"].wrong_cells}
    assert "not a number" in errors.pop(f"{SUCTION} pressure")
    assert "impossible" in errors.pop(f"{DISCHARGE} pressure")
    assert list(errors) == ["Another sample, temperature"]
    assert not StationReading.objects.exists()


def test_an_odd_value_is_saved_once_it_is_confirmed(operator):
    page = type_in(operator.get(url()), {SUCTION: "8.6"})
    assert "Is it in MPa?" in page.text
    assert not StationReading.objects.exists()
    assert send(page, answer=page.context["outcome"].answer).status_code == 302


def test_a_correction_needs_a_reason_and_enters_the_history(operator):
    type_in(operator.get(url()), {DISCHARGE: "6.8", "20 °C, density": "861"})
    assert type_in(operator.get(url()), {SUCTION: "0.8"}).status_code == 302
    page = type_in(operator.get(url()), {DISCHARGE: "6.7", "20 °C, density": ""})
    assert "needs a reason" in page.text
    send(page, reason=MARKUP)
    page = operator.get(url())
    assert "6.8 → <b>6.7</b> MPa" in page.text
    assert "861 → <b>—</b>" in page.text
    assert stays_text(page)
    assert not LabSample.objects.exists()


def test_emptying_a_stations_cells_deletes_its_reading(operator):
    log("2024-03-13 02:00")
    type_in(operator.get(url()), {DISCHARGE: ""}, reason="Wrong row")
    assert not StationReading.objects.exists()
    assert Change.objects.get(table="stationreading").before["discharge_mpa"] == 6.8


def test_a_colleagues_edit_is_neither_lost_nor_overwritten_unasked(operator, colleague):
    mine = operator.get(url())
    type_in(colleague.get(url(query="?hourly=1")), {DISCHARGE: "6.7", "03:00, Северная, suction": "0.9"})
    page = type_in(mine, {DISCHARGE: "6.8", SUCTION: "0.8"})
    assert "While you were typing, night saved" in page.text
    assert readings("N", "discharge_mpa")["03-13 02:00"] == 6.7
    assert send(page, **{f"{name(page, DISCHARGE)}-keep": "theirs"}).status_code == 302
    assert readings("N", "suction_mpa", "discharge_mpa") == {
        "03-13 02:00": (0.8, 6.7),
        "03-13 03:00": (0.9, None),
    }


def test_another_sample_cannot_overwrite_a_row_above_it(operator):
    page = type_in(
        operator.get(url()), {"Another sample, temperature": "20", "Another sample, density": "860"}
    )
    assert "has its own row" in page.text
    assert not LabSample.objects.exists()


def test_only_the_sections_own_operator_writes(operator, druzhba):
    stranger = Client()
    stranger.force_login(make_user("operator", username="other"))
    page = stranger.get(url())
    assert " readonly>" in page.text
    assert 'id="save"' not in page.text
    assert stranger.post(url(), {name(page, DISCHARGE): "6.8"}).status_code == 403


def test_the_rows_follow_the_clocks(operator, settings):
    settings.TIME_ZONE = "Europe/Berlin"
    assert clocks(operator.get(url("2024-03-31")))[:3] == ["00:00", "04:00", "06:00"]
    assert len(clocks(operator.get(url("2024-03-31", "?hourly=1")))) == 24
    page = operator.get(url("2024-10-27"))
    assert clocks(page)[:4] == ["00:00", "02:00", "02:00", "04:00"]
    typed = {"02:00 (before the clocks go back), Северная, discharge": "6.1"}
    type_in(page, typed | {"02:00 (after the clocks went back), Северная, discharge": "6.2"})
    stored = StationReading.objects.values_list("time", "discharge_mpa")
    assert {time.hour: value for time, value in stored} == {0: 6.1, 1: 6.2}


def test_the_rows_follow_the_sections_day_and_its_last_readings(operator):
    Section.objects.update(day_ends_at_hour=6)
    assert clocks(operator.get(url())) == [f"{hour % 24:02}:00" for hour in range(6, 31, 2)]
    log(*(f"2024-03-12 {hour:02}:00" for hour in range(7, 15)), "2024-03-13 09:30")
    assert clocks(operator.get(url()))[:6] == ["06:00", "07:00", "08:00", "09:00", "09:30", "10:00"]


def test_the_calendar_counts_days_that_stations_feed(operator, druzhba):
    today = timezone.localdate()
    whole, begun = (datetime.combine(today - timedelta(days), datetime.min.time()) for days in (5, 3))
    log(*(whole + timedelta(hours=hour) for hour in range(2, 25, 2)), begun, begun + timedelta(hours=2))
    calendar = LogCalendar(druzhba)
    assert calendar.states(whole.date(), today, today) == {whole.date(): "logged", begun.date(): "incomplete"}
    assert calendar.recent_missing()[-4:] == [today - timedelta(days) for days in (6, 4, 2, 1)]
    assert operator.get("/sections/D1/log/").url == url(begun.date())


def test_a_section_without_distances_offers_no_grid(operator):
    assert url() in operator.get(f"/sections/D1/log/{DAY}/").text
    Station.objects.update(km=None)
    assert url() not in operator.get(f"/sections/D1/log/{DAY}/").text
    assert "stations with distances" in operator.get(url()).text


def test_a_stations_name_stays_text_and_queries_do_not_grow_with_the_rows(operator):
    Station.objects.filter(code="N").update(name=MARKUP)
    log("2024-03-13 02:00")
    assert stays_text(operator.get(url()))
    few = queries_for(lambda: operator.get(url()))
    log(*(f"2024-03-13 {hour:02}:00" for hour in range(3, 24)))
    assert queries_for(lambda: operator.get(url())) == few
