from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema_serializer

from pipelines.api.serializers import Reason, RowSerializer, serializer_for
from pipelines.api.views import ListViewSet, filter_by
from pipelines.audit._spans import span_days
from pipelines.models._station_days import SpanDay
from pipelines.models.days import LineDay, SectionDay

FLAGS = {"suspect": filters.BooleanFilter(), "cleaning_due": filters.BooleanFilter()}


class Days(ListViewSet):
    """A section's results for each logged day."""

    queryset = SectionDay.objects.prefetch_related("section").order_by("section_id", "date")
    serializer_class = serializer_for(SectionDay, hide=("id",))
    filterset_class = filter_by("section", day="date", **FLAGS)


class LineDays(ListViewSet):
    """A line's results for each logged day."""

    queryset = LineDay.objects.prefetch_related("section", "line").order_by("section_id", "date", "line_id")
    serializer_class = serializer_for(LineDay, hide=("id",))
    filterset_class = filter_by("section", "line", day="date", **FLAGS)


@extend_schema_serializer(component_name="SpanDay")
class _SpanDaySerializer(RowSerializer):
    drop_reason = Reason(read_only=True, allow_null=True)

    class Meta:
        model = SpanDay
        exclude = ["id"]


class _Spans(ListViewSet):
    """The diameter, estimate and drop of each span between two stations, for each line and logged day."""

    queryset = (
        span_days().prefetch_related("section", "line").order_by("section_id", "date", "line_id", "position")
    )
    serializer_class = _SpanDaySerializer
    filterset_class = filter_by(
        "section",
        "line",
        day="date",
        from_station=filters.CharFilter(help_text="The code of the station at the span's start."),
        to_station=filters.CharFilter(help_text="The code of the station at its end."),
    )


ROUTES = {"days": Days, "line-days": LineDays, "spans": _Spans}
