"""Runs in an installation's own process, through `borewatch shell`."""

import json
from pathlib import Path

from django.conf import settings
from django.test import Client

from pipelines import tokens
from pipelines.models.accounts import Token
from pipelines.models.outbox import Destination
from pipelines.models.plant import Section
from tests.support import make_user


def add_callers(webhook_url: str, session_count: int) -> None:
    """Writes the headers of an API caller, then those of signed-in browsers, to callers.json."""
    engineer = make_user("engineer", *Section.objects.all())
    Destination.objects.create(name="benchmark", channel="webhook", address=webhook_url, secret="x" * 16)
    callers = [{"Authorization": f"Bearer {tokens.issue(Token(user=engineer, name='benchmark'))}"}]
    for _ in range(session_count):
        browser = Client()
        browser.force_login(engineer)
        name = settings.SESSION_COOKIE_NAME
        callers.append({"Cookie": f"{name}={browser.cookies[name].value}"})
    Path("callers.json").write_text(json.dumps(callers))
