"""An issued report as one ZIP for an auditor: its files, its record, and its inputs in readable form."""

import zipfile
from typing import IO

import pandas as pd
from django.utils.text import slugify

from analytics._readings import ALL_TABLES, STATION_TABLE, Table
from pipelines.exports.formats import csv_text
from pipelines.models.reports import Report
from pipelines.reports.frozen import _worth_packing, read_part, thaw
from pipelines.reports.records import file_name, record_of


def write_archive(report: Report, out: IO[bytes]) -> None:
    record = record_of(report)
    with zipfile.ZipFile(out, "w") as archive:

        def add(name: str, content: bytes | str) -> None:
            entry = zipfile.ZipInfo(name, report.issued_at.timetuple()[:6])
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)

        add("record.json", report.record)
        add("figures.json", read_part(record.figures))
        add("basis.json", read_part(record.basis))
        for language, files in sorted(report.files.items()):
            for file_format, sha256 in sorted(files.items()):
                add(file_name(report.number, file_format, language), read_part(sha256))
        for section in record.sections:
            folder, log = (
                f"inputs/{section.id}-{slugify(section.code, allow_unicode=True)}",
                thaw(section.inputs).log,
            )
            add(f"{folder}/section.json", read_part(section.inputs))
            for table in ALL_TABLES:
                if (frame := getattr(log, table.name)) is not None:
                    name = "station-readings" if table is STATION_TABLE else table.name
                    add(f"{folder}/{name}.csv", _as_csv(table, frame, section.code, log.spec.time_zone))


def _as_csv(table: Table, frame: pd.DataFrame, section: str, time_zone: str) -> str:
    """In the form that is imported."""
    frame = frame[[table.moment, *table.codes, *_worth_packing(table.name, frame, table.names)]].copy()
    for name in table.codes:
        frame[name] = frame[name].map(csv_text)
    if table.moment == "time":
        frame["time"] = frame["time"].dt.tz_localize("UTC").dt.tz_convert(time_zone)
    frame.insert(1, "section", csv_text(section))
    return frame.to_csv(index=False, lineterminator="\n")
