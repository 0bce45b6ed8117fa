"""After an upgrade, results that other code worked out are stale, and wait for a recompute."""

from typing import Any

from django.db import connections, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import F

from pipelines._waiting import add_sections, lock_sections, waiting
from pipelines.models.runs import Run, SectionState, Trigger
from pipelines.recompute.memos import code_digest

# Beside the stages in a section's summary.
COMPUTED_BY = "computed_by"


def this_code() -> dict[str, str]:
    return {"code_sha256": code_digest()}


def expire_results(using: str, **_options: Any) -> None:
    """After every `migrate`. The workers' sweep, or `recompute`, then takes the sections up."""
    executor = MigrationExecutor(connections[using])
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return  # The tables are not yet those of the models.
    with transaction.atomic():
        current = SectionState.objects.filter(computed_version=F("input_version"))
        made = current.values_list("pk", f"summary__{COMPUTED_BY}")
        if not (expired := {pk for pk, code in made if code != this_code()}):
            return
        lock_sections(expired)
        current.filter(pk__in=expired).update(input_version=F("input_version") + 1)
        if fresh := expired - set(waiting().values_list("section_id", flat=True)):
            add_sections(Run.objects.create(trigger=Trigger.CHANGE), fresh)
