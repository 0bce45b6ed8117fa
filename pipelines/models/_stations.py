"""What a control room and a laboratory log: pressures by station and time, and samples of the oil."""

import datetime

import numpy as np
from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from analytics._clock import day_start, days_of
from analytics._readings import LAB_TABLE, STATION_TABLE
from pipelines.models._columns import with_columns
from pipelines.models.base import EARLIEST_DATE, LATEST_DATE, unique_with_empty, within
from pipelines.models.plant import Line, Section
from pipelines.models.pumps import Station
from pipelines.models.readings import Reading


@with_columns(STATION_TABLE)
class StationReading(Reading):
    """Its day is not stored, so the hour at which a section's day ends can be changed at any time."""

    time = models.DateTimeField(_("time"))
    # Each index slows an import of millions of rows, and only a deletion would use these two.
    line = models.ForeignKey(Line, models.PROTECT, db_index=False, related_name="+", verbose_name=_("line"))
    station = models.ForeignKey(
        Station, models.PROTECT, db_index=False, related_name="+", verbose_name=_("pump station")
    )

    class Meta:
        verbose_name = _("station reading")
        verbose_name_plural = _("station readings")
        constraints = [
            models.UniqueConstraint(
                fields=["section", "time", "line", "station"], name="stationreading_unique"
            ),
            *(within(name, *limits) for name, limits in STATION_TABLE.limits.items()),
        ]

    def __str__(self) -> str:
        return f"{self.line} / {self.station.code} {timezone.localtime(self.time):%Y-%m-%d %H:%M}"

    @property
    def date(self) -> datetime.date:  # type: ignore[override]
        instant = self.time.astimezone(datetime.UTC).replace(tzinfo=None)
        [day] = days_of([np.datetime64(instant)], settings.TIME_ZONE, self.section.day_ends_at_hour)
        found: datetime.date = day.astype("datetime64[D]").item()
        return found


def in_days(section: Section, first: datetime.date | None, last: datetime.date | None) -> Q:
    """The section's station readings from its day `first` to its day `last`. None leaves that end open."""
    chosen = Q(section=section)
    for lookup, day, later in (("time__gte", first, 0), ("time__lt", last, 1)):
        if day:
            day = min(max(day, EARLIEST_DATE - datetime.timedelta(2)), LATEST_DATE) + datetime.timedelta(
                later
            )
            chosen &= Q(**{lookup: day_start(day, settings.TIME_ZONE, section.day_ends_at_hour)})
    return chosen


@with_columns(LAB_TABLE)
class LabSample(Reading):
    temperature_c: float

    line = models.ForeignKey(
        Line,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("line"),
        help_text=_("Empty: all lines."),
    )

    class Meta:
        verbose_name = _("laboratory sample")
        verbose_name_plural = _("laboratory samples")
        constraints = [
            *unique_with_empty(
                "section", "date", "temperature_c", optional="line", message=_("This day is already logged.")
            ),
            within("date", EARLIEST_DATE, LATEST_DATE),
            *(within(name, *limits) for name, limits in LAB_TABLE.limits.items()),
            models.CheckConstraint(
                condition=Q(viscosity_mm2_s__isnull=False) | Q(density_kg_m3__isnull=False),
                name="labsample_has_a_value",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.line or self.section} {self.date} {self.temperature_c:g} °C"


class StationStamp(models.Model):
    """Tells a recompute which station readings have changed, without its reading them.

    Every write or deletion gives a new stamp to the UTC dates that it touches. Stamps have no order.
    """

    read_by = ()

    section = models.ForeignKey(Section, models.CASCADE, db_index=False, related_name="+")
    date = models.DateField()
    stamp = models.BigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["section", "date"], name="stationstamp_unique")]

    def __str__(self) -> str:
        return f"{self.section} {self.date}"
