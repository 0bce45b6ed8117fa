"""Carries closed cycles from one valuation to the next, for as long as their inputs stay the same."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import takewhile
from typing import Any

import numpy as np

from analytics.arrays import Floats
from analytics.energy_model import EnergyModel
from analytics.savings._line_log import LineLog
from analytics.savings.campaigns import Campaign
from analytics.savings.fitting import ModelBook
from analytics.savings.results import Cycle
from analytics.savings.timeline import Timeline

Memo = Mapping[str, Any]

COLUMN = "column "


@dataclass(frozen=True)
class Settled:
    """The first cycles, the models and the lines' days, from the log's first `days` alone."""

    days: int = 0
    campaigns: int = 0
    cycles: list[Cycle] = field(default_factory=list)
    models: list[EnergyModel] = field(default_factory=list)
    columns: dict[str, Floats] = field(default_factory=dict)


def recall(
    memo: Memo | None, timeline: Timeline, campaigns: list[Campaign], lines: Sequence[LineLog] = ()
) -> Settled:
    if not memo or memo["digest"] != _digest(timeline, campaigns, memo["days"], lines):
        return Settled()
    models = {row["last_day"]: EnergyModel(**_dated(row, "first_day", "last_day")) for row in memo["models"]}
    return Settled(
        memo["days"],
        memo["campaigns"],
        [
            Cycle(**_dated(row | {"model": models.get(row["model"])}, "start", "end"))
            for row in memo["cycles"]
        ],
        list(models.values()),
        {name.removeprefix(COLUMN): values for name, values in memo.items() if name.startswith(COLUMN)},
    )


def remember(
    timeline: Timeline,
    campaigns: list[Campaign],
    book: ModelBook,
    cycles: list[Cycle],
    columns: dict[str, Floats],
    recalled: Settled,
    lines: Sequence[LineLog] = (),
) -> Memo | None:
    """None where no cycle has closed since the memo that was recalled."""
    days = max((each.last + 1 for each in campaigns if each.closed), default=0)
    if days <= recalled.days:
        return None

    def is_settled(cycle: Cycle) -> bool:
        """A cycle that still waits for a usable model is not, and later ones accumulate on it."""
        looked_to = book.looked_to.get(timeline.index(cycle.start), 0)
        return cycle.closed and max(timeline.index(cycle.end), looked_to) < days

    return {
        "digest": _digest(timeline, campaigns, days, lines),
        "days": days,
        "campaigns": sum(each.closed for each in campaigns),
        "cycles": [
            _plain(cycle) | {"model": cycle.model and cycle.model.last_day.isoformat()}
            for cycle in takewhile(is_settled, cycles)
        ],
        "models": [_plain(model) for last, model in book.models.items() if last < days],
        **{COLUMN + name: values[:days].copy() for name, values in columns.items()},
    }


def _digest(timeline: Timeline, campaigns: list[Campaign], days: int, lines: Sequence[LineLog]) -> str:
    # Another line's cycle may still be open, and only its start bears on those days.
    begun = [
        each if each.closed and each.last < days else each.start for each in campaigns if each.start < days
    ]
    digest = hashlib.sha256(repr((timeline.spec, begun)).encode())
    of_lines = (values for line in lines for values in line.as_known(days))
    for values in (*vars(timeline).values(), *timeline.values.values(), *of_lines):
        if isinstance(values, np.ndarray):
            digest.update(values[:days].tobytes())
    return digest.hexdigest()


def _plain(result: Cycle | EnergyModel) -> dict[str, Any]:
    return {
        name: value.isoformat() if isinstance(value, date) else value for name, value in vars(result).items()
    }


def _dated(row: dict[str, Any], *names: str) -> dict[str, Any]:
    return row | {name: date.fromisoformat(row[name]) for name in names}
