"""The actions that alerts and open cleanings call for."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from statistics import fmean

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from analytics.episodes import AlertKind
from analytics.inputs import PumpEventKind
from pipelines._actions.action import OWN_SECTION, Action, Button, Kind, State
from pipelines._urgency import Standing
from pipelines.alerts._today import CURED_BY_CLEANING, Today, wax_cost
from pipelines.alerts.wording import describe
from pipelines.models.cleanings import Cleaning
from pipelines.models.pumps import PumpEvent

WEEK = timedelta(days=7)
RECENT_OVERHAULS = 3


def of_alert(today: Today, kind: Kind, title: str, button: Button | None = None) -> Action:
    alert = today.alert
    url = reverse("alert", args=[alert.pk])
    return Action(
        kind,
        alert.section,
        title,
        today.finding if today.value_pct is not None else describe(alert),
        url,
        button or Button(_("See what to check"), url),
        State.ACKNOWLEDGED
        if alert.acknowledged_at
        else State.DUE
        if today.status.tone == "error"
        else State.OPEN,
        kwh_per_day=today.kwh_per_day,
        reason=today.reason,
        alert_id=alert.pk,
    )


def clean_title(lines: Sequence[str]) -> str:
    if not lines:
        return _("Clean the section")
    names = {"codes": ", ".join(lines)}
    return (_("Clean line %(codes)s") if len(lines) == 1 else _("Clean lines %(codes)s")) % names


def priced_cleaning(
    action: Action, standing: Standing, lines: Sequence[str], cost: float | None = None
) -> Action:
    summary = standing.state.summary
    kwh, reason, remark = wax_cost(summary, lines)
    usual = (summary.get("savings", {}).get("waiting") or {}).get("cleaning_cost")
    # With a remark, the kWh are not what this cleaning would win back.
    cost = None if remark else usual if cost is None else cost
    detail = f"{action.detail} {remark}".strip()
    return replace(action, title=clean_title(lines), detail=detail, kwh_per_day=kwh, reason=reason, cost=cost)


def of_cleaning(cleaning: Cleaning, standing: Standing, today: Today | None) -> Action:
    if cleaning.planned:
        state = State.LATE if cleaning.start < timezone.localdate() else State.PLANNED
        button = Button(_("Log the launch"), reverse("cleaning-start", args=[cleaning.pk]), OWN_SECTION)
    else:
        state = State.UNDER_WAY
        button = Button(_("Log the receipt"), reverse("cleaning-finish", args=[cleaning.pk]), OWN_SECTION)
    action = Action(Kind.CLEAN, standing.section, "", "", reverse("cleaning", args=[cleaning.pk]), button)
    action = replace(
        of_alert(today, Kind.CLEAN, "", button) if today else action, state=state, day=cleaning.start
    )
    return priced_cleaning(action, standing, [cleaning.line.code] if cleaning.line else [], cleaning.cost)


def cleanings(standing: Standing, alerts: Sequence[Today]) -> Iterator[Action]:
    """Each line's wax is in one action: an open cleaning's, or else that of its most urgent alert."""
    left = set(standing.figures.get("lines", ())) or {""}
    for cleaning in standing.cleanings:
        today = next((each for each in alerts if each.cleaning == cleaning), None)
        own = {cleaning.line.code} if cleaning.line else left
        is_wanted = not cleaning.planned or today or cleaning.start <= timezone.localdate() + WEEK
        if is_wanted:
            yield of_cleaning(cleaning, standing, today)
            left = left - own
    for today in alerts:
        alert = today.alert
        if not (lines := left & (set(alert.lines) or left)):
            continue
        left -= lines
        button = Button(
            _("Plan a cleaning"), reverse("alert-plan", args=[alert.pk]), "pipelines.add_cleaning"
        )
        action = of_alert(today, Kind.CLEAN, "", button)
        if today.cleaned_on:
            action.state, action.day = State.DONE, today.cleaned_on
            action.button = Button(_("Open the daily log"), reverse("section-log", args=[alert.section.code]))
        elif alert.kind == AlertKind.CLEANING_SOON:
            due = standing.next_due.get("due_date")
            action.state, action.day = State.SOON, date.fromisoformat(due) if due else None
        else:
            action.state = State.DUE
        yield priced_cleaning(action, standing, sorted(lines - {""}))


def overhaul_costs() -> dict[tuple[int, int | None], float]:
    """The mean of the last few, by section and unit, and by section alone."""
    costs = defaultdict(list)
    overhauls = PumpEvent.objects.filter(kind=PumpEventKind.OVERHAUL, cost__isnull=False).order_by("date")
    for section_id, unit_id, cost in overhauls.values_list("section_id", "unit_id", "cost"):
        for key in ((section_id, unit_id), (section_id, None)):
            costs[key].append(cost or 0.0)
    return {key: fmean(own[-RECENT_OVERHAULS:]) for key, own in costs.items()}


def other(today: Today, costs: Mapping[tuple[int, int | None], float]) -> Action:
    alert, code = today.alert, today.alert.section.code
    if alert.kind == AlertKind.PUMP_WEAR and alert.unit:
        url = reverse("section-pumps", args=[code], query={"unit": alert.unit.code}, fragment="work")
        button = Button(_("Log the work"), url, "pipelines.add_pumpevent")
        action = of_alert(today, Kind.OVERHAUL, _("Overhaul unit %s") % alert.unit.code, button)
        action.cost = costs.get((alert.section_id, alert.unit_id), costs.get((alert.section_id, None)))
        return action
    if alert.kind == AlertKind.LOG_SILENT:
        button = Button(_("Open the daily log"), reverse("section-log", args=[code]), OWN_SECTION)
        action = of_alert(today, Kind.LOG, _("Bring the log up to date"), button)
    elif alert.kind == AlertKind.SOURCE_SILENT:
        url = reverse("sources", fragment=f"source-{alert.facts['source_id']}")
        button = Button(_("See the source"), url, "pipelines.view_datasource")
        action = of_alert(today, Kind.LOG, alert.get_kind_display(), button)
    else:
        is_step = alert.kind == AlertKind.STEP_CHANGE
        title = _("Find the cause of the step in diameter") if is_step else alert.get_kind_display()
        action = of_alert(today, Kind.CHECK, title)
    action.reason = _("It puts other figures in doubt.")
    return action


def from_alerts(standings: Sequence[Standing], alerts: Sequence[Today]) -> Iterator[Action]:
    of_wax, costs = defaultdict(list), overhaul_costs()
    for today in alerts:
        if today.alert.kind in CURED_BY_CLEANING:
            of_wax[today.alert.section_id].append(today)
        else:
            yield other(today, costs)
    for standing in standings:
        yield from cleanings(standing, of_wax[standing.section.pk])
