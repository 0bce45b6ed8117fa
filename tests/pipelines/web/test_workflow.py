"""Alerts, cleanings and rulings, through their pages."""

from datetime import date, timedelta
from unittest.mock import patch

import pytest
from django.db.models import F
from django.urls import reverse
from django.utils import timezone

from pipelines.models.alerts import Alert
from pipelines.models.cleanings import Cleaning, Dismissal, MarkedPeriod, Verdict
from pipelines.models.days import DetectedCleaning, SectionDay
from pipelines.models.history import Change
from pipelines.models.plant import Section
from pipelines.models.readings import EnergyReading, LineReading
from pipelines.recompute.now import recompute_now
from tests.pipelines.web.browsing import MARKUP, fields_of, fill, queries_for, send, stays_text
from tests.support import add

MAY_20 = date(2005, 5, 20)
REVIEW = "/sections/D1/review/"


def raise_alert(section, **more):
    facts = {"drop_pct": 2.6, "threshold_pct": 2.5}
    return Alert.objects.create(section=section, kind="cleaning_due", raised_on=MAY_20, facts=facts, **more)


def detect(section):
    return DetectedCleaning.objects.create(section=section, start=MAY_20, end=MAY_20, gain_pct=1.5)


@pytest.fixture
def engineer(druzhba, sign_in):
    return sign_in("engineer")


def test_an_operator_acknowledges_an_alert_of_their_own_section_with_a_comment(druzhba, sign_in):
    client, url = sign_in("operator", druzhba), f"/alerts/{raise_alert(druzhba).pk}/"
    assert "2.60\u00a0%" in client.get("/alerts/").text
    fill(client, url, comment=MARKUP)
    assert Alert.objects.get().state == "acknowledged"
    assert stays_text(client.get(url))


def test_a_comment_on_an_alert_that_closed_meanwhile_is_handed_back(engineer, druzhba):
    page = engineer.get(f"/alerts/{raise_alert(druzhba).pk}/")
    Alert.objects.update(state="resolved", resolved_on=MAY_20)
    refused = send(page, comment="Crew is booked")
    assert "no longer active" in refused.text
    assert fields_of(refused)["comment"] == "Crew is booked"


def test_a_plan_for_an_alert_takes_the_line_that_it_names(engineer, druzhba):
    fill(engineer, f"/alerts/{raise_alert(druzhba, lines=['2']).pk}/plan/")
    alert = Alert.objects.get()
    assert (alert.state, alert.cleaning.planned, alert.cleaning.line.code) == ("planned", True, "2")


def test_an_alerts_state_follows_its_cleaning_on_every_page(engineer, druzhba):
    recompute_now()
    url = f"/alerts/{raise_alert(druzhba).pk}/"

    def shown_everywhere(state, action):
        pages = ("/sections/D1/", "/alerts/", url)
        return f">{action}<" in engineer.get("/").text and all(
            state in engineer.get(one).text for one in pages
        )

    fill(engineer, f"{url}plan/")
    assert shown_everywhere("Cleaning planned", "Planned")
    for step, *states in (
        ("start", "Being cleaned", "Under way"),
        ("finish", "Cleaning finished", "Done, awaiting readings"),
    ):
        fill(engineer, f"/cleanings/{Cleaning.objects.get().pk}/{step}/")
        assert shown_everywhere(*states)


@pytest.mark.parametrize(
    ("ended", "line", "awaits_readings"),
    [(26, None, True), (23, "1", True), (26, "2", False), (19, None, False)],
    ids=["just now", "its line", "another line", "before the alert"],
)
def test_a_finished_cleaning_that_nobody_planned_is_not_asked_for_again(
    engineer, druzhba, ended, line, awaits_readings
):
    day = date(2005, 5, ended)
    add(Cleaning(section=druzhba, start=day, end=day, line=line and druzhba.lines.get(code=line)))
    recompute_now()
    page = engineer.get(f"/alerts/{raise_alert(druzhba, lines=['1']).pk}/").text
    assert ("Run a cleaning pig" in page, "Cleaning finished" in page) == (
        not awaits_readings,
        awaits_readings,
    )
    assert (">Done, awaiting readings<" in engineer.get("/").text) == awaits_readings


@pytest.mark.parametrize("named", [["1", "2"], []])
def test_a_cleaning_of_one_line_leaves_the_other_to_be_cleaned(engineer, druzhba, named):
    url, day = f"/alerts/{raise_alert(druzhba, lines=named).pk}/", date(2005, 5, 26)
    for line, is_asked_for in (("1", True), ("2", False)):
        add(Cleaning(section=druzhba, start=day, end=day, line=druzhba.lines.get(code=line)))
        with patch("pipelines.recompute.section.sync_alerts"):  # the planted alert stays
            recompute_now()
        assert ("Run a cleaning pig" in engineer.get(url).text) == is_asked_for


def test_an_alert_that_outlasts_its_cleaning_by_over_a_week_of_readings_asks_for_another(engineer, druzhba):
    add(Cleaning(section=druzhba, start=date(2005, 5, 14), end=date(2005, 5, 14)))
    recompute_now()
    alert = raise_alert(druzhba)
    Alert.objects.filter(pk=alert.pk).update(raised_on=date(2005, 5, 13))
    assert "Run a cleaning pig" in engineer.get(f"/alerts/{alert.pk}/").text


def test_a_cleaning_is_planned_started_finished_corrected_and_cancelled(engineer):
    today = timezone.localdate()
    fill(engineer, "/cleanings/plan/", start=today + timedelta(9), kind="prediagnostic")
    url = f"/cleanings/{Cleaning.objects.get(planned=True).pk}/"
    assert engineer.get(f"{url}finish/").status_code == 302
    fill(engineer, f"{url}start/")
    assert engineer.get(f"{url}start/").status_code == 302
    fill(engineer, f"{url}finish/", cost="61 500,5")
    assert fill(engineer, f"{url}correct/", start="20.05.2005").status_code == 200  # no reason
    fill(engineer, f"{url}correct/", start="20.05.2005", reason="Crew's record")
    stored = Cleaning.objects.values_list("start", "end", "planned", "cost", "kind").get()
    assert stored == (MAY_20, today, False, 61500.5, "prediagnostic")
    fill(engineer, f"{url}cancel/", reason="Never ran")
    assert not Cleaning.objects.exists()
    assert Change.objects.first().change_set.reason == "Never ran"


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"start": "2199-01-01"}, "is in the future"),
        ({"end": "2005-05-19"}, "The end is before the start"),
        ({"cost": "60,000"}, "has two meanings"),
        ({"cost": "-5"}, "is impossible"),
        ({"start": "03/04/2005"}, "Enter a valid date"),
        ({"start": "2005-05-13"}, "A cleaning already starts on this day"),
    ],
)
def test_a_refused_cleaning_names_the_cause_and_keeps_what_was_typed(engineer, druzhba, typed, message):
    add(Cleaning(section=druzhba, start=date(2005, 5, 13)))
    typed = {"start": "2005-05-20", "note": "Two pigs"} | typed
    refused = fill(engineer, "/cleanings/log/", **typed)
    assert message in refused.text
    assert typed.items() <= fields_of(refused).items()
    assert Cleaning.objects.count() == 1


def test_a_cleaning_changed_meanwhile_is_not_overwritten_unawares(engineer, druzhba):
    url = f"/cleanings/{add(Cleaning(section=druzhba, start=MAY_20)).pk}/correct/"
    opened = engineer.get(url)
    fill(engineer, url, note="First editor", reason="A")
    warned = send(opened, note="Second editor", reason="B")
    assert "First editor" in warned.text
    assert Cleaning.objects.get().note == "First editor"
    send(warned)
    assert Cleaning.objects.get().note == "Second editor"


def test_a_detection_is_confirmed_once_with_better_dates(engineer, druzhba):
    page = engineer.get(reverse("detection-confirm", args=[detect(druzhba).pk]))
    send(page, end="2005-05-22")
    assert send(page).url == "/cleanings/"
    assert list(Cleaning.objects.values_list("start", "end")) == [(MAY_20, date(2005, 5, 22))]


def test_a_dismissal_can_be_taken_back(engineer, druzhba):
    fill(engineer, reverse("detection-dismiss", args=[detect(druzhba).pk]), note=MARKUP)
    assert stays_text(engineer.get(REVIEW))
    fill(engineer, f"{REVIEW}dismissals/{Dismissal.objects.get().pk}/remove/", reason="It did run")
    assert not Dismissal.objects.exists()


def suspect_days():
    recompute_now()
    return [day.day for day in SectionDay.objects.filter(suspect=True).values_list("date", flat=True)]


def test_a_suspect_days_electricity_is_told_what_it_should_have_been(engineer):
    readings = EnergyReading.objects.filter(date="2005-05-28")
    published_kwh = sum(one.energy_kwh for one in readings)
    readings.update(energy_kwh=F("energy_kwh") * 1.4)
    assert suspect_days() == [28]
    [(suspect, _value)] = engineer.get(REVIEW).context["suspects"]
    expected_kwh = float(suspect.expected.removeprefix("Expected: about ").split()[0].replace(",", ""))
    assert expected_kwh == pytest.approx(published_kwh, rel=0.02)


def test_a_suspect_day_shows_its_value_and_is_overruled_either_way(engineer):
    LineReading.objects.filter(date="2005-05-28", line__code="1").update(flow_m3_s=1.425)
    assert suspect_days() == [28]
    assert "Flow: 5,130\u00a0m³/h<small>Too high" in engineer.get(REVIEW).text
    flows = [
        3600 * one.flow_m3_s for one in LineReading.objects.filter(date__lt="2005-05-28", line__code="1")
    ]
    assert f"Expected: {min(flows):,.0f} to {max(flows):,.0f} m³/h." in engineer.get(REVIEW).text
    fill(engineer, f"{REVIEW}rulings/new/?date=2005-05-28&line=1", note="Meter checked")
    assert 28 not in suspect_days()
    fill(engineer, f"{REVIEW}rulings/new/?date=2005-05-28&line=1", suspect="True", note="Or not")
    fill(engineer, f"{REVIEW}rulings/new/", date="2005-05-23", note="Gauge swapped")
    assert sorted(suspect_days()) == [23, 28]
    assert Verdict.objects.count() == 2
    assert "Nothing is logged" in fill(engineer, f"{REVIEW}rulings/new/", date="2005-05-21", note="x").text


def test_a_period_is_marked_and_ended(engineer):
    fill(engineer, f"{REVIEW}periods/new/", start=MAY_20, kind="additive")
    fill(engineer, f"{REVIEW}periods/{MarkedPeriod.objects.get().pk}/end/", end="2005-05-22")
    recompute_now()
    assert sorted(day.date.day for day in SectionDay.objects.filter(blind=True)) == [20, 22]


def one_of_each(section, day=MAY_20):
    """Every page that reads, and every page that writes."""
    common = {"section": section, "note": MARKUP}
    cleaning = add(Cleaning(start=day, **common))
    add(Cleaning(start=day - timedelta(400), end=day - timedelta(400), **common))
    period = add(MarkedPeriod(start=day, kind="additive", **common))
    verdict = add(Verdict(date=day, suspect=True, **common))
    dismissal = add(Dismissal(start=day, end=day, **common))
    alert, detected, code = raise_alert(section, cleaning=cleaning), detect(section), section.code
    writing = {
        ("cleaning-log", "cleaning-plan", "new-section"): [],
        ("cleaning-start", "cleaning-finish", "cleaning-correct", "cleaning-cancel"): [cleaning.pk],
        ("detection-confirm", "detection-dismiss"): [detected.pk],
        ("alert-plan",): [alert.pk],
        ("ruling-new", "period-new"): [code],
        ("period-correct", "period-end", "period-remove"): [code, period.pk],
        ("ruling-remove",): [code, verdict.pk],
        ("dismissal-remove",): [code, dismissal.pk],
    }
    reading = ["/alerts/", "/cleanings/", f"/alerts/{alert.pk}/", reverse("section-review", args=[code])]
    return reading, [reverse(name, args=args) for names, args in writing.items() for name in names]


@pytest.mark.parametrize("role", ["viewer", "operator"])
def test_only_engineers_see_or_reach_the_buttons(druzhba, sign_in, role):
    (reading, writing), client = one_of_each(druzhba), sign_in(role)
    pages = "".join(client.get(url).text for url in reading)
    assert [url for url in writing if url in pages] == []
    assert "<textarea" not in pages
    assert {client.post(url).status_code for url in (*writing, reading[2])} == {403}


def test_a_ministry_reader_sees_none_of_it(druzhba, sign_in):
    (reading, _writing), client = one_of_each(druzhba), sign_in("ministry")
    assert {client.get(url).status_code for url in (*reading, "/log/", "/sections/D1/log/")} == {403}


def test_names_and_notes_stay_text_on_every_page(engineer, druzhba):
    recompute_now()
    Section.objects.update(name=MARKUP, code="Д 1?&#%")
    druzhba.refresh_from_db()
    druzhba.lines.filter(code="1").update(code=MARKUP)
    reading, writing = one_of_each(druzhba)
    pages = {url: engineer.get(url, follow=True) for url in (*reading, *writing, "/log/", "/preferences/")}
    assert [url for url, page in pages.items() if page.status_code != 200 or "<img src=x" in page.text] == []
    assert stays_text(pages["/log/"])


def test_queries_do_not_grow_with_rows_or_sections(engineer, druzhba):
    reading, _writing = one_of_each(druzhba)
    recompute_now()
    reading, _writing = one_of_each(druzhba, MAY_20 + timedelta(2))
    few = [queries_for(lambda url=url: engineer.get(url)) for url in reading]
    for number in range(3):
        one_of_each(druzhba, MAY_20 - timedelta(number + 1))
        one_of_each(add(Section(code=f"S{number}", name="Other", length_km=1)))
    assert [queries_for(lambda url=url: engineer.get(url)) for url in reading] == few
