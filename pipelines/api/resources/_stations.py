"""Station readings and laboratory samples."""

from datetime import date, datetime
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone
from django_filters import rest_framework as filters
from rest_framework import serializers

from pipelines.api.resources.readings import Readings, ReadingSerializer, one_or_many
from pipelines.api.views import filter_by
from pipelines.models._stations import LabSample, StationReading, in_days
from pipelines.models.plant import Section
from pipelines.writes.readings import (
    LAB,
    STATIONS,
)


class _Time(serializers.DateTimeField):
    """Left naive if it is, as the write path tells the hour that occurs twice by the rows' order."""

    def to_internal_value(self, value: Any) -> datetime:
        if isinstance(value, str) and len(value) <= len("2024-05-13"):
            self.fail("date")
        given = super().to_internal_value(value)
        if not 1700 < given.year < 2250:
            self.fail("overflow")
        return given

    def enforce_timezone(self, value: datetime) -> datetime:
        return value

    def to_representation(self, value: datetime) -> str:
        return timezone.localtime(value).isoformat()


class StationReadingSerializer(ReadingSerializer):
    time = _Time(help_text="The plant's clock, unless it has an offset.")

    class Meta:
        model = StationReading
        fields = ["id", "time", "section", "line", "station", *STATIONS.values, "version", "created_in"]


class LabSampleSerializer(ReadingSerializer):
    class Meta:
        model = LabSample
        fields = ["id", "date", "section", "line", *LAB.values, "version", "created_in"]


def _by_day(rows: QuerySet[Any], end: str, day: date) -> QuerySet[Any]:
    """Each section's day ends at its own hour."""
    chosen = Q(pk__in=[])
    for section in Section.objects.all():
        chosen |= in_days(section, None if end == "last" else day, None if end == "first" else day)
    return rows.filter(chosen)


@one_or_many(StationReadingSerializer)
class StationReadings(Readings):
    table = STATIONS
    queryset = StationReading.objects.prefetch_related("section", "line", "station").order_by(
        "section_id", "time", "line_id", "station_id"
    )
    serializer_class = StationReadingSerializer
    filterset_class = filter_by(
        "section",
        "line",
        "station",
        day=None,
        **{
            name: filters.DateFilter(end, method=_by_day, help_text=text)
            for name, end, text in (
                ("from", "first", "The earliest day."),
                ("to", "last", "The latest day."),
                ("date", "both", "The section's day."),
            )
        },
    )


@one_or_many(LabSampleSerializer)
class LabSamples(Readings):
    table = LAB
    queryset = LabSample.objects.prefetch_related("section", "line").order_by("section_id", "date", "id")
    serializer_class = LabSampleSerializer
    filterset_class = filter_by("section", "line", day="date")


ROUTES = {"station-readings": StationReadings, "lab-samples": LabSamples}
