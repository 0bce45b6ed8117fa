"""Tells an alert's subscribers, each in their own language."""

from collections.abc import Callable

from django.contrib.auth.models import User
from django.db.models import Q
from django.utils import timezone, translation

from pipelines.alerts.wording import alert_text, withdrawal_text
from pipelines.delivery.outbox import language_of, post_email
from pipelines.models.alerts import Alert, Subscription
from pipelines.permissions import sees_plant


def subscribers(alert: Alert) -> list[User]:
    """One account for each address."""
    wanted = Subscription.objects.filter(
        Q(section=None) | Q(section=alert.section), kind__in=["", alert.kind]
    )
    users = User.objects.filter(pk__in=wanted.values("user_id")).exclude(email="").select_related("profile")
    return list({user.email.lower(): user for user in users.order_by("pk") if sees_plant(user)}.values())


def tell_subscribers(alert: Alert, word: Callable[[Alert], tuple[str, str]]) -> None:
    for user in subscribers(alert):
        with translation.override(language_of(user)):
            subject, body = word(alert)
        post_email(recipient=user.email, subject=subject, body=body, alert=alert)


def announce(alert: Alert) -> None:
    alert.announced_at = timezone.now()
    alert.save(update_fields=["announced_at"])
    tell_subscribers(alert, alert_text)


def announce_withdrawal(alert: Alert) -> None:
    tell_subscribers(alert, withdrawal_text)
