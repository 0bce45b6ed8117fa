"""Makes a backup of one moment, while the service goes on working."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings
from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from pipelines.backup.tables import FORMAT, BackupError, Table, columns_of, last_id, read_rows, tables_after

Progress = Callable[[list[str]], Iterable[str]]


@contextmanager
def snapshot() -> Iterator[None]:
    """Every table is read as it stood at the first read, and no writer waits."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with transaction.atomic():
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
                yield
        else:
            cursor.execute("BEGIN DEFERRED")  # `atomic` would take the write lock
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")


def write_table(archive: ZipFile, name: str, table: Table) -> dict[str, Any]:
    count = 0
    with archive.open(f"tables/{name}.jsonl", "w", force_zip64=True) as member:
        for line in read_rows(table):
            member.write(line)
            count += 1
    return {"columns": columns_of(table), "rows": count, "last_id": last_id(table)}


def write_backup(out: IO[bytes], progress: Progress = iter) -> dict[str, Any]:
    """Gives the manifest."""
    with ZipFile(out, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
        with snapshot():
            if not (migrations := sorted(MigrationRecorder(connection).applied_migrations())):
                raise BackupError("The database is empty. Check BOREWATCH_HOME and DATABASE_URL.")
            manifest = {"format": FORMAT, "version": settings.VERSION, "made_at": timezone.now().isoformat()}
            tables = tables_after(migrations)
            tables.pop("django_session", None)  # whoever read the file could pose as those signed in
            written = {name: write_table(archive, name, tables[name]) for name in progress(sorted(tables))}
        # After the tables, so that every file that they name is there.
        folder = Path(settings.MEDIA_ROOT)
        for path in sorted(folder.rglob("*")):
            with suppress(FileNotFoundError):
                if path.is_file():
                    archive.write(path, f"files/{path.relative_to(folder).as_posix()}")
        manifest |= {"migrations": migrations, "tables": written}
        archive.writestr("manifest.json", json.dumps(manifest, indent=1))
    return manifest
