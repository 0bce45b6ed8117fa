from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from pipelines.ingest.undo import undo_import
from pipelines.management.base import DatabaseCommand
from pipelines.models.history import Channel
from pipelines.models.imports import Import


class Command(DatabaseCommand):
    help = "Takes back all that one import stored, unless later changes rest on it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number", type=int, help="as `import` printed it, or as the Import page lists it")

    def handle(self, *args: Any, **options: Any) -> None:
        number = options["number"]
        if not Import.objects.filter(pk=number).exists():
            raise CommandError(f"There is no import {number}.")
        undo_import(number, channel=Channel.COMMAND)
        if self.verbosity:
            self.stdout.write(f"Import {number} is undone.")
