"""The actions that raise no alert: line-ups, throttling, detected cleanings and reports.

Neither a line-up nor throttling is advised on a log that is out of date, as the plant may run otherwise now.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import groupby
from statistics import fmean

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from analytics._throttling_costs import ThrottlingReason
from pipelines._actions.action import Action, Button, Kind
from pipelines._urgency import FRESH_DAYS, Standing
from pipelines.formats import format_day, format_number
from pipelines.models._station_days import StationDay
from pipelines.models.days import DetectedCleaning
from pipelines.models.plant import Section
from pipelines.models.reports import Draft, Report

WEEK_DAYS = 7
FEWEST_THROTTLED_DAYS = 3
# Less than this is within what two transmitters differ by, or what a regulator needs to work.
LEAST_THROTTLED_M = 10


def lineups(standings: Sequence[Standing]) -> Iterator[Action]:
    for standing in standings:
        found = () if standing.outdated else standing.state.summary.get("pumps", {}).get("better_lineups", ())
        for each in found:
            query = {"line": each["line"], "flow_m3_h": round(each["flow_m3_h"])}
            url = reverse("section-lineups", args=[standing.section.code], query=query)
            words = {name: " + ".join(each[name]) for name in ("better", "present")}
            detail = _("%(better)s has delivered %(flow)s m³/h for less than %(present)s does.")
            yield Action(
                Kind.CHANGE_LINEUP,
                standing.section,
                _("Change the line-up of line %s") % each["line"],
                detail % (words | {"flow": format_number(each["flow_m3_h"])}),
                url,
                Button(_("Compare line-ups"), url),
                kwh_per_day=each["kwh_per_day"],
            )


def throttling(standings: Sequence[Standing]) -> Iterator[Action]:
    """Stations that throttled through the log's last week, and still did on its last known day."""
    current = {each.section.pk: each for each in standings if not each.outdated}
    since = timezone.localdate() - timedelta(WEEK_DAYS + FRESH_DAYS)
    rows = StationDay.objects.filter(section__in=[0, *current], date__gt=since, throttled_m__isnull=False)
    weeks = defaultdict(list)
    for pk, line, station, day, head_m, kwh in rows.order_by("date", "position").values_list(
        "section_id", "line__code", "station", "date", "throttled_m", "throttled_kwh"
    ):
        if ((current[pk].state.last_day or date.max) - day).days < WEEK_DAYS:
            weeks[pk, line, station].append((head_m or 0.0, kwh))
    lines: dict[tuple[int, str], dict[str, tuple[float, float | None]]] = defaultdict(dict)
    for (pk, line, station), days in weeks.items():
        head_m, known = fmean(head for head, _kwh in days), [kwh for _head, kwh in days if kwh is not None]
        if len(days) >= FEWEST_THROTTLED_DAYS and min(head_m, days[-1][0]) >= LEAST_THROTTLED_M:
            lines[pk, line][station] = head_m, fmean(known) if known else None
    for (pk, line), stations in lines.items():
        yield of_throttling(current[pk].section, line, stations)


def of_throttling(section: Section, line: str, stations: Mapping[str, tuple[float, float | None]]) -> Action:
    """One for the line, as one change of its line-up may open all its regulators."""
    heads = "; ".join(
        f"{code}: {format_number(head_m)} {_('m')}" for code, (head_m, _kwh) in stations.items()
    )
    known_kwh = [kwh for _head_m, kwh in stations.values() if kwh is not None]
    is_known = len(known_kwh) == len(stations)
    return Action(
        Kind.STOP_THROTTLING,
        section,
        _("Stop throttling on line %s") % line,
        _("Head burned in the last week, by station: %s. Stop a unit, or lower its speed.") % heads,
        reverse("section-breakdown", args=[section.code]),
        Button(_("Compare line-ups"), reverse("section-lineups", args=[section.code])),
        kwh_per_day=sum(known_kwh) if is_known else None,
        reason="" if is_known else ThrottlingReason.NO_EFFICIENCY,
    )


def detections(standings: Sequence[Standing]) -> Iterator[Action]:
    """One for each section, which starts with its latest."""
    found = defaultdict(list)
    for section_id, pk, start in DetectedCleaning.objects.order_by("start").values_list(
        "section", "pk", "start"
    ):
        found[section_id].append((pk, start))
    for section in (each.section for each in standings if each.section.pk in found):
        (pk, start), count = found[section.pk][-1], len(found[section.pk])
        detail = ngettext(
            "The readings show %(count)s cleaning that nobody logged. "
            "It earns nothing until it is confirmed.",
            "The readings show %(count)s cleanings that nobody logged. "
            "They earn nothing until they are confirmed.",
            count,
        )
        yield Action(
            Kind.CONFIRM_CLEANING,
            section,
            _("Confirm the cleaning of %s") % format_day(start),
            detail % {"count": count},
            reverse("cleanings", query={"section": section.code}),
            Button(_("Confirm"), reverse("detection-confirm", args=[pk]), "pipelines.add_cleaning"),
            reason=_("Its saving is valued once it is confirmed."),
        )


def reports() -> Iterator[Action]:
    unpriced = _("It costs no electricity.")
    drafts = Draft.objects.filter(last_day__lt=timezone.localdate()).defer("figures")
    for period, same in groupby(drafts, lambda draft: draft.period):
        first, *others = same
        kinds = "; ".join(draft.get_kind_display() for draft in (first, *others))
        url, title = first.get_absolute_url(), _("Issue the reports: %s") % period.name
        button = Button(_("Read and issue"), url, "pipelines.add_report")
        yield Action(Kind.ISSUE_REPORT, None, title, kinds, reverse("reports"), button, reason=unpriced)
    outdated = Report.objects.filter(standing__outdated_at__isnull=False, revised_by=None)
    for report in outdated.only("number"):
        url, title = report.get_absolute_url(), _("Revise report No. %s") % report.number
        detail = _("Corrections made since it was issued change its figures.")
        button = Button(_("Open the report"), url, "pipelines.add_draft")
        yield Action(Kind.ISSUE_REPORT, None, title, detail, url, button, reason=unpriced)
