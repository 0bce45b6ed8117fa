"""The product's settings, with Django's clock moved by the seconds in a file that a test can rewrite."""

from datetime import UTC, datetime, timedelta

from django.utils import timezone

from config.settings import *  # noqa: F403
from config.settings import HOME

timezone.now = lambda: datetime.now(UTC) + timedelta(seconds=float((HOME / "clock-shift").read_text()))
