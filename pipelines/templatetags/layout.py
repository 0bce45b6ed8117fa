"""The frame around every page."""

from typing import Any

from django import template
from django.conf import settings
from django.db.models import Q

from pipelines.models.history import Change
from pipelines.models.imports import Import
from pipelines.models.plant import Section
from pipelines.models.readings import Reading
from pipelines.web import menu
from pipelines.web._manual import parts as _parts

_SECTIONS_LINKED = 5

register = template.Library()


@register.inclusion_tag("pipelines/includes/masthead.html", takes_context=True)
def masthead(context: template.Context) -> dict[str, Any]:
    request = context.get("request")
    if not hasattr(request, "user"):  # An error page may be rendered without a request.
        return {"help_url": _parts.help_for_page(None)}
    return {
        "request": request,
        "help_url": _parts.help_for_page(request),
        "menu": menu.main_menu(context["request"]),
        "languages": settings.LANGUAGES,
    }


@register.simple_tag(takes_context=True)
def section_tabs(context: template.Context) -> list[menu.Link]:
    return menu.section_tabs(context["request"], context["section"].code)


@register.simple_tag(takes_context=True, name="help_url")
def _help_url(context: template.Context) -> str:
    """For the pages that have no masthead."""
    return _parts.help_for_page(context.get("request"))


register.simple_tag(_parts.help_for_alert, name="alert_help_url")


@register.simple_tag
def is_demo() -> bool:
    return bool(settings.DEMO)


@register.inclusion_tag("pipelines/includes/result_links.html", name="import_results")
def _import_results(record: Import) -> dict[str, Any]:
    """Links to the sections that a stored import changed."""
    if not record.change_set_id or record.undone_in_id:
        return {}
    touched = Q(pk__in=Change.objects.filter(change_set=record.change_set_id).values("section_id"))
    for readings in Reading.__subclasses__():
        touched |= Q(
            pk__in=readings._default_manager.filter(created_in=record.change_set_id).values("section")
        )
    sections = list(Section.objects.filter(touched)[: _SECTIONS_LINKED + 1])
    return {"sections": sections[:_SECTIONS_LINKED], "more": len(sections) > _SECTIONS_LINKED}
