"""Each day's own arithmetic: diameters, turnover, electricity and efficiencies, before any smoothing."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from analytics._friction import is_transitional
from analytics._line_bores import layout_bores_m
from analytics._stations.reduction import Reduction
from analytics.arrays import Case, Floats, Mask, first_reason, or_nan, ratio, sum_where
from analytics.efficiency import has_passport
from analytics.geometry import clean_diameter_on, geometry_on, parallel_diameter_m
from analytics.grid import LogGrid, log_grid
from analytics.hydraulics import LAMINAR_REYNOLDS, lift_kwh, reynolds_number
from analytics.ideal import ideal_work_kwh
from analytics.inputs import LINE_VALUES, SectionLog
from analytics.metering import days_short_of_units, lines_short_of_units

# The day on which the clocks go forward has 23 hours, and is whole.
WHOLE_DAY_HOURS = 23

Columns = dict[str, Any]


class DailyReason(StrEnum):
    STOPPED = "stopped"
    LINE_NOT_LOGGED = "line_not_logged"
    NO_FLOW = "no_flow"
    NO_DENSITY = "no_density"
    NO_VISCOSITY = "no_viscosity"
    NO_FRICTION_HEAD = "no_friction_head"
    NO_ELEVATION = "no_elevation"
    FRICTION_NOT_POSITIVE = "friction_not_positive"
    LAMINAR_FLOW = "laminar_flow"
    REVERSED_FLOW = "reversed_flow"
    NO_LINES = "no_lines"
    NO_UNITS = "no_units"
    TRANSITIONAL_FLOW = "transitional_flow"
    NO_ENERGY = "no_energy"
    ZERO_ENERGY = "zero_energy"
    UNITS_INCOMPLETE = "units_incomplete"
    NO_TOTAL_HEAD = "no_total_head"
    NO_END_HEADS = "no_end_heads"
    NO_SIDE_HEAD = "no_side_head"
    IMPOSSIBLE_EFFICIENCY = "impossible_efficiency"
    NO_UNIT_ENERGY = "no_unit_energy"
    NO_PASSPORT = "no_passport"
    OUTSIDE_CURVE = "outside_curve"
    NO_LINE_GEOMETRY = "no_line_geometry"
    VISCOSITY_TOO_OLD = "viscosity_too_old"
    DENSITY_TOO_OLD = "density_too_old"


@dataclass(frozen=True)
class DailyFigures:
    """`days` has a row for each date with any reading, and `line_days` one for each line reading.

    An unknown figure is NaN, and its `_reason` column holds a DailyReason; otherwise that is empty.
    """

    days: pd.DataFrame
    line_days: pd.DataFrame
    grid: LogGrid  # the log as arrays, which later stages share


def daily_figures(log: SectionLog, reduction: Reduction | None = None) -> DailyFigures:
    """Station readings are reduced to line readings first, unless that `reduction` is handed in."""
    grid = log_grid(log, reduction)
    log = grid.reduction.log if grid.reduction else log
    short_lines = lines_short_of_units(grid)
    short_days = days_short_of_units(grid, short_lines)
    lines = _line_geometry(grid)
    lines |= _line_diameters(grid) | _line_totals(grid, short_lines) | _line_oil(grid)
    days: Columns = {"date": grid.dates, **_operation(grid, lines), **_energy(grid, short_days)}
    days |= _section_diameters(grid, lines, days["stopped"])
    days |= _efficiency(grid, days) | _nominal_efficiency(grid, days, short_days)
    days |= _ideal_efficiency(grid, lines, days)
    _name_missing_flows(grid, days)
    _name_unreduced(grid, lines, days)
    _leave_out_reversed(grid, days)
    if not log.spec.lines:
        for name in ("diameter", "efficiency", "nominal_efficiency", "ideal_efficiency"):
            days[f"{name}_reason"][:] = DailyReason.NO_LINES.value
    backwards = grid.reversed_flow[grid.line_cells]
    readings: Columns = {name: log.lines[name].array for name in log.lines}
    readings |= {"date": grid.dates[grid.line_cells[0]]}
    if backwards.any():
        readings |= {
            name: np.where(backwards, np.nan, log.lines[name]) for name in LINE_VALUES if name in readings
        }
    line_days = readings | {name: values[grid.line_cells] for name, values in lines.items()}
    return DailyFigures(pd.DataFrame(days), pd.DataFrame(line_days), grid)


def _name_missing_flows(grid: LogGrid, days: Columns) -> None:
    """Where every missing line does have a reading, it is the flow that is wanted."""
    absent = grid.missing.copy()
    absent[grid.line_cells] = False
    flow_alone = np.flatnonzero(grid.missing.any(axis=1) & ~absent.any(axis=1))
    for reasons in (values for name, values in days.items() if name.endswith("_reason")):
        reasons[flow_alone[reasons[flow_alone] == DailyReason.LINE_NOT_LOGGED]] = DailyReason.NO_FLOW.value


def _name_unreduced(grid: LogGrid, lines: Columns, days: Columns) -> None:
    """A day without a flow lacks it for its line's reason, such as being only partly logged."""
    if grid.reduction:
        for row, column in np.argwhere(grid.missing & (grid.lines["reduced"] == 1)).tolist():
            for reasons in (values for name, values in days.items() if name.endswith("_reason")):
                if reasons[row] == DailyReason.NO_FLOW:
                    reasons[row] = lines["diameter_reason"][row, column]


def _leave_out_reversed(grid: LogGrid, days: Columns) -> None:
    days["reversed_flow"] = backwards = grid.reversed_flow.any(axis=1)
    for name in ("energy_kwh", "nominal_efficiency"):
        days[name][backwards] = np.nan
    days["units_complete"] &= ~backwards
    for reasons in (values for name, values in days.items() if name.endswith("_reason")):
        reasons[backwards] = DailyReason.REVERSED_FLOW.value


def _line_geometry(grid: LogGrid) -> Columns:
    spec = grid.spec
    length_km, nominal_m, reference_m = (np.empty(grid.running.shape, order="F") for _ in range(3))
    # What is known of a section with one line is known of that line.
    alone = len(spec.lines) == 1
    for column, line in enumerate(spec.lines):
        length, nominal = geometry_on(line, grid.dates, spec.settings.leibenzon_m)
        if alone:
            nominal = _either(nominal, or_nan(spec.nominal_diameter_m))
        clean = line.clean_diameter_m or (spec.clean_diameter_m if alone else None)
        length_km[:, column] = _either(length, spec.length_km)
        nominal_m[:, column] = nominal
        shown = np.where(np.isnan(grid.lines["diameter_m"][:, column]), np.nan, 1.0)
        duty = (shown * grid.lines[name][:, column] for name in ("flow_m3_s", "viscosity_mm2_s"))
        as_built = _either(layout_bores_m(spec.settings.friction_law, line, grid.dates, *duty), nominal)
        reference_m[:, column] = _either(clean_diameter_on(clean, nominal), as_built)
    return {"length_km": length_km, "nominal_diameter_m": nominal_m, "reference_diameter_m": reference_m}


def _line_diameters(grid: LogGrid) -> Columns:
    lines = grid.lines
    head_m, viscosity = lines["friction_head_m"], lines["viscosity_mm2_s"]
    pressures_only = np.isnan(head_m) & ~np.isnan(lines["start_pressure_mpa"] - lines["end_pressure_mpa"])
    reason = first_reason(
        (grid.reversed_flow, DailyReason.REVERSED_FLOW),
        (np.isnan(lines["hours"]), DailyReason.NO_FLOW),
        (~grid.running, DailyReason.STOPPED),
        (pressures_only & (grid.spec.elevation_gain_m is None), DailyReason.NO_ELEVATION),
        (pressures_only & grid.samples["density_kg_m3"].too_old, DailyReason.DENSITY_TOO_OLD),
        (pressures_only, DailyReason.NO_DENSITY),
        (np.isnan(head_m), DailyReason.NO_FRICTION_HEAD),
        (head_m <= 0, DailyReason.FRICTION_NOT_POSITIVE),
        (grid.samples["viscosity_mm2_s"].too_old, DailyReason.VISCOSITY_TOO_OLD),
        (~(viscosity > 0), DailyReason.NO_VISCOSITY),
        (is_transitional(lines["reynolds"]), DailyReason.TRANSITIONAL_FLOW),
        (np.isnan(lines["diameter_m"]), DailyReason.LAMINAR_FLOW),
    )
    if grid.reduction:
        general, known = reason[grid.line_cells], grid.reduction.reason
        vague = grid.reduction.reduced | (general == DailyReason.NO_VISCOSITY.value)
        reason[grid.line_cells] = np.where(vague & (general != "") & (known != ""), known, general)
    return {
        "friction_head_m": head_m,
        "running": grid.running,
        "reversed_flow": grid.reversed_flow,
        **{name: lines[name] for name in ("diameter_m", "diameter_exponent", "viscosity_exponent")},
        "diameter_reason": reason,
    }


def _line_oil(grid: LogGrid) -> Columns:
    """The viscosity and density that each day's figures use, which may be an earlier sample's."""
    viscosity = grid.lines["viscosity_mm2_s"]
    return {
        "density_kg_m3": grid.lines["density_kg_m3"],
        "viscosity_mm2_s": viscosity,
        "viscosity_age_days": np.where(np.isnan(viscosity), np.nan, grid.samples["viscosity_mm2_s"].age_days),
    }


def _line_totals(grid: LogGrid, short_lines: Mask) -> Columns:
    length_km = grid.spec.turnover_length_km or grid.spec.length_km
    tonnes = np.where(np.isnan(grid.lines["hours"]), np.nan, grid.tonnes)
    unit_kwh = grid.units["energy_kwh"]
    metered = (grid.by_line(~np.isnan(unit_kwh)) > 0) & ~short_lines
    return {
        "turnover_kt_km": _either(grid.lines["turnover_kt_km"], tonnes * length_km / 1000),
        "energy_kwh": np.where(metered, grid.by_line(np.nan_to_num(unit_kwh)), np.nan),
    }


def _operation(grid: LogGrid, lines: Columns) -> Columns:
    running, hours, flow = grid.running, grid.lines["hours"], grid.lines["flow_m3_s"]
    incomplete, lines_running = grid.missing.any(axis=1), running.sum(axis=1)
    friction_kwh = lift_kwh(
        grid.tonnes, np.where(lines["friction_head_m"] > 0, lines["friction_head_m"], np.nan)
    )
    totals = {
        "turnover_kt_km": sum_where(lines["turnover_kt_km"], running),
        "viscosity_mm2_s": ratio(
            sum_where(flow * grid.lines["viscosity_mm2_s"], running), sum_where(flow, running)
        ),
        "friction_work_kwh": sum_where(friction_kwh, running),
    }
    return {
        "hours": np.where(
            incomplete & (lines_running == 0), np.nan, np.max(hours, axis=1, where=running, initial=0)
        ),
        "stopped": (lines_running == 0) & ~incomplete,
        "part_day": (running & (hours < WHOLE_DAY_HOURS)).any(axis=1),
        "lines_running": lines_running,
        **{name: np.where(incomplete, np.nan, values) for name, values in totals.items()},
    }


def _energy(grid: LogGrid, short_days: Mask) -> Columns:
    no_total, unit_kwh = np.isnan(grid.total_kwh), grid.units["energy_kwh"]
    no_units = np.isnan(unit_kwh).all(axis=1)
    units_kwh = np.where(no_units | short_days, np.nan, np.nansum(unit_kwh, axis=1))
    reason = first_reason(
        (no_total & no_units, DailyReason.NO_ENERGY), (no_total & short_days, DailyReason.UNITS_INCOMPLETE)
    )
    return {
        "energy_kwh": _either(grid.total_kwh, units_kwh),
        "energy_reason": reason,
        "units_complete": ~np.isnan(units_kwh),
    }


def _section_diameters(grid: LogGrid, lines: Columns, stopped: Mask) -> Columns:
    spec, running = grid.spec, grid.running
    incomplete = grid.missing.any(axis=1)
    # A day that shows nothing of the bore still has a reference: that of the lines in service.
    idle = stopped[:, None] & ~np.isnan(grid.lines["hours"])
    counted = running | grid.missing | idle

    def together(name: str) -> Floats:
        diameter_m = parallel_diameter_m(np.where(counted, lines[name], 0), spec.settings.leibenzon_m)
        return np.where(diameter_m > 0, diameter_m, np.nan)

    # The section's own figures describe all of its lines together.
    whole = np.where(counted.all(axis=1), 1.0, np.nan)
    nominal_m = _either(together("nominal_diameter_m"), whole * or_nan(spec.nominal_diameter_m))
    clean_m = whole * clean_diameter_on(spec.clean_diameter_m, whole * nominal_m)
    reason = first_reason((incomplete, DailyReason.LINE_NOT_LOGGED), (stopped, DailyReason.STOPPED))
    for column in range(len(spec.lines)):
        failed = running[:, column] & np.isnan(lines["diameter_m"][:, column]) & ~incomplete
        reason[failed] = lines["diameter_reason"][failed, column]
    return {
        "diameter_m": together("diameter_m"),
        "diameter_reason": reason,
        "nominal_diameter_m": nominal_m,
        "reference_diameter_m": _either(clean_m, _either(together("reference_diameter_m"), nominal_m)),
    }


def _efficiency(grid: LogGrid, days: Columns) -> Columns:
    efficiency = ratio(sum_where(grid.useful_kwh, grid.running), days["energy_kwh"])
    return _explained(
        "efficiency",
        efficiency,
        *_balance_cases(grid, days),
        (_lacks(grid, grid.lines["total_head_m"]), DailyReason.NO_TOTAL_HEAD),
        (_lacks(grid, grid.pump_head_m), DailyReason.NO_END_HEADS),
        (_lacks(grid, grid.useful_kwh), DailyReason.NO_SIDE_HEAD),
        ((efficiency <= 0) | (efficiency > 1), DailyReason.IMPOSSIBLE_EFFICIENCY),
    )


def _nominal_efficiency(grid: LogGrid, days: Columns, short_days: Mask) -> Columns:
    ran, unit_kwh = grid.unit_running, grid.units["energy_kwh"]
    with_passport = np.array([has_passport(unit) for unit in grid.spec.units], dtype=bool)
    off_curve = ran & np.isnan(grid.passport)
    return _explained(
        "nominal_efficiency",
        ratio(sum_where(grid.passport * unit_kwh, ran), sum_where(unit_kwh, ran)),
        (days["stopped"], DailyReason.STOPPED),
        (np.full(len(ran), not grid.spec.units), DailyReason.NO_UNITS),
        (days["energy_reason"] == DailyReason.NO_ENERGY.value, DailyReason.NO_ENERGY),
        (np.isnan(unit_kwh).all(axis=1), DailyReason.NO_UNIT_ENERGY),
        (~ran.any(axis=1) & ~short_days & grid.missing.any(axis=1), DailyReason.LINE_NOT_LOGGED),
        (~ran.any(axis=1) & ~short_days, DailyReason.ZERO_ENERGY),
        (short_days, DailyReason.UNITS_INCOMPLETE),
        ((ran & ~with_passport).any(axis=1), DailyReason.NO_PASSPORT),
        ((off_curve & grid.missing[:, grid.unit_lines]).any(axis=1), DailyReason.LINE_NOT_LOGGED),
        *(((off_curve & cells).any(axis=1), reason) for reason, cells in grid.duty.why_no_passport),
        (off_curve.any(axis=1), DailyReason.OUTSIDE_CURVE),
    )


def _ideal_efficiency(grid: LogGrid, lines: Columns, days: Columns) -> Columns:
    running, viscosity = grid.running, grid.lines["viscosity_mm2_s"]
    flow = np.where(running, grid.lines["flow_m3_s"], np.nan)
    ideal_kwh = ideal_work_kwh(
        tonnes=grid.tonnes,
        flow_m3_s=flow,
        density_kg_m3=grid.lines["density_kg_m3"],
        viscosity_mm2_s=viscosity,
        length_km=lines["length_km"],
        diameter_m=lines["nominal_diameter_m"],
        roughness_mm=np.array([line.roughness_mm for line in grid.spec.lines]),
    )
    received_m = np.maximum(grid.lines["inlet_head_m"] - grid.lines["outlet_head_m"], 0)
    spent_kwh = days["energy_kwh"] + sum_where(lift_kwh(grid.tonnes, received_m), running)
    reynolds = reynolds_number(flow, viscosity, lines["nominal_diameter_m"])
    return _explained(
        "ideal_efficiency",
        ratio(sum_where(ideal_kwh, running), spent_kwh),
        *_balance_cases(grid, days),
        (_lacks(grid, lines["nominal_diameter_m"]), DailyReason.NO_LINE_GEOMETRY),
        (_outdated(grid, "viscosity_mm2_s"), DailyReason.VISCOSITY_TOO_OLD),
        (_lacks(grid, viscosity), DailyReason.NO_VISCOSITY),
        (_lacks(grid, received_m), DailyReason.NO_END_HEADS),
        ((reynolds < LAMINAR_REYNOLDS).any(axis=1), DailyReason.LAMINAR_FLOW),
        (is_transitional(reynolds).any(axis=1), DailyReason.TRANSITIONAL_FLOW),
        (sum_where(grid.useful_kwh, running) > days["energy_kwh"], DailyReason.IMPOSSIBLE_EFFICIENCY),
    )


def _balance_cases(grid: LogGrid, days: Columns) -> list[Case]:
    """What rules out any comparison of the day's work with its electricity."""
    return [
        (grid.missing.any(axis=1), DailyReason.LINE_NOT_LOGGED),
        (days["stopped"], DailyReason.STOPPED),
        (days["energy_reason"] == DailyReason.NO_ENERGY.value, DailyReason.NO_ENERGY),
        (np.isnan(days["energy_kwh"]), DailyReason.UNITS_INCOMPLETE),
        (days["energy_kwh"] == 0, DailyReason.ZERO_ENERGY),
        (_outdated(grid, "density_kg_m3"), DailyReason.DENSITY_TOO_OLD),
        (_lacks(grid, grid.tonnes), DailyReason.NO_DENSITY),
    ]


def _explained(name: str, values: Floats, *cases: Case) -> Columns:
    ruled_out = np.logical_or.reduce([mask for mask, _ in cases])
    return {name: np.where(ruled_out, np.nan, values), f"{name}_reason": first_reason(*cases)}


def _lacks(grid: LogGrid, values: Floats) -> Mask:
    return np.asarray((grid.running & np.isnan(values)).any(axis=1))


def _outdated(grid: LogGrid, name: str) -> Mask:
    return np.asarray((grid.running & grid.samples[name].too_old).any(axis=1))


def _either(preferred: Floats, fallback: Floats | float) -> Floats:
    return np.where(np.isnan(preferred), fallback, preferred)
