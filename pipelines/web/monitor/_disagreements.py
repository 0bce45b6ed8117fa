"""Days on which a typed line reading, which is the one used, differs from the stations' readings."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import QuerySet

from pipelines.formats import NO_BREAK_SPACE, UNKNOWN, format_significant
from pipelines.models._station_days import ReducedDay
from pipelines.models.plant import Line, Section
from pipelines.models.readings import LineReading
from pipelines.web.logbook.site_units import NAMES, SiteUnits

DIGITS = 4


@dataclass(frozen=True)
class Disagreement:
    date: date
    line: str
    name: str
    typed: str
    by_stations: str


def disagreeing(section: Section, line: Line | None = None) -> QuerySet[ReducedDay]:
    """The newest first."""
    days = ReducedDay.objects.filter(section=section, **({"line": line} if line else {}))
    return days.exclude(disagreement="").select_related("line").order_by("-date", "line__code")


def in_words(section: Section, days: Iterable[ReducedDay]) -> list[Disagreement]:
    """In the site's units. Both values convert as the typed one did, so that it reads as it was typed."""
    days, units = list(days), SiteUnits.of(section)
    readings = LineReading.objects.filter(section=section, date__in=[day.date for day in days])
    typed: dict[tuple[date, int], Any] = {(row["date"], row["line_id"]): row for row in readings.values()}

    def shown(day: ReducedDay, stored: float | None) -> str:
        own = {name: value for name, value in typed.get((day.date, day.line_id), {}).items() if value}
        value = units.from_stored(day.disagreement, stored, vars(day) | own)
        symbol = units.symbol(day.disagreement)
        return UNKNOWN if value is None else f"{format_significant(value, DIGITS)}{NO_BREAK_SPACE}{symbol}"

    return [
        Disagreement(
            day.date,
            day.line.code,
            str(NAMES[day.disagreement]),
            shown(day, day.typed_value),
            shown(day, getattr(day, day.disagreement)),
        )
        for day in days
    ]
