"""Tables of cells, ready for any format."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import groupby

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from pipelines.formats import NO_BREAK_SPACE, format_day, format_number
from pipelines.labels import explain
from pipelines.reports.layout.specs import Cell, Column, Number, Row, TableSpec

PROVISIONAL_MARK = "*"
BOLD_WIDTH = 1.12
_CAPITAL_EXTRA = 0.4  # of a character's width, so that a code in capitals stays in its cell


def cell_text(cell: Cell) -> str:
    if isinstance(cell, Number):
        return format_number(cell.value, cell.decimals) + PROVISIONAL_MARK * cell.provisional
    return format_day(cell).replace(" ", NO_BREAK_SPACE) if isinstance(cell, date) else cell


@dataclass(frozen=True)
class HeadCell:
    text: str
    column: int
    row: int
    columns: int = 1
    rows: int = 1


@dataclass
class Table:
    """`strong` holds the places of the rows that stand out. `notes` explain the marks in the last column."""

    name: str
    title: str
    tab: str
    columns: Sequence[Column]
    rows: list[list[Cell]]
    strong: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    remark: str = ""
    annex: bool = False

    @cached_property
    def texts(self) -> list[list[str]]:
        return [[cell_text(cell) for cell in row] for row in self.rows]

    @property
    def head_rows(self) -> int:
        return 2 if any(column.group for column in self.columns) else 1

    @property
    def head(self) -> list[HeadCell]:
        """In reading order: groups and ungrouped columns, then the columns under the groups."""
        upper, lower = [], []
        for group, members in groupby(enumerate(self.columns), key=lambda pair: pair[1].group):
            cells = [(place, column.label) for place, column in members]
            if group:
                upper.append(HeadCell(group, cells[0][0], 0, columns=len(cells)))
                lower += [HeadCell(label, place, 1) for place, label in cells]
            else:
                upper += [HeadCell(label, place, 0, rows=self.head_rows) for place, label in cells]
        return [*upper, *lower]

    def widths(self, longest_text: int, *, wrap_head: bool = True) -> list[float]:
        """In characters: no number, date or word of a heading is broken, and longer text wraps."""
        widths = []
        for place, column in enumerate(self.columns):
            lengths = [
                len(row[place]) + _CAPITAL_EXTRA * sum(map(str.isupper, row[place])) for row in self.texts
            ]
            longest = max([*lengths, *(BOLD_WIDTH * lengths[row] for row in self.strong)], default=0)
            fixed = column.decimals is not None or column.is_date
            widths.append(float(max(longest if fixed else min(longest, longest_text), 3)))
        for cell in sorted(self.head, key=lambda cell: cell.columns):
            places = range(cell.column, cell.column + cell.columns)
            lines = (1.7 if cell.rows < self.head_rows else 2.6) if wrap_head else cell.rows * 0.85
            needed = max(*(1.1 * len(word) for word in cell.text.split(" ")), len(cell.text) / lines)
            lacking = max(needed - sum(widths[place] for place in places) - 2 * (cell.columns - 1), 0)
            for place in places:
                widths[place] += lacking / cell.columns
        return widths


def fill(spec: TableSpec, figures: Sequence[Row]) -> Table:
    rows = [row for row in figures if spec.shown(row)]
    columns = [each for each in spec.columns if not each.optional or any(row.get(each.key) for row in rows)]
    codes = dict.fromkeys(code for row in rows for code in row.get("notes", ()))
    marks = {code: number for number, code in enumerate(codes, start=1)}

    def marks_of(row: Row) -> str:
        return ", ".join(map(str, sorted(marks[code] for code in row.get("notes", ()))))

    if marks:
        columns.append(Column("notes", _("Notes"), words=marks_of))
    cells = [[column.cell(row) for column in columns] for row in rows]
    notes = [f"{mark}){NO_BREAK_SPACE}{_sentence(explain(code))}" for code, mark in marks.items()]
    if any(isinstance(cell, Number) and cell.provisional for row in cells for cell in row):
        meaning = _("Provisional: the cycle is still open, or the gain is still being measured.")
        notes.insert(0, f"{PROVISIONAL_MARK}{NO_BREAK_SPACE}{meaning}")
    strong = {place for place, row in enumerate(rows) if spec.strong(row)}
    remark = spec.remark if rows else spec.empty
    return Table(spec.name, spec.title, spec.tab, columns, cells, strong, notes, remark, spec.annex)


def _sentence(words: str) -> str:
    return f"{(capfirst(words) or '').removesuffix('.')}."
