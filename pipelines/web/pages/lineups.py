"""A line's line-ups, and the cheapest of them for a planned flow."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from django.contrib.auth.decorators import permission_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from analytics.daily import DailyReason
from analytics.pumps.lineups import LineupReason, cheapest_lineups, power_at_kw
from pipelines.audit.quantities import FLOW
from pipelines.models.days import SectionDay
from pipelines.models.plant import Section
from pipelines.models.pump_results import Lineup
from pipelines.web.audit.forms import quantities_form
from pipelines.web.charts import Chart, Curve, Points, Tone
from pipelines.web.menu import VIEW
from pipelines.web.sections import section_or_404

TONES: tuple[Tone, ...] = ("blue", "amber", "green", "purple", "teal", "red", "grey")


def power_chart(lineups: Sequence[Lineup]) -> Chart:
    most_used = sorted(lineups, key=lambda lineup: -lineup.days)[: len(TONES)]
    ends = [
        np.unique(
            np.linspace(each.flow_min_m3_h, each.flow_max_m3_h, 20 if each.variable_speed else 2)
        ).tolist()
        for each in most_used
    ]
    return Chart(
        _("Power against flow"),
        [],
        [
            Curve(lineup.units, [power_at_kw(lineup, flow) for flow in flows], x=flows, tone=tone)
            for lineup, flows, tone in zip(most_used, ends, TONES, strict=False)
        ],
        summary=_("The most used line-ups, over the flows and at the mean wear of their own days."),
        unit=_("kW"),
        x_label=_("flow, m³/h"),
    )


def specific_chart(lineups: Sequence[Lineup]) -> Chart:
    flows = [lineup.flow_mean_m3_h for lineup in lineups]
    return Chart(
        _("Specific consumption"),
        flows,
        [Points(_("A line-up"), [lineup.kwh_per_kt_km for lineup in lineups])],
        summary=_("Every line-up at its mean flow. Moving oil faster costs more for each tonne."),
        unit=_("kWh per thousand t·km"),
        decimals=2,
        x_label=_("flow, m³/h"),
        notes={flow: lineup.units for flow, lineup in zip(flows, lineups, strict=True)},
    )


def _why_none(section: Section) -> str:
    """What the last day of pumping lacked for a line-up."""
    day = SectionDay.objects.filter(section=section, hours__gt=0).order_by("date").last()
    if day is None:
        return ""
    if day.nominal_efficiency_reason in (DailyReason.NO_UNIT_ENERGY, DailyReason.UNITS_INCOMPLETE):
        return day.nominal_efficiency_reason
    if day.suspect or day.turnover_kt_km is None:
        return day.suspect_reason or day.efficiency_reason
    return LineupReason.NO_WHOLE_DAY


@require_safe
@permission_required(VIEW, raise_exception=True)
def section_lineups(request: HttpRequest, code: str) -> HttpResponse:
    section = section_or_404(code)
    found = list(Lineup.objects.filter(section=section).select_related("line"))
    lines = sorted({lineup.line.code for lineup in found})
    context: dict[str, Any] = {"section": section, "lines": lines}
    if not lines:
        context["reason"] = _why_none(section)
        return render(request, "pipelines/audit/lineups.html", context)
    if (line := request.GET.get("line", lines[0])) not in lines:
        raise Http404
    lineups = [lineup for lineup in found if lineup.line.code == line]
    latest = max(lineups, key=lambda lineup: lineup.last_day)
    form = quantities_form([FLOW], request.GET, {FLOW.name: float(f"{latest.flow_mean_m3_h:.3g}")})
    context |= {
        "line": line,
        "lineups": lineups,
        "by_speed": any(lineup.variable_speed for lineup in lineups),
        "form": form,
        "offers": cheapest_lineups(lineups, form.cleaned_data[FLOW.name]) if form.is_valid() else None,
        "charts": [power_chart(lineups), specific_chart(lineups)],
    }
    return render(request, "pipelines/audit/lineups.html", context)


urlpatterns = [path("sections/<str:code>/line-ups/", section_lineups, name="section-lineups")]
