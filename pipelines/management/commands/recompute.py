from argparse import ArgumentParser
from collections.abc import Iterable
from functools import partial
from typing import Any

from django.core.management import CommandError

from pipelines.alerts.announce import escalate_unanswered
from pipelines.background._processes import default_count
from pipelines.background._sharing import own_share
from pipelines.delivery.sending import send_due_messages
from pipelines.management.base import DatabaseCommand, section_by_code
from pipelines.models.runs import Outcome
from pipelines.recompute._preload import preload
from pipelines.recompute.now import recompute_now
from pipelines.reports.standing import check_reports

# Fewer are done before another process has started.
_SECTIONS_PER_PROCESS = 4


class Command(DatabaseCommand):
    help = "Runs the nightly job now and waits for it. Needs no broker."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--section", metavar="CODE", help="only this section")
        parser.add_argument("--from-scratch", action="store_true", help="reuse nothing of earlier recomputes")
        parser.add_argument(
            "--workers",
            type=int,
            choices=range(1, 33),
            metavar="N",
            help="the processes that share the sections; by default one for each core, up to four",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        section = section_by_code(options["section"])

        def share(ids: list[int]) -> Iterable[int]:
            # A program that calls the command may be in a transaction, or have settings of its own.
            usual = default_count(fewest=1) if self._called_from_command_line else 1  # type: ignore[attr-defined]
            count = min(options["workers"] or min(usual, len(ids) // _SECTIONS_PER_PROCESS), len(ids))
            if count > 1:
                preload()  # once, for the helpers to inherit
            in_turn = partial(self.progress, label="Recomputing", unit="sections")
            return own_share("recompute_section", ids, in_turn, count - 1)

        run = recompute_now(
            [section] if section else None, from_scratch=options["from_scratch"], progress=share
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
