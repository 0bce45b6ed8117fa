"""A day of a section as rows of cells, with what is stored and what was logged the day before."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from django.db.models import Count, Q, Subquery
from django.utils.translation import gettext as _

from analytics._readings import COLUMNS, ENERGY_TABLE, LINE_TABLE
from pipelines.models.plant import Section
from pipelines.models.readings import LineReading, Reading
from pipelines.web.logbook.site_units import NAMES, SiteUnits, Values
from pipelines.web.numbers import as_read, as_typed
from pipelines.writes.readings import ENERGY, LINES, ReadingTable

LATELY = timedelta(days=30)
# Asked for at first. Any other column joins them once the site has used it.
USUAL_COLUMNS = {column.name for column in LINE_TABLE.columns if column.asked_at_first}
_USUAL_ENERGY_COLUMNS = {column.name for column in ENERGY_TABLE.columns if column.asked_at_first}


@dataclass
class Cell:
    row: Row = field(repr=False)
    column: str
    text: str = ""
    read_as: str = ""  # which of the text's two meanings was taken
    error: str = ""
    question: str = ""
    changed_meanwhile: bool = False
    disputed: bool = False  # both editors changed it, and this one has yet to choose

    @property
    def name(self) -> str:
        return f"{self.row.key}-{self.column}"

    @property
    def label(self) -> str:
        return str(NAMES[self.column])

    @property
    def title(self) -> str:
        return f"{self.row.title}, {self.label.lower()}"

    @property
    def symbol(self) -> str:
        return self.row.units.symbol(self.column)

    @property
    def may_be_negative(self) -> bool:
        return COLUMNS[self.column].signed_limits[0] < 0

    def site_value(self, values: Values, line: Values) -> float | None:
        return self.row.units.from_stored(self.column, values.get(self.column), line)

    @property
    def seen(self) -> float | None:
        return self.site_value(self.row.seen, self.row.line.seen)

    @property
    def seen_text(self) -> str:
        return as_typed(self.seen)

    @property
    def previous(self) -> float | None:
        return self.site_value(self.row.previous, self.row.line.previous)

    @property
    def previous_text(self) -> str:
        return as_read(self.previous)

    @property
    def previous_to_copy(self) -> str:
        return as_typed(self.previous)

    @property
    def unconvertible(self) -> bool:
        """Stored, but without the density that would show it in the site's unit."""
        return self.seen is None and self.row.seen.get(self.column) is not None

    @property
    def in_use(self) -> bool:
        return bool(self.text.strip() or self.error or self.row.seen.get(self.column) is not None)


class Row:
    """A line's reading, a pump unit's, or that of the section's own meter. Values are in stored units."""

    def __init__(
        self, table: ReadingTable, part_id: int | None, code: str, units: SiteUnits, line: Row | None = None
    ) -> None:
        self.table, self.part_id, self.code, self.units = table, part_id, code, units
        self.key = f"{table.part}{part_id}" if part_id else "total"
        self.line = line or self
        self.reading: Any = None
        self.stored: Values = {}
        self.previous: Values = {}
        self.seen: Values = {}  # what was stored when the editor opened the form
        self.values: dict[str, float | None] = {}  # what the editor's cells come to
        self.cells = {column: Cell(self, column) for column in NAMES if column in table.limits}

    @property
    def title(self) -> str:
        if not self.code:
            return _("Section's total")
        return _("Line %s") % self.code if self.line is self else self.code

    @property
    def is_empty(self) -> bool:
        return all(value is None for value in self.values.values())

    def values_of(self, reading: Reading) -> Values:
        return {column: getattr(reading, column) for column in self.cells}


class Sheet:
    _tables = (LINES, ENERGY)  # those that the form has rows for

    def __init__(self, section: Section, day: date, units: SiteUnits) -> None:
        self.section, self.day, self.units = section, day, units
        lines = {line.pk: Row(LINES, line.pk, line.code, units) for line in section.lines.all()}
        self.lines = list(lines.values())
        self.pumps = [
            Row(ENERGY, unit.pk, unit.code, units, lines[unit.line_id])
            for unit in section.units.order_by("line__code", "station__code", "code")
        ]
        self.total = Row(ENERGY, None, "", units)
        self.energy_rows = [*self.pumps, self.total]
        self.rows = [*self.lines, *self.energy_rows]
        self.previous_day: date | None = None
        for table in self._tables:
            self.read(table)
        for row in self.rows:
            row.seen, row.values = row.stored, dict(row.stored)
        for cell in self.cells:
            cell.text = cell.seen_text

    def read(self, table: ReadingTable) -> None:
        earlier = LineReading.objects.filter(section=self.section, date__lt=self.day).order_by("-date")
        days = Q(date=self.day) | Q(date=Subquery(earlier.values("date")[:1]))
        rows = {row.part_id: row for row in self.rows if row.table is table}
        for reading in table.model.objects.filter(days, section=self.section).select_related("created_in"):
            row = rows[getattr(reading, table.part_id)]
            if reading.date == self.day:
                row.reading, row.stored = reading, row.values_of(reading)
            else:
                self.previous_day, row.previous = reading.date, row.values_of(reading)

    @property
    def cells(self) -> list[Cell]:
        return [cell for row in self.rows for cell in row.cells.values()]

    @property
    def is_logged(self) -> bool:
        return any(row.reading for row in self.rows)

    def filled_rows(self, table: ReadingTable) -> list[Row]:
        return [row for row in self.rows if row.table is table and not row.is_empty]

    def columns_in_use(self, table: ReadingTable) -> set[str]:
        """Those on this form, and those logged lately: the day before alone may have been a stopped one."""
        last = self.previous_day or self.day
        lately = table.model.objects.filter(Q(date__range=(last - LATELY, last)), section=self.section)
        counts = lately.aggregate(*map(Count, table.values))
        here = {cell.column for cell in self.cells if cell.row.table is table and cell.in_use}
        return here | {column for column in table.values if counts[f"{column}__count"]}

    def line_columns(self) -> set[str]:
        """The lines' columns that stand in plain view. The rest are folded away."""
        used = self.columns_in_use(LINES)
        by_pressures = "start_pressure_mpa" in used
        return used | (USUAL_COLUMNS - {"friction_head_m"} if by_pressures else USUAL_COLUMNS)

    def energy_columns(self) -> set[str]:
        return self.columns_in_use(ENERGY) | _USUAL_ENERGY_COLUMNS
