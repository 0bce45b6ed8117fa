"""Simulated sections in the database, and their stored results."""

from datetime import timedelta

from django.utils import timezone

from analytics.simulator import Scenario, simulate
from pipelines.demo.store import store_log
from pipelines.exports.table import Selection, all_tables
from pipelines.models.history import Channel
from pipelines.writes.history import change_set


def ending_today(days, *, days_ago=0, **options):
    end = timezone.localdate() - timedelta(days=days_ago)
    return simulate(Scenario(start=end - timedelta(days=days - 1), end=end, **options))


def add_log(log):
    with change_set(channel=Channel.COMMAND) as changes:
        return store_log(log, name=f"Simulated {log.spec.code}", changes=changes)


def exported(*names):
    """The named tables (by default all), each as a list of dicts."""
    return {
        name: [dict(zip(table.columns, row, strict=True)) for row in table.rows(Selection())]
        for name, table in all_tables().items()
        if name in names or not names
    }
