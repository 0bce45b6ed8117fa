"""A `check_meters` alert on a station's instrument in words."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.translation import gettext as _

from analytics._readings import STATION_TABLE
from analytics._stations.codes import StationReason
from pipelines.formats import format_day


def instrument_sentences(facts: Mapping[str, Any]) -> Iterator[str]:
    names = {column.name: _(column.label) for column in STATION_TABLE.columns}
    words = {name: facts.get(name) for name in ("line", "station", "to_station", "others")}
    words |= {"date": format_day(facts.get("began_on")), "name": names.get(facts.get("value", ""))}
    if facts["cause"] == StationReason.FROZEN:
        yield (
            _("At station %(station)s on line %(line)s, the %(name)s has stood still since %(date)s.") % words
        )
        yield _("Check whether the instrument is stuck, or its last value is being written down again.")
    elif facts["cause"] == StationReason.DEAD:
        yield (
            _("At station %(station)s on line %(line)s, the %(name)s has been zero or empty since %(date)s.")
            % words
        )
        yield _("The line was running, so check the instrument and its connection.")
    elif facts["cause"] == StationReason.ABOVE_MANIFOLD:
        yield (
            _(
                "At station %(station)s on line %(line)s, the discharge pressure "
                "has been above the manifold's since %(date)s."
            )
            % words
        )
        yield _("Check both transmitters, and whether their columns were swapped.")
    else:
        yield (
            _(
                "On line %(line)s, the head has risen from station %(station)s "
                "to %(to_station)s since %(date)s."
            )
            % words
        )
        yield _("Check the pressures at both ends, and the stations' elevations and distances.")
    if facts.get("others"):
        yield _("Other instruments that failed with it: %(others)s.") % words
    yield _("These readings are left out. The alert ends when they are right again.")
