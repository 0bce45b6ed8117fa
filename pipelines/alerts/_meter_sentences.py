"""A `check_meters` alert in words: what is wrong, what to check, and what ends it."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.translation import gettext as _

from analytics.fouling.codes import SuspectReason, SuspectValue
from pipelines.alerts._station_sentences import instrument_sentences
from pipelines.formats import format_day, format_number
from pipelines.labels import explain

Facts = Mapping[str, Any]


def meter_sentences(facts: Facts) -> Iterator[str]:
    if "station" in facts:
        yield from instrument_sentences(facts)
        return
    words = {name: facts.get(name) for name in ("line", "unit")} | {"date": format_day(facts.get("began_on"))}
    cause = facts.get("cause")
    if cause in (SuspectReason.COPIED, SuspectReason.FROZEN):
        yield from _repeats(facts, words)
    elif "change_pct" in facts:
        yield from _shift(facts, words | {"value": format_number(abs(facts["change_pct"]), 1)})
    else:
        yield from _impossible(facts, words)
    yield _("These days are suspect, and count in no norm, benchmark or pump's loss.")
    if not facts.get("needs_correction"):
        yield _(
            "The alert ends when the readings are right again, "
            "or when an engineer rules one of the days sound."
        )


def _repeats(facts: Facts, words: Facts) -> Iterator[str]:
    if facts["cause"] == SuspectReason.COPIED:
        if "line" in facts:
            yield (
                _("From %(date)s, the readings of line %(line)s repeat earlier days digit for digit.") % words
            )
        else:
            yield _("From %(date)s, the electricity readings repeat earlier days digit for digit.") % words
        yield _("Check whether rows were copied, and enter each day's own readings.")
        return
    words = {**words, "name": explain(facts.get("value", ""))}
    if "unit" in facts:
        yield _("“%(name)s” of unit %(unit)s has stood still since %(date)s, though it used to move.") % words
    elif "line" in facts:
        yield _("“%(name)s” of line %(line)s has stood still since %(date)s, though it used to move.") % words
    else:
        yield _("The section's electricity has stood still since %(date)s, though it used to move.") % words
    yield _("Check whether the instrument is stuck, or its last value is being written down again.")


def _shift(facts: Facts, words: Facts) -> Iterator[str]:
    if facts["change_pct"] > 0:
        yield _("The same work now takes %(value)s %% more electricity than before %(date)s.") % words
    else:
        yield _("The same work now takes %(value)s %% less electricity than before %(date)s.") % words
    if facts["cause"] == SuspectReason.SHARED_STEP:
        yield _("All running units of line %(line)s moved at once, which wear does not do.") % words
    elif facts["cause"] == SuspectReason.SHARED_DRIFT:
        yield (_("All running units of line %(line)s drifted together, beyond their usual wear.") % words)
    else:
        yield _("It shows in the section's total, which may also have gained or lost another load.")
    if facts.get("value") == SuspectValue.FLOW:
        yield _("The flow moved and the friction did not, so check the flow meter first.")
    else:
        yield _(
            "Check the electricity meters and their transformer ratios, then the flow meter and the density."
        )
    if facts["change_pct"] < 0:
        yield _("If the units were overhauled, log the work.")


def _impossible(facts: Facts, words: Facts) -> Iterator[str]:
    words = {**words, "kwh": format_number(facts.get("energy_kwh")), "days": format_number(facts.get("days"))}
    if "efficiency" in facts:
        words = {**words, "value": format_number(100 * facts["efficiency"], 1)}
        if "unit" in facts:
            yield (
                _("Unit %(unit)s logs %(kwh)s kWh, for an efficiency of %(value)s %%, which no pump has.")
                % words
            )
        else:
            yield _("The day's %(kwh)s kWh give an efficiency of %(value)s %%, which no pumps have.") % words
    elif facts.get("cause") == SuspectReason.TOO_LITTLE_ENERGY:
        yield _("The day's %(kwh)s kWh are too few to have moved the oil.") % words
    else:
        yield _("The day's %(kwh)s kWh are far more than the friction calls for.") % words
    if facts.get("cause") == SuspectReason.SEVERAL_DAYS:
        yield (
            _("They fit all the days since the last reading (%(days)s). Log each day's own electricity.")
            % words
        )
    elif facts.get("cause") == SuspectReason.FRICTION_ABOVE_TOTAL:
        yield _("The total head loss is far less than the friction head within it. Check its unit.")
    else:
        yield _(
            "Check the electricity's unit and transformer ratio, that each pump is counted once, "
            "and the flow and heads."
        )
        if "efficiency" not in facts and facts.get("energy_kwh"):
            yield _("If the line climbs or falls far, enter its elevation gain or log its heads.")
