"""An installation under test, with its clock, its receivers and the checks that end every scenario."""

import json
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from unittest.mock import patch
from uuid import uuid4

from celery import Celery
from django.db import ConnectionHandler, connections

from config.environment import database_url
from pipelines.exports.table import Selection, all_tables
from tests.services.installation import Installation, fetch
from tests.services.processes import wait_until

# The day after the simulated log ends, and the day before Berlin's clocks go forward.
START = datetime.fromisoformat("2026-03-28T12:00+01:00")


class Drill(Installation):
    """Waits and time-outs are the product's own: a scenario moves the clock instead of shortening them."""

    def __init__(self, folder, mail, hook, **variables):
        super().__init__(
            folder,
            DJANGO_SETTINGS_MODULE="tests.faults.clock_settings",
            BOREWATCH_TIME_ZONE="Europe/Berlin",
            BOREWATCH_NIGHTLY_AT="02:30",
            BOREWATCH_ALLOWED_NETWORKS="127.0.0.1",
            EMAIL_URL=mail.url,
            **variables,
        )
        self.mail, self.hook = mail, hook
        self.set_clock(START)

    def set_clock(self, moment):
        self.shift = moment - datetime.now(UTC)
        (self.home / "next-shift").write_text(str(self.shift.total_seconds()))
        (self.home / "next-shift").replace(self.home / "clock-shift")

    def let_pass(self, **span):
        self.set_clock(datetime.now(UTC) + self.shift + timedelta(**span))

    def results(self):
        """Every export. Read in this process, as starting another would take seconds."""
        url = self.environment.get("DATABASE_URL") or f"sqlite:///{self.home / 'borewatch.sqlite3'}"
        own, connections["default"] = (
            connections["default"],
            ConnectionHandler({"default": database_url(url)})["default"],
        )
        try:
            with patch("django.utils.timezone.now", return_value=START):  # some exports are as of today
                return {name: list(table.rows(Selection())) for name, table in all_tables().items()}
        finally:
            connections["default"].close()
            connections["default"] = own

    def send(self, job, *arguments):
        with Celery(broker=self.environment["REDIS_URL"], set_as_current=False, fixups=[]) as app:
            return app.send_task(job, arguments, task_id=str(uuid4()), ignore_result=True).id

    def save(self, resource, rows, token):
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        status, body = fetch(
            f"{self.url}/api/v1/{resource}/?replace=true", json.dumps(rows).encode(), headers
        )
        assert status in (200, 201), body

    @contextmanager
    def holding(self, statement):
        """Keep the statement's locks, and then roll it back."""
        connection = self.connect()
        try:
            connection.execute("BEGIN")
            connection.execute(statement)
            yield
        finally:
            connection.close()

    def wait_for_blocked(self, count, statement_like="%"):
        blocked = f"pg_stat_activity WHERE wait_event_type = 'Lock' AND query LIKE '{statement_like}'"
        wait_until(lambda: self.count(blocked) >= count, f"{count} of “{statement_like}” waited for a lock")

    def nights(self):
        return [str(night) for (night,) in self.query("SELECT night FROM pipelines_run ORDER BY id") if night]

    def wait_for_night(self, night):
        finished = f"pipelines_run WHERE night = '{night}' AND finished_at IS NOT NULL"
        wait_until(lambda: self.count(finished), f"the night of {night} had run")

    def settle(self):
        self.wait_for_night(START.date())
        wait_until(
            lambda: not self.count("pipelines_run WHERE finished_at IS NULL"), "every run had finished"
        )
        wait_until(
            lambda: not self.count("pipelines_message WHERE sent_at IS NULL"), "every message had gone"
        )

    def outcome(self):
        """The exports, and the alerts that were announced, once all the work is done."""
        assert not self.count("pipelines_sectionrun WHERE outcome <> 'done'")
        assert not self.count("pipelines_sectionstate WHERE error <> '' OR computed_version < input_version")
        events = [json.loads(request.body) for request in self.hook.received]
        return {
            "mails": sorted(
                mail["Subject"] for mail in self.mail.received if "acknowledged" not in mail["Subject"]
            ),
            "webhooks": sorted(
                (event["type"], event["data"]["section"], event["data"]["kind"])
                for event in events
                if event["type"] != "alert.escalated"
            ),
            **self.results(),
        }
