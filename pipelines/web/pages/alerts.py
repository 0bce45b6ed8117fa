"""The list of alerts, and one alert with what can be done about it."""

from datetime import date
from typing import Any

from django import forms
from django.contrib.auth.decorators import permission_required
from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import path, reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from pipelines.alerts import actions
from pipelines.alerts.wording import describe
from pipelines.models.alerts import ACTIVE_STATES, Alert
from pipelines.models.cleanings import Cleaning
from pipelines.models.days import SectionDay
from pipelines.permissions import loggable_section_ids
from pipelines.web.drafts import saved
from pipelines.web.editing import EditPage, RecordForm, add_problems, needs, posted, text_area
from pipelines.web.lists import page_of, section_filter
from pipelines.web.menu import VIEW
from pipelines.writes.history import Changes
from pipelines.writes.problems import Refused

ALERTS = Alert.objects.select_related("section", "unit", "cleaning")


@permission_required(VIEW, raise_exception=True)
def alert_list(request: HttpRequest) -> HttpResponse:
    of_section, context = section_filter(request)
    past, active = request.GET.get("show") == "past", Q(state__in=ACTIVE_STATES)
    page = page_of(request, ALERTS.filter(of_section, ~active if past else active))
    rows = [(alert, describe(alert)) for alert in page]
    return render(request, "pipelines/alerts/list.html", context | {"page": page, "rows": rows, "past": past})


class AcknowledgeForm(forms.Form):
    comment = text_area(gettext_lazy("comment"))


@permission_required(VIEW, raise_exception=True)
def alert_page(request: HttpRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(ALERTS.select_related("section__state"), pk=pk)
    is_own = alert.section_id in loggable_section_ids(request.user)
    may_act = is_own and request.user.has_perm("pipelines.change_alert")
    form = AcknowledgeForm(posted(request))
    form.fields["comment"].required = bool(alert.acknowledged_at) and not form.is_bound
    if form.is_bound and not may_act:
        raise PermissionDenied
    if form.is_valid():
        message = _("The comment is added.") if alert.acknowledged_at else _("The alert is acknowledged.")
        try:
            actions.acknowledge(alert, user=request.user, **form.cleaned_data)
            return saved(request, message, request.path)
        except Refused as refused:
            add_problems(form, refused)
    by_cleaning = alert.kind in actions.CURED_BY_CLEANING
    latest = SectionDay.objects.filter(section=alert.section).order_by("-date")
    context = {
        "alert": alert,
        "section": alert.section,
        "description": describe(alert),
        "events": alert.events.all(),
        "latest": latest.first() if by_cleaning and alert.active else None,
        "form": form if form.is_bound or (may_act and alert.active) else None,
        "may_plan": by_cleaning and alert.active and request.user.has_perm("pipelines.add_cleaning"),
    }
    return render(request, "pipelines/alerts/alert.html", context)


def suggested_plan(alert: Alert) -> dict[str, Any]:
    if alert.cleaning and alert.cleaning.planned:
        return {"start": alert.cleaning.start, "line": alert.cleaning.line}
    due = date.fromisoformat(alert.facts.get("due_date", date.min.isoformat()))
    line = alert.section.lines.filter(code=alert.lines[0]).first() if len(alert.lines) == 1 else None
    return {"start": max(due, timezone.localdate()), "line": line}


@needs("add_cleaning")
def plan_for_alert(request: HttpRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(ALERTS, pk=pk)
    form = RecordForm(request, Cleaning(section=alert.section), ["start", "line"], **suggested_plan(alert))
    form.fields["comment"] = text_area(_("comment"))

    def write(changes: Changes) -> None:
        actions.plan_cleaning(alert, changes=changes, **form.values)

    back = reverse("alert", args=[pk])
    page = EditPage(_("Plan a cleaning"), _("Plan it"), _("The cleaning is planned."), back, describe(alert))
    return page.serve(request, form, write)


urlpatterns = [
    path("alerts/", alert_list, name="alerts"),
    path("alerts/<int:pk>/", alert_page, name="alert"),
    path("alerts/<int:pk>/plan/", plan_for_alert, name="alert-plan"),
]
