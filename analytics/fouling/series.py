"""One line's log as the estimator reads it: arrays with an element for each of the section's days.

The estimator works on *narrowing*, 100·ln(base / d), in per cent. The base is the nominal diameter, or
1 m where that is unknown. Meter errors are relative, so on this scale they add up and have one size.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Floats, Mask, Values, known, last_index
from analytics.daily import DailyFigures
from analytics.fouling._mixed_days import mixing_excess_pct
from analytics.fouling._sample_errors import SampleErrors, sample_errors
from analytics.grid import LogGrid
from analytics.inputs import SectionLog, Span

Ints = NDArray[np.int64]

EPOCH = date(1970, 1, 1)
NEVER = -(10**9)
# A cleaning whose end nobody entered must not switch the alert off for ever.
LONGEST_CLEANING_DAYS = 30


@dataclass(frozen=True)
class LineSeries:
    code: str
    day: Ints  # days since EPOCH
    logged: Mask
    running: Mask
    values: dict[str, Floats]  # the readings, by the names in LINE_VALUES
    narrowing_pct: Floats  # NaN without a diameter, in a marked period, and on a day ruled suspect
    base_m: Floats
    reference_m: Floats
    rebuilt: Mask  # the first day of a new geometry
    blind: Mask
    ruled_suspect: Mask
    ruled_sound: Mask
    cleaning: Mask  # a logged cleaning is under way
    cleaned_on: Ints  # the last day of the latest logged cleaning that is over, or NEVER
    cleanings: tuple[Span, ...]
    periods: tuple[Span, ...]
    dismissed: tuple[Span, ...]
    samples: SampleErrors | None = None  # None if each day has its own viscosity

    def reference_pct(self, index: int) -> float | None:
        """The reference diameter on a day, as a narrowing."""
        return known(100 * np.log(self.base_m[index] / self.reference_m[index]))

    def diameter_m(self, narrowing_pct: Floats) -> Floats:
        return self.base_m * np.exp(-narrowing_pct / 100)


def day_number(day: date) -> int:
    return (day - EPOCH).days


def date_of(day: int) -> date:
    return EPOCH + timedelta(days=int(day))


def day_numbers(grid: LogGrid) -> Ints:
    return grid.dates.astype("datetime64[D]").astype(np.int64)


def bounds(span: Span) -> tuple[int, int]:
    """A span's first and last day."""
    return day_number(span.start), day_number(span.end or date.max)


def overlaps(spans: Iterable[Span], first: int, last: int) -> bool:
    return any(start <= last and end >= first for start, end in map(bounds, spans))


def covered(day: Ints, stretches: Iterable[tuple[int, int]]) -> Mask:
    """The days that lie in any of the inclusive stretches."""
    inside = np.zeros(len(day), dtype=bool)
    for first, last in stretches:
        inside[day.searchsorted(first) : day.searchsorted(last, "right")] = True
    return inside


def carried(values: Values, mask: Mask, before: Values = np.nan) -> Values:
    """Each day's value where the mask holds, and otherwise that of the latest day on which it did."""
    index = last_index(mask)
    return np.where(index >= 0, values[index], before)


def rulings(log: SectionLog, day: Ints, line: str | None) -> tuple[Mask, Mask]:
    """The days ruled suspect, and those ruled sound. A line's own ruling outranks the section's."""
    ruled = {day_number(each.date): each.suspect for each in log.verdicts if each.line is None}
    ruled |= {day_number(each.date): each.suspect for each in log.verdicts if each.line == line}
    suspect = np.isin(day, [number for number, verdict in ruled.items() if verdict])
    return suspect, np.isin(day, list(ruled)) & ~suspect


def line_series(log: SectionLog, daily: DailyFigures, grid: LogGrid, column: int) -> LineSeries:
    code, day = log.spec.lines[column].code, day_numbers(grid)
    own = grid.line_cells[1] == column

    def spread(name: str) -> Floats:
        values = np.full(len(day), np.nan)
        values[grid.line_cells[0][own]] = daily.line_days[name].to_numpy(float)[own]
        return values

    def on_line(spans: Iterable[Span]) -> tuple[Span, ...]:
        return tuple(span for span in spans if span.line in (None, code))

    logged = ~np.isnan(grid.lines["hours"][:, column])
    base_m = carried(np.nan_to_num(spread("nominal_diameter_m"), nan=1.0), logged, 1.0)
    cleanings, periods = on_line(log.cleanings), on_line(log.periods)
    blind = covered(day, map(bounds, periods))
    ruled_suspect, ruled_sound = rulings(log, day, code)
    stated = [bounds(cleaning) for cleaning in cleanings]
    believed = [(first, min(last, first + LONGEST_CLEANING_DAYS - 1)) for first, last in stated]
    ends = np.unique([NEVER, *(last for _, last in stated + believed)])
    narrowing_pct = 100 * np.log(base_m / spread("diameter_m")) - mixing_excess_pct(grid, column)
    sensitivity = grid.lines["viscosity_exponent"][:, column] / grid.lines["diameter_exponent"][:, column]
    return LineSeries(
        code=code,
        day=day,
        logged=logged,
        running=grid.running[:, column],
        values={name: values[:, column] for name, values in grid.lines.items()},
        narrowing_pct=np.where(blind | ruled_suspect, np.nan, narrowing_pct),
        base_m=base_m,
        reference_m=carried(spread("reference_diameter_m"), logged),
        rebuilt=(np.diff(base_m, prepend=base_m[:1]) != 0) & (np.cumsum(logged) > 1),
        blind=blind,
        ruled_suspect=ruled_suspect,
        ruled_sound=ruled_sound,
        cleaning=covered(day, believed),
        cleaned_on=ends[ends.searchsorted(day) - 1],
        cleanings=cleanings,
        periods=periods,
        dismissed=on_line(log.dismissed),
        samples=sample_errors(day.astype(float), grid.samples["viscosity_mm2_s"], column, sensitivity),
    )
