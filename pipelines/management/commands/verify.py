from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from pipelines.management.base import DatabaseCommand
from pipelines.models.reports import Report
from pipelines.reports.plain import sha256_of
from pipelines.reports.verifying import _verdict

MOST_FAULTS_SHOWN = 20


class Command(DatabaseCommand):
    help = (
        "Recomputes issued reports from their frozen inputs, and compares. Exits 1 if any is damaged, "
        "or differs under the method that it was issued by."
    )
    _may_use_abandoned_database = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        which = parser.add_mutually_exclusive_group()
        which.add_argument(
            "numbers", nargs="*", default=[], metavar="NUMBER", help="by default, every report"
        )
        which.add_argument("--file", type=Path, help="find the report that this very file was issued with")

    def handle(self, *args: Any, **options: Any) -> None:
        reports = list(Report.objects.order_by("id"))
        if unknown := set(options["numbers"]) - {report.number for report in reports}:
            raise CommandError(f"No issued report has the number {', '.join(sorted(unknown))}.")
        if options["file"]:
            reports = [self.issued_with(Path(options["file"]), reports)]
        chosen = [report for report in reports if report.number in (options["numbers"] or [report.number])]
        if not chosen:
            self.stdout.write("No report has been issued.")
        if failed := [report.number for report in chosen if not self.verified(report)]:
            raise CommandError(f"Not verified: {', '.join(failed)}.")

    def issued_with(self, path: Path, reports: list[Report]) -> Report:
        try:
            sha256 = sha256_of(path.read_bytes())
        except OSError as error:
            raise CommandError(f"Cannot read {path}: {error.strerror}.") from error
        for report in reports:
            if any(sha256 in files.values() for files in report.files.values()):
                self.stdout.write(f"{path} is a file of report {report.number}, byte for byte.")
                return report
        raise CommandError(f"{path} is not a file of any issued report, or it has been changed.")

    def verified(self, report: Report) -> bool:
        verdict = _verdict(report, lambda sections: self.progress(sections, report.number, "sections"))
        if not (faults := verdict.faults):
            self.stdout.write(f"{report.number}: verified, {report.state}. SHA-256 {report.sha256}")
            for remark in verdict.remarks:
                self.stdout.write(f"{report.number}: {remark}")
            return True
        for fault in faults[:MOST_FAULTS_SHOWN]:
            self.stderr.write(f"{report.number}: {fault}")
        if len(faults) > MOST_FAULTS_SHOWN:
            self.stderr.write(f"{report.number}: and {len(faults) - MOST_FAULTS_SHOWN} more.")
        return False
