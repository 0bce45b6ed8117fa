"""Reads a text table of tags, some hundred thousand rows at a time."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from django.utils import timezone
from django.utils.translation import gettext as _

from analytics._tags.spec import HOUR_MS
from analytics.arrays import Floats
from pipelines.ingest._tags.collector import Collector, key_of
from pipelines.ingest._tags.forms import Form, form_of
from pipelines.ingest._tags.stamps import STAMP, StampReader, Stamps, Texts, doubtful_dates
from pipelines.ingest._tags.streams import head_of, opened
from pipelines.ingest._tags.values import coded, decimal_mark, numbers
from pipelines.ingest.choices import Choices, DateOrder, DecimalMark
from pipelines.ingest.files.encodings import encoding_of
from pipelines.ingest.files.opening import Source
from pipelines.ingest.findings import Unreadable, quoted
from pipelines.ingest.tables.days import orders_that_fit

HEAD_BYTES, HEAD_ROWS = 2**18, 200
CELLS_AT_A_TIME = 1_000_000
MOST_UNITS = 5
SEPARATORS = "\t;,|"
NO_TAG = re.compile(r"\$RT_\w+\$")  # WinCC's marks of its own starts and stops


class BadRow(Unreadable):
    def __init__(self, message: str, row: int) -> None:
        super().__init__(message)
        self.row = row


def text_head(source: Source, encoding: str) -> tuple[str, str]:
    """Whole lines from the file's start, and its encoding. Raises Unreadable."""
    head = head_of(source, HEAD_BYTES)
    if len(head) == HEAD_BYTES and b"\x00" not in head:
        head = head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1]
    encoding = encoding_of(head, encoding)
    return head.decode(encoding), encoding


@dataclass
class TagTable:
    source: Source
    encoding: str
    separator: str
    form: Form
    head: list[list[str]]
    choices: Choices
    collector: Collector
    name: str  # of the tag that the file is named after

    @classmethod
    def of(cls, source: Source, choices: Choices, collector: Collector) -> "TagTable | None":
        try:
            text, encoding = text_head(source, choices.encoding)
        except Unreadable:
            return None  # The ordinary reader says why.
        name = collector.name_of_file(source.name)
        for separator in (one for one in SEPARATORS if one in text):
            with suppress(csv.Error):
                lines = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
                rows = list(islice(lines, HEAD_ROWS))
                if form := tag_form(rows, lines, collector, name):
                    return cls(source, encoding, separator, form, rows, choices, collector, name)
        return None

    @cached_property
    def mark(self) -> str:
        if self.choices.decimal:
            return "," if self.choices.decimal == DecimalMark.COMMA else "."
        if self.separator == ",":
            return "."
        head = self.head[self.form.first_row :]
        mark, doubtful = decimal_mark(
            row[at] for row in head for at in self.form.values[:50] if at < len(row)
        )
        if not mark:  # The file is read ahead only as far as it takes.
            chunks = self._chunks(None)
            mark, doubtful = decimal_mark(
                cell for chunk in chunks for at in self.form.values for cell in chunk[at].dropna().unique()
            )
        if doubtful:
            message = _(
                "Numbers such as “%(text)s” can be read in two ways. Say which: --decimal comma or point."
            )
            raise Unreadable(message % {"text": quoted(doubtful)})
        return mark or "."

    def _chunks(self, mark: str | None) -> Iterator[pd.DataFrame]:
        """With one column to spare, which shows a row that is too long. With no mark, values stay text."""
        form = self.form
        width = max([form.width + 1, *map(len, self.head[form.first_row :])])
        kinds: dict[int, Any] = dict.fromkeys(set(range(width)).difference(form.values), "S1")
        kinds |= dict.fromkeys(form.time, STAMP) | dict.fromkeys(form.qualities, object)
        kinds |= {
            place: object
            for place in (form.tag, form.unit, *(() if mark else form.values))
            if place is not None
        }
        options: dict[str, Any] = {
            "names": range(width),
            "dtype": kinds,
            "decimal": "," if mark == "," != self.separator else ".",
            "keep_default_na": False,
            "na_values": {place: [""] for place in form.values},
            "skip_blank_lines": False,
            "skipinitialspace": True,
            "encoding_errors": "replace",
            "low_memory": False,
            "chunksize": max(CELLS_AT_A_TIME // width, 1),
        }
        with opened(self.source) as stream, warnings.catch_warnings(action="ignore"):
            try:
                yield from pd.read_csv(
                    stream, sep=self.separator, encoding=self.encoding, skiprows=form.first_row, **options
                )
            except pd.errors.EmptyDataError:
                return
            except pd.errors.ParserError as error:
                found = re.search(r"in line (\d+)", str(error))
                message = _("A row has more cells than the header, or a quotation mark is never closed.")
                raise (BadRow(message, int(found[1])) if found else Unreadable(message)) from None

    def _texts(self, chunk: pd.DataFrame) -> Texts:
        first, *rest = (np.asarray(chunk[place].to_numpy(), STAMP) for place in self.form.time)
        return np.strings.strip(np.strings.add(np.strings.add(first, b" "), rest[0])) if rest else first

    def _date_order(self) -> str:
        """The file is read ahead only as far as it takes to find a day above the 12th."""
        if self.choices.dates in (DateOrder.DAY_FIRST, DateOrder.MONTH_FIRST, DateOrder.YEAR_FIRST):
            return self.choices.dates
        fitting, example = {DateOrder.DAY_FIRST.value, DateOrder.MONTH_FIRST.value}, b""
        for chunk in self._chunks("."):
            if not (dates := list(doubtful_dates(texts := self._texts(chunk)))) and not example:
                break
            fitting &= orders_that_fit(dates, timezone.localdate()) or fitting
            # 01/01/2024 is the same either way.
            if any(
                one.readings.get(DateOrder.DAY_FIRST) != one.readings.get(DateOrder.MONTH_FIRST)
                for one in dates
            ):
                example = texts[np.strings.str_len(texts).argmax()]
            if len(fitting) < 2:
                return next(iter(fitting), DateOrder.YEAR_FIRST.value)
        if example:
            message = _(
                "Dates such as “%(text)s” can be read in two ways. Say which: --dates day-first or "
                "month-first."
            )
            raise Unreadable(message % {"text": quoted(example.decode(errors="replace"))})
        return DateOrder.DAY_FIRST.value

    def read(self, on_rows: Callable[[int], None]) -> None:
        """Raises Unreadable."""
        for form in (self.form, *self.form.others):
            replace(self, form=form)._read(on_rows)

    def _note_what_it_states(self, names: pd.Categorical, chunk: pd.DataFrame) -> None:
        form, stated = self.form, self.collector.stated_units
        self.collector.is_by_dates = form.is_by_dates
        self.collector.unread_columns |= dict.fromkeys(form.unread)
        pairs = [*zip(form.names, form.units, strict=False)]
        pairs += [] if form.names else [(name, unit) for name in names.categories for unit in form.units]
        if form.unit is not None:
            pairs += list(
                pd.DataFrame({"name": names, "unit": chunk[form.unit]}).drop_duplicates().dropna().values
            )
        for name, unit in pairs:
            if (
                unit.strip()
                and key_of(name) in self.collector.known
                and len(stated[key_of(name)]) < MOST_UNITS
            ):
                stated[key_of(name)].add(unit.strip())

    def _read(self, on_rows: Callable[[int], None]) -> None:
        form, reader = self.form, StampReader(self._date_order(), timezone.localdate())
        row = form.first_row + 1
        for chunk in self._chunks(self.mark):
            texts = self._texts(chunk)
            stamps, columns = reader.read(texts), [numbers(chunk[place], self.mark) for place in form.values]
            if form.offset_h is not None:
                ms = stamps.ms - int(form.offset_h * HOUR_MS) * ~stamps.is_utc
                stamps = Stamps(ms, stamps.is_read, stamps.is_read)
            names = self._names(chunk)
            self._check(chunk, row, texts, stamps, names, columns)
            self._note_what_it_states(names, chunk)
            if form.names:
                given = (chunk[place].notna().to_numpy() for place in form.values)
                ends = (*form.values[1:], form.width)
                columns = [self._good(chunk, *own) for own in zip(columns, form.values, ends, strict=True)]
                self.collector.add_columns(stamps, zip(form.names, columns, given, strict=True))
            else:
                values = np.where(names.codes >= 0, _the_one_filled(columns, row), np.nan)
                self.collector.add_rows(names, stamps, self._good(chunk, values, 0, form.width))
            row += len(chunk)
            on_rows(len(chunk))

    def _names(self, chunk: pd.DataFrame) -> pd.Categorical:
        if self.form.tag is None:
            return pd.Categorical.from_codes(np.zeros(len(chunk), np.int8), [self.name])
        names = coded(chunk[self.form.tag].to_numpy())
        marks = [name for name in names.categories if not name.strip() or NO_TAG.fullmatch(name)]
        return names.remove_categories(marks) if marks else names

    def _check(
        self,
        chunk: pd.DataFrame,
        row: int,
        texts: Texts,
        stamps: Stamps,
        names: pd.Categorical,
        columns: list[Floats],
    ) -> None:
        """A row without a number, such as one of units or a closing remark, needs no time."""
        for place in chunk.columns[self.form.width :]:
            if (is_long := np.asarray(chunk[place].to_numpy(), "S1") != b"").any():
                message = _("A row has more cells than the header, or a quotation mark is never closed.")
                raise BadRow(message, row + int(is_long.argmax()))
        if not stamps.is_read.all():
            unread = ~stamps.is_read & (names.codes >= 0) & np.isfinite(columns).any(axis=0)
            if unread.any():
                text = quoted(texts[unread.argmax()].decode(errors="replace"))
                message = (
                    _("“%(text)s” is not a time.") % {"text": text}
                    if text
                    else _("A date and a time are needed here.")
                )
                raise BadRow(message, row + int(unread.argmax()))

    def _good(self, chunk: pd.DataFrame, values: Floats, first: int, end: int) -> Floats:
        """By the qualities in some columns."""
        for place, kind in self.form.qualities.items():
            if first <= place < end:
                values = self.collector.good_values(values, coded(chunk[place].to_numpy()), kind)
        return values


def _the_one_filled(columns: list[Floats], row: int) -> Floats:
    """Ignition has a column for each type of value, and fills one."""
    values = columns[0]
    for other in columns[1:]:
        if (differs := ~np.isnan(values) & ~np.isnan(other) & (values != other)).any():
            message = _("The row has values in two columns. Leave only the column that is meant.")
            raise BadRow(message, row + int(differs.argmax()))
        values = np.where(np.isnan(values), other, values)
    return values


def tag_form(rows: list[Any], later: Iterable[Any], collector: Collector, name: str) -> Form | None:
    def is_mapped(text: str) -> bool:
        return key_of(text) in collector.known

    return form_of(rows, later, is_mapped, name)
