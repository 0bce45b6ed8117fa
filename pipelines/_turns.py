"""One worker at a time on a piece of work, for as long as it takes and as that worker lives."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from enum import IntEnum

from django.conf import settings
from django.db import DatabaseError, InterfaceError, connection
from filelock import FileLock, Timeout


class Work(IntEnum):
    """Classes of advisory lock: any numbers that other programs are unlikely to use."""

    SECTION = 0x42570001
    IMPORT = 0x42570002
    BACKUP = 0x42570003
    ISSUE_ATTEMPT = 0x42570004
    ANY_IMPORT = 0x42570010


@contextmanager
def turn(work: Work, number: int = 0, *, wait: bool = False) -> Iterator[bool]:
    """Gives False if another has the turn. Neither lock needs a write, which a long import holds up."""
    lock = advisory_lock if connection.vendor == "postgresql" else file_lock
    with lock(work, number, wait) as mine:
        yield mine


@contextmanager
def advisory_lock(work: Work, number: int, wait: bool) -> Iterator[bool]:
    """PostgreSQL frees the lock with the connection, and probes for a dead machine."""
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT {'pg_advisory_lock' if wait else 'pg_try_advisory_lock'}(%s, %s),"
            " set_config('tcp_keepalives_idle', '60', false),"
            " set_config('tcp_keepalives_interval', '10', false)",
            [work.value, number],
        )
        mine = wait or cursor.fetchone()[0]
    try:
        yield mine
    finally:
        if mine:
            with suppress(DatabaseError, InterfaceError), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s, %s)", [work.value, number])


@contextmanager
def file_lock(work: Work, number: int, wait: bool) -> Iterator[bool]:
    """All who share a SQLite file are on one machine, which frees the lock with the process."""
    path = settings.HOME / "locks" / f"{work.name.lower()}-{number}"
    path.parent.mkdir(exist_ok=True)
    with ExitStack() as held:
        try:
            held.enter_context(FileLock(path, timeout=-1 if wait else 0))
            mine = True
        except Timeout:
            mine = False
        yield mine
