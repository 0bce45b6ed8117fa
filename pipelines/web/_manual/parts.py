"""The part of the manual that each page and each kind of alert links to.

Anchors are those of the English headings, to which a translation answers too.
"""

from django.http import HttpRequest
from django.urls import reverse

from analytics.episodes import AlertKind

GUIDE = "using/guide.md"
METHOD = "method/method.md"
TROUBLE = f"{GUIDE}#if-you-are-stuck"
ADMIN = "using/equipment.md"
# URL names, under their part. A route that never shows a page needs none.
ROUTES_BY_PART = {
    f"{GUIDE}#start-borewatch": "first-run",
    f"{GUIDE}#add-a-section": "new-section set-up section-set-up",
    f"{GUIDE}#import-the-log": "imports import import-act",
    f"{GUIDE}#check-the-results": "section section-savings cleaning",
    f"{GUIDE}#set-the-tariff": "tariffs",
    f"{GUIDE}#add-your-colleagues": (
        "people person person-new preferences password subscription-new token-new"
    ),
    f"{GUIDE}#the-dispatchers-day": "overview",
    f"{GUIDE}#log-the-day": "log section-log section-log-day section-log-stations section-readings",
    f"{GUIDE}#log-a-cleaning": (
        "cleanings cleaning-log cleaning-launch cleaning-plan cleaning-start cleaning-finish "
        "cleaning-correct cleaning-cancel alert-plan"
    ),
    f"{GUIDE}#what-to-do-on-each-alert": "alerts alert",
    f"{GUIDE}#put-the-log-in-order": (
        "section-review ruling-new ruling-remove period-new period-correct period-end period-remove "
        "detection-confirm detection-dismiss dismissal-remove"
    ),
    f"{GUIDE}#prepare-the-draft": "reports report-settings report-setting",
    f"{GUIDE}#issue-the-report": "report-draft report-order report report-verify",
    TROUBLE: "sign-in",
    "using/pages.md#the-energy-breakdown": "section-breakdown",
    f"{GUIDE}#pump-unit-is-worn": "pumps section-pumps",
    f"{METHOD}#7-pump-units": "section-lineups",
    f"{METHOD}#8-the-energy-model": "section-model",
    f"{METHOD}#9-the-cleaning-formula": "calculator-cleaning",
    f"{METHOD}#1-the-equivalent-diameter": "calculators",
    f"{METHOD}#14-consumption-norms": "section-norms",
    f"{METHOD}#15-the-savings-potential-and-the-annual-target": "potential calculator-potential",
    f"{METHOD}#16-the-ideal-pipeline": "calculator-ideal",
    "using/equipment.md": (
        "section-settings section-retire section-lines section-pipes section-stations section-units "
        "pump-curves pump-curve pump-curve-new pump-work"
    ),
    "using/tags.md": "tags tag tag-new",
    "using/api.md": "api-docs",
    "running/sources.md": "sources source source-new",
    "running/delivery.md": "messages channel channel-new",
}
PART_OF_ROUTE = {name: part for part, names in ROUTES_BY_PART.items() for name in names.split()}
PART_OF_ALERT: dict[str, str] = {
    AlertKind.CLEANING_DUE: f"{GUIDE}#cleaning-is-due",
    AlertKind.CLEANING_SOON: f"{GUIDE}#cleaning-is-due-soon",
    AlertKind.CAPACITY_LOSS: f"{GUIDE}#capacity-is-down",
    AlertKind.INTERVAL_EXCEEDED: f"{GUIDE}#too-long-since-the-last-cleaning",
    AlertKind.STEP_CHANGE: f"{GUIDE}#lasting-step-in-diameter",
    AlertKind.PUMP_WEAR: f"{GUIDE}#pump-unit-is-worn",
    AlertKind.CHECK_REFERENCE: f"{GUIDE}#check-the-reference-diameter",
    AlertKind.CHECK_METERS: f"{GUIDE}#check-the-meters",
    AlertKind.LOG_SILENT: f"{GUIDE}#the-log-is-silent",
    AlertKind.SOURCE_SILENT: f"{GUIDE}#a-data-source-is-silent",
}


def address_of(part: str) -> str:
    page, mark, anchor = part.partition("#")
    return reverse("manual-page", args=[page]) + mark + anchor


def help_for_page(request: HttpRequest | None) -> str:
    """An error's page may have no route, or no request at all."""
    route = getattr(request, "resolver_match", None)
    if route is None:
        return address_of(TROUBLE)
    return address_of(ADMIN if route.namespace == "admin" else PART_OF_ROUTE.get(route.url_name, GUIDE))


def help_for_alert(kind: str) -> str:
    return address_of(PART_OF_ALERT.get(kind, PART_OF_ROUTE["alert"]))
