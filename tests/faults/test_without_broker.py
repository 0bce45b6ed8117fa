"""`serve` alone, on SQLite."""

import itertools
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import pytest

from tests.services.installation import BOREWATCH, fetch
from tests.services.processes import wait_until

pytestmark = pytest.mark.services
ON_POSTGRESQL = False

# Writes more than the cache holds, so that the write-ahead log shows it, and then never ends.
STALL_AT_ENERGY = """
CREATE TRIGGER stall BEFORE INSERT ON pipelines_energyreading BEGIN
    INSERT INTO ballast SELECT zeroblob(80000000) FROM pipelines_linereading WHERE date = NEW.date LIMIT 1;
    SELECT count(*) FROM
        (WITH RECURSIVE forever(n) AS (SELECT 1 UNION ALL SELECT n FROM forever) SELECT n FROM forever);
END
"""


def test_serve_runs_the_schedule_itself(new_drill, ends_undisturbed):
    drill = new_drill()
    drill.serve()
    drill.settle()
    assert fetch(f"{drill.url}/healthz/ready")[0] == 200
    drill.let_pass(hours=15)
    drill.wait_for_night("2026-03-29")
    ends_undisturbed(drill)
    assert drill.nights() == ["2026-03-28", "2026-03-29"]


def test_operators_saving_without_a_pause_while_the_nightly_job_runs(new_drill, ends_undisturbed, seeded):
    drill, night_over = new_drill(seeded.without_last_day), Event()
    drill.serve()
    drill.settle()

    def keep_saving(code):
        lines, energy = ([row for row in rows if row["section"] == code] for rows in seeded.last_day.values())
        drill.save("line-readings", lines, seeded.token)
        for slip_kwh in itertools.count(1):
            drill.save(
                "energy-readings",
                [energy[0] | {"energy_kwh": energy[0]["energy_kwh"] + slip_kwh}],
                seeded.token,
            )
            if night_over.is_set():
                break
        drill.save("energy-readings", energy, seeded.token)

    with ThreadPoolExecutor(3) as operators:
        try:
            saving = [operators.submit(keep_saving, code) for code in "ABC"]
            saved_today = "pipelines_energyreading WHERE date = '2026-03-27'"
            wait_until(lambda: drill.count(saved_today) == 3, "every operator was at work")
            drill.let_pass(hours=15)
            drill.wait_for_night("2026-03-29")
        finally:
            night_over.set()
    for operator in saving:
        operator.result()
    ends_undisturbed(drill)


def test_an_import_killed_half_way(new_drill, ends_undisturbed, seeded):
    drill = new_drill(seeded.without_last_day)
    before, log = drill.count("pipelines_linereading"), drill.home / "borewatch.sqlite3-wal"
    drill.query("CREATE TABLE ballast (content)")
    drill.query(STALL_AT_ENERGY)
    importing = drill.start("import", [*BOREWATCH, "import", *seeded.files])
    importing.wait_until(lambda: log.exists() and log.stat().st_size > 20e6, "the line readings were written")
    importing.kill()
    assert drill.count("pipelines_linereading") == before
    drill.query("DROP TRIGGER stall")
    drill.run("import", *seeded.files)
    drill.serve()
    ends_undisturbed(drill)


def command_of(pid):
    try:
        return Path(f"/proc/{pid}/cmdline").read_text()
    except OSError:
        return ""


def workers_of(server):
    lists = Path(f"/proc/{server.popen.pid}/task").glob("*/children")
    return [int(pid) for each in lists for pid in each.read_text().split() if "spawn_main" in command_of(pid)]


@pytest.mark.skipif(not Path("/proc").is_dir(), reason="It reads /proc")
def test_a_killed_process_is_replaced_and_none_outlives_a_killed_serve(new_drill, ends_undisturbed):
    drill = new_drill()
    server = drill.serve()
    wait_until(lambda: len(workers_of(server)) > 1, "the night was shared out")
    for pid in workers_of(server):
        os.kill(pid, signal.SIGKILL)
    server.wait_for_output("Its work waits")
    drill.let_pass(minutes=3)
    drill.settle()

    left = workers_of(server)
    assert left
    server.popen.kill()
    wait_until(lambda: not any(map(command_of, left)), "its processes ended")
    ends_undisturbed(drill)


# The command's own process holds back, or it would be done with so little before a helper had started.
HELPERS_ALONE = """
from pipelines.management.commands.recompute import Command
from pipelines.recompute.queue import waiting
from tests.services.processes import wait_until
command = Command()
command.progress = lambda ids, **_words: (pk for pk in ids if wait_until(lambda: not waiting(), "they ended"))
command.run_from_argv(["borewatch", "recompute", "--workers", "2", "--from-scratch"])
"""


def test_the_recompute_command_shares_its_sections_out(new_drill, ends_undisturbed):
    drill = new_drill()
    assert "3 of 3" in drill.run("shell", "--no-imports", "-c", HELPERS_ALONE).stdout
    assert not drill.count("pipelines_sectionrun WHERE attempts <> 1")
    drill.serve()
    ends_undisturbed(drill)
