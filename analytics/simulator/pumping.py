"""A simulated line's four pumps: which of them run, the flow that they settle at, and how they wear."""

from dataclasses import dataclass, field

import numpy as np
from scipy.signal import lfilter

from analytics.arrays import Floats, Mask, Values
from analytics.hydraulics import FLOW_EXPONENT, friction_head_m, lift_kwh, mass_t
from analytics.inputs import PumpCurve
from analytics.simulator.scenario import Scenario

UNITS_PER_LINE = 4
USUAL_UNITS = 3
LINEUP_CHANCES = {2: 0.17, 3: 0.66, 4: 0.17}
DESIGN_SPEED_M_S = 2.4
MEAN_VISCOSITY_MM2_S = 15.0
INLET_HEAD_M = 104.0
OUTLET_HEAD_M = 29.0
STATION_LOSS_M = 16.0  # for each running unit
CONTROL_LOSS_M = 20.0
PEAK_EFFICIENCY = 0.87
MOTOR_EFFICIENCY = 0.97
SHUT_OFF_HEAD = 1.35  # times the rated head
PASSPORT_FLOWS = np.array([0.5, 0.75, 1.0, 1.2, 1.4])  # times the rated flow
OVERHAULED_LOSS_PCT = 0.5
_WINTER_THICKENING = 0.25  # of the viscosity's logarithm


@dataclass(frozen=True)
class Pump:
    """A centrifugal pump whose head and efficiency are parabolas in flow."""

    rated_m3_s: float
    rated_head_m: float

    @classmethod
    def sized_for(cls, length_km: float, diameter_m: float) -> "Pump":
        flow_m3_s = float(f"{DESIGN_SPEED_M_S * np.pi * diameter_m**2 / 4 * 3600:.2g}") / 3600
        friction_m = friction_head_m(flow_m3_s, MEAN_VISCOSITY_MM2_S, length_km, 0.985 * diameter_m)
        needed_m = friction_m + CONTROL_LOSS_M - INLET_HEAD_M + OUTLET_HEAD_M
        if needed_m <= 0:
            raise ValueError("The line is too short to need pumps.")
        return cls(flow_m3_s, round(needed_m / USUAL_UNITS + STATION_LOSS_M))

    def head_m(self, flow_m3_s: Values) -> Values:
        return self.rated_head_m * (SHUT_OFF_HEAD - (SHUT_OFF_HEAD - 1) * (flow_m3_s / self.rated_m3_s) ** 2)

    def efficiency(self, flow_m3_s: Values) -> Values:
        return PEAK_EFFICIENCY * (1 - (flow_m3_s / self.rated_m3_s - 1) ** 2)

    def passport(self) -> PumpCurve:
        flows = PASSPORT_FLOWS * self.rated_m3_s
        points = (flows * 3600, self.head_m(flows), self.efficiency(flows))
        return PumpCurve(*(tuple(np.round(values, 6).tolist()) for values in points))


@dataclass(frozen=True)
class LineRun:
    """What happened on one line. Flows and heads are those while pumping, and are given for every day."""

    pump: Pump
    readings: dict[str, Floats]  # by the names of a line's log
    unit_on: Mask  # days by units, as are the next two
    unit_kwh: Floats
    loss_pct: Floats
    overhauls: list[tuple[int, int]]  # day and unit
    saved_kwh: Floats
    hydraulic_kwh: Floats  # what would be saved if no head were throttled
    unit_readings: dict[str, Floats] = field(default_factory=dict)  # days by units, where they differ


def drift(random: np.random.Generator, days: int, deviation: float, memory_days: float) -> Floats:
    """A slow wander about zero: a first-order autoregression."""
    kept = np.exp(-1 / memory_days)
    return np.asarray(lfilter([deviation * np.sqrt(1 - kept**2)], [1, -kept], random.standard_normal(days)))


@dataclass(frozen=True)
class _Conditions:
    """What a line's pumps work against each day, apart from the bore."""

    length_km: float
    viscosity: Floats
    density: Floats
    inlet_m: Floats
    outlet_m: Floats
    control_m: Floats
    drag: Floats  # the share of friction that an additive leaves

    @property
    def static_m(self) -> Floats:
        return self.control_m - self.inlet_m + self.outlet_m

    def resistance(self, bore_m: Values) -> Floats:
        """Friction at a flow of 1 m³/s."""
        return np.asarray(self.drag * friction_head_m(1.0, self.viscosity, self.length_km, bore_m))


def _conditions(scenario: Scenario, line: int) -> _Conditions:
    days, random, oil = scenario.day_count, scenario.random(f"line {line}"), scenario.random("oil")
    thickness = _WINTER_THICKENING * scenario.winter() + drift(oil, days, 0.05, 12)
    thickness += drift(random, days, 0.015, 5)
    viscosity, density = MEAN_VISCOSITY_MM2_S * np.exp(thickness), 862 + 16 * thickness
    inlet_m, outlet_m = INLET_HEAD_M + drift(random, days, 4, 4), OUTLET_HEAD_M + drift(random, days, 4, 2)
    control_m = CONTROL_LOSS_M * np.exp(drift(random, days, 0.2, 6))
    drag = np.ones(days)
    for additive in scenario.additives:
        drag *= 1 - additive.drag_reduction_pct / 100 * scenario.covers(additive)[:, line]
    return _Conditions(scenario.length_km, viscosity, density, inlet_m, outlet_m, control_m, drag)


def run_line(
    scenario: Scenario, line: int, hours: Floats, diameter_m: Floats, uncleaned_m: Floats
) -> LineRun:
    given = _conditions(scenario, line)
    pump = Pump.sized_for(scenario.length_km, scenario.diameters_m[line])
    unit_on = _lineups(scenario, line)
    count = unit_on.sum(axis=1)

    # Valves take their share of whatever the bore gains on its narrowest.
    resistance, uncleaned, narrowest = map(given.resistance, (diameter_m, uncleaned_m, diameter_m.min()))
    throttled = resistance + scenario.throttled_share * (narrowest - resistance)
    fixed_m = count * STATION_LOSS_M + given.control_m
    flow = _operating_flow(pump, count, throttled, fixed_m - given.inlet_m + given.outlet_m)

    unit_on &= hours[:, None] > 0
    loss_pct, overhauls = _wear(scenario, line, unit_on * hours[:, None])
    efficiency = MOTOR_EFFICIENCY * pump.efficiency(flow)[:, None] * (1 - loss_pct / 100)
    head_m = pump.head_m(flow)
    unit_kwh = unit_on * lift_kwh(mass_t(flow, given.density, hours), head_m)[:, None] / efficiency
    per_resistance_m = flow**FLOW_EXPONENT
    hydraulic_kwh = (uncleaned - resistance) * per_resistance_m * unit_kwh.sum(axis=1) / (count * head_m)
    readings = {
        "hours": hours,
        "flow_m3_s": flow,
        "density_kg_m3": given.density,
        "viscosity_mm2_s": given.viscosity,
        "friction_head_m": resistance * per_resistance_m,
        "total_head_m": throttled * per_resistance_m + fixed_m,
        "inlet_head_m": given.inlet_m,
        "outlet_head_m": given.outlet_m,
    }
    saved_kwh = (1 - scenario.throttled_share) * hydraulic_kwh
    return LineRun(pump, readings, unit_on, unit_kwh, loss_pct, overhauls, saved_kwh, hydraulic_kwh)


def _lineups(scenario: Scenario, line: int) -> Mask:
    days, random = scenario.day_count, scenario.random(f"line-ups {line}")
    if scenario.lineup_days is None:
        return np.tile(np.arange(UNITS_PER_LINE) < USUAL_UNITS, (days, 1))
    spell = np.cumsum(random.random(days) < 1 / scenario.lineup_days)
    counts = random.choice(list(LINEUP_CHANCES), spell[-1] + 1, p=list(LINEUP_CHANCES.values()))
    order = random.random((len(counts), UNITS_PER_LINE)).argsort(axis=1)
    return np.asarray((order < counts[:, None])[spell])


def _operating_flow(pump: Pump, count: Values, resistance: Floats, fixed_m: Floats) -> Floats:
    """Where the pumps' curve meets the line's, by Newton's method."""
    flow = np.full(len(resistance), pump.rated_m3_s)
    for _ in range(8):
        friction_m, head_m = resistance * flow**FLOW_EXPONENT, count * pump.head_m(flow)
        slope = (FLOW_EXPONENT * friction_m + 2 * (count * pump.head_m(0) - head_m)) / flow
        flow += (head_m - friction_m - fixed_m) / slope
    return flow


def _wear(scenario: Scenario, line: int, hours: Floats) -> tuple[Floats, list[tuple[int, int]]]:
    """Loss grows with running hours. A unit is overhauled at about the scenario's loss."""
    loss_pct, overhauls = np.zeros(hours.shape), []
    for unit in range(UNITS_PER_LINE if scenario.wear_pct_per_1000_h else 0):
        random = scenario.random(f"wear {line} {unit}")
        worn_pct = np.cumsum(hours[:, unit]) * scenario.wear_pct_per_1000_h / 1000 * random.uniform(0.7, 1.3)
        loss_pct[:, unit] = random.uniform(OVERHAULED_LOSS_PCT, 5) + worn_pct
        day = 0
        while scenario.overhaul_at_loss_pct is not None:
            limit_pct = scenario.overhaul_at_loss_pct * random.uniform(0.9, 1.1)
            due = np.flatnonzero(loss_pct[day + 1 :, unit] > limit_pct)
            if not due.size:
                break
            day += int(due[0]) + 1
            loss_pct[day:, unit] = OVERHAULED_LOSS_PCT + worn_pct[day:] - worn_pct[day]
            overhauls.append((day, unit))
    return loss_pct, overhauls
