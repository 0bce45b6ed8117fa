"""Dated prices and factors, and which of them holds on a day."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Floats, known

TARIFF = "tariff"  # money per kWh
FUEL = "fuel"  # tce per thousand kWh
CO2 = "co2"  # t CO₂ per thousand kWh
DEFAULT_FUEL_FACTOR = 0.28


@dataclass(frozen=True)
class DatedRate:
    """From `valid_from` until the next of its kind, for one section or (None) for all that have none."""

    kind: str
    valid_from: date
    value: float
    section: str | None = None


def rates_on(
    rates: Iterable[DatedRate], kind: str, section: str | None, dates: NDArray[np.datetime64]
) -> Floats:
    """The rate on each date, NaN where none holds. The fuel factor is 0.28 until one is set."""
    values = np.full(len(dates), DEFAULT_FUEL_FACTOR if kind == FUEL else np.nan)
    fitting = (rate for rate in rates if rate.kind == kind and rate.section in (None, section))
    for rate in sorted(fitting, key=lambda rate: (rate.section is not None, rate.valid_from)):
        values[dates >= np.datetime64(rate.valid_from)] = rate.value
    return values


def rate_on(rates: Iterable[DatedRate], kind: str, section: str | None, day: date) -> float | None:
    return known(rates_on(rates, kind, section, np.array([day], dtype="datetime64[D]"))[0])
