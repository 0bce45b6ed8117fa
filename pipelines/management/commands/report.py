from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError

from pipelines.management.base import DatabaseCommand, iso_date, whole_file
from pipelines.models.reports import ReportKind
from pipelines.reports.codes import BLOCKING
from pipelines.reports.drafts import draft_figures
from pipelines.reports.layout.document import pending_text
from pipelines.reports.periods import Period
from pipelines.reports.render import FORMATS, render


class Command(DatabaseCommand):
    help = "Writes a draft report to a file. It stores nothing."
    _may_use_abandoned_database = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=ReportKind.values)
        parser.add_argument("--from", type=iso_date, metavar="DATE", required=True, help="the first day")
        parser.add_argument("--to", type=iso_date, metavar="DATE", required=True, help="the last day")
        parser.add_argument("--format", choices=list(FORMATS), help="by default as --out ends")
        parser.add_argument("--out", type=Path, metavar="FILE", required=True)
        parser.add_argument(
            "--language", choices=list(dict(settings.LANGUAGES)), default=settings.LANGUAGE_CODE
        )

    def handle(self, *args: Any, **options: Any) -> None:
        path = Path(options["out"])
        file_format = options["format"] or path.suffix[1:].lower()
        if file_format not in FORMATS:
            raise CommandError(
                f"The file's name does not tell its format. Give --format: {', '.join(FORMATS)}."
            )
        figures = draft_figures(options["kind"], Period.checked(options["from"], options["to"]))
        content = render(figures, file_format, options["language"])
        with whole_file(path) as out:
            out.write(content)
        for pending in figures["draft"]["pending"]:
            if pending["code"] in BLOCKING:
                self.stderr.write(pending_text(pending))
