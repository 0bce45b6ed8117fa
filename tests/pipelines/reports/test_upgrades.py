"""Issued reports under later software.

issued/ holds the three reports of May 2005 on the published days (see tests/data/published/README.md), as
the database stored them, with placeholders for all files but the JSON. Add to it, and never remake it.
"""

import gzip
import io
import json
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from unittest import mock

import pytest
from django.core import serializers
from django.db import connection
from django.urls import reverse

from pipelines.models.reports import FrozenPart, Report
from pipelines.reports import guards, verifying
from pipelines.reports.archive import write_archive
from pipelines.reports.compare import differences
from pipelines.reports.frozen import read_part, thaw
from pipelines.reports.periods import Period
from pipelines.reports.records import record_of
from pipelines.reports.verifying import verify
from pipelines.web import report_view
from tests.pipelines.reports.enterprise import issued, recompute
from tests.support import load_published

pytestmark = pytest.mark.django_db
INTACT = "The record, inputs and files are intact, but the software has changed"
ISSUED = sorted((Path(__file__).parent / "issued").iterdir())


def restore(path):
    for each in serializers.deserialize("json", gzip.decompress(path.read_bytes())):
        each.save(force_insert=True)


@pytest.fixture
def old():
    restore(ISSUED[0])
    return Report.objects.get(kind="norms")


def thawed_otherwise(sha256):
    source = thaw(sha256)
    energy = source.log.energy.assign(energy_kwh=source.log.energy["energy_kwh"] * 1.01)
    return replace(source, log=replace(source.log, energy=energy))


def unguarded():
    connection.check_constraints()
    guards.remove(connection)


@pytest.mark.parametrize("path", ISSUED, ids=lambda path: path.name)
def test_reports_of_earlier_software_open_and_verify(path, sign_in):
    restore(path)
    ministry = sign_in("ministry")
    assert Report.objects.count() == 3
    for report in Report.objects.all():
        assert verify(report) == []
        assert "Table 1." in ministry.get(report.get_absolute_url()).text
        write_archive(report, io.BytesIO())


def test_a_changed_method_is_told_from_tampering(old):
    with mock.patch.object(verifying, "thaw", thawed_otherwise):
        first, *others = verify(old)
        assert first.startswith(INTACT)
        assert f"Borewatch {old.software_version} (numpy" in first
        assert old.sha256 in first
        assert any("energy_kwh: issued as" in fault for fault in others)
        unguarded()
        Report.objects.update(issued_by="someone else")
        assert not any(INTACT in fault for fault in verify(Report.objects.get(pk=old.pk)))


def test_a_change_of_code_is_seen_under_the_same_version_number():
    load_published()
    recompute()
    report = issued(Period.around(date(2005, 5, 1), "month"), "norms")
    with mock.patch.object(verifying, "thaw", thawed_otherwise):
        assert verify(report)[0].startswith("tables.")
        with mock.patch.object(verifying, "code_sha256", return_value="other"):
            assert verify(report)[0].startswith(INTACT)


def test_software_that_cannot_recompute_says_so_and_still_finds_damage(old):
    with mock.patch.object(verifying, "thaw", side_effect=KeyError("new_setting")):
        intact, failed = verify(old)
        assert intact.startswith(INTACT)
        assert failed == "The installed software cannot recompute the report: KeyError('new_setting')"
        [readings] = json.loads(read_part(record_of(old).sections[0].inputs))["log"]["energy"]
        unguarded()
        FrozenPart.objects.filter(pk=readings).delete()
        assert verify(old) == [f"The part with SHA-256 {readings} is missing or damaged."]


@pytest.mark.parametrize("name", ["issued_at", "reason", "revises"])
def test_verifying_covers_all_that_the_page_says_of_the_issue(old, name):
    other = {
        "issued_at": old.issued_at - timedelta(1),
        "reason": "None given",
        "revises": Report.objects.get(kind="savings"),
    }
    unguarded()
    Report.objects.filter(pk=old.pk).update(**{name: other[name]})
    assert verify(Report.objects.get(pk=old.pk)) == [
        f"{name} does not agree with the report's sealed record."
    ]


def test_a_note_that_is_added_is_no_difference_but_one_that_is_lost_is():
    assert not list(differences({"notes": ["a"]}, {"notes": ["b", "a"]}))
    assert list(differences({"notes": ["a"]}, {"notes": ["b"]}))


def test_the_files_stay_within_reach_when_the_page_cannot_lay_the_figures_out(old, sign_in):
    with mock.patch.object(report_view, "compose", side_effect=KeyError("new_column")):
        page = sign_in("ministry").get(old.get_absolute_url()).text
    for expected in (reverse("report-file", args=[old.number, "ru", "pdf"]), "May 2005", "Open its files"):
        assert expected in page
