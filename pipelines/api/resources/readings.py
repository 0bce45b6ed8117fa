from dataclasses import asdict
from datetime import UTC, date, datetime
from typing import Any

import pandas as pd
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django_filters import rest_framework as filters
from drf_spectacular.utils import (
    OpenApiParameter,
    PolymorphicProxySerializer,
    extend_schema,
    extend_schema_view,
)
from rest_framework import serializers, status
from rest_framework.exceptions import PermissionDenied, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.api.access import writable_section_ids
from pipelines.api.errors import ProblemSerializer
from pipelines.api.serializers import RowSerializer
from pipelines.api.views import InputViewSet, api_changes, filter_by
from pipelines.models._stations import LabSample, StationReading, in_days
from pipelines.models.plant import Section
from pipelines.models.readings import EnergyReading, LineReading
from pipelines.writes.readings import (
    ENERGY,
    LAB,
    LINES,
    STATIONS,
    ReadingPlan,
    ReadingTable,
    plan_readings,
    store_readings,
)

MOST_READINGS_PER_CALL = 10_000


class ReadingSerializer(RowSerializer):
    version = serializers.IntegerField(
        required=False,
        min_value=0,
        max_value=2**31 - 1,
        help_text="Send the version that you read, and a reading that changed meanwhile is not overwritten.",
    )


class LineReadingSerializer(ReadingSerializer):
    class Meta:
        model = LineReading
        fields = ["id", "date", "section", "line", *LINES.values, "version", "created_in"]
        extra_kwargs = {"flow_m3_s": {"required": True}}

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        absent = LINES._steps.lacking(attrs)
        if absent and attrs.get("flow_m3_s") and not self.partial:
            raise ValidationError(dict.fromkeys(absent, _("Give the value, or null if it is unknown.")))
        return attrs


class EnergyReadingSerializer(ReadingSerializer):
    class Meta:
        model = EnergyReading
        fields = ["id", "date", "section", "unit", *ENERGY.values, "version", "created_in"]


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


class StoredReadingsSerializer(serializers.Serializer[Any]):
    new = serializers.IntegerField()
    changed = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    notices = ProblemSerializer(many=True)


def _is_same(given: Any, stored: Any) -> bool:
    if isinstance(stored, datetime):
        clock = timezone.localtime(stored).replace(tzinfo=None)
        return bool(given.astimezone(UTC) == stored if given.tzinfo else given == clock)
    return bool(("" if given is None else given) == stored)


class Readings(InputViewSet):
    table: ReadingTable
    checks_sections = True

    def store(self, rows: list[dict[str, Any]], *, replace: bool) -> ReadingPlan:
        frame = pd.DataFrame(rows, index=range(1, len(rows) + 1))
        with api_changes(self.request) as changes:
            allowed = writable_section_ids(self.request)
            plan = plan_readings(self.table, frame, replace=replace, allowed_section_ids=allowed)
            store_readings(plan, changes=changes)
        return plan

    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Store one reading or a list, all or nothing. Sending the same again changes nothing."""
        given = request.data if isinstance(request.data, list) else [request.data]
        serializer = self.get_serializer(
            data=given, many=True, allow_empty=False, max_length=MOST_READINGS_PER_CALL
        )
        serializer.is_valid(raise_exception=True)
        replace = serializers.BooleanField().to_internal_value(request.query_params.get("replace", False))
        rows = serializer.validated_data
        if replace and len({frozenset(row.keys() & self.table.values) for row in rows}) > 1:
            raise ValidationError(
                _("To replace readings, give every one the same fields, with null for none.")
            )
        plan = self.store(rows, replace=replace)
        outcome = StoredReadingsSerializer(asdict(plan.counts) | {"notices": plan.notices})
        return Response(outcome.data, status.HTTP_201_CREATED if plan.counts.new else status.HTTP_200_OK)

    def perform_update(self, serializer: Any) -> None:
        reading, values = serializer.instance, serializer.validated_data
        key = self.table._key_of(reading)
        if moved := [name for name in key if name in values and not _is_same(values[name], key[name])]:
            raise ValidationError(dict.fromkeys(moved, _("This cannot be changed once saved.")))
        self.store([values | key], replace=True)
        reading.refresh_from_db()

    def perform_destroy(self, instance: Any) -> None:
        if instance.section_id not in writable_section_ids(self.request):
            raise PermissionDenied(_("You may not log for this section."))
        super().perform_destroy(instance)


def one_or_many(serializer: type[ReadingSerializer]) -> Any:
    name = serializer.__name__.replace("Serializer", "OneOrMany")
    return extend_schema_view(
        create=extend_schema(
            request=PolymorphicProxySerializer(name, [serializer, serializer(many=True)], None, many=False),
            parameters=[
                OpenApiParameter("replace", bool, description="Correct values that differ from stored ones."),
                OpenApiParameter("reason", str, description="Kept in the history."),
            ],
            responses={200: StoredReadingsSerializer, 201: StoredReadingsSerializer},
        )
    )


@one_or_many(LineReadingSerializer)
class LineReadings(Readings):
    table = LINES
    queryset = LineReading.objects.prefetch_related("section", "line").order_by("section_id", "date", "id")
    serializer_class = LineReadingSerializer
    filterset_class = filter_by("section", "line", day="date")


@one_or_many(EnergyReadingSerializer)
class EnergyReadings(Readings):
    table = ENERGY
    queryset = EnergyReading.objects.prefetch_related("section", "unit").order_by(
        "section_id", "date", "unit_id"
    )
    serializer_class = EnergyReadingSerializer
    filterset_class = filter_by("section", "unit", day="date")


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


ROUTES = {
    "line-readings": LineReadings,
    "energy-readings": EnergyReadings,
    "station-readings": StationReadings,
    "lab-samples": LabSamples,
}
