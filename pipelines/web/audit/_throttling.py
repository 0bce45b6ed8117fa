"""Throttling as a table: a row for each month, and a column for each station."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any

from analytics._throttling_costs import ThrottlingMonth, ThrottlingReason
from pipelines.audit._throttling import throttling_of
from pipelines.models.plant import Section
from pipelines.models.rates import Enterprise


@dataclass(frozen=True)
class Sum:
    throttled_kwh: float | None
    cost: float | None
    partial: bool
    unknown_days: int = 0  # of one station: several stations' days may be the same ones


def added_up(months: Sequence[ThrottlingMonth]) -> Sum:
    known = [each for each in months if each.throttled_kwh is not None]
    priced = known and all(each.cost is not None for each in known)
    unknown_days = sum(each.unknown_days for each in months)
    return Sum(
        sum(each.throttled_kwh or 0 for each in known) if known else None,
        sum(each.cost or 0 for each in known) if priced else None,
        partial=unknown_days > 0,
        unknown_days=unknown_days if len({each.station for each in months}) == 1 else 0,
    )


def throttling_table(section: Section, first: date, last: date) -> dict[str, Any] | None:
    months = throttling_of(first, last, [section])
    if not months:
        return None
    codes = list(dict.fromkeys(each.station for each in months))
    names = dict(section.stations.values_list("code", "name"))

    def cells(some: Sequence[ThrottlingMonth]) -> list[Sum]:
        return [
            *(added_up([each for each in some if each.station == code]) for code in codes),
            added_up(some),
        ]

    reasons = {each.cost_reason for each in months} - {"", ThrottlingReason.SOME_DAYS}
    return {
        "stations": [names.get(code) or code for code in codes],
        "rows": [(month, cells(list(some))) for month, some in groupby(months, lambda each: each.month)][
            ::-1
        ],
        "totals": cells(months),
        "reasons": sorted(reasons),
        "currency": Enterprise.current().currency,
    }
