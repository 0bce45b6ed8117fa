"""Each day's estimate of the true diameter, for a line and for a section's running lines together."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, Mask, Values, last_index, ratio
from analytics.fouling.runs import LEAST_READINGS, Origin
from analytics.fouling.series import LineSeries, carried
from analytics.fouling.shapes import fit_shapes
from analytics.fouling.tracker import LONG_GAP_DAYS, Track
from analytics.geometry import parallel_diameter_m

# The lines' errors are taken as unrelated until about this many days say otherwise.
CORRELATION_PRIOR_DAYS = 30


@dataclass(frozen=True)
class Estimate:
    """An element for each of the section's days. Paces and variances are of narrowing, in per cent."""

    diameter_m: Floats
    expected_m: Floats  # the same, without the latest reading
    clean_m: Floats  # after the last cleaning, or else as the log began
    pace: Floats
    level_var: Floats
    covariance: Floats
    pace_var: Floats
    decay: Floats
    prior_share: Floats
    settled: Mask  # enough readings since the last change to raise an alert
    cleaning: Mask  # logged, or seen in the readings
    unconfirmed: Mask  # a change was seen that may not last
    may_widen: Mask  # and that change is towards a wider bore
    renewed: Mask  # the first day after a cleaning
    ever_cleaned: Mask
    stale: Mask  # pumping, but long without a sound reading
    blind: Mask
    bias_share: Values = 0.0
    sample_too_old: Values = False


def line_estimate(line: LineSeries, track: Track) -> Estimate:
    days = len(line.day)
    runs = [run for run in dict.fromkeys(track.run) if run]
    if not runs:
        unknown, never = np.full(days, np.nan), np.zeros(days, dtype=bool)
        return Estimate(*[unknown] * 9, *[never] * 7, blind=line.blind)  # type: ignore[misc]
    # A run that was replaced on the day it began was never shown, but may have been learned from.
    runs = list(dict.fromkeys([*runs, *(lesson.run for lesson in track.habits.lessons)]))
    states = fit_shapes(runs, track.habits.lessons)
    numbers = {None: -1} | {run: number for number, run in enumerate(runs)}
    run = np.array([numbers[each] for each in track.run])
    readings = np.array(track.readings)

    def began(origin: Origin) -> Mask:
        return np.asarray(np.array([each.origin is origin for each in runs])[run] & (run >= 0))

    row = np.array(list(states.offsets.values()))[run] + readings
    before = row - (readings > 0)
    cleaning, cleaned = began(Origin.CLEANING), began(Origin.CLEANED)
    # An estimate needs a few readings since the log began or the line was rebuilt.
    enough = last_index(readings >= LEAST_READINGS) > last_index(run < 0)
    enough &= last_index(readings >= LEAST_READINGS) >= last_index(line.rebuilt)
    # The trend runs on through suspect and unlogged days, but stands still while nothing can be seen.
    idle = carried(~line.running, line.logged, False)
    watched_day = carried(line.day, ~idle & ~line.blind, 0)
    ahead = np.clip(watched_day - states.day[row], 0, LONG_GAP_DAYS)
    # A logged cleaning begins a run, but is no reading.
    unread = line.day - carried(line.day, np.isfinite(line.narrowing_pct), 0) > LONG_GAP_DAYS
    untracked = ~cleaning & (line.day - states.day[row] > LONG_GAP_DAYS)
    stale = enough & ~idle & ~line.blind & (unread | untracked)
    shown = np.where(enough & ~stale, 1.0, np.nan)
    level = states.level[row] + states.pace[row] * ahead
    expected = states.level[before] + states.pace[before] * (ahead + states.day[row] - states.day[before])
    level_var = states.level_var[row] + ahead * (2 * states.covariance[row] + ahead * states.pace_var[row])
    if line.samples:
        # With one viscosity for all seasons, the oil moves the clean level, and every other level with it.
        level_var += states.clean_scatter_var[row] * line.samples.constant
    first_cleaned = np.zeros(days, dtype=bool)
    first_cleaned[np.unique(run, return_index=True)[1]] = True
    return Estimate(
        diameter_m=line.diameter_m(level) * shown,
        expected_m=line.diameter_m(expected),
        clean_m=line.diameter_m(carried(states.start_level[row], cleaned | began(Origin.FIRST))),
        pace=states.pace[row],
        level_var=level_var,
        covariance=states.covariance[row] + ahead * states.pace_var[row],
        pace_var=states.pace_var[row],
        decay=states.decay[row],
        prior_share=states.prior_share[row],
        settled=(readings >= LEAST_READINGS) & ~cleaning,
        cleaning=cleaning,
        unconfirmed=np.isin(np.arange(days), track.unconfirmed),
        may_widen=np.isin(np.arange(days), track.may_widen),
        renewed=first_cleaned & cleaned,
        ever_cleaned=last_index(cleaned) > last_index(began(Origin.FIRST)),
        stale=stale,
        blind=line.blind,
        bias_share=states.bias_share[row],
        sample_too_old=line.samples.too_old if line.samples else False,
    )


def conductance_shares(estimates: list[Estimate], counted: Mask, m: float) -> Floats:
    """Each counted line's share of Σ d^((5−m)/(2−m)), which is its weight in the section's narrowing."""
    conductance = np.where(counted, [each.diameter_m ** ((5 - m) / (2 - m)) for each in estimates], 0)
    return ratio(conductance, conductance.sum(axis=0))


def section_estimate(lines: list[LineSeries], estimates: list[Estimate], counted: Mask, m: float) -> Estimate:
    """The parallel combination of the lines that `counted` (a row for each line) names on each day."""
    shares = conductance_shares(estimates, counted, m)

    def stacked(name: str) -> Floats:
        return np.where(
            counted, [np.broadcast_to(getattr(each, name), counted.shape[1]) for each in estimates], 0
        )

    def parallel(name: str) -> Floats:
        diameter_m = parallel_diameter_m(stacked(name).T, m)
        return np.where(diameter_m > 0, diameter_m, np.nan)

    def mean(name: str) -> Floats:
        return np.asarray((shares * stacked(name)).sum(axis=0))

    def anywhere(name: str) -> Mask:
        return np.asarray(stacked(name).any(axis=0))

    # Lines carry one oil through one season, so what earlier runs get wrong, they get wrong for all.
    # An error that lasts is taken to be the oil's too.
    prior_share, bias_share = mean("prior_share"), mean("bias_share")
    common = 1 - (1 - prior_share) * (1 - bias_share) * (1 - noise_correlation(lines))

    def variance(name: str) -> Floats:
        return np.asarray((shares * stacked(name) * (common + (1 - common) * shares)).sum(axis=0))

    return Estimate(
        diameter_m=parallel("diameter_m"),
        expected_m=parallel("expected_m"),
        clean_m=parallel("clean_m"),
        pace=mean("pace"),
        level_var=variance("level_var"),
        covariance=variance("covariance"),
        pace_var=variance("pace_var"),
        decay=mean("decay"),
        prior_share=prior_share,
        settled=(stacked("settled").astype(bool) | ~counted).all(axis=0),
        cleaning=anywhere("cleaning"),
        unconfirmed=anywhere("unconfirmed"),
        may_widen=anywhere("may_widen"),
        renewed=anywhere("renewed"),
        ever_cleaned=(stacked("ever_cleaned").astype(bool) | ~counted).all(axis=0),
        stale=anywhere("stale"),
        blind=anywhere("blind"),
        bias_share=bias_share,
        sample_too_old=anywhere("sample_too_old"),
    )


def noise_correlation(lines: list[LineSeries]) -> Floats:
    """How alike the lines' errors have been up to each day, as when they share one viscosity sample.

    For normal errors ρ = sin(π/2·τ), where τ is the mean product of their signs; slips do not disturb it.
    """
    signs = np.nan_to_num(np.sign([np.diff(line.narrowing_pct, prepend=np.nan) for line in lines]))
    moved = np.abs(signs).sum(axis=0)
    pairs = np.maximum(moved * (moved - 1), 1)
    agreement = np.cumsum((signs.sum(axis=0) ** 2 - moved) / pairs)
    tau = agreement / (np.cumsum(moved > 1) + CORRELATION_PRIOR_DAYS)
    return np.asarray(np.sin(np.pi / 2 * np.maximum(tau, 0)))
