"""Reads all the sheets of one file."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from django.utils.translation import gettext as _

from pipelines.ingest._spilling import give_back_memory
from pipelines.ingest.files.sheets import Indexes, Sheet
from pipelines.ingest.findings import Place
from pipelines.ingest.tables._beside import split_beside
from pipelines.ingest.tables._candidates import take_proposal
from pipelines.ingest.tables._column_doubts import settle_columns
from pipelines.ingest.tables._matrices import laid_out
from pipelines.ingest.tables._reshaping import reshaped
from pipelines.ingest.tables._station_rows import Moments, reading_rows, title_rows_of
from pipelines.ingest.tables._station_sheets import read_claimed
from pipelines.ingest.tables._subjects import only_readings
from pipelines.ingest.tables._tidy import read_tidy
from pipelines.ingest.tables.batches import Batch
from pipelines.ingest.tables.captions import Caption, _period_of, captions_in_force
from pipelines.ingest.tables.cleanings import read_cleanings
from pipelines.ingest.tables.context import Context
from pipelines.ingest.tables.days import orders_that_fit
from pipelines.ingest.tables.grid import Grid, Kind
from pipelines.ingest.tables.keys import Keys
from pipelines.ingest.tables.layout import MOST_TITLE_ROWS, Table, find_tables
from pipelines.ingest.tables.readings import ReadingsReader
from pipelines.ingest.tables.review import is_readable, review_columns
from pipelines.ingest.tables.rows import Rows, data_rows
from pipelines.ingest.words.dates import written_date
from pipelines.ingest.words.meanings import IGNORE, MEASURES

_SEVERAL_DAYS = re.compile(r"\d\d?(?:\.\d\d(?:\.\d{2,4})?)? ?[-–—] ?\d\d?\.\d\d(?:\.\d{2,4})?")


def read_sheets(file: str, sheets: list[Sheet], context: Context) -> tuple[list[Table], list[Batch]]:
    """Every table that was found, and the rows of those that can be read."""
    problems_before = len(context.findings.problems)
    tidy = [read_tidy(sheet, context) for sheet in sheets]
    batches = [batch for batch in tidy if batch]
    tables = [batch.table for batch in batches]
    grids = [Grid.of(sheet, context.equipment) for sheet, read in zip(sheets, tidy, strict=True) if not read]
    grids = [laid_out(grid, context.equipment) for grid in grids]
    has_figures = [bool((grid.kinds >= Kind.NUMBER).any()) for grid in grids]
    grids = [part for grid in grids for part in reshaped(grid, context)]
    context.date_orders = _date_orders(grids, context)
    is_understood = bool(batches) or not any(sheet.codes.size or sheet.name for sheet in sheets)
    context._has_several_sheets = sum(has_figures) > 1 or len(grids) > len(has_figures)
    for found in (found for grid in grids for found in _side_by_side(grid, context)):
        claimed = [table for table in found if table._claimed]
        daily = [table for table in found if table not in claimed or table.meaning(*MEASURES)]
        readable = [table for table in daily if is_readable(table, len(found) == 1, context)]
        tables += found
        batches += _read_tables(readable, context)
        batches += [batch for table in claimed for batch in _read_claimed(table, found[0], context)]
        is_understood |= bool(readable or claimed)
    if len(context.findings.problems) == problems_before and not context._is_incomplete:
        if not is_understood:
            message = _(
                "No log is found in the file. A table needs a header, a column of dates and readings."
            )
            context.findings.refuse(Place(file), message)
        elif not any(len(batch.rows) for batch in batches):
            context.findings.note(Place(file), _("The file has no rows to import."))
    return tables, [batch for batch in batches if len(batch.rows)]


def _side_by_side(grid: Grid, context: Context) -> Iterator[list[Table]]:
    """The sheet's tables, or those of each of its sides."""
    found = find_tables(grid, context)
    if not (sides := split_beside(found)):
        yield found
    for side in sides:
        yield from _side_by_side(side, context)


def _date_orders(grids: list[Grid], context: Context) -> set[str]:
    cells = (
        grid.sheet.values[code]
        for grid in grids
        for code in np.unique(grid.sheet.codes[grid.kinds == Kind.DATE])
    )
    dates = (typed for cell in cells if (typed := written_date(cell)) and not typed.is_dotted)
    return orders_that_fit(dates, context.today)


def _read_tables(tables: list[Table], context: Context) -> Iterator[Batch]:
    if not tables:
        return
    sorted_rows = [data_rows(table, context) for table in tables]
    title_rows = np.sort(np.concatenate([remarks for _rows, remarks in sorted_rows]))
    captions = _captions(tables[0], title_rows, context)
    for rows, remarks in sorted_rows:
        is_log, count = bool(rows.table.meaning("date")), len(rows)
        rows = only_readings(rows, remarks, context)
        if count and not len(rows):
            continue
        if is_log and not (take_proposal(rows.table, context) and settle_columns(rows, context)):
            context._is_incomplete = True
            continue
        unreadable = review_columns(rows, context)
        rows = _with_figures(rows, context) if is_log else rows
        give_back_memory()
        keys = Keys(rows, captions, _caption_of(rows, title_rows), context)
        if len(rows):
            yield from (
                ReadingsReader(keys, unreadable).batches() if is_log else [read_cleanings(keys, unreadable)]
            )
        for column in rows.table.columns:
            if column.meaning == IGNORE:
                column.unit = None


def _read_claimed(table: Table, first: Table, context: Context) -> Iterator[Batch]:
    """Station readings and laboratory samples. `first` is the sheet's first table."""
    if not table.meaning("date", "time"):
        context.findings.refuse(table.place(table.header[-1]), _("The table has no column of dates."))
        return
    rows, remarks = reading_rows(table, context)
    rows = only_readings(rows, remarks, context)
    if len(rows):
        # The rows above a header that is not the sheet's first lie in another table's body.
        title_rows = np.union1d(remarks, [] if table is first else title_rows_of(table)).astype(np.intp)
        captions = _captions(first, title_rows, context)
        keys = Keys(rows, captions, _caption_of(rows, title_rows), context)
        yield from read_claimed(keys, Moments(keys, remarks))


def _caption_of(rows: Rows, title_rows: Indexes) -> Indexes:
    if not len(title_rows):
        return np.broadcast_to(np.intp(0), len(rows))  # takes no memory
    return np.searchsorted(title_rows, rows.indexes)


def _captions(first: Table, title_rows: Indexes, context: Context) -> list[Caption]:
    """The file's name gives the year only where nothing in the sheet does."""
    sheet = first.grid.sheet
    above = [*sheet.titles, *(sheet.line(row) for row in range(first.header[0])[-MOST_TITLE_ROWS:])]
    between = [sheet.line(row) for row in title_rows]
    captions = captions_in_force(sheet.name, above, between, context)
    if not any(_period_of(text[:400])[0] for text in (sheet.name, *above, *between)):
        year = _period_of(sheet.file.replace("\\", "/").rpartition("/")[2])[0]
        return [replace(caption, year=year) for caption in captions]
    return captions


def _with_figures(rows: Rows, context: Context) -> Rows:
    """A form is often dated to the month's end before it is filled."""
    columns = [column.index for column in rows.table.meaning(*MEASURES)]
    has_figures = np.asarray((rows.kinds[:, columns] > Kind.MISSING).any(axis=1))
    rows.note(~has_figures, _("Rows without figures are left out: %(rows)s."), context)
    is_span = rows.each(rows.table.meaning("date")[0], lambda text: bool(_SEVERAL_DAYS.fullmatch(text)), bool)
    rows.note(is_span, _("A row of several days belongs to none, and is left out: %(rows)s."), context)
    return rows.only(has_figures & ~is_span)
