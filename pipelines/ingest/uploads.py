"""An upload is checked, corrected, stored, undone. A step that waits is a row, so it survives a crash."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import timedelta
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import F, Q, QuerySet, Sum
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from pipelines._outages import outage_of
from pipelines._turns import Work, turn
from pipelines.background._liveness import Stall, stall
from pipelines.background.dispatch import has_runner, send_on_commit
from pipelines.ingest.choices import Choices
from pipelines.ingest.files.opening import Source
from pipelines.ingest.findings import Finding, Place, quoted
from pipelines.ingest.importing import Request, run_import
from pipelines.ingest.limits import MB, UPLOAD_LIMITS
from pipelines.ingest.outcome import Outcome
from pipelines.ingest.progress import SharedProgress
from pipelines.ingest.records import _remember_answers, keep_files, remember_choices
from pipelines.ingest.storing import Rights
from pipelines.ingest.undo import undo_import
from pipelines.models.history import Channel
from pipelines.models.imports import BUSY_STATES, DRAFT_STATES, Import, ImportState
from pipelines.permissions import loggable_section_ids
from pipelines.writes.history import Changes, author_name
from pipelines.writes.problems import Cause, Problem, Refused

logger = logging.getLogger(__name__)

MOST_FILES = 40
LARGEST_DONE_AT_ONCE_BYTES = 200_000
ABANDONED_AFTER = timedelta(minutes=10)
MOST_ATTEMPTS = 2
DRAFTS_KEPT = timedelta(days=7)
FOLLOWS = {
    ImportState.CHECKING: DRAFT_STATES,
    ImportState.STORING: (ImportState.READY,),
    ImportState.UNDOING: (ImportState.STORED,),
}


@dataclass(frozen=True)
class Asker:
    user: Any
    channel: Channel
    token_section_ids: set[int] | None = None

    def as_fields(self) -> dict[str, Any]:
        scope = None if self.token_section_ids is None else sorted(self.token_section_ids)
        return {"asked_by": self.user, "token_section_ids": scope, "language": translation.get_language()}


def may_handle(user: Any, record: Import) -> bool:
    """An operator handles their own imports, and an engineer anyone's."""
    return bool(
        user.has_perm("pipelines.change_section" if record.user_id != user.pk else "pipelines.add_import")
    )


def upload(files: Sequence[UploadedFile], choices: Choices, asker: Asker, *, store: bool = False) -> Import:
    """Keep the files and check them. With `store`, go on to store them if they have no problem."""
    if len(files) > MOST_FILES or sum(file.size or 0 for file in files) > UPLOAD_LIMITS.file_bytes:
        message = _("An upload takes up to %(count)d files, of %(size)d MB in all. The command takes more.")
        raise Refused([Problem(message % {"count": MOST_FILES, "size": UPLOAD_LIMITS.file_bytes // MB})])
    sources = [Source(file.name or "", file.read()) for file in files]
    with transaction.atomic():
        record = Import.objects.create(
            user=asker.user,
            author=author_name(asker.user),
            channel=asker.channel,
            state=ImportState.STORING if store else ImportState.CHECKING,
            choices=asdict(choices),
            **asker.as_fields(),
        )
        keep_files(record, sources)
    return _started(record)


def ask(record: Import, step: ImportState, asker: Asker, choices: Choices | None = None) -> Import:
    """Check again, store or undo. Asking twice, as by a double click, is refused the second time."""
    if not may_handle(asker.user, record):
        raise Refused([Problem(_("This import is someone else's."), cause=Cause.FORBIDDEN)])
    changed: dict[str, Any] = {"choices": asdict(choices)} if choices else {}
    if step == ImportState.STORING:
        changed |= {"user": asker.user, "author": author_name(asker.user), "at": timezone.now()}
    waiting = Import.objects.filter(pk=record.pk, state__in=FOLLOWS[step])
    if not waiting.update(state=step, claimed_at=None, attempts=0, **changed, **asker.as_fields()):
        record.refresh_from_db()
        message = _("That cannot be done now. The import's state is: %(state)s.")
        raise Refused(
            [Problem(message % {"state": record.get_state_display()}, cause=Cause.EDITED_MEANWHILE)]
        )
    return _started(record)


def discard(record: Import, user: Any) -> None:
    if not may_handle(user, record):
        raise Refused([Problem(_("This import is someone else's."), cause=Cause.FORBIDDEN)])
    with transaction.atomic():
        if not Import.objects.select_for_update().filter(pk=record.pk, state__in=DRAFT_STATES):
            message = _("Only an upload that was never imported can be discarded.")
            raise Refused([Problem(message, cause=Cause.EDITED_MEANWHILE)])
        record.delete()


def _started(record: Import) -> Import:
    is_large = record.files.aggregate(size=Sum("size_bytes"))["size"] > LARGEST_DONE_AT_ONCE_BYTES
    if is_large and has_runner():
        send_on_commit("work_on_import", record.pk)
    else:
        work_on(record.pk)
    record.refresh_from_db()
    return record


def unclaimed() -> QuerySet[Import]:
    is_free = Q(claimed_at__isnull=True) | Q(claimed_at__lt=timezone.now() - ABANDONED_AFTER)
    return Import.objects.filter(is_free, state__in=BUSY_STATES)


def _stall_of(record: Import) -> Stall | None:
    begun = Import.objects.filter(pk=record.pk, state=record.state).exclude(claimed_at=None)
    return stall(begun, Work.IMPORT, record.pk, ABANDONED_AFTER) if record.is_busy else None


def delete_old_drafts() -> None:
    if old := Import.objects.filter(state__in=DRAFT_STATES, at__lt=timezone.now() - DRAFTS_KEPT).only("id"):
        old.delete()


def work_on(import_id: int) -> None:
    """Do the step that an import waits for, unless another worker has it, for however long."""
    with turn(Work.IMPORT, import_id) as mine:
        if mine:
            _claim_and_work(import_id)


def _claim_and_work(import_id: int) -> None:
    if not unclaimed().filter(pk=import_id).update(claimed_at=timezone.now(), attempts=F("attempts") + 1):
        return
    record = Import.objects.get(pk=import_id)
    with translation.override(record.language), SharedProgress(import_id) as progress:
        failure = _("The work broke off, and nothing was changed. Try again; the server's log has the cause.")
        try:
            if record.attempts > MOST_ATTEMPTS:
                _give_up(record, [failure])
            elif record.state == ImportState.UNDOING:
                undo_import(
                    record.pk, channel=Channel(record.channel), user=record.asked_by, rights=_rights(record)
                )
            else:
                _check_or_store(record, progress)
        except Refused as refused:
            _give_up(record, [problem.message for problem in refused.problems])
        except Exception as error:
            if outage := outage_of(error):  # The files are not at fault, and the caller must not think so.
                _give_up(record, [str(outage.message)])
                raise
            logger.exception("Import %s failed", import_id)
            _give_up(record, [failure])


def _rights(record: Import) -> Rights:
    """As they are when the work is done, which may be after they were taken away."""
    user, scope = record.asked_by, record.token_section_ids
    if not user or not user.is_active:
        return Rights((), plant=False, cleanings=False)
    if scope is not None:
        return Rights(loggable_section_ids(user) & set(scope), plant=False, cleanings=False)
    plant, cleanings = (user.has_perm(f"pipelines.{name}") for name in ("change_section", "change_cleaning"))
    return Rights(None if plant else loggable_section_ids(user), plant, cleanings)


def _still_mine(record: Import) -> QuerySet[Import]:
    return Import.objects.filter(pk=record.pk, state=record.state, claimed_at=record.claimed_at)


def _give_up(record: Import, messages: list[str]) -> None:
    outcome = Outcome.from_json(record.outcome)
    outcome.problems = [Finding(Place(), message) for message in messages]
    state = ImportState.STORED if record.state == ImportState.UNDOING else ImportState.REFUSED
    _still_mine(record).update(state=state, outcome=outcome.as_json())


def _check_or_store(record: Import, progress: SharedProgress) -> None:
    choices, previewed = Choices.from_json(record.choices), Outcome.from_json(record.outcome)
    sources = [Source(quoted(file.name), file.content()) for file in record.files.all()]

    def accept(outcome: Outcome, changes: Changes) -> bool:
        if record.state != ImportState.STORING:
            return False
        if previewed.counts and outcome.corrections > previewed.corrections:
            message = _("Stored data changed after the preview, so nothing was imported. Look again.")
            outcome.notices.insert(0, Finding(Place(), message))
            return False
        if choices.remember:
            remember_choices(choices, outcome, record.author)
        _remember_answers(outcome, record.author)
        done = changes.record if outcome.changes_anything else None
        return bool(
            _still_mine(record).update(state=ImportState.STORED, outcome=outcome.as_json(), change_set=done)
        )

    request = Request(sources, choices, record.asked_by, _rights(record), UPLOAD_LIMITS, progress)
    outcome = run_import(request, accept)
    state = ImportState.REFUSED if outcome.problems else ImportState.READY
    _still_mine(record).update(state=state, outcome=outcome.as_json())
