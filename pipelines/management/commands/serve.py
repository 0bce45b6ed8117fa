import signal
import sys
from argparse import ArgumentParser
from contextlib import nullcontext
from typing import Any

from django.conf import settings
from django.core.management import CommandError, call_command
from django.core.wsgi import get_wsgi_application
from django.urls import reverse

from pipelines import first_run
from pipelines.background._processes import default_count
from pipelines.background._runner import Runner
from pipelines.backup._moved import note_database_in_use
from pipelines.management._server import empty_the_write_ahead_log, listen
from pipelines.management.base import DatabaseCommand, migrations_pending
from pipelines.recompute._preload import preload


class Command(DatabaseCommand):
    help = "Serves the pages, the admin and the API. With no REDIS_URL it also runs the background jobs."
    needs_migrated_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on")
        parser.add_argument(
            "--workers",
            type=int,
            choices=range(33),
            default=default_count(),
            metavar="N",
            help="with no REDIS_URL, the processes that recompute and issue reports; 0 does so in this one",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            server = listen(get_wsgi_application(), options["host"], options["port"])
        except (OSError, ValueError) as error:
            raise CommandError(f"Cannot listen on {options['host']}:{options['port']}: {error}") from error
        self.prepare()
        note_database_in_use()
        if not (settings.REDIS_URL or options["workers"]):
            preload()  # so that the first reading does not wait for it
        signal.signal(signal.SIGTERM, lambda *_signal: sys.exit())
        with nullcontext() if settings.REDIS_URL else Runner(options["workers"]):
            port = getattr(server, "effective_port", options["port"])
            self.greet(settings.SITE_URL or f"http://127.0.0.1:{port}")
            self.stdout.flush()
            server.run()
        empty_the_write_ahead_log()

    def prepare(self) -> None:
        if migrations_pending():
            self.stdout.write("Preparing the database…")
            call_command("migrate", verbosity=0)

    def greet(self, address: str) -> None:
        self.stdout.write(
            f"Borewatch is at {address}/ (Ctrl+C stops it). Its data folder is {settings.HOME}."
        )
        if first_run.is_unclaimed():
            link = address + reverse("first-run", args=[first_run.new_secret()])
            self.stdout.write(f"\nTo create the first account, open this link within a day:\n{link}")
