"""What a caller is told when the server cannot do as asked."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from secrets import token_hex

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, connection, transaction

from pipelines._outages import outage_of
from pipelines._waiting import lock_sections
from pipelines.api.resources.plant import Sections
from pipelines.models.plant import Section
from tests.services.processes import free_port

SECTION = "/api/v1/sections/D1/"


def test_every_error_of_the_api_is_json(api_as, client, monkeypatch):
    engineer = api_as("engineer")
    engineer.raise_request_exception = False
    monkeypatch.setattr(Sections, "list", lambda *_args: {}["a secret"])
    answers = [
        (400, engineer.get(SECTION, headers={"Host": "elsewhere.example"})),
        (401, client.get("/api/v1/schema/")),
        (404, engineer.get("/api/v1/sectoins/")),
        (404, engineer.post("/api/v2/sections")),
        (404, engineer.get("/api/v1/cleanings/abc/")),
        (405, engineer.delete("/api/v1/days/")),
        (406, engineer.get(SECTION, headers={"Accept": "text/html"})),
        (500, engineer.get("/api/v1/sections/")),
    ]
    for status, answer in answers:
        assert (answer.status_code, answer["Content-Type"]) == (status, "application/json")
        assert answer.json()["detail"]
        assert "a secret" not in answer.text


def test_a_write_that_waits_too_long_for_a_lock_is_told_to_come_back(
    transactional_db, plant, api_as, settings
):
    settings.LOCK_WAIT_S, client = 0.2, api_as("engineer")
    client.raise_request_exception = False

    def call(method, *body):
        try:
            return getattr(client, method)(SECTION, *body)
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as server:
        with transaction.atomic():
            lock_sections([Section.objects.get().pk])
            busy = server.submit(call, "patch", {"name": "Mine"}).result(20)
            assert server.submit(call, "get").result(20).json()["name"] != "Mine"
        assert (busy.status_code, busy["Retry-After"], busy.json()["cause"]) == (503, "5", "database_busy")
        assert server.submit(call, "patch", {"name": "Mine"}).result(20).status_code == 200


def test_a_connection_that_cannot_write_is_not_kept(transactional_db, plant, api_as):
    client = api_as("engineer")
    client.raise_request_exception = False
    on_sqlite = connection.vendor == "sqlite"
    with connection.cursor() as cursor:
        cursor.execute("PRAGMA query_only = ON" if on_sqlite else "SET default_transaction_read_only = on")
    assert [client.patch(SECTION, {"name": "Mine"}).status_code for _ in range(2)] == [503, 200]


@contextmanager
def no_room():
    """SQLite may not grow. PostgreSQL has no such limit, so a trigger raises its error of a full disk."""
    before, after = ["VACUUM", "PRAGMA max_page_count = 1"], "PRAGMA max_page_count = 1000000000"
    if connection.vendor == "postgresql":
        before = [
            "CREATE FUNCTION no_room() RETURNS trigger AS 'BEGIN RAISE disk_full; END' LANGUAGE plpgsql",
            "CREATE TRIGGER no_room BEFORE INSERT ON pipelines_change EXECUTE FUNCTION no_room()",
        ]
        after = "DROP FUNCTION no_room CASCADE"
    with connection.cursor() as cursor:
        for statement in before:
            cursor.execute(statement)
        try:
            yield
        finally:
            cursor.execute(after)


def test_a_write_with_no_room_says_so(transactional_db, plant, api_as, sign_in):
    client, browser = api_as("engineer"), sign_in("admin")
    client.raise_request_exception = browser.raise_request_exception = False
    cleaning = {"start": "2005-01-01", "kind": "periodic", "note": "№" * 2000}
    notes = (f"D1,{year}-01-01,{year}-01-02,periodic,{token_hex(900)}" for year in range(2001, 2011))
    file = SimpleUploadedFile("log.csv", "\n".join(["section,start,end,kind,note", *notes]).encode())
    with no_room():
        upload = client.post("/api/v1/imports/", {"file": file}, "multipart")
        answer = client.post("/api/v1/cleanings/", cleaning | {"section": "D1"})
        page = browser.post(
            "/admin/pipelines/cleaning/add/", cleaning | {"section": Section.objects.get().pk}
        )
        assert client.get("/api/v1/cleanings/").json()["count"] == 0
    assert (answer.status_code, answer.json()["cause"]) == (507, "disk_full")
    assert upload.status_code == 507
    assert (page.status_code, "disk is full" in page.text) == (507, True)


def test_a_fault_in_a_statement_is_no_outage(db):
    with pytest.raises(DatabaseError) as fault, transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT * FROM no_such_table")
    assert outage_of(fault.value) is None


def test_while_the_database_is_away_the_answer_is_503(api_as, sign_in, tmp_path):
    client, browser = api_as("engineer"), sign_in("viewer")
    client.raise_request_exception = browser.raise_request_exception = False
    gone = {"NAME": tmp_path / "unmounted" / "db"} if connection.vendor == "sqlite" else {"PORT": free_port()}

    def calls():
        connection.settings_dict = connection.settings_dict | gone  # for this thread alone
        return client.get(SECTION), browser.get("/alerts/")

    with ThreadPoolExecutor(1) as server:
        answer, page = server.submit(calls).result(20)
    assert [(one.status_code, one["Retry-After"]) for one in (answer, page)] == [(503, "15")] * 2
    assert answer.json()["cause"] == "database_unavailable"
    assert "database is not available" in page.text
