"""A report's files. The same figures, language and software give the same bytes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.utils import translation
from django.utils.translation import gettext_lazy as _

from pipelines.reports.layout.specs import Figures
from pipelines.reports.render.pdf import render_pdf
from pipelines.reports.render.text import render_csv, render_excel_csv, render_json
from pipelines.reports.render.xlsx import render_xlsx


@dataclass(frozen=True)
class Format:
    label: Any
    ending: str
    media_type: str
    render: Callable[[Figures], bytes]


XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
FORMATS = {
    "pdf": Format("PDF", ".pdf", "application/pdf", render_pdf),
    "xlsx": Format("Excel", ".xlsx", XLSX_TYPE, render_xlsx),
    "csv": Format("CSV", ".csv", "text/csv; charset=utf-8", render_csv),
    "excel-csv": Format(
        _("CSV for Russian Excel"), "-excel.csv", "text/csv; charset=utf-8", render_excel_csv
    ),
    "json": Format("JSON", ".json", "application/json", render_json),
}


def render(figures: Figures, file_format: str, language: str) -> bytes:
    with translation.override(language):
        return FORMATS[file_format].render(figures)
