"""Moves many rows between the database and frames, without a model instance for each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from django.core.exceptions import EmptyResultSet
from django.db import connection, models


class EpochDay(models.Func):
    """A date as days since 1970, which is far cheaper to fetch than a date object."""

    template = "(%(expressions)s - DATE '1970-01-01')"
    output_field = models.FloatField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        return self.as_sql(compiler, connection, template="(julianday(%(expressions)s) - 2440587.5)")


def read_numbers(rows: models.QuerySet[Any], columns: Sequence[str]) -> pd.DataFrame:
    """The rows' `date` and the given numeric columns, as floats with NaN for what is empty."""
    selected = rows.annotate(epoch_day=EpochDay("date")).values_list("epoch_day", *columns)
    try:
        with connection.cursor() as cursor:
            cursor.execute(*selected.query.sql_with_params())
            fetched = cursor.fetchall()
    except EmptyResultSet:
        fetched = []
    table = np.array(fetched, dtype=float).reshape(-1, len(columns) + 1)
    frame = pd.DataFrame(table[:, 1:], columns=list(columns))
    frame.insert(0, "date", table[:, 0].astype("int64").astype("datetime64[D]").astype("datetime64[ns]"))
    return frame


def database_values(field: models.Field[Any, Any], column: pd.Series) -> list[Any]:
    """A column as Python values that both databases take. NaN and infinity become NULL."""
    missing = column.isna().to_numpy()
    if isinstance(field, models.DateField):
        values = np.datetime_as_string(pd.to_datetime(column).to_numpy(), unit="D")
    elif isinstance(field, models.FloatField):
        values = column.to_numpy(dtype=float, na_value=np.nan)
        missing = ~np.isfinite(values)
    elif isinstance(field, models.CharField | models.TextField):
        return [str(value) for value in np.where(missing, "", column.to_numpy(dtype=object))]
    else:
        kind = bool if isinstance(field, models.BooleanField) else np.int64
        values = np.where(missing, 0, column.to_numpy(dtype=object)).astype(kind)
    objects = values.astype(object)
    objects[missing] = None
    return list(objects.tolist())


def stored_fields(model: type[models.Model]) -> list[models.Field[Any, Any]]:
    return [field for field in model._meta.fields if not field.primary_key]


ROWS_PER_BATCH = 50_000


def insert_frame(model: type[models.Model], frame: pd.DataFrame) -> None:
    """Insert a frame whose columns are named as the model's. A column that is absent takes its default."""
    fields = stored_fields(model)
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(str(field.column)) for field in fields)})"
    for first in range(0, len(frame), ROWS_PER_BATCH):
        batch = frame.iloc[first : first + ROWS_PER_BATCH]
        columns = [
            database_values(field, batch[field.attname])
            if field.attname in batch
            else [field.get_db_prep_save(field.get_default(), connection)] * len(batch)
            for field in fields
        ]
        rows = zip(*columns, strict=True)
        with connection.cursor() as cursor, connection.wrap_database_errors:
            if connection.vendor == "postgresql":
                with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                    for row in rows:
                        copy.write_row(row)
            else:
                cursor.executemany(
                    f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})", list(rows)
                )


def update_frame(model: type[models.Model], frame: pd.DataFrame) -> None:
    """Set the frame's columns on the rows that its `id` column names."""
    fields = [field for field in stored_fields(model) if field.attname in frame]
    quote = connection.ops.quote_name
    assignments = ", ".join(f"{quote(str(field.column))} = %s" for field in fields)
    columns = [database_values(field, frame[field.attname]) for field in (*fields, model._meta.pk)]
    with connection.cursor() as cursor:
        statement = f"UPDATE {quote(model._meta.db_table)} SET {assignments} WHERE id = %s"
        cursor.executemany(statement, list(zip(*columns, strict=True)))
