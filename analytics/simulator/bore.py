"""How wax narrows the simulated lines, and how cleanings open them."""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from analytics.arrays import Floats
from analytics.geometry import parallel_diameter_m
from analytics.inputs import Cleaning, Span
from analytics.simulator.pumping import drift
from analytics.simulator.scenario import Scenario

# Pigging by rule keeps this far from the cleaning before it, and from one that has a date.
REST_DAYS = 10
CLEAR_OF_DATED_DAYS = 25
NARROWEST_DROP_PCT = 50
_PACE_MEMORY_DAYS = 30


@dataclass(frozen=True)
class Bore:
    diameter_m: Floats  # days by lines
    uncleaned_m: Floats  # had the line's latest cleaning not happened
    cleanings: list[tuple[Cleaning, bool]]  # each with whether it was logged
    follow_ups: tuple[Cleaning, ...] = ()  # logged pigs that are part of those cleanings


class _Lines:
    """The lines' state: the drop that the last cleaning left, and the wax laid down since."""

    def __init__(self, scenario: Scenario) -> None:
        wax, count = scenario.wax, len(scenario.diameters_m)
        self.wax = wax
        self.nominal_m = np.array(scenario.diameters_m)
        by_line = 1 + wax.line_spread * np.linspace(1, -1, count) * (count > 1)
        wander = drift(scenario.random("pace"), scenario.day_count, wax.pace_wander, _PACE_MEMORY_DAYS)
        pace_pct = wax.pct_per_day * (1 + wax.seasonality * scenario.winter()) * np.exp(wander)
        self.laid_pct = np.cumsum(pace_pct)[:, None] * by_line
        self.steps_pct = np.zeros_like(self.laid_pct)
        for step in scenario.steps:
            self.steps_pct += step.drop_pct * scenario.covers(step)
        self.clean_pct = np.full(count, wax.clean_drop_pct)
        self.removed_pct = self.laid_pct[0] - (wax.initial_pct if wax.pct_per_day else 0)

    def drop_pct(self, first_day: int) -> Floats:
        """Each line's drop from a day on, if it is left alone."""
        return (
            self.clean_pct
            + self.settled(self.laid_pct[first_day:] - self.removed_pct)
            + self.steps_pct[first_day:]
        )

    def settled(self, laid_pct: Floats) -> Floats:
        """What stays on the wall: a thicker layer speeds the flow, which strips it."""
        limit_pct = self.wax.levels_off_at_pct
        return -limit_pct * np.expm1(-laid_pct / limit_pct) if limit_pct else laid_pct

    def diameter_m(self, drop_pct: Floats) -> Floats:
        return self.nominal_m * (1 - np.minimum(drop_pct, NARROWEST_DROP_PCT) / 100)

    def section_drop_pct(self, drop_pct: Floats) -> Floats:
        return np.asarray(
            100 * (1 - parallel_diameter_m(self.diameter_m(drop_pct)) / parallel_diameter_m(self.nominal_m))
        )


def simulate_bore(scenario: Scenario) -> Bore:
    random, lines = scenario.random("cleanings"), _Lines(scenario)
    drop_pct = lines.drop_pct(0)
    uncleaned_pct = drop_pct.copy()
    final = _final_cleaning(scenario, lines)
    dated = [(cleaning, True) for cleaning in (*scenario.pigging.logged, *([final] if final else []))]
    dated += [(Cleaning(span.start, span.end, span.line), False) for span in scenario.pigging.unlogged]
    dated = [item for item in dated if scenario.start <= item[0].start <= scenario.end]
    dated.sort(key=lambda item: item[0].start)
    done: list[tuple[Cleaning, bool]] = []
    while True:
        previous = done[-1][0] if done else None
        ruled = None if final and not dated else _next_by_rule(scenario, lines, drop_pct, previous, random)
        if dated and not (ruled and (dated[0][0].start - ruled[0].start).days > CLEAR_OF_DATED_DAYS):
            done.append(dated.pop(0))
        elif ruled:
            done.append(ruled)
        else:
            bores_m = lines.diameter_m(drop_pct), lines.diameter_m(uncleaned_pct)
            return Bore(*bores_m, done, _follow_ups(scenario, done))
        cleaning = done[-1][0]
        first, pigged = scenario.day_of(cleaning.start), scenario.lines_of(cleaning)
        uncleaned_pct[first:, pigged] = drop_pct[first:, pigged]
        scatter_pct = 0 if cleaning is final else random.normal(0, scenario.wax.clean_scatter_pct)
        _clean(scenario, lines, drop_pct, cleaning, scenario.wax.clean_drop_pct + scatter_pct)


def _follow_ups(scenario: Scenario, done: list[tuple[Cleaning, bool]]) -> tuple[Cleaning, ...]:
    if scenario.pigging.follow_up_days is None:
        return ()
    after = timedelta(scenario.pigging.follow_up_days)
    pigs = ((each, (each.end or scenario.end) + after) for each, logged in done if logged)
    return tuple(replace(each, start=day, end=day) for each, day in pigs if day <= scenario.end)


def _clean(scenario: Scenario, lines: _Lines, drop_pct: Floats, cleaning: Span, clean_pct: float) -> None:
    """Each day's pigs take an equal share, so the lines are clean on the last day."""
    first, pigged = scenario.day_of(cleaning.start), scenario.lines_of(cleaning)
    last = min(scenario.day_of(cleaning.end or scenario.end), scenario.day_count - 1)
    lines.clean_pct[pigged] = clean_pct
    lines.removed_pct[pigged] = lines.laid_pct[last, pigged]
    after_pct = lines.drop_pct(last)
    drop_pct[last:, pigged] = after_pct[:, pigged]
    share = (np.arange(1, last - first + 1) / (last - first + 1))[:, None]
    during_pct = (1 - share) * drop_pct[first:last] + share * (clean_pct + lines.steps_pct[first:last])
    drop_pct[first:last, pigged] = during_pct[:, pigged]


def _next_by_rule(
    scenario: Scenario, lines: _Lines, drop_pct: Floats, previous: Span | None, random: np.random.Generator
) -> tuple[Cleaning, bool] | None:
    rule = scenario.pigging
    free_from = scenario.day_of(previous.end or scenario.end) + 1 if previous else 0
    delay, duration = (
        int(random.integers(*span, endpoint=True)) for span in (rule.delay_days, rule.duration_days)
    )
    one_line, logged = random.random() < rule.one_line_share, random.random() >= rule.unlogged_share
    first = scenario.day_count
    if rule.interval_days:
        since = scenario.day_of(previous.start) if previous else 0
        extra = scenario.random(f"interval {since}").integers(rule.interval_spread_days, endpoint=True)
        first = max(free_from, since + rule.interval_days + int(extra))
    if rule.at_drop_pct is not None:
        # The crew knows a stuck pig from wax, and sends no more pigs after it.
        wax_pct = drop_pct[free_from:] - lines.steps_pct[free_from:]
        due = np.flatnonzero(lines.section_drop_pct(wax_pct) > rule.at_drop_pct)
        if due.size:
            first = min(first, free_from + max(due[0] + delay, REST_DAYS))
    if first >= scenario.day_count:
        return None
    line = scenario.line_codes[drop_pct[first].argmax()] if one_line else None
    return Cleaning(
        scenario.date_of(first), scenario.date_of(min(first + duration, scenario.day_count) - 1), line
    ), logged


def _final_cleaning(scenario: Scenario, lines: _Lines) -> Cleaning | None:
    target_pct = scenario.pigging.final_drop_pct
    if target_pct is None:
        return None
    since_pct = lines.settled(lines.laid_pct[-1] - lines.laid_pct)
    final_pct = lines.section_drop_pct(scenario.wax.clean_drop_pct + since_pct + lines.steps_pct[-1])
    if not final_pct[-1] - 1e-9 <= target_pct <= final_pct[0]:
        raise ValueError(f"This wax can end with a drop of {final_pct[-1]:.2f} to {final_pct[0]:.2f} % only.")
    last = int(np.abs(final_pct - target_pct).argmin())
    first = max(0, last - sum(scenario.pigging.duration_days) // 2 + 1)
    return Cleaning(scenario.date_of(first), scenario.date_of(last))
