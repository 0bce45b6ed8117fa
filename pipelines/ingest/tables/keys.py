"""Each row's date, section, line and pump unit: from its cells, its heading, the titles or the user."""

import re
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from pipelines.ingest._questions import Answer
from pipelines.ingest.choices import ALL_LINES
from pipelines.ingest.files.sheets import Indexes, Mask
from pipelines.ingest.findings import Place, listed, quoted
from pipelines.ingest.tables._asking import Doubt, ask, is_answered, offer
from pipelines.ingest.tables._periods import Periods
from pipelines.ingest.tables.captions import MORE_THAN_ONE, Caption, read_caption
from pipelines.ingest.tables.columns import Column
from pipelines.ingest.tables.context import Context
from pipelines.ingest.tables.days import Days, _read_days
from pipelines.ingest.tables.rows import TOTAL, Rows
from pipelines.ingest.words._titles import section_in, spelled_alike
from pipelines.ingest.words.codes import as_typed, means_whole
from pipelines.ingest.words.dates import month_named
from pipelines.ingest.words.headings import LINE_IN_TEXT
from pipelines.ingest.words.meanings import FLOW
from pipelines.ingest.words.numerals import is_missing
from pipelines.writes.codes import unknown_code_message

Texts = NDArray[np.object_]
_MOST_CODES_OFFERED = 30
_EACH = "each"
_ROWS_AT_A_TIME = 100_000
_FEWEST_TWINS_BY_NO_CHANCE = 3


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
        values = np.array(said, dtype=object if empty == "" else np.int64)
        return np.broadcast_to(values, len(self.caption_of)) if len(values) == 1 else values[self.caption_of]

    def days(self, column: Column) -> tuple[Days, Mask]:
        years, months = self.from_titles("year", 0), self.from_titles("month", 0)
        if own := self.column("year"):
            years = self.rows.each(
                own, lambda text: int(text) if _is_whole(text, 1900, 2200) else 0, np.int64
            )
        if own := self.column("month"):
            months = self.rows.each(own, _month_number, np.int64)
        periods = Periods(self.rows, column, years, months, self.context)
        periods.settle(self.caption_of, self.from_titles("_from_day", 0))
        return _read_days(self.rows, column, (periods.years, periods.months), periods.is_open, self.context)

    def sections(self, headed: str = "") -> tuple[Texts, Mask]:
        """The codes, and the rows whose section is missing or contradicts the user's choice."""
        rows, chosen, known = self.rows, self.context.choices.section, self.context.equipment.sections
        column = self.column("section")
        sections = np.full(len(rows), headed, object) if headed else self.from_titles("section")
        if column and not headed:
            own = rows.each(column, self._section_in)
            names = set(pd.unique(own)) - {""} if column.heading.ideas == {"pipeline"} else set()
            if len(names) == 1 and not names & known.codes and not re.search(r"\d", name := names.pop()):
                message = _("“%(name)s” is taken as the pipeline's name, and not as a section's.")
                self.context.findings.note(rows.table.place(None, column), message % {"name": name})
                own = np.full(len(rows), "", object)
            sections = np.where(own == "", sections, own)
        is_blank = sections == ""
        if chosen:
            sections = np.where(is_blank, chosen, sections)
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
            codes = sorted(known.codes) if not chosen and len(known.codes) <= _MOST_CODES_OFFERED else []
            answers = [
                Answer(f"{one} · {known.names[one]}", "section", one, len(codes) == 1) for one in codes
            ]
            place = rows.table.place(rows.indexes[np.argmax(failed)], column)
            offer(message, "", answers, place, self.context)
        return np.where(failed, "", sections), failed

    def _ask_for_line(self, section: str, column: Column) -> None:
        message = _("The line is not given. Choose it (--line CODE), or give it in a column.")
        codes = sorted(self.context.equipment.lines_of(section).codes)[:_MOST_CODES_OFFERED]
        answers = [Answer(_("line %s") % code, "line", code) for code in codes]
        offer(message, "", answers, self.rows.table.place(self.rows.table.header[-1], column), self.context)

    def _contradicts_line_option(self) -> bool:
        """An option never overrides what the table says."""
        chosen, titled = self.context.choices.line, set(self.from_titles("line")) - {""}
        if not chosen or self.column("line") or any(column.line for column in self.rows.table.columns):
            return False
        lines = self.context.equipment.lines_of(self.context.choices.section)
        others = sorted(one for one in titled if (lines.find(one) or one) != (lines.find(chosen) or chosen))
        for other in others:
            message = _("This is for line %(found)s, while line %(chosen)s was chosen (--line).")
            place = self.rows.table.place(self.rows.table.header[-1])
            self.context.findings.refuse(place, message % {"found": quoted(other), "chosen": quoted(chosen)})
        return bool(others)

    def _known_units(self, sections: Texts, units: Texts, column: Column) -> tuple[Texts, Mask]:
        """Asks which pump unit an unknown name is. Also gives the rows that are left out."""
        is_left_out = np.zeros(len(units), bool)
        names = [
            name
            for name in dict.fromkeys(units)
            if name and name not in self.context.equipment.units[""].codes
        ]
        for name in names if len(names) <= _MOST_CODES_OFFERED and column.label != "unit" else ():
            where = units == name
            section = sections[np.argmax(where)]
            known = self.context.equipment.units_of(section)
            if section not in self.context.equipment.sections.codes:
                continue
            answers = {code: code for code in sorted(known.codes)[:_MOST_CODES_OFFERED]}
            answers |= {ALL_LINES: _("The whole section"), "-": _("None of them: leave it out")}
            typed = {*units[sections == section], *(one.pump for one in self.rows.table.columns)} - {""}
            meant = [known.find(one) or known._twin(one) or known._held_in(one) for one in typed]
            twin = spelled_alike(name, known)
            if is_held := not twin and meant.count(held := known._held_in(name)) == 1 and bool(held):
                twin = held
            twins = [code for one in typed if not known.find(one) and (code := known._twin(one))]
            is_evident = not is_held and sum(meant.count(one) == 1 for one in twins) == len(twins)
            is_evident &= len(twins) >= _FEWEST_TWINS_BY_NO_CHANCE
            text = unknown_code_message("unit", name, known.codes)
            if twin and twin not in text.partition("”")[2].partition(":")[0]:
                text = _("Unknown pump unit “%(code)s”.") % {"code": name}
                text += " " + _("Did you mean “%(code)s”?") % {"code": twin}
            place = self.rows.table.place(self.rows.indexes[np.argmax(where)], column)
            doubt = Doubt(
                "pump", text, answers, twin, f"{section} {name}", unlisted={one: one for one in known.codes}
            )
            answer = self._settle_twins(doubt, section, place, is_held, is_evident) if twin else _EACH
            if answer == _EACH:
                answer = ask(doubt, self.rows.table, place, self.context)
            units = np.where(where, "" if answer == ALL_LINES else answer, units)
            is_left_out |= where & (answer in ("", "-"))
        return units, is_left_out

    def _settle_twins(self, own: Doubt, section: str, place: Place, is_held: bool, is_evident: bool) -> str:
        """One question for all the names that are codes in other letters. `own` is about one of them."""
        table, context = self.rows.table, self.context
        if (
            is_answered("pump", table, own.about, context)
            or context.choices.answers.get("pump") in own.answers
        ):
            return _EACH
        answers = {
            "alike": _("Yes, and so for every name that is a code in other letters or spacing"),
            _EACH: _("No: ask about each name"),
        }
        if is_held:
            answers["alike"] = _("Yes, and so for every name that holds a pump unit's code")
        about = f"{section} within" if is_held else section
        doubt = Doubt("pump", own.text, answers, "alike", about, is_evident, is_of_all_layouts=True)
        answer = ask(doubt, table, place, context)
        return own.likely if answer == "alike" else answer

    def _section_in(self, text: str) -> str:
        """Without the line, which may stand beside it."""
        known = self.context.equipment.sections
        rest = LINE_IN_TEXT.sub("", text).strip(" ,;/()-–")
        return known.find(text) or known.find(rest) or section_in(rest, known) or _code(rest, whole=rest)

    def _line_in(self, text: str) -> str:
        """ "«Дружба», нитка 1" is line 1, while "D2, нитка 1" is more than that."""
        found = list(LINE_IN_TEXT.finditer(text))
        if len(found) != 1 or MORE_THAN_ONE.match(text, found[0].end()) or TOTAL.match(text):
            return ""
        return found[0][1] or found[0][2]

    def _typed_line(self, text: str) -> str:
        named = read_caption(text, self.context).section
        is_plain = not LINE_IN_TEXT.fullmatch(text) and named in (None, self.context.choices.section)
        return (self._line_in(text) if is_plain else "") or _code(text, whole=ALL_LINES)

    @cached_property
    def typed_lines(self) -> Texts:
        """ALL_LINES where a row is the total of the lines."""
        if column := self.column("line"):
            known = self.context.equipment.lines[""].codes
            return self.rows.each(column, lambda text: text if text in known else self._typed_line(text))
        chosen = self.context.choices.line
        lines = np.full(len(self.rows), chosen, object) if chosen else self.from_titles("line")
        if column := self.column("section"):
            own = self.rows.each(column, self._line_in)
            return np.where(own == "", lines, own)
        return lines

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
        if isinstance(typed, str) and not typed and not fills_only_line:
            return np.broadcast_to(np.array("", object), len(sections))  # takes no memory
        equipment = self.context.equipment
        codes_of = equipment.lines_of if kind == "line" else equipment.units_of

        @cache
        def stored(section: str, code: str) -> str:
            known = codes_of(section)
            if not code:
                return next(iter(known.codes)) if fills_only_line and len(known.codes) == 1 else ""
            return known.find(code) or code

        resolved = np.empty(len(sections), object)
        for first in range(0, len(sections), _ROWS_AT_A_TIME):
            part = slice(first, first + _ROWS_AT_A_TIME)
            positions, section_codes = pd.factorize(sections[part])
            numbers, codes = (0, [typed]) if isinstance(typed, str) else pd.factorize(typed[part])
            positions, pairs = pd.factorize(positions * len(codes) + numbers)
            found = [stored(section_codes[pair // len(codes)], codes[pair % len(codes)]) for pair in pairs]
            resolved[part] = np.array(found, dtype=object)[positions]
        return resolved


def _code(text: str, whole: str) -> str:
    """A dash is no code, while "н/д" is an unknown one: an empty code would mean the whole section."""
    if means_whole(text):
        return whole
    return "" if is_missing(text) and not any(map(str.isalpha, text)) else quoted(as_typed(text))


def _is_whole(text: str, low: int, high: int) -> bool:
    return text.isdecimal() and len(text) < 5 and low <= int(text) <= high


def _month_number(text: str) -> int:
    return int(text) if _is_whole(text, 1, 12) else month_named(text.lower().rstrip(".")) or 0
