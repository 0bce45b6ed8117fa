"""Each row's date, section, line and pump unit: from its cells, its heading, the titles or the user."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from pipelines.ingest.choices import ALL_LINES
from pipelines.ingest.files.sheets import Indexes, Mask
from pipelines.ingest.findings import listed, quoted
from pipelines.ingest.tables.captions import Caption
from pipelines.ingest.tables.columns import Column
from pipelines.ingest.tables.context import Context
from pipelines.ingest.tables.days import Days, read_days
from pipelines.ingest.tables.rows import Rows
from pipelines.ingest.words.codes import as_typed, means_whole
from pipelines.ingest.words.dates import month_named
from pipelines.ingest.words.meanings import FLOW
from pipelines.ingest.words.numerals import is_missing

Texts = NDArray[np.object_]


@dataclass
class Keys:
    rows: Rows
    captions: list[Caption]
    caption_of: Indexes  # which of them is in force at each row
    context: Context

    def column(self, meaning: str) -> Column | None:
        return next(iter(self.rows.table.meaning(meaning)), None)

    def from_titles(self, name: str, empty: Any = "") -> NDArray[Any]:
        said = [getattr(caption, name) or empty for caption in self.captions]
        return np.array(said, dtype=object if empty == "" else np.int64)[self.caption_of]

    def days(self, column: Column) -> tuple[Days, Mask]:
        years, months = self.from_titles("year", 0), self.from_titles("month", 0)
        if own := self.column("year"):
            years = self.rows.each(
                own, lambda text: int(text) if _is_whole(text, 1900, 2200) else 0, np.int64
            )
        if own := self.column("month"):
            months = self.rows.each(own, _month_number, np.int64)
        return read_days(self.rows, column, (years, months), self.context)

    def sections(self, headed: str = "") -> tuple[Texts, Mask]:
        """The codes, and the rows whose section is missing or contradicts the user's choice."""
        rows, chosen, known = self.rows, self.context.choices.section, self.context.equipment.sections
        column = self.column("section")
        sections = np.full(len(rows), headed, object) if headed else self.from_titles("section")
        if column and not headed:
            own = rows.each(column, lambda text: known.find(text) or _code(text, whole=text))
            sections = np.where(own == "", sections, own)
        is_blank = sections == ""
        if chosen:
            sections[is_blank] = chosen
            failed = sections != chosen
            message = _("This is for section %(found)s, while section %(chosen)s was chosen (--section).")
            message %= {
                "found": listed([quoted(code) for code in pd.unique(sections[failed])]),
                "chosen": chosen,
            }
        else:
            failed = is_blank
            message = _("The section is not given. Choose it (--section CODE), or give it in a column.")
        if failed.any():
            self.context.findings.refuse(rows.table.place(rows.indexes[np.argmax(failed)], column), message)
        return np.where(failed, "", sections), failed

    @cached_property
    def typed_lines(self) -> Texts:
        """ALL_LINES where a row is the total of the lines."""
        if column := self.column("line"):
            known = self.context.equipment.lines[""].codes
            return self.rows.each(
                column, lambda text: text if text in known else _code(text, whole=ALL_LINES)
            )
        chosen = self.context.choices.line
        return np.full(len(self.rows), chosen, object) if chosen else self.from_titles("line")

    @cached_property
    def typed_units(self) -> Texts:
        if column := self.column("unit"):
            known = self.context.equipment.units[""].codes
            return self.rows.each(column, lambda text: text if text in known else _code(text, whole=""))
        is_of_lines = self.rows.table.meaning(FLOW)
        return np.full(len(self.rows), "", object) if is_of_lines else self.from_titles("unit")

    def resolved(
        self, sections: Texts, typed: Texts | str, kind: str, fills_only_line: bool = False
    ) -> Texts:
        """The stored spelling of each line or pump unit. An unknown one stays as typed, to be refused."""
        equipment = self.context.equipment
        codes_of = equipment.lines_of if kind == "line" else equipment.units_of
        section_numbers, section_codes = pd.factorize(sections)
        numbers, codes = pd.factorize(
            np.full(len(sections), typed, object) if isinstance(typed, str) else typed
        )
        positions, pairs = pd.factorize(section_numbers * len(codes) + numbers)

        def stored(section: str, code: str) -> str:
            known = codes_of(section)
            if not code:
                return next(iter(known.codes)) if fills_only_line and len(known.codes) == 1 else ""
            return known.find(code) or code

        found = [stored(section_codes[pair // len(codes)], codes[pair % len(codes)]) for pair in pairs]
        return np.array(found, dtype=object)[positions]


def _code(text: str, whole: str) -> str:
    """A dash is no code, while "н/д" is an unknown one: an empty code would mean the whole section."""
    if means_whole(text):
        return whole
    return "" if is_missing(text) and not any(map(str.isalpha, text)) else quoted(as_typed(text))


def _is_whole(text: str, low: int, high: int) -> bool:
    return text.isdecimal() and len(text) < 5 and low <= int(text) <= high


def _month_number(text: str) -> int:
    return int(text) if _is_whole(text, 1, 12) else month_named(text.lower().rstrip(".")) or 0
