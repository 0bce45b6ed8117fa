"""Readings and cleanings, in the form in which they are imported."""

from collections.abc import Iterator

from analytics.inputs import ENERGY_VALUES, LINE_VALUES
from pipelines.exports.table import Row, Selection, Table, model_table
from pipelines.models.cleanings import Cleaning
from pipelines.models.days import DetectedCleaning
from pipelines.models.readings import EnergyReading, LineReading


def cleaning_rows(selection: Selection) -> Iterator[Row]:
    """A cleaning that is only planned is left out: imported again, it would count as done."""
    span = ("section__code", "line__code", "start", "end")
    for section in selection.sections():
        logged = selection.narrow(Cleaning.objects.filter(section=section, planned=False), "start")
        detected = selection.narrow(DetectedCleaning.objects.filter(section=section), "start")
        rows = [
            *(
                (*where, kind, "logged", cost, note)
                for *where, kind, cost, note in logged.values_list(*span, "kind", "cost", "note")
            ),
            *((*where, None, "detected", None, None) for where in detected.values_list(*span)),
        ]
        yield from sorted(rows, key=lambda row: (row[2], row[1] or ""))


TABLES = [
    model_table("lines", LineReading, ["date", "section", "line", *LINE_VALUES], order=("date", "line_id")),
    model_table("energy", EnergyReading, ["date", "section", "unit", *ENERGY_VALUES]),
    Table("cleanings", ["section", "line", "start", "end", "kind", "source", "cost", "note"], cleaning_rows),
]
