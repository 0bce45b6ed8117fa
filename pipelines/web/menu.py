"""The main menu and a section's tabs: what each account may open."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

from django.http import HttpRequest
from django.urls import NoReverseMatch, reverse
from django.utils.translation import gettext_lazy as _

VIEW = "pipelines.view_section"
LOG = "pipelines.add_linereading"
SECTION_LOG = re.compile(r"/sections/[^/]+/log/")

Entry = tuple[str, Any, str]  # URL name, label, permission

MENU: tuple[Entry, ...] = (
    ("overview", _("Overview"), VIEW),
    ("log", _("Daily log"), LOG),
    ("alerts", _("Alerts"), VIEW),
    ("cleanings", _("Cleanings"), VIEW),
    ("pumps", _("Pumps"), VIEW),
    ("potential", _("Potential"), VIEW),
    ("reports", _("Reports"), "pipelines.view_report"),
    ("calculators", _("Calculators"), VIEW),
    ("imports", _("Import"), LOG),
)
SECTION_TABS: tuple[Entry, ...] = (
    ("section", _("Diameter"), VIEW),
    ("section-savings", _("Savings"), VIEW),
    ("section-model", _("Model"), VIEW),
    ("section-pumps", _("Pumps"), VIEW),
    ("section-lineups", _("Line-ups"), VIEW),
    ("section-breakdown", _("Energy breakdown"), VIEW),
    ("section-norms", _("Norms"), VIEW),
    ("section-log", _("Daily log"), VIEW),
    ("section-review", _("Review"), VIEW),
)


@dataclass
class Link:
    url: str
    label: str
    current: bool = False


def permitted(request: HttpRequest, entries: Iterable[Entry], *args: str) -> Iterator[Link]:
    for name, label, permission in entries:
        if request.user.has_perm(permission):
            try:
                yield Link(reverse(name, args=args), label)
            except NoReverseMatch:
                continue


def with_current(links: list[Link], path: str) -> list[Link]:
    """Marks the deepest link that the path lies under."""
    if above := [link for link in links if path.startswith(unquote(link.url))]:
        deepest = max(above, key=lambda link: len(link.url))
        deepest.current = deepest.url != "/" or path == "/" or path.startswith("/sections/")
    return links


def main_menu(request: HttpRequest) -> list[Link]:
    links = list(permitted(request, MENU))
    if request.user.is_staff:
        links.append(Link(reverse("admin:index"), str(_("Set-up"))))
    # A section's log is a tab of the section, but those who log reach it by the menu.
    logging = request.user.has_perm(LOG) and SECTION_LOG.match(request.path)
    return with_current(links, reverse("log") if logging else request.path)


def section_tabs(request: HttpRequest, code: str) -> list[Link]:
    return with_current(list(permitted(request, SECTION_TABS, code)), request.path)
