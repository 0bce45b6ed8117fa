"""Reads what an editor typed into a sheet, beside what someone else may have saved meanwhile."""

from collections.abc import Mapping
from dataclasses import astuple
from datetime import date
from typing import Any

from django.core import signing
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from analytics._readings import COLUMNS
from pipelines.ingest.words.numerals import clock_hours
from pipelines.models.plant import Section
from pipelines.web.logbook.sheet import Cell, Sheet
from pipelines.web.logbook.site_units import SiteUnits
from pipelines.web.numbers import as_read, as_typed, meanings_of, read_number

# These are the same in every site's units, and the others convert by them.
READ_FIRST = ("density_kg_m3", "hours")
# The two meanings of 1,236 are a thousand times apart, so at most one is this near another value.
NEAR_RATIO = 2


def state_of(sheet: Sheet) -> str:
    """What the editor has been shown, to travel with the form."""
    seen = {row.key: row.seen for row in sheet.rows}
    disputed = [cell.name for cell in sheet.cells if cell.disputed]
    return signing.dumps([astuple(sheet.units), seen, disputed], salt=__name__, compress=True)


def read_state(section: Section, text: str) -> Any:
    """A form whose state is lost counts as opened on an empty day, so that it overwrites nothing unasked."""
    try:
        return signing.loads(text, salt=__name__)
    except signing.BadSignature:
        return astuple(SiteUnits.of(section)), {}, []


def typed_sheet(section: Section, day: date, form: Mapping[str, Any], *, finished: bool = True) -> Sheet:
    """Until the form is `finished`, a value that waits for its density is left out without complaint."""
    units, seen, disputed = read_state(section, form.get("state", ""))
    sheet = Sheet(section, day, SiteUnits(*units))
    _take_typed(sheet, seen, disputed, form, finished=finished)
    return sheet


def _take_typed(
    sheet: Sheet, seen: Mapping[str, Any], disputed: list[str], form: Mapping[str, Any], *, finished: bool
) -> None:
    for row in sheet.rows:
        row.seen = seen.get(row.key, {})
    for cell in sheet.cells:
        choice = form.get(f"{cell.name}-keep") if cell.name in disputed else "mine"
        cell.text = cell.seen_text if choice == "theirs" else form.get(cell.name, cell.seen_text)
        cell.disputed = choice not in ("mine", "theirs")
    catch_up(sheet)
    for cell in sorted(sheet.cells, key=lambda cell: cell.column not in READ_FIRST):
        try:
            cell.row.values[cell.column] = stored_value(cell, finished)
        except ValidationError as error:
            cell.row.values[cell.column], cell.error = None, error.messages[0]


def catch_up(sheet: Sheet) -> None:
    """Take in what was saved since the form was opened, and mark the cells that both editors changed."""
    before = [(cell, cell.seen_text, is_edited(cell)) for cell in sheet.cells]
    for row in sheet.rows:
        row.seen = row.stored
    for cell, old_text, edited in before:
        if cell.seen_text == old_text:
            continue
        if not edited:
            cell.text, cell.changed_meanwhile = cell.seen_text, True
        elif is_edited(cell):
            cell.disputed = cell.changed_meanwhile = True


def site_limits(cell: Cell) -> tuple[float, float]:
    line = cell.row.line
    size = cell.row.units.size(cell.column, line.values) or cell.row.units.size(cell.column, line.previous)
    low, high = cell.row.table.limits[cell.column]
    return (low / size, high / size) if size else (low, float("inf"))


def _is_possible(cell: Cell, value: float) -> bool:
    low, high = site_limits(cell)
    is_reversible = cell.column in COLUMNS and COLUMNS[cell.column].reversible
    return low <= (abs(value) if is_reversible else value) <= high


def typed_value(cell: Cell) -> float | None:
    if cell.column == "hours" and (hours := clock_hours(cell.text.strip())) is not None:
        return hours
    usual = abs(cell.seen or cell.previous or 0)
    return read_number(
        cell.text,
        lambda value: _is_possible(cell, value),
        lambda value: usual / NEAR_RATIO < abs(value) < usual * NEAR_RATIO,
    )


def is_edited(cell: Cell) -> bool:
    """By value, as the language may have been switched since the cell was filled."""
    if cell.text.strip() == cell.seen_text:
        return False
    try:
        return not cell.seen_text or typed_value(cell) != float(cell.seen_text.replace(",", "."))
    except ValidationError:
        return True


def stored_value(cell: Cell, finished: bool) -> float | None:
    """A cell that was not edited keeps its stored value to the last digit, however it was shown.

    But where tonnes or a pressure were logged, a corrected density or time converts them anew.
    """
    row, edited = cell.row, is_edited(cell)
    size = row.units.size(cell.column, row.line.values)
    if not edited and (not cell.seen or size == row.units.size(cell.column, row.line.seen)):
        return row.seen.get(cell.column)
    value = typed_value(cell) if edited else cell.seen
    if len(meanings_of(cell.text)) > 1:
        cell.read_as = as_typed(value)
    if not value:
        return value
    if size is None:
        if finished and not row.line.cells["density_kg_m3"].error:
            raise ValidationError(_("A value in %s needs the line's density.") % cell.symbol)
        return None
    if not _is_possible(cell, value):
        low, high = site_limits(cell)
        message = _("%(value)s is impossible: it must be from %(low)s to %(high)s.")
        high = 24 if cell.column == "hours" else high
        shown = {"value": cell.text.strip()[:40], "low": as_read(low), "high": as_read(high)}
        raise ValidationError(message % shown)
    return value * size
