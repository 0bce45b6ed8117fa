from typing import Any

from django.http import Http404
from django_filters import rest_framework as filters
from rest_framework import serializers

from pipelines.api.serializers import Code, Reason, RowSerializer, serializer_for
from pipelines.api.views import InputViewSet, filter_by
from pipelines.models.plant import Geometry, Line, Section
from pipelines.models.pumps import PumpType, PumpUnit, Station
from pipelines.models.rates import Enterprise, Rate, RateKind
from pipelines.standing import with_standing

RESULT: dict[str, Any] = {"read_only": True, "allow_null": True}


class SectionSerializer(RowSerializer):
    """A section's equipment and settings, and where it stood on its last logged day."""

    last_day = serializers.DateField(source="state.last_day", **RESULT)
    drop_pct = serializers.FloatField(**RESULT)
    drop_reason = Reason(**RESULT)
    cleaning_due = serializers.BooleanField(**RESULT)
    due_date = serializers.DateField(**RESULT)
    accumulated_kwh = serializers.FloatField(**RESULT)
    stale = serializers.BooleanField(source="state.stale", **RESULT)
    computed_at = serializers.DateTimeField(source="state.computed_at", **RESULT)
    error = serializers.CharField(source="state.error", **RESULT)

    class Meta:
        model = Section
        fields = "__all__"


class CodedViewSet(InputViewSet):
    lookup_field = "code"
    lookup_value_regex = "[^/]+"

    def get_object(self) -> Any:
        if "\x00" in self.kwargs["code"]:  # PostgreSQL cannot even look for it
            raise Http404
        return super().get_object()


class Sections(CodedViewSet):
    queryset = with_standing(Section.objects.all())
    serializer_class = SectionSerializer
    filterset_class = filter_by(
        code=filters.CharFilter(),
        name=filters.CharFilter(lookup_expr="icontains"),
        cleaning_due=filters.BooleanFilter(),
    )


class PumpTypes(CodedViewSet):
    queryset = PumpType.objects.all()
    serializer_class = serializer_for(PumpType)


class Lines(InputViewSet):
    queryset = Line.objects.select_related("section")
    serializer_class = serializer_for(Line)
    filterset_class = filter_by("section")


class GeometrySerializer(RowSerializer):
    section = Code(model=Section)

    class Meta:
        model = Geometry
        fields = ["id", "section", "line", "valid_from", "segments"]

    def linked(self, values: dict[str, Any]) -> dict[str, Any]:
        """The section only says whose line is meant."""
        return {name: value for name, value in super().linked(values).items() if name != "section"}


class Geometries(InputViewSet):
    queryset = Geometry.objects.select_related("line__section")
    serializer_class = GeometrySerializer
    filterset_class = filter_by("line", section=filters.CharFilter("line__section__code"))


class Stations(InputViewSet):
    queryset = Station.objects.select_related("section")
    serializer_class = serializer_for(Station)
    filterset_class = filter_by("section")


class PumpUnits(InputViewSet):
    queryset = PumpUnit.objects.select_related("section", "line", "station", "pump_type")
    serializer_class = serializer_for(PumpUnit)
    filterset_class = filter_by("section", "line", "station", "pump_type")


class Rates(InputViewSet):
    queryset = Rate.objects.select_related("section")
    serializer_class = serializer_for(Rate)
    filterset_class = filter_by(
        "section", day="valid_from", kind=filters.ChoiceFilter(choices=RateKind.choices)
    )


class Enterprises(InputViewSet):
    """There is at most one."""

    queryset = Enterprise.objects.order_by("id")
    serializer_class = serializer_for(Enterprise)


ROUTES = {
    "sections": Sections,
    "lines": Lines,
    "geometries": Geometries,
    "stations": Stations,
    "pump-types": PumpTypes,
    "pump-units": PumpUnits,
    "rates": Rates,
    "enterprise": Enterprises,
}
