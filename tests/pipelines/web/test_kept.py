"""Parts of pages that are kept between requests. Nothing is kept inside a transaction, so these commit."""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from pipelines.models.cleanings import Cleaning
from pipelines.models.plant import FlowUnit, Section
from pipelines.models.readings import LineReading
from pipelines.recompute.now import recompute_now
from pipelines.web._kept import Kept
from tests.support import add, load_published, make_user

pytestmark = pytest.mark.django_db(transaction=True)


def visit(client, path, table, **headers):
    """The page, and whether it read the table."""
    with CaptureQueriesContext(connection) as queries:
        page = client.get(path, headers=headers).text
    return page, any(f"pipelines_{table}" in query["sql"] for query in queries)


def test_pages_are_kept_until_what_they_show_changes_and_not_across_languages_or_rights(client):
    section = load_published()
    engineer, viewer = make_user("engineer"), make_user("viewer")
    recompute_now()
    client.force_login(engineer)
    path = f"/sections/{section.code}/"

    first, drawn = visit(client, path, "savingday")
    assert drawn
    assert not visit(client, path, "savingday")[1]
    assert "Эквивалентный диаметр" in visit(client, path, "savingday", accept_language="ru")[0]
    add(Cleaning(section=section, start=date(2005, 5, 15), end=date(2005, 5, 16)))
    assert ('"label": "Cleaning"' in first, '"label": "Cleaning"' in client.get(path).text) == (False, True)
    recompute_now()
    assert visit(client, path, "savingday")[1]

    other = type(client)()
    other.force_login(viewer)
    assert visit(client, "/", "alert")[1]
    with pytest.MonkeyPatch.context() as patches:
        if connection.vendor == "postgresql":  # its snapshot also moves with the other test process's writes
            patches.setattr("pipelines.web.pages.overview.last_commit", lambda: "no write")
            client.get("/")
        # The minute may turn between two visits, but not between three.
        assert not (visit(client, "/", "alert")[1] and visit(client, "/", "alert")[1])
    assert ("Add a section" in client.get("/").text, "Add a section" in other.get("/").text) == (True, False)
    Section.objects.update(name="Renamed behind the write path")
    assert "Renamed behind the write path" in client.get("/").text


def test_a_kept_suspect_value_follows_the_sites_units(client):
    section = load_published()
    LineReading.objects.filter(date=date(2005, 5, 20), line__code="1").update(flow_m3_s=12.5)
    recompute_now()
    client.force_login(make_user("engineer"))
    for unit, shown in ((FlowUnit.M3_S, "12.5\u00a0m³/s"), (FlowUnit.M3_H, "45,000\u00a0m³/h")):
        Section.objects.update(flow_unit=unit)
        assert shown in client.get(f"/sections/{section.code}/").text


def test_only_the_parts_asked_for_last_are_kept():
    kept, made = Kept(most=2), []
    for name in "abacab":
        assert kept.get(name, int, lambda name=name: made.append(name) or name) == name
    assert made == list("abcb")
