"""From what happened to what was written down: stoppages, meter noise, rounding, slips and gaps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Floats, Mask
from analytics.simulator.pumping import _WINTER_THICKENING, UNITS_PER_LINE, LineRun, drift
from analytics.simulator.scenario import Laboratory, Scenario

# A reading's relative scatter and its decimals. One day's diameter then scatters by about 0.24 %, and its
# efficiency by about 0.7 %, as on the published days.
METERS = {
    "flow_m3_s": (0.0045, 3),
    "density_kg_m3": (0.0006, 0),
    "viscosity_mm2_s": (0.04, 1),
    "friction_head_m": (0.005, 0),
    "total_head_m": (0.005, 0),
    "inlet_head_m": (0.01, 0),
    "outlet_head_m": (0.03, 0),
    "energy_kwh": (0.008, 0),
    "head_m": (0.004, 1),
    "speed_pct": (0.001, 1),
}
ZERO_WHEN_STOPPED = ("flow_m3_s", "friction_head_m", "total_head_m")
# A slip is a misplaced decimal point or a wrong digit. These are the least shares that a digit changes.
SLIP_SIZES = {"flow_m3_s": 0.06, "friction_head_m": 0.1, "viscosity_mm2_s": 0.5, "energy_kwh": 0.3}
DECIMAL_SLIP_SHARE = 0.4
_DRIFT_MEMORY_DAYS = 30


@dataclass(frozen=True)
class Logbook:
    lines: dict[str, Floats]  # days by lines
    energy: dict[str, Floats]  # days by units, or by one total; NaN where nothing ran
    logged: Mask
    slips: NDArray[np.object_]  # the name of each day's mistyped value, if any


def pumping_hours(scenario: Scenario) -> Floats:
    """Days by lines."""
    random, flaws = scenario.random("hours"), scenario.flaws
    hours = np.full((scenario.day_count, len(scenario.diameters_m)), 24.0)
    if scenario.daily_hours:
        hours[:] = scenario.random("daily hours").integers(
            *scenario.daily_hours, (len(hours), 1), endpoint=True
        )
    part = _spells(scenario, "part days", flaws.part_days, longest=1)
    hours[part] = random.integers(4, 21, (part.sum(), 1))
    hours[_spells(scenario, "stops", flaws.stops, longest=3)] = 0
    for line in range(hours.shape[1]):
        hours[_spells(scenario, f"stops {line}", flaws.line_stops / hours.shape[1], longest=5), line] = 0
    return hours


def write_up(scenario: Scenario, runs: list[LineRun]) -> Logbook:
    lines = {name: np.column_stack([run.readings[name] for run in runs]) for name in runs[0].readings}
    for name in ZERO_WHEN_STOPPED:
        lines[name] *= lines["hours"] > 0
    unit_kwh = np.hstack([run.unit_kwh for run in runs])
    if scenario.energy_by_unit:
        by_line = [run.unit_readings or _shared_readings(run) for run in runs]
        energy = {name: np.hstack([each[name] for each in by_line]) for name in by_line[0]}
        energy["energy_kwh"] = np.where(unit_kwh > 0, unit_kwh, np.nan)
        if not scenario.unit_heads:
            energy["head_m"] *= np.nan
    else:
        energy = {"energy_kwh": unit_kwh.sum(axis=1, keepdims=True)}
    values = lines | {name: energy[name] for name in energy if name in METERS}
    metered = [name for name in METERS if name in values and scenario.noise]
    for name in metered:
        error = scenario.random(f"meter {name}").standard_normal(values[name].shape)
        values[name] *= np.exp(scenario.noise * METERS[name][0] * error)
    for line, flow in enumerate(lines["flow_m3_s"].T):
        random = scenario.random(f"meter drift {line}")
        flow *= np.exp(drift(random, len(flow), scenario.meter_drift_pct / 100, _DRIFT_MEMORY_DAYS))
    if scenario.laboratory:
        _sample(scenario, scenario.laboratory, lines)
    logged = ~_spells(scenario, "gaps", scenario.flaws.gaps, longest=5)
    slips = _mistype(scenario, values, logged & (lines["hours"] > 0).any(axis=1))
    for name in metered:
        np.round(values[name], METERS[name][1], out=values[name])
    return Logbook(lines, energy, logged, slips)


def _shared_readings(run: LineRun) -> dict[str, Floats]:
    """Of units that all run for as long as their line does."""
    readings = {"hours": run.readings["hours"], "head_m": run.pump.head_m(run.readings["flow_m3_s"])}
    return {name: np.repeat(values[:, None], UNITS_PER_LINE, axis=1) for name, values in readings.items()}


def _sample(scenario: Scenario, laboratory: Laboratory, lines: dict[str, Floats]) -> None:
    days, winter = np.arange(scenario.day_count), scenario.winter()
    sampled_on = days - days % laboratory.every_days
    for name in ("viscosity_mm2_s", "density_kg_m3"):
        lines[name][:] = lines[name][sampled_on]
        if laboratory.between == "empty":
            lines[name][days != sampled_on] = np.nan
    if laboratory.between == "corrected":
        lines["viscosity_mm2_s"] *= np.exp(_WINTER_THICKENING * (winter - winter[sampled_on]))[:, None]


def _spells(scenario: Scenario, subject: str, share: float, longest: int) -> Mask:
    """Runs of up to `longest` days that cover about a share of the days."""
    random, chosen = scenario.random(subject), np.zeros(scenario.day_count, dtype=bool)
    for first in np.flatnonzero(random.random(len(chosen)) < share / ((1 + longest) / 2)):
        chosen[first : first + random.integers(1, longest + 1)] = True
    chosen[[0, -1]] = False
    return chosen


def _mistype(scenario: Scenario, values: dict[str, Floats], typed: Mask) -> NDArray[np.object_]:
    random, slips = scenario.random("slips"), np.full(scenario.day_count, "", dtype=object)
    for day in np.flatnonzero(typed & _spells(scenario, "slip days", scenario.flaws.slips, longest=1)):
        name = slips[day] = str(random.choice(list(SLIP_SIZES)))
        column = random.choice(
            np.flatnonzero(values["energy_kwh" if name == "energy_kwh" else "flow_m3_s"][day] > 0)
        )
        factor = 10 if random.random() < DECIMAL_SLIP_SHARE else 1 + SLIP_SIZES[name] * random.uniform(1, 3)
        values[name][day, column] *= factor ** random.choice([-1.0, 1.0])
    return slips
