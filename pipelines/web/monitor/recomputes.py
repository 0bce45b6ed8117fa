"""Whether the results on the overview are as fresh as they should be."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from pipelines.models.plant import Section
from pipelines.recompute.queue import night_due, waiting

# How long a recompute may wait or run before it counts as late.
GRACE = timedelta(hours=1)


@dataclass(frozen=True)
class Freshness:
    last_at: datetime | None
    failed: list[Section]
    late: list[Section]


def freshness(sections: Sequence[Section]) -> Freshness:
    """A section is late if it missed the last night's run, or if a change to it has long been waiting."""
    deadline = timezone.now() - GRACE
    night_began = timezone.make_aware(datetime.combine(night_due(deadline), settings.NIGHTLY_AT))
    kept_waiting = set(waiting().filter(run__started_at__lt=deadline).values_list("section_id", flat=True))
    moments, failed, late = [], [], []
    for section in sections:
        if not (state := getattr(section, "state", None)):
            continue
        if state.computed_at:
            moments.append(state.computed_at)
        if state.error:
            failed.append(section)
        elif section.pk in kept_waiting or (state.computed_at and state.computed_at < night_began):
            late.append(section)
    return Freshness(max(moments, default=None), failed, late)
