"""Matching episodes to stored alerts."""

from datetime import timedelta

import pytest
from django.utils import timezone

from analytics.episodes import AlertKind, Episode
from pipelines.alerts.actions import acknowledge, plan_cleaning
from pipelines.alerts.sync import sync_alerts
from pipelines.models.alerts import Alert, Subscription
from pipelines.models.cleanings import Cleaning
from pipelines.models.history import Channel
from pipelines.models.outbox import Message
from pipelines.models.plant import Section
from pipelines.writes.history import change_set
from pipelines.writes.problems import Refused
from pipelines.writes.records import delete_record
from tests.support import add, make_user


def ago(days):
    return timezone.localdate() - timedelta(days=days)


def due(raised, resolved=None):
    return Episode(AlertKind.CLEANING_DUE, ago(raised), None if resolved is None else ago(resolved), ("1",))


def sync(*episodes, last=1):
    sync_alerts(Section.objects.get(code="D1"), episodes, last_day=ago(last), previous_last_day=ago(last))
    return list(Alert.objects.order_by("raised_on"))


@pytest.fixture
def engineer(plant):
    user = make_user("engineer")
    Subscription.objects.create(user=user)
    return user


def test_an_episode_is_one_alert_and_one_message_however_often_it_is_found(engineer):
    assert sync(due(3)) == sync(due(3))
    assert (Alert.objects.get().state, Message.objects.get().recipient) == ("open", "engineer@example.org")


def test_an_acknowledged_alert_survives_a_correction_that_moves_it(engineer):
    [alert] = sync(due(5))
    acknowledge(alert, user=engineer, comment="Crew called")
    [moved] = sync(due(3))
    assert (moved.pk, moved.state, moved.raised_on) == (alert.pk, "acknowledged", ago(3))
    assert Message.objects.count() == 1


def test_a_new_episode_does_not_inherit_the_last_ones_acknowledgement(engineer):
    acknowledge(sync(due(90))[0], user=engineer)
    assert [alert.state for alert in sync(due(90, 70), due(2))] == ["resolved", "open"]
    assert Message.objects.count() == 2


def test_two_episodes_that_merge_keep_the_active_alert(engineer):
    _past, active = sync(due(30, 20), due(10))
    acknowledge(active, user=engineer)
    [merged] = sync(due(30))
    assert (merged.pk, merged.state) == (active.pk, "acknowledged")


def test_a_mailed_alert_that_a_correction_removes_is_withdrawn_and_people_are_told(engineer):
    sync(due(3))
    sync()
    assert [alert.state for alert in sync()] == ["withdrawn"]
    assert ["Withdrawn" in message.subject for message in Message.objects.order_by("id")] == [False, True]


def test_a_correction_keeps_an_acknowledged_alert_that_was_never_mailed(engineer):
    alert = sync(due(40), last=30)[0]
    acknowledge(alert, user=engineer, comment="Crew called")
    assert (alert.kind, alert.announced_at, alert.cleaning_id) == ("cleaning_due", None, None)
    sync(last=30)
    assert list(Alert.objects.filter(kind="cleaning_due").values_list("pk", "state")) == [
        (alert.pk, "withdrawn")
    ]
    assert list(alert.events.order_by("id").values_list("state", "comment")) == [
        ("acknowledged", "Crew called"),
        ("withdrawn", ""),
    ]
    assert not Message.objects.filter(alert=alert).exists()


def test_history_is_recorded_and_not_mailed(engineer):
    alerts = sync(due(900, 880), due(500), last=480)
    assert [(one.kind, one.state) for one in alerts] == [
        ("cleaning_due", "resolved"),
        ("cleaning_due", "open"),
        ("log_silent", "open"),
    ]
    assert not Message.objects.exists()
    assert sync() == []


def test_a_silent_log_raises_one_alert_until_it_is_up_to_date(engineer):
    assert sync(last=3) == []
    [alert] = sync(last=6)
    assert (alert.kind, alert.raised_on) == ("log_silent", ago(2))
    assert sync(last=5) == [alert]
    sync(last=1)
    assert [(one.pk, one.state) for one in sync(last=1)] == [(alert.pk, "resolved")]
    assert Message.objects.count() == 1


def test_only_subscribers_who_may_see_the_plant_are_told(plant):
    other = add(Section(code="B", name="Other", length_km=1))
    Subscription.objects.create(user=make_user("viewer"), section=other)
    Subscription.objects.create(user=make_user("approver"), kind="pump_wear")
    Subscription.objects.create(user=make_user("ministry"))
    twice = make_user("operator")
    Subscription.objects.create(user=twice, kind="cleaning_due")
    Subscription.objects.create(user=twice, section=Section.objects.get(code="D1"))
    sync(due(3))
    assert [message.recipient for message in Message.objects.all()] == ["operator@example.org"]


def test_an_alert_becomes_a_planned_cleaning_that_can_be_moved_and_cancelled(engineer):
    [alert] = sync(due(3))
    with change_set(channel=Channel.PAGE, user=engineer) as changes:
        plan_cleaning(alert, start=ago(-5), changes=changes)
        cleaning = plan_cleaning(alert, start=ago(-7), changes=changes)
    assert list(Cleaning.objects.values_list("start", "planned")) == [(ago(-7), True)]
    assert sync(due(3))[0].state == "planned"
    with change_set(channel=Channel.PAGE) as changes:
        delete_record(cleaning, changes=changes)
    assert sync(due(3))[0].state == "acknowledged"


def test_a_resolved_alert_cannot_be_acknowledged(engineer):
    [seen] = sync(due(9))
    sync(due(9, 2))
    with pytest.raises(Refused, match="no longer active"):
        acknowledge(seen, user=engineer)
