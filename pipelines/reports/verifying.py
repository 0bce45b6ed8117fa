"""Checks an issued report against itself: its digests, and its figures against its frozen inputs."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence

from django.utils.translation import gettext as _

from pipelines.models.reports import Report, ReportKind
from pipelines.reports.compare import differences
from pipelines.reports.figures import Figures, build_figures
from pipelines.reports.figures.adjustments import credits_of
from pipelines.reports.frozen import Damaged, read_part, thaw
from pipelines.reports.plain import to_plain
from pipelines.reports.records import FrozenSection, Record, basis_of, figures_of, record_of
from pipelines.reports.results import computed_results

Progress = Callable[[Sequence[FrozenSection]], Iterable[FrozenSection]]
RECORDED = ("number", "kind", "first_day", "last_day", "issued_by", "software_version")


def verify(report: Report, progress: Progress = iter) -> list[str]:
    """What is wrong, or nothing. Reads only the report and its frozen parts, and writes nothing."""
    try:
        record, basis, issued = record_of(report), basis_of(report), figures_of(report)
        faults = list(_faults_of_form(report, record, issued))
        results = [computed_results(thaw(section.inputs), basis) for section in progress(record.sections)]
    except Damaged as damaged:
        return [_("The part with SHA-256 %(sha256)s is missing or damaged.") % {"sha256": damaged}]
    figures = {name: part for name, part in issued.items() if name not in ("issue", "revision")}
    message = _("%(path)s: issued as %(before)s, recomputed as %(after)s.")
    return faults + [message % vars(each) for each in differences(figures, build_figures(basis, results))]


def _faults_of_form(report: Report, record: Record, issued: Figures) -> Iterator[str]:
    altered = [name for name in RECORDED if getattr(report, name) != getattr(record, name)]
    if report.kind == record.kind == ReportKind.SAVINGS:
        credits = credits_of(issued, {section.code: section.id for section in record.sections})
        altered += ["credited"] * any(differences(report.credited, to_plain(credits)))
    for language, files in report.files.items():
        contents = {name: read_part(sha256) for name, sha256 in files.items()}
        altered += [f"{language}.json"] * any(differences(issued, json.loads(contents["json"])))
    for name in altered:
        yield _("%(name)s does not agree with the report's sealed record.") % {"name": name}
