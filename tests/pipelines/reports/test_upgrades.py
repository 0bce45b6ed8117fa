"""Issued reports under later software.

issued/ holds reports as each release's database stored them, with placeholders for all files but the JSON.
Add to it, and never remake it. One file has the three reports of May 2005 on the published days (see
tests/data/published/README.md), and the others those of a quarter of a simulated section with cleanings.
Those of today's method must recompute exactly, so a change of figures fails here until its version is raised.
"""

import gzip
import html
import io
import json
import zipfile
import zlib
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from unittest import mock

import pytest
from django.core import serializers
from django.core.management import call_command
from django.core.management.color import no_style
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection
from django.urls import reverse

from pipelines._waiting import waiting
from pipelines.demo.store import store_log
from pipelines.models.history import Channel
from pipelines.models.plant import Section
from pipelines.models.rates import Rate
from pipelines.models.reports import FrozenPart, Report
from pipelines.models.runs import SectionState
from pipelines.reports import guards, verifying
from pipelines.reports.archive import write_archive
from pipelines.reports.codes import Note, Pending
from pipelines.reports.compare import differences
from pipelines.reports.drafts import draft_figures, figures_of_draft, obstacles, prepare_draft
from pipelines.reports.frozen import read_part, thaw
from pipelines.reports.issuing import issue
from pipelines.reports.periods import Period
from pipelines.reports.plain import sha256_of
from pipelines.reports.records import figures_of, record_of
from pipelines.reports.verifying import _by_todays_method, verify
from pipelines.web import report_view
from pipelines.writes.history import change_set
from pipelines.writes.problems import Refused
from pipelines.writes.readings import LINES, plan_readings, store_readings
from tests.pipelines.reports.enterprise import Q1, Q2, Q3, TARIFF, issued, recompute, row, state_of
from tests.support import add, load_published

pytestmark = pytest.mark.django_db
INTACT = "The record, inputs and files are intact, but the software has changed"
FOLDER = Path(__file__).parent / "issued"
ISSUED = sorted(FOLDER.iterdir())


def restore(path):
    for each in serializers.deserialize("json", gzip.decompress(path.read_bytes())):
        each.save(force_insert=True)
    with connection.cursor() as cursor:  # so that the next report's id is not one of these
        for statement in connection.ops.sequence_reset_sql(no_style(), [Report]):
            cursor.execute(statement)


@pytest.fixture
def old():
    restore(FOLDER / "0.1.0.json.gz")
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


@pytest.fixture
def upgraded():
    """The simulated section, with the savings report that the release issued on it."""
    restore(FOLDER / "0.1.0-simulated.json.gz")
    report = Report.objects.get(kind="savings")
    [frozen] = record_of(report).sections
    source = thaw(frozen.inputs)
    add(Rate(kind="tariff", valid_from=date(2021, 1, 1), value=TARIFF))
    with connection.cursor() as cursor:  # so that the section gets the id that the report froze
        connection.check_constraints()
        for statement in connection.ops.sequence_reset_by_name_sql(
            no_style(), [{"table": Section._meta.db_table, "column": "id"}]
        ):
            cursor.execute(statement)
    with change_set(channel=Channel.COMMAND) as changes:
        store_log(source.log, name=source.name, changes=changes)
    recompute()
    return report


def correct_february():
    lines = thaw(record_of(Report.objects.get(number="2023-001")).sections[0].inputs).log.lines
    rows = lines[lines["date"].between("2023-02-01", "2023-02-05")]
    rows = rows[["date", "line"]].assign(section="A", flow_m3_s=(rows["flow_m3_s"] * 1.004).round(6))
    with change_set(channel=Channel.COMMAND, reason="Meter misread") as changes:
        store_readings(plan_readings(LINES, rows, replace=True), changes=changes)


@pytest.fixture
def new():
    load_published()
    recompute()
    return issued(Period.around(date(2005, 5, 1), "month"), "norms")


def test_an_older_method_is_intact_and_todays_figure_is_said_wherever_it_is_verified(upgraded, sign_in):
    then, now = (
        row(each, "totals", "total")["saved_kwh"]
        for each in (figures_of(upgraded), draft_figures("savings", Q1))
    )
    assert abs(now - then) > 1000
    out, staff = io.StringIO(), sign_in("engineer")
    call_command("verify", stdout=out)
    page = staff.post(reverse("report-verify", args=[upgraded.number]), follow=True).text
    answer = staff.get(f"/api/v1/reports/{upgraded.number}/verification/").json()
    assert (answer["verified"], answer["faults"]) == (True, [])
    for said in (out.getvalue(), html.unescape(page), " ".join(answer["remarks"])):
        assert "The report is intact" in said
        assert "version 1 of the method, and today's is 2" in said
        assert f"issued as {then / 1000:,.1f}; today's method gives {now / 1000:,.1f}." in said.replace(
            "*", ""
        )
    assert "is valued in two ways" not in page


def test_a_figure_that_neither_method_gives_is_not_compared(old):
    then, now = figures_of(old), figures_of(old)
    row(then, "totals", "period")["norm_kwh"] = row(now, "totals", "period")["norm_kwh"] = None
    row(now, "totals", "period")["energy_kwh"] *= 2
    said = " ".join(_by_todays_method(old, record_of(old), then, now))
    assert "actual: issued as" in said
    assert "norm: issued as" not in said


def test_the_next_report_carries_a_change_of_method_once_and_says_so(upgraded):
    then, now = (
        row(each, "totals", "total")["saved_kwh"]
        for each in (figures_of(upgraded), draft_figures("savings", Q1))
    )
    second = issued(Q2)
    [adjustment] = figures_of(second)["tables"]["adjustments"]
    assert (adjustment["saved_kwh"], adjustment["notes"]) == (
        pytest.approx(now - then),
        [Note.METHOD_CHANGED],
    )
    assert (second.method_version, verify(second)) == (2, [])
    assert not draft_figures("savings", Q3)["tables"]["adjustments"]
    correct_february()
    recompute()
    assert row(draft_figures("savings", Q3), "adjustments", "2023-01-01/A")["notes"] == [Note.WAS_FINAL]


def test_an_upgrade_alone_outdates_nothing_and_a_correction_still_does(upgraded):
    assert [state_of(report) for report in Report.objects.all()] == ["current"] * 3
    correct_february()
    assert state_of(upgraded) == "outdated"


def test_results_of_other_code_are_stale_after_migrate_until_they_are_recomputed(new):
    def migrate():
        emit_post_migrate_signal(0, False, "default")
        return [each["code"] for each in obstacles(new.period)]

    assert migrate() == []
    SectionState.objects.update(summary={})  # as the release left it, without the code's digest
    assert migrate() == migrate() == [Pending.STALE]
    assert waiting().count() == Section.objects.count()
    with pytest.raises(Refused, match="Results are stale"):
        issued(new.period, "savings")
    recompute()
    assert migrate() == []
    assert state_of(new) == "current"


def test_a_draft_of_an_older_method_says_so_and_is_not_issued(new):
    with mock.patch("pipelines.reports.figures.METHOD_VERSION", 1):
        draft = prepare_draft("savings", new.period)
    assert figures_of_draft(draft)["draft"]["pending"][0]["code"] == Pending.OTHER_METHOD
    with pytest.raises(Refused):
        issue(draft, seen_sha256=draft.figures_sha256, issued_by="approver")


def test_an_older_method_excuses_no_tampering(old):
    unguarded()
    Report.objects.update(issued_by="someone else")
    assert verify(Report.objects.get(pk=old.pk)) == [
        "issued_by does not agree with the report's sealed record."
    ]
    FrozenPart.objects.filter(pk=record_of(old).figures).update(content=zlib.compress(b"{}"))
    assert "missing or damaged" in verify(old)[0]


@pytest.mark.parametrize("version", [1, 3, None, "1"])
@pytest.mark.parametrize("resealed", [False, True])
def test_another_version_written_into_the_record_fails(new, version, resealed):
    assert verify(new) == []
    new.record = json.dumps(json.loads(new.record) | {"method_version": version})
    if resealed:
        new.sha256 = sha256_of(new.record)
    assert ("method_version does not agree" if resealed else "missing or damaged") in verify(new)[0]


def test_a_report_sealed_by_this_code_under_an_older_version_fails(new):
    with (
        mock.patch("pipelines.reports.issuing.METHOD_VERSION", 1),
        mock.patch("pipelines.reports.figures.METHOD_VERSION", 1),
    ):
        forged = issued(new.period, "savings")
    assert verify(forged) == ["code_sha256 does not agree with the report's sealed record."]


def test_an_archive_has_only_the_columns_that_were_frozen(old):
    write_archive(old, out := io.BytesIO())
    with zipfile.ZipFile(out) as archive:
        name = next(name for name in archive.namelist() if name.endswith("energy.csv"))
        assert archive.read(name).splitlines()[0] == b"date,section,unit,energy_kwh,hours,head_m"


def test_a_table_declared_since_thaws_empty(old):
    inputs = record_of(old).sections[0].inputs
    described = json.loads(read_part(inputs))
    del described["log"]["energy"]
    energy = thaw(
        inputs, lambda part: json.dumps(described) if part == inputs else read_part(part)
    ).log.energy
    assert energy.empty
    assert list(energy) == list(thaw(inputs).log.energy)
    assert energy["date"].dt.year.tolist() == []


def test_under_the_same_version_any_difference_fails_and_other_code_is_named(new):
    with mock.patch.object(verifying, "thaw", thawed_otherwise):
        assert verify(new)[0].startswith("tables.")
        with mock.patch.object(verifying, "code_sha256", return_value="other"):
            assert verify(new)[0].startswith(INTACT)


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
