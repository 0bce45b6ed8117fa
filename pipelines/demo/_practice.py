"""A simulated log in Excel, for a reader of the guide who has no files of their own."""

import io
from datetime import date, timedelta
from typing import Any

import xlsxwriter
from django.utils.text import capfirst
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from analytics._readings import ENERGY_TABLE, LINE_TABLE
from analytics.inputs import SectionLog
from analytics.simulator import Pigging, Scenario, simulate
from pipelines.ingest.template import COLUMN_WIDTH, FIRST_ROW, _heading, _lay_out_cleanings
from pipelines.models.cleanings import CLEANING_KINDS
from pipelines.models.plant import FlowUnit, HeadUnit, Section

# The guide has its reader add this section: 130 km of one line, 820×10. Every row names it, so that
# the importer refuses the workbook for any real section.
CODE = "SIM"
HISTORY = timedelta(days=2 * 365)
CLEANING_COST = 60_000  # a round figure, for show
SECONDS_AN_HOUR = 3600


def practice_log(today: date) -> SectionLog:
    """It ends yesterday, with a cleaning due."""
    scenario = Scenario(
        seed=1,
        code=CODE,
        start=today - HISTORY,
        end=today - timedelta(days=1),
        length_km=130,
        diameters_m=(0.8,),
        pigging=Pigging(final_drop_pct=2.9),
        energy_by_unit=False,
        unit_heads=False,
    )
    return simulate(scenario).log


def practice_workbook(today: date) -> bytes:
    log, out = practice_log(today), io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        header = book.add_format({"bold": True, "text_wrap": True, "valign": "vcenter", "border": 1})
        dates = book.add_format({"num_format": "dd.mm.yyyy" if get_language() == "ru" else "yyyy-mm-dd"})
        days, cleanings = book.add_worksheet(_("Daily log")), book.add_worksheet(_("Cleanings"))
        for sheet in (days, cleanings):
            sheet.write(0, 0, _("Simulated data, which describe no real pipeline"))
        write_days(days, log, header, dates)
        _lay_out_cleanings(cleanings, header, dates)
        cleanings.write(FIRST_ROW - 1, 6, capfirst(_("section")), header)
        for row, one in enumerate(log.cleanings, start=FIRST_ROW):
            cleanings.write_row(row, 0, [one.start, one.end], dates)
            cleanings.write_row(row, 2, [str(CLEANING_KINDS[one.kind]), None, CLEANING_COST, None, CODE])
    return out.getvalue()


def write_days(sheet: Any, log: SectionLog, header: Any, dates: Any) -> None:
    days = log.lines.merge(log.energy[["date", "energy_kwh"]], on="date").dropna(axis="columns")
    days["flow_m3_s"] = (days["flow_m3_s"] * SECONDS_AN_HOUR).round()
    columns = [one for one in LINE_TABLE.columns if one.in_template and one.name in days]
    columns += [one for one in ENERGY_TABLE.columns if one.required]
    units = Section(flow_unit=FlowUnit.M3_H, head_unit=HeadUnit.METRES)
    headings = [capfirst(_("date")), capfirst(_("section")), *(_heading(one, units) for one in columns)]
    sheet.write_row(FIRST_ROW - 1, 0, headings, header)
    sheet.write_column(FIRST_ROW, 0, days["date"].dt.date, dates)
    sheet.write_column(FIRST_ROW, 1, [CODE] * len(days))
    for number, column in enumerate(columns, start=2):
        sheet.write_column(FIRST_ROW, number, days[column.name].tolist())
    sheet.set_column(0, len(headings) - 1, COLUMN_WIDTH + 4)
    sheet.set_row(FIRST_ROW - 1, 48)
    sheet.freeze_panes(FIRST_ROW, 1)
