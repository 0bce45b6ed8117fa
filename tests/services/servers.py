"""A throwaway PostgreSQL and a throwaway Redis."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psycopg
import redis

from tests.services.processes import Process, free_port


def postgresql_folder():
    """Where the server's programs are, or None. Debian keeps them off the PATH."""
    if initdb := shutil.which("initdb"):
        return Path(initdb).resolve().parent
    found = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    return max((path.parent for path in found), key=lambda path: float(path.parent.name), default=None)


class Server:
    def __init__(self):
        self.port, self.process = free_port(), None

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix=f"borewatch-{type(self).__name__.lower()}-"))
        try:
            self.prepare()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_exception):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def prepare(self):
        pass

    def stop(self):
        if self.process:
            self.process.stop()


class PostgreSQL(Server):
    """`stop` is an immediate shutdown, so the next `start` recovers as after a crash."""

    def __init__(self, **settings):
        """Keywords are server settings. A benchmark wants `fsync="on"`."""
        super().__init__()
        self.settings = {
            "port": self.port,
            "listen_addresses": "127.0.0.1",
            "unix_socket_directories": "",
            "fsync": "off",
            **settings,
        }
        self.numbers = itertools.count(1)
        # The server refuses to run as root.
        self.account = {"user": "postgres", "group": "postgres"} if os.geteuid() == 0 else {}

    @staticmethod
    def installed():
        return postgresql_folder() is not None

    def prepare(self):
        if self.account:
            shutil.chown(self.folder, **self.account)
        options = ["--username=borewatch", "--auth=trust", "--encoding=UTF8", "--locale=C.UTF-8", "--no-sync"]
        command = [postgresql_folder() / "initdb", *options, "data"]
        subprocess.run(command, cwd=self.folder, check=True, stdout=subprocess.DEVNULL, **self.account)

    def start(self):
        options = [f"--{name}={value}" for name, value in self.settings.items()]
        self.process = Process(
            [postgresql_folder() / "postgres", "-D", "data", *options],
            self.folder / "log",
            stop_signal=signal.SIGQUIT,
            cwd=self.folder,
            **self.account,
        )
        self.process.wait_until(self.answers, "PostgreSQL answered")

    def answers(self):
        try:
            psycopg.connect(self.url("postgres")).close()
        except psycopg.OperationalError:
            return False
        return True

    def url(self, database):
        return f"postgres://borewatch@127.0.0.1:{self.port}/{database}"

    def create_database(self, template_url="template1"):
        """The URL of a new database: empty, or a copy of one that nobody is connected to."""
        name = f"borewatch_{next(self.numbers)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {template_url.rpartition('/')[2]}")
        return self.url(name)


class Redis(Server):
    """Keeps nothing on disk."""

    @staticmethod
    def installed():
        return shutil.which("redis-server") is not None

    def start(self):
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)
        command = ["redis-server", "--bind", "127.0.0.1", "--port", self.port, "--save", ""]
        self.process = Process(command, self.folder / "log", cwd=self.folder)
        self.process.wait_for_output("Ready to accept connections")
