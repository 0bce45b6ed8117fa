"""The page, the API and the background job."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connections
from django.urls import reverse
from django.utils import timezone
from django.utils.html import escape

from pipelines.ingest import uploads
from pipelines.ingest.progress import SharedProgress, Stage
from pipelines.jobs.imports import sweep_waiting_imports, work_on_import
from pipelines.models.history import ChangeSet
from pipelines.models.imports import ColumnMapping, Import
from pipelines.models.plant import Section
from tests.pipelines.ingest.saved import FILES, csv, energy, lines, load
from tests.support import PUBLISHED, make_user

pytestmark = pytest.mark.usefixtures("plant")
API = "/api/v1/imports/"
KWH = "date,section,energy_kwh\n2005-05-13,D1,558445\n"


def file(content, name="log.csv"):
    return SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content.read_bytes())


def upload(client, *files, **fields):
    assert client.post(reverse("imports"), {"file": files, **fields}).status_code == 302
    return Import.objects.first()


def act(client, record, action, **changed):
    """Sends the preview's form as a browser would."""
    form = client.get(reverse("import", args=[record.pk])).context["form"]
    fields = {field.name: field.value() for field in form if field.value()}
    response = client.post(
        reverse("import-act", args=[record.pk]), fields | changed | {"action": action}, follow=True
    )
    if action != "discard":
        record.refresh_from_db()
    return response.content.decode()


@pytest.fixture
def in_background(monkeypatch):
    monkeypatch.setattr(uploads, "LARGEST_DONE_AT_ONCE_BYTES", 0)
    monkeypatch.setattr(uploads, "has_runner", lambda: True)


def test_nothing_is_stored_before_the_preview_is_confirmed(sign_in):
    client = sign_in("operator", Section.objects.get())
    record = upload(client, file(FILES / "dispatcher-sheet.xlsx", "май.xlsx"), section="D1")
    assert (record.state, lines("date")) == ("ready", [])
    act(client, record, "import")
    assert (record.state, len(lines("date")), record.change_set.user) == ("stored", 28, client.user)
    source = client.get(reverse("import-file", args=[record.pk, record.files.get().pk]))
    assert b"".join(source.streaming_content) == (FILES / "dispatcher-sheet.xlsx").read_bytes()
    assert "cannot be done now" in act(client, record, "import")


def test_a_correction_is_previewed_before_it_is_stored_and_can_be_forgotten(sign_in):
    client = sign_in("engineer")
    record = upload(client, file("date,section,energy_kwh\n2005-05-13,D1,558.4\n"))
    act(client, record, "import", **{"unit-2": "MWh"})
    assert (record.state, energy()) == ("ready", {})
    act(client, record, "import")
    assert energy() == {(13, ""): 558_400}
    record = upload(client, file(KWH.replace("-13", "-14")))
    assert record.state == "refused"
    act(client, record, "check", **{"meaning-2": "as-headed"})
    act(client, record, "import")
    assert (energy()[14, ""], ColumnMapping.objects.count()) == (558_445, 0)


def test_a_value_stored_after_the_preview_is_not_replaced_unseen(sign_in):
    client = sign_in("engineer")
    record = upload(client, file(KWH))
    act(client, record, "check", replace="on")
    load(csv(KWH.replace("558445", "560000")))
    assert "558445" in act(client, record, "import")
    assert (record.state, energy()) == ("ready", {(13, ""): 560_000})


def test_a_files_text_stays_text_on_the_page(sign_in):
    client = sign_in("engineer")
    record = upload(client, file("date,section,kWh,<b>x\n2005-05-13,D1,<script>1,1\n", "<i>.csv"))
    pages = "".join(client.get(url).content.decode() for url in (f"/imports/{record.pk}/", "/imports/"))
    assert "&lt;script&gt;1" in pages
    assert not [markup for markup in ("<script>1", "<b>x", "<i>") if markup in pages]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (KWH, "may not log for this section"),
        (PUBLISHED / "plant.toml", "may not change equipment"),
        ("section,start,end,kind\nD1,2005-05-01,,periodic\n", "may not log cleanings"),
    ],
)
def test_an_operator_imports_only_readings_of_their_own_sections(sign_in, content, cause):
    response = sign_in("operator").post(API, {"file": file(content)})
    assert response.status_code == 400
    assert cause in response.json()["problems"][0]["message"]


def test_an_operator_cannot_undo_anothers_import_and_a_viewer_only_looks(sign_in):
    number = sign_in("engineer").post(API, {"file": file(KWH)}).json()["id"]
    assert sign_in("operator", Section.objects.get()).post(f"{API}{number}/undo/").status_code == 403
    viewer = sign_in("viewer")
    assert viewer.get(f"/imports/{number}/").status_code == 200
    assert viewer.post(API, {"file": file(KWH)}).status_code == 403
    assert viewer.post("/imports/", {"file": file(KWH)}).status_code == 403
    assert sign_in("ministry").get(f"/imports/{number}/").status_code == 403
    assert energy()


def test_the_api_checks_confirms_and_undoes_with_the_commands_options(sign_in):
    client = sign_in("engineer")
    content = "day,meter\n03/04/2005,558.4\n"
    refused = client.post(
        API, {"file": file(content), "column": "meter=energy_kwh:MWh", "section": "D1"}
    ).json()
    assert [(one["row"], one["column"]) for one in refused["problems"]] == [(2, "day")]
    assert client.delete(f"{API}{refused['id']}/").status_code == 204
    options = {"column": "meter=energy_kwh:MWh", "section": "D1", "dates": "day-first", "dry_run": "true"}
    checked = client.post(API, {"file": file(content), **options}).json()
    assert (checked["state"], checked["counts"]["energy"]["new"], energy()) == ("ready", 1, {})
    address = f"{API}{checked['id']}/"
    assert client.post(f"{address}confirm/").json()["state"] == "stored"
    assert energy() == {(3, ""): 558_400}
    assert client.delete(address).status_code == 409
    assert (
        b"".join(client.get(f"{address}files/{checked['files'][0]['id']}/").streaming_content)
        == content.encode()
    )
    assert client.post(f"{address}undo/").json()["state"] == "undone"
    assert not energy()


def test_a_refused_undo_says_why_and_leaves_the_import_stored(sign_in):
    client = sign_in("engineer")
    number = client.post(API, {"file": file(KWH)}).json()["id"]
    load(csv(KWH.replace("558445", "560000")), replace=True)
    response = client.post(f"{API}{number}/undo/")
    assert (response.status_code, response.json()["state"]) == (409, "stored")
    assert "changed later" in response.json()["problems"][0]["message"]


def test_an_upload_past_the_limit_is_refused_and_not_kept(sign_in, monkeypatch):
    monkeypatch.setattr(uploads, "UPLOAD_LIMITS", replace(uploads.UPLOAD_LIMITS, file_bytes=10))
    response = sign_in("engineer").post("/imports/", {"file": file(KWH)})
    assert (response.status_code, Import.objects.count()) == (400, 0)
    assert "An upload takes up to" in response.content.decode()


def test_a_large_import_waits_as_a_row_shows_progress_and_is_swept(sign_in, in_background):
    client = sign_in("engineer")
    response = client.post(API, {"file": file(KWH)})
    number = response.json()["id"]
    assert (response.status_code, energy()) == (202, {})
    with SharedProgress(number) as progress:
        progress.begin(Stage.STORING, 4000)
        progress.advance(1000)
        assert (
            client.get(f"/imports/{number}/progress/").json()["progress"]["text"] == "Storing… 1,000 / 4,000"
        )
    sweep_waiting_imports()
    uploads.work_on(number)
    assert (energy(), ChangeSet.objects.filter(channel="file").count()) == ({(13, ""): 558_445}, 1)
    assert client.get(f"/imports/{number}/progress/").json() == {"busy": False, "progress": None}


@pytest.mark.parametrize(
    ("minutes", "attempts", "state"), [(1, 1, "storing"), (11, 1, "stored"), (11, 2, "refused")]
)
def test_a_dead_workers_import_is_taken_up_again_once(sign_in, in_background, minutes, attempts, state):
    sign_in("engineer").post(API, {"file": file(KWH)})
    Import.objects.update(claimed_at=timezone.now() - timedelta(minutes=minutes), attempts=attempts)
    sweep_waiting_imports()
    assert (Import.objects.get().state, bool(energy())) == (state, state == "stored")


@pytest.mark.django_db(transaction=True)
def test_an_import_says_when_nothing_works_on_it(sign_in, in_background, monkeypatch, settings, tmp_path):
    client, meanwhile = sign_in("engineer"), []
    number = client.post(API, {"file": file(KWH)}).json()["id"]

    def cause():
        stalled, page = client.get(f"{API}{number}/").json()["stalled"], client.get(f"/imports/{number}/")
        assert (escape(stalled["message"]) if stalled else "the work goes on") in page.text
        polled = client.get(f"/imports/{number}/progress/").json().get("stalled")
        assert polled == (stalled and stalled["cause"])
        return polled

    def die(*_arguments):
        with ThreadPoolExecutor(1) as web:
            meanwhile.append(web.submit(cause).result())
            web.submit(connections.close_all)
        raise SystemExit

    assert cause() is None  # it waits for its turn
    monkeypatch.setattr(uploads, "run_import", die)
    with pytest.raises(SystemExit):
        work_on_import(number)
    assert (meanwhile, cause()) == ([None], "interrupted")
    settings.REDIS_URL = f"redis+socket://{tmp_path}/absent"
    assert cause() == "no_broker"


@pytest.mark.django_db(transaction=True)
def test_an_import_that_takes_hours_stays_with_its_living_worker(sign_in, in_background, monkeypatch):
    sign_in("engineer").post(API, {"file": file(KWH)})
    run_import, later = uploads.run_import, timezone.now() + timedelta(hours=3)

    def slowly(*arguments):
        monkeypatch.setattr(uploads, "run_import", run_import)
        monkeypatch.setattr(timezone, "now", lambda: later)
        with ThreadPoolExecutor(1) as other_worker:
            other_worker.submit(sweep_waiting_imports).result()
            other_worker.submit(connections.close_all)
        return run_import(*arguments)

    monkeypatch.setattr(uploads, "run_import", slowly)
    sweep_waiting_imports()
    assert Import.objects.values_list("state", "attempts").get() == ("stored", 1)


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("job", [work_on_import, lambda _id: sweep_waiting_imports()], ids=["sent", "swept"])
def test_a_second_large_import_waits_and_leaves_its_worker_free(sign_in, in_background, monkeypatch, job):
    client, run_import, meanwhile = sign_in("engineer"), uploads.run_import, []
    first, second = (client.post(API, {"file": file(KWH)}).json()["id"] for _ in range(2))

    def slowly(*arguments):
        monkeypatch.setattr(uploads, "run_import", run_import)
        with ThreadPoolExecutor(1) as other_worker:
            other_worker.submit(job, second).result()
            other_worker.submit(connections.close_all)
        meanwhile.append(Import.objects.get(pk=second).state)
        return run_import(*arguments)

    monkeypatch.setattr(uploads, "run_import", slowly)
    work_on_import(first)
    assert meanwhile == ["storing"]
    sweep_waiting_imports()
    assert list(Import.objects.values_list("state", "attempts")) == [("stored", 1)] * 2


def test_the_job_speaks_the_uploaders_language(client, in_background):
    client.force_login(make_user("engineer"))
    client.post(API, {"file": file(KWH.replace("558445", "авария"))}, headers={"Accept-Language": "ru"})
    client.get("/healthz", headers={"Accept-Language": "en"})
    sweep_waiting_imports()
    assert "не число" in Import.objects.get().outcome["problems"][0]["message"]


def test_old_drafts_are_deleted_and_imports_kept(sign_in):
    client = sign_in("engineer")
    for dry_run in (True, False):
        client.post(API, {"file": file(KWH), "dry_run": dry_run})
    Import.objects.update(at=timezone.now() - timedelta(days=8))
    sweep_waiting_imports()
    assert [record.state for record in Import.objects.all()] == ["stored"]


def test_the_list_takes_no_more_queries_as_imports_grow(sign_in, django_assert_max_num_queries):
    client = sign_in("engineer")
    for day in range(10, 22):
        client.post(API, {"file": file(KWH.replace("-13", f"-{day}"))})
    with django_assert_max_num_queries(12):
        assert client.get("/imports/").content.decode().count("log.csv") == 12
