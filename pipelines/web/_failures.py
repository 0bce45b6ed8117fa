"""The answer to a request that no view could answer: JSON for a program, and a page for a person."""

import sys
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from django.conf import settings
from django.core.exceptions import TooManyFieldsSent, TooManyFilesSent
from django.db import connection as database
from django.db.backends.signals import connection_created
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.urls import is_valid_path
from django.utils.translation import gettext as _
from django.views import defaults
from rest_framework.permissions import SAFE_METHODS

from pipelines._outages import AWAY, Outage, outage_of

View = Callable[[HttpRequest], HttpResponse]

REQUEST_CACHE_KIB = 8000
in_request = ContextVar("in_request", default=False)


def is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def answer(request: HttpRequest, message: str, status: int, **more: str) -> HttpResponse:
    if is_api(request):
        return JsonResponse({"detail": message, **more}, status=status)
    # Without the request, as its account would be looked up in the database.
    return HttpResponse(render_to_string("pipelines/failure.html", {"message": message}), status=status)


def unavailable(request: HttpRequest, outage: Outage) -> HttpResponse:
    if outage is AWAY and not database.in_atomic_block:
        database.close()  # Django never tests a SQLite connection, and would keep one that cannot write
    response = answer(request, str(outage.message), outage.status, cause=outage.cause)
    response["Retry-After"] = outage.retry_after_s
    return response


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if outage := outage_of(exception):  # Django takes a session that it cannot save for a deleted one.
        return unavailable(request, outage)
    if isinstance(exception, TooManyFieldsSent):
        message = _("The request has over %d fields, so nothing was stored. Import the values as a file.")
        return answer(request, message % settings.DATA_UPLOAD_MAX_NUMBER_FIELDS, 400)
    if isinstance(exception, TooManyFilesSent):
        message = _("The request has over %d files, so nothing was stored.")
        return answer(request, message % settings.DATA_UPLOAD_MAX_NUMBER_FILES, 400)
    if is_api(request):
        return answer(request, _("The request is malformed, or names a host that this server is not."), 400)
    return defaults.bad_request(request, exception)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    if is_api(request):
        return answer(request, _("Your account may not do this."), 403)
    return defaults.permission_denied(request, exception)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if is_api(request):
        return answer(request, _("There is nothing at this address. /api/v1/ lists the resources."), 404)
    return defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    """Django calls it while handling the error, whether a view raised that or a middleware."""
    if outage := outage_of(sys.exception()):
        return unavailable(request, outage)
    if is_api(request):
        message = _("The fault is in the server's log. Try again, and tell an administrator if it repeats.")
        return answer(request, message, 500)
    return defaults.server_error(request)


def lacks_slash(path: str) -> bool:
    if path.endswith("/") or not is_valid_path(f"{path}/"):
        return False
    match = is_valid_path(path)
    return not match or match.func.__name__ == "catch_all_view"  # the admin's own redirect


def keep_writes(get_response: View) -> View:
    """A client follows a 301 with a GET, and takes that one's 200 for the success of its write."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method in SAFE_METHODS:
            return get_response(request)
        if lacks_slash(request.path_info):
            request.path, request.path_info = f"{request.path}/", f"{request.path_info}/"
        response = get_response(request)
        if response.status_code == 301:  # to HTTPS
            response.status_code = 308
        return response

    return middleware


def limit_waiting(get_response: View) -> View:
    """A job may queue for a lock. A request is told to come back before its client or proxy gives up."""

    def middleware(request: HttpRequest) -> HttpResponse:
        before = in_request.set(True)
        try:
            return get_response(request)
        finally:
            in_request.reset(before)

    return middleware


@receiver(connection_created)
def fit_for_requests(connection: Any, **_signal: Any) -> None:
    """A connection belongs to its thread, and a server's threads do nothing but answer requests."""
    if in_request.get():
        statement = "PRAGMA busy_timeout" if connection.vendor == "sqlite" else "SET lock_timeout"
        connection.connection.execute(f"{statement} = {round(1000 * settings.LOCK_WAIT_S)}")
        if connection.vendor == "sqlite":  # each of the many threads keeps its own
            connection.connection.execute(f"PRAGMA cache_size = -{REQUEST_CACHE_KIB}")
