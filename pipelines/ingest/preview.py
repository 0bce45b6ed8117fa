"""Describes how each column was read, with an example."""

import numpy as np
from django.utils.formats import get_format

from pipelines.ingest.choices import ALL_LINES
from pipelines.ingest.findings import quoted
from pipelines.ingest.outcome import ColumnReading, Layout
from pipelines.ingest.tables.batches import Batch
from pipelines.ingest.tables.columns import SAMPLE_ROWS, Column, fingerprint
from pipelines.ingest.tables.grid import Kind
from pipelines.ingest.tables.layout import Table
from pipelines.ingest.words.meanings import MEANINGS
from pipelines.ingest.words.units import UNITS


def describe_layouts(tables: list[Table], batches: list[Batch]) -> list[Layout]:
    layouts: dict[str, Layout] = {}
    for table in tables:
        key = fingerprint(table.columns)
        if key not in layouts:
            own = [batch for batch in batches if batch.table is table]
            readings = [_describe(table, column, own) for column in table.columns]
            shown = [
                one for one, c in zip(readings, table.columns, strict=True) if one.example or c.stack.cells
            ]
            layouts[key] = Layout(key, [], shown)
        layouts[key].places.append(str(table.place()))
    return list(layouts.values())


def _describe(table: Table, column: Column, batches: list[Batch]) -> ColumnReading:
    sample = table.body[:SAMPLE_ROWS]
    filled = sample[table.grid.kinds[sample, column.index] > Kind.MISSING]
    row, read_as = filled[0] if len(filled) else None, ""
    for batch in batches:
        values = batch.values.get(column.meaning)
        given = np.flatnonzero(np.isin(batch.rows[:SAMPLE_ROWS], filled))
        if batch.sources.get(column.meaning) is column and values is not None and len(given):
            row, read_as = batch.rows[given[0]], _shown(values[given[0]], column.meaning)
            break
    return ColumnReading(
        heading=column.label,
        meaning=column.meaning,
        unit=column.unit.code if column.unit else "",
        part=_part(column),
        example="" if row is None else quoted(table.grid.sheet.text(row, column.index)),
        read_as=read_as,
        is_chosen=bool(column.choice),
    )


def _part(column: Column) -> str:
    if column._at_c is not None:
        return f"{column._at_c:g} °C"
    if column._station:
        return column._station
    return ALL_LINES if column.is_whole else column.pump or column.line


def _shown(value: object, meaning: str) -> str:
    if meaning == "time":
        return "" if str(value) == "NaT" else str(value)[:16].replace("T", " ")
    if not isinstance(value, float):
        return "" if str(value) == "NaT" else quoted(str(value))
    unit = "" if meaning == "cost" else UNITS[MEANINGS[meaning].own_unit]
    figure = f"{value:.8g}".replace(".", get_format("DECIMAL_SEPARATOR"))
    return "" if np.isnan(value) else f"{figure} {unit}".strip()
