"""Runs the nightly job in this process."""

from collections.abc import Callable, Iterable

from django.db import transaction

from pipelines.models.plant import Section
from pipelines.models.runs import Memo, Run, Trigger
from pipelines.recompute.queue import add_sections, finish_runs, lock_sections
from pipelines.recompute.section import recompute_waiting


def recompute_now(
    sections: Iterable[Section] | None = None,
    *,
    from_scratch: bool = False,
    progress: Callable[[list[int]], Iterable[int]] = iter,
) -> Run:
    """Recompute the sections (by default all), and give the finished run with each one's outcome."""
    section_ids = [section.pk for section in (Section.objects.all() if sections is None else sections)]
    with transaction.atomic():
        if from_scratch:
            lock_sections(section_ids)
            Memo.objects.filter(section_id__in=section_ids).delete()
        run = Run.objects.create(trigger=Trigger.COMMAND)
        add_sections(run, section_ids)
    for section_id in progress(section_ids):
        recompute_waiting(section_id)
    finish_runs()
    run.refresh_from_db()
    return run
