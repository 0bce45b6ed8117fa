"""A section's log as arrays with a row for each logged date and a column for each line or unit."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics._duty import Duty, duty_of
from analytics._line_bores import line_bores
from analytics._samples import SAMPLED, Samples, hold_samples
from analytics._stations.reduction import Reduction, reduce_log
from analytics._stations.units import with_station_heads
from analytics.arrays import Floats, Mask, or_nan
from analytics.efficiency import pump_head_m, side_work_kwh
from analytics.hydraulics import lift_kwh, mass_t, pressure_head_m
from analytics.inputs import ENERGY_VALUES, LINE_VALUES, PeriodKind, SectionLog, SectionSpec


@dataclass(frozen=True)
class LogGrid:
    """Columns follow `spec.lines` and `spec.units`. What was not logged is NaN."""

    spec: SectionSpec
    dates: NDArray[np.datetime64]
    # By the names in LINE_VALUES, with friction head filled in from pressures, and those of `line_bores`.
    lines: dict[str, Floats]
    units: dict[str, Floats]  # by the names in ENERGY_VALUES
    total_kwh: Floats  # the section's own meter
    line_cells: tuple[NDArray[np.intp], NDArray[np.intp]]  # where each row of the log's `lines` lies
    unit_lines: NDArray[np.intp]  # each unit's line, as a column
    missing: Mask  # a line in service that has no reading, or no flow in it
    samples: dict[str, Samples] = field(
        default_factory=dict
    )  # by the names in SAMPLED, which `lines` has held
    # A line that ran backwards. It is `missing` too, and so are its units' readings and the section's total.
    reversed_flow: Mask = field(default_factory=lambda: np.zeros((0, 0), dtype=bool))
    reduction: Reduction | None = None  # where stations or a laboratory gave some of the line readings

    @cached_property
    def running(self) -> Mask:
        return (self.lines["hours"] > 0) & (self.lines["flow_m3_s"] > 0)

    @cached_property
    def tonnes(self) -> Floats:
        moved = mass_t(self.lines["flow_m3_s"], self.lines["density_kg_m3"], self.lines["hours"])
        return np.where(self.running, moved, 0.0)

    @cached_property
    def pump_head_m(self) -> Floats:
        return pump_head_m(
            self.lines["total_head_m"], self.lines["inlet_head_m"], self.lines["outlet_head_m"]
        )

    @cached_property
    def useful_kwh(self) -> Floats:
        """The work that the section's pumps gave each line's oil."""
        side_kwh = side_work_kwh(self.lines["side_flow_t"], self.lines["side_head_m"])
        return lift_kwh(self.tonnes, self.pump_head_m) + side_kwh

    @cached_property
    def unit_running(self) -> Mask:
        """A unit with zero hours, or on a stopped line, is idle even if its auxiliaries draw a little."""
        line_stopped = (self.lines["hours"] == 0)[:, self.unit_lines]
        return (self.units["energy_kwh"] > 0) & (self.units["hours"] != 0) & ~line_stopped

    @cached_property
    def unit_hours(self) -> Floats:
        """A unit's own hours, or its line's where it logs none."""
        hours = self.units["hours"]
        return np.where(np.isnan(hours), self.lines["hours"][:, self.unit_lines], hours)

    @cached_property
    def duty(self) -> Duty:
        return duty_of(self)

    @cached_property
    def passport(self) -> Floats:
        """Each unit's passport efficiency, at its own flow and speed."""
        return self.duty.passport

    @cached_property
    def unit_work_kwh(self) -> Floats:
        """The work that each unit gave the oil, where its head is logged and its own flow is known."""
        return self.duty.work_kwh

    def by_line(self, unit_values: Floats | Mask) -> Floats:
        """Adds each line's units up."""
        sums = np.zeros(self.running.shape, order="F")
        for column, line in enumerate(self.unit_lines):
            sums[:, line] += unit_values[:, column]
        return sums


def log_grid(log: SectionLog, reduction: Reduction | None = None) -> LogGrid:
    """A `reduction` of this log saves the work of making it."""
    reduction = reduction or reduce_log(log)
    log = reduction.log if reduction else log
    spec = log.spec
    line_dates, energy_dates = (frame["date"].to_numpy("datetime64[ns]") for frame in (log.lines, log.energy))
    dates = np.sort(pd.unique(np.concatenate([line_dates, energy_dates])))
    line_codes = [line.code for line in spec.lines]
    line_cells = (np.searchsorted(dates, line_dates), _columns(log.lines["line"], line_codes))
    unit_codes = [*(unit.code for unit in spec.units), ""]
    unit_cells = (np.searchsorted(dates, energy_dates), _columns(log.energy["unit"], unit_codes))
    lines = _spread_all(log.lines, LINE_VALUES, line_cells, (len(dates), len(line_codes)))
    energy = _spread_all(log.energy, ENERGY_VALUES, unit_cells, (len(dates), len(unit_codes)))

    unit_lines = np.array([line_codes.index(unit.line) for unit in spec.units], dtype=np.intp)
    reversed_flow = _leave_out_reversed(lines, energy, unit_lines)

    # A line that ran at an unknown flow says no more than one that was not logged. It did not stand.
    lines["hours"][np.isnan(lines["flow_m3_s"]) & (lines["hours"] > 0)] = np.nan

    samples = {name: _samples(dates, lines[name], line_cells, reduction, name) for name in SAMPLED}
    lines |= {name: np.where(np.isnan(lines["hours"]), lines[name], samples[name].values) for name in SAMPLED}

    fall_m = pressure_head_m(lines["start_pressure_mpa"] - lines["end_pressure_mpa"], lines["density_kg_m3"])
    logged_m = lines["friction_head_m"]
    lines["friction_head_m"] = np.where(np.isnan(logged_m), fall_m - or_nan(spec.elevation_gain_m), logged_m)
    # The head that shows the bore at the mean flow. A typed day knows no other than its friction head.
    lines["bore_head_m"] = lines["friction_head_m"].copy(order="F")
    lines["reduced"] = np.zeros_like(logged_m)
    if reduction:
        reduced = tuple(each[reduction.reduced] for each in line_cells)
        lines["bore_head_m"][reduced], lines["reduced"][reduced] = reduction.bore_head_m[reduction.reduced], 1
    lines |= line_bores(spec, dates, lines)

    logged = ~np.isnan(lines["hours"])
    missing = ~logged
    for column in np.flatnonzero(missing.any(axis=0)).tolist():
        pumped = (energy["energy_kwh"][:, :-1][:, unit_lines == column] > 0).any(axis=1)
        missing[:, column] &= _in_service(log, column, dates, logged[:, column] | pumped) | pumped
    missing |= reversed_flow
    units = {name: values[:, :-1] for name, values in energy.items()}
    total_kwh = energy["energy_kwh"][:, -1]
    grid = LogGrid(
        spec,
        dates,
        lines,
        units,
        total_kwh,
        line_cells,
        unit_lines,
        missing,
        samples,
        reversed_flow,
        reduction,
    )
    return with_station_heads(grid, reduction) if reduction else grid


def _samples(
    dates: NDArray[np.datetime64],
    logged: Floats,
    cells: tuple[NDArray[np.intp], NDArray[np.intp]],
    reduction: Reduction | None,
    name: str,
) -> Samples:
    """A laboratory's value is as old as its sample, however it was corrected to the day's temperature."""
    if not reduction:
        return hold_samples(dates, logged)
    lab = reduction.samples[name]
    chosen = reduction.reduced | np.isfinite(lab.age_days + lab.values)
    own, typed = (cells[0][chosen], cells[1][chosen]), logged.copy(order="F")
    typed[own] = np.nan
    samples = hold_samples(dates, typed)
    for part, values in vars(samples).items():
        values[own] = getattr(lab, part)[chosen]
    samples.age_days[np.isnan(samples.values)] = np.nan
    samples.too_old[cells] |= lab.too_old & np.isnan(samples.values[cells])
    return samples


def _leave_out_reversed(
    lines: dict[str, Floats], energy: dict[str, Floats], unit_lines: NDArray[np.intp]
) -> Mask:
    """Heads, climb and pumps all mean something else when the oil runs backwards. Only its samples hold."""
    backwards = lines["flow_m3_s"] < 0
    if backwards.any():
        for name in lines.keys() - set(SAMPLED):
            lines[name][backwards] = np.nan
        for values in energy.values():
            values[np.column_stack([backwards[:, unit_lines], backwards.any(axis=1)])] = np.nan
    return backwards


def _columns(codes: pd.Series, known_codes: list[str]) -> NDArray[np.intp]:
    positions, distinct = pd.factorize(codes)
    if strangers := set(distinct) - set(known_codes):
        raise ValueError(f"The log names a {codes.name} that the section lacks: {sorted(strangers)}")
    return np.array([known_codes.index(code) for code in distinct], dtype=np.intp)[positions]


def spread(values: pd.Series, cells: tuple[NDArray[np.intp], ...], shape: tuple[int, int]) -> Floats:
    # Column-major, because sums across a few columns are many times faster that way.
    filled = np.full(shape, np.nan, order="F")
    filled[cells] = values.to_numpy(float)
    return filled


def _spread_all(
    frame: pd.DataFrame, names: tuple[str, ...], cells: tuple[NDArray[np.intp], ...], shape: tuple[int, int]
) -> dict[str, Floats]:
    """A program that was written before a column was declared does not give it."""
    return {
        name: spread(frame[name], cells, shape) if name in frame else np.full(shape, np.nan, order="F")
        for name in names
    }


def _in_service(log: SectionLog, column: int, dates: NDArray[np.datetime64], seen: Mask) -> Mask:
    """The days on which a line should have a reading: once it is built, and unless marked out of service."""
    line = log.spec.lines[column]
    built = np.ones(len(dates), dtype=bool)
    if line.geometries and line.geometries[0].valid_from:
        built = np.logical_or.accumulate(seen) | (dates >= np.datetime64(line.geometries[0].valid_from))
    return built & ~marked(log, PeriodKind.OUT_OF_SERVICE, line.code, dates)


def marked(log: SectionLog, kind: PeriodKind, line: str, dates: NDArray[np.datetime64]) -> Mask:
    """The dates on which an engineer's period of some kind covers a line."""
    covered = np.zeros(len(dates), dtype=bool)
    for period in log.periods:
        if period.kind == kind and period.line in (None, line):
            covered |= (dates >= np.datetime64(period.start)) & (
                dates <= np.datetime64(period.end or dates[-1])
            )
    return covered
