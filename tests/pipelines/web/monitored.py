"""Simulated sections to look at, and ways to read a page."""

import re
from dataclasses import replace
from datetime import date, timedelta
from html import unescape

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from django.utils.html import strip_tags

from analytics.simulator import Scenario, Wax, simulate
from pipelines.demo.store import store_log
from pipelines.models.history import Channel
from pipelines.models.rates import Enterprise, Rate
from pipelines.recompute.now import recompute_now
from pipelines.writes.history import change_set
from tests.support import add

MARKUP = '<img src=x onerror="alert(1)">'
TARIFF = 0.25


def days_ago(days):
    return timezone.localdate() - timedelta(days)


def simulated(code="SIM", days=400, **choices):
    """A section whose log ends today. The seasons are left out, so that any today gives the same wax."""
    plain = Scenario(
        seed=1,
        code=code,
        start=days_ago(days),
        end=days_ago(0),
        wax=Wax(pct_per_day=0.04, seasonality=0, line_spread=0.04),
        energy_by_unit=False,
    )
    return simulate(replace(plain, **choices))


def stored(simulation, name="Simulated"):
    with change_set(channel=Channel.COMMAND) as changes:
        section = store_log(simulation.log, name=name, changes=changes)
    assert [each.error for each in recompute_now([section]).sections.all()] == [""]
    return section


def add_tariff(currency="BYN"):
    add(Enterprise(currency=currency))
    add(Rate(kind="tariff", valid_from=date(2000, 1, 1), value=TARIFF))


def words(response):
    """What a reader sees, on one line."""
    assert response.status_code == 200
    html = re.sub(r"<script.*?</script>", "", response.text, flags=re.S)
    return " ".join(unescape(strip_tags(html.replace("<", " <"))).split())


def number_after(label, text):
    return float(re.search(rf"{re.escape(label)} (−?[\d,.]+)", text)[1].replace(",", "").replace("−", "-"))


def query_count(client, path):
    with CaptureQueriesContext(connection) as queries:
        assert client.get(path).status_code == 200
    return len(queries)
