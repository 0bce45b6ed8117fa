"""What goes on while every worker is busy, and what is said while there is none."""

import json
import os
import signal
from pathlib import Path

import pytest

from tests.faults.test_without_broker import command_of, workers_of
from tests.services.installation import CELERY, fetch
from tests.services.processes import wait_until

pytestmark = pytest.mark.services
ON_POSTGRESQL = True
POST = """
from pipelines.delivery.outbox import post_email
post_email(recipient="duty@example.org", subject="Urgent", body="")
"""
ORDER = """
from datetime import date
from pipelines.recompute.now import recompute_now
from pipelines.reports import _orders, drafts, periods
from tests.support import make_user
recompute_now()
draft = drafts.prepare_draft("norms", periods.Period(date(2026, 1, 1), date(2026, 1, 31)))
_orders.order_issue(draft, seen_sha256=draft.figures_sha256, user=make_user("approver"))
"""


@pytest.mark.parametrize("runner", ["worker", "serve"])
def test_a_message_goes_while_every_process_is_held_by_a_long_job(new_drill, runner):
    drill = new_drill()
    with drill.holding("LOCK pipelines_sectionday"):
        if runner == "worker":
            drill.start("worker", [*CELERY, "worker", "--concurrency", 2])  # as the release starts it
            drill.send("start_nightly_run")
        else:
            del drill.environment["REDIS_URL"]
            drill.serve()
        drill.wait_for_blocked(2, "%pipelines_sectionday%")
        drill.run("shell", "--no-imports", "-c", POST)
        wait_until(lambda: drill.mail.received, "the mail had come", patience_s=20)
    assert drill.mail.received[0]["Subject"] == "Urgent"
    drill.wait_for_night("2026-03-28")


@pytest.mark.skipif(not Path("/proc").is_dir(), reason="It reads /proc")
def test_a_killed_courier_is_replaced_and_ends_with_its_worker(new_drill):
    worker = new_drill().worker()
    [first] = wait_until(lambda: workers_of(worker), "the courier had started")
    os.kill(first, signal.SIGKILL)
    [second] = wait_until(lambda: set(workers_of(worker)) - {first}, "another had started")
    worker.popen.terminate()
    assert (worker.popen.wait(30), command_of(second)) == (0, "")


def test_an_order_says_when_nothing_works_on_it(new_drill, seeded):
    drill = new_drill()
    drill.serve()
    drill.run("shell", "--no-imports", "-c", ORDER)

    def said():
        """The order's cause, and the verdict of readiness on the workers."""
        headers = {"Authorization": f"Bearer {seeded.token}"}
        [order] = json.loads(fetch(f"{drill.url}/api/v1/report-orders/", headers=headers)[1])["results"]
        checks = json.loads(fetch(f"{drill.url}/healthz/ready")[1])["checks"]
        return order["stalled"] and order["stalled"]["cause"], checks.get("workers")

    assert said() == ("no_worker", False)
    with drill.holding("LOCK pipelines_linereading"):
        worker = drill.worker()
        drill.wait_for_blocked(1, "%pipelines_linereading%")
        assert said() == (None, True)
        worker.kill()
    wait_until(lambda: said()[0] == "interrupted", "the order told of it", patience_s=10)
    wait_until(lambda: said() == ("no_worker", False), "the worker was missed", patience_s=30)
    drill.redis.stop()
    assert said() == ("no_broker", None)

    drill.redis.start()
    drill.let_pass(minutes=5)
    drill.beat(), drill.worker()
    wait_until(lambda: drill.count("pipelines_issueorder WHERE attempts = 2"), "it was taken up")
    assert said() == (None, True)
