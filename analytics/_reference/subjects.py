"""Each line that has a reference, and the section where it has one of its own, as the check reads them.

Narrowing is 100·ln(reference / d), from each day's own readings. It owes nothing to the estimator's trend,
which takes the reference and the friction law on trust.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics.arrays import Floats, Mask
from analytics.daily import DailyFigures
from analytics.fouling.assess import Fouling
from analytics.fouling.codes import SuspectReason
from analytics.fouling.events import DetectedCleaning
from analytics.fouling.series import LONGEST_CLEANING_DAYS, Ints, bounds, covered, day_number, day_numbers
from analytics.grid import spread
from analytics.inputs import CleaningKind, SectionLog, Span

BLOCK_READINGS = 5
# Wax grows between neighbouring blocks. Beyond this, it would hide what the flow did.
LONGEST_PAIR_DAYS = 15
LEVEL_READINGS = 10
LEAST_LEVEL_READINGS = 3
LONGEST_LEVEL_DAYS = 25
# By then the estimator has made up its mind about a cleaning that nobody logged.
DETECTION_DAYS = 30
# A smaller rise may be a new sample or a drifting meter, and would pass for a pig that left much behind.
LEAST_DETECTED_GAIN_PCT = 1.0
# Wax may grow fastest on a clean wall. That shows in the days after some four cleanings, and until then the
# pace of whole runs is the better guess.
RUNS_PACE_WEIGHT = 300
# A cleaning lets more oil through, if anything. In another friction zone, a cut in flow passes for one.
FLOW_ACROSS_CLEANING = (0.95, 1.15)
READINGS = ("flow_m3_s", "viscosity_mm2_s", "bore_head_m")


class Points(NamedTuple):
    """Medians of a few sound days each, which no slip can move."""

    known_on: Ints  # the day on which the last of them was logged
    day: Floats
    narrowing_pct: Floats
    rows: Ints  # the middle day's row in the grid
    readings: dict[str, Floats]  # by the names in READINGS, with a column for each of the subject's lines

    def upto(self, day: int) -> "Points":
        known = self.known_on <= day
        readings = {name: values[known] for name, values in self.readings.items()}
        return Points(*(values[known] for values in self[:4]), readings)  # type: ignore[arg-type, call-arg]


@dataclass(frozen=True)
class Subject:
    line: str | None  # None for the section
    columns: list[int]  # its lines in the grid
    day: Ints
    narrowing_pct: Floats  # NaN on a day that is not sound
    reference_m: Floats
    nominal_m: Floats
    readings: dict[str, Floats]
    pigged: list[tuple[int, int]]  # the first and last day of each logged cleaning in any of its lines
    cleaned: list[tuple[int, int]]  # the last day of each whole cleaning, and when it is known of
    one_viscosity: Mask  # the day's viscosity is a constant, and no sample

    @cached_property
    def sound(self) -> Ints:
        return np.flatnonzero(np.isfinite(self.narrowing_pct))

    @cached_property
    def _starts(self) -> Ints:
        return np.array([*sorted(first for first, _ in self.pigged), np.iinfo(np.int64).max])

    def run_of(self, day: Floats | Ints) -> Ints:
        """How many logged cleanings had begun."""
        return self._starts.searchsorted(day, "right")

    def blocks_of(self, rows: Ints, size: int) -> Points:
        """The given days in blocks. Each run starts them anew, so that none straddles a cleaning."""
        run = self.run_of(self.day[rows])
        place = np.arange(len(rows)) - run.searchsorted(run)
        last = np.flatnonzero(place % size == size - 1)
        members = rows[last[:, None] - np.arange(size)[::-1]]
        middle = members[:, size // 2]

        def median(values: Floats) -> Floats:
            return np.sort(values[members], axis=1)[:, size // 2]

        readings = {name: median(values) for name, values in self.readings.items()}
        day = self.day[middle].astype(float)
        return Points(self.day[members[:, -1]], day, median(self.narrowing_pct), middle, readings)

    @cached_property
    def blocks(self) -> Points:
        return self.blocks_of(self.sound, BLOCK_READINGS)

    def neighbours(self, blocks: Points) -> Mask:
        """For each block after the first: only time and the way of running part it from the one before."""
        return np.asarray(
            (np.diff(self.run_of(blocks.day)) == 0) & (np.diff(blocks.day) <= LONGEST_PAIR_DAYS)
        )

    def _pace(self, known_on: Ints) -> Floats:
        """The narrowing a day over whole runs, as it was known on each of some days."""
        blocks, paired = self.blocks, self.neighbours(self.blocks)
        steps = (np.clip(np.diff(blocks.narrowing_pct), -1, 1), np.diff(blocks.day))
        growth, days = (np.append(0, np.cumsum(each * paired)) for each in steps)
        return np.asarray((growth / np.maximum(days, 1))[blocks.known_on[1:].searchsorted(known_on, "right")])

    @cached_property
    def levels(self) -> Points:
        """What each cleaning left: its first readings, less the wax that the line usually grows by then."""
        ends, noticed = np.array(self.cleaned, dtype=np.int64).reshape(-1, 2).T
        day = np.append(self.day[self.sound], np.full(LEVEL_READINGS, np.iinfo(np.int64).max))
        places = day.searchsorted(ends, "right")[:, None] + np.arange(LEVEL_READINGS)
        stop = np.minimum(self._starts[self.run_of(ends)], ends + LONGEST_LEVEL_DAYS)
        taken = day[places] < stop[:, None]
        known_on = np.maximum(np.where(taken[:, -1], day[places[:, -1]], stop), noticed)
        kept = np.flatnonzero((taken.sum(axis=1) >= LEAST_LEVEL_READINGS) & (known_on <= self.day[-1]))
        kept = kept[np.argsort(known_on[kept], kind="stable")]
        taken, ends = taken[kept], ends[kept]
        rows = self.sound[np.where(taken, places[kept], places[kept, :1])]

        def median(values: Floats) -> Floats:
            return known_median(np.where(taken[(..., *[None] * (values.ndim - 2))], values, np.nan))

        age, narrowing = (self.day[rows] - ends[:, None]).astype(float), self.narrowing_pct[rows]
        later = np.where(taken, age - (age * taken).sum(axis=1, keepdims=True) / taken.sum(1)[:, None], 0)
        narrower = np.clip(narrowing - median(narrowing)[:, None], -1.5, 1.5)
        growth = np.cumsum((later * narrower).sum(axis=1)) + RUNS_PACE_WEIGHT * self._pace(known_on[kept])
        pace = np.maximum(growth / (np.cumsum((later**2).sum(axis=1)) + RUNS_PACE_WEIGHT), 0)
        readings = {name: median(values[rows]) for name, values in self.readings.items()}
        level_pct = median(narrowing - pace[:, None] * age)
        return Points(known_on[kept], ends.astype(float), level_pct, rows[:, 0], readings)


def known_median(values: Floats) -> Floats:
    """Each row's median without its NaN. Many times faster than NumPy's own on short rows."""
    ordered = np.sort(values, axis=1)
    count = np.isfinite(values).sum(axis=1, keepdims=True)
    low, high = (np.take_along_axis(ordered, np.maximum(at, 0), 1) for at in ((count - 1) // 2, count // 2))
    return np.asarray((low + high)[:, 0] / 2)


def trailing(values: Floats, size: int) -> Floats:
    """A row for each value: it and those before it, padded with NaN."""
    return np.append(np.full(size - 1, np.nan), values)[np.arange(len(values))[:, None] + np.arange(size)]


def subjects_of(log: SectionLog, daily: DailyFigures, fouling: Fouling) -> list[Subject]:
    grid, spec, day = daily.grid, log.spec, day_numbers(daily.grid)

    def subject(line: str | None, columns: list[int], figures: dict[str, Floats]) -> Subject:
        logged = [each for each in log.cleanings if line is None or each.line in (None, line)]
        # A targeted cleaning follows a repair, and need not reach the rest of the line.
        whole = [each for each in logged if each.kind != CleaningKind.TARGETED and each.end]
        pigged = [(first, min(last, first + LONGEST_CLEANING_DAYS)) for first, last in map(bounds, logged)]
        cleaned = {(last, last) for last in _last_days(whole, line)}
        flow = grid.lines["flow_m3_s"][:, columns].sum(axis=1)
        detected = [each for each in fouling.detected if _is_plain(each, day, flow)]
        cleaned |= {(last, last + DETECTION_DAYS) for last in _last_days(detected, line)}
        unsound = (figures["suspect"] != 0) | (figures["blind"] != 0) | covered(day, pigged)
        unsound |= ~grid.running[:, columns].all(axis=1) | covered(day, _frozen_spans(fouling, line, day))
        reference_m = figures["reference_diameter_m"]
        return Subject(
            line=line,
            columns=columns,
            day=day,
            narrowing_pct=np.where(unsound, np.nan, 100 * np.log(reference_m / figures["diameter_m"])),
            reference_m=reference_m,
            nominal_m=figures["nominal_diameter_m"],
            readings={name: grid.lines[name][:, columns] for name in READINGS},
            pigged=pigged,
            cleaned=sorted(cleaned),
            one_viscosity=np.asarray(grid.samples["viscosity_mm2_s"].constant[:, columns].all(axis=1)),
        )

    names = ("diameter_m", "reference_diameter_m", "nominal_diameter_m", "suspect", "blind")
    by_line = {name: spread(fouling.line_days[name], grid.line_cells, grid.running.shape) for name in names}
    found = [
        subject(line.code, [column], {name: values[:, column] for name, values in by_line.items()})
        for column, line in enumerate(spec.lines)
    ]
    if len(found) > 1 and (spec.clean_diameter_m or spec.nominal_diameter_m):
        # The section's nominal diameter counts only on the days when a line has no reference.
        own = spec.clean_diameter_m or np.isnan(by_line["reference_diameter_m"]).any(axis=1)
        days: pd.DataFrame = fouling.days
        figures = {name: np.where(own, days[name].to_numpy(float), np.nan) for name in names}
        found.append(subject(None, list(range(len(found))), figures))
    return [each for each in found if len(each.sound)]


def _frozen_spans(fouling: Fouling, line: str | None, day: Ints) -> Iterator[tuple[int, int]]:
    """A frozen reading has an alert of its own, and was wrong before its days became suspect."""
    for each in fouling.episodes:
        is_frozen = each.facts.get("cause") == SuspectReason.FROZEN and each.facts.get("value") in READINGS
        if is_frozen and line in (None, *each.lines):
            began = day_number(date.fromisoformat(str(each.facts["began_on"])))
            yield began, day_number(each.resolved_on) - 1 if each.resolved_on else day[-1]


def _is_plain(cleaning: DetectedCleaning, day: Ints, flow_m3_s: Floats) -> bool:
    """Whether nothing but a pig explains it."""
    if cleaning.gain_pct < LEAST_DETECTED_GAIN_PCT:
        return False
    first, last = bounds(cleaning)
    before = flow_m3_s[(day < first) & (flow_m3_s > 0)][-BLOCK_READINGS:]
    after = flow_m3_s[(day > last) & (flow_m3_s > 0)][:BLOCK_READINGS]
    least, most = FLOW_ACROSS_CLEANING
    return bool(len(before) and len(after) and least < np.median(after) / np.median(before) < most)


def _last_days(cleanings: Sequence[Span], line: str | None) -> list[int]:
    """Of those that clean all of a line, or all of the section."""
    return [bounds(each)[1] for each in cleanings if each.line in (None, line)]
