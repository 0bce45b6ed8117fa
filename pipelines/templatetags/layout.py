"""The frame around every page."""

from typing import Any

from django import template
from django.conf import settings

from pipelines.web import menu

register = template.Library()


@register.inclusion_tag("pipelines/includes/masthead.html", takes_context=True)
def masthead(context: template.Context) -> dict[str, Any]:
    request = context.get("request")
    if not hasattr(request, "user"):  # An error page may be rendered without a request.
        return {}
    return {
        "request": request,
        "menu": menu.main_menu(context["request"]),
        "languages": settings.LANGUAGES,
    }


@register.simple_tag(takes_context=True)
def section_tabs(context: template.Context) -> list[menu.Link]:
    return menu.section_tabs(context["request"], context["section"].code)


@register.simple_tag
def is_demo() -> bool:
    return bool(settings.DEMO)
