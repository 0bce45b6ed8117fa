"""A backup a day, and the thinning of old ones. The files themselves say what is due."""

import json
import logging
import os
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from django.conf import settings
from django.utils import timezone

from pipelines._turns import Work, turn
from pipelines.backup._moved import abandoned_warning
from pipelines.backup.tables import BackupError
from pipelines.backup.writing import write_backup
from pipelines.models.plant import Section

logger = logging.getLogger(__name__)

# Unlike any name that a person would give, as only files of this name are ever deleted.
PREFIX = "borewatch-scheduled-"
OVERDUE = timedelta(hours=2)


def day_due(now: datetime) -> date:
    """By the wall clock, so a clock change skips none."""
    local = timezone.localtime(now)
    return local.date() - timedelta(days=local.time() < settings.BACKUP_AT)


def stored() -> dict[date, Path]:
    """Less those dated ahead by a clock that was wrong, which must not pass for the newest."""
    found = {}
    for path in Path(settings.BACKUP_DIR).glob(f"{PREFIX}????-??-??.zip"):
        with suppress(ValueError):
            found[date.fromisoformat(path.stem.removeprefix(PREFIX))] = path
    return {day: path for day, path in found.items() if day <= timezone.localdate()}


def last_made_s() -> float:
    """As a Unix time, and 0 if there is none."""
    with suppress(OSError):
        if found := stored():
            return found[max(found)].stat().st_mtime
    return 0


def is_current() -> bool:
    try:
        return max(stored(), default=date.min) >= day_due(timezone.now() - OVERDUE)
    except OSError:
        return False


def days_to_keep(days: Collection[date]) -> set[date]:
    """The last of each recent day, week and month that has one, so that a pause ages none out."""
    rules: list[tuple[int, Callable[[date], object]]] = [
        (max(settings.BACKUP_KEEP_DAYS, 1), lambda day: day),
        (settings.BACKUP_KEEP_WEEKS, lambda day: day.isocalendar()[:2]),
        (settings.BACKUP_KEEP_MONTHS, lambda day: (day.year, day.month)),
    ]
    kept: set[date] = set()
    for count, period in rules:
        last_of_each = {period(day): day for day in sorted(days)}
        kept.update(sorted(last_of_each.values(), reverse=True)[:count])
    return kept


def write_checked(path: Path) -> None:
    """The file gets its name only once it has been read back whole."""
    partial = path.with_name(f".{PREFIX}part")
    partial.unlink(missing_ok=True)
    try:
        partial.touch(mode=0o600)
        with partial.open("wb") as out:
            write_backup(out)
            out.flush()
            os.fsync(out.fileno())
        with ZipFile(partial) as archive:
            if damaged := archive.testzip():
                raise BackupError(f"{damaged} did not read back as it was written.")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def refuse_if_emptied() -> None:
    """After a lost disk the service may start before the restore, and must not age the real backups out."""
    if Section.objects.exists() or not (found := stored()):
        return
    newest = found[max(found)]
    with suppress(BadZipFile, KeyError, ValueError), ZipFile(newest) as archive:
        if json.loads(archive.read("manifest.json"))["tables"][Section._meta.db_table]["rows"]:
            raise BackupError(
                f"The database has no sections, and {newest.name} has. Restore it, or use another folder."
            )


def back_up_if_due() -> None:
    """The folder is never made here: it may be a share that failed to mount."""
    if not settings.BACKUP_DIR:
        return
    with turn(Work.BACKUP) as mine:
        day = day_due(timezone.now())
        if not mine or max(stored(), default=date.min) >= day:
            return
        path = Path(settings.BACKUP_DIR, f"{PREFIX}{day}.zip")
        try:
            if warning := abandoned_warning():
                raise BackupError(warning)
            refuse_if_emptied()
            write_checked(path)
        except (OSError, BackupError) as error:
            logger.error("No backup was made in %s: %s", settings.BACKUP_DIR, error)
            return
        logger.info("Saved a backup to %s", path)
        found = stored()
        for old in found.keys() - days_to_keep(found):
            found[old].unlink(missing_ok=True)
