"""Numbers, dates and reasons in the reader's language."""

from typing import Any

from django import template
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from pipelines import labels
from pipelines.formats import (
    NO_BREAK_SPACE,
    UNKNOWN,
    format_day,
    format_number,
    format_significant,
    is_known,
)

SMALLEST_P = 0.001

register = template.Library()
register.filter("number", format_number)
register.filter("significant", format_significant)
register.filter("day", format_day)
register.filter("explain", labels.explain)


@register.filter
def signed(value: Any, decimals: int = 0) -> str:
    return format_number(value, decimals, signed=True)


@register.filter
def trimmed(value: Any, decimals: int) -> str:
    """Without trailing zeros, since 66.000 days reads as thousands."""
    needed = len(f"{float(value):.{decimals}f}".rstrip("0").partition(".")[2]) if is_known(value) else 0
    return format_number(value, needed)


@register.filter
def percent(value_pct: Any, decimals: int = 1) -> str:
    return f"{format_number(value_pct, decimals)}{NO_BREAK_SPACE}%" if is_known(value_pct) else UNKNOWN


@register.filter
def as_percent(fraction: Any, decimals: int = 1) -> str:
    """0.81 as 81.0 %."""
    return percent(in_percent(fraction), decimals)


@register.filter
def in_percent(fraction: Any) -> float | None:
    return 100 * float(fraction) if is_known(fraction) else None


@register.filter
def millimetres(metres: Any) -> float | None:
    return 1000 * float(metres) if is_known(metres) else None


@register.filter
def p_value(value: Any) -> str:
    if is_known(value) and value < SMALLEST_P:
        return f"<{NO_BREAK_SPACE}{format_number(SMALLEST_P, 3)}"
    return format_number(value, 3)


@register.filter
def sentence(words: Any) -> str:
    """Words as a sentence of their own, whether or not they were written as one."""
    return f"{capfirst(str(words)).removesuffix('.')}." if words else ""


@register.filter
def unbroken(words: Any) -> str:
    """Keeps each percent sign on its number's line."""
    return str(words).replace(" %", f"{NO_BREAK_SPACE}%")


@register.simple_tag
def interval(low: Any, high: Any, decimals: int = 0) -> str:
    if not (is_known(low) and is_known(high)):
        return UNKNOWN
    ends = {"low": format_number(low, decimals), "high": format_number(high, decimals)}
    return _("%(low)s to %(high)s") % ends


@register.inclusion_tag("pipelines/includes/figure.html")
def figure(value: Any, decimals: int = 0, unit: str = "", reason: str = "") -> dict[str, str]:
    """A number with its unit, or a dash with the reason (a code, or words) why there is none."""
    if is_known(value):
        return {"text": format_number(value, decimals), "unit": unit}
    return {"reason": sentence(labels.explain(reason))}
