import pytest

from analytics.fouling import codes
from analytics.inputs import Span
from pipelines.demo.store import store_log
from pipelines.labels import all_labels
from pipelines.models.cleanings import Dismissal, Verdict
from pipelines.models.days import DetectedCleaning, LineDay, SectionDay
from pipelines.models.history import Channel
from pipelines.models.plant import Section
from pipelines.recompute.now import recompute_now
from pipelines.writes.history import change_set
from tests.analytics.fouling.cases import day, scaled, section
from tests.support import add


@pytest.fixture
def stored(db):
    log = section(130, unlogged=[Span(day(100), day(102), "2")], energy_by_unit=False).log
    with change_set(channel=Channel.COMMAND) as changes:
        store_log(scaled(log, "flow_m3_s", 1.2, 30, line="1"), name="Simulated", changes=changes)
    recompute_now()
    return Section.objects.get()


def test_a_recompute_stores_days_detections_and_alerts(stored):
    first, early, late = (SectionDay.objects.get(date=day(number)) for number in (0, 55, 99))
    assert (first.cleaning_due, first.drop_reason) == (None, "too_few_readings")
    assert (early.cleaning_due, late.cleaning_due) == (False, True)
    assert early.due_earliest <= day(75) <= early.due_latest
    slip = LineDay.objects.get(date=day(30), suspect=True)
    assert (slip.line.code, slip.suspect_value) == ("1", "flow_m3_s")
    assert DetectedCleaning.objects.get().line.code == "2"
    assert stored.alerts.get(kind="cleaning_due").lines == ["1", "2"]


def test_an_engineers_rulings_reach_the_results(stored):
    found = DetectedCleaning.objects.get()
    add(Dismissal(section=stored, line=found.line, start=found.start, end=found.end))
    add(Verdict(section=stored, date=day(30), suspect=False))
    recompute_now()
    assert not DetectedCleaning.objects.exists()
    assert not SectionDay.objects.get(date=day(30)).suspect


def test_every_code_has_words():
    kinds = (
        codes.DropReason,
        codes.ForecastReason,
        codes.CapacityNote,
        codes.SuspectReason,
        codes.SuspectValue,
    )
    assert {code.value for kind in kinds for code in kind} <= set(all_labels())
