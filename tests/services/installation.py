"""The product as its users run it: commands and daemons that share one environment."""

import itertools
import os
import sqlite3
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import ExitStack, closing
from pathlib import Path

import psycopg

from tests.services.processes import PATIENCE_S, Process, free_port

ROOT = Path(__file__).parents[2]
BOREWATCH = [sys.executable, ROOT / "manage.py"]
CELERY = [sys.executable, "-m", "celery", "-A", "config"]
OUR_VARIABLES = ("BOREWATCH_", "CELERY_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "PYTHON")


def neutral_environment():
    """Our environment, less all that could lead to a real installation, or keep bytecode uncached."""
    return {name: value for name, value in os.environ.items() if not name.startswith(OUR_VARIABLES)}


def fetch(url, data=None, headers=None):
    """Status and body, whatever the status, and through no proxy."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        response = opener.open(urllib.request.Request(url, data, headers or {}), timeout=PATIENCE_S)
    except urllib.error.HTTPError as refusal:
        response = refusal
    with response:
        return response.status, response.read()


class Installation(ExitStack):
    """Lives in `folder`, on SQLite and with no broker unless the variables say otherwise."""

    def __init__(self, folder, **variables):
        super().__init__()
        self.folder, self.home = folder, folder / "home"
        self.home.mkdir(parents=True, exist_ok=True)
        self.numbers = itertools.count(1)
        self.environment = neutral_environment() | {
            "PYTHONPATH": str(ROOT),
            "PYTHONUNBUFFERED": "1",
            "BOREWATCH_HOME": str(self.home),
            "BOREWATCH_TIME_ZONE": "Europe/Minsk",
            **{name: str(value) for name, value in variables.items()},
        }

    def run(self, *arguments, check=True):
        """A `borewatch` command, run to its end."""
        command = [str(word) for word in (*BOREWATCH, *arguments)]
        done = subprocess.run(command, env=self.environment, cwd=self.folder, capture_output=True, text=True)
        assert not (check and done.returncode), f"{arguments} failed:\n{done.stdout}{done.stderr}"
        return done

    def start(self, name, command):
        log_path = self.folder / f"{next(self.numbers)}-{name}.log"
        return self.enter_context(Process(command, log_path, env=self.environment, cwd=self.folder))

    def serve(self):
        """Sets `url`, and returns once the server answers."""
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        return self.start("serve", [*BOREWATCH, "serve", "--port", port]).wait_for_output("Borewatch is at")

    def worker(self, concurrency=1):
        name = f"worker{next(self.numbers)}@localhost"
        options = ["--concurrency", concurrency, "--hostname", name, "--without-mingle", "--without-gossip"]
        return self.start("worker", [*CELERY, "worker", *options])

    def beat(self):
        return self.start("beat", [*CELERY, "beat"])

    def connect(self):
        """A connection in autocommit."""
        if url := self.environment.get("DATABASE_URL"):
            return psycopg.connect(url, autocommit=True)
        return sqlite3.connect(self.home / "borewatch.sqlite3", timeout=PATIENCE_S, isolation_level=None)

    def query(self, statement):
        with closing(self.connect()) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def count(self, rows):
        """`count("pipelines_alert WHERE state = 'open'")`"""
        return self.query(f"SELECT count(*) FROM {rows}")[0][0]
