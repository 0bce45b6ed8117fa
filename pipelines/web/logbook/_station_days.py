"""Which of a section's days have station readings."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta

from django.conf import settings
from django.db.models import Max, Min
from django.utils import timezone

from analytics._clock import day_start, days_of
from pipelines.models._stations import StationReading, in_days
from pipelines.models.plant import Section

DAY = timedelta(days=1)
INSTANT = timedelta(seconds=1)
LONGEST_STEP = timedelta(hours=6)


def days_at(section: Section, instants: Iterable[datetime]) -> list[date]:
    utc = [instant.astimezone(UTC).replace(tzinfo=None) for instant in instants]
    days = days_of(utc, settings.TIME_ZONE, section.day_ends_at_hour)  # type: ignore[arg-type]
    return list(days.astype("datetime64[D]").tolist())


def last_day(section: Section, last: datetime) -> date:
    """The reading at 24:00 closes a day's sheet, and does not make the next day a logged one."""
    return days_at(section, [last - INSTANT])[0]


def logged_span(section: Section) -> tuple[date, date] | None:
    ends = StationReading.objects.filter(section=section).aggregate(first=Min("time"), last=Max("time"))
    if not ends["first"]:
        return None
    [first] = days_at(section, [ends["first"]])
    return first, max(first, last_day(section, ends["last"]))


def logged_days(section: Section, first: date, last: date) -> dict[date, bool]:
    """Whether each such day is logged to its end. One reading stands for a whole day, once that is over."""
    readings = StationReading.objects.filter(in_days(section, first, last))
    instants = list(readings.values_list("time", flat=True).distinct())
    by_day = defaultdict(list)
    for instant, day in zip(instants, days_at(section, instants), strict=True):
        by_day[day].append(instant)
    found = {}
    for day, own in by_day.items():
        start, end = (
            day_start(one, settings.TIME_ZONE, section.day_ends_at_hour) for one in (day, day + DAY)
        )
        is_one_a_day = len(own) == 1 and end < timezone.now()
        if own != [start] or (is_one_a_day and len(by_day.get(day - DAY, ())) == 1):
            found[day] = is_one_a_day or end - max(own) <= LONGEST_STEP
    return found
