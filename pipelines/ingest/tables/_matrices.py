"""Sheets that spread a date over several places are laid out anew, with one row for each date."""

import re
from dataclasses import replace

import numpy as np

from pipelines.ingest.files.sheets import Cell, Sheet, text_of
from pipelines.ingest.tables._bilingual import russian_halves
from pipelines.ingest.tables._outlines import outline_in_columns
from pipelines.ingest.tables.grid import Grid, Kind, are_numbers
from pipelines.ingest.words._belarusian import in_russian
from pipelines.ingest.words._clock import time_of_day_h
from pipelines.ingest.words._qualifiers import ZONE
from pipelines.ingest.words.codes import Equipment
from pipelines.ingest.words.dates import month_named, written_date

LOWEST_HEADER_ROW = 36
FEWEST_MONTHS = 2
HOURS_A_DAY = 24
MONTH = re.compile(r"([^\W\d]{3,11})\.?(?: ((?:19|20)\d\d)(?: ?г\.?)?)?")
_OF_A_METER = re.compile(
    r"(?:зав\w*\.? ?)?(?:№|номер) ?(?:электро)?сч|зав\w*\.? ?(?:№|номер)|тип сч"
    r"|(?:электро)?сч[её]тчик,? ?(?:№|зав|тип)|(?:№ ?)?яче[йе]к|класс точн|(?:дата|срок) поверки"
    r"|serial|meter (?:no|id|number|serial|type)",
    re.IGNORECASE,
)
_A_RATIO = re.compile(
    r"(?=.*(?:коэф|множит|ratio|multipl|constant|factor|\b[kк](?:-?т|тр|т[тн]|расч)?\b))"
    r"(?:(?:расч\w*|общ\w+|коэф\w*|к-т|трансформ\w*|тр(?:-ции)?|сч[её]тчика|уч[её]та|пересч[её]та|множитель"
    r"|тока|напряжения|к? ?т[тн]|к ?тр?|к ?расч|[kкxх]|[cvp]t|ratio|meter|overall|multipl\w+|constant|factor"
    r"|transformer)\b[\s.,:()×*·/=]*){1,8}",
    re.IGNORECASE,
)
_OF_CURRENT = re.compile(r"тт\b|тока|\bct\b", re.IGNORECASE)
_OF_VOLTAGE = re.compile(r"тн\b|напряжения|\b[vp]t\b", re.IGNORECASE)
DATE_AND_SHIFT = re.compile(r"(\d[\d./-]{4,9})[ ,;/(]+([^\d\s].{2,20}?|\d ?[^\d\s:.-].{1,12}?)\)?")


def laid_out(grid: Grid, equipment: Equipment) -> Grid:
    for mend in (russian_halves, _factors_in_rows):
        if grid.kinds.size and (sheet := mend(grid)):
            grid = Grid.of(sheet, equipment)
    if grid.kinds.size and (sheet := outline_in_columns(grid, equipment)):
        return Grid.of(sheet, equipment)
    for lay_out in () if grid.sheet.is_turned else (_months_across, _hours_across, _shifts_in_dates):
        if grid.kinds.size and (sheet := lay_out(grid)):
            return Grid.of(sheet, equipment)
    return grid


def _coded(values: list[Cell], *cells: Cell) -> list[int]:
    values += cells
    return list(range(len(values) - len(cells), len(values)))


def _months_across(grid: Grid) -> Sheet | None:
    """A year on one page: the days run down, and each month has a column."""
    sheet = grid.sheet
    for top in range(min(len(grid.kinds) - 1, LOWEST_HEADER_ROW)):
        texts = {column: sheet.text(top, column).lower() for column in grid.filled_columns(top)}
        named = {column: found for column, text in texts.items() if (found := MONTH.fullmatch(text))}
        months = {column: found for column, found in named.items() if month_named(found[1])}
        if len(months) < FEWEST_MONTHS:
            continue
        first = int(np.argmax(grid.kinds[top + 1] > Kind.EMPTY))
        days = grid.with_point[sheet.codes[top + 1 :, first]]
        rows = top + 1 + np.flatnonzero(np.isin(days, range(1, 32)))
        is_whole = len(rows) > 1 and (np.diff(days[rows - top - 1]) > 0).all()
        if not is_whole or first >= min(months) or len(texts) > len(months) + 2:
            continue
        values, has_years = list(sheet.values), all(found[2] for found in months.values())
        codes = np.zeros((top + 1 + len(rows) * len(months), max(sheet.codes.shape[1], 4)), np.int32)
        codes[:top] = np.pad(sheet.codes[:top], ((0, 0), (0, codes.shape[1] - sheet.codes.shape[1])))
        codes[top, : 3 + has_years] = _coded(values, "Day", "Month", "Value", "Year")[: 3 + has_years]
        for number, (column, found) in enumerate(months.items()):
            block = codes[top + 1 + number * len(rows) :][: len(rows)]
            month, year = _coded(values, found[1], found[2] or "")
            block[:, 0], block[:, 1], block[:, 2] = sheet.codes[rows, first], month, sheet.codes[rows, column]
            block[:, 3] = year * has_years
        numbers = np.concatenate(
            [sheet.row_numbers[: top + 1], np.tile(sheet.row_numbers[rows], len(months))]
        )
        counts = np.full(len(codes), codes.shape[1], np.int32)
        return replace(sheet, codes=codes, values=values, row_numbers=numbers, field_counts=counts, merges=[])
    return None


def _hours_across(grid: Grid) -> Sheet | None:
    """A meter's page: a row for each date, and a column for each of its 24 hours."""
    sheet = grid.sheet
    for top in range(min(len(grid.kinds) - 1, LOWEST_HEADER_ROW)):
        columns = np.flatnonzero(are_numbers(grid.kinds[top]))
        if len(columns) != HOURS_A_DAY or not (grid.kinds[top + 1, : columns[0]] == Kind.DATE).any():
            continue
        hours = np.array([time_of_day_h(sheet.values[code]) for code in sheet.codes[top, columns]], float)
        if hours[0] <= 1 and (np.diff(hours) % HOURS_A_DAY == 1).all():
            codes, values = sheet.codes.copy(), list(sheet.values)
            codes[top, columns] = _coded(values, *(f"{n:02}:00-{n + 1:02}:00" for n in range(HOURS_A_DAY)))
            return replace(sheet, codes=codes, values=values)
    return None


def _shifts_in_dates(grid: Grid) -> Sheet | None:
    """ "13.03.2024 ночь" is a date and a shift."""
    sheet = grid.sheet
    for column in range(min(grid.kinds.shape[1], 3)):
        rows = np.flatnonzero(grid.kinds[:, column] == Kind.TEXT)
        texts = {code: text_of(sheet.values[code]) for code in np.unique(sheet.codes[rows, column]).tolist()}
        found = {
            code: parts.groups()
            for code, text in texts.items()
            if (parts := DATE_AND_SHIFT.fullmatch(text))
            and written_date(parts[1])
            and ZONE.fullmatch(in_russian(parts[2]))
        }
        if len(found) > max(len(texts) / 2, 1):
            codes, values = np.pad(sheet.codes, ((0, 0), (0, 1))), list(sheet.values)
            parts_of = {part for both in found.values() for part in both}
            code_of = dict(zip(parts_of, _coded(values, *parts_of), strict=True))
            for row in (row for row in rows if sheet.codes[row, column] in found):
                codes[row, [column, -1]] = [code_of[part] for part in found[sheet.codes[row, column]]]
            return replace(sheet, codes=codes, values=values)
    return None


def _factors_in_rows(grid: Grid) -> Sheet | None:
    """Rows between the header and the first date may give each meter's number and factor."""
    sheet, dates = grid.sheet, np.argwhere(grid.kinds[:LOWEST_HEADER_ROW] == Kind.DATE)
    dated = next((pair for pair in dates.tolist() if are_numbers(grid.kinds[pair[0]]).any()), None)
    if not dated:
        return None
    first, ratios, rows, passed = dated[0], list[tuple[str, np.ndarray]](), list[int](), list[int]()
    for row in range(first - 1, 0, -1):
        label, *_others = sheet.texts(row) or [""]
        is_factor = _A_RATIO.fullmatch(label)
        if not (is_factor or _OF_A_METER.match(label)) or grid.filled_columns(row)[0] > dated[1]:
            if rows or len(passed) > 1 or grid.kinds[row].max() > Kind.TEXT:
                break
            passed.append(row)  # The header's last rows may stand below the meters'.
            continue
        if passed and (grid.kinds[row] > Kind.EMPTY).sum() < 3:
            break  # a title and its value
        rows.append(row)
        factors = np.ones(grid.kinds.shape[1])
        ratios += [(label, factors)] if is_factor else []
        for column in grid.filled_columns(row)[1:] if is_factor else ():
            ratio = re.fullmatch(r"([1-9]\d*)(?:/([1-9]\d*))?", re.sub(r"\s", "", sheet.text(row, column)))
            factors[column] *= int(ratio[1]) / int(ratio[2] or 1) if ratio else np.nan
    factors = _overall(ratios) * np.ones(grid.kinds.shape[1])
    if not rows or (factors % 1 != 0).any():
        return None
    codes, values = sheet.codes.copy(), list(sheet.values)
    codes[rows] = 0
    columns = np.flatnonzero(factors != 1)
    codes[rows[-1], columns] = _coded(values, *(f"K = {factor:.0f}" for factor in factors[columns]))
    codes[rows[-1], dated[1]] = _coded(values, "–")[0] * bool(len(columns))
    if sheet.is_turned:
        order = [*(row for row in rows if not codes[row].any()), *np.flatnonzero(codes.any(axis=1))]
        return replace(sheet, codes=codes[order], values=values) if not sheet.merges else None
    kept = np.flatnonzero(codes.any(axis=1))
    mended = replace(
        sheet,
        codes=codes[kept],
        values=values,
        row_numbers=sheet.row_numbers[kept],
        field_counts=sheet.field_counts[kept],
        merges=[],
    )
    mended.merge(
        ((sheet.row_numbers[top] - 1, left), (sheet.row_numbers[bottom] - 1, right))
        for top, left, bottom, right in sheet.merges
    )
    if passed:  # A gap would part the header.
        above = kept < passed[-1]
        mended.row_numbers[above] += sheet.row_numbers[passed[-1]] - 1 - mended.row_numbers[above][-1]
    return mended


def _overall(ratios: list[tuple[str, np.ndarray]]) -> np.ndarray | float:
    """The two transformers' ratios multiply, and a row beside them must be their product. NaN if not so."""
    kinds = {(bool(_OF_CURRENT.search(name)), bool(_OF_VOLTAGE.search(name))): own for name, own in ratios}
    if len(ratios) < 2:
        return ratios[0][1] if ratios else 1.0
    if len(kinds) < len(ratios) or not {(True, False), (False, True)} <= kinds.keys():
        return np.nan
    product = np.round(kinds.pop((True, False)) * kinds.pop((False, True)), 6)
    return product if all(np.allclose(product, own) for own in kinds.values()) else np.nan
