"""Reads a column of numbers: settles what "1,236" means in it, and checks that its unit can be true."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
from django.utils.translation import gettext as _

from analytics._readings import COLUMNS, STATION_TABLE
from analytics.arrays import Floats
from pipelines.ingest.choices import DecimalMark
from pipelines.ingest.files.sheets import Cell, Mask, text_of
from pipelines.ingest.findings import listed, quoted
from pipelines.ingest.tables._asking import Doubt, ask, choice_text, column_answer, column_option, offer
from pipelines.ingest.tables.columns import Column
from pipelines.ingest.tables.context import Context
from pipelines.ingest.tables.conversion import converted
from pipelines.ingest.tables.grid import Kind
from pipelines.ingest.tables.rows import Rows
from pipelines.ingest.words.meanings import _PRESSURES, _STATION_FLOW, FLOW, MEANINGS, MEASURES
from pipelines.ingest.words.numerals import clock_hours, numeral
from pipelines.ingest.words.units import UNITS, Unit, unit_named

LIMITS: dict[str, tuple[float, float]] = {
    **{name: column.limits for name, column in COLUMNS.items()},
    **STATION_TABLE.limits,
    "downtime": (0, 24),
}
WITH_UNIT = re.compile(r"([-+]?\d[\d.,\s]*?)\s*([^\d.,\s].*)")
# A whole column of flows below this is in another unit: no trunk line runs on 7 m³/h.
LEAST_TRUNK_FLOW_M3_S = 0.002
SAME_MAGNITUDE = 20
_IDLE = re.compile(
    r"простой|стоп|стоянка|остановка|останов(лен)?|(в )?(резерве?|ремонте?)|рез\.?|рем\.?|ппр|откл(ючен|\.)?"
    r"|off|stop(ped)?|shut ?down|stand-?by|idle|maintenance|repair",
    re.IGNORECASE,
)
_OF_A_STOP = re.compile(
    r"(?=[^\W\d]).*?\b(?:прост[оа][йя]|останов|стоянк|ремонт|резерв|отключ|не работ|нет перекачки"
    r"|неисправ|поверк|отказ|shut ?down|stopped|outage|maintenance|repair"
    r"|out of service|offline|fault|fail)",
    re.IGNORECASE,
)
_FOOTNOTED = re.compile(r"(.*\d) ?(?:\*{1,3}\)?|[†‡]|[¹²³⁴-⁹][)⁾])")
HOURS_AND_MINUTES = re.compile(r"\b(ч|час|hh?) ?[.,] ?(мин|мм|min|mm)\b|\bчч[.,]мм", re.IGNORECASE)


def read_figures(rows: Rows, column: Column, context: Context) -> tuple[Floats, Mask]:
    """The values in the column's own unit, and which cells could not be read."""
    values, failed = _typed_figures(rows, column, context)
    if column.unit and not _has_credible_unit(values, rows, column, column.unit, context):
        return np.full(len(rows), np.nan), np.ones(len(rows), bool)
    return values, failed


def _typed_figures(rows: Rows, column: Column, context: Context) -> tuple[Floats, Mask]:
    grid = rows.table.grid
    codes = rows.codes[:, column.index]
    point, comma = grid.with_point[codes], grid.with_comma[codes]
    if column.unit is UNITS["h"] and HOURS_AND_MINUTES.search(column.label):
        point, comma = _from_minutes(point), _from_minutes(comma)
    is_odd = (rows.kinds[:, column.index] > Kind.MISSING) & np.isnan(point) & np.isnan(comma)
    if is_odd.any() and not column._is_claimed:
        is_idle = np.zeros(len(rows), bool)
        is_idle[is_odd] = rows.only(is_odd).each(
            column, lambda text: bool(_IDLE.fullmatch(text) or _OF_A_STOP.match(text)), bool
        )
        rows.note(
            is_idle, _("A word for a stop is no figure, and is left empty: rows %(rows)s."), context, column
        )
        rows.kinds[is_idle, column.index], is_odd = Kind.MISSING, is_odd & ~is_idle
    if is_odd.any():
        distinct, positions = np.unique(codes[is_odd], return_inverse=True)
        both = np.array([_decorated(grid.sheet.values[code], column) for code in distinct])
        point[is_odd], comma[is_odd] = both[positions].T
        is_marked = is_odd & rows.each(column, lambda text: bool(_FOOTNOTED.fullmatch(text)), bool)
        message = _("A figure with a footnote's mark is read without it: rows %(rows)s.")
        rows.note(is_marked, message, context, column)
    failed = is_odd & np.isnan(point) & np.isnan(comma)
    rows.refuse(failed, column, lambda at: _not_a_number(grid.sheet.values[codes[at]]), context)
    doubtful = np.isfinite(point) & np.isfinite(comma) & (point != comma)
    if not doubtful.any():
        np.copyto(point, comma, where=np.isnan(point))
        return point, failed
    values = np.where(np.isnan(point), comma, point)
    clear = values[np.isfinite(values) & ~doubtful & (values != 0)]
    for mark, as_decimal, as_grouping in (
        (DecimalMark.POINT, point, comma),
        (DecimalMark.COMMA, comma, point),
    ):
        if (where := doubtful & (np.abs(as_decimal) < np.abs(as_grouping))).any():
            unaided = replace(context, choices=replace(context.choices, decimal=""))
            if _is_decimal(mark, as_decimal[where], clear, rows, column, unaided) is None:
                answer = _ask_for_mark(int(np.argmax(where)), as_decimal, rows, column, context)
                is_decimal = answer == mark if answer else None
            else:
                is_decimal = _is_decimal(mark, as_decimal[where], clear, rows, column, context)
            values[where] = (
                np.nan if is_decimal is None else (as_decimal if is_decimal else as_grouping)[where]
            )
            if is_decimal is None:
                failed |= where
    return values, failed


def _from_minutes(typed: Floats) -> Floats:
    """Under "h.mm", 23.30 is 23½ hours, and 23.75 is nothing."""
    minutes = np.round(typed % 1 * 100, 6)
    return np.where(minutes < 60, np.floor(typed) + minutes / 60, np.nan)


def _decorated(cell: Cell, column: Column) -> tuple[float, float]:
    """Hours as 23:30, or a number with the column's own unit beside it."""
    if column.unit is UNITS["h"] and (hours := clock_hours(cell)) is not None:
        return hours, hours
    if isinstance(cell, str) and (marked := _FOOTNOTED.fullmatch(cell)) and (number := numeral(marked[1])):
        return (np.nan, np.nan) if HOURS_AND_MINUTES.search(column.label) else number
    if column.meaning == "cost" and (number := numeral(text_of(cell).lstrip("$€₽ "))):
        return number
    found = WITH_UNIT.fullmatch(cell) if isinstance(cell, str) and len(cell) < 60 else None
    if found and column.unit and unit_named(found[2]) is column.unit and (number := numeral(found[1])):
        return number
    return np.nan, np.nan


def unit_in_cells(rows: Rows, column: Column) -> Unit | None:
    """The unit typed beside the first number, for a heading that names none."""
    texts = np.flatnonzero(rows.kinds[:, column.index] == Kind.TEXT)
    found = WITH_UNIT.fullmatch(rows.text(texts[0], column)[:60]) if len(texts) else None
    return unit_named(found[2]) if found else None


def _not_a_number(cell: Cell) -> str:
    text = quoted(text_of(cell))
    if isinstance(cell, date):
        message = _("A date, %(text)s, stands where a number belongs. Spreadsheets turn 12.5 into 12 May.")
    elif text.startswith("="):
        message = _(
            "The formula “%(text)s” has no result. Open the file in a spreadsheet, and save it again."
        )
    else:
        message = _(
            "“%(text)s” is not a number. Correct it, or leave the cell empty if the value is unknown."
        )
    return message % {"text": text}


def _proofs(rows: Rows, columns: list[Column], mark: DecimalMark) -> tuple[bool, bool]:
    """Whether some cell needs `mark` to be the decimal mark, and whether some needs it to group."""
    grid = rows.table.grid
    codes = np.flatnonzero(np.bincount(rows.codes[:, [column.index for column in columns]].ravel()))
    own, other = grid.with_point[codes], grid.with_comma[codes]
    if mark is DecimalMark.COMMA:
        own, other = other, own
    sign = "," if mark is DecimalMark.COMMA else "."
    return tuple(  # type: ignore[return-value]
        any(sign in str(grid.sheet.values[code]) for code in codes[np.isfinite(one) & np.isnan(two)])
        for one, two in ((own, other), (other, own))
    )


def _is_decimal(
    mark: DecimalMark, small: Floats, clear: Floats, rows: Rows, column: Column, context: Context
) -> bool | None:
    """`small` is what the doubtful cells are worth if `mark` is decimal; otherwise a thousand times that."""
    if context.choices.decimal:
        return context.choices.decimal == mark
    as_decimal, as_grouping = _proofs(rows, [column], mark)
    if as_decimal != as_grouping:
        return as_decimal
    if mark is DecimalMark.POINT and rows.table.grid.sheet.separator == ",":
        return True  # Standard CSV.
    typical = float(np.median(np.abs(small)))
    if len(clear):
        ratio = typical / float(np.median(np.abs(clear)))
        for answer, scale in ((True, 1), (False, 1000)):
            if 1 / SAME_MAGNITUDE < ratio * scale < SAME_MAGNITUDE:
                return answer
    assert column.unit
    ours = converted(np.array([typical, 1000 * typical]), column.meaning, column.unit)
    possible, usual = (
        (ours >= low) & (ours <= high)
        for low, high in (LIMITS.get(column.meaning, (0, np.inf)), MEANINGS[column.meaning].usual)
    )
    if possible.sum() < 2:
        return not possible[1]
    custom = _custom_of_table(mark, rows)
    if usual.sum() == 1:
        return bool(usual[0]) if custom in (None, usual[0]) else None
    return custom


def _custom_of_table(mark: DecimalMark, rows: Rows) -> bool | None:
    """Whether the table's other columns use `mark` as their decimal mark."""
    measures = [*rows.table.meaning(*MEASURES, "cost"), *rows.table._claimed]
    other = DecimalMark.COMMA if mark is DecimalMark.POINT else DecimalMark.POINT
    as_decimal, as_grouping = _proofs(rows, measures, mark)
    as_grouping = as_grouping or _proofs(rows, measures, other)[0]
    return as_decimal if as_decimal != as_grouping else None


def _ask_for_mark(at: int, as_decimal: Floats, rows: Rows, column: Column, context: Context) -> str:
    message = _("“%(text)s” can be %(small)s or %(large)s. Which decimal mark does the file use?")
    values = {"small": f"{as_decimal[at]:.10g}", "large": f"{1000 * as_decimal[at]:.10g}"}
    doubt = Doubt(
        "decimal",
        message % {"text": rows.text(at, column), **values},
        {mark.value: str(mark.label) for mark in DecimalMark},
        hint=_("For all files: %s.") % "--decimal comma, --decimal point",
    )
    place = rows.table.place(rows.indexes[at], column)
    return ask(doubt, rows.table, place, context, given=context.choices.decimal)


def units_that_fit(values: Floats, meaning: str) -> list[Unit]:
    """The units in which a column's typical value would be a usual one."""
    given = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(given):
        return []
    typical = np.array([np.median(given)])
    usual, limits = MEANINGS[meaning].usual, LIMITS.get(meaning, (0, np.inf))
    low, high = max(usual[0], limits[0]), min(usual[1], limits[1])
    units = (unit for unit in MEANINGS[meaning].units if not unit._zero and unit.code != "SG")
    return [unit for unit in units if low <= converted(typical, meaning, unit)[0] <= high]


def _has_credible_unit(values: Floats, rows: Rows, column: Column, unit: Unit, context: Context) -> bool:
    """A column that is impossible as a whole gets one problem, and one that is only odd a notice."""
    fitting = units_that_fit(values, column.meaning)
    likely = [other for other in fitting if other.dimension is unit.dimension] or fitting
    given = np.isfinite(values) & (values != 0)
    gauge = UNITS[unit.code.removesuffix(" abs").replace("SG", "t/m3")]
    if gauge in fitting or not likely or given.sum() < 3:
        return True
    ours = converted(values[given], column.meaning, unit)
    low, high = LIMITS.get(column.meaning, (0, np.inf))
    is_chosen = bool(column.choice and column.choice.unit)
    if column.meaning == FLOW and not is_chosen:
        low = LEAST_TRUNK_FLOW_M3_S
    elif column.meaning == _STATION_FLOW and not is_chosen:
        low = 3600 * LEAST_TRUNK_FLOW_M3_S
    elif column.meaning in _PRESSURES and not is_chosen:
        high = MEANINGS[column.meaning].usual[1]  # kgf/cm² under a heading of MPa are within the limits
    at = int(np.argmax(given))
    message = _("The %(meaning)s looks like %(likely)s, while its column says %(unit)s: “%(text)s”.") % {
        "meaning": MEANINGS[column.meaning].label,
        "likely": listed(likely[:3]),
        "unit": unit,
        "text": rows.text(at, column),
    }
    place = rows.table.place(rows.indexes[at], column)
    if np.mean((np.abs(ours) < low) | (np.abs(ours) > high)) > 0.5:
        # People paste the example, so it names a unit only where no other looks alike, as bar does kgf/cm².
        sizes = {f"{converted(np.ones(1), column.meaning, one)[0]:.3g}" for one in likely}
        hint = how_to_choose(column, column.meaning, likely[0].code if len(sizes) == 1 else "UNIT")
        answers = [
            column_answer(
                one, column, column.meaning, one.code, is_likely=len(sizes) == 1 and one is likely[0]
            )
            for one in likely
        ]
        offer(message, hint, answers, place, context)
        return False
    if not is_chosen:
        context.findings.note(place, message)
    return True


def how_to_choose(column: Column, meaning: str, unit: str = "", part: str = "") -> str:
    option = column_option(choice_text(column, meaning, unit, part))
    return _("Correct the heading, or say how to read the column (such as %s).") % option
