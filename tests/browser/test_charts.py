"""The chart component, on a page of its own."""

from datetime import date, timedelta

import pytest
from django.contrib.auth.decorators import login_not_required
from django.http import HttpResponse
from django.template import RequestContext, Template
from django.urls import include, path
from playwright.sync_api import expect

from pipelines.web.charts import Band, Bars, Chart, Curve, Points, Spans, Threshold

MARKUP = "</script><img src=x onerror=alert(1)>"
DAYS = [date(2024, 1, 1) + timedelta(days) for days in range(731)]
PAGE = Template(
    '{% extends "pipelines/base.html" %}{% block content %}'
    '{% for chart in charts %}{% include "pipelines/includes/chart.html" %}{% endfor %}{% endblock %}'
)


@login_not_required
def gallery(request):
    level = [1000 + days / 2 for days in range(731)]
    layers = [
        Points("Daily", [None, *level[1:]], tone="grey"),
        Curve(MARKUP, level),
        Band("Range", [value - 30 for value in level], high=[value + 30 for value in level]),
        Spans("Cleaning", [(DAYS[700], DAYS[-1])], "green"),
        Spans("Blind", [(DAYS[500], DAYS[540])], hatched=True),
        Threshold("Limit", 1100),
    ]
    charts = [
        Chart("Days", DAYS, layers, summary="Rises.", decimals=1, group="g", notes={DAYS[-1]: "Last"}),
        Chart("Twin", DAYS, [Curve("Level", level, dashed=True)], summary="Rises.", group="g", size="small"),
        Chart("Names", ["A", "B"], [Bars("One", [3, -1]), Bars("Two", [2, 2], tone="teal")], summary="Bars."),
        Chart("Numbers", [3, 1, 2], [Points("Square", [9, 1, 4], crosses=True)], summary="x²", x_label="x"),
        Chart("Single", DAYS[:1], [Curve("Level", [5])], summary="One day."),
        Chart("Empty", DAYS[:1], [Curve("Level", [None])], summary="Nothing."),
    ]
    return HttpResponse(PAGE.render(RequestContext(request, {"charts": charts})))


urlpatterns = [path("gallery/", gallery), path("", include("config.urls"))]


@pytest.fixture(autouse=True)
def with_gallery(settings):
    settings.ROOT_URLCONF = type("Routes", (), {"urlpatterns": urlpatterns})


def chart_titled(page, title):
    return page.locator(".chart", has=page.get_by_role("heading", name=title))


def read(chart, key):
    chart.get_by_role("img").press(key)
    return chart.get_by_role("status")


def test_values_are_read_by_keyboard_pointer_and_table(visitor):
    page = visitor.open("/gallery/")
    days = chart_titled(page, "Days")
    for words in ("31 Dec 2025", "Daily1,365.0", "1,335.0 … 1,395.0", "Cleaning", "Last", MARKUP):
        expect(read(days, "End")).to_contain_text(words)
    expect(read(days, "Home")).not_to_contain_text("Daily")
    expect(read(chart_titled(page, "Numbers"), "Home")).to_have_text("x: 1Square1")
    expect(chart_titled(page, "Empty")).to_contain_text("nothing to draw")

    names = chart_titled(page, "Names")
    names.locator(".u-over").hover(position={"x": 900, "y": 50})
    expect(names.get_by_role("status")).to_have_text("BOne−1Two2")
    names.get_by_text("as a table").click()
    names.get_by_role("button", name="One").click()
    expect(names.locator("tbody tr")).to_have_text(["A2", "B2"])


def test_charts_of_a_group_zoom_together(visitor):
    page = visitor.open("/gallery/")
    days, twin = chart_titled(page, "Days"), chart_titled(page, "Twin")
    days.get_by_role("button", name="3 months").click()
    expect(read(twin, "Home")).to_contain_text("1 Oct 2025")
    days.get_by_role("button", name="Move left").click()
    expect(read(twin, "End")).to_contain_text("15 Nov 2025")

    days.get_by_role("button", name="All").click()
    box = days.locator(".u-over").bounding_box()
    page.mouse.move(box["x"] + 0.52 * box["width"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.76 * box["width"], box["y"] + 50, steps=3)
    page.mouse.up()
    expect(read(twin, "Home")).to_contain_text("Jan 2025")
    expect(read(twin, "End")).to_contain_text("Jul 2025")


def test_charts_speak_russian_on_a_phone(visitor):
    visitor.use_phone()
    visitor.speak("ru")
    tip = read(chart_titled(visitor.open("/gallery/"), "Days"), "End")
    expect(tip).to_contain_text("31.12.2025")
    expect(tip).to_contain_text("1 365,0")


def test_a_touch_shows_the_values_under_it(visitor):
    page = visitor.open("/gallery/")
    twin = chart_titled(page, "Twin")
    twin.scroll_into_view_if_needed()
    box = twin.locator(".u-over").bounding_box()
    finger = {"x": box["x"] + 0.52 * box["width"], "y": box["y"] + 30}
    screen = visitor.context.new_cdp_session(page)
    screen.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    screen.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [finger]})
    expect(twin.get_by_role("status")).to_contain_text("Jan 2025")


def test_the_audit_notices_a_console_error_and_an_unlabelled_image(visitor):
    page = visitor.open("/gallery/")
    page.evaluate("document.querySelector('.brand img').removeAttribute('alt')")
    with pytest.raises(AssertionError, match="image-alt"):
        visitor.audit()
    page.evaluate("document.querySelector('.brand img').remove(); console.error('planted')")
    with pytest.raises(AssertionError, match="planted"):
        visitor.audit()
    visitor.errors.clear()
