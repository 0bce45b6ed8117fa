"""Every scenario starts from a copy of one seeded database, and must end as an undisturbed run of it does."""

import json
import shutil
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from tests.faults.drill import Drill
from tests.services.receivers import MailServer, WebReceiver
from tests.services.servers import PostgreSQL, Redis
from tests.support import require


@pytest.fixture(scope="module")
def hook():
    with WebReceiver() as receiver:
        yield receiver


@pytest.fixture(scope="module")
def postgresql():
    require(PostgreSQL.installed() and Redis.installed(), "PostgreSQL or Redis is not installed")
    with PostgreSQL() as server:
        yield server


@pytest.fixture(scope="module")
def seeded(tmp_path_factory, hook, request, django_db_blocker):
    """Copies of the database with and without the last day, that day, and the undisturbed outcome."""
    server = request.getfixturevalue("postgresql") if request.module.ON_POSTGRESQL else None
    folder, url = tmp_path_factory.mktemp("seeded"), server.create_database() if server else ""

    def copy(name):
        return server.create_database(url) if server else shutil.copytree(drill.home, folder / name)

    with MailServer() as mail, Drill(folder, mail, hook, DATABASE_URL=url) as drill:
        drill.run("migrate")
        drill.run("shell", "--no-imports", "-c", f"from tests.faults.seeding import seed; seed({hook.url!r})")
        files = [folder / "lines.json", folder / "energy.json"]
        without_last_day = copy("partial")
        drill.run("import", *files)
        whole = copy("whole")
        drill.run("recompute")
        with django_db_blocker.unblock():
            undisturbed = drill.outcome()
    due = [section for _type, section, kind in undisturbed["webhooks"] if kind == "cleaning_due"]
    assert due == ["A", "B"], "the two sections that were planted as overdue"
    assert len(undisturbed["mails"]) == len(set(undisturbed["mails"])) == len(undisturbed["webhooks"])
    assert undisturbed["savings"]
    return SimpleNamespace(
        server=server,
        whole=whole,
        without_last_day=without_last_day,
        files=files,
        last_day={
            "line-readings": json.loads(files[0].read_text()),
            "energy-readings": json.loads(files[1].read_text()),
        },
        token=(folder / "token").read_text(),
        undisturbed=undisturbed,
    )


@pytest.fixture
def new_drill(seeded, hook, tmp_path):
    """On PostgreSQL it has a `redis`. What its processes printed is shown if the test fails."""
    with ExitStack() as stack:

        def start(database=seeded.whole, **variables):
            hook.received.clear()
            if seeded.server:
                redis = stack.enter_context(Redis())
                variables |= {"DATABASE_URL": seeded.server.create_database(database), "REDIS_URL": redis.url}
            else:
                redis = None
                shutil.copytree(database, tmp_path / "home")
            drill = stack.enter_context(Drill(tmp_path, stack.enter_context(MailServer()), hook, **variables))
            drill.redis = redis
            return drill

        yield start
    for log in sorted(tmp_path.glob("*.log")):
        print(f"--- {log.name}\n{log.read_text(errors='replace')[-5000:]}")


@pytest.fixture
def ends_undisturbed(seeded, django_db_blocker):
    def check(drill):
        drill.settle()
        drill.close()
        with django_db_blocker.unblock():
            outcome = drill.outcome()
        for name, expected in seeded.undisturbed.items():
            assert outcome[name] == expected, name

    return check
