"""A table in each format. What is unknown is empty, and users' text never becomes a formula."""

import csv
import io
import json
from collections.abc import Callable, Iterable
from datetime import date
from itertools import chain, islice
from typing import IO, Any

import numpy as np

from pipelines.exports.table import Row, Table

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header
FIVE_DECIMAL_WORDS = ("diameter_m", "diameter_estimate_m", "efficiency")


def csv_text(text: str) -> str:
    """Behind an apostrophe, a spreadsheet shows it as text. Importing takes the apostrophe off again."""
    return f"'{text}" if text.lstrip("' ").startswith(FORMULA_STARTS) else text


def csv_cell(value: Any, fewest_decimals: int = 0) -> str:
    if isinstance(value, float):
        if fewest_decimals or "e" in repr(value):
            return np.format_float_positional(value, min_digits=fewest_decimals, trim="k").removesuffix(".")
        return repr(value).removesuffix(".0")
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        return csv_text(value)
    return "" if value is None else str(value)


def has_five_decimals(column: str) -> bool:
    return column.endswith(FIVE_DECIMAL_WORDS)


def write_csv(table: Table, rows: Iterable[Row], out: IO[bytes]) -> None:
    text = io.TextIOWrapper(out, encoding="utf-8", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.columns)
    decimals = [5 * has_five_decimals(column) for column in table.columns]
    writer.writerows(map(csv_cell, row, decimals) for row in rows)
    text.detach()


def write_json(table: Table, rows: Iterable[Row], out: IO[bytes]) -> None:
    out.write(b"[")
    for number, row in enumerate(rows):
        record = {
            column: None if value == "" else value for column, value in zip(table.columns, row, strict=True)
        }
        text = json.dumps(record, ensure_ascii=False, allow_nan=False, default=date.isoformat)
        out.write(f"{',' if number else ''}\n{text}".encode())
    out.write(b"\n]\n")


def write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    """As text and nothing else. XlsxWriter would take <r>…</r> for its own XML, unless it is cut up."""
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)


def write_xlsx(table: Table, rows: Iterable[Row], out: IO[bytes]) -> None:
    import xlsxwriter  # late, so that the other formats start sooner

    with xlsxwriter.Workbook(out, {"constant_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        bold, precise = book.add_format({"bold": True}), book.add_format({"num_format": "0.00000"})
        styles = [precise if has_five_decimals(column) else None for column in table.columns]
        remaining, first = iter(rows), []  # type: ignore[var-annotated]
        while first or not book.worksheets():
            sheets = len(book.worksheets())
            sheet = book.add_worksheet(f"{table.name} {sheets + 1}" if sheets else table.name)
            sheet.freeze_panes(1, 0)
            for position, column in enumerate(table.columns):
                sheet.set_column(position, position, max(12, len(column) + 4), styles[position])
                sheet.write_string(0, position, column, bold)
            number = 0
            for number, row in enumerate(islice(chain(first, remaining), ROWS_PER_SHEET), start=1):
                for position, value in enumerate(row):
                    if value and isinstance(value, str):
                        write_text(sheet, number, position, value)
                    elif value is not None and value != "":
                        sheet.write(number, position, value)
            sheet.autofilter(0, 0, number, len(table.columns) - 1)
            first = list(islice(remaining, 1))


WRITERS: dict[str, Callable[[Table, Iterable[Row], IO[bytes]], None]] = {
    "csv": write_csv,
    "json": write_json,
    "xlsx": write_xlsx,
}
