"""The admin and the API's own page, which are drawn by libraries but under our Content-Security-Policy."""

from playwright.sync_api import expect

from tests.support import load_published, make_user


def test_a_request_can_be_tried_from_the_api_page(visitor):
    load_published()
    visitor.sign_in(make_user("viewer"))
    page, asked = visitor.page, []
    page.on("request", lambda request: asked.append(request.url))
    page.goto("/api/v1/docs/")
    page.locator(".opblock-tag[data-tag=sections]").click()
    page.locator(".opblock-get [data-path='/api/v1/sections/']").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("Druzhba", timeout=20_000)
    assert all(url.startswith(visitor.address) for url in asked)
    assert not visitor.errors


def test_set_up_opens_on_the_equipment_and_leads_to_a_section(visitor):
    load_published()
    visitor.sign_in(make_user("engineer"))
    page = visitor.page
    page.goto("/")
    page.get_by_role("link", name="Set-up").click()
    expect(page.locator("caption").first).to_have_text("Equipment")
    expect(page.locator("#content-main tbody th").first).to_have_text("Sections")
    page.get_by_role("link", name="Sections", exact=True).click()
    page.get_by_role("link", name="D1", exact=True).click()
    expect(page.locator("#id_length_km")).to_have_value("130.0")
    assert not visitor.errors
