"""Sections' locks, the rows that say which wait for a recompute, and handing those to the workers.

A write leaves its work here, and so needs to know nothing of the recompute.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from pipelines.background.dispatch import has_runner, send
from pipelines.models.runs import Outcome, Run, SectionRun, SectionState, Trigger


def waiting() -> QuerySet[SectionRun]:
    return SectionRun.objects.filter(outcome=Outcome.WAITING)


def lock_sections(section_ids: Iterable[int]) -> list[SectionState]:
    """Hold the sections until the transaction ends. Taking them in order of id avoids deadlocks."""
    wanted = set(section_ids)
    states = SectionState.objects.select_for_update().filter(pk__in=wanted).order_by("pk")
    locked = list(states)
    if missing := wanted - {state.pk for state in locked}:
        SectionState.objects.bulk_create([SectionState(pk=pk) for pk in missing], ignore_conflicts=True)
        locked = list(states.all())
    return locked


def add_sections(run: Run, section_ids: Collection[int]) -> None:
    SectionRun.objects.bulk_create(SectionRun(run=run, section_id=pk) for pk in sorted(section_ids))


def request_after_change(section_ids: Collection[int]) -> None:
    """Call in the transaction that changed the sections, which holds their locks."""
    if not section_ids:
        return
    already = waiting().filter(section_id__in=section_ids, run__trigger=Trigger.CHANGE)
    if fresh := set(section_ids) - set(already.values_list("section_id", flat=True)):
        add_sections(Run.objects.create(trigger=Trigger.CHANGE), fresh)
    transaction.on_commit(dispatch_waiting, robust=True)


def dispatch_waiting() -> None:
    """Send what was never sent, and again what was sent long ago: its worker or broker may be gone."""
    if not has_runner():
        return
    now = timezone.now()
    lost = Q(queued_at__lt=now - timedelta(seconds=settings.RESEND_AFTER_S))
    unsent: dict[int, list[int]] = defaultdict(list)
    for pk, section_id in (
        waiting().filter(Q(queued_at=None) | lost).order_by("id").values_list("pk", "section")
    ):
        unsent[section_id].append(pk)
    for section_id, pks in unsent.items():
        if not send("recompute_section", section_id):
            return
        # Only these rows: the job may be over already, and a newer one would then wait as if it were sent.
        waiting().filter(pk__in=pks).update(queued_at=now)
