from dataclasses import asdict
from typing import Any

from django.http import FileResponse, QueryDict
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import (
    OpenApiParameter,
    PolymorphicProxySerializer,
    extend_schema,
    extend_schema_field,
)
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.api.access import token_scope
from pipelines.api.errors import _ErrorSerializer
from pipelines.api.serializers import Strict
from pipelines.api.shapes import shape_of
from pipelines.api.views import ID_PATTERN, ResultViewSet, filter_by, validated
from pipelines.background._liveness import Stall
from pipelines.ingest import uploads
from pipelines.ingest._questions import parse_answer
from pipelines.ingest.choices import Choices, ColumnChoice, DateOrder, DecimalMark, parse_column_choice
from pipelines.ingest.outcome import Layout, Outcome, Tally, _TagReading
from pipelines.ingest.progress import SharedProgress, Stage
from pipelines.ingest.records import download
from pipelines.models.history import Channel
from pipelines.models.imports import Import, ImportState, SourceFile
from pipelines.writes.problems import Cause, Problem, Refused

STATUSES = {ImportState.REFUSED: status.HTTP_400_BAD_REQUEST, ImportState.STORED: status.HTTP_201_CREATED}


class UploadSerializer(Strict):
    """The options of `borewatch import`, under the same names."""

    file = serializers.ListField(child=serializers.FileField(), min_length=1)
    section = serializers.CharField(required=False, allow_blank=True, max_length=200)
    line = serializers.CharField(required=False, allow_blank=True, max_length=40)
    dry_run = serializers.BooleanField(default=False, help_text="Only check. `confirm` then stores it.")
    replace = serializers.BooleanField(default=False)
    dates = serializers.ChoiceField(DateOrder.values, required=False)
    decimal = serializers.ChoiceField(DecimalMark.values, required=False)
    encoding = serializers.CharField(required=False, max_length=30)
    skip_sheet = serializers.ListField(child=serializers.CharField(trim_whitespace=False), required=False)
    column = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="Each is HEADING=MEANING[:UNIT][@CODE]."
    )
    remember = serializers.BooleanField(default=False)
    answer = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="Each is KEY=VALUE, as `questions` gives it."
    )

    def validate_answer(self, texts: list[str]) -> dict[str, str]:
        try:
            return dict(map(parse_answer, texts))
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None

    def validate_column(self, texts: list[str]) -> dict[str, ColumnChoice]:
        try:
            return dict(map(parse_column_choice, texts))
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None


class SourceFileSerializer(serializers.ModelSerializer[SourceFile]):
    class Meta:
        model = SourceFile
        fields = ["id", "name", "size_bytes", "sha256"]


class FindingSerializer(serializers.Serializer[Any]):
    file = serializers.CharField(source="place.file")
    sheet = serializers.CharField(source="place.sheet")
    row = serializers.IntegerField(source="place.row", allow_null=True)
    column = serializers.CharField(source="place.column")
    message = serializers.CharField()


class _ProgressSerializer(serializers.Serializer[Any]):
    stage = serializers.ChoiceField(Stage.values)
    rows = serializers.IntegerField()
    total = serializers.IntegerField(allow_null=True)


class _AnswerSerializer(serializers.Serializer[Any]):
    text = serializers.CharField(source="label")
    field = serializers.CharField(help_text="Send the files again, with `value` in this form field.")
    value = serializers.CharField()
    is_likely = serializers.BooleanField()


class _QuestionSerializer(FindingSerializer):
    message = serializers.CharField(source="text")
    key = serializers.CharField()
    answers = _AnswerSerializer(many=True)
    given = serializers.CharField(help_text="Empty while the question is open.")
    settled = serializers.CharField(help_text="chosen, remembered or assumed; empty while it is open.")


class _ComparisonSerializer(serializers.Serializer[Any]):
    section = serializers.CharField()
    line = serializers.CharField(help_text="Empty for the whole section.")
    figure = serializers.CharField(help_text="diameter_m or efficiency.")
    in_files = serializers.FloatField(allow_null=True)
    stored = serializers.FloatField(allow_null=True)
    nominal = serializers.FloatField(allow_null=True)
    reason = serializers.CharField(help_text="Why the files give none.")


class ImportSerializer(serializers.ModelSerializer[Import]):
    state = serializers.CharField(help_text=", ".join(ImportState.values))
    files = SourceFileSerializer(many=True)
    progress = serializers.SerializerMethodField(
        help_text="`stage`, `rows` and `total`, while it is worked on."
    )
    stalled = serializers.SerializerMethodField(
        "_get_stalled", help_text="Null, unless nothing is working on it."
    )
    counts = serializers.SerializerMethodField(help_text="New, changed and unchanged rows of each kind.")
    problems = FindingSerializer(many=True, source="result.problems")
    notices = FindingSerializer(many=True, source="result.notices")
    layouts = serializers.SerializerMethodField(help_text="How the columns under each header were read.")
    questions = _QuestionSerializer(many=True, source="result.questions")
    comparisons = _ComparisonSerializer(many=True, source="result.comparisons")
    tags = serializers.SerializerMethodField(
        help_text="How each tag was read. One with no `measures` is not mapped."
    )

    class Meta:
        model = Import
        fields = [
            "id",
            "at",
            "author",
            "state",
            "files",
            "progress",
            "stalled",
            "counts",
            "problems",
            "notices",
            "layouts",
            "questions",
            "comparisons",
            "tags",
        ]

    def to_representation(self, instance: Any) -> dict[str, Any]:
        instance.result = Outcome.from_json(instance.outcome)
        return super().to_representation(instance)

    @extend_schema_field(_ProgressSerializer(allow_null=True))
    def get_progress(self, record: Import) -> dict[str, Any] | None:
        return SharedProgress(record.pk).read() if record.is_busy else None

    @extend_schema_field(shape_of(Stall)(allow_null=True))
    def _get_stalled(self, record: Import) -> dict[str, str] | None:
        return asdict(found) if (found := uploads._stall_of(record)) else None

    @extend_schema_field(serializers.DictField(child=shape_of(Tally)()))
    def get_counts(self, record: Import) -> dict[str, Any]:
        return dict(record.outcome.get("counts", {}))

    @extend_schema_field(shape_of(Layout)(many=True))
    def get_layouts(self, record: Any) -> list[dict[str, Any]]:
        return [asdict(layout) for layout in record.result.layouts]

    @extend_schema_field(shape_of(_TagReading)(many=True))
    def get_tags(self, record: Any) -> list[dict[str, Any]]:
        return [asdict(tag) for tag in record.result.tags]


# Files that are refused come back as their import. A call that is refused has no import to show.
_REFUSAL = PolymorphicProxySerializer("ImportOrError", [ImportSerializer, _ErrorSerializer], None)
_OPTIONS = {name: field for name, field in UploadSerializer().fields.items() if name != "file"}
_IN_QUERY = [
    OpenApiParameter(
        name,
        bool if isinstance(field, serializers.BooleanField) else str,
        many=isinstance(field, serializers.ListField),
        description="As in the form.",
    )
    for name, field in _OPTIONS.items()
]


def outcomes(*codes: int) -> dict[int, Any]:
    return {code: ImportSerializer if code < 400 else _REFUSAL for code in (*codes, status.HTTP_202_ACCEPTED)}


def _upload_of(request: Request) -> dict[str, Any]:
    """An option counts in the address as it does in the form."""
    form = QueryDict(mutable=True)
    form.update(request.data)
    for name in _OPTIONS.keys() & request.query_params.keys():
        values = request.query_params.getlist(name)
        if form.setlistdefault(name, values) != values:
            raise serializers.ValidationError({name: [_("The address and the form give different values.")]})
        if values == [""] and isinstance(_OPTIONS[name], serializers.BooleanField):
            raise serializers.ValidationError({name: [_("Give true or false.")]})
    return validated(UploadSerializer, form)


class Imports(ResultViewSet):
    """A large import answers 202 and goes on in the background: read it again until its `state` settles."""

    queryset = Import.objects.prefetch_related("files")
    serializer_class = ImportSerializer
    filterset_class = filter_by(state=filters.CharFilter(help_text="The import's state."))
    parser_classes = [MultiPartParser]
    checks_sections = True

    def asker(self) -> uploads.Asker:
        return uploads.Asker(self.request.user, Channel.API, token_scope(self.request))

    def _handled(self) -> Import:
        """A confined token handles only the uploads that its account sent under no wider a scope."""
        record: Import = self.get_object()
        scope, sent_under = token_scope(self.request), record.token_section_ids
        if scope is None or record.state == ImportState.STORED:  # Undoing checks each section itself.
            return record
        if record.user_id != self.request.user.pk or sent_under is None or not scope >= set(sent_under):
            raise Refused([Problem(_("This import is someone else's."), cause=Cause.FORBIDDEN)])
        return record

    def answer(self, record: Import, code: int) -> Response:
        return Response(
            self.get_serializer(record).data, status.HTTP_202_ACCEPTED if record.is_busy else code
        )

    @extend_schema(request=UploadSerializer, parameters=_IN_QUERY, responses=outcomes(200, 201, 400))
    def create(self, request: Request) -> Response:
        """Import files, all or nothing."""
        given = _upload_of(request)
        files, dry_run = given.pop("file"), given.pop("dry_run")
        sheets, columns = tuple(given.pop("skip_sheet", ())), given.pop("column", {})
        choices = Choices(skip_sheets=sheets, columns=columns, answers=given.pop("answer", {}), **given)
        record = uploads.upload(files, choices, self.asker(), store=not dry_run)
        return self.answer(record, STATUSES.get(ImportState(record.state), status.HTTP_200_OK))

    def destroy(self, request: Request, pk: str) -> Response:
        """Discard an upload that was never imported."""
        uploads.discard(self._handled(), request.user)
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(request=None, responses=outcomes(200, 409))
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        """Store what a dry run checked."""
        return self.step(ImportState.STORING, ImportState.STORED)

    @extend_schema(request=None, responses=outcomes(200, 409))
    @action(detail=True, methods=["post"])
    def undo(self, request: Request, pk: str) -> Response:
        """Take back all that the import stored. If later changes are in the way, `problems` names them."""
        return self.step(ImportState.UNDOING, ImportState.UNDONE)

    def step(self, step: ImportState, goal: ImportState) -> Response:
        record = uploads.ask(self._handled(), step, self.asker())
        return self.answer(record, status.HTTP_200_OK if record.state == goal else status.HTTP_409_CONFLICT)

    @extend_schema(
        parameters=[OpenApiParameter("file_id", int, OpenApiParameter.PATH)],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    @action(detail=True, url_path=f"files/(?P<file_id>{ID_PATTERN})")
    def file(self, request: Request, pk: str, file_id: str) -> FileResponse:
        """A source file, as it was uploaded."""
        return download(get_object_or_404(self.get_object().files, pk=file_id))


ROUTES = {"imports": Imports}
