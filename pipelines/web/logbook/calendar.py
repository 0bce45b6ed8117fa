"""Which of a section's days are logged, and which are missing."""

from calendar import Calendar
from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Max, Min, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from analytics.daily import DailyReason
from pipelines.models._station_days import ReducedDay
from pipelines.models.base import EARLIEST_DATE
from pipelines.models.days import SectionDay
from pipelines.models.plant import Section
from pipelines.models.readings import EnergyReading, LineReading
from pipelines.web.logbook._station_days import logged_days, logged_span
from pipelines.web.logbook._station_grid import placed_stations

DAY = timedelta(days=1)
# Missing days are counted, and offered for logging, this far back.
RECENT_DAYS = 90
# A longer gap is not filled in by hand, so the form opens on yesterday instead.
LONGEST_BACKLOG = timedelta(days=31)
LEFT_OUT = (
    DailyReason.LINE_NOT_LOGGED,
    DailyReason.NO_VISCOSITY,
    DailyReason.NO_FRICTION_HEAD,
    DailyReason.UNITS_INCOMPLETE,
)
STATES = {
    "logged": ("✓", _("logged")),
    "missing": ("✕", _("missing")),
    "incomplete": ("½", _("incomplete")),
    "suspect": ("?", _("looks wrong")),
    "stopped": ("0", _("stopped")),
}


def days_behind(last_logged: date | None) -> int | None:
    """A log that reaches yesterday is up to date."""
    return max((timezone.localdate() - DAY - last_logged).days, 0) if last_logged else None


@dataclass(frozen=True)
class Square:
    day: date
    state: str  # one of STATES, or empty for a day on which nothing is expected
    in_future: bool

    @property
    def mark(self) -> str:
        return STATES[self.state][0] if self.state else ""

    @property
    def words(self) -> str:
        return str(STATES[self.state][1]) if self.state else ""


class LogCalendar:
    """A day is logged once it is over, so today is never missing. Nor is a day before the log began."""

    def __init__(self, section: Section) -> None:
        self.section, self.today = section, timezone.localdate()
        self.readings = LineReading.objects.filter(section=section)
        span = self.readings.aggregate(first=Min("date"), last=Max("date"))
        self.first: date = span["first"] or self.today
        self.last: date | None = span["last"]
        self._has_stations = placed_stations(section).exists()
        by_stations = logged_span(section) if self._has_stations else None
        # Unless the lines' own readings are what the site logs now.
        self._opens_on_stations = self._has_stations and not self.last
        if by_stations:
            self._opens_on_stations = not self.last or by_stations[1] >= self.last
            self.first, self.last = (
                min(self.first, by_stations[0]),
                max(self.last or date.min, by_stations[1]),
            )

    def _station_days(self, first: date, last: date) -> dict[date, bool]:
        return logged_days(self.section, first, last) if self._has_stations else {}

    def day_to_log(self) -> date:
        yesterday = self.today - DAY
        if self.last is None or yesterday - self.last > LONGEST_BACKLOG:
            return yesterday
        if self._station_days(self.last, self.last).get(self.last) is False:
            return min(self.last, self.today)
        return min(self.last + DAY, self.today)

    def recent_missing(self) -> list[date]:
        first = max(self.first, self.today - RECENT_DAYS * DAY)
        logged = set(self.readings.filter(date__gte=first).values_list("date", flat=True))
        logged |= self._station_days(first, self.today).keys()
        return [
            day for number in range((self.today - first).days) if (day := first + number * DAY) not in logged
        ]

    def month(self, shown: date) -> dict[str, object]:
        first = shown.replace(day=1)
        weeks = Calendar().monthdatescalendar(first.year, first.month)
        states = self.states(weeks[0][0], weeks[-1][-1], shown)
        following = (first + 31 * DAY).replace(day=1)

        def square(day: date) -> Square:
            state = states.get(day) or ("missing" if self.first <= day < self.today else "")
            return Square(day, state, day > self.today)

        return {
            "first": first,
            "weekdays": weeks[0],
            "weeks": [[square(day) if day.month == first.month else None for day in week] for week in weeks],
            "earlier": first - DAY if first > EARLIEST_DATE else None,
            "later": following if following <= self.today else None,
            "legend": [(state, *look) for state, look in STATES.items()],
        }

    def states(self, first: date, last: date, shown: date) -> dict[date, str]:
        within = Q(section=self.section, date__range=(first, last))
        metered = set(EnergyReading.objects.filter(within).values_list("date", flat=True))
        states = dict.fromkeys(metered, "incomplete")
        for day, is_whole in self._station_days(first, last).items():
            states[day] = "logged" if is_whole and (day in metered or not metered) else "incomplete"
        if self._has_stations:
            reduced = ReducedDay.objects.filter(within, date__in=list(states)).values_list("date")
            states |= {day: "stopped" for day, hours in reduced.annotate(Max("hours")) if hours == 0}
        for day, hours in LineReading.objects.filter(within).values_list("date").annotate(Max("hours")):
            # A site that logs no electricity at all is not reminded of it every day.
            states[day] = (
                "stopped" if not hours else "incomplete" if metered and day not in metered else "logged"
            )
        results = SectionDay.objects.filter(within, date__in=list(states))
        if (state := getattr(self.section, "state", None)) and state.stale:
            results = results.exclude(date=shown)  # A day just corrected must not keep its old mark.
        for result in results:
            if result.suspect:
                states[result.date] = "suspect"
            elif result.diameter_reason in LEFT_OUT or result.efficiency_reason in LEFT_OUT:
                states[result.date] = "incomplete"
        return states
