"""A large upload on real PostgreSQL, Redis, a server and a Celery worker."""

import json
from datetime import date, timedelta

import pytest
from django.core.files.base import ContentFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from pipelines.ingest.uploads import LARGEST_DONE_AT_ONCE_BYTES
from tests.services.installation import Installation, fetch
from tests.services.servers import PostgreSQL, Redis
from tests.support import PUBLISHED, require

pytestmark = pytest.mark.services
DAYS = 3000
ACCOUNT = "from tests.support import make_user; make_user('admin', username='engineer')"


@pytest.fixture
def site(tmp_path):
    require(PostgreSQL.installed() and Redis.installed(), "PostgreSQL or Redis is not installed")
    with (
        PostgreSQL() as database,
        Redis() as broker,
        Installation(tmp_path, DATABASE_URL=database.create_database(), REDIS_URL=broker.url) as site,
    ):
        site.run("migrate")
        site.run("shell", "--no-imports", "-c", ACCOUNT)
        site.token = site.run("token", "engineer").stdout.strip()
        site.serve()
        yield site


def long_log():
    days = (date(2005, 5, 13) + timedelta(days=number) for number in range(DAYS))
    rows = (f"{day:%d.%m.%Y};D1;{line};4449,6;860;12,9;771\n" for day in days for line in "12")
    return f"Дата;Участок;Нитка;Расход, м3/ч;ρ, кг/м3;ν, сСт;Δh, м\n{''.join(rows)}".encode()


def test_a_large_upload_waits_for_a_worker_which_stores_it_and_undoes_it(site):
    def call(path, data=None):
        headers = {"Authorization": f"Bearer {site.token}", "Content-Type": MULTIPART_CONTENT}
        body = None if data is None else encode_multipart(BOUNDARY, data)
        status, answer = fetch(f"{site.url}/api/v1/imports/{path}", body, headers)
        return status, json.loads(answer)

    def wait_for(state):
        worker.wait_until(lambda: call(path)[1]["state"] == state, f"the import was {state}")

    log, plant = long_log(), (PUBLISHED / "plant.toml").read_bytes()
    assert len(log) > LARGEST_DONE_AT_ONCE_BYTES
    status, record = call("", {"file": [ContentFile(log, "log.csv"), ContentFile(plant, "plant.toml")]})
    assert (status, record["state"]) == (202, "storing")
    assert site.count("pipelines_linereading") == 0

    path, worker = f"{record['id']}/", site.worker()
    wait_for("stored")
    stored = site.query("SELECT flow_m3_s, count(*) FROM pipelines_linereading GROUP BY 1")
    assert stored == [(1.236, 2 * DAYS)]

    assert call(f"{path}undo/", {})[0] == 202
    wait_for("undone")
    assert site.count("pipelines_linereading") == site.count("pipelines_section") == 0
