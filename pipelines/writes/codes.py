"""Finds sections, lines and units by their codes, and words it when there is none."""

from collections.abc import Iterable
from difflib import get_close_matches

from django.utils.translation import gettext as _

LOOK_ALIKES = str.maketrans("АВЕКМНОРСТУХ–—", "ABEKMHOPCTYX--")
MOST_CODES_LISTED = 12


def outline(code: str) -> str:
    """What a code looks like, whatever its letter case and alphabet."""
    return code.upper().translate(LOOK_ALIKES).replace(" ", "")


def unknown_code_message(column: str, code: str, known: Iterable[str]) -> str:
    if not code:
        return _("A code is needed here.")
    known = sorted(known)
    message = {
        "section": _("Unknown section “%(code)s”."),
        "line": _("Unknown line “%(code)s”."),
        "unit": _("Unknown pump unit “%(code)s”."),
        "station": _("Unknown station “%(code)s”."),
    }.get(column, _("Unknown code “%(code)s”.")) % {"code": code}
    if twins := [other for other in known if outline(other) == outline(code)]:
        hint = _("Did you mean “%(code)s”? Mind the letter case, and Cyrillic letters that look Latin.")
        return f"{message} {hint % {'code': twins[0]}}"
    if not known:
        return message + " " + _("Add the equipment first.")
    if len(known) > MOST_CODES_LISTED:
        known = get_close_matches(code, known, n=3, cutoff=0)
        return message + " " + _("The nearest are: %(codes)s.") % {"codes": ", ".join(known)}
    return message + " " + _("There are: %(codes)s.") % {"codes": ", ".join(known)}
