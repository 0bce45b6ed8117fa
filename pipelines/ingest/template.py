"""A blank workbook for one section, in the user's language and the section's units."""

import io
from collections.abc import Iterator
from typing import Any

import xlsxwriter
from django.utils.text import capfirst
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from analytics._readings import ENERGY_TABLE, LINE_TABLE, M3_S, Column, Table
from pipelines.ingest.words.units import UNITS
from pipelines.models._columns import form_label
from pipelines.models.cleanings import CLEANING_KINDS
from pipelines.models.plant import FlowUnit, HeadUnit, Line, Section
from pipelines.models.pumps import Station

FLOW_UNITS = {FlowUnit.M3_H: "m3/h", FlowUnit.M3_S: "m3/s", FlowUnit.T_DAY: "t"}
PRESSURE_UNITS = {HeadUnit.MPA: "MPa", HeadUnit.KGF_CM2: "kgf/cm2"}
FIRST_ROW, LAST_ROW = 3, 4000  # from 0: some ten years
COLUMN_WIDTH = 13


def _heading(column: Column, section: Section) -> str:
    name, unit = _(column.template_label) if column.template_label else form_label(column), column.unit.code
    if column.unit is M3_S:
        unit = FLOW_UNITS[FlowUnit(section.flow_unit)]
    if column.name == "flow_m3_s" and section.flow_unit == FlowUnit.T_DAY:
        name = _("Pumped in the day")
    if column.template_label_as_pressure and (pressure := PRESSURE_UNITS.get(HeadUnit(section.head_unit))):
        name, unit = _(column.template_label_as_pressure), pressure
    return f"{name}, {UNITS[unit]}"


def _headings(table: Table, section: Section) -> list[str]:
    return [_heading(column, section) for column in table.columns if column.in_template]


def _groups(section: Section) -> Iterator[tuple[str, list[str]]]:
    for line in section.lines.all():
        yield f"{capfirst(_('line'))} {line.code}", _headings(LINE_TABLE, section)
    yield _("Section total"), [_heading(one, section) for one in ENERGY_TABLE.columns if one.required]
    for unit in section.units.all():
        yield f"{capfirst(_('pump unit'))} {unit.code}", _headings(ENERGY_TABLE, section)


def blank_template(section: Section) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "strings_to_formulas": False}) as book:
        header = book.add_format(
            {
                "bold": True,
                "text_wrap": True,
                "align": "center",
                "valign": "vcenter",
                "border": 1,
                "bg_color": "#E9EDF0",
            }
        )
        dates = book.add_format({"num_format": "dd.mm.yyyy" if get_language() == "ru" else "yyyy-mm-dd"})
        log, cleanings = book.add_worksheet(_("Daily log")), book.add_worksheet(_("Cleanings"))
        for sheet in (log, cleanings):
            title = f"{capfirst(_('section'))} {section.code}"
            sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 13}))
        _lay_out_log(log, section, header, dates)
        _lay_out_cleanings(cleanings, header, dates)
        if stations := list(section.stations.exclude(km=None).exclude(elevation_m=None).order_by("km")):
            title_format, times = (
                book.add_format({"bold": True, "font_size": 13}),
                book.add_format({"num_format": "[hh]:mm"}),
            )
            lines = list(section.lines.all())
            for number, line in enumerate(lines, start=1):
                # A line's code may hold signs that a sheet's name cannot.
                sheet = book.add_worksheet(_("Stations") + f" ({number})" * (len(lines) > 1))
                sheet.write_string(0, 0, title, title_format)
                _lay_out_stations(sheet, line, stations, header, (dates, times))
            sheet = book.add_worksheet(_("Laboratory"))
            sheet.write_string(0, 0, title, title_format)
            _lay_out_laboratory(sheet, header, dates)
    return out.getvalue()


def _lay_out_log(sheet: Any, section: Section, header: Any, dates: Any) -> None:
    sheet.merge_range(1, 0, 2, 0, capfirst(_("date")), header)
    sheet.set_column(0, 0, COLUMN_WIDTH, dates)
    column = 1
    for name, headings in _groups(section):
        if len(headings) > 1:
            sheet.merge_range(1, column, 1, column + len(headings) - 1, "", header)
        sheet.write_string(1, column, name, header)
        sheet.write_row(2, column, headings, header)
        column += len(headings)
    sheet.set_column(1, column - 1, COLUMN_WIDTH + 4)
    sheet.set_row(2, 48)
    sheet.freeze_panes(FIRST_ROW, 1)


def _station_headings(section: Section) -> list[str]:
    """A reading has no density beside it, so tonnes become m³/h and metres become MPa."""
    flow = UNITS["m3/s" if section.flow_unit == FlowUnit.M3_S else "m3/h"]
    pressure = UNITS[PRESSURE_UNITS.get(HeadUnit(section.head_unit), "MPa")]
    names = (
        _("Flow"),
        _("Suction pressure"),
        _("Manifold pressure"),
        _("Discharge pressure"),
        _("Oil temperature"),
    )
    return [f"{name}, {unit}" for name, unit in zip(names, (flow, *[pressure] * 3, "°C"), strict=True)]


def _lay_out_stations(sheet: Any, line: Line, stations: list[Station], header: Any, formats: Any) -> None:
    for column, name in enumerate((_("date"), _("time"))):
        sheet.merge_range(1, column, 3, column, capfirst(name), header)
        sheet.set_column(column, column, COLUMN_WIDTH, formats[column])
    headings = _station_headings(line.section)
    last = 1 + len(stations) * len(headings)
    sheet.merge_range(1, 2, 1, last, "", header)
    sheet.write_string(1, 2, f"{capfirst(_('line'))} {line.code}", header)
    for first, station in zip(range(2, last, len(headings)), stations, strict=True):
        sheet.merge_range(2, first, 2, first + len(headings) - 1, "", header)
        sheet.write_string(
            2, first, f"{station.code} · {station.name}" if station.name else station.code, header
        )
        sheet.write_row(3, first, headings, header)
    sheet.set_column(2, last, COLUMN_WIDTH)
    sheet.set_row(3, 48)
    sheet.freeze_panes(FIRST_ROW + 1, 2)


def _lay_out_laboratory(sheet: Any, header: Any, dates: Any) -> None:
    viscosities = [f"{_('Viscosity at %d °C') % degrees}, {UNITS['mm2/s']}" for degrees in (20, 50)]
    density = f"{_('Density at %d °C') % 20}, {UNITS['kg/m3']}"
    sheet.write_row(2, 0, [capfirst(_("date")), *viscosities, density], header)
    sheet.set_column(0, 0, COLUMN_WIDTH, dates)
    sheet.set_column(1, 3, COLUMN_WIDTH + 4)
    sheet.set_row(2, 48)
    sheet.freeze_panes(FIRST_ROW, 1)


def _lay_out_cleanings(sheet: Any, header: Any, dates: Any) -> None:
    headings = [_("start"), _("end"), _("kind"), _("line"), _("cost"), _("note")]
    sheet.write_row(2, 0, [capfirst(heading) for heading in headings], header)
    sheet.set_column(0, 1, COLUMN_WIDTH, dates)
    sheet.set_column(2, len(headings) - 1, COLUMN_WIDTH + 8)
    kinds = [str(name) for name in CLEANING_KINDS.values()]
    sheet.data_validation(FIRST_ROW, 2, LAST_ROW, 2, {"validate": "list", "source": kinds})
    sheet.freeze_panes(FIRST_ROW, 0)
