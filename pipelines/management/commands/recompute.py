from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from pipelines.alerts.announce import escalate_unanswered
from pipelines.delivery.sending import send_due_messages
from pipelines.management.base import DatabaseCommand, section_by_code
from pipelines.models.runs import Outcome
from pipelines.recompute.now import recompute_now
from pipelines.reports.standing import check_reports


class Command(DatabaseCommand):
    help = "Runs the nightly job now and waits for it. Needs no broker."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--section", metavar="CODE", help="only this section")
        parser.add_argument("--from-scratch", action="store_true", help="reuse nothing of earlier recomputes")

    def handle(self, *args: Any, **options: Any) -> None:
        section = section_by_code(options["section"])
        run = recompute_now(
            [section] if section else None,
            from_scratch=options["from_scratch"],
            progress=lambda section_ids: self.progress(section_ids, "Recomputing", "sections"),
        )
        check_reports()
        escalate_unanswered()
        send_due_messages()
        failed = (
            run.sections.exclude(outcome=Outcome.DONE).select_related("section").order_by("section__code")
        )
        if self.verbosity:
            total = run.sections.count()
            self.stdout.write(f"Sections recomputed: {total - len(failed)} of {total}.")
        if failed:
            raise CommandError("\n".join(f"Section {one.section} failed: {one.error}" for one in failed))
