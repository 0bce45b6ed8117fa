"""Every section, the most urgent first."""

from collections import defaultdict
from typing import Any

from django.contrib.auth.decorators import permission_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils import timezone

from pipelines._urgency import Standing, Status
from pipelines.accounting import saved_kwh_by_section
from pipelines.models.alerts import ACTIVE_STATES, Alert
from pipelines.models.plant import Section
from pipelines.permissions import sees_plant
from pipelines.web.logbook.calendar import days_behind
from pipelines.web.menu import VIEW, main_menu
from pipelines.web.monitor.recomputes import freshness
from pipelines.web.monitor.sparklines import gauge_width, sparkline

ALERTS_SHOWN = 12


def row_of(standing: Standing, saved_kwh: float | None) -> dict[str, Any]:
    figures, threshold_pct = standing.figures, standing.section.threshold_pct
    return {
        "standing": standing,
        "saved_kwh": saved_kwh,
        "days_behind": days_behind(standing.state.last_day),
        "gauge": gauge_width(figures.get("drop_pct"), threshold_pct),
        "sparkline": sparkline(figures.get("sparkline", ()), threshold_pct),
    }


@permission_required(VIEW, raise_exception=True)
def overview(request: HttpRequest) -> HttpResponse:
    sections = list(Section.objects.select_related("state"))
    active = Alert.objects.filter(state__in=ACTIVE_STATES)
    kinds = defaultdict(list)
    for section_id, kind in active.values_list("section_id", "kind"):
        kinds[section_id].append(kind)
    standings = sorted((Standing(section, kinds[section.pk]) for section in sections), key=Standing.urgency)
    today = timezone.localdate()
    saved_kwh = saved_kwh_by_section(today.replace(month=1, day=1), today, sections)
    valued_kwh = [kwh for kwh in saved_kwh.values() if kwh is not None]
    context = {
        "rows": [row_of(standing, saved_kwh[standing.section.code]) for standing in standings],
        "due_count": sum(Status.DUE in each.statuses for each in standings),
        "soon_count": sum(
            not {Status.SOON, Status.AT_THRESHOLD}.isdisjoint(each.statuses) for each in standings
        ),
        "alerts": active.select_related("section", "unit", "cleaning")[:ALERTS_SHOWN],
        "alert_count": sum(map(len, kinds.values())),
        "year": today.year,
        "saved_kwh": sum(valued_kwh) if valued_kwh else None,
        "freshness": freshness(sections),
    }
    return render(request, "pipelines/monitor/overview.html", context)


def first_page(request: HttpRequest) -> HttpResponse:
    """An account that may not see the plant, such as a ministry reader, starts at the page that it may."""
    if not sees_plant(request.user) and (menu := main_menu(request)):
        return redirect(menu[0].url)
    return overview(request)


urlpatterns = [path("", first_page, name="overview")]
