"""A day of one line as the stations' grid, times down and stations across, with the day's laboratory sample.

Its rows and cells behave as those of the lines' sheet, so typing, two editors and saving work alike.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from django.conf import settings
from django.db.models import Count, Max, QuerySet
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy

from analytics._clock import day_start
from analytics._readings import LAB_TABLE, STATION_TABLE
from pipelines.models._stations import LabSample, StationReading
from pipelines.models.plant import FlowUnit, HeadUnit, Line, Section
from pipelines.models.pumps import Station
from pipelines.web.logbook.sheet import LATELY, Cell, Row, Sheet
from pipelines.web.logbook.site_units import MPA_PER_KGF_CM2, SiteUnits, Values
from pipelines.web.numbers import as_typed
from pipelines.writes.readings import LAB, STATIONS, ReadingTable

DECLARED = {column.name: column for table in (STATION_TABLE, LAB_TABLE) for column in table.columns}
FLOW, TEMPERATURE = "flow_m3_h", "temperature_c"
PRESSURES = ("suction_mpa", "manifold_mpa", "discharge_mpa")
SHORT_NAMES = {
    FLOW: pgettext_lazy("stations' grid", "Flow"),
    "suction_mpa": pgettext_lazy("stations' grid", "Suction"),
    "manifold_mpa": pgettext_lazy("stations' grid", "Manifold"),
    "discharge_mpa": pgettext_lazy("stations' grid", "Discharge"),
    TEMPERATURE: pgettext_lazy("stations' grid", "Oil temp."),
}
HOUR = timedelta(hours=1)
USUAL_SAMPLES_C = (20.0, 50.0)
MOST_TIMES = 50  # a historian's readings by the minute are not edited by hand
TIME_IN_NAME = re.compile(r"at(\d{9,10})-", re.ASCII)
SAMPLE_IN_NAME = re.compile(r"lab(\d{1,9})_(-?\d{1,9})-", re.ASCII)
MICRO = 10**6


def placed_stations(section: Section) -> QuerySet[Station]:
    return section.stations.exclude(km=None).exclude(elevation_m=None).order_by("km", "code")


@dataclass(frozen=True)
class StationUnits(SiteUnits):
    """A reading has no density beside it, so tonnes become m³/h and metres become MPa."""

    def symbol(self, column: str) -> str:
        if column == FLOW:
            return str((FlowUnit.M3_S if self.flow == FlowUnit.M3_S else FlowUnit.M3_H).label)
        if column in PRESSURES:
            return str((HeadUnit.KGF_CM2 if self.head == HeadUnit.KGF_CM2 else HeadUnit.MPA).label)
        return _(DECLARED[column].unit.symbol)

    def size(self, column: str, line: Values) -> float:
        if column == FLOW and self.flow == FlowUnit.M3_S:
            return 3600.0
        return MPA_PER_KGF_CM2 if column in PRESSURES and self.head == HeadUnit.KGF_CM2 else 1.0


class GridCell(Cell):
    is_folded = False

    @property
    def label(self) -> str:
        return capfirst(_(DECLARED[self.column].label))


class GridRow(Row):
    """One stored row: a station at a time, or a sample at a temperature. `identity` is its key."""

    def __init__(
        self, table: ReadingTable, key: str, title: str, units: SiteUnits, identity: dict[str, Any]
    ) -> None:
        super().__init__(table, None, "", units)
        self.key, self.own_title, self.identity = key, title, identity
        self.cells = {column: GridCell(self, column) for column in table.values if column not in identity}

    @property
    def title(self) -> str:
        return self.own_title


@dataclass
class Time:
    instant: datetime
    clock: str
    aside: str  # what tells it from another row with the same clock
    rows: list[GridRow]


@dataclass
class Heading:
    station: Station
    cells: list[GridCell]

    @property
    def shown(self) -> int:
        return sum(not cell.is_folded for cell in self.cells)

    @property
    def columns(self) -> list[tuple[Any, GridCell]]:
        return [(SHORT_NAMES[cell.column], cell) for cell in self.cells]


class StationGrid(Sheet):
    """The hour at which the day ends has a row too, as on paper. It is the next day's first row as well."""

    _tables = (STATIONS, LAB)

    def __init__(
        self, line: Line, day: date, units: SiteUnits, *, hourly: bool = False, typed: Iterable[str] = ()
    ) -> None:
        """`typed` names the fields of a form that was sent, whose rows must all be there again."""
        self.section, self.line, self.day, self.units = line.section, line, day, units
        self.stations = list(placed_stations(self.section))
        self.start, self.end = (
            day_start(one, settings.TIME_ZONE, self.section.day_ends_at_hour)
            for one in (day, day + timedelta(days=1))
        )
        names = list(typed)
        self.of_line = StationReading.objects.filter(section=self.section, line=line)
        self.last_before = self.of_line.filter(time__lt=self.start).aggregate(last=Max("time"))["last"]
        self.times = self._read_times(hourly, names)
        self.samples = self._read_samples(names)
        self.other_sample = GridRow(LAB, "lab", _("Another sample"), units, {"date": day, "line": ""})
        self.rows = [*(row for time in self.times for row in time.rows), *self.samples, self.other_sample]
        for row in self.rows:
            row.seen, row.values = row.stored, {name: row.stored.get(name) for name in row.cells}
        for cell in self.cells:
            cell.text = cell.seen_text

    def _read_times(self, hourly: bool, names: list[str]) -> list[Time]:
        within = self.of_line.filter(time__range=(self.start, self.end))
        stored = set(within.values_list("time", flat=True).distinct())
        self.has_unshown_times = len(stored) > MOST_TIMES
        sent = {int(found[1]) for name in names if (found := TIME_IN_NAME.match(name))}
        sent_times = [
            one for s in sorted(sent) if self.start <= (one := datetime.fromtimestamp(s, UTC)) <= self.end
        ]
        instants = {*self._hours(hourly, stored), *sent_times[: 2 * MOST_TIMES]}
        instants |= set() if self.has_unshown_times else stored
        readings = within.filter(time__in=instants).select_related("created_in")
        by_place = {(reading.time, reading.station_id): reading for reading in readings}
        times = [Time(instant, *self._clock(instant), []) for instant in sorted(instants)]
        for time in times:
            for station in self.stations:
                row = GridRow(
                    STATIONS,
                    f"at{time.instant.timestamp():.0f}-{station.pk}",
                    f"{time.clock}{time.aside and f' ({time.aside})'}, {station.name or station.code}",
                    self.units,
                    {"time": time.instant, "line": self.line.code, "station": station.code},
                )
                if reading := by_place.get((time.instant, station.pk)):
                    row.reading, row.stored = reading, row.values_of(reading)
                time.rows.append(row)
        return times

    def _hours(self, hourly: bool, stored: set[datetime]) -> list[datetime]:
        """Every other hour of the plant's clock: the even ones, the odd ones or both, as lately logged."""
        if self.last_before:
            lately = self.of_line.filter(time__range=(self.last_before - 23 * HOUR, self.last_before))
            stored = stored | set(lately.values_list("time", flat=True).distinct())
        clocks = [timezone.localtime(instant) for instant in stored]
        counts = [sum(one.hour % 2 == odd and not one.minute for one in clocks) for odd in (0, 1)]
        used = {odd for odd in (0, 1) if hourly or counts[odd] > 2} or {self.section.day_ends_at_hour % 2}
        self.is_hourly = len(used) == 2
        hours = (self.start + number * HOUR for number in range((self.end - self.start) // HOUR + 1))
        return [instant for instant in hours if timezone.localtime(instant).hour % 2 in used]

    def _clock(self, instant: datetime) -> tuple[str, str]:
        local = timezone.localtime(instant)
        clock = local.strftime("%H:%M:%S" if local.second else "%H:%M")
        if local.replace(fold=1 - local.fold).utcoffset() != local.utcoffset():
            return clock, _("after the clocks went back") if local.fold else _("before the clocks go back")
        if instant == self.end and clock == "00:00":
            return "24:00", ""
        return clock, "" if local.date() == self.day else f"{local:%d.%m}"

    def _read_samples(self, names: list[str]) -> list[GridRow]:
        samples: Any = LabSample.objects.filter(section=self.section)
        earlier = samples.filter(date__lt=self.day).order_by("-date").values("date")[:1]
        found = list(samples.filter(date=self.day).select_related("created_in"))
        before = list(samples.filter(date=earlier))
        codes = {0: "", **dict(self.section.lines.values_list("id", "code"))}
        usual = {
            (one.line_id or 0, round(one.temperature_c * MICRO))
            for one in before
            if one.temperature_c % 5 == 0
        }
        stored = {(one.line_id or 0, round(one.temperature_c * MICRO)): one for one in found}
        sent = {(int(one[1]), int(one[2])) for name in names if (one := SAMPLE_IN_NAME.match(name))}
        usual = usual or {(0, round(degrees * MICRO)) for degrees in USUAL_SAMPLES_C}
        rows = []
        for line_id, micro in sorted({*usual, *stored, *sorted(sent)[:MOST_TIMES]}):
            if line_id in codes:
                title = f"{as_typed(micro / MICRO)} °C" + (
                    f", {_('line %s') % codes[line_id]}" if line_id else ""
                )
                identity = {"date": self.day, "line": codes[line_id], TEMPERATURE: micro / MICRO}
                rows.append(row := GridRow(LAB, f"lab{line_id}_{micro}", title, self.units, identity))
                if reading := stored.get((line_id, micro)):
                    row.reading, row.stored = reading, row.values_of(reading)
        return rows

    @property
    def is_logged(self) -> bool:
        return any(row.reading for row in self.rows)

    @property
    def has_own_readings(self) -> bool:
        """The first and the last row may have been typed with the days around this one."""
        return any(
            row.reading for time in self.times if self.start < time.instant < self.end for row in time.rows
        )

    def headings(self) -> list[Heading]:
        """Folds away the columns not logged lately, so that the grid has the shape of the site's sheet."""
        shown = self._logged_lately()
        known = {station for station, _column in shown}
        shown |= {(station, column) for station, column in self._usual_columns() if station not in known}
        for place in range(len(self.stations)):
            for column in STATIONS.values:
                cells = [time.rows[place].cells[column] for time in self.times]
                is_used = any(cell.in_use or cell.changed_meanwhile for cell in cells)
                for cell in cells:
                    cell.is_folded = not is_used and (self.stations[place].pk, column) not in shown  # type: ignore[attr-defined]
        return [
            Heading(station, list(row.cells.values()))  # type: ignore[arg-type]
            for station, row in zip(self.stations, self.times[0].rows, strict=True)
        ]

    def _logged_lately(self) -> set[tuple[int, str]]:
        if not self.last_before:
            return set()
        lately = self.of_line.filter(time__range=(self.last_before - LATELY, self.last_before))
        counts: Any = lately.values("station_id").annotate(*map(Count, STATIONS.values))
        return {
            (one["station_id"], name) for one in counts for name in STATIONS.values if one[f"{name}__count"]
        }

    def _usual_columns(self) -> set[tuple[int, str]]:
        first, last = self.stations[0].pk, self.stations[-1].pk
        pumping = {(station.pk, name) for station in self.stations[:-1] for name in PRESSURES}
        return pumping | {(first, FLOW), (first, TEMPERATURE), (last, PRESSURES[0]), (last, TEMPERATURE)}
