"""Gives each request an id, a line in the log and a place in the metrics."""

import logging
import time
import uuid
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils.functional import empty
from prometheus_client import Histogram

from pipelines.monitoring.logs import request_id

_View = Callable[[HttpRequest], HttpResponse]

logger = logging.getLogger(__name__)

DURATIONS = Histogram(
    "borewatch_request_duration_seconds",
    "How long this process took to answer.",
    ["route", "status"],
    buckets=(0.05, 0.1, 0.2, 0.5, 1, 5, 30),
    registry=None,
)


def known_username(request: HttpRequest) -> str | None:
    """Only if the account is loaded already: logging must not need the database."""
    user = getattr(request, "user", None)
    return None if getattr(user, "_wrapped", None) is empty else getattr(user, "username", "") or None


def observe(get_response: _View) -> _View:
    def middleware(request: HttpRequest) -> HttpResponse:
        started, identifier = time.monotonic(), uuid.uuid4().hex
        request.id = identifier  # type: ignore[attr-defined]
        previous = request_id.set(identifier)
        try:
            response = get_response(request)
            seconds, status = time.monotonic() - started, response.status_code
            route = request.resolver_match.view_name if request.resolver_match else "none"
            DURATIONS.labels(route, f"{status // 100}xx").observe(seconds)
            facts: dict[str, object] = {"method": request.method, "path": request.path, "status": status}
            facts |= {"user": known_username(request), "seconds": round(seconds, 3)}
            level = logging.DEBUG if route in ("healthz", "readiness", "metrics") else logging.INFO
            logger.log(level, "%s %r %s", request.method, request.path, status, extra=facts)
        finally:
            request_id.reset(previous)
        response["X-Request-ID"] = identifier
        return response

    return middleware
