"""What holds for every resource, whichever viewset it is built on."""

from functools import cache
from typing import Any

from django.http import HttpRequest
from rest_framework.request import Request
from rest_framework.routers import DefaultRouter

from pipelines.api._queries import check_query
from pipelines.api.resources._exports import (
    FILE_FORMATS,
    MEDIA_TYPES,
    TAKEN_BY_EVERY_TABLE,
    Exports,
    table_behind,
)


class Resource:
    prefix: str

    @classmethod
    def file_filters(cls) -> dict[str, Any]:
        """The list's own filters that its file keeps to. That needs both to be made of the same rows."""
        # The table of cleanings adds the detected ones, and leaves out the planned.
        if cls.prefix == "cleanings" or not (filterset := getattr(cls, "filterset_class", None)):
            return {}
        return {name: one for name, one in filterset.base_filters.items() if name not in TAKEN_BY_EVERY_TABLE}

    @classmethod
    def declare_file(cls, operation: dict[str, Any]) -> None:
        """Adds the list's file, if it has one, to its operation in the schema."""
        if not (table := table_behind(cls.prefix)):
            return
        taken = ", ".join(f"`{name}`" for name in (*TAKEN_BY_EVERY_TABLE, *cls.file_filters()))
        operation.setdefault("parameters", []).append(
            {
                "in": "query",
                "name": "format",
                "schema": {"type": "string", "enum": ["json", *FILE_FORMATS]},
                "description": f"csv and xlsx give the export “{table}”, unpaged, for one section or all. "
                f"They take only {taken}.",
            }
        )
        binary = {"schema": {"type": "string", "format": "binary"}}
        files = {MEDIA_TYPES[name].partition(";")[0]: binary for name in FILE_FORMATS}
        operation["responses"]["200"]["content"] |= files

    def dispatch(self: Any, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        """A list that is asked for as a file is answered by its export."""
        is_list = self.action_map.get(str(request.method).lower()) == "list"
        if is_list and request.GET.get("format") in FILE_FORMATS and (table := table_behind(self.prefix)):
            export = as_resource("exports", Exports).as_view({"get": "retrieve"}, listing=type(self))
            return export(request, table=table)
        return super().dispatch(request, *args, **kwargs)  # type: ignore[misc]

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)  # type: ignore[misc]
        check_query(self, request)


@cache
def as_resource(prefix: str, viewset: Any) -> Any:
    for name in ("basename", "description", "detail", "name", "suffix"):  # as routing it directly would
        setattr(viewset, name, None)
    return type(viewset.__name__, (Resource, viewset), {"prefix": prefix, "__module__": viewset.__module__})


class Router(DefaultRouter):
    include_format_suffixes = False  # a code may end in ".json"

    def register(self, prefix: str, viewset: Any, basename: str | None = None) -> None:
        super().register(prefix, as_resource(prefix, viewset), basename)
