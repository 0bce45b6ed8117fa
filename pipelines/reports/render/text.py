"""JSON and CSV for scripts, and the document as a CSV that Russian Excel opens with a double click."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from pipelines.exports.formats import csv_cell, csv_text
from pipelines.labels import all_labels, explain
from pipelines.reports.layout.document import compose
from pipelines.reports.layout.specs import Cell, Figures, Number
from pipelines.reports.layout.tables import Table

CODE_FIELDS = ("notes", "reason", "gap", "choice")
# Excel would take a code such as 007, 1-2 or 1E5 for a number or a date. A plain integer looks the same.
MISREAD_BY_EXCEL = re.compile(r"(?![1-9]\d{0,10}\Z)\d[\d\s.,/:eE%-]*")
ZERO_WIDTH_SPACE = "\u200b"


def _codes(row: dict[str, Any]) -> list[str]:
    values = (row.get(name) or [] for name in CODE_FIELDS)
    return [code for value in values for code in ([value] if isinstance(value, str) else value)]


def render_json(figures: Figures) -> bytes:
    """The figures as they are, and `labels` with the words for their codes."""
    codes = {code for rows in figures["tables"].values() for row in rows for code in _codes(row)}
    codes |= {code for rows in figures["tables"].values() for row in rows for code in row.get("methods", ())}
    codes |= {each["code"] for each in figures.get("draft", {}).get("pending", ())}
    labels = {code: explain(code) for code in sorted(codes & all_labels().keys())}
    return json.dumps({**figures, "labels": labels}, ensure_ascii=False, allow_nan=False, indent=1).encode()


def render_csv(figures: Figures) -> bytes:
    """Every table's rows under one header, with the names and units of the JSON."""
    tables = dict(figures["tables"])
    if draft := figures.get("draft"):
        tables["pending"] = [
            {"notes": [each["code"]], "sections": each["sections"]} for each in draft["pending"]
        ]
    number = figures["issue"]["number"] if "issue" in figures else "draft"
    rows = [
        {"table": name, **row, "remarks": " ".join(map(explain, _codes(row))), "report_number": number}
        for name, table in tables.items()
        for row in table
    ]
    names = list(dict.fromkeys(name for row in rows for name in row))
    names.sort(key=lambda name: name in ("notes", "remarks", "report_number"))
    return _written(
        [names, *([_plain_cell(row.get(name)) for name in names] for row in rows)], ",", "\n"
    ).encode()


def _plain_cell(value: Any) -> str:
    if isinstance(value, list):  # codes, or spans as ISO intervals
        return csv_text(" ".join(item if isinstance(item, str) else "/".join(item) for item in value))
    return csv_cell(value)


def render_excel_csv(figures: Figures) -> bytes:
    """Semicolons, decimal commas, dates as 31.01.2025, and the byte order mark that says UTF-8."""
    document = compose(figures)
    heading = [document.enterprise, *document.details, document.title, document.period, document.status]
    rows: list[Sequence[Cell]] = [[line] for line in (*heading, *document.pending, document.summary) if line]
    for table in document.tables:
        rows += [[], [table.title], *_grid(table), *([line] for line in (*table.notes, table.remark) if line)]
    rows += [[], *([line] for line in (*document.closing, document.footer))]
    return _written(([_excel_cell(cell) for cell in row] for row in rows), ";", "\r\n").encode("utf-8-sig")


def _grid(table: Table) -> list[list[Cell]]:
    """An asterisk would turn a number into text, so a provisional row has it in a column of its own."""
    if not table.rows:
        return []
    marks = ("*" * any(isinstance(cell, Number) and cell.provisional for cell in row) for row in table.rows)
    rows = ([*row, mark] for row, mark in zip(table.rows, marks, strict=True))
    return [[column.full_label for column in table.columns], *rows]


def _excel_cell(cell: Cell) -> str:
    if isinstance(cell, Number):
        return "" if cell.value is None else f"{cell.value:z.{cell.decimals}f}".replace(".", ",")
    if isinstance(cell, date):
        return f"{cell:%d.%m.%Y}"
    return f"{ZERO_WIDTH_SPACE}{cell}" if MISREAD_BY_EXCEL.fullmatch(cell) else csv_text(cell)


def _written(rows: Iterable[list[str]], delimiter: str, line_end: str) -> str:
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=line_end).writerows(rows)
    return out.getvalue()
