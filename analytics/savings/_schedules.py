"""What a year costs under each schedule of cleaning, in wax and cleanings together."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from analytics.savings.codes import TotalReason, WaitingReason
from analytics.savings.formulas import DAYS_IN_YEAR


class ScheduleName(StrEnum):
    PRESENT = "present"
    THRESHOLD = "threshold"
    CHEAPEST = "cheapest"


@dataclass(frozen=True)
class Schedule:
    """Figures for a year. The interval runs from start to start, and is None where no cleaning falls due.

    `reason` says why there is no such schedule, and `cost_reason` why it has no cost in money.
    """

    name: str
    interval_days: float | None = None
    cleanings: float | None = None
    wax_kwh: float | None = None
    wax_low_kwh: float | None = None
    wax_high_kwh: float | None = None
    reason: str = ""
    wax_money: float | None = None
    cleanings_money: float | None = None
    cost: float | None = None
    cost_low: float | None = None
    cost_high: float | None = None
    cost_reason: str = ""


def price_schedules(
    outlook: dict[str, Any], tariff: float | None, cleaning_cost: float | None, no_cheapest: str
) -> tuple[Schedule, ...]:
    """`outlook` is that of `analytics.savings._outlook`. `no_cheapest` is a reason not to look for one."""
    cheapest = {"reason": no_cheapest} if no_cheapest else _cheapest(outlook, tariff or 0, cleaning_cost or 0)
    found = zip(ScheduleName, (outlook["present"], outlook["rule"], cheapest), strict=True)
    return tuple(_priced(str(name), each, tariff, cleaning_cost) for name, each in found)


def _cheapest(outlook: dict[str, Any], tariff: float, cleaning_cost: float) -> dict[str, Any]:
    days = np.arange(np.ceil(outlook["shortest_days"]), outlook["intervals_days"][-1] + 1)
    wax_kwh, error_kwh = (
        np.interp(days, outlook["intervals_days"], outlook[name]) for name in ("wax_kwh", "error_kwh")
    )
    cleanings = outlook["cleanings_each_time"] * DAYS_IN_YEAR / days
    best = int(np.argmin(wax_kwh * tariff + cleanings * cleaning_cost))
    if best == len(days) - 1:
        return {"reason": str(WaitingReason.NEVER_PAYS)}
    figures = {"interval_days": days, "cleanings": cleanings, "wax_kwh": wax_kwh, "error_kwh": error_kwh}
    return {name: float(values[best]) for name, values in figures.items()}


def _priced(name: str, plan: dict[str, Any], tariff: float | None, cleaning_cost: float | None) -> Schedule:
    if reason := plan.get("reason"):
        return Schedule(name, reason=reason, cost_reason=reason)
    kwh = plan["wax_kwh"]
    low_kwh, high_kwh = max(kwh - plan["error_kwh"], 0.0), kwh + plan["error_kwh"]
    wax_money = None if tariff is None else kwh * tariff
    pigs = None if cleaning_cost is None else plan["cleanings"] * cleaning_cost
    figures = (name, plan["interval_days"], plan["cleanings"], kwh, low_kwh, high_kwh, "", wax_money, pigs)
    if tariff is None or pigs is None:
        lacking = TotalReason.NO_TARIFF if tariff is None else WaitingReason.NO_CLEANING_COST
        return Schedule(*figures, cost_reason=str(lacking))
    return Schedule(*figures, kwh * tariff + pigs, low_kwh * tariff + pigs, high_kwh * tariff + pigs)
