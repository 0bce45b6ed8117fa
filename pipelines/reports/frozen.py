"""Packs a section's inputs into parts that are named by their SHA-256, and unpacks them.

Readings are cut by year, so a new report stores only the years that have changed since the last.
"""

import json
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics._readings import TABLES
from analytics.inputs import SectionLog
from pipelines.models.plant import Section
from pipelines.models.reports import FrozenPart
from pipelines.recompute.load import load_log
from pipelines.reports.plain import from_plain, sha256_of, to_json

READINGS = {table.name: (table.part, table.names) for table in TABLES}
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
    log = {name: value for name, value in vars(source.log).items() if name not in ("stations", "lab")}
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
    source: SectionInput = from_plain(SectionInput, described)
    return source
