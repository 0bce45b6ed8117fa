"""Tidy files of station readings and laboratory samples: a header of our own names, and plain rows.

They run to millions of rows, so each distinct cell is read once and nothing is searched for. A sheet that is
anything else is left to the general reader.
"""

import re
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _

from analytics._readings import LAB_TABLE, STATION_TABLE
from analytics._readings import Table as Declared
from pipelines.ingest.choices import DecimalMark
from pipelines.ingest.files.sheets import Cell, Mask, Sheet, text_of
from pipelines.ingest.findings import listed, quoted
from pipelines.ingest.tables.batches import Batch, Subject
from pipelines.ingest.tables.columns import Column, fingerprint
from pipelines.ingest.tables.context import Context
from pipelines.ingest.tables.figures import _not_a_number
from pipelines.ingest.tables.grid import Grid, Kind
from pipelines.ingest.tables.header import Stack
from pipelines.ingest.tables.keys import _code
from pipelines.ingest.tables.layout import Table
from pipelines.ingest.words.codes import Codes
from pipelines.ingest.words.headings import Heading
from pipelines.ingest.words.meanings import MEANINGS
from pipelines.ingest.words.numerals import is_missing, numeral
from pipelines.ingest.words.units import UNITS
from pipelines.models.pumps import Station
from pipelines.writes._instants import OFFSET

ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)? ?(Z|[-+]\d\d(:?\d\d)?)?", re.ASCII)
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
EPOCH = datetime.combine(date(1970, 1, 1), time())


def read_tidy(sheet: Sheet, context: Context) -> Batch | None:
    """None if the sheet is no tidy file of these two kinds, or the user has a say in its columns."""
    if not len(sheet.codes) or sheet.merges:
        return None
    names = [sheet.text(0, index).lower() for index in range(sheet.codes.shape[1])]
    named = list(filter(None, names))
    declared = next((table for table in (STATION_TABLE, LAB_TABLE) if _is_header(named, table)), None)
    if not declared or names[: len(named)] != named:
        return None
    units = {name: UNITS[MEANINGS[name].own_unit] for name in declared.names}
    columns = {
        name: Column(index, label, Stack([label], []), Heading(name), name, units.get(name))
        for index, (name, label) in enumerate(zip(named, sheet.texts(0), strict=True))
    }
    chosen = context.choices.columns.keys() | context.remembered(fingerprint(list(columns.values()))).keys()
    if any(column.label in chosen for column in columns.values()):
        return None
    if not _is_iso(sheet, columns[declared.moment], declared):
        return None
    return _Reader(sheet, declared, columns, context).batch()


def _is_header(names: list[str], declared: Declared) -> bool:
    needed = {declared.moment, *declared.told_apart_by, *declared.codes[1:]}
    values = set(declared.names) - needed
    return (
        len(set(names)) == len(names)
        and needed <= set(names) <= {*needed, *values, "section", declared.part}
        and bool(values & set(names))
    )


def _is_iso(sheet: Sheet, column: Column, declared: Declared) -> bool:
    """Judged by the first row: a spreadsheet that saves the file again rewrites every date."""
    first = sheet.values[sheet.codes[1, column.index]] if len(sheet.codes) > 1 else EPOCH
    pattern = ISO_TIME if declared.moment == "time" else ISO_DATE
    return isinstance(first, date) or bool(pattern.fullmatch(text_of(first)))


def _clock_and_offset_s(cell: Cell) -> tuple[float, float]:
    """Seconds since 1970 on the cell's own clock, or NaN; and its offset from UTC, or NaN."""
    if isinstance(cell, str) and ISO_TIME.fullmatch(cell):
        day_is_over = cell[11:16] == "24:00"
        try:
            text = f"{cell[:11]}00{cell[13:]}" if day_is_over else cell
            cell = datetime.fromisoformat(text[:11] + text[11:].replace(" ", "")) + timedelta(
                days=day_is_over
            )
        except (ValueError, OverflowError):
            return np.nan, np.nan
    elif isinstance(cell, date) and not isinstance(cell, datetime):  # a workbook's midnight
        cell = datetime.combine(cell, time())
    if not isinstance(cell, datetime) or not 1700 < cell.year < 2250:
        return np.nan, np.nan
    offset = cell.utcoffset()
    # A workbook's 02:00 may be held as 01:59:59.999.
    clock_s = round((cell.replace(tzinfo=None) - EPOCH).total_seconds())
    return clock_s, np.nan if offset is None else offset.total_seconds()


def _midnight_s(cell: Cell) -> float:
    if isinstance(cell, str):
        cell = f"{cell} 00:00" if ISO_DATE.fullmatch(cell) else ""
    clock_s, _offset_s = _clock_and_offset_s(cell)
    return np.nan if clock_s % 86400 else clock_s


class _Reader:
    def __init__(
        self, sheet: Sheet, declared: Declared, columns: dict[str, Column], context: Context
    ) -> None:
        self.sheet, self.declared, self.columns, self.context = sheet, declared, columns, context
        # Only the preview looks at the kinds, to find an example.
        kinds = np.where(sheet.codes[:1000] > 0, Kind.TEXT, Kind.EMPTY).astype(np.int8)
        grid = Grid(sheet, kinds, np.empty(0), np.empty(0))
        self.table = Table(grid, [0], list(columns.values()), [range(1, len(kinds))])
        self.rows: Any = np.arange(1, len(sheet.codes), dtype=np.int32)
        self.is_faulty = np.zeros(len(self.rows), bool)

    def batch(self) -> Batch:
        self.refuse_ragged()
        values = self.moments() | self.codes() | self.figures()
        batch = Batch(
            Subject(self.declared.name), self.table, self.rows, values, self.columns, self.is_faulty
        )
        return batch.only(np.asarray(values["section"] != ""))

    def distinct(self, name: str) -> tuple[list[Cell], Any]:
        """A column's distinct cells, and which of them each row has."""
        positions, codes = pd.factorize(self.sheet.codes[1:, self.columns[name].index])
        return [self.sheet.values[code] for code in codes], positions

    def refuse(self, where: Mask, name: str | None, say: Any) -> None:
        column = self.columns.get(name or "")

        def describe(at: int) -> Any:
            cell = self.sheet.values[self.sheet.codes[at + 1, column.index]] if column else ""
            return self.table.place(at + 1, column), say(cell)

        self.is_faulty |= where
        self.context.findings.refuse_each(np.flatnonzero(where), describe)

    def refuse_ragged(self) -> None:
        """A cut or shifted row would put its values under other headings."""
        ragged = np.asarray(self.sheet.codes[1:, len(self.columns) :].any(axis=1))
        if self.sheet.separator:
            ragged |= self.sheet.field_counts[1:] < len(self.columns)
        message = _(
            "The row does not have the header's %(count)d cells. Is it cut, or a separator misplaced?"
        )
        self.refuse(ragged, None, lambda _cell: message % {"count": len(self.columns)})

    def moments(self) -> dict[str, Any]:
        name = self.declared.moment
        cells, positions = self.distinct(name)
        found = {}
        if name == "time":
            clock_s, offset_s = np.array(list(map(_clock_and_offset_s, cells))).reshape(-1, 2).T
            if np.isfinite(offset_s).any():
                found[OFFSET] = offset_s.astype(np.float32)[positions]
            message = _("“%(text)s” is not a time like those above it, such as 2024-05-13 14:00.")
        else:
            clock_s, message = np.array(list(map(_midnight_s, cells))), _("“%(text)s” is not a date.")
        unreadable = np.isnan(clock_s) & np.array([cell != "" for cell in cells], bool)
        self.refuse(unreadable[positions], name, lambda cell: message % {"text": quoted(text_of(cell))})
        moments = pd.to_datetime(clock_s, unit="s").to_numpy(
            "datetime64[ns]" if name == "time" else "datetime64[D]"
        )
        return {name: moments[positions], **found}

    def typed(self, name: str) -> tuple[list[str], Any]:
        if name not in self.columns:
            return [""], np.zeros(len(self.rows), np.int8)
        cells, positions = self.distinct(name)
        return [text_of(cell) for cell in cells], positions

    def sections(self) -> pd.Categorical:
        """Empty where the section is missing, or contradicts the user's choice."""
        chosen, known = self.context.choices.section, self.context.equipment.sections
        texts, positions = self.typed("section")
        codes = [known.find(text) or _code(text, whole=text) or chosen for text in texts]
        failed = np.array([code != chosen if chosen else not code for code in codes], bool)
        if failed[positions].any():
            message = _("The section is not given. Choose it (--section CODE), or give it in a column.")
            if chosen:
                message = _("This is for section %(found)s, while section %(chosen)s was chosen (--section).")
                found = listed([quoted(code) for code in codes if code != chosen])
                message %= {"found": found, "chosen": chosen}
            first = int(np.argmax(failed[positions])) + 1
            self.context.findings.refuse(self.table.place(first, self.columns.get("section")), message)
        return pd.Categorical(np.where(failed, "", np.array(codes, object))).take(positions)

    def codes(self) -> dict[str, Any]:
        """In their stored spelling. An unknown one stays as typed, for the write path to refuse."""
        sections, stations = self.sections(), dict[str, Codes]()
        for section, code, name in Station.objects.values_list("section__code", "code", "name"):
            stations.setdefault(section, Codes()).codes.add(code)
            stations[section].names[code] = name

        def stored(kind: str, section: str, text: str) -> str:
            if kind == "station":
                return stations.get(section, Codes()).find(text) or _code(text, whole=text)
            lines, text = self.context.equipment.lines_of(section), text or self.context.choices.line
            if not text and len(lines.codes) == 1 and not self.declared.has_section_total:
                return next(iter(lines.codes))
            return lines.find(text) or _code(text, whole="")

        found = {"section": sections}
        for kind in self.declared.codes:
            texts, numbers = self.typed(kind)
            positions, pairs = pd.factorize(sections.codes.astype(np.int64) * len(texts) + numbers)
            codes = [stored(kind, sections.categories[n // len(texts)], texts[n % len(texts)]) for n in pairs]
            found[kind] = pd.Categorical(np.array(codes, object)).take(positions)
        return found

    def figures(self) -> dict[str, Any]:
        names = [name for name in self.declared.names if name in self.columns]
        used = np.zeros(len(self.sheet.values), bool)
        for name in names:
            used[self.sheet.codes[1:, self.columns[name].index]] = True
        point, comma = np.full((2, len(used)), np.nan)
        is_given = np.zeros(len(used), bool)
        for code in np.flatnonzero(used).tolist():
            cell = self.sheet.values[code]
            point[code], comma[code] = numeral(cell) or (np.nan, np.nan)
            is_given[code] = not is_missing(cell)
        worth, is_open = self.by_decimal_mark(point, comma)
        message = _(
            "“%(text)s” can be read with either decimal mark. "
            "Say which the file uses (--decimal comma, or --decimal point)."
        )
        found = {}
        for name in names:
            codes = self.sheet.codes[1:, self.columns[name].index]
            self.refuse((is_given & np.isnan(worth) & ~is_open)[codes], name, _not_a_number)
            self.refuse(is_open[codes], name, lambda cell: message % {"text": quoted(text_of(cell))})
            found[name] = worth[codes]
        return found

    def by_decimal_mark(self, point: Any, comma: Any) -> tuple[Any, Mask]:
        """What each cell is worth, and those such as "1,236" that the other cells do not settle."""
        doubtful = np.isfinite(point) & np.isfinite(comma) & (point != comma)
        mark = self.context.choices.decimal
        needs_point, needs_comma = (
            (np.isfinite(a) & np.isnan(b)).any() for a, b in ((point, comma), (comma, point))
        )
        if not mark and needs_point != needs_comma:
            mark = DecimalMark.POINT if needs_point else DecimalMark.COMMA
        elif not mark and not needs_comma and self.sheet.separator == ",":
            mark = DecimalMark.POINT
        worth = np.where(np.isnan(point) | (doubtful & (mark == DecimalMark.COMMA)), comma, point)
        is_open = doubtful & (not mark)
        return np.where(is_open, np.nan, worth), is_open
