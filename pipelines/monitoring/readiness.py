"""Whether the service is doing its work, and not merely answering."""

from datetime import datetime, timedelta
from functools import cache

from django.conf import settings
from django.db import DatabaseError, connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Exists, Min, OuterRef, Q
from django.utils import timezone

from pipelines.background._liveness import broker_checks
from pipelines.backup._schedule import is_current
from pipelines.delivery.outbox import sendable
from pipelines.models.plant import Section
from pipelines.models.runs import Outcome, Run, SectionRun, Trigger
from pipelines.monitoring._storage import takes_writes
from pipelines.recompute.queue import waiting

# The longest day has 25 hours, and the run takes some time.
NIGHT_OVERDUE = timedelta(hours=26)
WORK_OVERDUE = timedelta(hours=1)


def database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        return False
    return True


@cache
def known_migrations() -> frozenset[tuple[str, str]]:
    return frozenset(MigrationLoader(None).graph.nodes)


def broker_answers() -> bool:
    return broker_checks().get("broker", False)


def last_good_night() -> Run | None:
    """The latest nightly run in which no section failed. `borewatch recompute` of them all counts too."""
    done = SectionRun.objects.filter(run=OuterRef(OuterRef("pk")), section=OuterRef("pk"))
    left_out = Section.objects.filter(~Exists(done))
    failed = SectionRun.objects.filter(run=OuterRef("pk")).exclude(outcome=Outcome.DONE)
    whole = Q(trigger=Trigger.NIGHTLY) | Q(~Exists(left_out), trigger=Trigger.COMMAND)
    return Run.objects.filter(whole, ~Exists(failed)).exclude(finished_at=None).first()


def age(moment: datetime | None) -> timedelta:
    return timezone.now() - moment if moment else timedelta()


def longest_recompute_wait() -> timedelta:
    return age(waiting().aggregate(since=Min("run__started_at"))["since"])


def longest_message_wait() -> timedelta:
    return age(sendable().aggregate(since=Min("created_at"))["since"])


def readiness() -> tuple[dict[str, bool], datetime | None]:
    """Each check's verdict, as far as they can be made, and when the nightly job last succeeded."""
    checks = broker_checks()
    checks["database"] = database_answers()
    if settings.BACKUP_DIR:
        checks["backup"] = is_current()
    if checks["database"]:
        checks["storage"] = takes_writes()
        checks["migrations"] = known_migrations() <= set(MigrationRecorder(connection).applied_migrations())
    if not checks.get("migrations"):
        return checks, None
    night = last_good_night()
    succeeded_at = night.finished_at if night else None
    checks["nightly"] = succeeded_at is not None and age(succeeded_at) < NIGHT_OVERDUE
    checks["recomputes"] = longest_recompute_wait() < WORK_OVERDUE
    checks["messages"] = longest_message_wait() < WORK_OVERDUE
    return checks, succeeded_at
