"""A cycle's stored working, in the order in which an auditor follows it."""

from collections.abc import Mapping
from itertools import groupby
from math import hypot
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from analytics.savings.codes import Method, SavingReason, SavingWarning
from analytics.savings.uncertainty import gap_kwh
from pipelines import accounting
from pipelines.models.savings import Saving
from pipelines.web.monitor._balance import balance_working
from pipelines.web.monitor.model import range_rows
from pipelines.web.monitor.savings import cycle_chart

PARTS = {
    "before": _("Before the cleaning"),
    "cleaning": _("During the cleaning"),
    "after": _("After the cleaning"),
}
ERRORS = {
    "model": _("The model's effect of diameter"),
    "trends": _("The trends and point A"),
    "load": _("A load unlike the model's mean"),
    "levelling": _("Wax that levels off"),
    "gain": _("The diameter gained"),
    "law": _("The line's law of wax"),
    "price": _("The price of a metre of head"),
    "throttling": _("The throttled head"),
}


def leader_of(saving: Saving) -> Saving | None:
    """The cycle that holds the saving of a cleaning that ran with another."""
    if "joint_with" not in saving.working:
        return None
    same_start = Saving.objects.filter(section=saving.section_id, start=saving.working["joint_with"])
    if line := saving.cleaning.line_id:
        same_start = same_start.filter(Q(cleaning__line=line) | Q(cleaning__line=None))
    return same_start.exclude(reason=SavingReason.JOINT_CLEANING).first()


def working_of(saving: Saving) -> dict[str, Any]:
    working = saving.working
    # Until a section is first recomputed after an upgrade, its working may be the published method's alone.
    regression, balance = working.get("regression", working), working.get("balance", {})
    regression_kwh = saving.regression_kwh if "regression" in working else saving.saved_kwh
    outside = set(working.get("outside_model", ()))
    if SavingWarning.BASE_EXTRAPOLATED in saving.warnings:
        outside.add("diameter_m")
    elif SavingWarning.OUT_OF_RANGE not in saving.warnings:
        outside = set()
    credited, gap = _margin(saving.saved_kwh, working), gap_kwh(saving)
    drawings = [working | {"lines": working.get("trend_lines", ())}, *working.get("more_trends", ())]
    return {
        "working": working,
        "total": accounting.cycle_totals([saving])[0],
        "methods": _method_rows(saving) if "regression" in working else [],
        "other_kwh": (saving.saved_kwh or 0) + gap if abs(gap) >= 1 else None,
        "half_width_kwh": credited and credited["half_width_kwh"],
        "errors": credited["errors"] if credited else [],
        **balance_working(saving, PARTS),
        "balance_interval": _margin(saving.balance_kwh, balance),
        "trends": [
            (_named(label, each), each["trends"][name])
            for each in drawings
            for name, label in PARTS.items()
            if name in each.get("trends", ())
        ],
        "bases": [each | {"name": _named("", each)} for each in drawings],
        "intervals": [(_named(PARTS[row["name"]], row), row) for row in working.get("intervals", ())],
        "regression_kwh": regression_kwh,
        "regression_interval": _margin(regression_kwh, regression),
        "means": _means(working),
        "mean_interval": credited,
        "outside": [row for row in range_rows(saving.model) if row["name"] in outside],
        "leader": leader_of(saving),
        "chart": cycle_chart(saving),
    }


def _named(label: Any, row: Mapping[str, Any]) -> str:
    lines = row.get("lines") and _("line %s") % ", ".join(row["lines"])
    return ", ".join(str(each) for each in (label, lines) if each)


def _margin(kwh: float | None, working: Mapping[str, Any]) -> dict[str, Any] | None:
    parts = sorted(working.get("half_widths_kwh", {}).items(), key=lambda each: -each[1])
    if kwh is None or not (errors := [(ERRORS[name], part) for name, part in parts if part]):
        return None
    half_width = hypot(*(part for _label, part in errors))
    ends = {"low_kwh": kwh - half_width, "high_kwh": kwh + half_width}
    return {"errors": errors, "kwh": kwh, "half_width_kwh": half_width, **ends}


def _method_rows(saving: Saving) -> list[dict[str, Any]]:
    regression, balance = (
        saving.working["regression"],
        saving.working.get("balance", {"reason": saving.reason}),
    )
    rows = (
        (
            Method.BALANCE,
            saving.balance_kwh,
            saving.balance_low_kwh,
            saving.balance_high_kwh,
            [balance["reason"]],
        ),
        (
            Method.REGRESSION,
            saving.regression_kwh,
            regression.get("low_kwh"),
            regression.get("high_kwh"),
            [regression["reason"], *regression.get("warnings", ())],
        ),
        (Method.CEILING, saving.hydraulic_kwh, None, None, [_("if no saved head were throttled")]),
    )
    return [dict(zip(("method", "kwh", "low_kwh", "high_kwh", "remarks"), row, strict=True)) for row in rows]


def _means(working: Mapping[str, Any]) -> list[dict[str, Any]]:
    """What a pre-diagnostic cleaning earns by: one mean, or one for each line that is cleaned apart."""
    means = []
    for lines, rows in groupby(working.get("sources", ()), lambda row: ", ".join(row.get("lines", ()))):
        sources = list(rows)
        kwh_per_day = sum(row["saved_kwh"] for row in sources) / sum(row["days"] for row in sources)
        days = sources[0].get("credited_days", working["days"])
        means.append({"lines": lines, "sources": sources, "kwh_per_day": kwh_per_day, "days": days})
    return means
