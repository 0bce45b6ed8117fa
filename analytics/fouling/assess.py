"""Runs the stages in order, and gathers their results."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analytics._meters.check import check_energy, mark_lines, without_repeats
from analytics._meters.faults import meter_episodes
from analytics._meters.repeats import repeated_readings
from analytics._stations.results import (
    StationResults,
    instrument_episodes,
    station_results,
    with_dirtiest_span,
)
from analytics.arrays import Floats, Mask, first_reason
from analytics.daily import DailyFigures
from analytics.episodes import Episode
from analytics.fouling._lacking import name_lacking
from analytics.fouling._sample_slips import with_held_density, with_held_viscosity
from analytics.fouling.alerts import capacity_episodes, cleaning_episodes, interval_episodes, step_episodes
from analytics.fouling.capacity import capacity_loss_pct, flow_exponent
from analytics.fouling.codes import CapacityNote
from analytics.fouling.estimate import conductance_shares, line_estimate, section_estimate
from analytics.fouling.events import DetectedCleaning, detected_cleanings, lasting_steps
from analytics.fouling.flags import threshold_flag
from analytics.fouling.series import LineSeries, carried, day_numbers, last_index, line_series, rulings
from analytics.fouling.summary import summarise
from analytics.fouling.suspects import line_suspects, section_suspects
from analytics.fouling.tracker import Track, track_line
from analytics.fouling.watch import Watch, watch
from analytics.fouling.witnesses import witnesses
from analytics.grid import LogGrid, log_grid
from analytics.inputs import LineSpec, SectionLog, Settings, Span


@dataclass(frozen=True)
class Fouling:
    """`days` and `line_days` are the daily frames with the other fields of a day's results added.

    Each row uses only what was logged up to its day. `cleaning_due` is True, False or None, and an unknown
    date is NaT. Each of `steps` spans the days on which a line's level stood shifted by something other
    than a cleaning, and ends only if the level came back. `summary` is that of `analytics.fouling.summary`.
    """

    days: pd.DataFrame
    line_days: pd.DataFrame
    detected: tuple[DetectedCleaning, ...]
    episodes: tuple[Episode, ...]
    steps: tuple[Span, ...]
    summary: dict[str, Any]
    stations: StationResults | None = None


def assess_fouling(log: SectionLog, daily: DailyFigures) -> Fouling:
    return _assess(log, daily, track_line)


def _assess(log: SectionLog, daily: DailyFigures, follow: Callable[[LineSeries, Floats], Track]) -> Fouling:
    if not log.spec.lines:
        # Until it is given its lines, a section is like one whose only line was never logged.
        lined = replace(log, spec=replace(log.spec, lines=(LineSpec(""),)))
        unlogged = assess_fouling(lined, replace(daily, grid=log_grid(lined)))
        return replace(unlogged, summary=unlogged.summary and unlogged.summary | {"lines": {}})
    grid, settings = daily.grid, log.spec.settings
    day = day_numbers(grid)
    lines = [line_series(log, daily, grid, column) for column in range(len(log.spec.lines))]
    repeats = repeated_readings(log, grid)
    lines = [without_repeats(line, repeats) for line in lines]
    seen = [with_held_viscosity(witnesses(line, settings), line) for line in lines]
    tracks = [follow(line, each.slip_pct) for line, each in zip(lines, seen, strict=True)]
    estimates = [line_estimate(line, track) for line, track in zip(lines, tracks, strict=True)]
    watches = [
        watch(line.code, day, estimate, line.reference_m, settings, [line])
        for line, estimate in zip(lines, estimates, strict=True)
    ]
    suspects = [line_suspects(*each) for each in zip(lines, seen, tracks, strict=True)]
    suspects = [
        with_held_density(found, lines[column], grid, column) for column, found in enumerate(suspects)
    ]
    mark_lines(lines, suspects, repeats)

    counted, reference_m = _counted_lines(grid, lines, daily)
    whole = section_estimate(lines, estimates, counted, settings.leibenzon_m)
    section = watch(None, day, whole, reference_m, settings, lines)
    section, watches = name_lacking(daily, section, watches)
    marked = np.any([line.blind for line in lines], axis=0)
    section_suspect = section_suspects(grid, daily.days, suspects, seen, marked, rulings(log, day, None))
    energy_faults, spared = check_energy(log, daily, lines, suspects, repeats, section_suspect)
    shares = conductance_shares(estimates, counted, settings.leibenzon_m)
    exponent = (shares * [flow_exponent(grid, column, line) for column, line in enumerate(lines)]).sum(axis=0)
    capacity, capacity_flag = _capacity(section, exponent, settings)

    episodes = [
        *cleaning_episodes(section, watches, settings),
        *capacity_episodes(day, capacity["capacity_loss_pct"], capacity_flag, settings),
        *step_episodes(lines, tracks),
        *interval_episodes(lines, settings),
        *meter_episodes(log, grid, [*repeats, *energy_faults]),
        *instrument_episodes(log, grid),
    ]
    by_line = [each.columns | found.columns() for each, found in zip(watches, suspects, strict=True)]
    rows, columns = grid.line_cells
    by_reading = {name: np.array([each[name] for each in by_line])[columns, rows] for name in by_line[0]}
    days = _with(daily.days, section.columns | section_suspect.columns() | capacity | {"blind": marked})
    line_days = _with(daily.line_days, by_reading | {"fault_elsewhere": spared[rows, columns]})
    if stations := station_results(log, grid, days, line_days):
        episodes = list(with_dirtiest_span(episodes, stations.span_days))
    return Fouling(
        days=days,
        line_days=line_days,
        detected=detected_cleanings(lines, tracks),
        episodes=tuple(sorted(episodes, key=lambda episode: episode.raised_on)),
        steps=lasting_steps(lines, tracks),
        summary=summarise(days, [section, *watches], lines, tracks, shares[:, -1]) if len(day) else {},
        stations=stations,
    )


def _counted_lines(grid: LogGrid, lines: list[LineSeries], daily: DailyFigures) -> tuple[Mask, Floats]:
    """The lines that make up the section on each day (a row for each line), and their reference diameter.

    These are the running lines. A line that is not logged is taken to do as it last did, and a stopped
    section keeps the lines that last ran.
    """
    ran = np.array([carried(line.running, line.logged, True) for line in lines])
    counted = grid.running.T | (grid.missing.T & ran)
    pumping = last_index(counted.any(axis=0))
    counted = counted[:, pumping] & (pumping >= 0)
    # The daily reference counts every unlogged line, so it is taken from a day on which that was right.
    agrees = (counted == (grid.running | grid.missing).T).all(axis=0)
    source = last_index(agrees)
    same_lines = (source >= 0) & (counted[:, source] == counted).all(axis=0)
    return counted, np.where(same_lines, daily.days["reference_diameter_m"].to_numpy(float)[source], np.nan)


def _capacity(section: Watch, exponent: Floats, settings: Settings) -> tuple[dict[str, Any], Mask]:
    estimate = section.estimate
    loss_pct, expected_pct = (
        capacity_loss_pct(diameter_m, estimate.clean_m, exponent)
        for diameter_m in (estimate.diameter_m, estimate.expected_m)
    )
    error_pct = exponent * np.sqrt(estimate.level_var)
    flag = threshold_flag(estimate, loss_pct, expected_pct, error_pct, settings.capacity_threshold_pct)
    note = first_reason(
        (np.isfinite(loss_pct) & ~estimate.ever_cleaned, CapacityNote.SINCE_LOG_BEGAN),
        (np.isnan(loss_pct) & np.isfinite(estimate.diameter_m), CapacityNote.NO_CLEAN_LEVEL),
    )
    return {"capacity_loss_pct": loss_pct, "capacity_note": note}, flag.held


def _with(frame: pd.DataFrame, columns: dict[str, Any]) -> pd.DataFrame:
    return pd.concat([frame, pd.DataFrame(columns, index=frame.index)], axis=1)
