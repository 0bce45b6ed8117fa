"""Starts the nightly run, and closes runs whose sections are all done."""

from datetime import date, datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from pipelines._waiting import add_sections, dispatch_waiting, lock_sections, request_after_change, waiting
from pipelines.models.plant import Section
from pipelines.models.runs import Run, Trigger

__all__ = [
    "add_sections",
    "dispatch_waiting",
    "finish_runs",
    "lock_sections",
    "night_due",
    "request_after_change",
    "start_night",
    "waiting",
]


def night_due(now: datetime) -> date:
    """The latest night whose run should have begun. By the wall clock, so a clock change skips none."""
    local = timezone.localtime(now)
    return local.date() if local.time() >= settings.NIGHTLY_AT else local.date() - timedelta(days=1)


def start_night() -> Run | None:
    """Start the nightly run if it is due, or was missed. None if it has begun already."""
    night = night_due(timezone.now())
    # When clocks go back, the night before falls due again for an hour.
    if Run.objects.filter(night__range=(night, night + timedelta(days=1))).exists():
        return None
    with transaction.atomic():
        run, created = Run.objects.get_or_create(night=night, trigger=Trigger.NIGHTLY)
        if not created:
            return None
        add_sections(run, Section.objects.values_list("id", flat=True))
    dispatch_waiting()
    finish_runs()
    return run


def finish_runs() -> None:
    finished = Run.objects.filter(finished_at=None).exclude(pk__in=waiting().values("run_id"))
    if finished.exists():  # so that an idle sweep takes no write lock
        finished.update(finished_at=timezone.now())
