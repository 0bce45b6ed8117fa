"""A period's share of what work on a pump saved, in kWh, fuel and money."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.arrays import known
from analytics.savings.rates import FUEL, TARIFF, DatedRate, rates_on


@dataclass(frozen=True)
class PeriodSaving:
    """All None where the work could not be valued; the gain's `reason` then says why."""

    days: int = 0
    saved_kwh: float | None = None
    saved_low_kwh: float | None = None
    saved_high_kwh: float | None = None
    saved_tce: float | None = None
    saved_money: float | None = None


def period_saving(
    gain: Any, unit_days: pd.DataFrame, rates: Sequence[DatedRate], section: str
) -> PeriodSaving:
    """`gain` is a Gain or its stored row; `unit_days` has its unit's `date` and `saved_kwh` in the period."""
    if gain.saved_kwh is None:
        return PeriodSaving()
    dates, saved_kwh = unit_days["date"].to_numpy(), unit_days["saved_kwh"].to_numpy()
    own = (
        (dates >= np.datetime64(gain.date))
        & (dates <= np.datetime64(gain.credited_to))
        & ~np.isnan(saved_kwh)
    )
    dates, saved_kwh = dates[own], saved_kwh[own]
    total_kwh = float(saved_kwh.sum())
    # One measurement of the gain stands behind every day, so the days' errors add up in full.
    margin_kwh = (gain.saved_high_kwh - gain.saved_kwh) * abs(
        total_kwh / gain.saved_kwh if gain.saved_kwh else 1
    )
    return PeriodSaving(
        days=len(dates),
        saved_kwh=total_kwh,
        saved_low_kwh=total_kwh - margin_kwh,
        saved_high_kwh=total_kwh + margin_kwh,
        saved_tce=known(saved_kwh @ rates_on(rates, FUEL, section, dates) / 1000),
        saved_money=known(saved_kwh @ rates_on(rates, TARIFF, section, dates)),
    )
