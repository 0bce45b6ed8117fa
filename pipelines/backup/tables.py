"""A table's rows as JSON, in a form that depends on neither database."""

import json
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable, Iterator
from datetime import date, time
from itertools import islice
from typing import Any

from django.db import connection, models
from django.db.migrations.loader import MigrationLoader

Table = type[models.Model]
FORMAT = 1
ROWS_PER_BATCH = 2000
# JSON carries these as they are.
PLAIN_FIELDS = (
    models.IntegerField,
    models.FloatField,
    models.BooleanField,
    models.CharField,
    models.TextField,
)


class BackupError(Exception):
    pass


def tables_after(migrations: Iterable[tuple[str, str]]) -> dict[str, Table]:
    loader, nodes = MigrationLoader(None), sorted(migrations)
    if unknown := [".".join(node) for node in nodes if node not in loader.graph.nodes]:
        raise BackupError(
            f"It was written by a newer Borewatch, with the migration {unknown[0]}. Upgrade first."
        )
    found = loader.graph.make_state(nodes).apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in found if not model._meta.proxy}


def columns_of(table: Table) -> list[str]:
    return [field.attname for field in table._meta.fields]


def batch_size(table: Table) -> int:
    """A row that holds a file can be large."""
    return 1 if any(isinstance(field, models.BinaryField) for field in table._meta.fields) else ROWS_PER_BATCH


def as_text(value: Any) -> str:
    if isinstance(value, bytes | memoryview):
        return b64encode(value).decode()
    return value.isoformat() if isinstance(value, date | time) else str(value)


def read_rows(table: Table) -> Iterator[bytes]:
    encode = json.JSONEncoder(default=as_text, ensure_ascii=False, separators=(",", ":")).encode
    for row in table._base_manager.order_by("pk").values_list(*columns_of(table)).iterator(batch_size(table)):
        yield f"{encode(row)}\n".encode()


def decoder(field: Any) -> Callable[[Any], Any] | None:
    kind = field.target_field if field.is_relation else field
    if isinstance(kind, PLAIN_FIELDS) or type(kind) is models.DateField:
        return None
    if isinstance(kind, models.BinaryField):
        return lambda text: None if text is None else b64decode(text)
    if isinstance(kind, models.JSONField) and not field.null:
        return lambda value: connection.ops.adapt_json_value(value, None)
    return lambda value: kind.get_db_prep_save(kind.to_python(value), connection)


def write_rows(table: Table, columns: list[str], lines: Iterable[bytes]) -> int:
    fields: list[Any] = [table._meta.get_field(column) for column in columns]
    decoders = [(position, decode) for position, field in enumerate(fields) if (decode := decoder(field))]
    quote, count, lines = connection.ops.quote_name, 0, iter(lines)
    target = f"{quote(table._meta.db_table)} ({', '.join(quote(field.column) for field in fields)})"
    while rows := [json.loads(line) for line in islice(lines, batch_size(table))]:
        for position, decode in decoders:
            for row in rows:
                row[position] = decode(row[position])
        with connection.cursor() as cursor, connection.wrap_database_errors:
            if connection.vendor == "postgresql":
                with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                    for row in rows:
                        copy.write_row(row)
            else:
                cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})", rows)
        count += len(rows)
    return count


def last_id(table: Table) -> int | None:
    """The last id handed out. The history names deleted rows by id, so none may be handed out again."""
    if not (field := table._meta.auto_field):
        return None
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            statement = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))"
            cursor.execute(statement, [table._meta.db_table, field.column])
        else:
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [table._meta.db_table])
        return cursor.fetchone()[0] or None


def set_last_id(table: Table, value: int) -> None:
    name = table._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            statement = "SELECT setval(pg_get_serial_sequence(%s, %s), %s)"
            cursor.execute(statement, [name, table._meta.pk.column, value])
        else:
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [name])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [name, value])
