"""Checks an issued report against itself: its digests, and its figures against its frozen inputs."""

import json
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from django.db import DatabaseError
from django.utils.translation import gettext as _

from analytics._method import FIRST_METHOD_VERSION, METHOD_VERSION
from analytics._readings import ALL_TABLES
from pipelines.models.reports import Report, ReportKind
from pipelines.reports.compare import differences, printed_changes
from pipelines.reports.figures import Figures, build_figures
from pipelines.reports.figures.adjustments import credits_of
from pipelines.reports.frozen import Damaged, read_part, thaw
from pipelines.reports.layout.common import layout_of
from pipelines.reports.layout.tables import cell_text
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
# By kind: the row of the totals, and its figures, by which an older method is compared with today's.
HEADLINES = {
    ReportKind.SAVINGS.value: ("total", ("saved_kwh",)),
    ReportKind.NORMS.value: ("period", ("norm_kwh", "energy_kwh")),
    ReportKind.POTENTIAL.value: ("period", ("target_tce",)),
}


@dataclass(frozen=True)
class _Verdict:
    """A report with no `faults` passes. Where an older method's figures are not today's, `remarks` say so."""

    faults: list[str]
    remarks: list[str] = field(default_factory=list)


def verify(report: Report, progress: Progress = iter) -> list[str]:
    """What is wrong, or nothing. Reads only the report and its frozen parts, and writes nothing.

    A report of an older method has its digests and its form checked, and its figures need not be today's.
    """
    return _verdict(report, progress).faults


def _verdict(report: Report, progress: Progress = iter) -> _Verdict:
    try:
        record, issued = record_of(report), figures_of(report)
        altered = list(_faults_of_form(report, record, issued))
        _read_inputs(record)
    except Damaged as damaged:
        return _Verdict([_("The part with SHA-256 %(sha256)s is missing or damaged.") % {"sha256": damaged}])
    older = record.method_version in range(FIRST_METHOD_VERSION, METHOD_VERSION)
    try:
        today = _recomputed(report, record, progress)
    except DatabaseError:
        raise
    except Exception as error:
        logger.exception("Report %s could not be recomputed", report)
        faults = [_("The installed software cannot recompute the report: %(error)s") % {"error": repr(error)}]
    else:
        figures = {name: part for name, part in issued.items() if name not in ("issue", "revision")}
        if older:
            return _Verdict(altered, [] if altered else _by_todays_method(report, record, figures, today))
        message = _("%(path)s: issued as %(before)s, recomputed as %(after)s.")
        faults = [message % vars(each) for each in differences(figures, today)]
    if altered or not faults or (record.code_sha256, record.libraries) == (code_sha256(), library_versions()):
        return _Verdict(altered + faults)
    # An auditor must be able to tell other software from tampering.
    upgraded = _(
        "The record, inputs and files are intact, but the software has changed since the report was issued. "
        "Verify it with Borewatch %(version)s (%(libraries)s). Its pages must bear SHA-256 %(sha256)s."
    )
    libraries = ", ".join(f"{name} {version}" for name, version in record.libraries.items())
    said = {"version": record.software_version, "libraries": libraries, "sha256": report.sha256}
    return _Verdict([upgraded % said, *faults])


def _by_todays_method(report: Report, record: Record, issued: Figures, today: Figures) -> list[str]:
    intact = _(
        "The report is intact: its record, inputs and files agree with their digests. It was issued by "
        "version %(then)d of the method, and today's is %(now)d. Its pages must bear SHA-256 %(sha256)s."
    ) % {"then": record.method_version, "now": METHOD_VERSION, "sha256": report.sha256}
    if not (changes := printed_changes(issued, today)):
        return [intact, _("Today's method gives the same figures outside the annex.")]
    message = _("%(row)s, %(figure)s: issued as %(before)s; today's method gives %(after)s.")
    key, names = HEADLINES[report.kind]
    spec = next(each for each in layout_of(today).tables if each.name == "totals")
    was, now = (
        next(row for row in each["tables"]["totals"] if row["key"] == key) for each in (issued, today)
    )
    remarks = [
        message
        % {
            "row": spec.row_name(now),
            "figure": column.full_label,
            "before": cell_text(column.cell(was)),
            "after": cell_text(column.cell(now)),
        }
        for column in spec.columns
        if column.key in names and (was.get(column.key), now.get(column.key)) != (None, None)
    ]
    remarks.append(_("Figures that differ outside the annex: %(count)d.") % {"count": len(changes)})
    if report.kind == ReportKind.SAVINGS:
        remarks.append(_("The next report carries the difference in the saving as an adjustment."))
    return [intact, *remarks]


def _read_inputs(record: Record) -> None:
    """Checks their digests without interpreting them, which later software may fail to do."""
    read_part(record.basis)
    for section in record.sections:
        log = json.loads(read_part(section.inputs))["log"]
        for sha256 in (part for table in ALL_TABLES for part in log.get(table.name, ())):
            read_part(sha256)


def _recomputed(report: Report, record: Record, progress: Progress) -> Figures:
    basis = basis_of(report)
    return build_figures(
        basis, [computed_results(thaw(each.inputs), basis) for each in progress(record.sections)]
    )


def _faults_of_form(report: Report, record: Record, issued: Figures) -> Iterator[str]:
    altered = [name for name in RECORDED if getattr(report, name) != getattr(record, name)]
    sealed = {
        "issued_at": (report.issued_at.replace(microsecond=0), datetime.fromisoformat(record.issued_at)),
        "revises": (report.revises.sha256 if report.revises else None, record.revises_sha256),
        "reason": (report.reason, issued.get("revision", {}).get("reason", "")),
        "method_version": (issued.get("method_version", FIRST_METHOD_VERSION), record.method_version),
    }
    altered += [name for name, (shown, recorded) in sealed.items() if shown != recorded]
    # The installed code has one method, so a record that names this code and another method is forged.
    if record.code_sha256 == code_sha256() and record.method_version != METHOD_VERSION:
        altered.append("code_sha256")
    if report.kind == record.kind == ReportKind.SAVINGS:
        credits = credits_of(issued, {section.code: section.id for section in record.sections})
        altered += ["credited"] * any(differences(report.credited, to_plain(credits)))
    for language, files in report.files.items():
        contents = {name: read_part(sha256) for name, sha256 in files.items()}
        altered += [f"{language}.json"] * any(differences(issued, json.loads(contents["json"])))
    for name in altered:
        yield _("%(name)s does not agree with the report's sealed record.") % {"name": name}
