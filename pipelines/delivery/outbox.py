"""A message is stored with the change that caused it, and marked sent only once it has gone."""

import logging
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import timezone

from pipelines.background.dispatch import send_on_commit
from pipelines.models.alerts import Alert
from pipelines.models.outbox import Message

logger = logging.getLogger(__name__)

# How long a sender has a message to itself. If it dies, another takes over after this.
CLAIM = timedelta(minutes=2)
LONGEST_WAIT = timedelta(hours=1)


def language_of(user: Any) -> str:
    return getattr(getattr(user, "profile", None), "language", "") or settings.LANGUAGE_CODE


def post_email(*, recipient: str, subject: str, body: str, alert: Alert | None = None) -> None:
    one_line = " ".join(subject.split())
    Message.objects.create(recipient=recipient, subject=one_line[:300], body=body, alert=alert)
    send_on_commit("deliver_messages")


def send_email(message: Message) -> None:
    if not settings.EMAIL_CONFIGURED:
        raise ConnectionError("No mail server is set: see EMAIL_URL.")
    headers = {"Message-ID": f"<{message.uid}@borewatch>", "Auto-Submitted": "auto-generated"}
    EmailMessage(message.subject, message.body, to=[message.recipient], headers=headers).send()


def send_due_messages() -> None:
    for message in Message.objects.filter(next_attempt_at__lte=timezone.now()).order_by("id"):
        row = Message.objects.filter(pk=message.pk)
        unclaimed = row.filter(attempts=message.attempts, sent_at=None)
        if not unclaimed.update(attempts=message.attempts + 1, next_attempt_at=timezone.now() + CLAIM):
            continue
        try:
            send_email(message)
        except (OSError, ValueError) as error:
            logger.warning("Message %s was not sent: %s", message.uid, error)
            wait = min(timedelta(seconds=15 * 2 ** min(message.attempts, 10)), LONGEST_WAIT)
            row.update(error=str(error), next_attempt_at=timezone.now() + wait)
        else:
            row.update(error="", next_attempt_at=None, sent_at=timezone.now())
