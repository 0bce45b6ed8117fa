"""Finds the tables of a sheet. Blocks under the same repeated header make one table."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile

import numpy as np
from django.utils.translation import gettext as _

from pipelines.ingest.files.sheets import Indexes
from pipelines.ingest.findings import Place, listed
from pipelines.ingest.tables._station_columns import claim_columns
from pipelines.ingest.tables.captions import subject_of
from pipelines.ingest.tables.columns import SAMPLE_ROWS, Column, _name_columns, has_data
from pipelines.ingest.tables.context import Context
from pipelines.ingest.tables.grid import Grid, Kind, are_numbers
from pipelines.ingest.tables.header import end_of_header, header_rows, stacks
from pipelines.ingest.words._qualifiers import FACT, counts_in, factor_in
from pipelines.ingest.words._titles import is_of_a_plan, units_in
from pipelines.ingest.words.meanings import MEASURES

MOST_TITLE_ROWS = 30
MOST_ROWS_TO_TURN = 500
_MOST_FOOTNOTES = 6


@dataclass(eq=False)
class Table:
    grid: Grid
    header: list[int]
    columns: list[Column]
    blocks: list[range] = field(default_factory=list)  # the rows under each occurrence of the header
    _titles_by_block: list[list[str]] = field(default_factory=list)  # those in force above each
    _titles: list[str] = field(default_factory=list)  # the sheet's name, and those above the first
    _footnotes: list[str] = field(default_factory=list)

    @cached_property
    def body(self) -> Indexes:
        return np.concatenate([np.arange(block.start, block.stop, dtype=np.int32) for block in self.blocks])

    def meaning(self, *keys: str) -> list[Column]:
        return [
            c for c in self.columns if c.meaning in keys and not (c.is_rival or c._is_claimed or c._is_term)
        ]

    @property
    def _claimed(self) -> list[Column]:
        return [column for column in self.columns if column._is_claimed]

    def place(self, row: int | None = None, column: Column | None = None) -> Place:
        if column is None:
            return self.grid.sheet.place(row)
        return self.grid.sheet.place(row, column.index, column.label)


def find_tables(grid: Grid, context: Context) -> list[Table]:
    if not grid.kinds.size:
        return []
    tables = _tables(grid, context)
    if not any(map(_is_log, tables)) and (turned := _turned_tables(grid, context)):
        return turned
    above = grid.kinds[: tables[0].header[0]] if tables else grid.kinds
    stray = np.flatnonzero((above == Kind.DATE).any(axis=1) & (are_numbers(above).sum(axis=1) > bool(tables)))
    if len(stray) > 1 or (len(stray) and are_numbers(above[stray[0]]).sum() > 2):
        message = _("These rows hold dates and numbers, but have no header above them: %(rows)s.")
        rows = listed([grid.sheet.row_name(row) for row in stray.tolist()])
        context.findings.refuse(grid.sheet.place(stray[0]), message % {"rows": rows})
    elif not tables and grid.sheet.name:
        context.findings.note(grid.sheet.place(), _("The sheet has no table with dates, so it is not read."))
    return tables


def _turned_tables(grid: Grid, context: Context) -> list[Table]:
    if len(grid.kinds) > MOST_ROWS_TO_TURN or grid.sheet.is_turned:
        return []
    first = int(np.argmax((grid.kinds > Kind.EMPTY).sum(axis=1) > 2))
    turned = _tables(grid.turned(first), context)
    return turned if any(map(_is_log, turned)) else []


def _is_log(table: Table) -> bool:
    if table._claimed:
        return bool(table.meaning("date", "time"))
    return bool(table.meaning("start") or (table.meaning("date") and table.meaning(*MEASURES)))


def _runs_without_data(grid: Grid) -> list[range]:
    is_free = grid.kinds.max(axis=1) < Kind.NUMBER
    if grid.kinds.shape[1] > 2:
        for row in (np.flatnonzero(is_free[:-1] & ~is_free[1:]) + 1).tolist():
            is_free[row] = grid.numbers_its_columns(row)
    edges = np.flatnonzero(np.diff(is_free, prepend=False, append=False))
    return [range(start, stop) for start, stop in edges.reshape(-1, 2)]


def _tables(grid: Grid, context: Context) -> list[Table]:
    sheet = grid.sheet
    runs = _runs_without_data(grid)
    known: dict[object, Table | None] = {}
    starts: list[tuple[Table, int, int]] = []
    last_header, last_titles, footnotes = b"", list[str](), _footnotes(grid)
    for run, following in zip(runs, [*(run.start for run in runs[1:]), len(grid.kinds)], strict=False):
        if (grid.kinds[run.start : run.stop] == Kind.TEXT).sum() < 2 and starts:
            continue
        run = range(run.start, end_of_header(grid, run, context))
        if not (rows := header_rows(grid, run, context)):
            continue
        above = range(max(run.start if starts else 0, rows[0] - MOST_TITLE_ROWS), rows[0])
        header, own = sheet.codes[rows].tobytes(), [*sheet.titles, *map(sheet.line, above)]
        titles = [sheet.name, *own]
        if header == last_header and not any(map(_says_what_follows, own)):
            titles = [*last_titles, *own]  # a further page of the same table
        subject = subject_of(titles, context)
        key = header, subject, units_in(titles), frozenset(filter(None, map(counts_in, titles)))
        if not known.get(key):
            sample = np.arange(run.stop, min(following, run.stop + SAMPLE_ROWS))
            stacked = stacks(grid, rows, sample, context)
            columns = _name_columns(grid, stacked, sample, subject, [*titles, *footnotes], context)
            table = Table(grid, rows, columns, _titles=titles, _footnotes=footnotes)
            claim_columns(grid, table.columns, sample, titles, context)
            is_table = bool(table._claimed) or has_data(grid, table.columns, sample)
            known[key] = table if is_table and (not starts or _is_new_header(table, sample)) else None
        if found := known[key]:
            is_numbered = rows[-1] + 1 < run.stop and grid.numbers_its_columns(rows[-1] + 1)
            starts.append((found, rows[0], rows[-1] + 1 + is_numbered))
            found._titles_by_block.append(titles[1:])
            last_header, last_titles = header, list(dict.fromkeys(titles[:1] + titles[1:][:MOST_TITLE_ROWS]))
    ends = [*(top for _table, top, _first in starts[1:]), len(grid.kinds)]
    for (table, _top, first), end in zip(starts, ends, strict=False):
        table.blocks.append(range(first, end))
    return list(dict.fromkeys(table for table, _top, _first in starts))


def _footnotes(grid: Grid) -> list[str]:
    """The lines of text that end a sheet, such as "Heads are in feet"."""
    last = range(len(grid.kinds) - 1, max(len(grid.kinds) - _MOST_FOOTNOTES, 0), -1)
    rows = takewhile(lambda row: grid.kinds[row].max() <= Kind.TEXT, last)
    return [text for text in map(grid.sheet.line, rows) if units_in([text]) or factor_in(text)]


def _says_what_follows(title: str) -> bool:
    return bool(FACT.search(title) or is_of_a_plan(title) or counts_in(title) or units_in([title]))


def _is_new_header(table: Table, sample: Indexes) -> bool:
    """Between rows of data, a few words are a remark. Words over most of the columns start another table."""
    kinds = table.grid.kinds
    numeric = are_numbers(kinds[sample]).any(axis=0)
    headed = (kinds[table.header] == Kind.TEXT).any(axis=0)
    is_dated = any(column.heading.meaning in ("date", "start") for column in table.columns)
    is_named = bool(table.meaning(*MEASURES) or table._claimed)
    return is_dated or is_named or (headed & numeric).sum() > max(numeric.sum() / 2, 1)
