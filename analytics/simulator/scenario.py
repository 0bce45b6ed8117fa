"""What may be chosen about a simulated section. Drops are in percent of the nominal diameter."""

import zlib
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Literal

import numpy as np

from analytics.arrays import Floats, Mask
from analytics.inputs import Cleaning, Settings, Span


@dataclass(frozen=True)
class Wax:
    pct_per_day: float = 0.03  # 0: no wax
    seasonality: float = 0.3  # the share by which midwinter is faster, and midsummer slower
    line_spread: float = 0.15  # the share by which the first line is faster, and the last slower
    levels_off_at_pct: float | None = None  # the most that wax takes, on top of the clean level
    clean_drop_pct: float = 0.5  # what a cleaning leaves
    clean_scatter_pct: float = 0.08
    initial_pct: float = 0.8  # wax on the first day
    pace_wander: float = 0.0  # the share by which the pace strays from its season, for a month at a time


@dataclass(frozen=True)
class Pigging:
    """When cleanings happen: by drop or by interval, whichever comes first, and on given dates."""

    at_drop_pct: float | None = 2.5
    delay_days: tuple[int, int] = (5, 20)  # from reaching that drop to the start
    interval_days: int | None = None  # from start to start
    duration_days: tuple[int, int] = (3, 9)
    one_line_share: float = 0.0  # cleanings of the dirtiest line alone
    unlogged_share: float = 0.0
    logged: tuple[Cleaning, ...] = ()
    unlogged: tuple[Span, ...] = ()
    final_drop_pct: float | None = None  # times the last cleaning, so that the last day has this drop
    interval_spread_days: int = 0  # up to so many are added to each interval
    follow_up_days: int | None = None  # a second pig, so long after each cleaning, that finds nothing left


@dataclass(frozen=True)
class Additive(Span):
    """A drag reducer lowers friction and leaves the bore as it is."""

    drag_reduction_pct: float = 11.0
    marked: bool = True  # whether an engineer marked the period


@dataclass(frozen=True)
class Step(Span):
    """A narrowing that no cleaning removes, such as a stuck pig."""

    drop_pct: float = 2.0


@dataclass(frozen=True)
class Cut(Span):
    """Days on which the plan asks for less."""

    flow_share: float = 0.5


@dataclass(frozen=True)
class Plan:
    """A volume to move each day. By default it is met by running one unit more for some hours."""

    flow_shares: tuple[float, float] = (0.85, 1.02)  # the range of the plan, in the pumps' rated flow
    change_days: float = 14.0  # the mean time between changes of plan
    throttled_months_share: float = 0.0  # months in which one line-up runs all day, and is throttled
    variable_speed: bool = False
    speed_logged: bool = True  # otherwise the units are declared variable-speed
    cuts: tuple[Cut, ...] = ()


@dataclass(frozen=True)
class Laboratory:
    """How often viscosity and density are sampled, and what the log holds on the days between."""

    every_days: int = 7
    between: Literal["empty", "repeated", "corrected"] = "empty"  # corrected: to the day's temperature


@dataclass(frozen=True)
class Flaws:
    """The shares of days that are not whole, logged and right. The first and last days are spared."""

    slips: float = 0.0
    gaps: float = 0.0
    stops: float = 0.0
    line_stops: float = 0.0
    part_days: float = 0.0

    @classmethod
    def rough(cls) -> "Flaws":
        return cls(slips=0.015, gaps=0.05, stops=0.008, part_days=0.012)


@dataclass(frozen=True)
class Scenario:
    seed: int = 0
    code: str = "SIM"
    start: date = date(2022, 1, 1)
    end: date = date(2024, 12, 31)
    length_km: float = 130.0
    diameters_m: tuple[float, ...] = (0.8, 1.0)  # a line for each, coded "1", "2", ...
    wax: Wax = Wax()
    pigging: Pigging = Pigging()
    additives: tuple[Additive, ...] = ()
    steps: tuple[Step, ...] = ()
    throttled_share: float = 0.0  # of the head that a wider bore saves
    lineup_days: float | None = 20.0  # the mean time between changes; None: the same three units always
    wear_pct_per_1000_h: float = 0.5
    overhaul_at_loss_pct: float | None = 9.0
    unlogged_overhaul_share: float = 0.0
    noise: float = 1.0  # 1: meters that scatter like the published days'; 0: exact and unrounded
    flaws: Flaws = Flaws()
    energy_by_unit: bool = True  # otherwise the section's total alone
    unit_heads: bool = True
    settings: Settings = field(default_factory=Settings)
    plan: Plan | None = None  # None: a line-up runs all day, and the flow is whatever it gives
    laboratory: Laboratory | None = None  # None: a sample each day
    meter_drift_pct: float = 0.0  # the flow meter's error that persists, for a month at a time
    daily_hours: tuple[int, int] | None = None  # the range of a day's pumping hours; None: round the clock

    def __post_init__(self) -> None:
        if self.end < self.start:
            raise ValueError("The scenario ends before it starts.")
        spans = (*self.additives, *self.steps, *self.pigging.logged, *self.pigging.unlogged)
        if strangers := {span.line for span in spans} - {None, *self.line_codes}:
            raise ValueError(f"The scenario has no line {strangers.pop()!r}.")

    @property
    def day_count(self) -> int:
        return self.day_of(self.end) + 1

    @property
    def line_codes(self) -> list[str]:
        return [str(number + 1) for number in range(len(self.diameters_m))]

    def day_of(self, when: date) -> int:
        return (when - self.start).days

    def date_of(self, day: int) -> date:
        return self.start + timedelta(days=int(day))

    def random(self, subject: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, zlib.crc32(subject.encode())])

    def winter(self) -> Floats:
        """For each day, from 1 in mid-February, when the ground is coldest, to −1 in mid-August."""
        days = np.arange(self.day_count) + (self.start - date(self.start.year, 2, 15)).days
        return np.cos(2 * np.pi * days / 365.25)

    def lines_of(self, span: Span) -> Mask:
        return np.array([span.line in (None, code) for code in self.line_codes])

    def covers(self, span: Span) -> Mask:
        """A span as a mask of days by lines."""
        days = np.arange(self.day_count)
        during = (days >= self.day_of(span.start)) & (days <= self.day_of(span.end or self.end))
        return np.asarray(during[:, None] & self.lines_of(span))
