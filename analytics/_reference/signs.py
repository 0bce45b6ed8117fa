"""The evidence against a reference. Each sign is judged as readings come, and stands until refuted."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analytics._reference.codes import Sign
from analytics._reference.seasons import seasons_of
from analytics._reference.subjects import Points, Subject, known_median, trailing
from analytics.arrays import Floats, Mask, last_index
from analytics.fouling.flags import latch
from analytics.fouling.series import Ints

# Sound pigs leave up to about 1.2 % of the diameter, and no pig widens a pipe. Each pair is where a sign is
# raised, once the error is allowed for, and where it is dropped.
NARROW_PCT, NARROW_RELEASE_PCT = 1.6, 1.3
WIDE_PCT, WIDE_RELEASE_PCT = -0.4, -0.15
RECENT_CLEANINGS = 5
LEAST_CLEANINGS_SPAN_DAYS = 21
# Pigs differ, and the readings after one share a sample and a meter's drift.
LEVEL_ERROR_PCT = 0.25

WIDE_BLOCKS = 6
PLAINLY_WIDE_PCT = -0.9
WIDE_REMEMBERED_DAYS = 365
LONGEST_WAIT_DAYS = 180

FLAT_DAYS = 90
FLAT_BLOCKS = 4
FLAT_GROWTH_PCT = 0.25

# A smaller change may be the meter's or the laboratory's own error, which moves the diameter too.
LEAST_CHANGE = {"flow_m3_s": 0.06, "viscosity_mm2_s": 0.2}
LEAST_CHANGE_SCATTERS = 7
SAMPLE_BLOCK_READINGS = 3
RECENT_CHANGES = 24
LEAST_CHANGES = 5
LEAST_PAIR_ERROR_PCT = 0.15
SIGNIFICANT_T = 4.5
# What the way of running must do to the diameter: about as much as three weeks' wax.
SWING_PCT, SWING_RELEASE_PCT = 0.9, 0.4
# Daily means of a flow that changes within the day give up to 1. The fully rough zone gives 5.
LEAST_SLOPE_PCT = 1.3


class Judged(NamedTuple):
    """The days on which a sign was raised, and those on which it was refuted."""

    raised: Ints
    refuted: Ints

    def standing(self, day: Ints) -> Mask:
        on, off = np.zeros((2, len(day)), dtype=bool)
        on[day.searchsorted(self.raised)], off[day.searchsorted(self.refuted)] = True, True
        return latch(on, off)


class Changes(NamedTuple):
    """For each large change of flow or viscosity, what it and those before it did to the narrowing."""

    known_on: Ints
    slope_pct: Floats  # for a change of 1 in the logarithm
    swing_pct: Floats  # over the range of those changes
    certain: Mask


def change_blocks(subject: Subject, name: str) -> Points:
    """A viscosity that is held or typed again says nothing new, so only fresh samples count."""
    if name == "flow_m3_s":
        return subject.blocks
    rows = subject.sound
    fresh = np.diff(subject.readings[name][rows, 0], prepend=np.nan) != 0
    return subject.blocks_of(rows[fresh], SAMPLE_BLOCK_READINGS)


def logarithm(blocks: Points, name: str) -> Floats:
    return np.asarray(np.log(blocks.readings[name]).mean(axis=1))


def is_large(subject: Subject, blocks: Points, name: str) -> Mask:
    """For each block after the first: the reading changed by far more than its daily scatter."""
    jumps = np.abs(np.diff(np.log(subject.readings[name][subject.sound]).mean(axis=1), prepend=0))
    jumps[0] = 0
    # A geometric mean hardly feels the real changes among them.
    scatter = np.exp(np.cumsum(np.log(np.maximum(jumps, 1e-3))) / np.arange(1, len(jumps) + 1))
    known = scatter[subject.day[subject.sound].searchsorted(blocks.known_on[1:])]
    least = np.maximum(LEAST_CHANGE_SCATTERS * known, LEAST_CHANGE[name])
    return np.asarray(np.abs(np.diff(logarithm(blocks, name))) > least)


def changes_of(subject: Subject, blocks: Points, name: str) -> Changes:
    """A robust regression of the steps in narrowing on those of a reading, so that slow wax drops out."""
    level, paired = logarithm(blocks, name), subject.neighbours(blocks)
    change, step = np.diff(level), np.diff(blocks.narrowing_pct)
    large = paired & is_large(subject, blocks, name)
    quiet = paired & ~large
    wax = np.cumsum(np.where(quiet, np.clip(step, -1, 1), 0)) / np.maximum(np.cumsum(quiet), 1)
    change, step = (trailing(each[large], RECENT_CHANGES) for each in (change, step - wax))
    count, weight = np.isfinite(change).sum(axis=1), np.nansum(change**2, axis=1)
    rough_slope = known_median(step / change)
    left = step - rough_slope[:, None] * change
    # A cleaning that nobody logged lies far outside this.
    error = np.maximum(1.5 * known_median(np.abs(left)), LEAST_PAIR_ERROR_PCT)[:, None]
    slope = rough_slope + np.nansum(change * np.clip(left, -2 * error, 2 * error), axis=1) / weight
    ends = np.hstack([trailing(each[large], RECENT_CHANGES) for each in (level[1:], level[:-1])])
    swing = np.abs(slope) * (np.fmax.reduce(ends, axis=1) - np.fmin.reduce(ends, axis=1))
    # An error that is measured on a few changes is itself uncertain.
    enough = np.abs(slope) * np.sqrt(weight) / error[:, 0] > SIGNIFICANT_T * (1 + 2 / count)
    return Changes(blocks.known_on[1:][large], slope, swing, enough & (count >= LEAST_CHANGES))


def moves(changes: Changes) -> Judged:
    raised = changes.certain & (changes.swing_pct > SWING_PCT) & (np.abs(changes.slope_pct) > LEAST_SLOPE_PCT)
    return Judged(changes.known_on[raised], changes.known_on[changes.swing_pct < SWING_RELEASE_PCT])


def _seasonal(subject: Subject) -> Judged:
    """It ends once the viscosity is sampled."""
    seasons = seasons_of(subject, subject.levels, subject.blocks)
    sampled = subject.day[subject.sound[~subject.one_viscosity[subject.sound]]]
    raised = seasons.known_on[seasons.certain & (seasons.swing_pct > SWING_PCT)]
    faded = seasons.known_on[seasons.swing_pct < SWING_RELEASE_PCT]
    return Judged(np.setdiff1d(raised, sampled), np.append(faded, sampled))


def _cleanings_beyond(levels: Points, side: int, limit_pct: float, release_pct: float) -> Judged:
    """`side` is 1 for a bore that stays narrow, and −1 for one that comes out wide."""
    recent = trailing(side * levels.narrowing_pct, RECENT_CLEANINGS)
    count, usual = np.isfinite(recent).sum(axis=1), known_median(recent)
    scatter = np.maximum(1.5 * known_median(np.abs(recent - usual[:, None])), LEVEL_ERROR_PCT)
    # Five levels can agree by luck, which frequent pigs on noisy meters would soon find.
    jumps = trailing(np.abs(np.diff(levels.narrowing_pct, prepend=np.nan)), 4 * RECENT_CLEANINGS)
    scatter = np.where(count == RECENT_CLEANINGS, np.fmax(scatter, 1.5 * known_median(jumps)), scatter)
    raised = usual - 2 * scatter / np.sqrt(count) > side * limit_pct
    raised &= (recent[:, -2:] > side * release_pct).all(axis=1)
    raised &= levels.day - levels.day[:1] >= LEAST_CLEANINGS_SPAN_DAYS
    refuted = known_median(recent[:, -3:]) < side * release_pct
    return Judged(levels.known_on[raised], levels.known_on[refuted])


def _narrow(subject: Subject) -> Judged:
    """One poor cleaning proves little, unless the plant saw no need for another for months."""
    levels = subject.levels
    judged = _cleanings_beyond(levels, 1, NARROW_PCT, NARROW_RELEASE_PCT)
    waited = levels.known_on[:1] + FLAT_DAYS
    alone = (levels.known_on.searchsorted(waited, "right") == 1) & (waited <= subject.day[-1])
    alone &= levels.narrowing_pct[:1] > NARROW_PCT + 2 * LEVEL_ERROR_PCT
    return Judged(np.append(waited[alone], judged.raised), judged.refuted)


def _once_measurable(subject: Subject, wide_on: Ints) -> Ints:
    """A log begins with some wax in the line, so the alert waits a while for a cleaning to show the bore."""
    if not len(wide_on):
        return wide_on
    began, levels = int(subject.blocks.day[0]), subject.levels
    early = subject.blocks.upto(began + FLAT_DAYS).narrowing_pct
    is_flat = np.median(early[-FLAT_BLOCKS:]) - np.median(early[:FLAT_BLOCKS]) < FLAT_GROWTH_PCT
    ready_on = began + (FLAT_DAYS if is_flat else LONGEST_WAIT_DAYS)
    if len(levels.day) and levels.known_on[0] <= ready_on:
        ready_on = levels.known_on[0]
        wide_on = wide_on[(wide_on >= ready_on) | (levels.narrowing_pct[0] < WIDE_PCT)]
    raised_on = np.maximum(wide_on, ready_on)
    return np.asarray(raised_on[raised_on <= subject.day[-1]])


def _wide(subject: Subject, stepped: Mask) -> Judged:
    """Wax only narrows, so a month well beyond the reference needs no cleaning to prove it."""
    blocks, levels = subject.blocks, subject.levels
    cleaned = _cleanings_beyond(levels, -1, WIDE_PCT, WIDE_RELEASE_PCT)
    # A sudden widening has an alert of its own.
    recent = trailing(np.where(stepped[blocks.rows], np.nan, blocks.narrowing_pct), WIDE_BLOCKS)
    wide = (recent < WIDE_PCT).all(axis=1) & (known_median(recent) < PLAINLY_WIDE_PCT)
    raised = np.sort(np.append(cleaned.raised, _once_measurable(subject, blocks.known_on[wide])))
    if not len(raised):
        return Judged(raised, raised)

    def days_since_raised(day: Ints) -> Ints:
        return day - raised[np.maximum(raised.searchsorted(day, "right") - 1, 0)]

    latest_level = np.append(0, levels.narrowing_pct)[levels.known_on.searchsorted(blocks.known_on, "right")]
    forgotten = (days_since_raised(blocks.known_on) > WIDE_REMEMBERED_DAYS) & (
        latest_level > WIDE_RELEASE_PCT
    )
    fine = levels.known_on[levels.narrowing_pct > WIDE_RELEASE_PCT]
    return Judged(raised, np.append(np.intersect1d(cleaned.refuted, fine), blocks.known_on[forgotten]))


def _flat_drop(subject: Subject, zone_shift_pct: Callable[[Points], Floats]) -> Judged:
    """Before any cleaning. In another friction zone the season moves the drop, so that is allowed for too."""
    blocks = subject.blocks
    recent = trailing(blocks.narrowing_pct, FLAT_BLOCKS)
    level = known_median(recent)
    always_narrow = last_index(level < NARROW_PCT) < 0
    judged = always_narrow & (subject.run_of(blocks.known_on) == 0)
    judged &= (blocks.known_on - blocks.day[:1] >= FLAT_DAYS) & (np.arange(len(level)) >= 2 * FLAT_BLOCKS)
    flat = np.zeros(len(level), dtype=bool)
    if judged.any():
        zoned = known_median(trailing(blocks.narrowing_pct + zone_shift_pct(blocks), FLAT_BLOCKS))
        for each in (level, zoned):
            flat |= each - each[FLAT_BLOCKS - 1] < FLAT_GROWTH_PCT
    near = subject.levels.known_on[subject.levels.narrowing_pct < NARROW_RELEASE_PCT]
    return Judged(
        blocks.known_on[judged & flat], np.append(near, blocks.known_on[level < NARROW_RELEASE_PCT])
    )


def signs_of(subject: Subject, stepped: Mask, zone_shift_pct: Callable[[Points], Floats]) -> dict[Sign, Mask]:
    """The days on which each sign stands. `stepped` are those on which a step in diameter was alerted."""
    flow, viscosity = (
        moves(changes_of(subject, change_blocks(subject, name), name)) for name in LEAST_CHANGE
    )
    judged = {
        Sign.MOVES_WITH_FLOW: flow,
        Sign.MOVES_WITH_VISCOSITY: viscosity,
        Sign.MOVES_WITH_SEASON: _seasonal(subject),
        Sign.NEVER_NEAR: _narrow(subject),
        Sign.BEYOND: _wide(subject, stepped),
        Sign.FLAT_DROP: _flat_drop(subject, zone_shift_pct),
    }
    return {sign: each.standing(subject.day) for sign, each in judged.items() if len(each.raised)}
