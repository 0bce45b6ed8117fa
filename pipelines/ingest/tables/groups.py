"""Sorts a table's columns by the line or pump unit that they describe."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from django.utils.translation import gettext as _

from pipelines.ingest.tables.batches import Subject
from pipelines.ingest.tables.columns import OF_UNITS, Column
from pipelines.ingest.tables.context import Context
from pipelines.ingest.tables.layout import Table
from pipelines.ingest.words.meanings import ENERGY, FLOW, IGNORE, MEASURES

SIDE = {"side_flow_t", "side_receipt_t", "side_head_m"}
SUMS = {FLOW, "turnover_kt_km"}
TIMES = {"hours", "downtime"}


@dataclass
class Group:
    subject: Subject
    section: str
    line: str  # empty where the rows, a title or the user give it
    pump: str
    columns: dict[str, Column]  # by meaning
    own: list[Column]  # those that no other group shares
    shares_side: bool = False  # its side delivery is the section's, and must count once


def group_columns(table: Table, context: Context) -> Iterator[Group]:
    by_section: dict[str, list[Column]] = defaultdict(list)
    for column in table.meaning(*MEASURES):
        by_section[column.heading.section].append(column)
    for section, columns in by_section.items():
        of_lines = [column for column in columns if column.meaning not in OF_UNITS]
        if all(column.meaning == "turnover_kt_km" for column in of_lines):
            of_lines = []  # Turnover beside electricity is the section's, and is worked out from the flows.
        if of_lines:
            of_lines += [column for column in columns if column.meaning in TIMES and not column.pump]
        of_units = [column for column in columns if column.meaning in OF_UNITS and column not in of_lines]
        groups = [*_line_groups(section, of_lines, table, context), *_energy_groups(section, of_units)]
        for column in set(columns).difference(*(group.columns.values() for group in groups)):
            column.meaning = IGNORE
            message = _(
                "The column is left out: it is a total, or belongs to no line or pump unit that is read."
            )
            context.findings.note(table.place(None, column), message)
        yield from groups


def _line_groups(section: str, columns: list[Column], table: Table, context: Context) -> Iterator[Group]:
    shared = [column for column in columns if not column.line]
    lines = sorted({column.line for column in columns if column.line})
    if not lines:
        if own := [column for column in shared if not (column.is_whole and column.meaning in SUMS)]:
            yield Group(Subject.LINES, section, "", "", {column.meaning: column for column in own}, own)
        return
    by_line = {column.meaning for column in columns if column.line}
    for line in lines:
        own = [column for column in columns if column.line == line]
        chosen = {column.meaning: column for column in own}
        for column in shared:
            if column.meaning in SUMS or column.meaning in by_line:
                continue
            if column.meaning not in SIDE:
                message = _("The column names no line, so it is taken for every line.")
            elif not SIDE & by_line:
                message = _("The column names no line, so it is stored with the first line that runs.")
            elif any(other.meaning in SIDE for other in own):
                message = _("The column names no line, so it is stored with line %(line)s.") % {"line": line}
            else:
                continue
            chosen[column.meaning] = column
            context.findings.note(table.place(None, column), message)
        yield Group(Subject.LINES, section, line, "", chosen, own, shares_side=not SIDE & by_line)


def _energy_groups(section: str, columns: list[Column]) -> Iterator[Group]:
    by_part: dict[tuple[str, str], list[Column]] = defaultdict(list)
    for column in columns:
        by_part["" if column.pump else column.line, column.pump].append(column)
    for (line, pump), own in by_part.items():
        chosen = {column.meaning: column for column in own}
        if ENERGY in chosen:
            yield Group(Subject.ENERGY, section, line, pump, chosen, own)
