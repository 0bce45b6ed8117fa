"""Where a section's electricity goes, and how it compares with an ideal pipeline."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
from django.contrib.auth.decorators import permission_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from analytics.pumps.breakdown import PARTS, SPLIT_DAYS
from pipelines.models.days import SectionDay
from pipelines.models.plant import Section
from pipelines.models.pump_results import Breakdown
from pipelines.web.audit._throttling import throttling_table
from pipelines.web.audit.forms import PeriodForm
from pipelines.web.charts import Chart, Curve, Points, Tone
from pipelines.web.menu import VIEW
from pipelines.web.sections import section_or_404

# Each part's short name, and what it holds.
WORDS = {
    "friction_kwh": (_("Friction"), _("What a clean pipe would take at the same flow.")),
    "wax_kwh": (_("Wax"), _("Friction beyond that of the reference diameter.")),
    "station_kwh": (_("Stations"), _("Station piping and throttling: the total head loss less friction.")),
    "neighbour_kwh": (_("Neighbours"), _("Head handed on or delivered (+), less head received (−).")),
    "pump_kwh": (_("Pumps"), _("Losses in pumps and motors, other than measured wear.")),
    "wear_kwh": (_("Wear"), _("What the units lose against their passports.")),
    "remainder_kwh": (_("Remainder"), _("Other loads on the meter, and disagreement between instruments.")),
}
UNKNOWN_BECAUSE = {
    "wax_kwh": _("It needs a reference diameter and no additive. It is counted in friction."),
    "wear_kwh": _("It needs each unit's head and passport. It is counted in the pumps' losses."),
}
AVOIDABLE: dict[str, Tone] = {"wax_kwh": "amber", "wear_kwh": "purple", "station_kwh": "teal"}


def added_up(months: Sequence[Breakdown], name: str) -> Any:
    values = [value for month in months if (value := getattr(month, name)) is not None]
    return sum(values) if values else None


def share_pct(months: Sequence[Breakdown], name: str) -> float | None:
    kwh = added_up(months, name)
    return None if kwh is None else 100 * kwh / added_up(months, "energy_kwh")


def parts_of(months: Sequence[Breakdown]) -> list[dict[str, Any]]:
    shares = {name: share_pct(months, name) for name in PARTS}
    ends = [0, *filter(None, shares.values())]

    def bar(share: float) -> dict[str, str]:
        """Where a share's bar lies, in percent of the width that they all have."""
        span = max(ends) - min(ends)
        return {
            "x": f"{100 * (min(share, 0) - min(ends)) / span:.2f}%",
            "width": f"{100 * abs(share) / span:.2f}%",
        }

    return [
        {
            "bar": bar(shares[name] or 0),
            "tone": AVOIDABLE.get(name, "grey"),
            "label": WORDS[name][0],
            "meaning": WORDS[name][1],
            "kwh": added_up(months, name),
            "share_pct": shares[name],
            "reason": UNKNOWN_BECAUSE.get(name),
            "days": added_up(months, SPLIT_DAYS.get(name, "days")),
        }
        for name in PARTS
    ]


def monthly_chart(months: Sequence[Breakdown]) -> Chart:
    return Chart(
        _("What can be reduced, by month"),
        [month.date for month in months],
        [
            Curve(WORDS[name][0], [share_pct([month], name) for month in months], tone=tone)
            for name, tone in AVOIDABLE.items()
        ],
        summary=_("Each as a share of its month's electricity."),
        unit="%",
        decimals=1,
    )


def ideal_context(section: Section, first: date, last: date) -> dict[str, Any]:
    sound = SectionDay.objects.filter(section=section, date__range=(first, last), suspect=False)
    days = list(sound.order_by("date").values_list("date", "ideal_efficiency", "ideal_efficiency_reason"))
    ideal_pct = 100 * np.array([day[1] for day in days], dtype=float)
    chart = Chart(
        _("Efficiency against an ideal pipeline"),
        [day[0] for day in days],
        [Points(_("Sound days"), ideal_pct)],
        summary=_(
            "The work that a straight, level pipe of the nominal diameter would need at each day's flow, "
            "over the energy spent. Its friction allows for roughness, so it is no measure of wax."
        ),
        unit="%",
        decimals=1,
    )
    return {
        "ideal_chart": chart,
        "ideal_pct": np.nanmean(ideal_pct) if chart.series else None,
        "ideal_reason": days[-1][2] if days else "",
    }


@require_safe
@permission_required(VIEW, raise_exception=True)
def section_breakdown(request: HttpRequest, code: str) -> HttpResponse:
    section, form = section_or_404(code), PeriodForm(request.GET)
    context: dict[str, Any] = {"section": section, "form": form}
    if form.is_valid():
        first, last = form.period([section], whole_months=True)
        months = list(Breakdown.objects.filter(section=section, date__range=(first, last)))
        totals = ("days", "energy_kwh", "left_out_days", "left_out_kwh")
        context |= {name: added_up(months, name) for name in totals} | ideal_context(section, first, last)
        context["throttling"] = throttling_table(section, first, last)
        if context["days"]:
            context |= {"parts": parts_of(months), "chart": monthly_chart(months)}
        else:
            latest = (
                SectionDay.objects.filter(section=section, date__range=(first, last)).order_by("date").last()
            )
            context["reason"] = latest and (
                latest.efficiency_reason or latest.diameter_reason or latest.suspect_reason
            )
    return render(request, "pipelines/audit/breakdown.html", context)


urlpatterns = [path("sections/<str:code>/breakdown/", section_breakdown, name="section-breakdown")]
