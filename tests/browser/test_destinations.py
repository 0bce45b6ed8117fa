import pytest

from tests.pipelines.delivery.places import add_mailbox
from tests.support import make_user

pytestmark = pytest.mark.browser


def test_an_administrator_presses_send_a_test_and_reads_why_it_failed(visitor):
    mailbox = add_mailbox("duty@example.org")
    visitor.sign_in(make_user("admin"))
    visitor.expect_status(404)  # the admin names no icon, so the browser asks for favicon.ico
    page = visitor.page
    page.goto(f"/admin/pipelines/destination/{mailbox.pk}/change/")
    page.get_by_role("button", name="Send a test").click()
    assert "No mail server is set" in page.locator(".messagelist").inner_text()
    page.goto("/admin/pipelines/message/")
    assert "given up" in page.locator("#result_list").inner_text()
