from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analytics.calculators import CleaningSaving, SectionDiameter, cleaning_saving, section_diameter
from analytics.ideal import CURVE_VARIABLES, BestSpeed, Haul, best_speed, least_work_curve
from analytics.inputs import Segment
from analytics.potential import Potential, SectionMeans, savings_potential
from analytics.savings.formulas import Interval
from pipelines.api.access import SeesPlant
from pipelines.api.serializers import Strict
from pipelines.api.shapes import asking, quantity_field, shape_of
from pipelines.api.views import validated
from pipelines.audit import quantities
from pipelines.audit.quantities import DIAMETER, ENTERPRISE_ENERGY, FUEL_FACTOR, LENGTH, SPENT

SOME: dict[str, Any] = {"allow_empty": False, "max_length": 1000}

SegmentInput = asking(
    "Segment", [LENGTH], diameters_m=serializers.ListField(child=quantity_field(DIAMETER), **SOME)
)
LineInput = asking("LineSegments", [], segments=SegmentInput(many=True, **SOME))
IntervalInput = asking("Interval", quantities.INTERVAL)
CleaningInput = asking("CleaningIntervals", [FUEL_FACTOR], during=IntervalInput(), after=IntervalInput())
MeansInput = asking("SectionMeans", quantities.SECTION_MEANS, section=serializers.CharField(max_length=200))
PotentialInput = asking(
    "AuditedSections", [FUEL_FACTOR, ENTERPRISE_ENERGY], sections=MeansInput(many=True, **SOME)
)
IdealInput = asking("Haul", [*quantities.HAUL, SPENT])


class GeometryInput(Strict):
    lines = LineInput(many=True, **SOME)

    def validate_lines(self, lines: list[Any]) -> list[list[Segment]]:
        segments = [[Segment(**segment) for segment in line["segments"]] for line in lines]
        quantities.require_parallel(segments)
        return segments


class WorkCurveSerializer(serializers.Serializer[Any]):
    variable = serializers.ChoiceField(CURVE_VARIABLES)
    values = serializers.ListField(child=serializers.FloatField())
    least_work_kwh = serializers.ListField(child=serializers.FloatField())


class IdealSerializer(shape_of(BestSpeed)):  # type: ignore[misc]
    curves = WorkCurveSerializer(many=True)


class Calculators(viewsets.ViewSet):
    """They read and store nothing, so a read-only token may post to them."""

    permission_classes = [SeesPlant]

    @extend_schema(request=GeometryInput, responses=shape_of(SectionDiameter))
    @action(detail=False, methods=["post"])
    def diameter(self, request: Request) -> Response:
        """The equivalent diameter of parallel lines, each of segments in series."""
        result = section_diameter(validated(GeometryInput, request.data)["lines"])
        return Response(shape_of(SectionDiameter)(result).data)

    @extend_schema(request=CleaningInput, responses=shape_of(CleaningSaving))
    @action(detail=False, methods=["post"])
    def cleaning(self, request: Request) -> Response:
        """One cleaning's saving, from the values at the middle of the days during it and after it."""
        given = validated(CleaningInput, request.data)
        result = cleaning_saving(
            Interval(**given["during"]), Interval(**given["after"]), given[FUEL_FACTOR.name]
        )
        return Response(shape_of(CleaningSaving)(result).data)

    @extend_schema(request=PotentialInput, responses=shape_of(Potential))
    @action(detail=False, methods=["post"])
    def potential(self, request: Request) -> Response:
        """The reserves of sections against the best of them, and the annual target."""
        given = validated(PotentialInput, request.data)
        sections = [SectionMeans(**means) for means in given.pop("sections")]
        return Response(shape_of(Potential)(savings_potential(sections, **given)).data)

    @extend_schema(request=IdealInput, responses=IdealSerializer)
    @action(detail=False, methods=["post"])
    def ideal(self, request: Request) -> Response:
        """The work of an ideal pipeline at its best speed, and the curves of that work."""
        given = validated(IdealInput, request.data)
        spent, haul = given.pop(SPENT.name), Haul(**given)
        curves = [
            dict(zip(WorkCurveSerializer().fields, (name, *least_work_curve(haul, name)), strict=True))
            for name in CURVE_VARIABLES
        ]
        return Response(IdealSerializer(vars(best_speed(haul, spent)) | {"curves": curves}).data)


ROUTES = {"calculators": Calculators}
