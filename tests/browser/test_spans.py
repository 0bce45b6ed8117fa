"""Where the wax is, and what throttling costs, for two lines with a dead transmitter and a user's names."""

import pytest
from playwright.sync_api import expect

from analytics.simulator._stations import Failure
from tests.pipelines.stations.wax import LAST, at_stations, before_the_end
from tests.pipelines.web.monitored import MARKUP, add_tariff, stored
from tests.support import make_user


@pytest.fixture
def viewer(visitor):
    add_tariff()
    dead = Failure("dead", "B", "discharge_mpa", before_the_end(20), LAST, line="2")
    section = stored(at_stations(diameters_m=(1.0, 1.0), failures=[dead]))
    section.stations.filter(code="B").update(name=MARKUP)
    section.stations.filter(code="C").update(name="ЛПДС «Новополоцк-Нефтеперекачивающая»")
    visitor.sign_in(make_user("viewer"))
    return visitor


def test_an_engineer_finds_the_dirtiest_span_and_reads_an_earlier_days_grade_line(viewer):
    page = viewer.open("/sections/SIM/")
    expect(page.locator(".spans tr", has_text="Dirtiest").first).to_contain_text(f"{MARKUP} – ЛПДС")
    expect(page.locator(".spans tbody tr").nth(4)).to_contain_text("An instrument reads zero")
    page.get_by_label("Day", exact=True).fill("15.02.2023")
    page.get_by_role("button", name="Show", exact=True).click()
    grade = page.locator("figure", has_text="Hydraulic grade line on 15 Feb 2023, line 1")
    drops = page.locator("figure", has_text="Drop by span, line 2")
    expect(grade).to_have_attribute("data-chart", "drawn")
    grade.locator(".chart-plot").press("End")
    expect(grade.locator(".chart-tip")).to_contain_text("260.0 · END")
    for figure, rows in ((grade, 4), (drops, 90)):
        figure.get_by_text("These values as a table").click()
        expect(figure.locator("tbody tr")).to_have_count(rows)
        expect(figure.locator("table")).to_contain_text(MARKUP)
    viewer.audit()
    expect(page.locator("main img")).to_have_count(0)


def test_spans_and_throttling_in_russian_on_a_phone(viewer):
    viewer.use_phone()
    viewer.speak("ru")
    expect(viewer.open("/sections/SIM/").locator("#spans")).to_contain_text("Больше всего отложений")
    throttling = viewer.open("/sections/SIM/breakdown/").locator("#throttling")
    expect(throttling.locator("tr", has_text="Март 2023")).to_contain_text("нет данных за")
