from datetime import date

import pytest

from pipelines.background.registry import all_jobs
from pipelines.models.accounts import Profile
from pipelines.models.outbox import Message
from pipelines.models.report_settings import ReportSettings
from pipelines.models.reports import Draft
from pipelines.reports.schedule import prepare_due_drafts
from tests.pipelines.reports.enterprise import correct_flow, issued
from tests.support import add, make_user

pytestmark = pytest.mark.usefixtures("enterprise")


def drafted(today):
    return [(draft.kind, draft.period.name) for draft in prepare_due_drafts(today)]


def test_ended_periods_are_drafted_once_and_the_approver_is_told_in_their_language(settings):
    settings.SITE_URL = "https://borewatch.example.org"
    approver, _engineer = make_user("approver"), make_user("engineer")
    Profile.objects.filter(user=approver).update(language="ru")
    issued(kind="norms")
    assert drafted(date(2023, 4, 1)) == [
        ("savings", "March 2023"),
        ("norms", "March 2023"),
        ("savings", "Q1 2023"),
        ("savings", "Year 2022"),
        ("norms", "Year 2022"),
        ("potential", "Year 2022"),
    ]
    [message] = Message.objects.all()
    assert (message.recipient, "I квартал 2023" in message.subject) == (approver.email, True)
    assert all(settings.SITE_URL + draft.get_absolute_url() in message.body for draft in Draft.objects.all())
    Draft.objects.all().delete()
    assert (drafted(date(2023, 4, 2)), Message.objects.count()) == ([], 1)
    assert all_jobs()["prepare_report_drafts"].every_s


def test_a_draft_waits_three_days_at_most_for_the_last_readings():
    add(ReportSettings(quarterly_drafts=False, yearly_drafts=False))
    assert drafted(date(2023, 5, 3)) == []
    assert drafted(date(2023, 5, 4)) == [("savings", "April 2023"), ("norms", "April 2023")]


def test_a_draft_waits_for_a_recompute_and_a_period_without_readings_gets_none():
    correct_flow(date(2023, 3, 1))
    add(ReportSettings(yearly_drafts=False))
    assert drafted(date(2023, 4, 1)) == drafted(date(2024, 4, 10)) == []
