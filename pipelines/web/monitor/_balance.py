"""A cycle's head balance, line by line, as its page shows it."""

from collections.abc import Mapping
from datetime import date, timedelta
from math import exp
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from pipelines.frames import read_numbers
from pipelines.models.days import LineDay
from pipelines.models.savings import BalanceDay, Saving
from pipelines.web.charts import Chart
from pipelines.web.monitor.savings import DAYS_SHOWN_BEFORE, _gain_chart

MONTH_DAYS = 30


def balance_working(saving: Saving, names: Mapping[str, Any]) -> dict[str, Any]:
    """Without a balance, the same sums with nothing throttled give the ceiling."""
    lines = saving.working.get("balance", {}).get("lines", [])
    figure = "hydraulic_kwh" if saving.balance_kwh is None else "saved_kwh"
    shown = []
    for line in lines:
        prefix = _("Line %s, ") % line["line"] if len(lines) > 1 else ""
        rows = [
            (
                f"{prefix}{names[row['name']].lower()}" if prefix else names[row["name"]],
                row
                | {
                    "kwh": row[figure],
                    "throttled_m": 0 if saving.balance_kwh is None else row["throttled_m"],
                },
            )
            for row in line["intervals"]
        ]
        left = exp(-MONTH_DAYS * line["levelling_per_day"])
        shown.append(line | {"rows": rows, "left_after_month": left, "chart": _line_chart(saving, line)})
    terms = [row["kwh"] for line in shown for _label, row in line["rows"]]
    return {"balance_lines": shown, "balance_terms": terms, "balance_sum_kwh": sum(terms)}


def _line_chart(saving: Saving, line: dict[str, Any]) -> Chart:
    own = {"section": saving.section_id, "line__code": line["line"]}
    cycle = BalanceDay.objects.filter(**own, cycle=saving.number, date__range=(saving.start, saving.end))
    drawn = read_numbers(cycle.order_by("date"), ["trend_diameter_m", "base_diameter_m"])
    last = drawn["date"].max().date() if len(drawn) else saving.end
    logged = LineDay.objects.filter(**own, date__range=(saving.start - timedelta(DAYS_SHOWN_BEFORE), last))
    pigs = [row for row in line["intervals"] if row["name"] == "cleaning"]
    return _gain_chart(
        _("Diameter of line %s") % line["line"],
        read_numbers(logged, ["diameter_m", "suspect"]),
        line,
        (saving.start, date.fromisoformat(pigs[0]["to"]) if pigs else saving.start),
        np.asarray(drawn["date"]),
        drawn["trend_diameter_m"].to_numpy(),
        drawn["base_diameter_m"].to_numpy(),
    )
