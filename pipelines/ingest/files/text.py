"""CSV and its relatives, and JSON as `export` writes it."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, repeat
from typing import IO, Any

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _

from pipelines.ingest.files.sheets import Block, Cell, NumberedRow, Sheet, SheetBuilder, _EvenBlock, blocks_of
from pipelines.ingest.findings import Unreadable, quoted

SEPARATORS = "\t;,|"
SPACES = " "
SAMPLE_LINES = 300
LONGEST_LINE = 100_000
MOST_EMPTY_ROWS = 2**20  # a spreadsheet saved to its last row
LETTERS_AT_A_TIME = 2**21
_MOST_EVEN_COLUMNS = 100
DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[;,\s]*', re.IGNORECASE)
JSON_OPENING, JSON_COMMA = re.compile(r"\s*\[\s*(?=\{)"), re.compile(r"\s*,\s*(?=\{)")
FIGURE = re.compile(r"[-+]?\d(?:[\d.,/:\sTeE+-]*\d)?")


def read_delimited(data: bytes, encoding: str, builder: SheetBuilder) -> Sheet:
    if max(data.count(b"\n"), data.count(b"\r")) > builder.limits.rows + MOST_EMPTY_ROWS:
        raise builder.limits.too_many()
    sample = list(islice((line for line in _lines(data, encoding) if line.strip(" \t;,\r\n")), SAMPLE_LINES))
    declared = DECLARED_SEPARATOR.fullmatch(sample[0]) if sample else None
    separator = declared[1] if declared else _separator(sample)
    if declared or separator == SPACES or b'"' in data:
        rows = _rows(_lines(data, encoding), separator)
        sheet = builder.build("", blocks_of(islice(rows, bool(declared), None)))
        _refuse_swallowed_rows(sheet, separator)
    else:
        sheet = builder.build("", _unquoted_blocks(data, encoding, separator))
    sheet.separator = separator
    return sheet


def _unquoted_blocks(data: bytes, encoding: str, separator: str) -> Iterator[Block]:
    """Text without quotation marks is simply split, which is several times faster."""
    stream, first = io.TextIOWrapper(io.BytesIO(data), encoding), 1
    while text := stream.read(LETTERS_AT_A_TIME) + _next_line(stream):
        if len(text) >= LETTERS_AT_A_TIME and (block := _even_block(text, separator, first)):
            yield block
            first += len(block.numbers)
            continue
        lines = text.removesuffix("\n").split("\n")
        lengths = np.fromiter(map(str.count, lines, repeat(separator)), np.int64, len(lines)) + 1
        yield Block(first + np.arange(len(lines)), lengths, separator.join(lines).split(separator))
        first += len(lines)


def _even_block(text: str, separator: str, first: int) -> Block | None:
    """Where all lines have equally many cells, pandas splits them with one object for all equal ones."""
    data = text.encode()
    letters = np.frombuffer(data, np.uint8)
    marks = letters[(letters == ord(separator)) | (letters == ord("\n"))]
    ends = np.flatnonzero(marks == ord("\n"))
    if b"\x00" in data or not data.endswith(b"\n") or not 0 < ends[0] < _MOST_EVEN_COLUMNS:
        return None
    if (np.diff(ends) != ends[0] + 1).any():
        return None
    options: dict[str, Any] = {
        "header": None,
        "na_filter": False,
        "skip_blank_lines": False,
        "low_memory": False,
    }
    frame = pd.read_csv(io.BytesIO(data), sep=separator, dtype=object, **options)
    columns = [frame[name].to_numpy() for name in frame]
    return _EvenBlock(first + np.arange(len(ends)), np.full(len(ends), len(columns)), columns)


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    stream = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    return iter(lambda: _next_line(stream), "")


def _next_line(stream: IO[str]) -> str:
    if len(line := stream.readline(LONGEST_LINE)) == LONGEST_LINE:
        raise Unreadable(_("A line is longer than %(limit)d characters.") % {"limit": LONGEST_LINE})
    return line


def _rows(lines: Iterable[str], separator: str) -> Iterator[NumberedRow]:
    records: Iterable[Any]
    if separator == SPACES:
        records = map(_split_at_spaces, lines)
    else:
        records = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 0
    record: Any
    try:
        for number, record in enumerate(records, start=1):
            if any(record):
                yield number, record
    except csv.Error:
        message = _("A quotation mark in row %(row)d is never closed.")
        raise Unreadable(message % {"row": number + 1}) from None


def _split_at_spaces(line: str) -> list[str]:
    """Aligned headings hold single spaces, so a line of words is split only at wider gaps."""
    line = line.strip()
    if "  " in line and not line[:1].isdigit():
        return re.split(r" {2,}", line)
    return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ ]+', line)]


def _separator(sample: list[str]) -> str:
    """The one that sets free the most numbers and dates."""

    def figures(separator: str) -> tuple[int, int]:
        rows = [row for line in sample for _number, row in _rows([line], separator) if len(row) > 1]
        return sum(bool(FIGURE.fullmatch(str(cell).strip())) for row in rows for cell in row), len(rows)

    best = max(SEPARATORS, key=figures)
    return SPACES if figures(SPACES)[0] > 2 * figures(best)[0] + 2 else best


def _refuse_swallowed_rows(sheet: Sheet, separator: str) -> None:
    """A stray quotation mark turns the rows after it into the text of one cell."""
    separator = re.escape(separator)
    row_inside = re.compile(rf"[\r\n][^\r\n]*?\d{separator}[^\r\n]*?{separator}")
    for code, value in enumerate(sheet.values):
        if isinstance(value, str) and not value.isprintable() and row_inside.search(value[:2000]):
            row = sheet.row_numbers[(sheet.codes == code).any(axis=1)][0]
            raise Unreadable(_("A quotation mark in row %(row)d is never closed.") % {"row": row})


def read_json(text: str, builder: SheetBuilder) -> Sheet:
    """A list of objects. Rows are numbered by their place in the list."""
    keys: dict[Any, None] = {}
    for record in _json_records(text):
        keys |= dict.fromkeys(record)
        if len(keys) > builder.limits.columns:
            raise Unreadable(
                _("The file has more than %(limit)d columns.") % {"limit": builder.limits.columns}
            )
    rows = ([_json_cell(record.get(key)) for key in keys] for record in _json_records(text))
    return builder.build("", blocks_of(enumerate(chain([list(keys)], rows))))


def _json_records(text: str) -> Iterator[dict[str, Any]]:
    """One at a time: the whole list would take many times the file's size."""
    decoder = json.JSONDecoder(parse_int=float, parse_constant=str, object_pairs_hook=_without_repeats)
    end, gap = 0, JSON_OPENING.match(text)
    while gap:
        try:
            record, end = decoder.raw_decode(text, gap.end())
        except (ValueError, RecursionError) as error:
            raise Unreadable(_("The JSON cannot be read: %(cause)s.") % {"cause": error}) from None
        yield record
        gap = JSON_COMMA.match(text, end)
    if "".join(text[end : end + 1000].split()) != ("]" if end else "[]") or text[end + 1000 :].strip():
        raise Unreadable(_("JSON must be a list of objects, one for each row."))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        keys = [key for key, _value in pairs]
        repeated = next(key for key in keys if keys.count(key) > 1)
        raise Unreadable(_("An object gives “%(key)s” twice.") % {"key": quoted(repeated)})
    return record


def _json_cell(value: Any) -> Cell:
    if value is None:
        return ""
    return value if isinstance(value, str | float) else json.dumps(value)
