"""Issuing a report as a job."""

from dataclasses import asdict
from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.api.errors import ProblemSerializer
from pipelines.api.resources.reports import IssueSerializer, period_filters
from pipelines.api.serializers import RowSerializer
from pipelines.api.shapes import shape_of
from pipelines.api.views import ResultViewSet, validated
from pipelines.background._liveness import Stall
from pipelines.models._issuing import IssueOrder
from pipelines.models.reports import Draft
from pipelines.reports._orders import order_issue, stall_of


class NewIssueOrderSerializer(IssueSerializer):
    draft = serializers.PrimaryKeyRelatedField(
        queryset=Draft.objects.defer("figures"),
        pk_field=serializers.IntegerField(min_value=1, max_value=10**18),
    )


class IssueOrderSerializer(RowSerializer):
    """`done` of `total` counts sections while it is `computing`, and files while it is `writing`."""

    report = serializers.CharField(
        source="report.number", read_only=True, allow_null=True, help_text="Its number, once it is `issued`."
    )
    problems = ProblemSerializer(many=True, read_only=True, help_text="Why it was `refused`.")
    stalled = serializers.SerializerMethodField(help_text="Null, unless nothing is working on it.")

    class Meta:
        model = IssueOrder
        exclude = ["user", "language", "attempts", "alive_at"]

    @extend_schema_field(shape_of(Stall)(allow_null=True))
    def get_stalled(self, order: IssueOrder) -> dict[str, str] | None:
        return asdict(found) if (found := stall_of(order)) else None


class IssueOrders(ResultViewSet):
    queryset = IssueOrder.objects.select_related("report").defer("report__record", "report__credited")
    serializer_class = IssueOrderSerializer
    filterset_class = period_filters
    action_permissions = {"create": "pipelines.add_report"}

    @extend_schema(request=NewIssueOrderSerializer, responses={202: IssueOrderSerializer})
    def create(self, request: Request) -> Response:
        """Has a draft issued in the background. Read the order until it is `issued` or `refused`."""
        asked: dict[str, Any] = validated(NewIssueOrderSerializer, request.data)
        order = order_issue(
            asked["draft"], seen_sha256=asked["figures_sha256"], user=request.user, reason=asked["reason"]
        )
        address = self.reverse_action("detail", args=[order.pk])
        return Response(
            IssueOrderSerializer(order).data, status.HTTP_202_ACCEPTED, headers={"Location": address}
        )


ROUTES = {"report-orders": IssueOrders}
