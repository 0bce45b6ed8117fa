"""Webhooks, signed as the Standard Webhooks specification says."""

import base64
import hmac
import json

from django.utils import timezone

from pipelines.delivery.web import post_json
from pipelines.models.outbox import Destination, Message


def signing_key(secret: str) -> bytes:
    """`whsec_` marks base64, as receivers' libraries expect. Any other secret is used as it is typed."""
    if secret.startswith("whsec_"):
        return base64.b64decode(secret.removeprefix("whsec_"), validate=True)
    return secret.encode()


def signature(secret: str, message_id: str, timestamp: str, body: bytes) -> str:
    digest = hmac.digest(signing_key(secret), f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def send_webhook(message: Message, destination: Destination) -> None:
    message_id, timestamp = str(message.uid), str(int(timezone.now().timestamp()))
    payload = {
        "id": message_id,
        "timestamp": message.created_at.isoformat(),
        "subject": message.subject,
        "text": message.body,
        **message.event,
    }
    body = json.dumps(payload, ensure_ascii=False, sort_keys=True).encode()
    headers = {
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": signature(destination.secret, message_id, timestamp, body),
    }
    post_json(destination.address, body, headers).require_success()
