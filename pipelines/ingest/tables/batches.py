"""Rows in our units that still know the cells they came from."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from numpy.typing import NDArray

from pipelines.ingest.files.sheets import Indexes, Mask
from pipelines.ingest.findings import Place
from pipelines.ingest.tables.columns import Column
from pipelines.ingest.tables.layout import Table


class Subject(StrEnum):
    PLANT = "plant"
    LINES = "lines"
    ENERGY = "energy"
    STATIONS = "stations"
    LAB = "lab"
    CLEANINGS = "cleanings"


@dataclass
class Batch:
    """A tidy table gives one batch; a wide one gives a batch for each line and pump unit."""

    subject: Subject
    table: Table
    rows: Indexes  # in the sheet
    values: dict[str, NDArray[Any]]  # by the columns of a tidy file; codes may be categorical
    sources: dict[str, Column]  # likewise
    is_faulty: Mask  # something in the row is already reported
    _per_density: dict[str, NDArray[Any]] = field(default_factory=dict)  # as typed, waiting for a density

    def only(self, wanted: Mask) -> "Batch":
        if wanted.all():
            return self
        values = {name: cells[wanted] for name, cells in self.values.items()}
        waiting = {name: cells[wanted] for name, cells in self._per_density.items()}
        return Batch(
            self.subject, self.table, self.rows[wanted], values, self.sources, self.is_faulty[wanted], waiting
        )

    def _keep(self, wanted: Mask) -> None:
        """As `only`, but in place and a column at a time, so that a large batch is never held twice."""
        if wanted.all():
            return
        self.rows, self.is_faulty = self.rows[wanted], self.is_faulty[wanted]
        for columns in (self.values, self._per_density):
            for name in columns:
                columns[name] = columns[name][wanted]

    def place(self, at: int, name: str | None) -> Place:
        return self.table.place(self.rows[at], self.sources.get(name or ""))
