"""Throwaway installations on either database, and the timing of their commands and workers."""

import itertools
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from celery import Celery

from tests.services.installation import BOREWATCH, Installation, neutral_environment
from tests.services.processes import Process
from tests.services.servers import PostgreSQL, Redis

LONGEST_RECOMPUTE_S = 1800
POLL_S = 0.05


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float
    cpu_s: float | None = None


def timed(command: list[object], environment: dict[str, str], folder: Path) -> Cost:
    """From the start of the process to its end, as its user would time it."""
    log_path = folder / "command.log"
    with log_path.open("wb") as log:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), env=environment, cwd=folder, stdout=log, stderr=subprocess.STDOUT
        )
        _pid, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"{process.args} failed:\n{log_path.read_text()}")
    return Cost(seconds, usage.ru_maxrss * 1024 / 1e6, usage.ru_utime + usage.ru_stime)


def peak_mb(worker: Process) -> float:
    """Of the largest process in the worker's group."""
    peaks_kib = []
    for status_path in Path("/proc").glob("[0-9]*/status"):
        try:
            if os.getpgid(int(status_path.parent.name)) == worker.popen.pid:
                peaks_kib.append(int(status_path.read_text().partition("VmHWM:")[2].split()[0]))
        except (OSError, IndexError):  # it ended meanwhile
            continue
    return max(peaks_kib) * 1024 / 1e6


class Site(Installation):
    @property
    def on_postgresql(self) -> bool:
        return "DATABASE_URL" in self.environment

    def timed(self, *arguments: object) -> Cost:
        return timed([*BOREWATCH, *arguments], self.environment, self.folder)

    def wait_for_recomputes(self) -> None:
        deadline = time.monotonic() + LONGEST_RECOMPUTE_S
        with closing(self.connect()) as connection:
            while connection.execute(
                "SELECT 1 FROM pipelines_sectionrun WHERE outcome = 'waiting'"
            ).fetchall():
                if time.monotonic() > deadline:
                    raise TimeoutError("The recompute did not end.")
                time.sleep(POLL_S)
        if self.count("pipelines_sectionrun WHERE outcome <> 'done'"):
            raise RuntimeError(
                f"A section failed: {self.query('SELECT max(error) FROM pipelines_sectionrun')}"
            )

    @contextmanager
    def workers(self, count: int) -> Iterator[tuple[Process, Celery]]:
        """A broker, and a Celery worker of so many processes that is ready for work."""
        with Redis() as redis, Celery(broker=redis.url, set_as_current=False, fixups=[]) as app:
            self.environment["REDIS_URL"] = redis.url
            try:
                with self.worker(count) as worker:
                    worker.wait_until(lambda: app.control.ping(timeout=0.3, limit=1), "the worker answered")
                    yield worker, app
            finally:
                del self.environment["REDIS_URL"]


class Sites:
    """Makes installations in a folder: on the PostgreSQL server if there is one, else on SQLite."""

    def __init__(self, folder: Path, server: PostgreSQL | None) -> None:
        self.folder, self.server, self.numbers = folder, server, itertools.count(1)
        self.empty = self._site(server.create_database() if server else None)
        self.empty.run("migrate")

    def _site(self, url: str | None) -> Site:
        variables = {"DATABASE_URL": url} if url else {}
        folder = self.folder / f"site-{next(self.numbers)}"
        return Site(folder, BOREWATCH_TIME_ZONE="UTC", BOREWATCH_ALLOWED_NETWORKS="127.0.0.1", **variables)

    def copy(self, original: Site | None = None) -> Site:
        """Of an installation that is not running, and by default of an empty one."""
        original = original or self.empty
        site = self._site(self.server and self.server.create_database(original.environment["DATABASE_URL"]))
        shutil.copytree(original.home, site.home, dirs_exist_ok=True)
        os.sync()  # or the first commit that is timed would pay for writing the copy
        return site


def time_baseline(folder: Path) -> float:
    environment = neutral_environment() | {"OPENBLAS_NUM_THREADS": "1"}  # as the product sets it
    script = Path(__file__).with_name("baseline.py")
    return timed([sys.executable, script, folder], environment, folder).seconds
