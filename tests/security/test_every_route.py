"""Every route with every role, against the table in routes.py."""

import logging
import re

import pytest
from django.apps import apps
from django.db import connection
from django.test import Client
from django.urls import get_resolver, reverse

from pipelines.models.accounts import Token
from tests.security.routes import ANYONE, LOGGERS, ROUTES
from tests.security.world import CODE, last_day, rolled_back

pytestmark = pytest.mark.django_db

# A form that is sent empty would be refused for that, which tells nothing about the sender.
FORMS = {"subscription-new": {"kind": "cleaning_due"}}
FIXED_ARGUMENTS = {
    "secret": "wrong",
    "language": "en",
    "file_format": "json",
    "kind": "folder",
    "table": "days",
    "name": "using/guide.md",
    "part": "signatories",
    "app_label": "pipelines",
    "content_type_id": 1,
}
QUERIES = {"admin:autocomplete": "?app_label=pipelines&model_name=cleaning&field_name=section"}


def all_routes(patterns=None, namespace=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if hasattr(pattern, "url_patterns"):
            yield from all_routes(
                pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else namespace
            )
        elif pattern.name or namespace != "admin:":  # the admin's nameless ones only redirect
            yield f"{namespace}{pattern.name or pattern.pattern}", pattern


def test_the_table_knows_every_route_and_no_other():
    assert {name for name, _pattern in all_routes()} ^ set(ROUTES) == set()


def sample_row(name, view, account):
    if hasattr(view, "model_admin"):
        # The page that asks before deleting checks the permission first, and then takes long.
        return None if name.endswith("_delete") else view.model_admin.model.objects.first()
    if not (model_name := ROUTES[name].of):
        queryset = getattr(getattr(view, "cls", None), "queryset", None)
        return None if queryset is None else queryset.first()
    rows = apps.get_model("pipelines", model_name).objects
    return (
        rows.filter(user=account) if account and model_name in ("Token", "Subscription") else rows
    ).first()


def address(name, pattern, account):
    wanted = pattern.pattern.regex.groupindex
    row = sample_row(name, pattern.callback, account) if wanted else None
    values = dict.fromkeys(("pk", "id", "object_id", "file_id"), row.pk if row else 0) | FIXED_ARGUMENTS
    values |= {
        "code": getattr(row, "code", CODE),
        "number": getattr(row, "number", values["pk"]),
        "day": last_day(),
    }
    return reverse(name, kwargs={key: values[key] for key in wanted}) + QUERIES.get(name, "")


def is_denial(response):
    sent_away = re.match(r"/(sign-in|admin/login)/\?next=", response.get("Location", ""))
    return response.status_code in (401, 403) or bool(sent_away)


def visit(client, method, url, name):
    """The response, and the statements by which it changed the plant's data."""
    writes = []

    def note_writes(execute, sql, *arguments):
        writes.extend(re.findall(r'^(?:INSERT INTO|UPDATE|DELETE FROM) "pipelines_(?!token")\w+', sql))
        return execute(sql, *arguments)

    cookies = client.cookies.output(header="")
    with rolled_back(), connection.execute_wrapper(note_writes):
        if url.startswith("/api/"):
            response = client.generic(method, url, "" if method == "GET" else "{}", "application/json")
        else:
            response = client.get(url) if method == "GET" else client.post(url, FORMS.get(name, {}))
    client.cookies.load(cookies)  # it may have signed out
    return response, writes


def faults(client, role, account, routes):
    for name, pattern in routes:
        url, access = address(name, pattern, account), ROUTES[name]
        methods = set(getattr(pattern.callback, "actions", ("get", "post"))) - {"head"}
        if name.endswith(("_changelist", "_history")):
            methods = {"get"}  # Django's own views, which without an action treat POST alike
        for method in sorted(map(str.upper, methods)):
            reading = method == "GET" or access.write is None
            allowed = role in (access.read if reading else access.write)
            response, writes = visit(client, method, url, name)
            status = response.status_code
            # The write path, which knows whose section it is, comes after the check of an empty body.
            empty = status == 400 and role == "other operator" and access.write == LOGGERS
            if status >= 500 or (status != 405 and not empty and allowed == is_denial(response)):
                yield f"{method} {name}: {status}"
            if writes and (reading or not allowed):
                yield f"{method} {name}: {writes[0]}"


@pytest.fixture(autouse=True)
def _no_traceback_for_each_refusal(caplog):
    caplog.set_level(logging.ERROR, "django.request")


@pytest.mark.parametrize("role", sorted(ANYONE))
def test_a_role_gets_what_the_table_gives_it_and_no_more(accounts, role):
    client, account = Client(raise_request_exception=False), accounts.get(role)
    if account:
        client.force_login(account)
    known = [(name, pattern) for name, pattern in all_routes() if name in ROUTES]
    found = list(faults(client, role, account, known))
    assert not found, "\n".join(found)


@pytest.mark.parametrize("scope", ["read_only", "revoked"])
def test_an_administrators_token_that_is_read_only_writes_nothing_and_revoked_opens_nothing(accounts, scope):
    Token.objects.update(
        **{"read_only": True} if scope == "read_only" else {"revoked_at": "2020-01-01T00:00Z"}
    )
    client = Client(headers={"Authorization": f"Bearer {accounts['admin'].secret}"})
    calls = [
        (method.upper(), address(name, pattern, None), name)
        for name, pattern in all_routes()
        for method in getattr(pattern.callback, "actions", ())
        if scope == "revoked" or (method not in ("get", "head") and ROUTES[name].write is not None)
    ]
    assert calls
    assert [call for call in calls if not is_denial(visit(client, *call)[0])] == []
