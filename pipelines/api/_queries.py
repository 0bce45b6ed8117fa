"""Refuses a query that would be answered as if it had asked for something else."""

import re
from collections.abc import Collection, Iterator, Mapping
from difflib import SequenceMatcher
from typing import Any

from django.utils.translation import gettext as _
from django_filters import rest_framework as filters
from drf_spectacular.utils import OpenApiParameter, PolymorphicProxySerializer
from rest_framework import serializers
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from pipelines.writes.problems import Problem, Refused

LEAST_LIKENESS = 0.75  # as of "form" and "from"
# Whoever sends one of these expects it to decide what is stored.
SWITCHES = ("dry_run", "preview", "validate_only", "replace", "version")
CACHE_BUSTER = re.compile(
    r"_.*|\d+|[rtv]|ts|cb|rnd|rand(om)?|nonce|timestamp|.*(cache|bust).*", re.IGNORECASE
)
TRUTH_VALUES = ("", "true", "false", "1", "0")

Known = dict[str, bool]  # by name: whether it may be repeated


def is_like(given: str, name: str) -> bool:
    """A slip such as `sectoin`, or another API's spelling such as `dateFrom` or `section__code`."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", given[:100]).lower())
    letters, own = "".join(words), name.replace("_", "")
    return (
        name in words
        or sorted(letters) == sorted(own)
        or SequenceMatcher(None, letters, own).ratio() >= LEAST_LIKENESS
    )


def nearest(given: str, names: Collection[str]) -> str | None:
    alike = [name for name in names if is_like(given, name)]
    return max(alike, key=lambda name: SequenceMatcher(None, given.lower(), name).ratio(), default=None)


def declaration(view: Any, request: Request) -> Any:
    """The action's own schema. What it declares is what is known, so the two cannot part."""
    handler = getattr(view, view.action)
    schema = (getattr(handler, "kwargs", {}).get("schema") or type(view.schema))()
    schema.view, schema.method = view, "GET" if request.method == "HEAD" else request.method
    return schema


def filters_of(view: Any) -> Mapping[str, Any]:
    if listing := getattr(view, "listing", None):  # a list's file
        return dict(listing.file_filters())
    has_filters = getattr(view, "filter_backends", None) and hasattr(view, "filterset_class")
    return view.filterset_class.base_filters if has_filters and view.action == "list" else {}


def known_names(view: Any, request: Request) -> Known:
    known = {name: isinstance(one, filters.MultipleChoiceFilter) for name, one in filters_of(view).items()}
    if request.method not in SAFE_METHODS:
        known["reason"] = False
    if view.action == "list" and getattr(view, "paginator", None):
        known |= {"page": False, "page_size": False}
    for one in declaration(view, request).get_override_parameters():
        if not isinstance(one, OpenApiParameter):
            known |= {name: isinstance(field, serializers.ListField) for name, field in one().fields.items()}
        elif one.location == OpenApiParameter.QUERY:
            known[one.name] = bool(one.many)
    return known


def body_names(view: Any, request: Request) -> list[str]:
    if request.method == "DELETE":
        return []
    body = declaration(view, request).get_request_serializer()
    if isinstance(body, PolymorphicProxySerializer | serializers.ListSerializer):  # rows, or one of them
        body = view.get_serializer()
    fields = getattr(body() if isinstance(body, type) else body, "fields", {})
    return [name for name, field in fields.items() if not field.read_only]


def is_idle(request: Request, name: str) -> bool:
    """It asks for what happens anyway."""
    if name == "replace" and request.method in ("PUT", "PATCH"):
        return request.query_params[name].lower() in ("true", "1")
    rows = request.data if isinstance(request.data, list) else [request.data]
    return all(isinstance(row, Mapping) and str(row.get(name)) == request.query_params[name] for row in rows)


def unknown_message(view: Any, request: Request, name: str, known: Known) -> str | None:
    if request.method not in SAFE_METHODS:
        fields = body_names(view, request)
        if name in (*fields, *SWITCHES) and is_idle(request, name):
            return None
        if name in fields:
            return _("Send this in the request's body, and not in its address.")
        if not nearest(name, known) and nearest(name, [*fields, *SWITCHES]):
            return _("This call has no such option, and would store without regard to it.")
    meant = nearest(name, known)
    return meant and _("Unknown parameter. Did you mean “%s”?") % meant


def problems(view: Any, request: Request, known: Known) -> Iterator[Problem]:
    for name, values in request.query_params.lists():
        if name not in known:
            message = unknown_message(view, request, name, known)
        elif len(set(values)) > 1 and not known[name]:
            message = _("Give this parameter once.")
        elif isinstance(filters_of(view).get(name), filters.BooleanFilter):
            message = None if values[0].lower() in TRUTH_VALUES else _("Give true or false.")
        else:
            message = None
        if message:
            yield Problem(message, column=name)


def check_query(view: Any, request: Request) -> None:
    """A name that is like no known one passes, as it is most likely there to defeat a cache."""
    if not request.query_params or view.action in (None, "metadata"):
        return
    known = known_names(view, request)
    if found := list(problems(view, request, {"format": False} | known)):
        raise Refused(found)
    # A calculation or an export refuses every other name, so it is not shown those that mean nothing.
    query = request.query_params.copy()
    for name in request.query_params.keys() - known.keys():
        if name == "format" or CACHE_BUSTER.fullmatch(name):
            del query[name]
    request._request.GET = query  # type: ignore[assignment]
