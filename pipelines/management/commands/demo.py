from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import CommandError
from django.db import connection
from django.utils import timezone

from pipelines.demo.accounts import USERNAMES, add_accounts, demo_password
from pipelines.demo.reports import add_reports
from pipelines.demo.sections import load_published, load_simulated
from pipelines.management.commands import serve
from pipelines.models.history import Channel
from pipelines.recompute.now import recompute_now
from pipelines.writes.history import change_set


class Command(serve.Command):
    help = "Serves demo data from a database of its own, which is made anew each day."

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.DEMO:
            raise CommandError("Run it as `borewatch demo`, which gives it a database of its own.")
        super().handle(*args, **options)

    def prepare(self) -> None:
        today = timezone.localdate()
        made_on = settings.HOME / "made-on"
        if not made_on.exists() or made_on.read_text() != f"{today} {settings.VERSION}":
            connection.close()
            for path in settings.HOME.glob(f"{Path(connection.settings_dict['NAME']).name}*"):
                path.unlink()
        super().prepare()
        if not User.objects.exists():
            self.stdout.write("Loading 14 published days, and simulating three years of three sections…")
            with change_set(channel=Channel.COMMAND, reason="Demo data") as changes:
                load_published(changes)
                load_simulated(today, changes)
                add_accounts()
            recompute_now(progress=lambda section_ids: self.progress(section_ids, "Recomputing", "sections"))
            add_reports(today)
            made_on.write_text(f"{today} {settings.VERSION}")

    def greet(self, address: str) -> None:
        self.stdout.write(
            f"\nThe Borewatch demo is at {address}/ (Ctrl+C stops it).\n"
            f"Sign in as: {', '.join(USERNAMES)}\n"
            f"Password: {demo_password()}"
        )
