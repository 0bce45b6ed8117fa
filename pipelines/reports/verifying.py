"""Checks an issued report against itself: its digests, and its figures against its frozen inputs."""

import json
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime

from django.db import DatabaseError
from django.utils.translation import gettext as _

from pipelines.models.reports import Report, ReportKind
from pipelines.reports.compare import differences
from pipelines.reports.figures import Figures, build_figures
from pipelines.reports.figures.adjustments import credits_of
from pipelines.reports.frozen import READINGS, Damaged, read_part, thaw
from pipelines.reports.plain import to_plain
from pipelines.reports.records import (
    FrozenSection,
    Record,
    basis_of,
    code_sha256,
    figures_of,
    library_versions,
    record_of,
)
from pipelines.reports.results import computed_results

logger = logging.getLogger(__name__)

Progress = Callable[[Sequence[FrozenSection]], Iterable[FrozenSection]]
RECORDED = ("number", "kind", "first_day", "last_day", "issued_by", "software_version")


def verify(report: Report, progress: Progress = iter) -> list[str]:
    """What is wrong, or nothing. Reads only the report and its frozen parts, and writes nothing.

    Where only the recomputation fails, and by other software than issued it, the first line says so: an
    auditor must be able to tell an upgrade from tampering.
    """
    try:
        record, issued = record_of(report), figures_of(report)
        altered = list(_faults_of_form(report, record, issued))
        _read_inputs(record)
    except Damaged as damaged:
        return [_("The part with SHA-256 %(sha256)s is missing or damaged.") % {"sha256": damaged}]
    faults = _faults_of_figures(report, record, issued, progress)
    if altered or not faults or (record.code_sha256, record.libraries) == (code_sha256(), library_versions()):
        return altered + faults
    upgraded = _(
        "The record, inputs and files are intact, but the software has changed since the report was issued. "
        "Verify it with Borewatch %(version)s (%(libraries)s). Its pages must bear SHA-256 %(sha256)s."
    )
    libraries = ", ".join(f"{name} {version}" for name, version in record.libraries.items())
    said = {"version": record.software_version, "libraries": libraries, "sha256": report.sha256}
    return [upgraded % said, *faults]


def _read_inputs(record: Record) -> None:
    """Checks their digests without interpreting them, which later software may fail to do."""
    read_part(record.basis)
    for section in record.sections:
        log = json.loads(read_part(section.inputs))["log"]
        for sha256 in (part for table in READINGS for part in log.get(table, ())):
            read_part(sha256)


def _faults_of_figures(report: Report, record: Record, issued: Figures, progress: Progress) -> list[str]:
    try:
        basis = basis_of(report)
        results = [computed_results(thaw(section.inputs), basis) for section in progress(record.sections)]
        recomputed = build_figures(basis, results)
    except DatabaseError:
        raise
    except Exception as error:
        logger.exception("Report %s could not be recomputed", report)
        return [_("The installed software cannot recompute the report: %(error)s") % {"error": repr(error)}]
    figures = {name: part for name, part in issued.items() if name not in ("issue", "revision")}
    message = _("%(path)s: issued as %(before)s, recomputed as %(after)s.")
    return [message % vars(each) for each in differences(figures, recomputed)]


def _faults_of_form(report: Report, record: Record, issued: Figures) -> Iterator[str]:
    altered = [name for name in RECORDED if getattr(report, name) != getattr(record, name)]
    sealed = {
        "issued_at": (report.issued_at.replace(microsecond=0), datetime.fromisoformat(record.issued_at)),
        "revises": (report.revises.sha256 if report.revises else None, record.revises_sha256),
        "reason": (report.reason, issued.get("revision", {}).get("reason", "")),
    }
    altered += [name for name, (shown, recorded) in sealed.items() if shown != recorded]
    if report.kind == record.kind == ReportKind.SAVINGS:
        credits = credits_of(issued, {section.code: section.id for section in record.sections})
        altered += ["credited"] * any(differences(report.credited, to_plain(credits)))
    for language, files in report.files.items():
        contents = {name: read_part(sha256) for name, sha256 in files.items()}
        altered += [f"{language}.json"] * any(differences(issued, json.loads(contents["json"])))
    for name in altered:
        yield _("%(name)s does not agree with the report's sealed record.") % {"name": name}
