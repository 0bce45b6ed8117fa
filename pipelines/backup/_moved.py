"""A move to PostgreSQL leaves the SQLite file, which any command without DATABASE_URL would open."""

from pathlib import Path

from django.conf import settings
from django.db import connection
from django.utils import timezone


def mark() -> Path:
    return settings.HOME / "moved-to-postgresql"


def database_in_words() -> str:
    given = connection.settings_dict
    if connection.vendor == "sqlite":
        return f"the SQLite file {given['NAME']}"
    return f"the PostgreSQL database {given['NAME']} at {given['HOST'] or 'this machine'}"


def home_file() -> Path:
    return settings.HOME / "borewatch.sqlite3"


def is_on_home_file() -> bool:
    name = connection.settings_dict["NAME"]
    return connection.vendor == "sqlite" and Path(name).resolve() == home_file().resolve()


def note_database_in_use() -> None:
    """For `serve` and `restore`, which decide where the installation lives. Only `restore` moves it back."""
    if is_on_home_file():
        mark().unlink(missing_ok=True)
    elif connection.vendor == "postgresql" and home_file().exists() and not mark().exists():
        mark().write_text(f"{database_in_words()} on {timezone.localdate()}", "utf-8")


def abandoned_warning() -> str:
    """Empty unless this process has opened the file that was left behind."""
    if not (mark().exists() and is_on_home_file()):
        return ""
    return (
        f"This installation moved to {mark().read_text('utf-8')}, and {database_in_words()} is what it "
        "left behind. Set DATABASE_URL. To go back to SQLite with today's data, make a backup with "
        "DATABASE_URL set, and run `borewatch restore FILE --replace` without it. If PostgreSQL was only a "
        f"trial, and you mean to carry on with the old file as it is, delete {mark()}"
    )
