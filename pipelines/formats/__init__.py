"""Each language's numbers and dates. No date is written month first."""

import math
from datetime import date, datetime
from typing import Any

from django.utils import timezone
from django.utils.formats import date_format, get_format

UNKNOWN = "—"
NO_BREAK_SPACE = "\u00a0"


def is_known(value: Any) -> bool:
    return value is not None and value != "" and math.isfinite(float(value))


def format_number(value: Any, decimals: int = 0, *, signed: bool = False) -> str:
    """Rounded and grouped in the active language. What is unknown is a dash, never zero."""
    if not is_known(value):
        return UNKNOWN
    text = f"{float(value):{'+' if signed else ''}z,.{decimals}f}"
    marks = {",": get_format("THOUSAND_SEPARATOR"), ".": get_format("DECIMAL_SEPARATOR"), "-": "−"}
    return text.translate(str.maketrans(marks))


def format_significant(value: Any, digits: int = 4) -> str:
    """At least so many significant digits, with no exponent."""
    if not is_known(value) or not float(value):
        return format_number(value)
    return format_number(value, max(0, digits - 1 - math.floor(math.log10(abs(float(value))))))


def format_day(value: date | str | None) -> str:
    """A date, or its ISO text, in the active language. A moment gets its time at the plant."""
    if not value:
        return UNKNOWN
    if isinstance(value, datetime) and timezone.is_aware(value):
        return date_format(timezone.localtime(value), "SHORT_DATETIME_FORMAT")
    day = date.fromisoformat(value) if isinstance(value, str) else value
    return date_format(day, "SHORT_DATE_FORMAT")
