"""What a table that can be exported is, and which there are."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Model, QuerySet

from pipelines.labels import explain
from pipelines.models.plant import Section
from pipelines.models.runs import SectionState

Row = Sequence[Any]
_INPUT_TABLES = ("lines", "energy", "station-readings", "lab", "plant")


@dataclass(frozen=True)
class Selection:
    section: Section | None = None
    first_day: date | None = None
    last_day: date | None = None
    _filter: Callable[[QuerySet[Any]], QuerySet[Any]] | None = None  # of the API's list of the same rows

    def sections(self) -> list[Section]:
        return [self.section] if self.section else sorted(Section.objects.all(), key=lambda one: one.code)

    def narrow(self, rows: QuerySet[Any], date_field: str | None) -> QuerySet[Any]:
        if date_field and self.first_day:
            rows = rows.filter(**{f"{date_field}__gte": self.first_day})
        if date_field and self.last_day:
            rows = rows.filter(**{f"{date_field}__lte": self.last_day})
        return self._filter(rows) if self._filter else rows


def _stale_codes(selection: Selection) -> list[str]:
    """The sections whose results wait for a recompute."""
    states = SectionState.objects.filter(section__in=selection.sections()).select_related("section")
    return sorted(state.section.code for state in states if state.stale)


@dataclass(frozen=True)
class Table:
    name: str
    columns: Sequence[str]
    rows: Callable[[Selection], Iterable[Row]]


def model_table(
    name: str,
    model: type[Model],
    columns: Sequence[str],
    *,
    date_field: str | None = "date",
    order: Sequence[str] = ("date",),
    sources: Mapping[str, str] | None = None,
    convert: Mapping[str, Callable[[Any], Any]] | None = None,
) -> Table:
    """A model's rows, section by section. `sources` names the field behind a column of another name.

    `section`, `line` and `unit` are given as codes, and a column that ends in `reason` in words.
    """
    sources = {part: f"{part}__code" for part in ("section", "line", "unit")} | dict(sources or {})
    convert = {column: explain for column in columns if column.endswith("reason")} | dict(convert or {})
    conversions = [(columns.index(column), function) for column, function in convert.items()]

    def rows(selection: Selection) -> Iterator[Row]:
        for section in selection.sections():
            stored = selection.narrow(model._default_manager.filter(section=section), date_field)
            for values in stored.order_by(*order, "id").values_list(
                *(sources.get(one, one) for one in columns)
            ):
                row = list(values)
                for position, function in conversions:
                    row[position] = function(row[position])
                yield row

    return Table(name, columns, rows)


def all_tables() -> dict[str, Table]:
    # Imported late, as these modules build on this one.
    from pipelines.exports.tables import audit, days, log, savings

    return {table.name: table for module in (audit, days, log, savings) for table in module.TABLES}
