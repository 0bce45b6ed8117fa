"""Readings and cleanings, in the form in which they are imported."""

from collections.abc import Iterator

from django.utils import timezone

from analytics._readings import LAB_TABLE, STATION_TABLE
from analytics.inputs import ENERGY_VALUES, LINE_VALUES
from pipelines.exports.table import Row, Selection, Table, model_table
from pipelines.models._stations import LabSample, StationReading, in_days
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


def _station_rows(selection: Selection) -> Iterator[Row]:
    """Times are on the plant's clock, with its offset, so the hour that occurs twice is told apart."""
    zone = timezone.get_default_timezone()
    for section in selection.sections():
        stored = StationReading.objects.filter(in_days(section, selection.first_day, selection.last_day))
        ordered = selection.narrow(stored, None).order_by("time", "line_id", "station__km")
        for time, *rest in ordered.values_list(
            "time", "line__code", "station__code", *STATION_TABLE.names
        ).iterator():
            local = time.astimezone(zone)
            yield local.isoformat(" ", "seconds" if local.second else "minutes"), section.code, *rest


TABLES = [
    model_table("lines", LineReading, ["date", "section", "line", *LINE_VALUES], order=("date", "line_id")),
    model_table("energy", EnergyReading, ["date", "section", "unit", *ENERGY_VALUES]),
    Table("station-readings", ["time", "section", "line", "station", *STATION_TABLE.names], _station_rows),
    model_table(
        "lab", LabSample, ["date", "section", "line", *LAB_TABLE.names], order=("date", "temperature_c")
    ),
    Table("cleanings", ["section", "line", "start", "end", "kind", "source", "cost", "note"], cleaning_rows),
]
