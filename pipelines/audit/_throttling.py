"""What throttling cost, for any period and sections, in a constant number of queries."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import pandas as pd
from django.db.models import Max, Min, Q

from analytics._throttling_costs import DAY_COLUMNS, LoggedLine, ThrottlingMonth, throttling_months
from analytics.inputs import PeriodKind, Span
from pipelines.accounting import load_rates
from pipelines.models._station_days import ReducedDay, StationDay
from pipelines.models.cleanings import MarkedPeriod
from pipelines.models.plant import Section


def throttling_of(
    first: date | None, last: date | None, sections: Sequence[Section]
) -> list[ThrottlingMonth]:
    """Days are inclusive, and None leaves an end open."""
    first, last, chosen = first or date.min, last or date.max, Q(section__in=sections)
    lines, idle = defaultdict(list), defaultdict(list)
    logged = ReducedDay.objects.filter(chosen).values_list("section_id", "line__code")
    for pk, code, start, end in logged.annotate(Min("date"), Max("date")):
        if start <= last and end >= first:
            lines[pk].append(LoggedLine(code, max(start, first), min(end, last)))
    if not lines:
        return []
    periods = MarkedPeriod.objects.filter(chosen, kind=PeriodKind.OUT_OF_SERVICE)
    for pk, start, end, code in periods.values_list("section_id", "start", "end", "line__code"):
        idle[pk].append(Span(start, end, code))
    stored = StationDay.objects.filter(chosen, date__range=(first, last))
    rows = stored.values_list("section_id", "date", "line__code", *DAY_COLUMNS[2:-1], "discharge_head_m")
    days = pd.DataFrame(list(rows), columns=["section_id", *DAY_COLUMNS])
    days = days.assign(date=days["date"].astype("datetime64[ns]"), pumping=days["pumping"].notna())
    rates = load_rates()
    return [
        month
        for one in sections
        for month in throttling_months(
            one.code, days[days["section_id"] == one.pk], lines[one.pk], idle[one.pk], rates
        )
    ]
