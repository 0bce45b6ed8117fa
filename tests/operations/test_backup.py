import json
import stat
import subprocess
import sys
import zipfile

import pytest

from tests.services.installation import BOREWATCH, CELERY, Installation
from tests.services.processes import free_port, wait_until
from tests.services.servers import PostgreSQL
from tests.support import PUBLISHED, require

pytestmark = pytest.mark.services

FILL = """
import random
from datetime import date
from pipelines.models.plant import Section
from pipelines.models.runs import Memo
from pipelines.recompute.now import recompute_now
from pipelines.reports import drafts, issuing, periods
from tests.pipelines.stations.support import load
from tests.support import make_user

recompute_now()
draft = drafts.prepare_draft("savings", periods.Period(date(2005, 1, 1), date(2005, 12, 31)))
issuing.issue(draft, seen_sha256=draft.figures_sha256, issued_by="approver")
section = Section.objects.get()
make_user("operator", section, username="диспетчер")
Section.objects.update(name='Tab\\t, line\\n, \\\\N, "quotes" and 🛢')
stations = '[[sections]]\\ncode = "D1"\\nstations = [{code = "A", km = 0, elevation_m = 9}]'
readings = "time,line,station,flow_m3_h\\n2005-10-30 02:00+02:00,1,A,1\\n2005-10-30 02:00+01:00,1,A,2"
samples = "date,temperature_c,density_kg_m3\\n2005-10-30,20,860"
assert load(stations, readings, samples, section="D1").record
Section.objects.create(id=70, code="gone", name="gone", length_km=1).delete()
Memo.objects.create(section=section, name="large", content=random.Random(1).randbytes(2**21))
"""
# Django's own serializer, as a witness that shares no code with the backup.
DUMP = ["dumpdata", "--all", "--exclude", "sessions"]


def contents(installation):
    rows = json.loads(installation.run(*DUMP).stdout)
    for row in rows:
        for name in {"permissions", "groups", "sections"} & set(row["fields"]):
            row["fields"][name] = sorted(row["fields"][name], key=str)
    folder = installation.home / "files"
    files = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    return {(row["model"], row["pk"]): row["fields"] for row in rows}, files


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("original")) as installation:
        installation.run("migrate")
        installation.run(
            "import", PUBLISHED / "plant.toml", PUBLISHED / "lines.csv", PUBLISHED / "energy.csv"
        )
        installation.run("shell", "--no-imports", "--command", FILL)
        (installation.home / "files" / "акты").mkdir(parents=True)
        (installation.home / "files" / "акты" / "1.bin").write_bytes(bytes(range(256)))
        installation.backup = installation.folder / "backup.zip"
        installation.run("backup", installation.backup)
        installation.contents = contents(installation)
        yield installation


@pytest.fixture(scope="module")
def postgresql():
    require(PostgreSQL.installed(), "PostgreSQL is not installed")
    with PostgreSQL() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def restored(request, original, tmp_path):
    url = request.getfixturevalue("postgresql").create_database() if request.param == "postgresql" else ""
    with Installation(tmp_path, DATABASE_URL=url) as installation:
        installation.run("restore", original.backup)
        yield installation


def test_a_round_trip_from_sqlite_to_postgresql_and_back_changes_nothing(original, postgresql, tmp_path):
    there = Installation(tmp_path / "there", DATABASE_URL=postgresql.create_database())
    there.run("migrate")  # a new installation is empty, although its tables are there
    there.run("restore", original.backup)
    assert contents(there) == original.contents
    there.run("verify", "2005-001")
    there.run("backup", tmp_path / "there.zip")
    back = Installation(tmp_path / "back")
    back.run("restore", tmp_path / "there.zip")
    assert contents(back) == original.contents

    add = "from pipelines.models.plant import Section as S; print(S.objects.create(code='n', length_km=1).pk)"
    assert [one.run("shell", "-v0", "--command", add).stdout for one in (there, back)] == ["71\n"] * 2


def test_a_backup_is_private_and_overwrites_no_file_unasked(original):
    assert stat.S_IMODE(original.backup.stat().st_mode) == 0o600
    assert "give --replace" in original.run("backup", original.backup, check=False).stderr


def altered(original, path, member, change):
    with zipfile.ZipFile(original.backup) as whole, zipfile.ZipFile(path, "w") as copy:
        for name in whole.namelist():
            copy.writestr(name, change(whole.read(name)) if name == member else whole.read(name))
    return path


def test_restore_overwrites_only_when_asked_and_only_with_a_whole_backup(original, restored, tmp_path):
    restored.query("UPDATE pipelines_section SET name = 'Newer'")
    restored.query("CREATE TABLE another_programs (kept integer)")
    (restored.home / "files" / "newer").write_text("newer")
    short = altered(original, tmp_path / "short.zip", "tables/pipelines_sectionday.jsonl", lambda _rows: b"")

    assert "give --replace" in restored.run("restore", original.backup, check=False).stderr
    assert "has 0 rows of 14" in restored.run("restore", short, "--replace", check=False).stderr
    assert restored.query("SELECT name FROM pipelines_section") == [("Newer",)]
    assert (restored.home / "files" / "newer").exists()

    restored.run("restore", original.backup, "--replace")
    assert contents(restored) == original.contents
    assert restored.count("another_programs") == 0
    with pytest.raises(Exception, match="cannot be changed or deleted"):
        restored.query("DELETE FROM pipelines_report")


def test_a_file_that_cannot_be_restored_is_refused_with_the_cause(original, tmp_path):
    (tmp_path / "cut.zip").write_bytes(original.backup.read_bytes()[:-100])
    altered(
        original, tmp_path / "newer.zip", "manifest.json", lambda text: text.replace(b"0001_in", b"9999_in")
    )
    for name, cause in {"cut": "damaged", "newer": "newer Borewatch", "absent": "No such file"}.items():
        done = Installation(tmp_path).run("restore", f"{name}.zip", check=False)
        assert (done.returncode, cause in done.stderr, "Traceback" in done.stderr) == (1, True, False)


def test_a_backup_holds_one_moment_and_keeps_no_writer_waiting(restored, tmp_path):
    command = [*BOREWATCH, "backup", "/dev/stdout"]
    with subprocess.Popen(command, env=restored.environment, stdout=subprocess.PIPE) as backing_up:
        start = backing_up.stdout.read(2**20)  # The pipe now stalls it within the large memo.
        restored.query("UPDATE pipelines_section SET name = 'Meanwhile'")
        (tmp_path / "piped.zip").write_bytes(start + backing_up.stdout.read())
    with zipfile.ZipFile(tmp_path / "piped.zip") as archive:
        names = archive.namelist()
        assert names.index("tables/pipelines_memo.jsonl") < names.index("tables/pipelines_section.jsonl")
        assert b"quotes" in archive.read("tables/pipelines_section.jsonl")


def test_after_a_move_to_postgresql_the_abandoned_file_is_not_backed_up(original, postgresql, tmp_path):
    forgetful = Installation(tmp_path)
    forgetful.run("restore", original.backup)
    moved = Installation(tmp_path, DATABASE_URL=postgresql.create_database())
    moved.run("restore", original.backup, "--replace")

    done = forgetful.run("backup", "old.zip", check=False)
    assert (done.returncode, "Set DATABASE_URL" in done.stderr) == (1, True)
    assert not (tmp_path / "old.zip").exists()
    assert "left behind" in forgetful.run("export", "days").stderr
    assert "from the PostgreSQL database" in moved.run("backup", "new.zip").stdout

    forgetful.run("restore", "new.zip", "--replace")  # and back
    assert "from the SQLite file" in forgetful.run("backup", "back.zip").stdout


def refusal(installation, *command):
    process = installation.start("refused", command)
    wait_until(lambda: process.popen.poll() is not None, f"{command} had refused", patience_s=30)
    assert (process.popen.returncode, "Traceback" in process.output) == (1, False), process.output
    return process.output


def test_the_abandoned_file_is_served_and_written_only_on_purpose(original, postgresql, tmp_path):
    note, backups = tmp_path / "home" / "moved-to-postgresql", tmp_path / "backups"
    backups.mkdir()
    Installation(tmp_path).run("restore", original.backup)
    with Installation(tmp_path, DATABASE_URL=postgresql.create_database()) as trial:
        trial.serve()

    with Installation(tmp_path, BOREWATCH_BACKUP_DIR=backups) as forgetful:
        said = refusal(forgetful, *BOREWATCH, "serve", "--port", free_port())
        assert all(way in said for way in ("Set DATABASE_URL", "borewatch restore", f"delete {note}"))
        assert "left behind" in refusal(forgetful, *BOREWATCH, "import", PUBLISHED / "lines.csv")
        assert "left behind" in refusal(forgetful, *BOREWATCH, "changepassword", "admin")
        assert "left behind" in refusal(forgetful, sys.executable, "-c", "import config.wsgi")
        # As in a service that was started before the move.
        job = "from pipelines.jobs._upkeep import make_scheduled_backup as job; job()"
        assert "left behind" in forgetful.run("shell", "--command", job).stderr
        with Installation(tmp_path, REDIS_URL=f"redis+socket://{tmp_path}/unused") as worker:
            assert "left behind" in refusal(worker, *CELERY, "worker")
        Installation(tmp_path, DATABASE_URL=f"sqlite:///{tmp_path}/other").run(
            "restore", original.backup, "--replace"
        )
        assert (note.exists(), list(backups.iterdir())) == (True, [])

        note.unlink()
        forgetful.serve().wait_until(lambda: list(backups.glob("*.zip")), "it was backed up")
