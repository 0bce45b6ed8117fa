from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from pipelines.backup.restoring import restore_backup
from pipelines.backup.tables import BackupError
from pipelines.management.base import DatabaseCommand


class Command(DatabaseCommand):
    help = "Restores a backup, made on either database, into this installation. Stop the service first."
    needs_migrated_database = False
    _may_use_abandoned_database = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument(
            "--replace", action="store_true", help="overwrite all that this installation holds"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            manifest = restore_backup(
                options["file"],
                replace=options["replace"],
                progress=lambda names: self.progress(names, "Restoring", "tables"),
            )
        except BackupError as error:
            raise CommandError(f"{options['file']} was not restored, and nothing changed. {error}") from error
        if self.verbosity:
            self.stdout.write(f"Restored the installation as it stood at {manifest['made_at']}.")
