"""A cycle's stored working, in the order in which an auditor follows it."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from analytics.savings.codes import SavingReason, SavingWarning
from pipelines import accounting
from pipelines.models.savings import Saving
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
}


def leader_of(saving: Saving) -> Saving | None:
    """The cycle that holds the saving of a cleaning that ran with another."""
    if "joint_with" not in saving.working:
        return None
    same_start = Saving.objects.filter(section=saving.section_id, start=saving.working["joint_with"])
    return same_start.exclude(reason=SavingReason.JOINT_CLEANING).first()


def working_of(saving: Saving) -> dict[str, Any]:
    working, high_kwh = saving.working, saving.saved_high_kwh
    trends, errors = working.get("trends", {}), working.get("half_widths_kwh", {})
    outside = set(working.get("outside_model", ()))
    if SavingWarning.BASE_EXTRAPOLATED in saving.warnings:
        outside.add("diameter_m")
    return {
        "working": working,
        "total": accounting.cycle_totals([saving])[0],
        "trends": [(label, trends[name]) for name, label in PARTS.items() if name in trends],
        "intervals": [(PARTS[row["name"]], row) for row in working.get("intervals", ())],
        "errors": [
            (ERRORS[name], kwh) for name, kwh in sorted(errors.items(), key=lambda each: -each[1]) if kwh
        ],
        "half_width_kwh": None if high_kwh is None else high_kwh - (saving.saved_kwh or 0),
        "outside": [row for row in range_rows(saving.model) if row["name"] in outside],
        "leader": leader_of(saving),
        "chart": cycle_chart(saving),
    }
