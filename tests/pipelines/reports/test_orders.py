"""Issuing as a job."""

from datetime import timedelta
from unittest import mock

import pytest
from django.contrib.auth.models import Permission
from django.utils import timezone

from pipelines.models._issuing import IssueOrder
from pipelines.models.reports import Draft, FrozenPart, Report
from pipelines.reports import _orders, issuing
from pipelines.reports.drafts import prepare_draft
from pipelines.reports.render import render
from pipelines.reports.verifying import verify
from tests.pipelines.reports.enterprise import Q1, correct_flow, recompute

pytestmark = pytest.mark.usefixtures("enterprise")
ORDERS = "/api/v1/report-orders/"


@pytest.fixture
def draft(monkeypatch):
    """A worker is taken to exist, and the test plays it. Nothing is typeset."""
    monkeypatch.setattr(_orders, "has_runner", lambda: True)
    monkeypatch.setattr(issuing, "render", lambda figures, _name, language: render(figures, "json", language))
    return prepare_draft("savings", Q1)


def order(client, draft, **changes):
    asked = {"draft": draft.pk, "figures_sha256": draft.figures_sha256} | changes
    return client.post(ORDERS, asked, "application/json")


def test_the_api_answers_at_once_and_then_shows_each_step_and_the_report(draft, sign_in):
    client, steps, step = sign_in("approver"), [], _orders.Claim.step
    answer = order(client, draft)
    assert (answer.status_code, answer.json()["state"], Report.objects.count()) == (202, "waiting", 0)
    assert order(client, draft).json()["id"] == answer.json()["id"]

    def watched(*arguments):
        step(*arguments)
        now = client.get(answer["Location"]).json()
        steps.append((now["state"], now["done"], now["total"]))

    with mock.patch.object(_orders.Claim, "step", watched):
        _orders.work_on(answer.json()["id"])
        _orders.work_on(answer.json()["id"])

    assert steps == [("computing", 0, 2), ("computing", 1, 2), *(("writing", done, 10) for done in range(10))]
    done, report = client.get(answer["Location"]).json(), Report.objects.get()
    assert (done["state"], done["report"], done["draft"]) == ("issued", report.number, None)
    assert (report.issued_by, verify(report)) == (client.user.username, [])


def test_the_page_follows_the_order_to_its_report(draft, sign_in):
    client = sign_in("approver")
    address = client.post(draft.get_absolute_url(), {"figures_sha256": draft.figures_sha256}).url
    assert f'data-progress="{address}progress/"' in client.get(address).text
    assert address in client.get(draft.get_absolute_url()).text
    assert client.get(f"{address}progress/").json()["busy"]

    _orders.work_on(IssueOrder.objects.get().pk)

    assert not client.get(f"{address}progress/").json()["busy"]
    assert client.get(address).url == Report.objects.get().get_absolute_url()


def test_what_can_be_told_at_once_is_refused_at_once(draft, sign_in):
    client = sign_in("approver")
    assert order(client, draft, figures_sha256="0" * 64).status_code == 409
    assert order(client, Draft(pk=10**30, figures_sha256="0")).status_code == 400
    assert not IssueOrder.objects.exists()
    order(client, draft)
    assert "already being issued" in order(client, draft, reason="Another").text


def correct():
    correct_flow(Q1.first + timedelta(30), 1.05)
    recompute()


@pytest.mark.parametrize(
    ("meanwhile", "said"),
    [
        (lambda user: correct(), "figures have changed"),
        (lambda user: Draft.objects.all().delete(), "Something changed"),
        (lambda user: user.groups.clear(), "may no longer issue"),
        (lambda user: IssueOrder.objects.update(attempts=_orders.MOST_ATTEMPTS), "broke off"),
        (lambda user: setattr(issuing, "render", lambda *_given: 1 / 0), "broke off"),
    ],
)
def test_an_order_that_cannot_be_carried_out_says_why_and_stores_nothing(draft, sign_in, meanwhile, said):
    client = sign_in("approver")
    pk = order(client, draft).json()["id"]
    meanwhile(client.user)

    _orders.work_on(pk)

    client = sign_in("viewer")
    refused = client.get(f"{ORDERS}{pk}/").json()
    assert (refused["state"], Report.objects.count(), FrozenPart.objects.count()) == ("refused", 0, 0)
    assert said in refused["problems"][0]["message"]
    assert said in client.get(f"/reports/orders/{pk}/").text


def test_a_silent_workers_order_is_taken_up_and_only_one_of_them_issues(draft, sign_in):
    pk, seal = order(sign_in("approver"), draft).json()["id"], issuing._seal

    def stall(*arguments):
        seal(*arguments)
        assert not _orders.unclaimed().exists()
        IssueOrder.objects.update(alive_at=timezone.now() - _orders.ABANDONED_AFTER)
        with mock.patch.object(issuing, "_seal", seal):
            _orders.work_on(pk)

    with mock.patch.object(issuing, "_seal", stall):
        _orders.work_on(pk)

    done = IssueOrder.objects.get()
    assert (done.state, done.attempts, done.report) == ("issued", 2, Report.objects.get())


def test_an_account_given_its_rights_one_by_one_can_follow_its_order(draft, sign_in):
    client = sign_in("approver")
    client.user.groups.clear()
    rights = Permission.objects.filter(codename__in=["view_draft", "add_report", "view_report"])
    client.user.user_permissions.set(rights)

    address = client.post(draft.get_absolute_url(), {"figures_sha256": draft.figures_sha256}).url

    assert [client.get(each).status_code for each in (address, f"{address}progress/")] == [200, 200]


def test_the_page_says_that_a_dead_workers_order_stands_still(draft, sign_in):
    client = sign_in("approver")
    page = f"/reports/orders/{order(client, draft).json()['id']}/"
    assert "the work goes on" in client.get(page).text

    with mock.patch.object(issuing, "_seal", side_effect=SystemExit), pytest.raises(SystemExit):
        _orders.work_on(IssueOrder.objects.get().pk)

    text = client.get(page).text
    assert ("within 5 min" in text, "the work goes on" in text) == (True, False)
    assert client.get(f"{page}progress/").json()["stalled"] == "interrupted"
