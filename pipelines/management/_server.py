"""Waitress, set up for a company's browsers and for writers that wait."""

import socket
import sys
import threading
import time
from contextlib import ExitStack, suppress
from typing import Any

from django.conf import settings
from django.db import DatabaseError, connection
from waitress import create_server
from waitress.adjustments import Adjustments
from waitress.task import ThreadedTaskDispatcher

from pipelines.monitoring._probes import PROBE_PATHS

READS = ("GET", "HEAD", "OPTIONS")
TURN_S = 0.1
PROBE_THREADS = 2
# A request with a large body or answer holds a temporary file for each, beside its socket.
FILES_PER_CONNECTION = 3


class Lanes:
    """Reads, writes and each probe have their own threads, so that writers who wait hold up only writers."""

    def __init__(self, threads: int) -> None:
        counts = {"read": threads, "write": threads, **dict.fromkeys(PROBE_PATHS, PROBE_THREADS)}
        self.lanes = {name: ThreadedTaskDispatcher() for name in counts}
        for name, count in counts.items():
            self.lanes[name].set_thread_count(count)

    def add_task(self, channel: Any) -> None:
        request = channel.requests[0]  # a malformed one has neither path nor method
        lane = "read" if getattr(request, "command", "GET") in READS else "write"
        path = getattr(request, "path", "")
        self.lanes[path if path in PROBE_PATHS else lane].add_task(channel)

    def shutdown(self) -> None:
        for lane in self.lanes.values():
            lane.shutdown()


class Turns:
    """Lets only so many reads compute at once, as threads that pass Python's lock around all run slower.

    A turn lapses by itself, so a slow request holds up the others for TURN_S at most.
    """

    def __init__(self, application: Any, count: int) -> None:
        self.application, self.count = application, count
        self.door, self.changed = threading.Lock(), threading.Condition()
        self.lapsing: dict[int, float] = {}  # by thread

    def __call__(self, environ: dict[str, Any], start_response: Any) -> Any:
        if environ["REQUEST_METHOD"] not in READS or environ["PATH_INFO"] in PROBE_PATHS:
            return self.application(environ, start_response)
        with self.door, self.changed:  # the door keeps those who wait in order
            while len(left_s := self.turns_left_s()) >= self.count:
                self.changed.wait(min(left_s))
            self.lapsing[threading.get_ident()] = time.monotonic() + TURN_S
        try:
            return self.application(environ, start_response)
        finally:
            with self.changed:
                del self.lapsing[threading.get_ident()]
                self.changed.notify()

    def turns_left_s(self) -> list[float]:
        now = time.monotonic()
        return [moment - now for moment in self.lapsing.values() if moment > now]


def allow_open_files(count: int) -> None:
    """Many systems start a process with room for 1,024, and let it ask for more."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < count:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard))


def bound_sockets(host: str, port: int) -> list[socket.socket]:
    """Waitress would bind with SO_REUSEADDR, with which Windows lets a second server take the same port."""
    with ExitStack() as unless_all_bind:
        sockets = [
            unless_all_bind.enter_context(socket.create_server(address, family=family))
            for family, _type, _protocol, address in Adjustments(host=host, port=port).listen
        ]
        unless_all_bind.pop_all()
    return sockets


def listen(application: Any, host: str, port: int) -> Any:
    options: dict[str, Any] = settings.WAITRESS
    allow_open_files(FILES_PER_CONNECTION * options["connection_limit"] + 256)
    sockets = bound_sockets(host, port)
    # PostgreSQL works in a process of its own, so a second read can compute while the first waits for it.
    application = Turns(application, 2 if connection.vendor == "postgresql" else 1)
    return create_server(application, sockets=sockets, _dispatcher=Lanes(options["threads"]), **options)


def empty_the_write_ahead_log() -> None:
    """So that a stopped server's SQLite file is whole by itself. Its threads' connections never close."""
    if connection.vendor == "sqlite":
        with suppress(DatabaseError), connection.cursor() as cursor:
            cursor.execute("PRAGMA busy_timeout = 2000")
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
