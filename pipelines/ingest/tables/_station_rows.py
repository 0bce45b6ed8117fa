"""The rows of a stations' sheet or a laboratory's: which hold readings, and of what date and time.

Times under one date may pass midnight once, within 24 hours. If they start after noon and last over 12 hours,
the date may be that of either end, so the sheet is refused unless the section's day ends in the afternoon.
"""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _

from analytics.arrays import Floats
from pipelines.ingest.files.sheets import Cell, Indexes, Mask
from pipelines.ingest.findings import listed, quoted
from pipelines.ingest.tables.columns import Column
from pipelines.ingest.tables.context import Context
from pipelines.ingest.tables.days import Days, _day, _order, read_days
from pipelines.ingest.tables.grid import Kind, are_numbers
from pipelines.ingest.tables.keys import Keys
from pipelines.ingest.tables.layout import MOST_TITLE_ROWS, Table
from pipelines.ingest.tables.rows import DITTO, TOTAL, Rows, _copy_from_above, _refuse_ragged, _spread_merges
from pipelines.ingest.words._clock import (
    as_fraction,
    interval_h,
    offset_in_heading_h,
    time_in_stamp,
    time_of_day_h,
)
from pipelines.ingest.words.dates import TypedDate, month_named, period_in, written_date
from pipelines.ingest.words.spelling import words

KEYS = ("date", "time", "month", "year", "section", "line", "station")
OF_A_SHIFT = re.compile(
    r"за (\w+ )?(сутки|смену|день|ночь)|среднесут|ср\b.|сред\.|.*\b(total|average|avg|mean|итого?|среднее)\b",
    re.IGNORECASE,
)
TOTAL_OF_A_PERIOD = re.compile(
    r"(итого|всего|среднее)( за \w+)?|(daily |shift |monthly )?(total|average)( for \w+)?", re.IGNORECASE
)
DATE_IN_TEXT = re.compile(
    r"(?<![\w./-])(?:\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-](?:\d{4}|\d\d)"
    r"|«?\d\d?(?:st|nd|rd|th)?»?[ -]+[^\W\d]{3,9}[ ,.-]+\d{4}"
    r"|[^\W\d]{3,9}\.? \d\d?(?:st|nd|rd|th)?,? \d{4})(?!\d)"
)
OF_THE_FORM = re.compile(
    r"утвержд|приказ|\bформ[аы]\b|редакци|распечат|напечат|сформирован|выгружен|\bгост\b"
    r"|printed|approved|generated|exported|\bform\b|\brev(ision|ised)?\b",
    re.IGNORECASE,
)
BESIDE_A_DATE = re.compile(r"за|на|сутки|дата|г|года|date|day|for|\w+day|пн|вт|ср|чт|пт|сб|вс")
# The clocks go back an hour, so only a longer step back is the passing of midnight.
CLOCK_CHANGE_H = 1
LONGEST_NIGHT_STEP_H = 12
NOT_A_DAY = np.datetime64("NaT", "D")


def reading_rows(table: Table, context: Context) -> tuple[Rows, Indexes]:
    """The rows to read, and the rows without figures, which may date or name what follows."""
    grid, body = table.grid, table.body
    rows = Rows(table, body, grid.sheet.codes[body], grid.kinds[body])
    _spread_merges(rows)
    measured = rows.kinds[:, [column.index for column in table._claimed]]
    moments = rows.kinds[:, [column.index for column in table.meaning("time") or table.meaning("date")]]
    has_moment, has_figures = (moments >= Kind.LABEL).any(axis=1), are_numbers(measured).any(axis=1)
    is_total = np.zeros(len(rows), bool)
    for column in table.columns:
        if column.meaning == "note" or column.index > table._claimed[0].index:
            is_total |= rows.each(column, lambda text: bool(TOTAL_OF_A_PERIOD.fullmatch(text)), bool)
        else:
            says_so = rows.each(column, lambda text: _is_total(text, context), bool)
            is_total |= says_so & (~has_moment | (column.meaning in KEYS))
    is_given = has_figures | (has_moment & (measured > Kind.MISSING).any(axis=1))
    rows.note(is_total, _("Totals are left out: rows %(rows)s."), context)
    is_remark = ~is_given & ~is_total & ~has_moment
    rows.note(
        is_remark & (rows.kinds == Kind.TEXT).any(axis=1),
        _("Rows of text alone are left out: %(rows)s."),
        context,
    )
    rows.note(~is_given & ~is_total & has_moment, _("Rows without figures are left out: %(rows)s."), context)
    # A row that is timed but not filled in may still carry the day's date.
    rows = rows.only(~is_total & ~is_remark)
    _refuse_ragged(rows, context)
    for column in table.meaning(*KEYS):
        is_blank = rows.each(column, lambda text: not text or bool(DITTO.fullmatch(text)), bool)
        if _is_written_once(column, table) and is_blank.any():
            _copy_from_above(rows, column, is_blank, is_blank)
        else:
            rows.kinds[is_blank, column.index] = Kind.EMPTY
    return rows, body[is_remark]


def title_rows_of(table: Table) -> list[int]:
    """The rows without figures that stand right above the header."""
    top = row = table.header[0]
    while row > max(top - MOST_TITLE_ROWS, 0) and (table.grid.kinds[row - 1] == Kind.NUMBER).sum() < 2:
        row -= 1
    return list(range(row, top))


def titles_of(table: Table) -> list[str]:
    sheet = table.grid.sheet
    return [sheet.name, *sheet.titles, *map(sheet.line, title_rows_of(table))]


def _is_total(text: str, context: Context) -> bool:
    """Not "Ср" for Wednesday, nor a station that is called "Средняя"."""
    if not (TOTAL.match(text) or OF_A_SHIFT.match(text)) or written_date(text):
        return False
    return not any(stations.find(text) for stations in context.equipment._stations.values())


def _is_written_once(column: Column, table: Table) -> bool:
    """A blank date is filled in later, where it is known whether midnight has passed."""
    if column.meaning == "time":
        return bool(table.meaning("station", "line"))
    if column.meaning == "line":
        return bool(table.meaning("time", "station"))  # A sample without one is every line's.
    return column.meaning != "date"


class Moments:
    """Each row's date and time. `failed` marks the rows that are already reported."""

    def __init__(self, keys: Keys, remarks: Indexes) -> None:
        self.keys, self.rows, self.context, self.remarks = keys, keys.rows, keys.context, remarks
        self.table, count = self.rows.table, len(self.rows)
        self.clock, self.dated = keys.column("time"), keys.column("date")
        self.hours, self.offsets_h = np.full(count, np.nan), np.full(count, np.nan)
        self.days: Days = np.full(count, NOT_A_DAY)
        self.failed = np.zeros(count, bool)
        self.is_stamped = np.zeros(count, bool)  # its one cell gives both date and time

    def refuse(self, where: Mask, column: Column | None, message: str) -> None:
        if (where & ~self.failed).any():
            at = int(np.argmax(where & ~self.failed))
            self.context.findings.refuse(self.table.place(self.rows.indexes[at], column), message)
        self.failed |= where

    def read(self, is_filled: Mask, *, shares_dates: bool) -> None:
        """`shares_dates`: several rows may stand under one date."""
        if self.dated:
            self.days, self.failed = self._dates(self.dated)
        if self.clock:
            self._read_times(self.clock, is_filled)
        self.is_own = ~np.isnat(self.days) | self.failed
        if shares_dates:
            self._carry_dates()
        message = _(
            "The row has figures but no date. Write the date in the first row of its day, or in the title. "
            "If it is a total, write “Total” in it."
        )
        self.refuse(np.isnat(self.days) & is_filled, self.dated, message)

    def _dates(self, column: Column) -> tuple[Days, Mask]:
        """A sample's hour does not matter, and a sheet of times has a column for them."""
        days, failed = self.keys.days(replace(column, meaning="time"))
        is_bare = self.rows.each(
            column, lambda text: (len(text) < 6 and not text[:5].isdigit()) or len(text) < 3, bool
        )
        given = np.flatnonzero(~np.isnat(days) & is_bare)
        steps = np.diff(days[given]).astype(int)
        if (steps < -20).any() and (steps > 0).any() and not self.table.meaning("station", "line"):
            self.failed = failed
            message = _("The dates start again here, so their month or year is in doubt. Write them in full.")
            self.refuse(np.arange(len(days)) == given[1:][steps < -20][0], column, message)
        return days, failed

    def _read_times(self, column: Column, is_filled: Mask) -> None:
        rows, values = self.rows, self.table.grid.sheet.values
        kinds = rows.kinds[:, column.index]
        positions, codes = pd.factorize(rows.codes[:, column.index])
        cells = [values[code] for code in codes]
        stamps = [time_in_stamp(cell) if _has_date(cell) else None for cell in cells]
        plain = [cell for cell, stamp in zip(cells, stamps, strict=True) if not stamp and cell != ""]
        is_fraction = any(0 < (as_fraction(cell) or 0) < 1 for cell in plain) and not any(
            as_fraction(cell) is None and time_of_day_h(cell) and ":" not in str(cell) for cell in plain
        )
        told = [
            stamp or (time_of_day_h(cell, is_day_fraction=is_fraction and ":" not in str(cell)), None)
            for cell, stamp in zip(cells, stamps, strict=True)
        ]
        if any(interval_h(cell) and time_of_day_h(cell) is None for cell in plain):  # Then so is "22-00".
            spans = map(interval_h, cells)
            told = [(sum(span) / 2, None) if span else one for span, one in zip(spans, told, strict=True)]
            message = _("A reading for an interval is stored at the interval's middle.")
            self.context.findings.note(self.table.place(None, column), message)
        self.hours, self.offsets_h = np.array(told, float).reshape(-1, 2)[positions].T.copy()
        self.is_stamped = np.array([stamp is not None for stamp in stamps], bool)[positions]
        if (headed := offset_in_heading_h(column.label)) is not None:
            self.offsets_h[np.isnan(self.offsets_h)] = headed
        if self.is_stamped.any():
            days, failed = read_days(
                rows.only(self.is_stamped),
                column,
                (np.zeros(self.is_stamped.sum(), np.int64),) * 2,
                self.context,
            )
            self.days[self.is_stamped] = days
            self.failed[self.is_stamped] |= failed
        is_lost = np.isnan(self.hours) & is_filled & ~self.failed
        message = _(
            "“%(text)s” is not a time of day. Write it as 14:00. If the row is a total, write “Total”."
        )
        rows.refuse(
            is_lost & (kinds > 0),
            column,
            lambda at: message % {"text": quoted(rows.text(at, column))},
            self.context,
        )
        untimed = _("The row has figures but no time. If it is a total, write “Total” in it.")
        rows.refuse(is_lost & (kinds == 0), column, lambda _at: untimed, self.context)
        self.failed |= is_lost

    def _carry_dates(self) -> None:
        """A date holds down to the next, whether it stands in a cell, a row of its own or a title."""
        rows = self.rows
        self.starts = self.is_own.copy()
        if self.is_own.all():
            return
        for row, day in self._title_dates():
            at = int(np.searchsorted(rows.indexes, row))
            if at < len(rows) and not self.is_own[at]:
                self.days[at], self.starts[at] = day, True
                self.failed[at] |= np.isnat(day)
        above = np.maximum.accumulate(np.where(self.starts, np.arange(len(rows)), 0))
        self.failed |= (self.failed & np.isnat(self.days))[above]
        self.days = self.days[above]

    def _title_dates(self) -> list[tuple[int, np.datetime64]]:
        sheet, top = self.table.grid.sheet, self.table.header[0]
        above = titles_of(self.table)
        if sheet.name.isdecimal() and len(sheet.name) < 3 and not any(map(_dates_in, above)):
            periods = {period for text in above if all(period := period_in(text))}
            above += [f"{year}-{month:02}-{int(sheet.name):02}" for year, month in periods]
        familiar = {word for text in above for word in words(text)}
        between = {
            int(row): text
            for row in (*self.remarks, *np.setdiff1d(np.arange(top, self.rows.indexes[-1]), self.table.body))
            if _dates_in(text := sheet.line(row))
            and all(
                word in familiar or BESIDE_A_DATE.fullmatch(word) or month_named(word) or word.isdigit()
                for word in words(text)
            )
        }
        texts = {-1: above, **{row: [text] for row, text in sorted(between.items())}}
        found = {row: [one for text in own for one in _dates_in(text)] for row, own in texts.items()}
        every = [typed for own in found.values() for _text, typed in own if "" not in typed.readings]
        column = self.dated or self.clock or self.table._claimed[0]
        orders = {
            is_dotted: _order(doubtful, is_dotted, column, self.context)
            for is_dotted in (True, False)
            if (doubtful := [typed for typed in every if typed.is_dotted == is_dotted])
        }
        return [(row, self._the_date(row, own, orders)) for row, own in found.items() if own]

    def _the_date(
        self, row: int, found: list[tuple[str, TypedDate]], orders: dict[bool, str | None]
    ) -> np.datetime64:
        days = {_day(typed, orders.get(typed.is_dotted) or "", self.context.today) for _text, typed in found}
        at = int(np.searchsorted(self.rows.indexes, row))
        name = self.table.grid.sheet.name
        if row < 0 and name.isdecimal() and len(name) < 3 and {day.day for day in days if day} - {int(name)}:
            found, days = [*found, (name, found[0][1])], {date.min, *days} if int(name) > 1 else days
        if len(days) == 1 and None not in days:
            return np.datetime64(days.pop(), "D")
        if at < len(self.rows) and not self.is_own[at]:
            if len(days) > 1:
                message = _(
                    "The title and the sheet's name give more than one date: %(dates)s. "
                    "Keep one, or write the date in a column “Date”."
                )
            else:
                message = _(
                    "The date “%(dates)s” in the title does not exist, or can be read in more than one way. "
                    "Say which comes first (--dates day-first, or --dates month-first)."
                )
            said = listed(list(dict.fromkeys(text for text, _typed in found)))
            self.context.findings.refuse(self.table.place(self.rows.indexes[at]), message % {"dates": said})
        return NOT_A_DAY

    def times(self, series: Indexes, day_ends_at_hour: Floats) -> Days:
        """The plant's clock. `series` numbers the rows of each line and station."""
        if self.clock:
            hours = self.hours + 24 * self._midnights(series, day_ends_at_hour)
        else:
            hours = np.where(day_ends_at_hour <= 12, day_ends_at_hour + 12, day_ends_at_hour - 12)
        times = self.days.astype("datetime64[s]") + pd.to_timedelta(np.round(hours * 3600), "s").to_numpy()
        return np.where(self.failed, np.datetime64("NaT", "D"), times).astype("datetime64[ns]")

    def _midnights(self, series: Indexes, day_ends_at_hour: Floats) -> Floats:
        """The days to add where the times under one date run on past midnight."""
        added = np.zeros(len(self.rows))
        frame = pd.DataFrame({"series": series, "day": self.days, "hours": self.hours})
        frame = frame[~self.failed & ~np.isnan(self.hours) & ~np.isnat(self.days)]
        frame["run"] = (
            (frame["day"] != frame.groupby("series")["day"].shift()).groupby(frame["series"]).cumsum()
        )
        runs = frame.groupby(["series", "run"])
        goes_back = runs["hours"].diff() < -CLOCK_CHANGE_H
        moved = np.zeros(len(self.rows), bool)
        for key in frame.loc[goes_back, ["series", "run"]].drop_duplicates().itertuples(index=False):
            at = frame.index[runs.indices[tuple(key)]].to_numpy()
            if not self.is_stamped[at].all():
                added[at] = self._past_midnight(at, day_ends_at_hour[at[0]])
                moved[at] = added[at] != 0
        message = _("The times run past midnight, so these rows are not of the date above them: %(rows)s.")
        self.rows.note(moved, message, self.context, self.clock)
        return added

    def _past_midnight(self, at: Indexes, day_ends_at_hour: float) -> Floats:
        hours, none = self.hours[at], np.zeros(len(at))
        steps = np.diff(hours)
        back = np.flatnonzero(steps < -CLOCK_CHANGE_H)
        after = (np.arange(len(at)) > back[0]).astype(float)
        span = hours[-1] + 24 - hours[0]
        is_short_step = steps[back[0]] + 24 <= min(max(2 * steps.max(), 4), LONGEST_NIGHT_STEP_H) or (
            len(at) == 2 and steps[0] <= -12
        )
        where = np.isin(np.arange(len(self.rows)), at[back[0] + 1 :])
        if len(back) > 1 or span > 24 or not is_short_step:
            if not (self.is_own[at].all() and len(set(hours)) == len(at) and hours.max() > 12) and not (
                (steps < 0).all() and len(at) > 2
            ):
                message = _(
                    "The times start again here, and no new date is written. Write the row's date, "
                    "or correct its time."
                )
                self.refuse(where, self.clock, message)
            return none  # Each row has its own date and time, in any order.
        if hours[0] == 24:
            message = _(
                "24:00 stands first under its date, so it may end that day or the day before. Write 00:00."
            )
            self.refuse(np.isin(np.arange(len(self.rows)), at), self.clock, message)
            return none
        if hours[0] <= 12 or span <= 12:
            return after
        if day_ends_at_hour % 24 > 12 and hours[0] >= day_ends_at_hour:
            return after - 1  # The day is named after the date that holds most of it.
        message = _(
            "The rows under this date start in the evening and run past midnight, so it is not clear which "
            "of the two days it names. Write each day's date at its first row, or set the hour at which "
            "the section's day ends."
        )
        self.refuse(np.isin(np.arange(len(self.rows)), at), self.clock, message)
        return none


def _has_date(cell: Cell) -> bool:
    if time_of_day_h(cell) is not None:
        return False
    return bool(written_date(cell)) or time_in_stamp(cell)[0] is not None


def _dates_in(text: str) -> list[tuple[str, TypedDate]]:
    """The date on which a form was approved or printed is not that of its readings."""
    if OF_THE_FORM.search(text := text[:400]):
        return []
    return [(one, typed) for one in DATE_IN_TEXT.findall(text) if (typed := written_date(one))]
