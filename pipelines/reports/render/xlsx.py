"""The workbook: a sheet for each table, with real numbers and dates, set up to print."""

import io
import textwrap
from collections.abc import Sequence
from datetime import date
from typing import Any

import xlsxwriter
from django.utils.translation import gettext as _

from pipelines.exports.formats import write_text
from pipelines.reports.layout.document import Document, compose
from pipelines.reports.layout.specs import Cell, Chart, Column, Figures, Number
from pipelines.reports.layout.tables import PROVISIONAL_MARK, Table

A4 = 9
LINE_PT = 13.5
TALLEST_ROW_PT = 409
WRAPPED_AT = (48, 34, 24, 15)
WIDEST_SHEET = 165  # in characters. Any wider, and it prints too small
NARROWEST_SHEET = 120  # in characters, so that headings and notes have room
TONES = ("#1f4e79", "#b4c3d2")
DATE_FORMATS = {"ru": r"dd\.mm\.yyyy"}
WRAP = {"text_wrap": True, "valign": "top"}
GRID = {"border": 1, "border_color": "#808080", "valign": "top"}
HEAD = GRID | WRAP | {"align": "center", "valign": "vcenter", "bg_color": "#ececec"}


class Book:
    def __init__(self, out: io.BytesIO, document: Document) -> None:
        font = {"font_name": "Arial", "font_size": 10}
        self.workbook = xlsxwriter.Workbook(out, {"in_memory": True, "default_format_properties": font})
        self.workbook.set_properties(
            {"title": document.title, "company": document.enterprise, "created": document.made_at}
        )
        self.document = document
        self._styles: dict[tuple[Any, ...], Any] = {}

    def style(self, **properties: Any) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self.workbook.add_format(properties)
        return self._styles[key]


class Sheet:
    """Written top down. Text goes in by `write_text` alone, so none becomes a formula or a link."""

    def __init__(self, book: Book, name: str, widths: Sequence[float]) -> None:
        self.book, self.row = book, 0
        self.widths = [width * max(1, NARROWEST_SHEET / sum(widths)) for width in widths]
        self.cells = cells = book.workbook.add_worksheet(name)
        for place, width in enumerate(self.widths):
            cells.set_column(place, place, width)
        cells.hide_gridlines(2)
        cells.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        cells.set_paper(A4)
        cells.set_landscape()
        cells.fit_to_pages(1, 0)
        cells.set_margins(left=0.6, right=0.6, top=0.8, bottom=0.8)
        page = _("Page %(number)s of %(total)s") % {"number": "&P", "total": "&N"}
        cells.set_footer(f"&L&8 {book.document.footer.replace('&', '&&')}&R&8 {page}")

    def text(self, text: str, style: Any, row: int, column: int, rows: int = 1, columns: int = 1) -> int:
        """Gives the lines that it needs: no spreadsheet fits a row to merged cells by itself."""
        if rows * columns > 1:
            self.cells.merge_range(row, column, row + rows - 1, column + columns - 1, "", style)
        write_text(self.cells, row, column, text, style)
        return _lines(text, sum(self.widths[column : column + columns]))

    def fit(self, row: int, lines: float) -> None:
        self.cells.set_row(row, min(lines * LINE_PT + 2, TALLEST_ROW_PT))

    def paragraph(self, text: str, **properties: Any) -> None:
        if text:
            scale = properties.get("font_size", 10) / 10
            self.text(text, self.book.style(**WRAP, **properties), self.row, 0, columns=len(self.widths))
            self.fit(self.row, scale * _lines(text, sum(self.widths) / scale))
            self.row += 1

    def table(self, table: Table, *, long: bool) -> None:
        self.paragraph(table.title, bold=True, font_size=11)
        if table.rows:
            self.head(table)
            if long:
                self.cells.repeat_rows(self.row - table.head_rows, self.row - 1)
                self.cells.freeze_panes(self.row, 0)
        for place, cells in enumerate(table.rows):
            bold = place in table.strong
            lines = [
                self.cell(cell, column, table.columns[column], bold) for column, cell in enumerate(cells)
            ]
            self.fit(self.row, max(lines))
            self.row += 1
        for line in (*table.notes, table.remark):
            self.paragraph(line, font_size=9)

    def head(self, table: Table) -> None:
        lines = [1.0] * table.head_rows
        for cell in sorted(table.head, key=lambda cell: cell.rows):
            place = (self.row + cell.row, cell.column, cell.rows, cell.columns)
            needed = self.text(cell.text, self.book.style(**HEAD), *place)
            lines[cell.row] += max(needed - sum(lines[cell.row : cell.row + cell.rows]), 0)
        for count in lines:
            self.fit(self.row, count)
            self.row += 1

    def cell(self, cell: Cell, column: int, heading: Column, bold: bool) -> int:
        plain = GRID | {"bold": bold}
        if isinstance(cell, str):
            # The prefix keeps it text when someone edits the cell, too.
            align = "center" if heading.key == "notes" else "left"
            style = self.book.style(**plain | WRAP, align=align, quote_prefix=True)
            return self.text(cell, style, self.row, column)
        if isinstance(cell, date):
            pattern = DATE_FORMATS.get(self.book.document.language, "d mmm yyyy")
            style = self.book.style(**plain, num_format=pattern, align="center")
            self.cells.write_datetime(self.row, column, cell, style)
        elif cell.value is None:
            # Blank, so that formulas over the column still work.
            self.cells.write_blank(self.row, column, None, self.book.style(**plain))
        else:
            self.cells.write_number(
                self.row, column, cell.value, self.book.style(**plain, num_format=_pattern(cell))
            )
        return 1


def _pattern(number: Number) -> str:
    digits = f"#,##0.{'0' * number.decimals}".removesuffix(".")
    return digits + (f'"{PROVISIONAL_MARK}"' if number.provisional else f"_{PROVISIONAL_MARK}")


def _lines(text: str, width: float) -> int:
    fits = max(int(width) - 1, 1)
    return sum(len(textwrap.wrap(line, fits)) if len(line) > fits else 1 for line in text.split("\n"))


def _widths(table: Table) -> list[float]:
    for longest in WRAPPED_AT:
        widths = [width + 1.5 for width in table.widths(longest)]
        if sum(widths) <= WIDEST_SHEET:
            break
    return widths


def render_xlsx(figures: Figures) -> bytes:
    document, out = compose(figures), io.BytesIO()
    book = Book(out, document)
    first, *others = document.tables
    _front_sheet(book, first)
    for table in others:
        sheet = Sheet(book, table.tab, _widths(table))
        sheet.paragraph(
            f"{document.title}. {document.period}. {document.status}", font_size=9, font_color="#555555"
        )
        sheet.table(table, long=True)
    if document.charts:
        _chart_sheet(book, document.charts)
    book.workbook.close()
    return out.getvalue()


def _front_sheet(book: Book, table: Table) -> None:
    document, sheet = book.document, Sheet(book, table.tab, _widths(table))
    sheet.paragraph(document.enterprise, bold=True)
    sheet.paragraph("\n".join(document.details))
    sheet.paragraph("\n".join(document.recipient), align="right")
    sheet.paragraph(document.title, bold=True, font_size=14, align="center")
    sheet.paragraph(document.period, font_size=11, align="center")
    sheet.paragraph(document.status, align="center")
    sheet.row += 1
    for line in document.pending:
        sheet.paragraph(line, italic=True)
    sheet.paragraph(document.summary)
    sheet.row += 1
    sheet.table(table, long=False)
    sheet.row += 1
    for line in document.closing:
        sheet.paragraph(line, font_size=9)
    last = len(sheet.widths) - 1
    places = {
        "position": (0, 2, _("(job title)")),
        "signature": (3, 2, _("(signature)")),
        "name": (6, last - 5, _("(initials and surname)")),
    }
    ruled = book.style(bottom=1, align="center", text_wrap=True)
    caption = book.style(font_size=8, font_color="#555555", align="center", valign="top")
    for signatory in document.signatories:
        lines = 2
        for key, (column, columns, words) in places.items():
            lines = max(lines, sheet.text(signatory.get(key, ""), ruled, sheet.row, column, columns=columns))
            sheet.text(words, caption, sheet.row + 1, column, columns=columns)
        sheet.fit(sheet.row, lines)
        sheet.row += 2
    sheet.cells.fit_to_pages(1, 1)


def _chart_sheet(book: Book, charts: Sequence[Chart]) -> None:
    """Each chart has a page, with its figures beside it."""
    sheet, breaks = Sheet(book, _("Charts"), [16, 16, 16, 2, 100]), []
    name = sheet.cells.get_name()
    for chart in charts:
        title, top = f"{chart.title}, {chart.unit}", sheet.row + 1
        columns = [Column("", ""), *(Column("", label, chart.decimals) for label in chart.series)]
        rows: list[list[Cell]] = [
            [category, *(Number(value, chart.decimals) for value in values)]
            for category, *values in zip(chart.categories, *chart.series.values(), strict=True)
        ]
        sheet.table(Table("", title, "", columns, rows), long=False)
        drawing = book.workbook.add_chart({"type": "column"})
        for column, tone in enumerate(TONES[: len(chart.series)], start=1):
            drawing.add_series(
                {
                    "name": [name, top, column],
                    "categories": [name, top + 1, 0, top + len(rows), 0],
                    "values": [name, top + 1, column, top + len(rows), column],
                    "fill": {"color": tone},
                    "gap": 60,
                }
            )
        lowest = min(value for values in chart.series.values() for value in values if value is not None)
        grid = {"visible": True, "line": {"color": "#d0d0d0"}}
        drawing.set_y_axis(
            {"num_format": "General", "major_gridlines": grid, "min": 0 if lowest >= 0 else None}
        )
        drawing.set_x_axis({"label_position": "low"})
        drawing.set_title({"none": True})
        drawing.set_legend({"position": "bottom"})
        drawing.set_size({"width": 690, "height": 360})
        sheet.cells.insert_chart(top, 4, drawing, {"description": title})
        sheet.row = max(sheet.row, top + 20) + 1
        breaks.append(sheet.row)
    sheet.cells.set_h_pagebreaks(breaks[:-1])
