"""Triggers by which the database itself refuses to change or delete an issued report.

Frozen: released migration 0002 calls `install` and `remove`, so a test pins the SQL that they run. Another
guard needs a module and a migration of its own, and its own hook beside `reinstall` in `pipelines.apps`.
"""

from typing import Any

from django.db import connections, transaction

REFUSAL = "An issued report cannot be changed or deleted."
REPORTS, PARTS = TABLES = ("pipelines_report", "pipelines_frozenpart")

# SQLite's INSERT OR REPLACE deletes the row that it collides with, and fires no trigger in doing so.
SQLITE_COLLISIONS = {
    REPORTS: (
        "id = NEW.id OR number = NEW.number OR revises_id = NEW.revises_id OR (kind = NEW.kind "
        "AND first_day = NEW.first_day AND last_day = NEW.last_day AND revision = NEW.revision)",
        f"ABORT, '{REFUSAL}'",
    ),
    PARTS: ("sha256 = NEW.sha256", "IGNORE"),
}
# Emptying a table that is empty loses nothing, and `flush` does so.
POSTGRESQL_FUNCTION = f"""
CREATE OR REPLACE FUNCTION pipelines_keep_issued() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE filled boolean := true;
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        EXECUTE 'SELECT EXISTS (SELECT FROM ' || TG_RELID::regclass || ')' INTO filled;
    END IF;
    IF filled THEN
        RAISE EXCEPTION '{REFUSAL}' USING ERRCODE = 'integrity_constraint_violation';
    END IF;
    RETURN NULL;
END $$
"""


def _triggers(vendor: str, table: str) -> dict[str, str]:
    if vendor == "postgresql":
        call = "EXECUTE FUNCTION pipelines_keep_issued()"
        return {
            f"{table}_keep_rows": f"BEFORE UPDATE OR DELETE ON {table} FOR EACH ROW {call}",
            f"{table}_keep_table": f"BEFORE TRUNCATE ON {table} FOR EACH STATEMENT {call}",
        }
    collision, answer = SQLITE_COLLISIONS[table]
    refuse = f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
    return {
        f"{table}_no_update": f"BEFORE UPDATE ON {table} {refuse}",
        f"{table}_no_delete": f"BEFORE DELETE ON {table} {refuse}",
        f"{table}_no_replace": f"BEFORE INSERT ON {table} "
        f"WHEN EXISTS (SELECT 1 FROM {table} WHERE {collision}) BEGIN SELECT RAISE({answer}); END",
    }


def _tables(connection: Any) -> list[str]:
    return sorted(set(TABLES) & set(connection.introspection.table_names()))


def remove(connection: Any) -> None:
    with connection.cursor() as cursor:
        for table in _tables(connection):
            owner = f" ON {table}" if connection.vendor == "postgresql" else ""
            for name in _triggers(connection.vendor, table):
                cursor.execute(f"DROP TRIGGER IF EXISTS {name}{owner}")


def install(connection: Any) -> None:
    with transaction.atomic(connection.alias), connection.cursor() as cursor:
        remove(connection)
        if connection.vendor == "postgresql":
            cursor.execute(POSTGRESQL_FUNCTION)
        for table in _tables(connection):
            for name, definition in _triggers(connection.vendor, table).items():
                cursor.execute(f"CREATE TRIGGER {name} {definition}")


def reinstall(using: str, **_options: Any) -> None:
    """After every `migrate`: to alter a table on SQLite, Django rebuilds it, and its triggers are lost."""
    install(connections[using])
