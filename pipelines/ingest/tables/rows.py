"""Sorts the rows under a header into days, totals and remarks, and restores cells left blank as "ditto"."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from pipelines.ingest.files.sheets import Indexes, Mask, text_of
from pipelines.ingest.findings import _MOST_LISTED_SINGLY, listed
from pipelines.ingest.tables.columns import SAMPLE_ROWS, Column
from pipelines.ingest.tables.context import Context
from pipelines.ingest.tables.grid import Kind, are_numbers
from pipelines.ingest.tables.layout import Table
from pipelines.ingest.words._belarusian import in_russian
from pipelines.ingest.words._pig_runs import kind_said
from pipelines.ingest.words._qualifiers import FACTOR, HEADS_PARTS, ZONE
from pipelines.ingest.words.codes import means_whole
from pipelines.ingest.words.dates import month_named
from pipelines.ingest.words.meanings import DENSITY, FLOW, IGNORE, MEASURES, VISCOSITY

TOTAL = re.compile(
    r"(итог\w*|всего|усяго|разам|сярэдн\w+|сумма|в среднем|средн\w+|ср\."
    r"|мин(имум)?|макс(имум)?|с начала|нарастающ\w+"
    r"|за (\w+ )?(месяц|декаду|неделю|квартал|год|период)|(\w{1,3}(-я)? )?(декада|неделя|квартал)"
    r"|(\w+ )?((sub)?totals?|sum|average|avg|mean)|min(imum)?|max(imum)?|week|[σ∑]"
    r"|[mywpq]td|(month|year|week|period)[- ]to[- ]date|cumulative)(?!\w)|.* (итог|total)$",
    re.IGNORECASE,
)
_A_LABEL = re.compile(r"\D{3,}")
KEYS = ("date", "start", "month", "year", "section", "line", "unit")
TRUE_OF_EACH_CELL = {*KEYS, "end", "kind", "hours", "downtime", DENSITY, VISCOSITY}
LEAST_SHARE_OF_DITTOS = 0.3
DITTO = re.compile(r'[-–—]* ?(?:["»”〃]|//|\'\') ?[-–—]*|то же|ditto', re.IGNORECASE)
SUM = re.compile(r"(итого?|всего|(grand |sub)?total)\b", re.IGNORECASE)


@dataclass
class Rows:
    """The rows of a table that hold data."""

    table: Table
    indexes: Indexes  # in the sheet
    codes: NDArray[np.int32]
    kinds: NDArray[np.int8]

    def __len__(self) -> int:
        return len(self.indexes)

    def only(self, wanted: Mask) -> "Rows":
        if wanted.all():
            return self
        return Rows(self.table, self.indexes[wanted], self.codes[wanted], self.kinds[wanted])

    def text(self, at: int, column: Column) -> str:
        return text_of(self.table.grid.sheet.values[self.codes[at, column.index]])

    def each(self, column: Column, read: Callable[[str], Any], dtype: type = object) -> NDArray[Any]:
        """`read` of each cell's text, worked out once for each distinct one."""
        values = self.table.grid.sheet.values
        distinct = np.flatnonzero(np.bincount(self.codes[:, column.index], minlength=1))
        results: NDArray[Any] = np.zeros(int(distinct.max(initial=0)) + 1, dtype)
        results[distinct] = [read(text_of(values[code])) for code in distinct]
        return results[self.codes[:, column.index]]

    def note(self, where: Mask, message: str, context: Context, column: Column | None = None) -> None:
        """`message` has a place for the list of rows."""
        if where.any():
            names = [self.table.grid.sheet.row_name(row) for row in self.indexes[where]]
            context.findings.note(self.table.place(None, column), message % {"rows": listed(names)})

    def refuse(self, where: Mask, column: Column | None, say: Callable[[int], str], context: Context) -> None:
        found = np.flatnonzero(where)
        if (
            column
            and len(found) > _MOST_LISTED_SINGLY
            and where[self.kinds[:, column.index] > Kind.MISSING].all()
        ):
            names = listed([self.table.grid.sheet.row_name(row) for row in self.indexes[found[1:]]])
            also = _("Also in rows %(rows)s.") % {"rows": names}
            context.findings.refuse(
                self.table.place(self.indexes[found[0]], column), f"{say(found[0])} {also}"
            )
        else:
            context.findings.refuse_each(
                found, lambda at: (self.table.place(self.indexes[at], column), say(at))
            )


def data_rows(table: Table, context: Context) -> tuple[Rows, Indexes]:
    """The rows to read, and the rows of remarks, which may be titles of what follows."""
    grid, body = table.grid, table.body
    rows = Rows(table, body, _codes_of(table), grid.kinds[body])
    _spread_merges(rows)
    dated = table.meaning("date", "start")[0]
    _fill_ditto_marks(rows)
    is_total = _totals(rows, dated, context) | _dated_totals(rows, context)
    is_total |= _unlabelled_totals(rows)
    is_remark = _remarks(rows, dated) & ~is_total
    is_total |= _labelled_feet(rows, dated) & ~is_remark
    rows.note(is_total, _("Totals are left out: rows %(rows)s."), context)
    rows.note(is_remark, _("Rows of text alone are left out: %(rows)s."), context)
    rows = rows.only(~is_total & ~is_remark)
    _refuse_ragged(rows, context)
    _repeat_figures(rows, context)
    _pass_over_clock(rows, dated)
    _fill_dittos(rows)
    _fill_codes_written_once(rows, dated, context)
    return rows, body[is_remark]


def _codes_of(table: Table) -> NDArray[np.int32]:
    """One block is the sheet's own cells, until `_to_change` copies them."""
    if len(table.blocks) > 1:
        return table.grid.sheet.codes[table.body]
    codes = table.grid.sheet.codes[table.blocks[0].start : table.blocks[0].stop]
    codes.flags.writeable = False
    return codes


def _to_change(rows: Rows) -> tuple[NDArray[Any], ...]:
    if not rows.codes.flags.writeable:
        rows.codes = rows.codes.copy()
    return rows.codes, rows.kinds


def _spread_merges(rows: Rows) -> None:
    """A merged date or density holds for each of its cells. A merged flow is a sum, and does not."""
    spread = {column.index for column in rows.table.columns if column.meaning in TRUE_OF_EACH_CELL}
    meanings = [column.meaning for column in rows.table.columns]
    for top, left, bottom, right in rows.table.grid.sheet.merges:
        first, after = np.searchsorted(rows.indexes, [top, bottom + 1])
        if left in spread and first < after and rows.indexes[first] == top:
            columns = [column for column in range(left, right + 1) if meanings[column] == meanings[left]]
            for cells in _to_change(rows):
                cells[first:after, columns] = cells[first, left]


def _totals(rows: Rows, dated: Column, context: Context) -> Mask:
    """A day's own total, under "line" or "unit", is kept: it is the section's electricity."""
    has_no_date = np.isin(rows.kinds[:, dated.index], (Kind.EMPTY, Kind.MISSING, Kind.TEXT))
    is_total = np.zeros(len(rows), bool)
    undated = rows.only(has_no_date)
    first_measure = min((column.index for column in rows.table.meaning(*MEASURES)), default=0)
    for column in rows.table.columns:
        may_hold_label = column.meaning in (*KEYS, *MEASURES) or column.index < first_measure
        if may_hold_label and column.heading.meaning != "note":
            is_total[has_no_date] |= undated.each(column, lambda text: bool(TOTAL.match(text)), bool)
    is_month = rows.each(dated, _names_a_month, bool) & are_numbers(rows.kinds[:, first_measure:]).any(axis=1)
    is_total |= is_month & (is_month.sum() < len(rows) / 2)
    codes = context.equipment.lines[""].codes | context.equipment.units[""].codes
    for column in rows.table.meaning("line", "unit"):
        is_total |= rows.each(
            column, lambda t: bool(TOTAL.match(t)) and not means_whole(t) and t not in codes, bool
        )
    return is_total


def _names_a_month(text: str) -> bool:
    found = re.fullmatch(r"(?:за )?([^\W\d]{3,11})(?: \d{4}(?: ?г\.?)?)?:?", text.lower())
    return bool(found and month_named(found[1]))


def _dated_totals(rows: Rows, context: Context) -> Mask:
    """A month's total may carry its last date. Where many rows say "total", they are the days' own."""
    table, is_total = rows.table, np.zeros(len(rows), bool)
    if table.meaning("unit") or not (measures := table.meaning(*MEASURES)):
        return is_total
    sections = context.equipment.sections
    for column in table.columns[: measures[0].index]:
        if column.meaning in ("", "section"):
            is_total |= rows.each(column, lambda t: bool(SUM.match(t)) and not sections.find(t), bool)
    return is_total & (is_total.sum() < len(rows) / 2)


def _unlabelled_totals(rows: Rows) -> Mask:
    """A block's last row, with no date or code, whose every figure is the sum or the mean of its column."""
    table, is_total = rows.table, np.zeros(len(rows), bool)
    keys, measures = ([column.index for column in table.meaning(*kind)] for kind in (KEYS, MEASURES))
    for block in table.blocks:
        first, after = np.searchsorted(rows.indexes, [block.start, block.stop])
        if after - first < 3 or rows.kinds[after - 1, keys].any():
            continue
        codes = rows.codes[first:after, measures]
        figures = np.fmin(table.grid.with_point[codes], table.grid.with_comma[codes])
        last, sums = figures[-1], np.nansum(figures[:-1], axis=0)
        is_sum, is_given = np.isclose(last, sums, rtol=1e-3), np.isfinite(last)
        is_mean = np.isclose(last * np.isfinite(figures[:-1]).sum(axis=0), sums, rtol=5e-3)
        is_total[after - 1] = (is_sum & (last > 0)).any() and (is_sum | is_mean)[is_given].all()
    return is_total


def _after_last_day(rows: Rows, has_date: Mask) -> Mask:
    is_last = np.zeros(len(rows), bool)
    for block in rows.table.blocks:
        first, after = np.searchsorted(rows.indexes, [block.start, block.stop])
        is_last[first + int(np.flatnonzero(has_date[first:after]).max(initial=-1)) + 1 : after] = True
    return is_last


def _labelled_feet(rows: Rows, dated: Column) -> Mask:
    """Below the last day, a word in the date's place names a summary. A meter's factor is none."""
    has_date = rows.kinds[:, dated.index] >= Kind.LABEL
    is_word = rows.each(dated, lambda text: bool(_A_LABEL.fullmatch(text)) and not FACTOR.search(text), bool)
    is_word &= rows.kinds[:, dated.index] == Kind.TEXT
    return is_word & _after_last_day(rows, has_date) & (has_date.sum() > 2 and dated.meaning == "date")


def _remarks(rows: Rows, dated: Column) -> Mask:
    """Undated rows with one text in them, and undated rows of words after a block's last day."""
    kinds, table = rows.kinds, rows.table
    date_kinds = kinds[:, dated.index]
    has_date = date_kinds >= Kind.LABEL
    measured = kinds[:, [column.index for column in table.meaning(*MEASURES, "end", "cost")]]
    has_figures = (measured >= Kind.LABEL).any(axis=1)
    is_mistyped_date = rows.each(dated, lambda text: bool(re.fullmatch(r"\S*\d\S*\d\S*", text)), bool)
    is_last = _after_last_day(rows, has_date)
    is_alone = (kinds > Kind.MISSING).sum(axis=1) <= 1
    has_words = (measured == Kind.TEXT).any(axis=1)
    has_figures_only_as_dates = ~are_numbers(measured).any(axis=1) & bool(table.meaning("date"))
    is_footer = is_last & (~has_figures | has_figures_only_as_dates) & ~is_mistyped_date
    is_plain = ~has_figures & (is_alone | ((date_kinds == Kind.TEXT) & ~has_words & ~is_mistyped_date))
    if not table.meaning("date"):  # A cleaning has no figures, so its codes tell it from a remark.
        is_signature = is_last & (kinds < Kind.LABEL).all(axis=1) & ~is_mistyped_date
        for column in table.meaning("kind"):
            is_signature &= ~rows.each(column, lambda text: bool(kind_said(text)), bool)
        is_footer = is_plain = is_alone | is_signature
    return ~has_date & (is_footer | is_plain)


def _refuse_ragged(rows: Rows, context: Context) -> None:
    """In a text file, a cell too few or too many moves the later values into the wrong columns."""
    sheet = rows.table.grid.sheet
    if not sheet.separator or not len(rows):
        return
    headed = max(column.index for column in rows.table.columns if column.stack.cells) + 1
    counts = sheet.field_counts[rows.indexes]
    written = int(sheet.field_counts[rows.table.header].max())
    is_short = (counts < headed) & ((rows.kinds > 0).sum(axis=1) > 1)
    if is_short.mean() > 0.25 and is_short.sum() > 2 and sheet.separator != " ":
        is_short[:] = False  # The program that wrote the file leaves out empty cells at a row's end.
    ends_in_text = rows.table.columns[headed - 1].meaning in ("", "note")
    is_longer_than_most = (counts > np.bincount(counts).argmax()) & (not ends_in_text)
    is_long = (counts > written) & (is_longer_than_most | are_numbers(rows.kinds[:, headed:]).any(axis=1))
    message = _(
        "The row has %(count)d cells, and the header %(expected)d. "
        "Is it cut short, or is a separator missing or inside a number?"
    )
    rows.refuse(
        is_short | is_long, None, lambda at: message % {"count": counts[at], "expected": headed}, context
    )


def _copy_from_above(rows: Rows, column: Column, is_blank: Mask, repeats: Mask) -> None:
    above = np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(rows))))
    for cells in _to_change(rows) if repeats.any() else ():
        cells[repeats, column.index] = cells[above[repeats], column.index]


def _fill_ditto_marks(rows: Rows) -> None:
    for column in rows.table.meaning(*KEYS, "kind"):
        if (is_mark := rows.each(column, lambda text: bool(DITTO.fullmatch(text)), bool)).any():
            _copy_from_above(rows, column, is_mark, is_mark)


def _repeat_figures(rows: Rows, context: Context) -> None:
    """A ditto mark repeats the figure above it. Where the days run across, it may point either way."""
    table = rows.table
    for column in () if table.grid.sheet.is_turned else table.meaning(*MEASURES):
        if not (rows.kinds[:, column.index] == Kind.TEXT).any():
            continue
        is_mark = rows.each(column, lambda text: bool(DITTO.fullmatch(text)), bool)
        above = np.maximum.accumulate(np.where(is_mark, 0, np.arange(len(rows))))
        blocks = np.searchsorted([block.start for block in table.blocks], rows.indexes, side="right")
        repeats = is_mark & are_numbers(rows.kinds[above, column.index]) & (blocks[above] == blocks)
        _copy_from_above(rows, column, is_mark, repeats)
        rows.note(repeats, _("A ditto mark repeats the figure above it: rows %(rows)s."), context, column)


def _fill_codes_written_once(rows: Rows, dated: Column, context: Context) -> None:
    """A code may head a run of days. A blank pump unit also means the section's total, so that is asked."""
    days = rows.codes[:, dated.index]
    for column in rows.table.meaning("line" if rows.table.meaning(FLOW) else "unit"):
        is_blank = rows.kinds[:, column.index] == Kind.EMPTY
        heads_a_run = np.append(is_blank[1:] & (days[1:] != days[:-1]), False)
        if len(rows) < 3 or is_blank[0] or not heads_a_run[~is_blank].all():
            continue
        if column.meaning == "line":
            _copy_from_above(rows, column, is_blank, is_blank)
        elif column.label != "unit":
            message = _(
                "The empty cells may repeat the pump unit above them, or mean the section's total. "
                "Write the pump unit, or “Total”, in each row."
            )
            context.findings.refuse(rows.table.place(rows.indexes[1], column), message)


def _key_columns(rows: Rows, *, any_text: bool = False) -> list[Column]:
    """Columns that are not read, and whose few labels may say what each row is of."""
    found = []
    for column in rows.table.columns:
        if column.meaning not in ("", IGNORE) or column.heading.meaning == "note" or column._holds_factor:
            continue
        kinds, codes = rows.kinds[:, column.index], rows.codes[:, column.index]
        if any_text or not (kinds > Kind.MISSING).any():
            found += [column] if (kinds == Kind.TEXT).any() else []
            continue
        is_clock = (kinds == Kind.NUMBER) & np.isnan(rows.table.grid.with_comma[codes])
        is_clock &= np.isnan(rows.table.grid.with_point[codes])
        are_labels = np.mean(np.isin(kinds, (Kind.TEXT, Kind.LABEL)) | is_clock) > 0.5
        if _names_parts(rows, column) or (are_labels and len(np.unique(codes)) <= max(len(rows) / 2, 2)):
            found.append(column)
    return found


def _names_parts(rows: Rows, column: Column) -> bool:
    """Shifts, tariff zones or hours."""
    if any(HEADS_PARTS.fullmatch(in_russian(cell)) for cell in column.stack.cells):
        return True
    first = rows.only((np.arange(len(rows)) < SAMPLE_ROWS) & (rows.kinds[:, column.index] == Kind.TEXT))
    is_zone = first.each(column, lambda text: bool(ZONE.match(in_russian(text))), bool)
    return bool(len(first) >= min(len(rows), SAMPLE_ROWS) / 2 and is_zone.mean() > 0.6)


def _pass_over_clock(rows: Rows, dated: Column) -> None:
    """ "Время, ч" that runs 2, 4, 6… under one date is the time of day, and no time run."""
    for column in rows.table.meaning("hours"):
        if (
            column.choice
            or not HEADS_PARTS.fullmatch(column.label)
            or any(_names_parts(rows, one) for one in _key_columns(rows))
        ):
            continue
        keys = [dated.index, *(one.index for one in rows.table.meaning("section", "line", "unit"))]
        frame = pd.DataFrame(rows.codes[:SAMPLE_ROWS, keys]).replace(0, np.nan).ffill().fillna(0)
        hours = pd.Series(rows.codes[:SAMPLE_ROWS, column.index]).groupby([frame[one] for one in frame])
        if len(frame) and ((hours.size() > 1) & (hours.nunique() == hours.size())).mean() > 0.5:
            column.meaning, column.unit = IGNORE, None


def _fill_dittos(rows: Rows) -> None:
    """Where a date or a section is written once for several rows, the blanks below repeat it."""
    parts = [*rows.table.meaning("line", "unit"), *_key_columns(rows)]
    has_part = (rows.kinds[:, [column.index for column in parts]] > Kind.MISSING).any(axis=1)
    for column in rows.table.meaning("date", "month", "year", "section"):
        is_blank = rows.kinds[:, column.index] == Kind.EMPTY
        if len(rows) and is_blank.mean() >= LEAST_SHARE_OF_DITTOS:
            repeats = is_blank & has_part if column.meaning == "date" else is_blank
            _copy_from_above(rows, column, is_blank, repeats)
