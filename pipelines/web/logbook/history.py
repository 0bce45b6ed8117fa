"""Who logged a day, and who corrected what, in the site's own units."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from pipelines.models.history import Change, ChangeSet
from pipelines.web.logbook.sheet import Row, Sheet
from pipelines.web.logbook.site_units import Values
from pipelines.web.numbers import as_read

TABLES = {table.model._meta.model_name: table for table in Sheet._tables}


@dataclass(frozen=True)
class Correction:
    title: str
    before: str
    after: str
    symbol: str


@dataclass
class Act:
    change_set: ChangeSet
    logged: list[str] = field(default_factory=list)
    corrections: list[Correction] = field(default_factory=list)


def history_of(sheet: Sheet) -> list[Act]:
    """The newest first."""
    acts: dict[int, Act] = {}

    def act(change_set: ChangeSet) -> Act:
        return acts.setdefault(change_set.pk, Act(change_set))

    for row in sheet.rows:
        if row.reading:
            act(row.reading.created_in).logged.append(row.title)
    changes = Change.objects.filter(section=sheet.section, date=sheet.day, table__in=TABLES)
    parts = {(row.table.part, row.reading.pk): row.part_id for row in sheet.rows if row.reading}
    rows = {(row.table.part, row.part_id): row for row in sheet.rows}
    # Going back in time, a deletion names the line or unit of the corrections before it.
    for change in changes.select_related("change_set").order_by("-id"):
        table, before = TABLES[change.table], change.before or {}
        if table.part_id in before:
            parts[table.part, change.row_id] = before[table.part_id]
        if changed := rows.get((table.part, parts.get((table.part, change.row_id), 0))):
            act(change.change_set).corrections += corrections(changed, before, change.after or {})
    return [acts[pk] for pk in sorted(acts, reverse=True)]


def corrections(row: Row, before: Values, after: Values) -> Iterator[Correction]:
    for cell in row.cells.values():
        old, new = (
            cell.site_value(values, values if row.line is row else row.line.stored)
            for values in (before, after)
        )
        if before.get(cell.column) != after.get(cell.column) and as_read(old) != as_read(new):
            yield Correction(cell.title, as_read(old), as_read(new), cell.symbol)
