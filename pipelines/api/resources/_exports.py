"""The tables of `borewatch export`, as files that Excel can fetch and refresh."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from urllib.parse import quote

from django.db.models import QuerySet
from django.http import FileResponse, QueryDict
from django.utils.datastructures import MultiValueDict
from django.utils.translation import gettext as _
from django_filters.utils import translate_validation
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, viewsets
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.api._queries import known_names
from pipelines.api.access import SeesPlant
from pipelines.api.resources.audit import period_fields, period_of
from pipelines.api.resources.reports import AnyMediaType
from pipelines.api.shapes import asking, named
from pipelines.api.views import validated
from pipelines.exports.formats import WRITERS
from pipelines.exports.plant import plant_toml
from pipelines.exports.table import _INPUT_TABLES, Selection, _stale_codes, all_tables
from pipelines.models.plant import Section

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "toml": "application/toml",
}
# Lists whose table has another name. `lines/` is the equipment, and the table `lines` its readings.
TABLE_OF_LIST = {"line-readings": "lines", "energy-readings": "energy", "lab-samples": "lab", "lines": None}
STALE_HEADER = "X-Stale-Sections"
FILE_FORMATS = ("csv", "xlsx")
TAKEN_BY_EVERY_TABLE = ("section", "from", "to")

ExportQuery = asking(
    "ExportQuery",
    [],
    format=serializers.ChoiceField(list(WRITERS), required=False, help_text="By default, csv."),
    section=serializers.CharField(default=None, help_text="The section's code. By default, all."),
    **period_fields(default=None),
)


def table_behind(prefix: str) -> str | None:
    return TABLE_OF_LIST.get(prefix, prefix if prefix in all_tables() else None)


class ExportTableSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    columns = serializers.ListField(child=serializers.CharField())


class Exports(viewsets.ViewSet):
    permission_classes = [SeesPlant]
    content_negotiation_class = AnyMediaType
    lookup_field = "table"
    listing: Any = None  # the list whose address was asked for a file

    def get_authenticate_header(self, request: Request) -> str:
        """This challenge makes Excel ask for a name and a password."""
        return 'Basic realm="Borewatch", charset="UTF-8"'

    def take_list_filter(self, given: QueryDict) -> Callable[[QuerySet[Any]], QuerySet[Any]] | None:
        """Takes the list's own filters out of the query, and gives what applies them as the list does."""
        own = self.listing.file_filters()
        taken = [*TAKEN_BY_EVERY_TABLE, *own]
        of_list = known_names(self.listing(action="list", request=self.request, kwargs={}), self.request)
        if unfit := [name for name in given if name in of_list and name not in taken]:
            message = _("This applies only to the list as JSON. Its file takes: %s.") % ", ".join(taken)
            raise serializers.ValidationError({name: [message] for name in unfit})
        chosen = MultiValueDict({name: given.pop(name) for name in own if name in given})
        if not chosen:
            return None
        filterset = self.listing.filterset_class(chosen, self.listing.queryset)
        if not filterset.is_valid():
            raise translate_validation(filterset.errors)
        return filterset.filter_queryset

    @extend_schema(responses=ExportTableSerializer(many=True))
    def list(self, request: Request) -> Response:
        """The tables that can be exported."""
        return Response(ExportTableSerializer(all_tables().values(), many=True).data)

    @extend_schema(
        parameters=[
            ExportQuery,
            OpenApiParameter("table", str, OpenApiParameter.PATH, enum=sorted([*all_tables(), "plant"])),
            OpenApiParameter(
                STALE_HEADER,
                str,
                OpenApiParameter.HEADER,
                description="The codes of the sections whose results wait for a recompute, URL-encoded.",
                response=[200],
            ),
        ],
        responses={
            (200, "application/octet-stream"): OpenApiTypes.BINARY,
            **{(200, kind.partition(";")[0]): OpenApiTypes.BINARY for kind in MEDIA_TYPES.values()},
            (200, "application/json"): {"type": "array", "items": {"type": "object"}},
        },
    )
    def retrieve(self, request: Request, table: str) -> FileResponse:
        """A whole table, as `borewatch export` writes it. `plant` is the equipment, as TOML."""
        if table != "plant" and table not in all_tables():
            raise NotFound(_("There is no such table. There are: %s.") % ", ".join(sorted(all_tables())))
        given = request.query_params.copy()
        list_filter = self.take_list_filter(given) if self.listing else None
        query = validated(ExportQuery, given)
        if table == "plant" and "format" in query:
            raise serializers.ValidationError({"format": [_("The plant is always written as TOML.")]})
        section = query["section"] and named(Section.objects.all(), "section", query["section"])[0]
        selection = Selection(section, *period_of(query), list_filter)
        file_format = "toml" if table == "plant" else query.get("format", "csv")
        stale = [] if table in _INPUT_TABLES else _stale_codes(selection)
        # Written whole before it is sent: a stream that broke off would pass for a shorter table.
        with ExitStack() as until_written:
            out = until_written.enter_context(tempfile.TemporaryFile())
            if table == "plant":
                out.write(plant_toml(selection).encode())
            else:
                WRITERS[file_format](all_tables()[table], all_tables()[table].rows(selection), out)
            out.seek(0)
            until_written.pop_all()
        name = f"{table}.{file_format}"
        response = FileResponse(out, as_attachment=True, filename=name, content_type=MEDIA_TYPES[file_format])
        response["Cache-Control"] = "private, no-cache"
        if stale:
            response[STALE_HEADER] = ",".join(map(quote, stale))
        return response


ROUTES = {"exports": Exports}
