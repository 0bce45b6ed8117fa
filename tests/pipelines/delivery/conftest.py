from datetime import date, timedelta
from ipaddress import ip_network

import pytest
from django.utils import timezone

from pipelines.models.alerts import Alert
from pipelines.models.plant import Section
from tests.services.receivers import MailServer, WebReceiver


@pytest.fixture
def receiver(settings):
    """A local server that may be reached, and that stands in for Telegram too."""
    with WebReceiver() as server:
        settings.ALLOWED_NETWORKS = [ip_network("127.0.0.1")]
        settings.TELEGRAM_URL = server.url
        yield server


@pytest.fixture
def mail_server(settings):
    with MailServer() as server:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_CONFIGURED, settings.EMAIL_HOST, settings.EMAIL_PORT = True, "127.0.0.1", server.port
        yield server


@pytest.fixture
def alert(plant):
    facts = {"drop_pct": 2.8, "threshold_pct": 2.5}
    return Alert.objects.create(
        section=Section.objects.get(), kind="cleaning_due", raised_on=date(2025, 3, 4), facts=facts
    )


@pytest.fixture
def let_pass(monkeypatch):
    """Stops the clock; `let_pass(hours=1)` moves it."""
    moment = [timezone.now() + timedelta(minutes=5)]  # rows are still stamped by the real clock
    monkeypatch.setattr(timezone, "now", lambda: moment[0])

    def move(**span):
        moment[0] += timedelta(**span)

    return move
