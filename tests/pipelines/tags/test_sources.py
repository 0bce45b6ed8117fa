"""Samples sent to the API, a watched folder, and a source that falls silent."""

import os
from datetime import timedelta
from unittest import mock

import pandas as pd
import pytest
from django.db.models import F
from django.utils import timezone

from pipelines._sources import folder
from pipelines._sources.schedule import read_due_sources, read_source
from pipelines._sources.settings import read_soon
from pipelines.alerts._silent_sources import settle_silent_sources
from pipelines.ingest.undo import undo_import
from pipelines.models._sources import DataSource, SeenTag, WatchedFile
from pipelines.models._tags import SampleBlock
from pipelines.models.alerts import Alert, Subscription
from pipelines.models.history import ChangeSet, Channel
from pipelines.models.imports import Import, SourceFile
from pipelines.models.outbox import Message
from pipelines.models.plant import Section
from pipelines.models.readings import LineReading
from pipelines.recompute.now import recompute_now
from tests.pipelines.tags.support import (
    DAY,
    PLANT,
    add_tag,
    energy,
    load,
    long_file,
    message_80020,
    readings,
    rows,
    stored,
)
from tests.support import make_user

SAMPLES = "/api/v1/samples/"


def sample(hour, value, tag="A.FT", **more):
    return {"tag": tag, "time": f"{DAY}T{hour:02}:00:00+03:00", "value": value, **more}


def add_source(section, kind, **fields):
    source = DataSource.objects.create(name="SCADA", kind=kind, **fields)
    source.sections.add(section)
    return source


def rejected(source):
    return "\n".join(f"{one.subject}: {one.message}" for one in source.rejections.all())


@pytest.fixture
def sender(section, api_as):
    client = api_as("operator", section)
    client.source = add_source(section, "api", account=client.token.user)
    return client


def test_samples_are_safe_to_repeat_and_a_later_value_corrects_an_earlier(sender):
    sent = [
        sample(1, 4900),
        sample(2, "4901,5", quality=192),
        sample(3, 1, quality="Bad"),
        sample(4, None),
        {"tag": "a.ft", "time": 1683943200000, "value": 4905},
        sample(1, 3, "A.VIB"),
    ]
    first = sender.post(SAMPLES, sent)
    assert (first.status_code, first.data["new"], first.data["readings"]["stations"]["new"]) == (201, 5, 3)
    assert "not mapped, and are left out: A.VIB" in str(first.data["notices"])
    acts = ChangeSet.objects.count()
    again = sender.post(SAMPLES, sent)
    assert (again.status_code, again.data["unchanged"], again.data["unmapped"]) == (200, 5, ["A.VIB"])
    assert "A.VIB" not in str(again.data["notices"])
    assert ChangeSet.objects.count() == acts
    assert sender.post(SAMPLES, sample(1, 4950)).data["changed"] == 1
    assert readings() == {"13 01:00": 4950, "13 02:00": 4901.5, "13 05:00": 4905}
    assert SampleBlock.objects.count() == 2  # one for each date in UTC
    assert sender.get("/api/v1/sources/").data["results"][0]["delivered_at"]


def test_a_sender_never_replaces_a_typed_value(sender):
    stored(f"time,section,station,flow_m3_h\n{DAY} 01:00,S,A,4000\n")
    assert sender.post(SAMPLES, [sample(1, 4900), sample(1, 28, "A.PT")]).status_code == 201
    assert (readings(), readings("discharge_mpa")) == ({"13 01:00": 4000}, {"13 01:00": 2.8})
    assert "4000 is stored, and this gives 4900. The typed value is kept." in rejected(sender.source)


@pytest.mark.parametrize(
    ("wrong", "column"),
    [
        ({"time": "03/04/2023 10:00"}, "time"),
        ({"time": None}, "time"),
        ({"tag": "A\x00"}, "tag"),
        ({"value": [1]}, "value"),
        ({"value": "4,923"}, "value"),
        ({"time": f"{DAY}T10:00+99:99"}, "time"),
        ({"qualty": "bad"}, "qualty"),
    ],
)
def test_a_wrong_sample_refuses_the_call_and_the_source_shows_it(sender, wrong, column):
    answer = sender.post(SAMPLES, [sample(1, 4900), sample(2, 4900) | wrong])
    assert answer.status_code == 400
    assert [(one["row"], one["column"]) for one in answer.data["problems"]] == [(2, column)]
    assert not SampleBlock.objects.exists()
    assert column in rejected(sender.source)


def test_a_sender_writes_only_to_its_own_sections(sender):
    assert sender.post(SAMPLES, [sample(1, 900, "T.FT")]).status_code == 403
    assert sender.post(SAMPLES, [sample(2, 900, "T.FT"), sample(1, 4900)]).status_code == 201
    assert readings() == {"13 01:00": 4900}
    assert "of other sections" in rejected(sender.source)


@pytest.fixture
def watched(section, tmp_path):
    return add_source(section, "folder", address=str(tmp_path))


def look(source, after_minutes=2):
    """Twice, with so long between."""
    read_source(source.pk)
    WatchedFile.objects.update(unchanged_since=F("unchanged_since") - timedelta(minutes=after_minutes))
    read_source(source.pk)
    source.refresh_from_db()


def test_a_file_is_read_once_it_is_complete_and_again_when_it_has_grown(watched, tmp_path):
    text = long_file(rows("A.FT", [4900, 4910, 4920], every="2h"))
    (tmp_path / "export.csv.part").write_text(long_file(rows("A.FT", [1], "2023-01-01")))
    (path := tmp_path / "export.csv").write_text(text[: text.index("4910") + 2])
    os.utime(path, (0, 0))  # A copy keeps its original's time.
    look(watched, after_minutes=0)
    look(watched)
    assert (readings(), watched.delivered_at) == ({}, None)
    path.write_text(text[: text.index("4910") + 5])
    look(watched)
    assert list(readings().values()) == [4900, 4910]
    path.write_text(text)
    look(watched)
    look(watched)
    assert list(readings().values()) == [4900, 4910, 4920]
    assert watched.delivered_at
    assert (Import.objects.filter(author="SCADA").count(), SourceFile.objects.count()) == (2, 1)
    undo_import(Import.objects.first().pk, channel=Channel.PAGE)
    look(watched)
    assert list(readings().values()) == [4900, 4910]
    assert sorted(one.name for one in tmp_path.iterdir()) == ["export.csv", "export.csv.part"]


def listed_by_parameter(days, *names, heading="Параметр", every="1D"):
    times = pd.date_range("2022-01-01", periods=days, freq=every)
    values = {"Плотность, кг/м3": 860, "Вязкость, сСт": 14, "Расход, м3/ч": 4500}
    body = (f"{time:%d.%m.%Y %H:%M};{name};{values.get(name, 400)}\n" for name in names for time in times)
    return f"Дата;{heading};Значение\n{''.join(body)}"


READINGS = ("Расход, м3/ч", "Плотность, кг/м3", "Вязкость, сСт", "Потери напора по длине, м")


@pytest.mark.parametrize(("days", "first"), [(3, ()), (250, ("Погода",))])
def test_a_list_of_parameters_is_a_log_in_a_folder_as_it_is_by_hand(watched, tmp_path, days, first):
    text = listed_by_parameter(days, *first, *READINGS)
    assert stored(text, section="S", dry_run=True).counts["lines"].new == days
    (tmp_path / "log.csv").write_bytes(text.encode())
    look(watched)
    assert rejected(watched) == ""
    assert list(LineReading.objects.values_list("flow_m3_s", "friction_head_m")) == [(1.25, 400)] * days


@pytest.mark.parametrize(
    "text",
    [
        listed_by_parameter(3, *READINGS, every="2h"),
        listed_by_parameter(3, *READINGS, heading="Тег"),
        listed_by_parameter(3, "Ячейка 5", "Ячейка 6"),
        listed_by_parameter(60, *READINGS, "0071"),
    ],
    ids=["hourly", "headed as tags", "no readings' names", "a mapped tag far down"],
)
def test_a_historians_list_of_parameters_stays_tags(section, text):
    assert load(text, section="S", dry_run=True).tags


def test_a_file_that_changes_while_it_is_read_is_not_stored(watched, tmp_path):
    (path := tmp_path / "a.csv").write_text(long_file(rows("A.FT", [4900])))
    real = folder.run_import

    def grow_and_import(*arguments):
        path.write_text(long_file(rows("A.FT", [4950.5])))
        return real(*arguments)

    with mock.patch.object(folder, "run_import", grow_and_import):
        look(watched)
    assert not readings()
    look(watched)
    assert readings() == {"13 00:00": 4950.5}


def test_a_file_that_cannot_be_read_is_set_aside_with_its_cause_and_blocks_no_other(
    watched, section, tmp_path
):
    (tmp_path / "may").mkdir()
    files = {
        "a.xml": message_80020({"0071": [1] * 48})[:-40],
        "b.toml": PLANT.replace("Simulated", "Renamed").encode(),
        "c.csv": long_file(rows("A.TT", [17.5])).encode(),
        "may/d.xml": message_80020({"0071": [10] * 48}),
        os.fsdecode(b"\xf1\xf3\xf2.csv"): f"date,unit,energy_kwh\n{DAY},U2,777\n".encode(),
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    (tmp_path / "link.xml").symlink_to(tmp_path / "a.xml")
    look(watched)
    look(watched)
    assert energy() == {("U1", 13): 480, ("U2", 13): 777}
    assert sorted(watched.rejections.values_list("subject", "of_import__state")) == [
        (name, "refused") for name in ("a.xml", "b.toml", "c.csv")
    ]
    assert "a.xml: The XML cannot be read" in rejected(watched)
    assert Section.objects.get(code="S").name == "Simulated"
    assert SeenTag.objects.get().name == "A.TT"
    add_tag(section, "A.TT", "temperature_c", station="A")
    read_soon(watched)
    read_due_sources()
    assert readings("temperature_c") == {"13 00:00": 17.5}


def test_a_folder_that_is_gone_is_an_error_and_a_source_is_read_only_when_due_and_free(watched, tmp_path):
    tmp_path.rmdir()
    read_due_sources()
    watched.refresh_from_db()
    assert "The folder cannot be read" in watched.error
    tmp_path.mkdir()
    read_due_sources()
    DataSource.objects.update(next_read_at=timezone.now(), claimed_at=timezone.now())
    read_due_sources()
    assert DataSource.objects.get().read_at == watched.read_at
    DataSource.objects.update(claimed_at=timezone.now() - timedelta(hours=1))
    read_due_sources()
    assert DataSource.objects.get().error == ""


def test_a_silent_source_raises_one_alert_which_outlives_a_recompute_and_ends_with_a_delivery(sender):
    Subscription.objects.create(user=make_user("engineer"))
    DataSource.objects.update(delivered_at=timezone.now() - timedelta(hours=29))
    settle_silent_sources()
    assert not Alert.objects.exists()
    DataSource.objects.update(delivered_at=timezone.now() - timedelta(hours=31))
    sender.post(SAMPLES, [sample(1, 4900, quality=0)])  # which is no news of the plant
    for _ in range(2):
        settle_silent_sources()
        recompute_now()
    alert = Alert.objects.get(kind="source_silent")
    assert (alert.section.code, alert.state) == ("S", "open")
    assert "The source “SCADA” has delivered nothing since" in Message.objects.get(alert=alert).body
    sender.post(SAMPLES, [sample(2, 4900)])
    settle_silent_sources()
    assert Alert.objects.get(pk=alert.pk).state == "resolved"
