"""Messages waiting to be sent, and the log of those that were."""

import uuid

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from pipelines.models.alerts import Alert
from pipelines.roles import Role


class Message(models.Model):
    read_by = (Role.ENGINEER,)

    # The same on every attempt, so that a receiver can drop a repeat.
    uid = models.UUIDField(_("message id"), default=uuid.uuid4, unique=True, editable=False)
    alert = models.ForeignKey(
        Alert, models.SET_NULL, null=True, blank=True, related_name="messages", verbose_name=_("alert")
    )
    recipient = models.CharField(_("recipient"), max_length=254)
    subject = models.CharField(_("subject"), max_length=300)
    body = models.TextField(_("text"))
    created_at = models.DateTimeField(_("created"), default=timezone.now)
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    next_attempt_at = models.DateTimeField(_("next attempt"), null=True, default=timezone.now, db_index=True)
    sent_at = models.DateTimeField(_("sent"), null=True, blank=True)
    error = models.TextField(_("error"), blank=True)

    class Meta:
        verbose_name = _("message")
        verbose_name_plural = _("outbox")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.recipient}: {self.subject}"
