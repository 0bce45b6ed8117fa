"""Where a section's electricity went, month by month, in parts that add up to the meter."""

import numpy as np
import pandas as pd

from analytics.arrays import Floats, Mask, sum_where
from analytics.grid import LogGrid
from analytics.hydraulics import lift_kwh

PARTS = ("friction_kwh", "wax_kwh", "station_kwh", "neighbour_kwh", "pump_kwh", "wear_kwh", "remainder_kwh")
# Parts that are known on some days only. On the others, each stays inside the part listed before it.
SPLIT_DAYS = {"wax_kwh": "wax_days", "wear_kwh": "wear_days"}


def monthly_breakdown(
    grid: LogGrid, days: pd.DataFrame, narrowing: Floats, sound: Mask, loss_pct: Floats
) -> pd.DataFrame:
    """A row for each logged month: `date` (its first), `days`, `energy_kwh`, PARTS, and what was left out.

    `narrowing` is d/d_reference by day and line; `loss_pct` is the wear estimate by day and unit. The parts
    cover the sound days that have an efficiency, and add up to `energy_kwh`, the meter on those days.
    """
    parts = _daily_parts(grid, days, narrowing, loss_pct)
    counted = sound & ~np.isnan(days["efficiency"].to_numpy()) & ~np.isnan(parts["remainder_kwh"])
    months, month_of_day = np.unique(grid.dates.astype("datetime64[M]"), return_inverse=True)

    def count(mask: Mask) -> Floats:
        return np.bincount(month_of_day[mask], minlength=len(months)).astype(np.int64)

    def total(values: Floats, mask: Mask) -> Floats:
        mask = mask & ~np.isnan(values)
        return np.where(count(mask) > 0, np.bincount(month_of_day[mask], values[mask], len(months)), np.nan)

    energy_kwh = days["energy_kwh"].to_numpy()
    return pd.DataFrame(
        {
            "date": months.astype("datetime64[ns]"),
            "days": count(counted),
            "energy_kwh": total(energy_kwh, counted),
            **{name: total(parts[name], counted) for name in PARTS},
            **{name: count(counted & ~np.isnan(parts[part])) for part, name in SPLIT_DAYS.items()},
            "left_out_days": count(~counted),
            "left_out_kwh": total(energy_kwh, ~counted),
        }
    )


def _daily_parts(grid: LogGrid, days: pd.DataFrame, narrowing: Floats, loss_pct: Floats) -> dict[str, Floats]:
    running, ran, unit_kwh = grid.running, grid.unit_running, grid.units["energy_kwh"]
    energy_kwh, friction_kwh = days["energy_kwh"].to_numpy(), days["friction_work_kwh"].to_numpy()
    useful_kwh = sum_where(grid.useful_kwh, running)
    losses_kwh = sum_where(lift_kwh(grid.tonnes, grid.lines["total_head_m"]), running)
    # At one flow, friction goes as a power of d, so this share of it would remain in a clean pipe.
    clean_share = narrowing ** grid.lines["diameter_exponent"]
    wax_kwh = sum_where(lift_kwh(grid.tonnes, grid.lines["friction_head_m"]) * (1 - clean_share), running)

    by_unit = days["units_complete"].to_numpy()
    drawn_kwh = np.where(by_unit, sum_where(unit_kwh, ran), energy_kwh)
    # The units' own heads measure their losses apart from the line's. Without them, it is the difference.
    given_kwh = np.where(by_unit, sum_where(grid.unit_work_kwh, ran), np.nan)
    pump_kwh = drawn_kwh - np.where(np.isnan(given_kwh), useful_kwh, given_kwh)
    wear_kwh = np.where(by_unit, sum_where(unit_kwh * loss_pct / 100, ran), np.nan)
    return {
        "friction_kwh": friction_kwh - np.nan_to_num(wax_kwh),
        "wax_kwh": wax_kwh,
        "station_kwh": losses_kwh - friction_kwh,
        "neighbour_kwh": useful_kwh - losses_kwh,
        "pump_kwh": pump_kwh - np.nan_to_num(wear_kwh),
        "wear_kwh": wear_kwh,
        "remainder_kwh": np.where(np.isnan(friction_kwh), np.nan, energy_kwh - useful_kwh - pump_kwh),
    }
