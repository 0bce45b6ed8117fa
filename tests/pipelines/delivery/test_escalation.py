import pytest

from pipelines.alerts.actions import acknowledge
from pipelines.alerts.announce import announce, announce_withdrawal, escalate_unanswered
from pipelines.models.alerts import Subscription
from pipelines.models.outbox import Message
from pipelines.models.plant import Section
from tests.pipelines.delivery.places import add_mailbox
from tests.support import make_user


@pytest.fixture
def operator(alert):
    user = make_user("operator", alert.section)
    Subscription.objects.create(user=user)
    add_mailbox("chief@example.org", escalations_only=True)
    return user


def told(words=""):
    messages = Message.objects.filter(subject__contains=words)
    return sorted(message.recipient.partition("@")[0] for message in messages)


def test_an_alert_that_nobody_acknowledges_in_a_day_escalates_once(alert, operator, let_pass):
    announce(alert)
    let_pass(hours=23, minutes=59)
    escalate_unanswered()
    assert told() == ["operator"]
    for _ in range(2):
        let_pass(days=1)
        escalate_unanswered()
        assert told("Not acknowledged") == ["chief", "operator"]
    announce_withdrawal(alert)
    assert told("Withdrawn") == ["chief", "operator"]


def test_an_acknowledged_alert_never_reaches_the_chief(alert, operator, let_pass):
    announce(alert)
    acknowledge(alert, user=operator)
    let_pass(days=2)
    escalate_unanswered()
    announce_withdrawal(alert)
    assert told() == ["operator", "operator"]


def test_history_that_was_never_announced_does_not_escalate(alert, operator, let_pass):
    let_pass(days=2)
    escalate_unanswered()
    assert told() == []


def test_escalation_can_be_switched_off(alert, operator, let_pass, settings):
    settings.ESCALATE_AFTER_H = 0
    announce(alert)
    let_pass(days=2)
    escalate_unanswered()
    assert told() == ["operator"]


def test_a_destination_hears_of_its_own_section_and_kind_and_an_address_hears_once(alert, operator):
    other = Section.objects.create(code="other", name="other", length_km=10)
    add_mailbox("ours@example.org", section=alert.section, kind="cleaning_due")
    add_mailbox("theirs@example.org", section=other)
    add_mailbox("pumps@example.org", kind="pump_wear")
    add_mailbox("off@example.org", enabled=False)
    add_mailbox("Operator@example.org")
    announce(alert)
    assert told() == ["operator", "ours"]
