"""Brings a section's stored results to the computed ones, writing only what differs."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from django.db import models

from analytics.arrays import Values
from pipelines._plain import PLAIN_TYPES as PLAIN_TYPES
from pipelines._plain import is_plain as is_plain
from pipelines._plain import jsonable as jsonable
from pipelines._plain import plain
from pipelines.frames import _columns_of, _insert_columns, stored_fields
from pipelines.models.plant import Section
from pipelines.recompute.memos import read_memos, write_memo

Result = TypeVar("Result", bound=models.Model)
DIGESTS_OF = "rows of "  # with a table's name, the memo of its months' digests


def converted(column: Values, convert: Callable[[Any], Any]) -> Values:
    """Converts each distinct value once, as a column of codes has only a few."""
    positions, distinct = pd.factorize(column)
    values = [*distinct, None] if (positions < 0).any() else distinct
    return np.array([convert(value) for value in values], dtype=np.int64)[positions]


def text_hash(value: Any) -> int:
    """The same in every process, which `hash` is not."""
    return int.from_bytes(hashlib.sha256(str(value).encode()).digest()[:8], signed=True)


def month_digests(columns: Iterable[Values], months: Values) -> dict[str, int]:
    hashes = np.ones(len(months), dtype=np.uint64)  # as 0 hashes to 0
    for column in columns:
        numbers = converted(column, text_hash) if column.dtype == object else column
        hashes = pd.util.hash_array(hashes + numbers.view(f"u{numbers.itemsize}"))
    month_of_row, distinct = pd.factorize(months.view(np.int64))
    sums = np.zeros(len(distinct), dtype=np.uint64)
    np.add.at(sums, month_of_row, hashes)
    return dict(zip(np.datetime_as_string(distinct.view(months.dtype)).tolist(), sums.tolist(), strict=True))


class ResultWriter:
    """Lives inside the transaction that holds the section's lock."""

    def __init__(self, section: Section) -> None:
        self.section = section

    @cached_property
    def line_ids(self) -> dict[str, int]:
        return dict(self.section.lines.values_list("code", "id"))

    @cached_property
    def unit_ids(self) -> dict[str, int]:
        return dict(self.section.units.values_list("code", "id"))

    @cached_property
    def stored_digests(self) -> dict[str, dict[str, Any]]:
        return read_memos(self.section, name__startswith=DIGESTS_OF)

    def replace_days(self, model: type[models.Model], frame: pd.DataFrame) -> None:
        """Store a table of days from the frame's columns of the same names; `line` and `unit` hold codes.

        Months before the first one that changed are left alone, so a new day rewrites only its month.
        """
        names = [field.attname for field in stored_fields(model)]
        columns = _columns_of(stored_fields(model), frame)
        if "line_id" in names:
            columns["line_id"] = converted(np.asarray(frame["line"].array), self.line_ids.get)
        if "unit_id" in names:
            columns["unit_id"] = converted(np.asarray(frame["unit"].array), self.unit_ids.get)
        months = columns["date"].astype("datetime64[M]")
        digests, memo_name = month_digests(columns.values(), months), f"{DIGESTS_OF}{model._meta.model_name}"
        before = self.stored_digests.get(memo_name)
        if before == digests:
            return
        outdated = model._default_manager.filter(section=self.section)
        if before is not None:
            first = min(month for month in before | digests if before.get(month) != digests.get(month))
            outdated = outdated.filter(date__gte=f"{first}-01")
            later = np.flatnonzero(months >= np.datetime64(first))
            columns = {name: column[later] for name, column in columns.items()}
        outdated.delete()
        _insert_columns(model, columns | {"section_id": np.array([self.section.pk])}, len(columns["date"]))
        write_memo(self.section, memo_name, digests)
        self.stored_digests[memo_name] = digests

    def _clear_days(self, model: type[models.Model]) -> None:
        """For a table that most sections have no rows in."""
        memo_name = f"{DIGESTS_OF}{model._meta.model_name}"
        if self.stored_digests.get(memo_name) != {}:
            model._default_manager.filter(section=self.section).delete()
            write_memo(self.section, memo_name, {})
            self.stored_digests[memo_name] = {}

    def sync_rows(
        self, model: type[Result], rows: Iterable[Mapping[str, Any]], key: Sequence[str]
    ) -> list[Result]:
        """Store a small table, and give its rows in order. A row keeps its id for as long as its key.

        A row's keys are the model's column names, such as `line_id`; other keys are ignored. A row that
        gives only its key is kept as it is, and its JSON is not even read.
        """
        fields = {field.attname: field for field in stored_fields(model)}
        manager = model._default_manager
        rows, found = list(rows), manager.filter(section=self.section)
        if any(row.keys() == set(key) for row in rows):
            found = found.defer(
                *(name for name, field in fields.items() if isinstance(field, models.JSONField))
            )
        stored = {tuple(getattr(one, name) for name in key): one for one in found}
        results, new, changed = [], [], []
        for row in rows:
            values = {
                name: column_value(fields[name], value) for name, value in row.items() if name in fields
            }
            result = stored.pop(tuple(values[name] for name in key), None)
            if result is None:
                new.append(result := model(section=self.section, **values))
            elif any(getattr(result, name) != value for name, value in values.items()):
                vars(result).update(values)
                changed.append(result)
            results.append(result)
        if stored:
            manager.filter(pk__in=[one.pk for one in stored.values()]).delete()
        manager.bulk_create(changed, update_conflicts=True, unique_fields=["pk"], update_fields=list(fields))
        manager.bulk_create(new)
        return results


def column_value(field: "models.Field[Any, Any]", value: Any) -> Any:
    if isinstance(field, models.JSONField):
        return jsonable(value)
    value = plain(value)
    return "" if value is None and isinstance(field, models.CharField) else value
