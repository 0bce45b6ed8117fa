"""A simulated line that must move a planned volume: by a mix of line-ups, by throttling, or by speed.

Its true saving comes from running the same plan through the uncleaned pipe, pumps' curves and all, so it
does not rest on the head balance that it is there to test.
"""

from typing import NamedTuple

import numpy as np

from analytics.arrays import Floats, Mask
from analytics.hydraulics import FLOW_EXPONENT, lift_kwh, mass_t
from analytics.simulator.pumping import (
    MOTOR_EFFICIENCY,
    STATION_LOSS_M,
    UNITS_PER_LINE,
    USUAL_UNITS,
    LineRun,
    Pump,
    _Conditions,
    _conditions,
    _operating_flow,
    _wear,
)
from analytics.simulator.scenario import Plan, Scenario

DAYS_IN_MONTH = 30


class Duty(NamedTuple):
    """A day's pumping in two parts, each an array of parts by days. The second part runs one unit more."""

    share: Floats  # of the pumping hours
    units: Floats
    flow_m3_s: Floats
    speed: Floats  # of the rated one

    def mean(self, values: Floats) -> Floats:
        return np.asarray((self.share * values).sum(axis=0))

    def unit_head_m(self, pump: Pump) -> Floats:
        return np.asarray(self.speed**2 * pump.head_m(self.flow_m3_s / self.speed))

    def unit_kw(self, pump: Pump, density: Floats) -> Floats:
        efficiency = MOTOR_EFFICIENCY * pump.efficiency(self.flow_m3_s / self.speed)
        return np.asarray(lift_kwh(mass_t(self.flow_m3_s, density, 1), self.unit_head_m(pump)) / efficiency)


def run_to_plan(
    scenario: Scenario, plan: Plan, line: int, hours: Floats, diameter_m: Floats, uncleaned_m: Floats
) -> LineRun:
    pump, given = Pump.sized_for(scenario.length_km, scenario.diameters_m[line]), _conditions(scenario, line)
    flow, throttles = _orders(scenario, plan, line, pump)
    resistance, uncleaned = (given.resistance(bore_m) for bore_m in (diameter_m, uncleaned_m))
    duty = planned_duty(scenario, plan, line, diameter_m)
    if plan.variable_speed:
        without = _by_speed(pump, given, flow, uncleaned)
    else:
        # A regulator gives the uncleaned pipe what it burns. Beyond that, one more unit runs for some hours.
        without = _by_lineups(pump, given, flow, uncleaned, np.where(throttles, duty.units[1], 0))

    runs = starting_order(scenario, line) < duty.units[:, :, None]
    part_hours = runs * (duty.share * hours)[:, :, None]
    unit_hours = np.minimum(part_hours.sum(axis=0), hours[:, None])  # rounding may pass 24
    loss_pct, overhauls = _wear(scenario, line, unit_hours)
    unworn_kwh = (part_hours * duty.unit_kw(pump, given.density)[:, :, None]).sum(axis=0)
    unit_kwh = unworn_kwh / (1 - loss_pct / 100)
    power_kw, power_without_kw = (
        each.mean(each.units * each.unit_kw(pump, given.density)) for each in (duty, without)
    )
    saved_kwh = unit_kwh.sum(axis=1) * (power_without_kw / power_kw - 1)

    head_m = duty.mean(duty.units * duty.unit_head_m(pump))
    saved_m = (uncleaned - resistance) * flow**FLOW_EXPONENT
    readings = {
        "hours": hours,
        "flow_m3_s": flow,
        "density_kg_m3": given.density,
        "viscosity_mm2_s": given.viscosity,
        "friction_head_m": resistance * duty.mean(duty.flow_m3_s**FLOW_EXPONENT),
        "total_head_m": head_m + given.inlet_m - given.outlet_m,
        "inlet_head_m": given.inlet_m,
        "outlet_head_m": given.outlet_m,
    }
    head_hours = (part_hours * duty.unit_head_m(pump)[:, :, None]).sum(axis=0)
    unit_readings = {"hours": unit_hours, "head_m": head_hours / np.where(unit_hours > 0, unit_hours, np.nan)}
    if plan.variable_speed and plan.speed_logged:
        unit_readings["speed_pct"] = np.repeat(100 * duty.speed[1][:, None], UNITS_PER_LINE, axis=1)
    hydraulic_kwh = np.where(throttles, unit_kwh.sum(axis=1) * saved_m / head_m, saved_kwh)
    return LineRun(
        pump, readings, unit_hours > 0, unit_kwh, loss_pct, overhauls, saved_kwh, hydraulic_kwh, unit_readings
    )


def planned_duty(scenario: Scenario, plan: Plan, line: int, diameter_m: Floats) -> Duty:
    pump, given = Pump.sized_for(scenario.length_km, scenario.diameters_m[line]), _conditions(scenario, line)
    (flow, throttles), resistance = _orders(scenario, plan, line, pump), given.resistance(diameter_m)
    if plan.variable_speed:
        return _by_speed(pump, given, flow, resistance)
    return _by_lineups(pump, given, flow, resistance, np.where(throttles, UNITS_PER_LINE, 0))


def starting_order(scenario: Scenario, line: int) -> np.ndarray:
    """Each unit's place in the order in which they are started."""
    return np.argsort(scenario.random(f"line-ups {line}").random(UNITS_PER_LINE))


def _orders(scenario: Scenario, plan: Plan, line: int, pump: Pump) -> tuple[Floats, Mask]:
    """Each day's planned flow, and whether one line-up is throttled to it."""
    days, random = scenario.day_count, scenario.random(f"plan {line}")
    spell = np.cumsum(random.random(days) < 1 / plan.change_days)
    share = random.uniform(*plan.flow_shares, spell[-1] + 1)[spell]
    for cut in plan.cuts:
        share = np.where(scenario.covers(cut)[:, line], share * cut.flow_share, share)
    month = np.arange(days) // DAYS_IN_MONTH
    return share * pump.rated_m3_s, (random.random(month[-1] + 1) < plan.throttled_months_share)[month]


def _by_speed(pump: Pump, given: _Conditions, flow: Floats, resistance: Floats) -> Duty:
    """A unit's head is n²·H(0) less a term in q² alone, which gives the speed n."""
    head_m = (resistance * flow**FLOW_EXPONENT + given.static_m) / USUAL_UNITS + STATION_LOSS_M
    speed = np.sqrt(1 + (head_m - pump.head_m(flow)) / pump.head_m(0))
    parts = np.ones((2, len(flow)))
    return Duty(parts * [[0.0], [1.0]], parts * USUAL_UNITS, parts * flow, parts * speed)


def _by_lineups(
    pump: Pump, given: _Conditions, flow: Floats, resistance: Floats, throttled_up_to: Floats
) -> Duty:
    """The least line-up that meets the plan is throttled to it, or else shares the day with the one below."""
    counts, days = np.arange(1, UNITS_PER_LINE + 1), np.arange(len(flow))
    free = np.array(
        [_operating_flow(pump, n, resistance, n * STATION_LOSS_M + given.static_m) for n in counts]
    )
    units = np.minimum((free < flow).sum(axis=0) + 1, UNITS_PER_LINE)
    lower, upper = free[units - 2, days], free[units - 1, days]
    throttled = ((units <= throttled_up_to) | (units == 1)) & (flow <= upper)
    share = np.where(throttled, 1.0, (flow - lower) / (upper - lower))
    return Duty(
        np.array([1 - share, share]),
        np.array([units - 1, units], dtype=float),
        np.where(throttled, flow, [lower, upper]),
        np.ones((2, len(flow))),
    )
