import csv
import io
import tomllib
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Event

import openpyxl
import pytest
from django.core.management import call_command
from django.db import connection
from django.utils import timezone
from rest_framework.test import APIClient

from pipelines import _feed
from pipelines.exports.table import all_tables
from pipelines.models.cleanings import Cleaning
from pipelines.models.history import Channel
from pipelines.models.plant import Section
from pipelines.models.readings import LineReading
from pipelines.recompute.now import recompute_now
from pipelines.writes.history import change_set
from pipelines.writes.records import save_record
from tests.support import add, published_frame

API = "/api/v1"


def rows_of(answer):
    return list(csv.DictReader(io.StringIO(answer.getvalue().decode())))


def test_every_table_comes_as_the_command_writes_it(druzhba, api_as, tmp_path):
    recompute_now()
    client = api_as("viewer")
    listed = client.get(f"{API}/exports/").json()
    assert [table["name"] for table in listed] == list(all_tables())
    for table in listed:
        url = f"{API}/exports/{table['name']}/"
        call_command("export", table["name"], out=tmp_path / "table.csv")
        text = client.get(url, {"format": "csv"}, headers={"Accept": "text/csv"}).getvalue()
        assert text == (tmp_path / "table.csv").read_bytes()
        sheet = openpyxl.load_workbook(io.BytesIO(client.get(url, {"format": "xlsx"}).getvalue())).active
        assert ([cell.value for cell in sheet[1]], sheet.max_row) == (table["columns"], text.count(b"\n"))
    assert (
        tomllib.loads(client.get(f"{API}/exports/plant/").getvalue().decode())["sections"][0]["code"] == "D1"
    )


def test_a_list_gives_its_table_for_the_days_asked_for(druzhba, api_as):
    client, published = api_as("viewer"), published_frame("lines")
    last = published[published["date"] == published["date"].max()]
    query = {"format": "csv", "section": "D1", "from": last["date"].max().date(), "_": 1}
    answer = client.get(f"{API}/line-readings/", query)
    assert [float(row["flow_m3_s"]) for row in rows_of(answer)] == list(last["flow_m3_s"])
    assert "X-Stale-Sections" not in answer
    assert client.get(f"{API}/days/", query)["X-Stale-Sections"] == "D1"
    for wrong in ({"suspect": "maybe"}, {"section": "D9"}, {"to": "2000-01-01"}, {"sectoin": "D1"}):
        assert client.get(f"{API}/days/", query | wrong).status_code == 400
    assert client.get(f"{API}/exports/dais/").status_code == 404


def test_a_lists_file_keeps_to_the_lists_filters(druzhba, api_as):
    client, published = api_as("viewer"), published_frame("lines")
    second = published[published["line"].astype(str) == "2"]
    rows = rows_of(client.get(f"{API}/line-readings/?line=2&format=csv"))
    assert [float(row["flow_m3_s"]) for row in rows] == list(second["flow_m3_s"])
    book = openpyxl.load_workbook(
        io.BytesIO(client.get(f"{API}/line-readings/?line=2&format=xlsx").getvalue())
    )
    assert book.active.max_row == 1 + len(second)
    assert client.get(f"{API}/alerts/?state=opne&format=csv").json()["problems"][0]["column"] == "state"
    assert client.get(f"{API}/exports/lines/?line=2").status_code == 400


@pytest.mark.parametrize("query", ["cleanings/?planned=true", "throttling/?station=A", "days/?page=2"])
def test_a_file_that_cannot_keep_to_a_parameter_says_so(druzhba, api_as, query):
    answer = api_as("viewer").get(f"{API}/{query}&format=csv")
    assert answer.status_code == 400
    assert "only to the list as JSON" in answer.json()["problems"][0]["message"]


def test_excel_signs_in_with_the_token_as_a_password_but_only_to_read(druzhba, api_as):
    secret, excel, url = api_as("engineer").secret, APIClient(), f"{API}/exports/lines/"

    def sign_in(password):
        excel.credentials(HTTP_AUTHORIZATION=f"Basic {b64encode(f'Иванов:{password}'.encode()).decode()}")
        return excel

    assert excel.get(url)["WWW-Authenticate"].startswith("Basic ")
    assert [sign_in(wrong).get(url).status_code for wrong in ("bw_wrong", "a long test password")] == [
        401,
        401,
    ]
    assert len(rows_of(sign_in(secret).get(url))) == 28
    assert excel.patch(f"{API}/sections/D1/", {"name": "Changed"}).status_code == 401


@pytest.fixture
def poll(transactional_db, druzhba, api_as, monkeypatch):
    """Follows the feed from now on. With no overlap, only the rule itself can keep a change."""
    monkeypatch.setattr(_feed, "OVERLAP", timedelta())
    client = api_as("engineer")

    def follow():
        answer = client.get(f"{API}/feed/?since={follow.since}").json()
        follow.since = answer["next_since"]
        names = ("resource", "action", "section", "count", "from", "to")
        return {tuple(one[name] for name in names) for one in answer["changes"]}

    follow.client, follow.since = client, timezone.localtime().replace(tzinfo=None).isoformat()
    follow()  # A token's first use in a day is a write.
    return follow


def test_the_feed_names_what_to_read_again(poll):
    first, *_others, last = LineReading.objects.order_by("date")
    energy = [{"section": "D1", "date": f"2005-06-0{day}", "energy_kwh": 200_000} for day in (1, 3)]
    poll.client.post(f"{API}/energy-readings/", energy)
    poll.client.patch(f"{API}/line-readings/{first.pk}/", {"friction_head_m": 700})
    poll.client.delete(f"{API}/line-readings/{last.pk}/")
    poll.client.patch(f"{API}/sections/D1/", {"name": "Renamed"})
    assert poll() == {
        ("energy-readings", "created", "D1", 2, "2005-06-01", "2005-06-03"),
        ("line-readings", "updated", "D1", 1, str(first.date), str(first.date)),
        ("line-readings", "deleted", "D1", 1, str(last.date), str(last.date)),
        ("sections", "updated", "D1", 1, None, None),
    }
    assert poll() == set()
    recompute_now()
    assert ("results", "updated", "D1", None, None, None) in poll()


def test_the_feed_does_not_miss_a_change_that_commits_late(poll):
    other, written, polled = add(Section(code="B", name="B", length_km=10)), Event(), Event()
    poll()

    def slow_writer():
        with change_set(channel=Channel.COMMAND) as changes:
            save_record(Cleaning(section=Section.objects.get(code="D1"), start="2005-01-01"), changes=changes)
            written.set()
            polled.wait(30)
        connection.close()

    with ThreadPoolExecutor(1) as thread:
        writing = thread.submit(slow_writer)
        assert written.wait(30)
        if connection.vendor == "postgresql":  # where a later change can overtake it
            add(Cleaning(section=other, start="2005-01-01"))
        meanwhile = poll() | poll()
        polled.set()
        writing.result()
    late = ("cleanings", "created", "D1", 1, None, None)
    assert late not in meanwhile
    assert late in poll()
    assert poll() == set()
