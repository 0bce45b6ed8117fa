"""A report's days, and the days that it is compared with."""

from calendar import monthrange
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
from django.utils.dates import MONTHS
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from pipelines.formats import format_day
from pipelines.models.base import EARLIEST_DATE, LATEST_DATE
from pipelines.writes.problems import Problem, Refused

MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
QUARTER_NAMES = (
    gettext_lazy("Q1 %(year)s"),
    gettext_lazy("Q2 %(year)s"),
    gettext_lazy("Q3 %(year)s"),
    gettext_lazy("Q4 %(year)s"),
)


def month_end(year: int, month: int) -> date:
    return date(year, month, monthrange(year, month)[1])


@dataclass(frozen=True, order=True)
class Period:
    """Both ends are inclusive."""

    first: date
    last: date

    @classmethod
    def checked(cls, first: date, last: date) -> "Period":
        if first > last:
            raise Refused([Problem(_("The end is before the start."))])
        if first < EARLIEST_DATE or last > LATEST_DATE:
            message = _("A period must lie between %(first)s and %(last)s.")
            raise Refused([Problem(message % {"first": EARLIEST_DATE, "last": LATEST_DATE})])
        return cls(first, last)

    @classmethod
    def around(cls, day: date, length: str) -> "Period":
        """The month, quarter or year that holds the day."""
        month = day.month - (day.month - 1) % MONTHS_IN[length]
        return cls(date(day.year, month, 1), month_end(day.year, month + MONTHS_IN[length] - 1))

    @classmethod
    def before(cls, day: date, length: str) -> "Period":
        """The last month, quarter or year that ended before the day."""
        return cls.around(cls.around(day, length).first - timedelta(1), length)

    @property
    def length(self) -> str:
        """A key of MONTHS_IN, or "dates" for any other period."""
        return next((length for length in MONTHS_IN if self == self.around(self.first, length)), "dates")

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def year_to_date(self) -> "Period":
        return Period(date(self.last.year, 1, 1), self.last)

    @property
    def year_before(self) -> "Period":
        """A period that ends with February does so in a leap year too, but one day stays one day."""
        first = min(self.first.day, month_end(self.first.year - 1, self.first.month).day)
        end = month_end(self.last.year - 1, self.last.month)
        ends_month = self.first < self.last == month_end(self.last.year, self.last.month)
        return Period(
            date(self.first.year - 1, self.first.month, first),
            end if ends_month else end.replace(day=min(self.last.day, end.day)),
        )

    @property
    def compared(self) -> dict[str, "Period"]:
        return {"period": self, "year_to_date": self.year_to_date, "year_before": self.year_before}

    @property
    def dates(self) -> str:
        return " – ".join(map(format_day, dict.fromkeys((self.first, self.last))))

    @property
    def name(self) -> str:
        year, quarter = self.first.year, (self.first.month - 1) // 3
        return {
            "month": f"{MONTHS[self.first.month]} {year}",
            "quarter": QUARTER_NAMES[quarter] % {"year": year},
            "year": _("Year %(year)s") % {"year": year},
        }.get(self.length, self.dates)

    @property
    def ends(self) -> dict[str, date]:
        return {"from": self.first, "to": self.last}

    def overlaps(self, first: date, last: date | None) -> bool:
        return first <= self.last and (last is None or last >= self.first)

    def split(self, length: str) -> Iterator["Period"]:
        first = self.first
        while first <= self.last:
            last = min(self.around(first, length).last, self.last)
            yield Period(first, last)
            first = last + timedelta(1)

    def rows_of(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The period's part of a frame that is sorted by `date`."""
        ends = np.array([self.first, self.last + timedelta(1)], dtype="datetime64[D]")
        return frame.iloc[slice(*np.searchsorted(frame["date"].to_numpy(), ends))]


def period_of(row: Mapping[str, Any]) -> Period:
    """From the ISO `from` and `to` of plain figures."""
    return Period(date.fromisoformat(row["from"]), date.fromisoformat(row["to"]))
