"""Whatever people call things, it stays text, every link still leads somewhere, and the page fits a phone."""

import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from analytics.simulator import Additive, Flaws, Pigging
from pipelines.models.alerts import Alert, AlertEvent
from pipelines.models.cleanings import Cleaning, MarkedPeriod
from pipelines.models.history import ChangeSet
from pipelines.models.plant import Line, Section
from pipelines.models.pumps import PumpUnit
from pipelines.recompute.now import recompute_now
from tests.pipelines.web.monitored import add_tariff, days_ago, simulated, stored
from tests.support import make_user

AWKWARD = "=1+2 <script>a?b#c %s {x} %2F&'\""
CODE = AWKWARD.ljust(39, "W")
TEXT = (AWKWARD + "<img src=x>").ljust(200, "W")
# Pages that are not ours, and downloads.
NOT_FOLLOWED = ("/admin/", "/api/", "/imports/template/")


def kind_of(url):
    """Addresses that differ only in a number, a date or a query's values show the same kind of page."""
    parts = urlsplit(url)
    return re.sub(r"/[\d-]+/", "/0/", parts.path), re.sub(r"=[^&]*", "", parts.query)


@pytest.fixture
def engineer(visitor):
    add_tariff()
    simulation = simulated(
        days=260,
        energy_by_unit=True,
        pigging=Pigging(final_drop_pct=3.1),
        flaws=Flaws(slips=0.02),
        additives=(Additive(days_ago(250), days_ago(245)),),
    )
    stored(simulation)
    Section.objects.update(code=CODE, name=TEXT)
    for model in (Line, PumpUnit):
        for letter, pk in zip("ABCDEFGH", model.objects.values_list("pk", flat=True), strict=False):
            model.objects.filter(pk=pk).update(code=CODE + letter)
    Alert.objects.all().delete()
    recompute_now(from_scratch=True)
    for model in (Cleaning, MarkedPeriod):
        model.objects.update(note=TEXT, line=Line.objects.first())
    ChangeSet.objects.update(reason=TEXT)
    AlertEvent.objects.update(comment=TEXT)
    visitor.sign_in(make_user("engineer"))
    return visitor


def test_awkward_names_break_no_page_and_no_link(engineer):
    engineer.use_phone()
    page, waiting, seen, too_wide = engineer.page, [f"{engineer.address}/"], set(), []
    while waiting:
        url = waiting.pop()
        if kind_of(url) in seen or urlsplit(url).path.startswith(NOT_FOLLOWED):
            continue
        seen.add(kind_of(url))
        page.goto("about:blank")
        assert page.goto(url).status == 200, url
        page.locator("[data-chart='']").first.wait_for(state="detached")
        pictures = "main img:not([src$='.png'])" if "/help/" in url else "main img"  # the manual has its own
        assert not page.locator(f"{pictures}, main script:not([type='application/json'])").count(), url
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            too_wide.append(url)
        links = page.eval_on_selector_all("a[href]", "links => links.map((link) => link.href)")
        waiting += [link for link in links if link.startswith(f"{engineer.address}/")]
    assert not too_wide
    assert len(seen) > 30
    assert TEXT in engineer.open("/").inner_text(".sections")


def test_the_russian_menu_keeps_to_one_row_on_a_laptop_beside_a_long_username(visitor):
    visitor.sign_in(make_user("engineer", username="старший.диспетчер.ночной.смены"))
    visitor.speak("ru")
    visitor.page.set_viewport_size({"width": 1280, "height": 720})
    links = visitor.open("/").locator(".menu nav a")
    expect(links.last).to_have_text("Настройка")
    assert links.last.bounding_box()["y"] == links.first.bounding_box()["y"]
