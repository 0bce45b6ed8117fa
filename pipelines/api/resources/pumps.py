from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analytics.pumps.lineups import cheapest_lineups
from pipelines.api.serializers import RowSerializer, serializer_for
from pipelines.api.shapes import asking, named
from pipelines.api.views import InputViewSet, ListViewSet, filter_by, validated
from pipelines.audit.pumps import priced, ranked_states
from pipelines.audit.quantities import FLOW
from pipelines.models.plant import Section
from pipelines.models.pump_results import Breakdown, Lineup, PumpDay, PumpGain, PumpState
from pipelines.models.pumps import PumpEvent

LineupSerializer = serializer_for(Lineup, hide=("id",))
FlowQuery = asking("PlannedFlow", [FLOW], section=serializers.CharField(), line=serializers.CharField())


class PumpEvents(InputViewSet):
    """Overhauls and impeller changes."""

    queryset = PumpEvent.objects.select_related("section", "unit", "pump_type")
    serializer_class = serializer_for(PumpEvent)
    filterset_class = filter_by("section", "unit", day="date")


class PumpDays(ListViewSet):
    """Each unit's efficiency and estimated loss on each running day."""

    queryset = PumpDay.objects.prefetch_related("section", "unit").order_by("section_id", "date", "unit_id")
    serializer_class = serializer_for(PumpDay, hide=("id",))
    filterset_class = filter_by("section", "unit", day="date")


class PricedStateSerializer(RowSerializer):
    annual_waste_cost = serializers.FloatField(
        read_only=True, allow_null=True, help_text="At today's tariff."
    )

    class Meta:
        model = PumpState
        exclude = ["id"]


class PumpStates(ListViewSet):
    """Each unit's present condition, the most wasteful first."""

    queryset = ranked_states()
    serializer_class = PricedStateSerializer
    filterset_class = filter_by("section", "unit")

    def paginate_queryset(self, queryset: Any) -> Any:
        return priced(super().paginate_queryset(queryset) or [])


class PumpGains(ListViewSet):
    """What each overhaul or impeller change gained. With no `event`, a step that no logged work explains."""

    queryset = PumpGain.objects.select_related("section", "unit")
    serializer_class = serializer_for(PumpGain, hide=("id",))
    filterset_class = filter_by("section", "unit", day="date")


class OfferSerializer(serializers.Serializer[Any]):
    lineup = LineupSerializer()
    power_kw = serializers.FloatField()
    kwh_per_kt_km = serializers.FloatField()


class Lineups(ListViewSet):
    """Each combination of a line's units that has run, with N = a + b·Q."""

    queryset = Lineup.objects.select_related("section", "line")
    serializer_class = LineupSerializer
    filterset_class = filter_by("section", "line")

    @extend_schema(parameters=[FlowQuery], responses=OfferSerializer(many=True))
    @action(detail=False, filter_backends=[], pagination_class=None)
    def cheapest(self, request: Request) -> Response:
        """The line-ups that have delivered a flow, with their figures at it, the cheapest first."""
        query = validated(FlowQuery, request.query_params)
        (section,) = named(Section.objects.all(), "section", query["section"])
        (line,) = named(section.lines.all(), "line", query["line"])
        offers = cheapest_lineups(list(self.get_queryset().filter(line=line)), query[FLOW.name])
        return Response(OfferSerializer(offers, many=True).data)


class Breakdowns(ListViewSet):
    """Where each month's electricity went. `date` is the month's first day."""

    queryset = Breakdown.objects.select_related("section")
    serializer_class = serializer_for(Breakdown, hide=("id",))
    filterset_class = filter_by("section", day="date")


ROUTES = {
    "pumps": PumpDays,
    "pump-events": PumpEvents,
    "pump-states": PumpStates,
    "pump-gains": PumpGains,
    "lineups": Lineups,
    "breakdown": Breakdowns,
}
