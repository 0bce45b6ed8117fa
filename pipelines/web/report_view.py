"""What the pages of a draft and of an issued report show of the document."""

import logging
from typing import Any

from django.conf import settings
from django.db import DatabaseError
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from pipelines.models.reports import Report
from pipelines.reports.layout import specs
from pipelines.reports.layout.document import compose
from pipelines.reports.layout.tables import Table
from pipelines.reports.records import figures_of
from pipelines.reports.render import FORMATS
from pipelines.web.charts import Bars, Chart, Tone

logger = logging.getLogger(__name__)

REVIEWED_FIRST = ("gaps", "corrections", "changes")
TONES: tuple[Tone, ...] = ("blue", "grey")


def shown(table: Table) -> dict[str, Any]:
    kinds = [
        "num" if column.decimals is not None else "nowrap" if column.is_date else ""
        for column in table.columns
    ]
    return {
        "table": table,
        "head": [
            [
                (cell, "group" if cell.columns > 1 else kinds[cell.column])
                for cell in table.head
                if cell.row == row
            ]
            for row in range(table.head_rows)
        ],
        "rows": [
            (place in table.strong, list(zip(row, kinds, strict=True)))
            for place, row in enumerate(table.texts)
        ],
    }


def _drawn(chart: specs.Chart) -> Chart:
    bars = [
        Bars(label, values, tone=tone)
        for (label, values), tone in zip(chart.series.items(), TONES, strict=False)
    ]
    summary = _("The same chart is in the PDF and the workbook.")
    return Chart(
        chart.title, chart.categories, bars, summary=summary, unit=chart.unit, decimals=chart.decimals
    )


def document_context(figures: specs.Figures, file_url_name: str, key: int | str) -> dict[str, Any]:
    """The long tables of the annex are left to the files."""
    document = compose(figures)
    named = {table.name: table for table in document.tables}
    return {
        "document": document,
        "review": [shown(named[name]) for name in REVIEWED_FIRST if name in named],
        "tables": [shown(table) for table in document.tables if not table.annex],
        "charts": [_drawn(chart) for chart in document.charts],
        "downloads": _downloads(file_url_name, key),
    }


def issued_context(report: Report) -> dict[str, Any]:
    """The files are the report, so they stay within reach where its figures can no longer be laid out."""
    try:
        return document_context(figures_of(report), "report-file", report.number)
    except DatabaseError:
        raise
    except Exception:
        logger.exception("Report %s could not be laid out", report)
        return {"downloads": _downloads("report-file", report.number)}


def _downloads(file_url_name: str, key: int | str) -> list[tuple[str, str, list[tuple[Any, str]]]]:
    return [
        (
            code,
            name,
            [
                (each.label, reverse(file_url_name, args=[key, code, ending]))
                for ending, each in FORMATS.items()
            ],
        )
        for code, name in sorted(settings.LANGUAGES, key=lambda language: language[0] != get_language())
    ]
