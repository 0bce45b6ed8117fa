"""Turns a stations' sheet or a laboratory's into batches of station readings and of samples."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _

from analytics.arrays import Floats
from pipelines.ingest.choices import ALL_LINES
from pipelines.ingest.files.sheets import Mask
from pipelines.ingest.findings import quoted
from pipelines.ingest.tables import conversion
from pipelines.ingest.tables._sampling_places import refuse_several_places
from pipelines.ingest.tables._station_columns import OF_SAMPLES, stations_of
from pipelines.ingest.tables._station_rows import Moments, titles_of
from pipelines.ingest.tables.batches import Batch, Subject
from pipelines.ingest.tables.columns import Column
from pipelines.ingest.tables.figures import how_to_choose, read_figures
from pipelines.ingest.tables.grid import Kind
from pipelines.ingest.tables.keys import Keys, Texts
from pipelines.ingest.tables.review import _has_unit, _keep_one, _rank
from pipelines.ingest.words._station_names import Stations
from pipelines.ingest.words.meanings import (
    _PRESSURES,
    _STATION_FLOW,
    _SUCTION,
    _TEMPERATURE,
    DENSITY,
    IGNORE,
    MEANINGS,
    MEASURES,
)
from pipelines.ingest.words.units import Dimension

TIMES = ("hours", "downtime")
A_PLAN = re.compile(r"\b(план(овы[йе])?|прогноз\w*|plan(ned)?|forecast)\b", re.IGNORECASE)
WHAT_HAPPENED = re.compile(r"факт|actual", re.IGNORECASE)
AMOUNTS = (Dimension.VOLUME, Dimension.MASS)


class SheetReader:
    def __init__(self, keys: Keys, moments: Moments) -> None:
        self.keys, self.moments, self.titles = keys, moments, titles_of(keys.rows.table)
        self.rows, self.context, self.table = keys.rows, keys.context, keys.rows.table
        self.findings = self.context.findings
        self.is_of_stations = bool(self.table.meaning("time", "station")) or any(
            column.meaning in _PRESSURES or column._is_unplaced for column in self.table._claimed
        )
        self.figures: dict[Column, Floats] = {}
        self.failed = np.zeros(len(self.rows), bool)

    def batches(self) -> Iterator[Batch]:
        problems_before = len(self.findings.problems)
        self.sections, bad_sections = self.keys.sections()
        self._review_columns()
        if not self.columns:
            return
        self._refuse_other_subjects()
        refuse_several_places(self.rows, self.context)
        has_parts = bool(self.table.meaning("time", "station", "line") or self._meaning(_TEMPERATURE))
        self.moments.read(
            self._is_given(self.columns),
            shares_dates=has_parts and (self.is_of_stations or not self.table.meaning(*MEASURES)),
        )
        if self.is_of_stations and not bad_sections.all():
            self._find_stations()
        self._check_line_option()
        if len(self.findings.problems) > problems_before and (
            self.has_unreadable_columns or bad_sections.any()
        ):
            return
        for column in self.columns:
            self.figures[column], failed = read_figures(self.rows, column, self.context)
            self.failed |= failed
        self.failed |= self.moments.failed
        self._refuse_part_days()
        if self.is_of_stations:
            yield from self._readings()
        yield from self._samples()

    def _meaning(self, *meanings: str) -> list[Column]:
        return [column for column in self.columns if column.meaning in meanings]

    def _is_given(self, columns: list[Column]) -> Mask:
        return np.asarray(
            (self.rows.kinds[:, [column.index for column in columns]] > Kind.MISSING).any(axis=1)
        )

    def _refuse_column(self, column: Column, message: str) -> None:
        self.findings.refuse(self.table.place(self.table.header[-1], column), message)
        self.has_unreadable_columns = True

    def _review_columns(self) -> None:
        self.has_unreadable_columns = False
        rivals: dict[tuple[object, ...], list[Column]] = defaultdict(list)
        known = self._stations(self.sections[0])
        for column in self.table.columns:
            is_filled = self._is_given([column]).any()
            if column.is_remembered:
                self.findings.note(
                    self.table.place(None, column), _("The column is read as you chose last time.")
                )
            if column._is_unplaced:
                message = _(
                    "The heading does not say whether this is the suction, manifold or discharge pressure."
                )
                self._refuse_column(column, f"{message} {how_to_choose(column, _SUCTION)}")
            elif not column.meaning and is_filled:
                self.findings.note(
                    self.table.place(None, column), _("The column is not recognised, and is left out.")
                )
            elif column._is_claimed and not _has_unit(self.rows, column, bool(is_filled), self.context):
                self.has_unreadable_columns = True
            elif is_filled and (column._is_claimed or column.meaning in ("date", "time", "station", "line")):
                station = known.find(column._station) or column._station
                rivals[column.meaning, column.line, station, column._at_c].append(column)
        for group in rivals.values():
            _keep_one(self.rows, sorted(group, key=_rank), self.context)
        self.has_unreadable_columns |= any(column.is_rival for column in self.table.columns)
        self.columns = [
            column
            for column in self.table._claimed
            if column.meaning not in ("", IGNORE) and column.unit and self._is_given([column]).any()
        ]

    def _refuse_other_subjects(self) -> None:
        """A plan, or a table of samples that stands beside the readings with dates of its own."""
        for title in self.titles:
            if A_PLAN.search(title) and not WHAT_HAPPENED.search(title):
                message = _(
                    "“%(title)s” is a plan, not a log. "
                    "Leave the sheet out (--skip-sheet), or correct its title."
                )
                self._refuse_column(self.columns[0], message % {"title": quoted(title)})
        first = min(column.index for column in (*self.columns, *self.table.meaning(*MEASURES)))
        last = max((column.index for column in self._meaning(*OF_SAMPLES)), default=0)
        for column in self.table.columns[first:last]:
            if not column.meaning and (self.rows.kinds[:, column.index] == Kind.DATE).any():
                message = _(
                    "The samples have dates of their own. Put them on a sheet of their own, or below."
                )
                self._refuse_column(column, message)

    def _stations(self, section: str) -> Stations:
        return stations_of(section, self.context)

    def _check_line_option(self) -> None:
        chosen, titled = self.context.choices.line, set(self.keys.from_titles("line")) - {""}
        lines = self.context.equipment.lines_of(self.sections[0])
        if chosen and not self.keys.column("line"):
            for other in sorted(
                one for one in titled if (lines.find(one) or one) != (lines.find(chosen) or chosen)
            ):
                message = _("This is for line %(found)s, while line %(chosen)s was chosen (--line).")
                self._refuse_column(
                    self.columns[0], message % {"found": quoted(other), "chosen": quoted(chosen)}
                )

    def _find_stations(self) -> None:
        """Gives each column its station, unless the rows name them."""
        named, sections = self.keys.column("station"), [one for one in pd.unique(self.sections) if one]
        if named:
            return
        known = self._stations(sections[0])
        titled = "" if any(column._station for column in self.columns) else known.the_one_in(self.titles)
        reported = set()
        for column in self.columns:
            column._station = column._station or titled or ""
            typed = column._station
            if not typed and column.meaning in _PRESSURES:
                message = _("The heading does not say which station this is. There are: %(known)s.")
                hint = how_to_choose(column, column.meaning, part="CODE")
                self._refuse_column(column, f"{message % {'known': known.listed() or '–'}} {hint}")
            for section in sections if typed and typed not in reported else ():
                if problem := self._why_not(typed, section):
                    reported.add(typed)
                    self._refuse_column(column, problem)
            if len(sections) == 1:
                column._station = known.find(typed) or typed

    def _why_not(self, typed: str, section: str) -> str:
        known = self.context.equipment._stations.get(section, Stations())
        values = {"name": quoted(typed), "section": section, "known": known.listed()}
        if section not in self.context.equipment.sections.codes or known.find(typed) in known.km:
            return ""
        if known.find(typed):
            message = _(
                "Station “%(name)s” has no distance or no elevation. "
                "Give both under Set-up, or as km and elevation_m in plant.toml."
            )
        elif known.names:
            message = _(
                "Section %(section)s has no station “%(name)s”. Its stations are: %(known)s. "
                "Write a station's code or name, or add the station under Set-up."
            )
        else:
            message = _(
                "Section %(section)s has no stations, so “%(name)s” is unknown. Add them with their "
                "distances and elevations under Set-up, or in plant.toml."
            )
        return message % values

    def _codes(self, typed: Texts | str) -> Texts:
        pairs = pd.MultiIndex.from_arrays(
            [self.sections, np.broadcast_to(np.asarray(typed, object), len(self.rows))]
        )
        positions, distinct = pairs.factorize()
        return np.array([self._stations(one).find(text) or text for one, text in distinct], object)[positions]

    def _typed_stations(self) -> Texts:
        column = self.keys.column("station")
        assert column
        typed = self.rows.each(column, str)
        for section, text in dict.fromkeys(zip(self.sections, typed, strict=True)):
            if problem := self._why_not(text, section):
                where = (typed == text) & (self.sections == section) & self._is_given(self.columns)
                self.moments.refuse(where, column, problem)
        self.failed |= self.moments.failed
        return self._codes(typed)

    def _refuse_part_days(self) -> None:
        for column in self._meaning(*TIMES):
            assert column.unit
            hours = conversion.converted(self.figures[column], column.meaning, column.unit)
            run = hours if column.meaning == "hours" else 24 - hours
            message = _(
                "One row of pressures stands for a whole day, while this day ran only in part. "
                "Give its readings with their times, or log it as a line's day."
            )
            self.rows.refuse((run > 0) & (run < 24), column, lambda _at, said=message: said, self.context)  # type: ignore[misc]

    def _lines(self, line: str, is_wanted: Mask, column: Column) -> Texts:
        lines = self.keys.resolved(
            self.sections, line or self.keys.typed_lines, "line", fills_only_line=self.is_of_stations
        )
        if (
            self.is_of_stations
            and not line
            and not self.keys.column("line")
            and (is_wanted & (lines == "")).any()
        ):
            message = _("The line is not given. Choose it (--line CODE), or give it in a column.")
            self.findings.refuse(self.table.place(self.table.header[-1], self.columns[0]), message)
        return lines

    def _groups(self) -> dict[tuple[str, str], dict[str, Column]]:
        """The columns of each line and station, by their meanings."""
        own = self._meaning(_STATION_FLOW, *_PRESSURES, _TEMPERATURE)
        lines = sorted({column.line for column in own if column.line}) or [""]
        km = self._stations(self.sections[0]).km
        groups: dict[tuple[str, str], dict[str, Column]] = defaultdict(dict)
        for column in sorted(own, key=lambda one: (not one._station, not one.line)):
            if lines != [""] and not column.line and column.meaning != _TEMPERATURE:
                message = _("The heading does not say which line this is.")
                self._refuse_column(column, f"{message} {how_to_choose(column, IGNORE)}")
                continue
            for line in [column.line] if column.line else lines:
                placed = [station for own_line, station in groups if own_line == line and station]
                station = column._station or min(placed, key=lambda code: km.get(code, np.inf), default="")
                if groups[line, station].setdefault(column.meaning, column) is not column:
                    message = _("The column is left out, as “%(other)s” gives the %(meaning)s too.")
                    names = {
                        "other": quoted(groups[line, station][column.meaning].label),
                        "meaning": MEANINGS[column.meaning].label,
                    }
                    self.findings.note(self.table.place(None, column), message % names)
                elif station != column._station:
                    message = _("The column names no station, so it is stored with the first one, %(code)s.")
                    self.findings.note(self.table.place(None, column), message % {"code": station})
        return groups

    def _readings(self) -> Iterator[Batch]:
        rows, keys = self.rows, self.keys
        typed = self._typed_stations() if keys.column("station") else np.full(len(rows), "", object)
        series = pd.MultiIndex.from_arrays([self.sections, keys.typed_lines, typed]).factorize()[0]
        ends = self.context.equipment._day_ends_at_hour
        times = self.moments.times(series, pd.Series(self.sections).map(ends).fillna(24).to_numpy(float))
        self.failed |= self.moments.failed
        for (line, station), columns in self._groups().items():
            is_wanted = self._is_given(list(columns.values())) & ~np.isnat(times) & ~self.moments.failed
            lines = self._lines(line, is_wanted, next(iter(columns.values())))
            if not keys.column("line"):
                is_wanted &= lines != ""
            values: dict[str, Any] = {
                name: self._converted(column, is_wanted) for name, column in columns.items()
            }
            stations = self._codes(station) if station else typed
            if not station and not keys.column("station"):
                continue  # Its columns are already refused.
            values |= {"time": times, "section": self.sections, "line": lines, "station": stations}
            if np.isfinite(self.moments.offsets_h).any():
                values["utc_offset_s"] = 3600 * self.moments.offsets_h
            batch = Batch(
                Subject.STATIONS, self.table, rows.indexes, values, self._sources(columns), self.failed
            )
            yield batch.only(is_wanted & (lines != ALL_LINES))

    def _sources(self, columns: dict[str, Column]) -> dict[str, Column]:
        found = {key: self.keys.column(key) for key in ("date", "time", "section", "line", "station")}
        found["time"] = found["time"] or found["date"]
        return {key: column for key, column in found.items() if column} | columns

    def _converted(self, column: Column, is_wanted: Mask) -> Floats:
        raw, unit = self.figures[column], column.unit
        assert unit
        if column.meaning == _STATION_FLOW and unit.dimension in AMOUNTS and self.moments.clock:
            message = _(
                "Beside a time, %(unit)s may be a rate, "
                "an amount since the last reading or a meter's register."
            )
            hint = how_to_choose(column, column.meaning, "UNIT")
            self._refuse_column(column, f"{message % {'unit': unit}} {hint}")
        density: Floats | float = np.nan
        if conversion.needs_density(column.meaning, unit):
            density = self._density_for(column)
            if (is_lost := is_wanted & np.isfinite(raw) & (raw != 0) & ~(density > 0) & ~self.failed).any():
                message = _("To convert %(unit)s, the table needs the oil's density on the same day.")
                place = self.table.place(self.rows.indexes[np.argmax(is_lost)], column)
                self.findings.refuse(place, message % {"unit": unit})
                self.failed |= is_lost
        ours = conversion.converted(raw, column.meaning, unit, density)
        return ours if ours is raw else conversion.without_noise(ours)

    def _density_for(self, column: Column) -> Floats:
        """The row's own, or else its day's, taken to the column's temperature."""
        given = [one for one in self._meaning(DENSITY) if one.line in ("", column.line)]
        if not given:
            return np.full(len(self.rows), np.nan)
        best = min(given, key=lambda one: (one._at_c != column._at_c, one._station != column._station))
        density = self._by_day(self._converted(best, np.zeros(len(self.rows), bool)))
        if best._at_c == column._at_c:
            return density
        given_c, wanted_c = (self._by_day(self._temperatures(one, must=False)) for one in (best, column))
        return conversion._density_at(density, given_c, wanted_c)

    def _by_day(self, values: Floats) -> Floats:
        days = [self.sections, self.keys.typed_lines, self.moments.days]
        series = pd.Series(values)
        return np.asarray(series.fillna(series.groupby(days).transform("median")), float)

    def _temperatures(self, column: Column, *, must: bool = True) -> Floats:
        """That of the heading, or of the one column of temperatures that goes with this one."""
        if column._at_c is not None:
            return np.full(len(self.rows), column._at_c)
        near = [
            one for one in self._meaning(_TEMPERATURE) if one.line in ("", column.line) or not column.line
        ]
        near = [one for one in near if one._station == column._station] or near
        if len(near) == 1:
            return self._converted(near[0], np.zeros(len(self.rows), bool))
        if must:
            message = _("The heading does not say at which temperature the %(meaning)s was measured.")
            hint = how_to_choose(column, column.meaning, part="DEGREES")
            hint += " " + _("DEGREES is the temperature, such as 20C.")
            self._refuse_column(column, f"{message % {'meaning': MEANINGS[column.meaning].label}} {hint}")
        return np.full(len(self.rows), np.nan)

    def _samples(self) -> Iterator[Batch]:
        groups: dict[tuple[str, str, float | None], dict[str, Column]] = defaultdict(dict)
        for column in self._meaning(*OF_SAMPLES):
            groups[column.line, column._station, column._at_c][column.meaning] = column
        for (line, _station, at_c), columns in groups.items():
            first = next(iter(columns.values()))
            is_wanted = (
                self._is_given(list(columns.values())) & ~np.isnat(self.moments.days) & ~self.moments.failed
            )
            temperatures, *_same = (self._temperatures(column) for column in columns.values())
            if self.has_unreadable_columns:
                continue
            if self.is_of_stations:
                temperatures = self._by_day(temperatures)
            is_untold = is_wanted & np.isnan(temperatures) & ~self.failed
            message = _(
                "The row does not say at which temperature this was measured. Fill in the temperature."
            )
            self.rows.refuse(is_untold, first, lambda _at, said=message: said, self.context)  # type: ignore[misc]
            lines = self.keys.resolved(self.sections, line or self.keys.typed_lines, "line")
            values: dict[str, Any] = {
                name: self._converted(column, is_wanted) for name, column in columns.items()
            }
            values |= {"date": self.moments.days, "section": self.sections, _TEMPERATURE: temperatures}
            values["line"] = np.where(lines == ALL_LINES, "", lines)
            sources = self._sources(columns)
            if at_c is None and (near := self._meaning(_TEMPERATURE)):
                sources[_TEMPERATURE] = near[0]
            batch = Batch(Subject.LAB, self.table, self.rows.indexes, values, sources, self.failed)
            batch = batch.only(is_wanted & np.isfinite(temperatures) & ~self.failed)
            if self.is_of_stations and len(batch.rows):
                batch = self._one_a_day(batch, list(columns))
            yield batch

    def _one_a_day(self, batch: Batch, names: list[str]) -> Batch:
        frame = pd.DataFrame(batch.values)
        days = frame.groupby(["section", "line", "date"], sort=False)
        for name in (*names, _TEMPERATURE):
            batch.values[name] = conversion.without_noise(days[name].transform("median").to_numpy())
        is_first = np.asarray(days.cumcount() == 0)
        for name in names if not is_first.all() else ():
            message = _("Each day's median is stored as a laboratory sample.")
            self.findings.note(self.table.place(None, batch.sources[name]), message)
        return batch.only(is_first)
