"""The database's own refusals, on whichever database the tests run."""

import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from pipelines.models.reports import FrozenPart, Report
from pipelines.reports import guards
from tests.pipelines.reports.enterprise import Q1


def add_report():
    FrozenPart.objects.create(sha256="a" * 64, content=b"kept")
    days = {"first_day": Q1.first, "last_day": Q1.last}
    Report.objects.create(
        number="2023-001", kind="norms", **days, issued_at=timezone.now(), record="kept", files={}
    )
    connection.check_constraints()


def execute(statement):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def assert_guarded():
    statements = [f"DELETE FROM {table}" for table in guards.TABLES]
    statements += [f"UPDATE {table} SET sha256 = 'b'" for table in guards.TABLES]
    if connection.vendor == "postgresql":
        statements += [f"TRUNCATE {table} CASCADE" for table in guards.TABLES]
    else:
        statements.append(f"REPLACE INTO {guards.REPORTS} SELECT * FROM {guards.REPORTS}")
        execute(f"REPLACE INTO {guards.PARTS} (sha256, content) SELECT sha256, x'00' FROM {guards.PARTS}")
    for statement in statements:
        with pytest.raises(IntegrityError, match=guards.REFUSAL):
            execute(statement)
    assert (Report.objects.get().record, bytes(FrozenPart.objects.get().content)) == ("kept", b"kept")


def test_no_statement_changes_or_deletes_an_issued_report(db):
    add_report()
    assert_guarded()


def test_migrate_puts_back_guards_that_a_rebuilt_table_has_lost(db):
    add_report()
    guards.remove(connection)
    call_command("migrate", verbosity=0)
    assert_guarded()
