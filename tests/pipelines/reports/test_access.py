"""Reports through the pages, the API and the admin, for each role."""

import hashlib
from datetime import date

import pytest
from django.urls import reverse

from pipelines.models.history import Change
from pipelines.models.report_settings import ApprovedNorm, ReportSettings, Signatory
from pipelines.models.reports import Draft, Report
from pipelines.reports.drafts import prepare_draft
from pipelines.reports.records import file_of
from tests.pipelines.api.conftest import api_as  # noqa: F401
from tests.pipelines.reports.enterprise import Q1, correct_flow, issued, recompute

pytestmark = pytest.mark.usefixtures("enterprise")
ORDER = {"kind": "norms", "first_day": "2023-01-01", "last_day": "2023-03-31"}


@pytest.fixture
def api(request):
    return request.getfixturevalue("api_as")


def test_a_script_drafts_issues_downloads_and_verifies(api):
    approver = api("approver")
    draft = approver.post("/api/v1/report-drafts/", ORDER).json()
    address = f"/api/v1/report-drafts/{draft['id']}/"
    assert b'"draft"' in approver.get(f"{address}files/en/json/").getvalue()
    seen = {"figures_sha256": draft["figures_sha256"]}
    assert api("engineer").post(f"{address}issue/", seen).status_code == 403
    assert approver.post(f"{address}issue/", {"figures_sha256": "0" * 64}).status_code == 409
    report = approver.post(f"{address}issue/", seen).json()
    assert (report["number"], report["state"], report["revises"], report["revised_by"]) == (
        "2023-001",
        "current",
        None,
        None,
    )
    assert approver.post(f"{address}issue/", seen).status_code == 404
    pdf = approver.get("/api/v1/reports/2023-001/files/ru/pdf/", HTTP_ACCEPT="application/pdf")
    assert hashlib.sha256(pdf.getvalue()).hexdigest() == report["files"]["ru"]["pdf"]
    assert approver.get("/api/v1/reports/2023-001/files/de/pdf/").status_code == 404
    assert approver.get("/api/v1/reports/2023-001/verification/").json() == {"verified": True, "faults": []}
    assert approver.get("/api/v1/reports/2023-001/archive/").getvalue().startswith(b"PK")
    assert approver.post("/api/v1/report-drafts/", ORDER | {"last_day": "2022-01-01"}).status_code == 400


def test_a_ministry_token_reads_issued_reports_and_nothing_else(api):
    from pipelines.api.urls import router

    report, draft, ministry = issued(kind="norms"), prepare_draft("savings", Q1), api("ministry")
    assert [each["number"] for each in ministry.get("/api/v1/reports/").json()["results"]] == [report.number]
    assert ministry.get(f"/api/v1/reports/{report.number}/files/en/xlsx/").getvalue() == file_of(
        report, "xlsx", "en"
    )
    closed = [
        f"{prefix}/"
        for prefix, viewset, _name in router.registry
        if prefix != "reports" and hasattr(viewset, "list")
    ]
    closed += ["", f"report-drafts/{draft.pk}/files/en/pdf/", f"reports/{report.number}/archive/"]
    assert dict.fromkeys(closed, 403) == {
        path: ministry.get(f"/api/v1/{path}").status_code for path in closed
    }
    assert ministry.post("/api/v1/report-drafts/", ORDER).status_code == 403


def test_a_ministry_reader_lands_on_issued_reports_and_sees_no_draft_or_setting(sign_in):
    report, draft, client = issued(kind="norms"), prepare_draft("savings", Q1), sign_in("ministry")
    page = client.get("/", follow=True)
    assert page.redirect_chain[-1][0] == reverse("reports")
    assert (report.get_absolute_url() in page.text, "/drafts/" in page.text, "/settings/" in page.text) == (
        True,
        False,
        False,
    )
    assert report.sha256 in client.get(report.get_absolute_url()).text
    assert client.get(reverse("report-file", args=[report.number, "ru", "pdf"])).getvalue() == file_of(
        report, "pdf", "ru"
    )
    for path in (
        draft.get_absolute_url(),
        reverse("report-draft-file", args=[draft.pk, "en", "json"]),
        reverse("report-archive", args=[report.number]),
        reverse("report-settings"),
    ):
        assert client.get(path).status_code == 403
    assert client.post(reverse("reports"), ORDER).status_code == 403


def test_not_even_an_administrator_changes_or_deletes_an_issued_report(sign_in):
    report, client = issued(kind="norms"), sign_in("admin")
    assert report.sha256 in client.get(reverse("admin:pipelines_report_change", args=[report.pk])).text
    for view in ("change", "delete"):
        assert (
            client.post(
                reverse(f"admin:pipelines_report_{view}", args=[report.pk]), {"post": "yes"}
            ).status_code
            == 403
        )
    for method in (client.put, client.patch, client.delete):
        assert method(f"/api/v1/reports/{report.number}/").status_code == 405
    assert Report.objects.get() == report


@pytest.mark.parametrize(
    ("role", "drafts", "issues"),
    [("viewer", False, False), ("engineer", True, False), ("approver", True, True)],
)
def test_engineers_draft_and_only_approvers_issue(sign_in, role, drafts, issues):
    client = sign_in(role)
    assert client.post(reverse("reports"), ORDER).status_code == (302 if drafts else 403)
    draft = prepare_draft("norms", Q1)
    assert ("Issue the report" in client.get(draft.get_absolute_url()).text) == issues
    answer = client.post(draft.get_absolute_url(), {"figures_sha256": draft.figures_sha256})
    assert (answer.status_code, Report.objects.exists()) == (302 if issues else 403, issues)


def test_the_page_refuses_changed_figures_until_the_draft_is_refreshed(sign_in):
    client, draft = sign_in("approver"), prepare_draft("norms", Q1)
    correct_flow(date(2023, 2, 1))
    recompute()
    assert "have changed since this draft" in client.get(draft.get_absolute_url()).text
    assert (
        "figures have changed"
        in client.post(draft.get_absolute_url(), {"figures_sha256": draft.figures_sha256}).text
    )
    assert (
        "have changed" not in client.post(reverse("report-draft-refresh", args=[draft.pk]), follow=True).text
    )
    client.post(reverse("report-draft-discard", args=[draft.pk]))
    assert not Draft.objects.exists()
    assert "give both of its dates" in client.post(reverse("reports"), {"kind": "norms"}).text


def test_an_approver_edits_the_settings_with_checks_and_history(sign_in):
    client, norms = sign_in("approver"), reverse("report-setting", args=["norms"])
    assert "is impossible" in client.post(norms, {"start": "2023-01-01", "kwh_per_kt_km": "-1"}).text
    assert "25.50" in client.post(norms, {"start": "01.01.2023", "kwh_per_kt_km": "25,5"}, follow=True).text
    assert ApprovedNorm.objects.get().kwh_per_kt_km == 25.5
    for title in ("First", "Second"):
        client.post(reverse("report-setting", args=["wording"]), {"norms_title": title})
    assert (ReportSettings.objects.get().norms_title, ReportSettings.objects.get().monthly_drafts) == (
        "Second",
        False,
    )
    client.post(reverse("report-setting", args=["signatories", Signatory.objects.get().pk]), {"delete": ""})
    assert Change.objects.get(table="signatory", action="deleted").change_set.author == "approver"
    assert client.get(reverse("report-setting", args=["enterprise"])).status_code == 403
    assert sign_in("viewer").post(norms, {"start": "2024-01-01", "kwh_per_kt_km": "1"}).status_code == 403
