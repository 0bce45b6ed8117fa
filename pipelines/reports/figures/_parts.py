"""The working behind a period's part of each cycle that crosses one of its edges."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from analytics.arrays import known
from pipelines.reports.figures.annex import _of
from pipelines.reports.figures.rows import Row
from pipelines.reports.periods import Period


def part_rows(measure: Row, cycle: Any, balance_days: pd.DataFrame, period: Period) -> Iterator[Row]:
    """A row for each line. `balance_days` are the section's within the period, sorted by date."""
    within = period.first <= cycle.start and cycle.end <= period.last
    if within or not cycle.saved_kwh or balance_days.empty:
        return
    own = balance_days[(balance_days["cycle"] == cycle.number) & balance_days["error_share"].notna()]
    for line, days in own.groupby("line"):
        yield {
            **_of(measure, str(line)),
            "line": line,
            "from": days["date"].iloc[0].date(),
            "to": days["date"].iloc[-1].date(),
            # A pre-diagnostic cleaning has no balance, and is shared out by its hours of pumping.
            **(_balance(days) if "balance" in cycle.working else {}),
            "share_pct": 100 * days["error_share"].sum(),
        }


def _balance(days: pd.DataFrame) -> Row:
    """By the same means as the rows of whole cycles, which give the days' sums exactly."""
    ceiling_kwh, saved_kwh = (known(days[name].to_numpy().sum()) for name in ("hydraulic_kwh", "balance_kwh"))
    sums = {"hydraulic_kwh": ceiling_kwh, "saved_kwh": saved_kwh}
    pumping = np.abs(days["hydraulic_kwh"].to_numpy()) > 0
    if not pumping.any():
        return sums
    pumped = {name: days[name].to_numpy()[pumping] for name in days}
    # The ceiling is k·W·s/H. It gives the price of head even on days whose W is not stored, as not metered.
    kwh_per_m = pumped["hydraulic_kwh"] / pumped["saved_head_m"]
    mean_kwh_per_m = kwh_per_m / pumped["marginal_cost"]
    energy_kwh = mean_kwh_per_m * pumped["pump_head_m"]
    friction_m, trend_m, saved_m, exponent = (
        np.average(pumped[name], weights=kwh_per_m)
        for name in ("friction_head_m", "trend_diameter_m", "saved_head_m", "exponent")
    )
    return sums | {
        "friction_head_m": friction_m,
        "trend_m": trend_m,
        "base_m": trend_m / (1 + saved_m / friction_m) ** (1 / exponent),
        "exponent": exponent,
        "saved_head_m": saved_m,
        "throttled_m": None if saved_kwh is None else max(saved_m - saved_kwh / kwh_per_m.sum(), 0.0),
        "energy_kwh": energy_kwh.sum(),
        "pump_head_m": energy_kwh.sum() / mean_kwh_per_m.sum(),
        "marginal_cost": kwh_per_m.sum() / mean_kwh_per_m.sum(),
    }
