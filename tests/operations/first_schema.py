"""`python -m tests.operations.first_schema` remakes the upgrade test's database, as 0001_initial holds it.

Once that migration is released the file needs no remaking: its worth lies in its age.
"""

import tempfile
from contextlib import closing
from pathlib import Path

from tests.services.installation import ROOT, Installation

DUMP = ROOT / "tests" / "data" / "first-schema.sql"
PASSWORD, TOKEN = "a long test password", "bw_made-up-for-the-upgrade-test"

FILL = f"""
from datetime import date
from django.utils import timezone
from pipelines import tokens
from pipelines.delivery.outbox import post_email
from pipelines.models import accounts, alerts, cleanings, runs
from pipelines.recompute.now import recompute_now
from tests.support import add, load_published, make_user

section = load_published()
add(cleanings.Cleaning(section=section, start=date(2004, 6, 1), end=date(2004, 6, 3), kind="periodic"))
operator = make_user("operator", section)
accounts.Token.objects.create(user=operator, name="script", sha256=tokens.digest({TOKEN!r}))
recompute_now()
alerts.Subscription.objects.create(user=operator)
post_email(recipient=operator.email, subject="Posted before the upgrade", body="Текст")
runs.Memo.objects.all().delete()
"""


def main():
    with tempfile.TemporaryDirectory() as folder, Installation(Path(folder)) as installation:
        installation.run("migrate")
        installation.run("shell", "--no-imports", "--command", FILL)
        installation.run("migrate", "pipelines", "0001_initial")
        installation.query("UPDATE pipelines_changeset SET author = 'system'")
        with closing(installation.connect()) as connection:
            DUMP.write_text("\n".join([f"-- Made by {__spec__.name}.", *connection.iterdump(), ""]), "utf-8")


if __name__ == "__main__":
    main()
