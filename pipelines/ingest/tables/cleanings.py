"""Turns a table of cleanings into a batch."""

import re
from dataclasses import replace

import numpy as np
from django.utils.translation import gettext as _

from analytics.inputs import CleaningKind
from pipelines.ingest.choices import ALL_LINES
from pipelines.ingest.tables.batches import Batch, Subject
from pipelines.ingest.tables.columns import Column
from pipelines.ingest.tables.conversion import converted
from pipelines.ingest.tables.figures import read_figures
from pipelines.ingest.tables.keys import Keys
from pipelines.ingest.words.codes import as_typed
from pipelines.ingest.words.spelling import words

KINDS = {
    CleaningKind.PERIODIC: re.compile(r"periodic(al)?|routine|regular|периодическ\w+|плановая|регулярная"),
    CleaningKind.PREDIAGNOSTIC: re.compile(r"prediagnostic|preinspection|преддиагностическ\w+"),
    CleaningKind.PRELIMINARY: re.compile(r"preliminary|предварительн\w+"),
    CleaningKind.TARGETED: re.compile(r"targeted|целев\w+"),
}
DETECTED = re.compile(r"detected|обнаружен\w*", re.IGNORECASE)
YES = re.compile(r"true|yes|1|да|истина", re.IGNORECASE)


def _kind(text: str) -> str:
    spelled = "".join(word for word in words(text) if word not in ("cleaning", "очистка"))
    return next((kind.value for kind, spelling in KINDS.items() if spelling.fullmatch(spelled)), text)


def read_cleanings(keys: Keys, unreadable: set[Column]) -> Batch:
    keys = _only_those_done(keys)
    rows, context = keys.rows, keys.context
    sources = {
        column.meaning: column for column in rows.table.meaning(*(c.meaning for c in rows.table.columns))
    }
    sections, bad_sections = keys.sections()
    lines = keys.resolved(sections, keys.typed_lines, "line")
    values = {"section": sections, "line": np.where(lines == ALL_LINES, "", lines)}
    batch = Batch(Subject.CLEANINGS, rows.table, rows.indexes, values, sources, bad_sections.copy())
    for meaning in sources.keys() & {"start", "end"}:
        batch.values[meaning], failed = keys.days(sources[meaning])
        batch.is_faulty |= failed
    if "end" not in sources and sources["start"].heading.meaning == "date":
        batch.values["end"] = batch.values["start"]
        context.findings.note(
            rows.table.place(), _("Each cleaning has one date, and is taken to last that day.")
        )
    elif "end" not in sources or "kind" not in sources:
        message = _("A table of cleanings needs columns for the start, the end and the kind.")
        context.findings.refuse(rows.table.place(rows.table.header[-1]), message)
        batch.is_faulty[:] = True
    if column := sources.get("kind"):
        batch.values["kind"] = rows.each(column, _kind)
    if column := sources.get("note"):
        batch.values["note"] = rows.each(column, as_typed)
    if (column := sources.get("cost")) and column.unit and column not in unreadable:
        costs, failed = read_figures(rows, column, context)
        batch.values["cost"] = converted(costs, "cost", column.unit)
        batch.is_faulty |= failed
    return batch.only(~bad_sections)


def _only_those_done(keys: Keys) -> Keys:
    rows, is_done = keys.rows, np.ones(len(keys.rows), bool)
    if column := keys.column("source"):
        is_detected = rows.each(column, lambda text: bool(DETECTED.fullmatch(text)), bool)
        message = _("Detected cleanings are results, not records, and are left out: rows %(rows)s.")
        rows.note(is_detected, message, keys.context)
        is_done &= ~is_detected
    if column := keys.column("planned"):
        is_planned = rows.each(column, lambda text: bool(YES.fullmatch(text)), bool)
        rows.note(is_planned, _("Cleanings that are only planned are left out: rows %(rows)s."), keys.context)
        is_done &= ~is_planned
    return replace(keys, rows=rows.only(is_done), caption_of=keys.caption_of[is_done])
