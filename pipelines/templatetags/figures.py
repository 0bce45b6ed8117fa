"""Numbers, dates and reasons in the reader's language."""

from typing import Any

from django import template

from pipelines import labels
from pipelines.formats import (
    NO_BREAK_SPACE,
    UNKNOWN,
    format_day,
    format_number,
    format_significant,
    is_known,
)

register = template.Library()
register.filter("number", format_number)
register.filter("significant", format_significant)
register.filter("day", format_day)
register.filter("explain", labels.explain)


@register.filter
def signed(value: Any, decimals: int = 0) -> str:
    return format_number(value, decimals, signed=True)


@register.filter
def percent(value_pct: Any, decimals: int = 1) -> str:
    return f"{format_number(value_pct, decimals)}{NO_BREAK_SPACE}%" if is_known(value_pct) else UNKNOWN


@register.filter
def as_percent(fraction: Any, decimals: int = 1) -> str:
    """0.81 as 81.0 %."""
    return percent(100 * float(fraction), decimals) if is_known(fraction) else UNKNOWN


@register.inclusion_tag("pipelines/includes/figure.html")
def figure(value: Any, decimals: int = 0, unit: str = "", reason: str = "") -> dict[str, str]:
    """A number with its unit, or a dash with the reason (a code, or words) why there is none."""
    if is_known(value):
        return {"text": format_number(value, decimals), "unit": unit}
    return {"reason": labels.explain(reason)}
