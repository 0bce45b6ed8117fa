"""What the lists of alerts and cleanings share."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Q
from django.http import HttpRequest

from pipelines.models.plant import Section

ROWS_PER_PAGE = 30


def page_of(request: HttpRequest, rows: Any) -> "Page[Any]":
    return Paginator(rows, ROWS_PER_PAGE).get_page(request.GET.get("page"))


def section_filter(request: HttpRequest) -> tuple[Q, dict[str, Any]]:
    """The rows of the section that `?section=CODE` names, and what the filter's template needs."""
    sections = list(Section.objects.all())
    chosen = next((one for one in sections if one.code == request.GET.get("section")), None)
    return Q(section=chosen) if chosen else Q(), {"sections": sections, "chosen": chosen}
