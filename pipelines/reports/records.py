"""Reads an issued report back: its record, figures and files, each checked against its SHA-256."""

import json
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path

from analytics._method import FIRST_METHOD_VERSION
from pipelines.models.reports import Report
from pipelines.recompute.memos import code_digest
from pipelines.reports.basis import Basis
from pipelines.reports.figures import Figures
from pipelines.reports.frozen import Damaged, read_part
from pipelines.reports.plain import from_plain, sha256_of
from pipelines.reports.render import FORMATS

LIBRARIES = ("numpy", "pandas", "scipy", "statsmodels", "typst", "xlsxwriter")


@dataclass(frozen=True)
class FrozenSection:
    id: int
    code: str
    inputs: str  # the SHA-256 of the part that `thaw` takes


@dataclass(frozen=True)
class Record:
    """What a report's SHA-256 covers. `figures` and `basis` name frozen parts."""

    number: str
    kind: str
    first_day: date
    last_day: date
    issued_at: str
    issued_by: str
    software_version: str
    libraries: dict[str, str]
    revises_sha256: str | None
    figures: str
    basis: str
    sections: tuple[FrozenSection, ...]
    code_sha256: str = ""
    method_version: int = FIRST_METHOD_VERSION

    def stamp(self, sha256: str) -> dict[str, str]:
        """What every file of the report says of its issue."""
        names = ("number", "issued_at", "issued_by", "software_version")
        return {name: getattr(self, name) for name in names} | {"sha256": sha256}


def library_versions() -> dict[str, str]:
    return {name: version(name) for name in LIBRARIES}


@cache
def code_sha256() -> str:
    """Of the code that works figures out. Unlike the version's number, it cannot miss a change."""
    own = sorted(Path(__file__).parent.rglob("*.py"))
    return sha256_of(b"".join([code_digest().encode(), *(path.read_bytes() for path in own)]))


def record_of(report: Report) -> Record:
    if sha256_of(report.record) != report.sha256:
        raise Damaged(report.sha256)
    record: Record = from_plain(Record, json.loads(report.record))
    return record


def basis_of(report: Report) -> Basis:
    basis: Basis = from_plain(Basis, json.loads(read_part(record_of(report).basis)))
    return basis


def figures_of(report: Report) -> Figures:
    record = record_of(report)
    return dict(json.loads(read_part(record.figures))) | {"issue": record.stamp(report.sha256)}


def file_of(report: Report, file_format: str, language: str) -> bytes:
    return read_part(report.files[language][file_format])


def file_name(stem: str, file_format: str, language: str) -> str:
    return f"{stem}-{language}{FORMATS[file_format].ending}"
