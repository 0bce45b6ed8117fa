import pytest

from tests.browser.guide_walk import Reader
from tests.services.installation import Installation


@pytest.mark.services
def test_the_russian_guide_leads_from_an_empty_installation_to_an_issued_report(browser, tmp_path):
    with Installation(tmp_path) as site, browser.new_context(locale="ru-RU") as context:
        server = site.serve().wait_for_output("/first-run/")
        reader = Reader(context.new_page(), "ru", look=lambda _name: None)
        reader.first_week(server.output, tmp_path)
        reader.dispatchers_day()
        reader.close_quarter()
        reader.see("Выпущен")
        reader.see("Экономия за период составила")
        assert site.count("pipelines_report") == 1


@pytest.mark.parametrize("page", ["using/guide.md", "method/accuracy.md"])
def test_the_manual_fits_a_phone(visitor, page):
    visitor.speak("ru")
    visitor.use_phone()
    visitor.open(f"/help/{page}")


def test_help_opens_at_the_pages_own_part(visitor):
    visitor.speak("ru")
    page = visitor.open("/sign-in/")
    page.get_by_role("link", name="Справка").click()
    visitor.audit()
    box = page.get_by_role("heading", name="Если что-то не получается").bounding_box()
    assert 0 <= box["y"] < page.viewport_size["height"]
