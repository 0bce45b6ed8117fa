"""E-mail, through the server that EMAIL_URL names."""

import smtplib
from email.utils import parseaddr

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.utils.encoding import punycode
from django.utils.translation import gettext as _

from pipelines.delivery.failures import Undelivered, Unreachable
from pipelines.models.outbox import Message


def no_mail_server_message() -> str:
    return _("No mail server is set: see EMAIL_URL.")


def send_email(message: Message) -> None:
    if not settings.EMAIL_CONFIGURED:
        raise Unreachable(no_mail_server_message())
    domain = punycode(parseaddr(settings.DEFAULT_FROM_EMAIL)[1].partition("@")[2]) or "localhost"
    headers = {"Message-ID": f"<{message.uid}@{domain}>", "Auto-Submitted": "auto-generated"}
    server = get_connection(timeout=settings.SEND_TIMEOUT_S)
    try:
        EmailMessage(
            message.subject, message.body, to=[message.recipient], headers=headers, connection=server
        ).send()
    except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError) as refusal:
        raise Undelivered(_("The mail server refused it: %s") % refusal) from None
