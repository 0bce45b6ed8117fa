"""Adds savings up over any period and sections, in kWh, money, fuel and CO₂."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from math import sqrt
from typing import Any, Protocol

import numpy as np
import pandas as pd

from analytics.arrays import Floats, known
from analytics.savings._fit_windows import Fitted
from analytics.savings.codes import SavingReason, TotalReason
from analytics.savings.formulas import annual_saving_kwh, share_of_consumption_pct
from analytics.savings.rates import CO2, FUEL, TARIFF, DatedRate, rates_on
from analytics.savings.uncertainty import covariance

LEDGER_COLUMNS = ("saved_kwh", "hydraulic_kwh", "error_share", "energy_kwh")
CONVERSIONS = {"money": (TARIFF, 1.0), "fuel_tce": (FUEL, 1e-3), "co2_t": (CO2, 1e-3)}
RUNNING_COLUMNS = ("saved_kwh", "saved_low_kwh", "saved_high_kwh", *CONVERSIONS)


class StoredCycle(Protocol):
    """A Cycle, or the database row that holds one."""

    @property
    def start(self) -> date: ...
    @property
    def end(self) -> date: ...
    @property
    def closed(self) -> bool: ...
    @property
    def saved_kwh(self) -> float | None: ...
    @property
    def reason(self) -> str: ...
    @property
    def errors(self) -> Any: ...


@dataclass(frozen=True)
class Ledger:
    """A section's code, with the fields of its `Savings`, or as much of them as a period needs."""

    section: str
    cycles: Sequence[StoredCycle]
    days: pd.DataFrame
    models: Sequence[Fitted] = ()


@dataclass(frozen=True)
class Total:
    """Savings over a period, with 90 % intervals. `reason` says why there is no figure at all.

    `provisional_kwh` is the part from open cycles. `cycles_unvalued` counts those in the period that have no
    figure, and so are missing from it. `days` counts the section-days that have one. `annual_kwh` is each
    section's mean over those days times 365, and `share_pct` its share of `annual_consumption_kwh`.
    `fuel_factors` are those that were applied.
    """

    saved_kwh: float | None = None
    saved_low_kwh: float | None = None
    saved_high_kwh: float | None = None
    provisional_kwh: float | None = None
    hydraulic_kwh: float | None = None
    reason: str = ""
    money: float | None = None
    money_low: float | None = None
    money_high: float | None = None
    money_reason: str = ""
    fuel_tce: float | None = None
    fuel_factors: tuple[float, ...] = ()
    co2_t: float | None = None
    co2_reason: str = ""
    days: int = 0
    annual_kwh: float | None = None
    annual_consumption_kwh: float | None = None
    share_pct: float | None = None
    cycles_valued: int = 0
    cycles_unvalued: int = 0


class _Account:
    """One section's days within a period, as arrays."""

    def __init__(
        self, ledger: Ledger, rates: Sequence[DatedRate], first: date | None, last: date | None
    ) -> None:
        first, last = first or date.min, last or date.max
        dates = ledger.days["date"].to_numpy().astype("datetime64[D]")
        inside = (dates >= np.datetime64(first)) & (dates <= np.datetime64(last))
        columns = {name: ledger.days[name].to_numpy(dtype=float)[inside] for name in LEDGER_COLUMNS}
        logged = ~np.isnan(columns["energy_kwh"])
        self.kwh_per_day = float(columns["energy_kwh"][logged].mean()) if logged.any() else np.nan

        valued = ~np.isnan(columns["saved_kwh"])
        self.dates, self.saved_kwh = dates[inside][valued], columns["saved_kwh"][valued]
        self.error_share = np.nan_to_num(columns["error_share"][valued])
        earning = (self.saved_kwh != 0) | (self.error_share != 0)
        self.hydraulic_kwh = np.where(earning, columns["hydraulic_kwh"][valued], 0.0)
        # A day that earns nothing needs no rate.
        self.rates = {
            name: np.where(earning, rates_on(rates, kind, ledger.section, self.dates), 0.0)
            for name, (kind, _) in CONVERSIONS.items()
        }
        self.fuel_factors = set(self.rates["fuel_tce"][earning].tolist())

        cycles = [
            each
            for each in ledger.cycles
            if each.start <= last and each.end >= first and each.reason != SavingReason.JOINT_CLEANING
        ]
        self.cycles = sorted(
            (each for each in cycles if each.saved_kwh is not None), key=lambda each: each.start
        )
        self.unvalued = len(cycles) - len(self.cycles)
        # A day before the first cycle falls to it too, but carries no error and no saving.
        starts = np.array([each.start for each in self.cycles[1:]], dtype="datetime64[D]")
        self.cycle_of_day = np.searchsorted(starts, self.dates, side="right")
        self.covariance = covariance([each.errors for each in self.cycles] or [{}], ledger.models)
        is_open = np.array([not each.closed for each in self.cycles] or [False])
        self.provisional_kwh = float(self.saved_kwh[is_open[self.cycle_of_day]].sum())

    def converted(self, name: str) -> Floats:
        return self.saved_kwh * self.rates[name] * CONVERSIONS[name][1]

    def variance(self, rates: Floats | float = 1.0) -> float:
        shares = np.bincount(self.cycle_of_day, self.error_share * rates, len(self.covariance))
        return max(float(shares @ self.covariance @ shares), 0.0) if np.isfinite(shares).all() else np.nan

    def running_variance(self) -> Floats:
        """Of the sum up to each day: the earlier cycles in full, and the day's own in part."""
        cycle = self.cycle_of_day
        shares = np.bincount(cycle, self.error_share, len(self.covariance))
        part = np.cumsum(self.error_share) - (np.cumsum(shares) - shares)[cycle]
        own, with_earlier = np.diag(self.covariance), np.tril(self.covariance, -1) @ shares
        added = 2 * shares * with_earlier + shares**2 * own
        return np.maximum(
            (np.cumsum(added) - added)[cycle] + 2 * part * with_earlier[cycle] + part**2 * own[cycle], 0
        )


def add_up(
    ledgers: Iterable[Ledger],
    rates: Sequence[DatedRate] = (),
    first: date | None = None,
    last: date | None = None,
) -> Total:
    """The days from `first` to `last` inclusive; None leaves that end open. Sections err independently."""
    everyone = [_Account(ledger, rates, first, last) for ledger in ledgers]
    accounts = [each for each in everyone if len(each.dates)]
    unvalued = sum(each.unvalued for each in everyone)
    if not any(each.cycles for each in accounts):
        reason = str(TotalReason.NOTHING_VALUED)
        return Total(reason=reason, money_reason=reason, co2_reason=reason, cycles_unvalued=unvalued)

    saved_kwh = sum(float(each.saved_kwh.sum()) for each in accounts)
    half_width = sqrt(sum(each.variance() for each in accounts))
    money, fuel_tce, co2_t = (sum(each.converted(name).sum() for each in accounts) for name in CONVERSIONS)
    money_half_width = sqrt(sum(each.variance(each.rates["money"]) for each in accounts))
    annual_kwh = sum(annual_saving_kwh(float(each.saved_kwh.sum()), len(each.dates)) for each in accounts)
    kwh_per_day = float(np.nansum([each.kwh_per_day for each in everyone]))
    consumed = kwh_per_day > 0 and not any(np.isnan(each.kwh_per_day) for each in accounts)
    return Total(
        saved_kwh=saved_kwh,
        saved_low_kwh=saved_kwh - half_width,
        saved_high_kwh=saved_kwh + half_width,
        provisional_kwh=sum(each.provisional_kwh for each in accounts),
        hydraulic_kwh=known(sum(each.hydraulic_kwh.sum() for each in accounts)),
        money=known(money),
        money_low=known(money - money_half_width),
        money_high=known(money + money_half_width),
        money_reason=str(TotalReason.NO_TARIFF) if np.isnan(money) else "",
        fuel_tce=known(fuel_tce),
        fuel_factors=tuple(sorted({factor for each in accounts for factor in each.fuel_factors})),
        co2_t=known(co2_t),
        co2_reason=str(TotalReason.NO_EMISSION_FACTOR) if np.isnan(co2_t) else "",
        days=sum(len(each.dates) for each in accounts),
        annual_kwh=annual_kwh,
        annual_consumption_kwh=annual_saving_kwh(kwh_per_day, 1) if consumed else None,
        share_pct=share_of_consumption_pct(annual_kwh, kwh_per_day) if consumed else None,
        cycles_valued=sum(len(each.cycles) for each in accounts),
        cycles_unvalued=unvalued,
    )


def cycle_part(
    ledger: Ledger,
    cycle: StoredCycle,
    rates: Sequence[DatedRate] = (),
    first: date | None = None,
    last: date | None = None,
) -> Total:
    """The part of one cycle that falls in a period. The parts of a period's cycles add up to its total."""
    first, last = max(first or date.min, cycle.start), min(last or date.max, cycle.end)
    return add_up([replace(ledger, cycles=[cycle])], rates, first, last)


def accumulate(
    ledgers: Iterable[Ledger],
    rates: Sequence[DatedRate] = (),
    first: date | None = None,
    last: date | None = None,
) -> pd.DataFrame:
    """Running totals, for each day from the first that has a figure to the last.

    The columns are `date` and RUNNING_COLUMNS. Money and CO₂ are NaN from the first day that earns something
    and has no rate.
    """
    accounts = [each for ledger in ledgers if (each := _Account(ledger, rates, first, last)).cycles]
    accounts = [each for each in accounts if len(each.dates)]
    dates = np.array([], dtype="datetime64[D]")
    if accounts:
        dates = np.arange(
            min(each.dates[0] for each in accounts), max(each.dates[-1] for each in accounts) + 1
        )
    daily = {name: np.zeros(len(dates)) for name in ("saved_kwh", "variance", *CONVERSIONS)}
    for each in accounts:
        places = (each.dates - dates[0]).astype(np.intp)
        daily["saved_kwh"][places] += each.saved_kwh
        daily["variance"][places] += np.diff(each.running_variance(), prepend=0.0)
        for name in CONVERSIONS:
            daily[name][places] += each.converted(name)
    sums = {name: np.cumsum(values) for name, values in daily.items()}
    saved_kwh, half_width = sums.pop("saved_kwh"), np.sqrt(np.maximum(sums.pop("variance"), 0))
    interval = {"saved_low_kwh": saved_kwh - half_width, "saved_high_kwh": saved_kwh + half_width}
    return pd.DataFrame({"date": dates.astype("datetime64[ns]"), "saved_kwh": saved_kwh, **interval, **sums})
