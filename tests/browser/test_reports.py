from datetime import date

import pytest
from django.db import connection
from playwright.sync_api import expect

from pipelines.models.reports import Report
from pipelines.reports import guards
from pipelines.reports.records import file_of
from pipelines.reports.standing import check_reports
from tests.pipelines.reports.enterprise import add_enterprise, correct_flow, recompute
from tests.support import make_user


@pytest.fixture
def enterprise(transactional_db):
    add_enterprise("A")
    yield
    guards.remove(connection)  # so that the database can be flushed, which puts them back


def press(visitor, name):
    visitor.page.get_by_role("button", name=name).click()
    visitor.audit()


def test_a_report_is_drafted_issued_corrected_and_revised(new_visitor, enterprise):
    approver = new_visitor()
    approver.sign_in(make_user("approver"))
    page = approver.open("/reports/")
    page.get_by_label("Period").select_option(label="Q1 2023")
    press(approver, "Prepare the draft")
    expect(page.get_by_text("Provisional: the cycle is still open").first).to_be_visible()
    press(approver, "Issue the report")
    expect(page.locator(".notice.success")).to_have_text("Report No. 2023-001 is issued.")
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF").first.click()
    sent = download.value.path().read_bytes()

    correct_flow(date(2023, 2, 1))
    recompute()
    check_reports()
    page.reload()
    expect(page.get_by_text("Outdated since")).to_be_visible()
    press(approver, "Verify")
    expect(page.locator(".notice.success")).to_contain_text("Verified")
    press(approver, "Prepare a revision")
    expect(page.locator("#corrections")).to_contain_text("Meter misread")
    expect(page.locator("#changes")).to_contain_text("Total for the period")
    press(approver, "Issue the revision")
    expect(page.get_by_text("Say why report No. 2023-001 is revised.")).to_be_visible()
    page.get_by_label("Reason for the revision").fill("A flow was corrected")
    press(approver, "Issue the revision")
    expect(page.locator(".notice.success")).to_have_text("Report No. 2023-001-R1 is issued.")
    assert file_of(Report.objects.get(number="2023-001"), "pdf", "en") == sent

    ministry = new_visitor()
    ministry.sign_in(make_user("ministry"))
    ministry.speak("ru")
    ministry.use_phone()
    ministry.open("/").get_by_role("link", name="2023-001", exact=True).click()
    ministry.audit()
    expect(ministry.page.get_by_text("Этот отчёт заменён новой редакцией")).to_be_visible()
