"""How well another friction law would explain a subject's readings, and at what roughness."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analytics._friction import implied_bore
from analytics._line_bores import layout_bores_m
from analytics._reference.signs import (
    LEAST_CHANGE,
    LEAST_PAIR_ERROR_PCT,
    LEVEL_ERROR_PCT,
    RECENT_CLEANINGS,
    WIDE_BLOCKS,
    change_blocks,
    changes_of,
    is_large,
    moves,
)
from analytics._reference.subjects import READINGS, Points, Subject, known_median, trailing
from analytics.arrays import Floats, Values
from analytics.geometry import geometry_on
from analytics.inputs import FrictionLaw, SectionSpec

# From new steel to heavy corrosion, in round steps that move the bore by 0.2 % at most.
ROUGHNESSES_MM = (
    np.concatenate([np.arange(10, 100, 2), np.arange(100, 300, 5), np.arange(300, 1001, 10)]) / 1000
)
# One misfit counts for no more than three standard errors.
WORST_MISFIT = 9.0
# How far from its drawings a clean pipe usually reads.
DESIGN_ERROR_PCT = 0.4


class Fit(NamedTuple):
    law: str
    roughness_mm: float
    misfit: float  # like χ²
    clean_m: float  # the clean bore that it reads
    design_pct: float  # how far that lies below the geometry; NaN where that is unknown


def shift_pct(spec: SectionSpec, subject: Subject, points: Points, law: str, roughness_mm: Values) -> Floats:
    """How much narrower the points read under another law: a row for each roughness.

    `roughness_mm` has a row for each roughness to try, and a column for each line or one for all.
    """
    lines = [spec.lines[column] for column in subject.columns]
    dates = subject.day[points.rows].astype("datetime64[D]")
    length_km = np.transpose(
        [np.nan_to_num(geometry_on(line, dates)[0], nan=spec.length_km) for line in lines]
    )
    flow, viscosity, head_m = (points.readings[name] for name in READINGS)
    own_mm = np.array([line.roughness_mm for line in lines])
    now_m = implied_bore(spec.settings, flow, viscosity, length_km, head_m, own_mm).diameter_m
    other = replace(spec.settings, friction_law=law)
    tried_mm = np.asarray(roughness_mm)[:, None, :]
    other_m = implied_bore(other, flow, viscosity, length_km, head_m, tried_mm).diameter_m
    by_line = np.nan_to_num(100 * np.log(now_m / other_m)) * np.ones_like(tried_mm)
    return np.asarray((by_line * flow).sum(axis=2) / flow.sum(axis=1))


@dataclass(frozen=True)
class Evidence:
    """A subject's points as they were known on one day."""

    spec: SectionSpec
    subject: Subject
    day: int

    @cached_property
    def blocks(self) -> Points:
        return self.subject.blocks.upto(self.day)

    @cached_property
    def levels(self) -> Points:
        return self.subject.levels.upto(self.day)

    @cached_property
    def changing(self) -> dict[str, Points]:
        return {name: change_blocks(self.subject, name).upto(self.day) for name in LEAST_CHANGE}

    @cached_property
    def row(self) -> int:
        """The last sound day."""
        sound = self.subject.sound
        return int(sound[self.subject.day[sound].searchsorted(self.day, "right") - 1])

    @property
    def reference_m(self) -> float:
        return float(self.subject.reference_m[self.row])

    def under(self, points: Points, law: str | None, roughness_mm: Values) -> Floats:
        """The points' narrowing, with a row for each roughness. No law stands for the present one."""
        if law is None:
            return points.narrowing_pct[None, :]
        return points.narrowing_pct + shift_pct(self.spec, self.subject, points, law, roughness_mm)

    def clean_pct(self, law: str | None = None, roughness_mm: Values = None, cleanings: int = 0) -> Floats:
        """What the last cleanings left, or without one the widest that the line has been for a month."""
        if len(self.levels.day):
            levels = self.under(self.levels, law, roughness_mm)
            return np.asarray(np.median(levels[:, -(cleanings or 2 * RECENT_CLEANINGS) :], axis=1))
        blocks = self.under(self.blocks, law, roughness_mm)
        months = trailing(np.arange(blocks.shape[1], dtype=float), WIDE_BLOCKS)[WIDE_BLOCKS - 1 :].astype(int)
        usual = np.median(blocks, axis=1)
        widest = np.median(blocks[:, months], axis=2).min(axis=1, initial=np.inf)
        # Without wax, the widest month is only the luckiest.
        return np.asarray(np.where(usual - widest < 2 * LEVEL_ERROR_PCT, usual, widest))

    def misfit(self, law: str | None = None, roughness_mm: Values = None) -> Floats:
        """How much the bore still moves when flow or viscosity changes, and between clean spells."""
        parts = []
        for name, blocks in self.changing.items():
            paired = self.subject.neighbours(blocks)
            large = is_large(self.subject, blocks, name)
            if (quiet := np.diff(blocks.narrowing_pct)[paired & ~large]).size:
                wax = float(np.median(quiet))
                error = max(1.5 * np.median(np.abs(quiet - wax)), LEAST_PAIR_ERROR_PCT)
            else:
                wax, error = 0.0, LEVEL_ERROR_PCT
            parts.append((np.diff(self.under(blocks, law, roughness_mm))[:, paired & large] - wax) / error)
        if len(self.levels.day):
            clean = self.under(self.levels, law, roughness_mm)
        else:
            clean = self.under(self.blocks, law, roughness_mm)[:, ::WIDE_BLOCKS]
            if clean.shape[1] > 2:  # Wax may be growing steadily.
                day = self.blocks.day[::WIDE_BLOCKS]
                clean = clean - np.maximum(np.polyfit(day, clean.T, 1)[0], 0)[:, None] * day
        parts.append((clean - known_median(clean)[:, None]) / LEVEL_ERROR_PCT)
        return np.asarray(np.minimum(np.hstack(parts) ** 2, WORST_MISFIT).sum(axis=1))

    def fit(self, law: str, settled_mm: dict[int, float]) -> Fit:
        """The roughness at which a law explains the most. `settled_mm` are those already found."""
        tried = ROUGHNESSES_MM[:1] if law == FrictionLaw.LEIBENZON else ROUGHNESSES_MM
        roughness_mm = np.transpose(
            [0 * tried + settled_mm.get(each, tried) for each in self.subject.columns]
        )
        clean_m = self.reference_m * np.exp(-self.clean_pct(law, roughness_mm) / 100)
        design_pct = 100 * np.log(self._design_m(law) / clean_m)
        off_design = np.minimum(np.nan_to_num(design_pct / DESIGN_ERROR_PCT) ** 2, WORST_MISFIT)
        misfit = self.misfit(law, roughness_mm) + off_design
        # Changes tell roughness only loosely. Of those that they allow, take the one that fits the drawings.
        allowed = misfit <= misfit.min() + WORST_MISFIT / 2
        best = int(np.argmin(np.where(allowed, off_design + misfit / 1000, np.inf)))
        return Fit(
            law, float(tried[best]), float(misfit[best]), float(clean_m[best]), float(design_pct[best])
        )

    def still_moves(self, law: str, roughness_mm: list[float]) -> bool:
        for name, blocks in self.changing.items():
            corrected = blocks._replace(narrowing_pct=self.under(blocks, law, [roughness_mm])[0])
            if moves(changes_of(self.subject, corrected, name)).standing(self.subject.day)[-1]:
                return True
        return False

    def _design_m(self, law: str) -> float:
        nominal_m = self.subject.nominal_m[self.row]
        if self.subject.line is None:
            return float(nominal_m)
        duty = (self.subject.readings[name][[self.row], 0] for name in READINGS[:2])
        date = self.subject.day[[self.row]].astype("datetime64[D]")
        built_m = layout_bores_m(law, self.spec.lines[self.subject.columns[0]], date, *duty)[0]
        return float(nominal_m if np.isnan(built_m) else built_m)
