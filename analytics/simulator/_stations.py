"""A simulated section as its instruments and its laboratory see it: three pump stations and a terminal."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from analytics._clock import day_start
from analytics.arrays import Floats
from analytics.hydraulics import DIAMETER_EXPONENT, FLOW_EXPONENT, GRAVITY_M_S2
from analytics.inputs import SectionLog, StationSpec
from analytics.simulator._planned import planned_duty, starting_order
from analytics.simulator.logbook import pumping_hours
from analytics.simulator.pumping import STATION_LOSS_M, UNITS_PER_LINE, Pump, _conditions, drift
from analytics.simulator.scenario import Plan, Scenario
from analytics.simulator.section import Simulation, simulate

CODES = ("A", "B", "C", "END")
COLUMNS = ("flow_m3_h", "suction_mpa", "manifold_mpa", "discharge_mpa", "temperature_c")
# The station of the first unit to start, of the second, and so on.
STATION_OF_RANK = np.array([0, 1, 2, 0])
MEAN_C, SEASON_C, COOLING_C = 14.0, 6.5, np.array([6.0, 1.0, -2.0, -4.0])
WALTHER_SLOPE = 4.2
BOOSTER_M = 60  # at both ends, so that no suction falls to zero
FAULT_DAYS = (2, 4)


@dataclass(frozen=True)
class Failure:
    """An instrument that repeats its last value, or reads zero, from some time on the first day."""

    kind: str  # "frozen" or "dead"
    station: str
    column: str
    start: date
    end: date
    line: str = "1"


@dataclass(frozen=True)
class Instruments:
    every_hours: float = 2.0
    jitter_hours: float = 0.0  # up to so long is added to each reading's time
    time_zone: str = "UTC"
    noise: float = 1.0  # 1: pressures scatter by 0.007 MPa and flows by 0.5 %; 0: exact and unrounded
    offset_mpa: float = 0.01
    unsettled_share: float = 0.5  # of the readings after a change of line-up
    spike_share: float = 0.002
    gap_share: float = 0.02
    failures_a_year: float = 3.0  # on each line
    failures: tuple[Failure, ...] = ()
    wax_shares: tuple[float, float, float] | None = None  # by span; None: uneven, by chance
    sample_days: int = 7
    sample_error: float = 0.02

    @classmethod
    def perfect(cls, **changes: Any) -> "Instruments":
        return replace(cls(2.0, 0, "UTC", 0, 0, 0, 0, 0, 0, sample_days=1, sample_error=0), **changes)


@dataclass(frozen=True)
class StationSimulation:
    log: SectionLog  # it has no line readings
    truth: Simulation
    span_days: pd.DataFrame  # date, line, from_station, diameter_m, drop_pct
    line_days: pd.DataFrame  # date, line, hours, throttled_m
    faults: tuple[Failure, ...]


def simulate_stations(scenario: Scenario, instruments: Instruments | None = None) -> StationSimulation:
    """A scenario without a plan is given the usual one. Its laboratory, slips and gaps do not apply."""
    instruments, plan = instruments or Instruments(), scenario.plan or Plan()
    flaws = replace(scenario.flaws, slips=0, gaps=0)
    scenario = replace(scenario, plan=plan, flaws=flaws, unit_heads=False)
    truth, random = simulate(scenario), scenario.random("stations")
    km = np.round(scenario.length_km * (np.arange(4) + np.pad(random.uniform(-0.06, 0.06, 2), 1)) / 3, 1)
    km[-1], elevation_m = scenario.length_km, 130 + np.array([0, *random.integers(-12, 13, 2), 0.0])
    dates = truth.days["date"].to_numpy()
    readings, spans, lines, faults = [], [], [], list(instruments.failures)
    for place, code in enumerate(scenario.line_codes):
        bore_m = truth.line_days["diameter_m"].to_numpy()[place :: len(scenario.line_codes)]
        line = _Line(scenario, plan, instruments, place, bore_m, np.diff(km), elevation_m)
        faults += _failures(scenario, instruments, code)
        readings.append(line.log([each for each in faults if each.line == code]).assign(line=code))
        by_day = {"date": dates, "line": code}
        for station, span_m in zip(CODES, line.span_m.T, strict=False):
            drop_pct = 100 * (1 - span_m / scenario.diameters_m[place])
            spans.append(
                pd.DataFrame(by_day | {"from_station": station, "diameter_m": span_m, "drop_pct": drop_pct})
            )
        lines.append(
            pd.DataFrame(by_day | {"hours": line.hours, "throttled_m": line.duty.mean(line.throttled_m)})
        )
    order = np.concatenate([starting_order(scenario, line) for line in range(len(scenario.line_codes))])
    spec = replace(
        truth.log.spec,
        units=tuple(
            replace(unit, station=CODES[STATION_OF_RANK[rank]])
            for unit, rank in zip(truth.log.spec.units, order, strict=True)
        ),
        stations=tuple(map(StationSpec, CODES, km.tolist(), elevation_m.tolist())),
        time_zone=instruments.time_zone,
    )
    keys = ["time", "line", "station"]
    stations = pd.concat(readings).sort_values(keys, ignore_index=True)[[*keys, *COLUMNS]]
    log = replace(
        truth.log,
        spec=spec,
        lines=truth.log.lines[:0],
        energy=truth.log.energy.round({"hours": 1}),
        stations=stations,
        lab=_lab(scenario, instruments, dates),
    )
    return StationSimulation(
        log, truth, pd.concat(spans, ignore_index=True), pd.concat(lines, ignore_index=True), tuple(faults)
    )


def _at_temperature(viscosity_mm2_s: Floats, from_c: Floats, to_c: Floats | float) -> Floats:
    power = ((from_c + 273.15) / (to_c + 273.15)) ** WALTHER_SLOPE
    return np.asarray((viscosity_mm2_s + 0.7) ** power - 0.7)


def _lighter(warmer_c: Floats) -> Floats:
    return 1 - 0.00083 * warmer_c


def _mean_c(scenario: Scenario) -> Floats:
    return MEAN_C - SEASON_C * scenario.winter()


def _lab(scenario: Scenario, instruments: Instruments, dates: np.ndarray) -> pd.DataFrame:
    """One sample serves all lines, though each line's oil strays a little from the first's."""
    given, random, mean_c = _conditions(scenario, 0), scenario.random("laboratory"), _mean_c(scenario)
    taken, rows = slice(None, None, instruments.sample_days), []
    for at_c in (20.0, 50.0):
        error = instruments.sample_error * random.standard_normal((2, len(dates)))
        values = {
            "viscosity_mm2_s": np.round(_at_temperature(given.viscosity, mean_c, at_c) * np.exp(error[0]), 3),
            "density_kg_m3": np.round(given.density * _lighter(at_c - mean_c) + 25 * error[1], 1)
            if at_c == 20
            else np.nan,
        }
        rows.append(pd.DataFrame({"date": dates, "line": "", "temperature_c": at_c, **values})[taken])
    return pd.concat(rows).sort_values(["date", "temperature_c"], ignore_index=True)


def _failures(scenario: Scenario, instruments: Instruments, line: str) -> list[Failure]:
    """Of the pressure transmitters, and never two at once."""
    random, fortnights = scenario.random(f"failures {line}"), np.arange(14, scenario.day_count - 7, 14)
    places = [("END", "suction_mpa"), *((code, name) for code in CODES[:-1] for name in COLUMNS[1:4])]
    failures = []
    for first in fortnights[random.random(len(fortnights)) < instruments.failures_a_year * 14 / 365]:
        station, column = places[random.integers(len(places))]
        days = scenario.date_of(first), scenario.date_of(first + random.integers(*FAULT_DAYS, endpoint=True))
        failures.append(Failure(str(random.choice(["frozen", "dead"])), station, column, *days, line))
    return failures


class _Line:
    """Arrays are the day's two line-ups by days, and then by spans or stations."""

    def __init__(
        self,
        scenario: Scenario,
        plan: Plan,
        instruments: Instruments,
        place: int,
        bore_m: Floats,
        length_km: Floats,
        elevation_m: Floats,
    ) -> None:
        self.scenario, self.instruments, self.elevation_m = scenario, instruments, elevation_m
        self.random = scenario.random(f"instruments {place}")
        self.given = given = _conditions(scenario, place)
        self.duty = duty = planned_duty(scenario, plan, place, bore_m)
        self.hours, mean_c = pumping_hours(scenario)[:, place], _mean_c(scenario)[:, None]
        self.span_m = self._spans(scenario.diameters_m[place], bore_m, length_km)
        self.temperature_c = mean_c + COOLING_C
        span_c = (self.temperature_c[:, 1:] + self.temperature_c[:, :-1]) / 2
        self.density = given.density[:, None] * _lighter(span_c - mean_c)
        share = (
            length_km
            * _at_temperature(given.viscosity[:, None], mean_c, span_c) ** 0.25
            / self.span_m**DIAMETER_EXPONENT
        )
        friction_m = given.resistance(bore_m) * duty.flow_m3_s**FLOW_EXPONENT
        self.friction_m = friction_m[..., None] * share / share.sum(axis=1, keepdims=True)
        unit_m = duty.unit_head_m(Pump.sized_for(scenario.length_km, scenario.diameters_m[place]))
        running = np.arange(UNITS_PER_LINE) < duty.units[..., None]
        self.gain_m = unit_m[..., None] * (running @ np.eye(3)[STATION_OF_RANK])
        self.open_m = duty.units * STATION_LOSS_M
        self.throttled_m = np.maximum(duty.units * unit_m - friction_m - self.open_m - given.static_m, 0)

    def _spans(self, nominal_m: float, bore_m: Floats, length_km: Floats) -> Floats:
        """The wax is shared unevenly, so that the spans in series still make the line's bore."""
        shares = self.random.permutation([1.0, 2.0, 4.0]) * self.random.uniform(0.85, 1.15, 3)
        shares = np.array(self.instruments.wax_shares or shares)
        clean_m = nominal_m * (1 - self.scenario.wax.clean_drop_pct / 100)
        span_m = clean_m - np.maximum(clean_m - bore_m, 0)[:, None] * shares / shares.mean()
        in_series_m = (span_m**-DIAMETER_EXPONENT @ length_km / length_km.sum()) ** (-1 / DIAMETER_EXPONENT)
        return np.asarray(span_m * (bore_m / in_series_m)[:, None])

    def log(self, failures: list[Failure]) -> pd.DataFrame:
        instruments, random = self.instruments, self.random
        time, day, part = self._times()
        values = self._true_values(day, part)
        changed = np.flatnonzero(np.diff(values[:, 0, 0] / values[:, 0, 0].mean()) ** 2 > 0.05**2) + 1
        late = changed[random.random(len(changed)) < instruments.unsettled_share]
        lag = random.uniform(0.2, 0.8, (len(late), 1, 1))
        values[late, 1:, 1:4] += lag * (values[late - 1, 1:, 1:4] - values[late, 1:, 1:4])

        meter = drift(random, self.scenario.day_count, self.scenario.meter_drift_pct / 100, 30)
        error = instruments.noise * random.standard_normal(values.shape)
        values[..., 0] *= np.exp(meter[day, None] + 0.005 * error[..., 0])
        values[..., 1:4] += 0.007 * error[..., 1:4] + random.normal(0, instruments.offset_mpa, (4, 3))
        values[..., 4] += 0.2 * error[..., 4]
        spiked = random.random(values.shape) < instruments.spike_share
        values[spiked] *= random.choice([0.5, 0.8, 1.25, 2.0], spiked.sum())
        for kind, decimals in enumerate((0, 2, 2, 2, 1) if instruments.noise else ()):
            values[..., kind] = values[..., kind].round(decimals)
        for failure in failures:
            first, last = map(self.scenario.day_of, (failure.start, failure.end))
            rows = np.flatnonzero((day >= first) & (day <= last))
            rows = rows[random.integers((day == first).sum()) :]
            instrument = values[:, CODES.index(failure.station), COLUMNS.index(failure.column)]
            instrument[rows] = instrument[rows[0]] if failure.kind == "frozen" else 0
        kept = random.random(len(time)) >= instruments.gap_share
        frame = pd.DataFrame(values[kept].reshape(-1, len(COLUMNS)), columns=list(COLUMNS))
        return frame.assign(time=np.repeat(time[kept], len(CODES)), station=np.tile(CODES, kept.sum()))

    def _times(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each reading's instant, its day, and the line-up then: 0, 1, or −1 while the line stands."""
        scenario, instruments, count = self.scenario, self.instruments, self.scenario.day_count
        clock = instruments.time_zone, scenario.settings.day_ends_at_hour
        starts_s = np.array(
            [day_start(scenario.start + timedelta(n), *clock).timestamp() for n in range(count + 1)]
        )
        at_s = np.arange(starts_s[0], starts_s[-1], 3600 * instruments.every_hours)
        at_s += 3600 * (
            12 * (instruments.every_hours == 24) + instruments.jitter_hours * self.random.random(len(at_s))
        )
        at_s = np.unique(at_s[at_s < starts_s[-1]] // 60 * 60)
        day = starts_s.searchsorted(at_s, "right") - 1
        turn = ((at_s - starts_s[day]) / np.diff(starts_s)[day] + self.random.random(count)[day]) % 1
        pumped = self.hours[day] / 24
        part = np.where(turn < pumped, turn < pumped * self.duty.share[1, day], -1)
        return at_s.astype("datetime64[s]").astype("datetime64[ns]"), day, part

    def _true_values(self, day: np.ndarray, part: np.ndarray) -> Floats:
        """Times by stations by COLUMNS. The regulators of the running stations share the throttling."""
        values, running = np.full((len(day), len(CODES), len(COLUMNS)), np.nan), part >= 0
        gain_m, friction_m = (each[part, day] * running[:, None] for each in (self.gain_m, self.friction_m))
        burning = self.gain_m[part, day] / self.gain_m[part, day].sum(axis=1, keepdims=True)
        loss_m = (self.open_m[part, day, None] / 3 + self.throttled_m[part, day, None] * burning) * running[
            :, None
        ]
        mpa_per_m = self.density[day] * GRAVITY_M_S2 / 1e6
        pressure_mpa = (self.given.inlet_m[day] + BOOSTER_M) * mpa_per_m[:, 0]
        for span, climb_m in enumerate(np.diff(self.elevation_m)):
            steps_m = np.cumsum([0 * gain_m[:, span], gain_m[:, span], -loss_m[:, span]], axis=0)
            values[:, span, 1:4] = (pressure_mpa + steps_m * mpa_per_m[:, span]).T
            pressure_mpa = values[:, span, 3] - (friction_m[:, span] + climb_m) * mpa_per_m[:, span]
        values[:, -1, 1] = pressure_mpa
        values[:, 0, 0] = 3600 * self.duty.flow_m3_s[part, day] * running
        values[..., 4] = self.temperature_c[day]
        return values
