"""Moves many rows between the database and frames, without a model instance for each."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping, Sequence
from datetime import UTC
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from django.core.exceptions import EmptyResultSet
from django.db import DataError, connection, models
from django.db.models.sql.compiler import SQLCompiler

from analytics.arrays import Floats, Values
from pipelines._packing import PACKED_DOUBLES

ROWS_PER_BATCH = 50_000
MOST_SQLITE_PARAMETERS = 999  # before SQLite 3.32
_BEST_PARAMETERS = 5000


class EpochDay(models.Func):
    """A date as days since 1970, which is far cheaper to fetch than a date object."""

    template = "(%(expressions)s - DATE '1970-01-01')"
    output_field = models.FloatField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        return self.as_sql(compiler, connection, template="(julianday(%(expressions)s) - 2440587.5)")


class _EpochSecond(models.Func):
    template = "EXTRACT(EPOCH FROM %(expressions)s)"
    output_field = models.FloatField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        return self.as_sql(
            compiler, connection, template="((julianday(%(expressions)s) - 2440587.5) * 86400)"
        )


def read_numbers(rows: models.QuerySet[Any], columns: Sequence[str]) -> pd.DataFrame:
    """The rows' `date`, or `time` in UTC, and the given numeric columns, as floats with NaN for empty."""
    timed = any(field.name == "time" for field in rows.model._meta.fields)
    moment, epoch, unit = ("time", _EpochSecond, "s") if timed else ("date", EpochDay, "D")
    selected = rows.annotate(since_epoch=epoch(moment)).values_list("since_epoch", *columns)
    fetch_whole = fetch_by_column if connection.vendor == "postgresql" else _fetch_packed
    # An aggregate need not keep its rows in order.
    fetch = fetch_by_row if rows.ordered else fetch_whole
    try:
        table = fetch(selected.query.get_compiler(connection=connection))
    except EmptyResultSet:
        table = np.empty((0, len(columns) + 1))
    frame = pd.DataFrame(table[:, 1:], columns=list(columns))
    moments = table[:, 0].round().astype("int64").astype(f"datetime64[{unit}]")
    frame.insert(0, moment, moments.astype("datetime64[ns]"))
    return frame


def fetch_by_row(query: SQLCompiler) -> Floats:
    with connection.cursor() as cursor:
        cursor.execute(*query.as_sql())
        return np.fromiter(chain.from_iterable(cursor), float).reshape(-1, len(query.select))


def _fetch_packed(query: SQLCompiler) -> Floats:
    """SQLite has no NaN, so an empty value travels as infinity, which is never stored."""
    statement, parameters = query.as_sql()
    names = [f"c{position}" for position in range(len(query.select))]
    packed = f"{PACKED_DOUBLES}({', '.join(f'ifnull({name}, 9e999)' for name in names)})"
    with connection.cursor() as cursor:
        try:
            cursor.execute(
                f"WITH found ({', '.join(names)}) AS ({statement}) SELECT {packed} FROM found", parameters
            )
        except DataError:  # One value holds a gigabyte at most.
            return fetch_by_row(query)
        table = np.frombuffer(cursor.fetchone()[0] or b"").reshape(-1, len(names))
    return np.where(table == np.inf, np.nan, table)


def fetch_by_column(query: SQLCompiler) -> Floats:
    """PostgreSQL packs each column's doubles into one value, so no number becomes text or an object."""
    statement, parameters = query.as_sql()
    names = [f"c{position}" for position in range(len(query.select))]
    numbers = (
        f"{name}::int" if isinstance(column.output_field, models.BooleanField) else name
        for name, (column, *_rest) in zip(names, query.select, strict=True)
    )
    packed = ", ".join(f"string_agg(float8send(coalesce({one}::float8, 'NaN')), '')" for one in numbers)
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {packed} FROM ({statement}) AS found ({', '.join(names)})", parameters)
        return np.array([np.frombuffer(column or b"", ">f8") for column in cursor.fetchone()], float).T


def database_values(field: models.Field[Any, Any], column: Values) -> Values:
    """A column as objects that the database takes. NaN and infinity become NULL; unknown text is empty."""
    # SQLite stores NaN as NULL, and its driver binds numbers and text many times faster than all else.
    on_sqlite = connection.vendor == "sqlite"
    null: Any = np.nan if on_sqlite else None
    if isinstance(field, models.FloatField):
        numbers = column if column.dtype == float else np.where(pd.isna(column), np.nan, column).astype(float)
        objects = numbers.astype(object)
        objects[~np.isfinite(numbers)] = null
        return objects
    positions, distinct = pd.factorize(column)
    values: Any
    if isinstance(field, models.DateTimeField):  # naive UTC, in whole seconds
        instants = distinct.astype("datetime64[s]")
        if on_sqlite:
            texts = instants.astype("S19")
            texts.view(np.uint8)[10::19] = ord(" ")  # for the T, as Django writes them
            values = texts.astype("U19").tolist()
        else:
            values = [one.replace(tzinfo=UTC) for one in instants.tolist()]
    elif isinstance(field, models.DateField):
        days = distinct.astype("datetime64[D]")
        values = (np.datetime_as_string(days) if on_sqlite else days).tolist()
    elif isinstance(field, models.CharField | models.TextField):
        values, null = [str(value) for value in distinct], ""
    else:
        kind = bool if isinstance(field, models.BooleanField) and not on_sqlite else int
        values = [kind(value) for value in distinct]
    return np.array([*values, null], dtype=object)[positions]  # what is missing has the position −1


def stored_fields(model: type[models.Model]) -> list[models.Field[Any, Any]]:
    return [field for field in model._meta.fields if not field.primary_key]


def database_rows(fields: Sequence[models.Field[Any, Any]], frame: pd.DataFrame) -> Values:
    """An array of objects with a column for each field. One that the frame lacks takes its default."""
    return _rows_of(fields, _columns_of(fields, frame), len(frame))


def _columns_of(fields: Sequence[models.Field[Any, Any]], frame: pd.DataFrame) -> dict[str, Values]:
    return {one.attname: np.asarray(frame[one.attname].array) for one in fields if one.attname in frame}


def _rows_of(fields: Sequence[models.Field[Any, Any]], columns: Mapping[str, Values], count: int) -> Values:
    rows = np.empty((count, len(fields)), dtype=object)
    for position, field in enumerate(fields):
        column = columns[field.attname] if field.attname in columns else np.asarray([field.get_default()])
        rows[:, position] = database_values(field, column)
    return rows


def insert_frame(model: type[models.Model], frame: pd.DataFrame) -> None:
    """Insert a frame whose columns are named as the model's. A column that is absent takes its default."""
    for first in range(0, len(frame), ROWS_PER_BATCH):
        batch = frame.iloc[first : first + ROWS_PER_BATCH]
        _insert_columns(model, _columns_of(stored_fields(model), batch), len(batch))


def _insert_columns(model: type[models.Model], columns: Mapping[str, Values], count: int) -> None:
    """As `insert_frame`, of arrays. For a month's rows, making a frame costs more than storing them."""
    fields = stored_fields(model)
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(str(field.column)) for field in fields)})"
    rows = _rows_of(fields, columns, count)
    if connection.vendor == "postgresql":
        copy_rows(target, fields, rows)
    else:
        insert_rows(target, rows)


def copy_rows(target: str, fields: Sequence[models.Field[Any, Any]], rows: Values) -> None:
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {target} FROM STDIN (FORMAT binary)") as copy,
    ):
        copy.set_types([str(field.db_type(connection)).partition("(")[0] for field in fields])
        for row in rows:
            copy.write_row(row.tolist())


def insert_rows(target: str, rows: Values) -> None:
    """As many rows to a statement as may be, since beginning one costs as much as storing a row."""
    width = rows.shape[1]
    most = (_BEST_PARAMETERS if sqlite3.sqlite_version_info >= (3, 32) else MOST_SQLITE_PARAMETERS) // width
    whole = len(rows) - len(rows) % most
    marks = f"({', '.join(['%s'] * width)})"
    with connection.cursor() as cursor:
        for part, count in ((rows[:whole], most), (rows[whole:], 1)):
            if len(part):
                statement = f"INSERT INTO {target} VALUES {', '.join([marks] * count)}"
                cursor.executemany(statement, part.reshape(-1, count * width).tolist())


def update_frame(model: type[models.Model], frame: pd.DataFrame) -> None:
    """Set the frame's columns on the rows that its `id` column names."""
    fields = [field for field in stored_fields(model) if field.attname in frame]
    quote = connection.ops.quote_name
    assignments = ", ".join(f"{quote(str(field.column))} = %s" for field in fields)
    with connection.cursor() as cursor:
        statement = f"UPDATE {quote(model._meta.db_table)} SET {assignments} WHERE id = %s"
        cursor.executemany(statement, database_rows([*fields, model._meta.pk], frame).tolist())
