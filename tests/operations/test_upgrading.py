import io
import json
from contextlib import closing

import pandas as pd
import pytest

from tests.operations.first_schema import DUMP, PASSWORD, TOKEN
from tests.services.installation import Installation, fetch
from tests.services.processes import wait_until
from tests.services.receivers import MailServer
from tests.services.servers import PostgreSQL
from tests.support import PUBLISHED, require

pytestmark = pytest.mark.services


@pytest.fixture
def old(tmp_path):
    with Installation(tmp_path / "old") as installation:
        with closing(installation.connect()) as connection:
            connection.executescript(DUMP.read_text("utf-8"))
        applied = installation.query("SELECT name FROM django_migrations WHERE app = 'pipelines'")
        assert applied == [("0001_initial",)]
        yield installation


def check_that_nothing_was_lost(installation):
    with MailServer() as mail:
        installation.environment["EMAIL_URL"] = mail.url
        installation.serve()
        wait_until(lambda: fetch(f"{installation.url}/healthz/ready")[0] == 200, "the night had run")
        wait_until(
            lambda: "Posted before the upgrade" in [one["Subject"] for one in mail.received], "it was sent"
        )
        status, body = fetch(
            f"{installation.url}/api/v1/cleanings/", headers={"Authorization": f"Bearer {TOKEN}"}
        )
        installation.close()
    assert (status, [one["start"] for one in json.loads(body)["results"]]) == (200, ["2004-06-01"])
    published = pd.read_csv(PUBLISHED / "lines.csv")
    exported = pd.read_csv(io.StringIO(installation.run("export", "lines").stdout))[published.columns]
    pd.testing.assert_frame_equal(exported, published, check_dtype=False)
    assert installation.count("pipelines_sectionday WHERE diameter_m > 0") == 14
    signs_in = f"assert User.objects.get(username='operator').check_password({PASSWORD!r})"
    installation.run("shell", "--command", signs_in)


def test_a_database_of_the_first_schema_is_upgraded_in_place(old):
    old.run("migrate")
    check_that_nothing_was_lost(old)


def test_a_backup_of_the_first_schema_is_upgraded_on_postgresql(old, tmp_path):
    require(PostgreSQL.installed(), "PostgreSQL is not installed")
    old.run("backup", tmp_path / "old.zip")
    with PostgreSQL() as server, Installation(tmp_path / "new", DATABASE_URL=server.create_database()) as new:
        new.run("restore", tmp_path / "old.zip")
        check_that_nothing_was_lost(new)
