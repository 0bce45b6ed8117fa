"""The stations' grid and a dispatcher's sheet, in a real browser."""

import pytest
from playwright.sync_api import expect

from pipelines.models._stations import StationReading
from tests.pipelines.ingest.stationed import add_stations, readings, samples
from tests.support import load_published, make_user

DAY = "/sections/D1/log/2024-03-13/stations/"
PASTE = """(field, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  field.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


@pytest.fixture
def operator(visitor):
    visitor.sign_in(make_user("operator", add_stations(load_published())))
    return visitor


def cell(page, label):
    return page.locator(f'[aria-label^="{label}"]')


def paste(page, label, rows):
    cell(page, label).evaluate(PASTE, "".join("\t".join(row) + "\r\n" for row in rows))


def save(page):
    with page.expect_navigation():
        page.click("#save")


def test_a_pasted_block_keeps_its_shape_and_its_times(operator):
    page = operator.open(DAY)
    paste(page, "02:00, Северная, suction", [["0,86", "", "6,8"], ["0,87", "6,9", "6,7"]])
    timed = [
        ["Дата", "Время", "Q"],
        ["13.03.2024", "22:00", "4 440"],
        ["", "0:00", "4441"],
        ["Итого", "", "8881"],
    ]
    paste(page, "00:00, Северная, flow", timed)
    paste(page, "20 °C, viscosity", [["14,2", "861"], ["6,1", ""]])
    cell(page, "06:00, Северная, discharge").focus()
    page.keyboard.press("=")
    page.keyboard.type("9,5")
    save(page)
    expect(page.locator(".notice.success")).to_contain_text("is saved")
    assert readings("N") == {
        "03-13 02:00": (None, 0.86, None, 6.8, None),
        "03-13 04:00": (None, 0.87, 6.9, 6.7, None),
        "03-13 06:00": (None, None, None, 6.7, 9.5),
        "03-13 22:00": (4440, None, None, None, None),
        "03-14 00:00": (4441, None, None, None, None),
    }
    assert samples() == {("03-13", 20): (14.2, 861), ("03-13", 50): (6.1, None)}
    operator.audit()


def test_a_block_that_does_not_fit_is_not_pasted_at_all(operator):
    page = operator.open(DAY)
    for label, rows, cause in (
        ("24:00, Северная, flow", [["1"], ["2"]], "more rows or columns"),
        ("00:00, Северная, flow", [["02:00", "1"], ["03:00", "2"]], "03:00"),
        ("02:00, НПС Южная, suction", [["1", "2", "3"]], "more rows or columns"),
    ):
        paste(page, label, rows)
        expect(page.locator("#paste-note p:visible")).to_contain_text(cause)
        assert not page.eval_on_selector_all(".reading", "fields => fields.some((one) => one.value)")


def test_a_wrong_cell_takes_the_cursor_on_a_phone_in_russian(operator):
    operator.speak("ru")
    operator.use_phone()
    page = operator.open(DAY)
    page.click("[data-unfolds]")
    folded = page.locator("[data-clock='02:00'] .reading").nth(8)
    folded.fill("59")
    page.reload()
    expect(folded).to_have_value("59")
    save(page)
    expect(folded).to_be_focused()
    expect(folded).to_be_in_viewport(ratio=0.9)
    expect(page.locator(".cell-note.wrong")).to_be_in_viewport(ratio=0.9)
    expect(folded).to_have_attribute("aria-invalid", "true")
    operator.audit()
    assert not StationReading.objects.exists()
