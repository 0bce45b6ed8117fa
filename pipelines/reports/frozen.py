"""Packs a section's inputs into parts that are named by their SHA-256, and unpacks them.

Readings are cut by year, so a new report stores only the years that have changed since the last.
"""

import json
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics._readings import ALL_TABLES, TABLES, Table
from analytics.inputs import SectionLog, SectionSpec, Settings
from pipelines.models.plant import Section
from pipelines.models.reports import FrozenPart
from pipelines.recompute.load import load_log
from pipelines.reports.plain import from_plain, sha256_of, to_json, to_plain

READINGS = {table.name: (table.part, table.names) for table in TABLES}
# These are None in a log that has no such rows, and are then not frozen at all.
_OPTIONAL_TABLES = tuple(table for table in ALL_TABLES if table not in TABLES)
# The first release packed these even when empty. Any other column is packed only for a year that has a
# value in it, so that declaring one moves no digest.
_ALWAYS_PACKED = {
    "lines": (
        "hours", "flow_m3_s", "density_kg_m3", "viscosity_mm2_s", "friction_head_m", "total_head_m",
        "inlet_head_m", "outlet_head_m", "side_flow_t", "side_head_m", "turnover_kt_km",
        "start_pressure_mpa", "end_pressure_mpa",
    ),
    "energy": ("energy_kwh", "hours", "head_m"),
}  # fmt: skip


class Damaged(Exception):
    """A frozen part is missing, or is not what its SHA-256 says."""


@dataclass(frozen=True)
class SectionInput:
    id: int
    name: str
    log: SectionLog


def load_input(section: Section) -> SectionInput:
    return SectionInput(section.pk, section.name, load_log(section))


class Parts:
    """Gathers parts in memory, since one that is stored can never be taken back."""

    def __init__(self) -> None:
        self.new: dict[str, bytes] = {}

    def add(self, content: bytes) -> str:
        sha256 = sha256_of(content)
        if sha256 not in self.new and not FrozenPart.objects.filter(pk=sha256).exists():
            self.new[sha256] = zlib.compress(content)
        return sha256

    def read(self, sha256: str) -> bytes:
        return zlib.decompress(self.new[sha256]) if sha256 in self.new else read_part(sha256)

    def store(self) -> None:
        rows = (FrozenPart(sha256, content) for sha256, content in self.new.items())
        FrozenPart.objects.bulk_create(rows, batch_size=50, ignore_conflicts=True)


def read_part(sha256: str) -> bytes:
    stored = FrozenPart.objects.filter(pk=sha256).values_list("content", flat=True).first()
    try:
        content = zlib.decompress(stored or b"")
    except zlib.error:
        raise Damaged(sha256) from None
    if sha256_of(content) != sha256:
        raise Damaged(sha256)
    return content


def pack_readings(frame: pd.DataFrame, code: str, values: Sequence[str]) -> bytes:
    """A line of JSON, then columns of little-endian doubles: days since 1970, the code's place, values."""
    places, codes = pd.factorize(frame[code], sort=True)
    numbers = frame[list(values)].to_numpy(float)
    days = frame["date"].to_numpy().astype("datetime64[D]").astype(np.int64)
    table = np.column_stack([days, places, np.where(np.isnan(numbers), np.nan, numbers)])
    header = to_json({"columns": ["date", code, *values], "codes": list(codes)})
    return header.encode() + b"\n" + table.astype("<f8").tobytes(order="F")


def unpack_readings(content: bytes) -> pd.DataFrame:
    header, _newline, body = content.partition(b"\n")
    described = json.loads(header)
    _date, code, *values = described["columns"]
    days, places, *numbers = np.frombuffer(body, "<f8").reshape(len(values) + 2, -1)
    return pd.DataFrame(
        {
            "date": days.astype(np.int64).astype("datetime64[D]").astype("datetime64[ns]"),
            code: np.array(described["codes"], dtype=object)[places.astype(np.intp)],
            **dict(zip(values, numbers, strict=True)),
        }
    )


def _pack_optional(table: Table, rows: pd.DataFrame) -> bytes:
    """As `pack_readings` does, but with seconds since 1970, and with any number of codes."""
    seconds = rows[table.moment].to_numpy().astype("datetime64[s]").astype(np.int64)
    coded = {name: pd.factorize(rows[name].astype(object), sort=True) for name in table.codes}
    values = _worth_packing(table.name, rows, table.names)
    numbers = rows[values].to_numpy(float)
    columns = [
        seconds,
        *(places for places, _codes in coded.values()),
        np.where(np.isnan(numbers), np.nan, numbers),
    ]
    header = {
        "columns": [table.moment, *coded, *values],
        "codes": {name: list(codes) for name, (_places, codes) in coded.items()},
    }
    return to_json(header).encode() + b"\n" + np.column_stack(columns).astype("<f8").tobytes(order="F")


def _unpack_optional(content: bytes) -> pd.DataFrame:
    header, _newline, body = content.partition(b"\n")
    described = json.loads(header)
    names = described["columns"]
    columns = dict(zip(names, np.frombuffer(body, "<f8").reshape(len(names), -1), strict=True))
    columns[names[0]] = columns[names[0]].astype(np.int64).astype("datetime64[s]").astype("datetime64[ns]")
    for name, codes in described["codes"].items():
        columns[name] = np.array(codes, dtype=object)[columns[name].astype(np.intp)]
    return pd.DataFrame(columns)


def _plain_spec(spec: SectionSpec) -> dict[str, Any]:
    """What only station readings need is left out where it is unused, so that it moves no digest."""
    plain: dict[str, Any] = to_plain(spec)
    if not spec.stations:
        del plain["stations"], plain["time_zone"]
    if spec.settings.day_ends_at_hour == Settings.day_ends_at_hour:
        del plain["settings"]["day_ends_at_hour"]
    return plain


def _worth_packing(table: str, rows: pd.DataFrame, values: Sequence[str]) -> list[str]:
    always = _ALWAYS_PACKED.get(table, ())
    return [name for name in values if name in always or (name in rows and rows[name].notna().any())]


def freeze(source: SectionInput, keep: Callable[[bytes], str]) -> str:
    """`keep` takes a part and gives its SHA-256. The result is that of the part which names the rest."""
    readings = {}
    for table, (code, values) in READINGS.items():
        frame = getattr(source.log, table)
        years = [rows for _year, rows in frame.groupby(frame["date"].dt.year)] or [frame]
        readings[table] = [
            keep(pack_readings(rows, code, _worth_packing(table, rows, values))) for rows in years
        ]
    log: dict[str, Any] = vars(source.log) | {"spec": _plain_spec(source.log.spec)}
    for optional in _OPTIONAL_TABLES:
        if (frame := log.pop(optional.name)) is not None and len(frame):
            by_year = frame.groupby(frame[optional.moment].dt.year)
            readings[optional.name] = [keep(_pack_optional(optional, rows)) for _year, rows in by_year]
    return keep(to_json(vars(source) | {"log": log | readings}).encode())


def thaw(sha256: str, read: Callable[[str], bytes] = read_part) -> SectionInput:
    described = json.loads(read(sha256))
    for table, (code, values) in READINGS.items():
        # A table that was declared after these inputs were frozen is empty.
        parts = [read(part) for part in described["log"].get(table, ())]
        years = list(
            map(unpack_readings, parts or [pack_readings(pd.DataFrame({"date": [], code: []}), code, ())])
        )
        described["log"][table] = pd.concat(years, ignore_index=True).reindex(columns=["date", code, *values])
    for optional in _OPTIONAL_TABLES:
        if years := [_unpack_optional(read(part)) for part in described["log"].pop(optional.name, ())]:
            columns = [optional.moment, *optional.codes, *optional.names]
            described["log"][optional.name] = pd.concat(years, ignore_index=True).reindex(columns=columns)
    source: SectionInput = from_plain(SectionInput, described)
    return source
