"""Drafts, issued reports, and what people enter for them."""

from typing import Any

from django.conf import settings
from django.http import FileResponse
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.api.serializers import RowSerializer, Strict, serializer_for
from pipelines.api.views import InputViewSet, ResultViewSet, filter_by, validated
from pipelines.models.report_settings import ApprovedNorm, ReportSettings, SavingsTarget, Signatory
from pipelines.models.reports import Draft, Report, ReportKind
from pipelines.reports import downloads, issuing, verifying
from pipelines.reports.drafts import prepare_draft
from pipelines.reports.periods import Period
from pipelines.reports.render import FORMATS

LANGUAGES = list(dict(settings.LANGUAGES))
FILE_PATH = r"files/(?P<language>[a-z-]+)/(?P<file_format>[a-z-]+)"
BINARY = {(200, "application/octet-stream"): OpenApiTypes.BINARY}
file_schema = extend_schema(
    parameters=[
        OpenApiParameter("language", str, OpenApiParameter.PATH, enum=LANGUAGES),
        OpenApiParameter("file_format", str, OpenApiParameter.PATH, enum=list(FORMATS)),
    ],
    responses=BINARY,
)
period_filters = filter_by(day="last_day", kind=filters.ChoiceFilter(choices=ReportKind.choices))


class AnyMediaType(DefaultContentNegotiation):
    """The address names a file's format, so `Accept: application/pdf` is no reason to refuse."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


def file_action(url_path: str) -> Any:
    return action(["get"], detail=True, url_path=url_path, content_negotiation_class=AnyMediaType)


class DraftSerializer(RowSerializer):
    class Meta:
        model = Draft
        exclude = ["figures", "sources_sha256"]


class DraftOrderSerializer(Strict):
    kind = serializers.ChoiceField(ReportKind.choices)
    first_day = serializers.DateField()
    last_day = serializers.DateField()


class IssueSerializer(Strict):
    figures_sha256 = serializers.CharField(max_length=64, help_text="That of the draft as it was read.")
    reason = serializers.CharField(default="", allow_blank=True, max_length=2000, help_text="For a revision.")


class ReportSerializer(RowSerializer):
    state = serializers.ChoiceField(["current", "outdated", "superseded"], read_only=True)
    revises = serializers.CharField(source="revises.number", read_only=True, allow_null=True)
    revised_by = serializers.CharField(source="revised_by.number", read_only=True, allow_null=True)
    method_version = serializers.IntegerField(read_only=True, allow_null=True)

    class Meta:
        model = Report
        exclude = ["id", "record", "credited"]


class VerificationSerializer(serializers.Serializer[Any]):
    verified = serializers.BooleanField()
    faults = serializers.ListField(child=serializers.CharField())
    remarks = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        help_text="What today's method gives, for a report of an older one.",
    )


class Drafts(mixins.DestroyModelMixin, ResultViewSet):
    queryset = Draft.objects.defer("figures")
    serializer_class = DraftSerializer
    filterset_class = period_filters
    action_permissions = {"issue": "pipelines.add_report"}

    @extend_schema(request=DraftOrderSerializer, responses={201: DraftSerializer})
    def create(self, request: Request) -> Response:
        """Prepares the draft of a kind and period, or brings the one that exists up to date."""
        order = validated(DraftOrderSerializer, request.data)
        period = Period.checked(order["first_day"], order["last_day"])
        draft = prepare_draft(order["kind"], period, author=request.user.get_username())
        return Response(DraftSerializer(draft).data, status.HTTP_201_CREATED)

    @file_schema
    @file_action(FILE_PATH)
    def file(self, request: Request, file_format: str, language: str, **_lookup: Any) -> FileResponse:
        return downloads.draft_download(self.get_object(), file_format, language)

    @extend_schema(request=IssueSerializer, responses={201: ReportSerializer})
    @action(["post"], detail=True)
    def issue(self, request: Request, **_lookup: Any) -> Response:
        draft, order = self.get_object(), validated(IssueSerializer, request.data)
        name = request.user.get_username()
        report = issuing.issue(
            draft, seen_sha256=order["figures_sha256"], issued_by=name, reason=order["reason"]
        )
        return Response(ReportSerializer(report).data, status.HTTP_201_CREATED)


class Reports(ResultViewSet):
    """Issued reports, by their numbers. They can only be read."""

    queryset = Report.objects.select_related("standing", "revises", "revised_by")
    serializer_class = ReportSerializer
    filterset_class = period_filters
    lookup_field, lookup_value_regex = "number", "[0-9R-]{1,30}"
    action_permissions = dict.fromkeys(("verification", "archive"), "pipelines.view_section")

    @file_schema
    @file_action(FILE_PATH)
    def file(self, request: Request, file_format: str, language: str, **_lookup: Any) -> FileResponse:
        return downloads.report_download(self.get_object(), file_format, language)

    @extend_schema(responses=BINARY)
    @file_action("archive")
    def archive(self, request: Request, **_lookup: Any) -> FileResponse:
        """A ZIP of the files, the sealed record and the frozen inputs."""
        return downloads.archive_download(self.get_object())

    @extend_schema(responses=VerificationSerializer)
    @action(["get"], detail=True)
    def verification(self, request: Request, **_lookup: Any) -> Response:
        """Recomputes the report from its frozen inputs, and compares."""
        verdict = verifying._verdict(self.get_object())
        remarks = {"remarks": verdict.remarks} if verdict.remarks else {}
        return Response({"verified": not verdict.faults, "faults": verdict.faults, **remarks})


class Settings(InputViewSet):
    """There is at most one."""

    queryset = ReportSettings.objects.order_by("id")
    serializer_class = serializer_for(ReportSettings)


class Signatories(InputViewSet):
    queryset = Signatory.objects.all()
    serializer_class = serializer_for(Signatory)


class ApprovedNorms(InputViewSet):
    queryset = ApprovedNorm.objects.select_related("section")
    serializer_class = serializer_for(ApprovedNorm)
    filterset_class = filter_by("section", day="start")


class SavingsTargets(InputViewSet):
    queryset = SavingsTarget.objects.all()
    serializer_class = serializer_for(SavingsTarget)


ROUTES = {
    "reports": Reports,
    "report-drafts": Drafts,
    "report-settings": Settings,
    "signatories": Signatories,
    "approved-norms": ApprovedNorms,
    "savings-targets": SavingsTargets,
}
