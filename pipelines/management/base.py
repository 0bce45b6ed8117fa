"""What the commands share: arguments, progress, a ready database, and files written whole."""

import os
import sys
from argparse import ArgumentTypeError
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import IO, Any, TypeVar

from django.core.management import BaseCommand, CommandError
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from tqdm import tqdm

from pipelines.backup._moved import abandoned_warning
from pipelines.models.plant import Section
from pipelines.writes.codes import unknown_code_message
from pipelines.writes.problems import Refused

Item = TypeVar("Item")


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"“{text}” is not a date such as 2025-01-31") from None


def section_by_code(code: str | None) -> Section | None:
    if code is None:
        return None
    if section := Section.objects.filter(code=code).first():
        return section
    raise CommandError(unknown_code_message("section", code, Section.objects.values_list("code", flat=True)))


def migrations_pending() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


@contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """Write beside the file and swap at the end, so that a failure leaves what was there."""
    special = path.exists() and not path.is_file()  # a pipe or a device is written in place
    partial = path if special else path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with partial.open("wb") as out:
            yield out
        if not special:
            partial.replace(path.resolve())
    except OSError as error:
        raise CommandError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        if not special:
            partial.unlink(missing_ok=True)


class DatabaseCommand(BaseCommand):
    """A command that needs an up-to-date database, and words a refusal without a traceback."""

    # Django's checks load every page, which takes longer than most commands do.
    requires_system_checks: Any = ()
    needs_migrated_database = True
    _may_use_abandoned_database = False  # what it stored there would be lost, though it reported success

    def execute(self, *args: Any, **options: Any) -> str | None:
        self.verbosity = options.get("verbosity", 1)
        if warning := abandoned_warning():
            self._on_abandoned_database(warning)
        try:
            if self.needs_migrated_database and migrations_pending():
                raise CommandError("The database is new or out of date. Run `borewatch migrate` first.")
            return super().execute(*args, **options)
        except OperationalError as error:
            raise CommandError(f"The database did not answer: {error}") from error
        except Refused as refused:
            raise CommandError("\n".join(map(str, refused.problems))) from refused

    def _on_abandoned_database(self, warning: str) -> None:
        if not self._may_use_abandoned_database:
            raise CommandError(warning)
        self.stderr.write(f"Warning: {warning}")

    def progress(self, items: Iterable[Item], label: str, unit: str) -> Iterable[Item]:
        """A bar on standard error once the work proves long. A log file gets a line now and then."""
        pause_s = 0.1 if sys.stderr.isatty() else 5
        return tqdm(items, label, unit=f" {unit}", delay=1, mininterval=pause_s, disable=not self.verbosity)
