"""Messages to a chat, through the Telegram Bot API."""

import json

from django.conf import settings
from django.utils.translation import gettext as _

from pipelines.delivery.failures import Undelivered
from pipelines.delivery.web import post_json
from pipelines.models.outbox import Destination, Message

# Telegram takes 4096 UTF-16 units, and the id must fit too.
MOST_TEXT_BYTES = 2 * 4000


def send_telegram(message: Message, destination: Destination) -> None:
    whole = f"{message.subject}\n\n{message.body}".encode("utf-16-le")
    text = f"{whole[:MOST_TEXT_BYTES].decode('utf-16-le', 'ignore')}\n\nid {message.uid}"
    # With no parse_mode, a section's name stays text.
    request = {"chat_id": destination.address, "text": text, "link_preview_options": {"is_disabled": True}}
    url = f"{settings.TELEGRAM_URL}/bot{destination.secret}/sendMessage"
    answer = post_json(url, json.dumps(request).encode(), {})
    try:
        reply = json.loads(answer.body)
        accepted, explanation = reply["ok"] is True, str(reply.get("description", ""))
        wait_s = float(reply.get("parameters", {}).get("retry_after", 0))
    except (ValueError, LookupError, TypeError, AttributeError):
        accepted, explanation, wait_s = False, "", 0
    answer.require_success(explanation, wait_s)
    if not accepted:  # such as the page of a filter that blocks the service
        raise Undelivered(explanation or _("The answer was not Telegram's."))
