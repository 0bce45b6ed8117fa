from django_filters import rest_framework as filters

from pipelines.api.serializers import serializer_for
from pipelines.api.views import ListViewSet, filter_by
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


ROUTES = {"days": Days, "line-days": LineDays}
