"""A simulated section with other pumps, or as faulty meters and a careless hand would log it."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from analytics.inputs import SectionLog, UnitSpec
from analytics.simulator.section import Simulation

KEYS = ("date", "line", "unit")


def in_pairs(truth: Simulation, shares: tuple[float, ...] = (0.6, 0.4)) -> Simulation:
    """Each unit becomes a station of smaller ones in parallel, each with its share of the flow."""

    def smaller(unit: UnitSpec, number: int, share: float) -> UnitSpec:
        curve = unit.curve and replace(unit.curve, flow_m3_h=tuple(share * q for q in unit.curve.flow_m3_h))
        return replace(unit, code=f"{unit.code}.{number}", station=unit.code, curve=curve, in_parallel=True)

    def split(frame: pd.DataFrame) -> pd.DataFrame:
        parts = (
            frame.assign(unit=frame["unit"] + f".{number}", **_scaled_energy(frame, share))
            for number, share in enumerate(shares, start=1)
        )
        return pd.concat(parts).sort_values(["date", "unit"], ignore_index=True)

    spec = truth.log.spec
    units = tuple(smaller(unit, *each) for unit in spec.units for each in enumerate(shares, start=1))
    log = replace(truth.log, spec=replace(spec, units=units), energy=split(truth.log.energy))
    return replace(truth, log=log, unit_days=split(truth.unit_days), overhauls=split(truth.overhauls))


def _scaled_energy(frame: pd.DataFrame, share: float) -> dict[str, pd.Series]:
    return {"energy_kwh": frame["energy_kwh"] * share} if "energy_kwh" in frame else {}


def misread(
    log: SectionLog, name: str, factor: float, start: date, end: date | None = None, ramp_days: int = 1
) -> SectionLog:
    """Every meter of a column reads so many times the truth, which it reaches over `ramp_days`."""
    table = _table(log, name)
    frame = getattr(log, table)
    reached = np.minimum(((frame["date"] - pd.Timestamp(start)).dt.days + 1) / ramp_days, 1)
    wrong = frame[name] * (1 + (factor - 1) * reached * _during(frame, start, end))
    return replace(log, **{table: frame.assign(**{name: wrong})})


def frozen(log: SectionLog, name: str, code: str, start: date, end: date) -> SectionLog:
    """One line's or unit's value stays as it was on the day before."""
    table = _table(log, name)
    frame = getattr(log, table).copy()
    own = (frame["line" if table == "lines" else "unit"] == code) & (frame[name] > 0)
    last = frame.loc[own & (frame["date"] < pd.Timestamp(start)), name].iloc[-1]
    frame.loc[own & _during(frame, start, end), name] = last
    return replace(log, **{table: frame})


def copied(log: SectionLog, table: str, start: date, end: date, block_days: int = 1) -> SectionLog:
    """The days of "lines" or "energy" repeat the block of days before them, over and over."""
    frame, first = getattr(log, table), pd.Timestamp(start)
    copies = (
        frame[frame["date"] == first + pd.Timedelta(days=number % block_days - block_days)].assign(date=day)
        for number, day in enumerate(pd.date_range(start, end, unit="ns"))
    )
    keys = [key for key in KEYS if key in frame]
    whole = pd.concat([frame[~_during(frame, start, end)], *copies]).sort_values(keys, ignore_index=True)
    return replace(log, **{table: whole})


def read_every(log: SectionLog, period: str = "M") -> SectionLog:
    """The section's electricity for each pandas period, such as a month, is logged on its last day."""
    by_period = log.energy.groupby(log.energy["date"].dt.to_period(period))
    totals = pd.DataFrame(
        {"date": by_period["date"].max(), "unit": "", "energy_kwh": by_period["energy_kwh"].sum()}
    )
    return replace(log, energy=totals.reset_index(drop=True).reindex(columns=log.energy.columns))


def _table(log: SectionLog, name: str) -> str:
    return "lines" if name in log.lines else "energy"


def _during(frame: pd.DataFrame, start: date, end: date | None) -> pd.Series:
    return frame["date"].between(pd.Timestamp(start), pd.Timestamp(end) if end else frame["date"].max())
