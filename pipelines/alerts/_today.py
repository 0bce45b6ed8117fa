"""How active alerts stand now: today's value, what it costs a day, and what to do."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Any

from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from analytics.episodes import AlertKind
from analytics.savings.codes import WaitingReason
from analytics.savings.formulas import DAYS_IN_YEAR
from analytics.savings.rates import TARIFF, rate_on
from pipelines._rates import load_rates
from pipelines._urgency import ORDER, Status, open_cleanings, status_of_kind
from pipelines.alerts.sentences import SENTENCES
from pipelines.formats import _format_roughly, format_day
from pipelines.labels import explain
from pipelines.models.alerts import Alert
from pipelines.models.cleanings import Cleaning
from pipelines.models.pump_results import PumpState
from pipelines.models.rates import Enterprise
from pipelines.models.runs import SectionState

CURED_BY_CLEANING = (
    AlertKind.CLEANING_DUE,
    AlertKind.CLEANING_SOON,
    AlertKind.CAPACITY_LOSS,
    AlertKind.INTERVAL_EXCEEDED,
)
# So many days of readings after a cleaning may pass before an alert that still stands asks for another.
SHOWN_WITHIN = timedelta(days=7)
# The fact that a kind watches, in per cent.
WATCHED: dict[str, str] = {
    AlertKind.CLEANING_DUE: "drop_pct",
    AlertKind.CLEANING_SOON: "drop_pct",
    AlertKind.CAPACITY_LOSS: "capacity_loss_pct",
    AlertKind.PUMP_WEAR: "loss_pct",
}
# The other kinds' own sentences say what to do.
ADVICE: dict[str, Any] = {
    AlertKind.CLEANING_DUE: gettext_lazy("Run a cleaning pig, and log its launch and receipt."),
    AlertKind.CLEANING_SOON: gettext_lazy("Book the crew and plan the cleaning for the due date."),
    AlertKind.CAPACITY_LOSS: gettext_lazy("Run a cleaning pig, and log its launch and receipt."),
    AlertKind.INTERVAL_EXCEEDED: gettext_lazy("Run a cleaning pig, or log the cleaning if one was done."),
    AlertKind.LOG_SILENT: gettext_lazy(
        "Log or import the missing days, or retire the section if it has stopped."
    ),
    AlertKind.PUMP_WEAR: gettext_lazy("Plan an overhaul, and run other units meanwhile where you can."),
}


@dataclass
class Today:
    alert: Alert
    as_of: date | None = None
    finding: str = ""  # today's figures, in the words of the alert's kind
    value_pct: float | None = None
    kwh_per_day: float | None = None
    money_per_day: float | None = None
    reason: str = ""  # why there are no kWh
    remark: str = ""  # on the kWh
    currency: str = ""
    cleaning: Cleaning | None = None  # planned or under way, whether or not from this alert
    cleaned_on: date | None = None  # the end of a finished one, which the readings have yet to show

    @property
    def raised_pct(self) -> float | None:
        return self.alert.facts.get(WATCHED.get(self.alert.kind))

    @property
    def status(self) -> Status:
        return status_of_kind(self.alert.kind)

    @property
    def advice(self) -> str:
        if self.cleaned_on and not self.cleaning:
            text = _(
                "The cleaning ended on %s. Log the next days: the alert closes once they show a clean pipe."
            )
            return text % format_day(self.cleaned_on)
        if not self.cleaning:
            return str(ADVICE.get(self.alert.kind, ""))
        if self.cleaning.planned:
            return _("A cleaning is planned for %s. Log the pig's launch.") % format_day(self.cleaning.start)
        return _("A pig was launched on %s. Log its receipt.") % format_day(self.cleaning.start)

    @property
    def cost(self) -> str:
        """In a sentence, if it is known."""
        if self.kwh_per_day is None:
            return ""
        amount = amount_text(self.kwh_per_day, self.money_per_day, self.currency)
        return f"{_('It costs about %s a day.') % amount} {self.remark}".strip()

    def urgency(self) -> tuple[int, float, date]:
        return ORDER.index(self.status), -(self.kwh_per_day or 0), self.alert.raised_on


def amount_text(kwh: float, money: float | None, currency: str) -> str:
    energy = f"{_format_roughly(kwh)} {_('kWh')}"
    return energy if money is None else f"{energy} ({f'{_format_roughly(money)} {currency}'.strip()})"


def wax_cost(summary: Mapping[str, Any], lines: Sequence[str]) -> tuple[float | None, str, str]:
    """kWh a day in these lines, or in all if none is named; why there are none; and a remark."""
    waiting = summary.get("savings", {}).get("waiting") or {}
    if (kwh := waiting.get("wax_kwh_per_day")) is None:
        return None, waiting.get("reason") or WaitingReason.NO_DIAMETER, ""
    by_line, remark = waiting.get("lines_kwh_per_day", {}), ""
    if lines and by_line.keys() >= set(lines):
        kwh = sum(by_line[code] for code in lines)
    elif lines and not set(lines) >= summary["fouling"]["lines"].keys():
        remark = _("This is the wax of all the section's lines.")
    if kwh == 0 and waiting["diameter_m"] < waiting["clean_diameter_m"]:
        remark = _("The regulators would throttle all that a cleaning gains.")
    return kwh, "", remark


def drop_facts(alert: Alert, figures: Mapping[str, Any]) -> dict[str, Any]:
    """Of the line that raised the alert, or of the section."""
    line = alert.facts.get("line") or (
        alert.lines[0] if alert.kind == AlertKind.STEP_CHANGE and alert.lines else None
    )
    own = figures.get("lines", {}).get(line, {}) if line else figures
    facts = {name: own.get(name) for name in ("drop_pct", "due_date", "due_earliest", "due_latest")}
    facts |= {
        "line": line,
        "section_drop_pct": figures.get("drop_pct") if len(figures.get("lines", ())) > 1 else None,
    }
    return {name: value for name, value in facts.items() if value is not None}


def find(today: Today, figures: Mapping[str, Any], unit: PumpState | None) -> None:
    alert, kind = today.alert, today.alert.kind
    facts: dict[str, Any] = {"threshold_pct": alert.section.threshold_pct}
    if kind == AlertKind.PUMP_WEAR and unit:
        facts = {"loss_pct": unit.loss_pct, "threshold_pct": alert.section.pump_loss_alert_pct}
        today.as_of = unit.last_run
    elif kind == AlertKind.CAPACITY_LOSS:
        facts["capacity_loss_pct"] = figures.get("capacity_loss_pct")
        facts["threshold_pct"] = alert.section.capacity_threshold_pct
    elif kind in (AlertKind.CLEANING_DUE, AlertKind.CLEANING_SOON, AlertKind.STEP_CHANGE):
        facts |= drop_facts(alert, figures)
        kind = kind if kind == AlertKind.CLEANING_SOON and "due_date" in facts else AlertKind.CLEANING_DUE
    if (value_pct := facts.get(WATCHED.get(kind, ""))) is not None:
        today.finding = " ".join(SENTENCES[kind](facts))
        today.value_pct = value_pct if alert.kind in WATCHED else None
    elif kind in WATCHED:
        today.finding = explain((unit.reason if unit else figures.get("drop_reason")) or "")
    else:
        count(today)


def count(today: Today) -> None:
    """A kind that watches no figure has its days counted."""
    facts, today.as_of = today.alert.facts, timezone.localdate()
    if since := facts.get("last_cleaned_on") or facts.get("log_began_on"):
        days = (today.as_of - date.fromisoformat(since)).days
        text = ngettext(
            "%d day has passed without a cleaning.", "%d days have passed without a cleaning.", days
        )
    elif today.alert.kind == AlertKind.LOG_SILENT and "last_day" in facts:
        days = (today.as_of - date.fromisoformat(facts["last_day"])).days - 1
        text = ngettext("%d day is not logged.", "%d days are not logged.", days)
    else:
        days = (today.as_of - today.alert.raised_on).days
        text = ngettext("The alert has stood for %d day.", "The alert has stood for %d days.", days)
    today.finding = text % days if days > 0 else ""


def answers(cleaning: Cleaning, alert: Alert) -> bool:
    return not (cleaning.line and alert.lines) or cleaning.line.code in alert.lines


def just_finished(section_ids: Collection[int]) -> list[Cleaning]:
    """The latest last."""
    last_day = "section__state__last_day"
    recent = Q(end__gte=F(last_day) - SHOWN_WITHIN) | Q(**{last_day: None}, end__isnull=False)
    return list(
        Cleaning.objects.filter(recent, section__in=section_ids).select_related("line").order_by("end")
    )


def cleaned_on(alert: Alert, finished: Sequence[Cleaning], figures: Mapping[str, Any]) -> date | None:
    """None unless each of the alert's lines has been cleaned since it was raised."""
    ends = {
        one.line.code if one.line else None: one.end
        for one in finished
        if one.section_id == alert.section_id
        and one.end
        and one.end >= alert.raised_on
        and answers(one, alert)
    }
    is_whole = None in ends or ends.keys() >= set(alert.lines or figures.get("lines", ()))
    return max(ends.values(), default=None) if is_whole else None


def todays(alerts: Sequence[Alert], states: Mapping[int, SectionState] | None = None) -> list[Today]:
    """For active alerts with their sections selected, the most urgent first, in a fixed number of queries."""
    section_ids, rates, day = {alert.section_id for alert in alerts}, load_rates(), timezone.localdate()
    # Never an empty list, for which Django would skip the query.
    among, units_among = section_ids or {0}, {alert.unit_id or 0 for alert in alerts} or {0}
    states = {one.pk: one for one in SectionState.objects.filter(pk__in=among)} if states is None else states
    units = {one.unit_id: one for one in PumpState.objects.filter(section__in=among, unit__in=units_among)}
    cleanings, finished, currency = open_cleanings(among), just_finished(among), Enterprise.current().currency
    tariff_of = cache(lambda code: rate_on(rates, TARIFF, code, day))
    found = []
    for alert in alerts:
        state, unit = states.get(alert.section_id) or SectionState(), units.get(alert.unit_id or 0)
        today = Today(alert, state.last_day, currency=currency)
        find(today, state.summary.get("fouling") or {}, unit)
        if alert.kind in CURED_BY_CLEANING:
            today.kwh_per_day, today.reason, today.remark = wax_cost(state.summary, alert.lines)
            today.cleaning = next((one for one in cleanings[alert.section_id] if answers(one, alert)), None)
            today.cleaned_on = cleaned_on(alert, finished, state.summary.get("fouling") or {})
        elif alert.kind == AlertKind.PUMP_WEAR and unit:
            today.reason = unit.reason
            today.kwh_per_day = (
                None if unit.annual_waste_kwh is None else unit.annual_waste_kwh / DAYS_IN_YEAR
            )
        if today.kwh_per_day is not None and (tariff := tariff_of(alert.section.code)) is not None:
            today.money_per_day = tariff * today.kwh_per_day
        found.append(today)
    return sorted(found, key=Today.urgency)
