import hashlib
import io
import json
import re
import zipfile
import zlib
from dataclasses import replace
from datetime import date, timedelta
from unittest import mock

import pandas as pd
import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.models import F
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from pypdf import PdfReader

from pipelines import accounting
from pipelines.models.plant import Section
from pipelines.models.rates import Rate
from pipelines.models.report_settings import Signatory
from pipelines.models.reports import Draft, FrozenPart, Report
from pipelines.models.savings import SavingDay
from pipelines.reports import guards, issuing, verifying
from pipelines.reports.archive import write_archive
from pipelines.reports.codes import Note
from pipelines.reports.drafts import draft_figures, is_behind, prepare_draft
from pipelines.reports.frozen import thaw
from pipelines.reports.issuing import issue
from pipelines.reports.layout.document import compose
from pipelines.reports.periods import Period
from pipelines.reports.records import figures_of, file_of, record_of
from pipelines.reports.render import FORMATS, render
from pipelines.reports.verifying import verify
from pipelines.writes.problems import Refused
from tests.pipelines.reports.enterprise import (
    LOGGED_TO,
    Q1,
    Q2,
    Q3,
    between,
    correct_flow,
    issued,
    log_until,
    recompute,
    row,
    simulation,
    state_of,
)
from tests.support import add

pytestmark = pytest.mark.usefixtures("enterprise")
DAY = date(2023, 2, 1)


def files(report):
    return {
        (name, language): file_of(report, name, language) for name in FORMATS for language in ("en", "ru")
    }


def refusal(draft, seen=None, reason=""):
    count = FrozenPart.objects.count(), Report.objects.count()
    with pytest.raises(Refused) as refused:
        issue(draft, seen_sha256=seen or draft.figures_sha256, issued_by="approver", reason=reason)
    assert (FrozenPart.objects.count(), Report.objects.count()) == count
    assert Draft.objects.filter(pk=draft.pk).exists()
    return str(refused.value)


def run_verify(*arguments):
    out = io.StringIO()
    call_command("verify", *arguments, stdout=out, stderr=out)
    return out.getvalue()


def test_reports_are_numbered_and_print_their_number_and_digest():
    reports = [issued(kind=kind, typeset=True) for kind in ("savings", "norms", "potential")]
    assert [report.number for report in reports] == ["2023-001", "2023-002", "2023-003"]
    assert not Draft.objects.exists()
    for report in reports:
        assert report.sha256 == hashlib.sha256(report.record.encode()).hexdigest()
        for page in PdfReader(io.BytesIO(file_of(report, "pdf", "en"))).pages:
            text = page.extract_text()
            assert (report.sha256 in text, report.number in text, "DRAFT" in text) == (True, True, False)
    assert run_verify().count("verified, current") == 3


def test_an_issued_report_is_the_same_byte_for_byte_after_a_correction_and_a_recompute():
    report = issued(typeset=True)
    before = files(report)
    correct_flow(DAY)
    add(Rate(kind="fuel", valid_from=date(2020, 1, 1), value=0.123))
    Signatory.objects.all().delete()
    log_until(Q2.last)
    assert draft_figures("savings", Q1)["revision"]["changes"]
    report = Report.objects.get()
    assert files(report) == before
    assert {key: render(figures_of(report), *key) for key in before} == before
    with CaptureQueriesContext(connection) as queries:
        assert verify(report) == []
    assert {table for query in queries for table in re.findall(r'FROM "(\w+)"', query["sql"])} == {
        guards.PARTS
    }


def test_verifying_really_recomputes_from_the_frozen_readings():
    def thawed_otherwise(sha256):
        source = thaw(sha256)
        energy = source.log.energy.assign(energy_kwh=source.log.energy["energy_kwh"] * 1.0001)
        return replace(source, log=replace(source.log, energy=energy))

    report = issued()
    with mock.patch.object(verifying, "thaw", thawed_otherwise):
        assert any(fault.startswith("tables.totals[total].saved_kwh: issued as") for fault in verify(report))


@pytest.mark.parametrize("part", ["readings", "file", "record", "number"])
def test_verifying_finds_what_was_altered_behind_the_guards(part):
    report = issued(kind="norms")
    section = json.loads(
        zlib.decompress(FrozenPart.objects.get(pk=record_of(report).sections[0].inputs).content)
    )
    digests = {"readings": section["log"]["lines"][0], "file": report.files["ru"]["pdf"]}
    connection.check_constraints()
    guards.remove(connection)
    if part in digests:
        FrozenPart.objects.filter(pk=digests[part]).update(content=zlib.compress(b"other"))
    else:
        Report.objects.update(**{part: "2023-009"})
    with pytest.raises(CommandError, match="Not verified"):
        run_verify()


def test_a_file_on_disk_is_matched_to_its_report_unless_it_was_changed(tmp_path):
    content, path = file_of(issued(kind="norms"), "pdf", "ru"), tmp_path / "sent.pdf"
    path.write_bytes(content)
    assert "a file of report 2023-001" in run_verify("--file", path)
    path.write_bytes(content + b" ")
    with pytest.raises(CommandError, match="not a file of any"):
        run_verify("--file", path)
    with pytest.raises(CommandError, match="2023-777"):
        run_verify("2023-777")


def test_the_archive_holds_the_record_and_the_readings_as_they_were():
    report, out = issued(kind="norms"), io.BytesIO()
    correct_flow(DAY)
    write_archive(report, out)
    archive = zipfile.ZipFile(out)
    assert hashlib.sha256(archive.read("record.json")).hexdigest() == report.sha256
    assert archive.read("2023-001-ru.pdf") == file_of(report, "pdf", "ru")
    [name] = (name for name in archive.namelist() if name.endswith("-a/lines.csv"))
    logged = between(simulation("A").log.lines, date(2021, 1, 1), LOGGED_TO)
    assert list(pd.read_csv(archive.open(name))["flow_m3_s"]) == pytest.approx(
        list(logged["flow_m3_s"]), rel=1e-14
    )


def test_a_later_report_shares_the_readings_that_have_not_changed():
    def readings(report):
        parts = (FrozenPart.objects.get(pk=section.inputs) for section in record_of(report).sections)
        return [
            sha256 for part in parts for sha256 in json.loads(zlib.decompress(part.content))["log"]["lines"]
        ]

    first = readings(issued(kind="norms"))
    correct_flow(DAY)
    recompute()
    assert len(set(readings(issued(kind="potential"))) - set(first)) == 1


def test_stale_results_are_not_issued():
    draft = prepare_draft("savings", Q1)
    assert not is_behind(draft)
    correct_flow(DAY)
    assert is_behind(draft)
    assert "stale" in refusal(draft)


def test_figures_that_differ_from_those_seen_are_not_issued():
    draft = prepare_draft("savings", Q1)
    correct_flow(DAY)
    recompute()
    assert "figures have changed" in refusal(draft)
    assert "refreshed since you saw it" in refusal(prepare_draft("savings", Q1), seen=draft.figures_sha256)


def test_a_signatory_that_the_approver_did_not_see_is_not_issued():
    draft = prepare_draft("norms", Q1)
    add(Signatory(position="Director"))
    assert "figures have changed" in refusal(draft)


def test_stored_results_that_do_not_follow_from_the_readings_are_not_issued():
    SavingDay.objects.update(saved_kwh=F("saved_kwh") * 1.01)
    assert "borewatch recompute" in refusal(prepare_draft("savings", Q1))


def test_a_change_during_the_issue_stops_it():
    def render_while_correcting(*_arguments):
        correct_flow(DAY)
        return b""

    with mock.patch.object(issuing, "render", render_while_correcting):
        assert "while the report was being issued" in refusal(prepare_draft("norms", Q1))


def test_a_period_that_has_not_ended_or_has_no_readings_is_not_issued():
    assert "not ended" in refusal(prepare_draft("norms", Period(Q1.first, timezone.localdate())))
    assert "No section has readings" in refusal(prepare_draft("norms", Q3))


def test_a_revision_needs_a_reason_and_shows_what_changed_and_why():
    first = issued()
    correct_flow(DAY)
    recompute()
    assert "Say why" in refusal(prepare_draft("savings", Q1), reason=" ")
    second = issued(reason="A flow was corrected", typeset=True)
    assert (second.number, state_of(second), state_of(first)) == ("2023-001-R1", "current", "superseded")
    revision = figures_of(second)["revision"]
    [change] = (
        each
        for each in revision["changes"]
        if (each["table"], each["row"]["key"], each["figure"]) == ("totals", "total", "saved_kwh")
    )
    assert [change["before"], change["after"]] == [
        row(figures_of(each), "totals", "total")["saved_kwh"] for each in (first, second)
    ]
    assert not [each for each in revision["changes"] if each["row"].get("section") == "B"]
    [correction] = revision["corrections"]
    assert (correction["reason"], list(correction["values"])) == ("Meter misread", ["flow_m3_s"])
    text = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(file_of(second, "pdf", "en"))).pages)
    assert all(
        words in text for words in ("replaces report No. 2023-001", "A flow was corrected", "Meter misread")
    )
    assert verify(first) == verify(second) == []
    assert issued(reason="Another signatory").number == "2023-001-R2"


def test_the_next_report_carries_the_difference_from_a_provisional_figure_once():
    def credited(figures, name):
        rows = {each["key"]: each for each in figures["tables"]["totals"]}
        return rows.get("adjusted_total", rows["total"])[name]

    reports = [figures_of(issued(Q1))]
    for period in (Q2, Q3):
        log_until(period.last + timedelta(4))
        reports.append(figures_of(last := issued(period)))
    first, second, third = reports
    adjustment = row(second, "adjustments", "2023-01-01/A")
    now_kwh = accounting.total(Q1.first, Q1.last, Section.objects.filter(code="A")).saved_kwh
    pumps_kwh = sum(
        each["saved_kwh"] or 0
        for each in draft_figures("savings", Q1)["tables"]["measures"]
        if each["section"] == "A" and "unit" in each
    )
    assert adjustment["saved_kwh"] == pytest.approx(now_kwh + pumps_kwh - adjustment["reported_kwh"], abs=0.5)
    assert Note.METHOD_CHANGED not in adjustment["notes"]
    assert (adjustment["report"], Note.WAS_PROVISIONAL in adjustment["notes"]) == ("2023-001", True)
    assert adjustment["reported_kwh"] == row(first, "sections", "A")["saved_kwh"]
    assert {each["report"] for each in third["tables"]["adjustments"]} == {"2023-002"}
    for name in ("saved_kwh", "fuel_tce", "money"):
        assert sum(credited(each, name) for each in reports) == pytest.approx(
            row(third, "plan", "year_to_date")[name]
        )
    assert verify(last) == []
    assert f"the saving is {credited(second, 'saved_kwh') / 1000:,.1f} thousand" in compose(second).summary


def test_months_and_quarters_each_adjust_their_own_reports():
    quarter, march = issued(Q1), issued(Period.around(Q1.last, "month"))
    log_until(Q2.last)
    for period, adjusted in ((Q2, quarter), (Period.around(Q2.first, "month"), march)):
        assert {each["report"] for each in draft_figures("savings", period)["tables"]["adjustments"]} == {
            adjusted.number
        }
