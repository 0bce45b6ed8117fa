"""Issuing as a job. The order is a row, so it shows its progress to anyone and survives a crash."""

import logging
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from pipelines._turns import Work, turn
from pipelines.background._liveness import Stall, stall
from pipelines.background.dispatch import has_runner, send, send_on_commit
from pipelines.models._issuing import BUSY, IssueOrder, OrderState
from pipelines.models.reports import Draft, Report
from pipelines.reports import issuing
from pipelines.reports.revisions import current_report
from pipelines.writes.problems import Cause, Problem, Refused

logger = logging.getLogger(__name__)

# Since its last step, which is one section or one file. The whole may take any time.
ABANDONED_AFTER = timedelta(minutes=5)
MOST_ATTEMPTS = 3


class Overtaken(Exception):
    """Another worker has taken the order up."""


def order_issue(draft: Draft, *, seen_sha256: str, user: Any, reason: str = "") -> IssueOrder:
    """Refuses at once what can be told at once. The same order twice, as by a double click, is one order."""
    reason = reason.strip()
    issuing._check(draft, seen_sha256, current_report(draft.kind, draft.period), reason)
    asked = {"figures_sha256": seen_sha256, "reason": reason, "user_id": user.pk}
    with transaction.atomic():
        if not Draft.objects.select_for_update().filter(pk=draft.pk).values_list("pk"):
            issuing._refuse_meanwhile()
        if order := under_way(draft):
            if any(getattr(order, name) != value for name, value in asked.items()):
                message = _("This draft is already being issued, by %(name)s.") % {"name": order.ordered_by}
                raise Refused([Problem(message, cause=Cause.EDITED_MEANWHILE)])
            return order
        order = IssueOrder.objects.create(
            draft=draft,
            kind=draft.kind,
            first_day=draft.first_day,
            last_day=draft.last_day,
            ordered_by=user.get_username(),
            language=translation.get_language() or "",
            **asked,
        )
    if has_runner():
        send_on_commit("_issue_report", order.pk)
    else:
        work_on(order.pk)
        order.refresh_from_db()
    return order


def under_way(draft: Draft) -> IssueOrder | None:
    return IssueOrder.objects.filter(draft=draft, state__in=BUSY).first()


def unclaimed() -> QuerySet[IssueOrder]:
    is_free = Q(alive_at=None) | Q(alive_at__lt=timezone.now() - ABANDONED_AFTER)
    return IssueOrder.objects.filter(is_free, state__in=BUSY)


def send_unclaimed() -> None:
    for pk in unclaimed().order_by("pk").values_list("pk", flat=True):
        send("_issue_report", pk)


def turn_number(order_id: int, attempt: int) -> int:
    """Each attempt has its own turn, so that a worker that hangs can still be overtaken."""
    return order_id * 100 + attempt


def stall_of(order: IssueOrder) -> Stall | None:
    if not order.is_busy:
        return None
    begun = Claim(order).mine.exclude(alive_at=None)
    return stall(begun, Work.ISSUE_ATTEMPT, turn_number(order.pk, order.attempts), ABANDONED_AFTER)


class Claim(issuing._Progress):
    """Each step renews it. The count of attempts tells whose it is."""

    def __init__(self, order: IssueOrder) -> None:
        self.mine = IssueOrder.objects.filter(pk=order.pk, attempts=order.attempts, state__in=BUSY)

    def step(self, state: OrderState, done: int, total: int) -> None:
        self.note(state=state, done=done, total=total)

    def issued(self, report: Report) -> None:
        self.note(state=OrderState.ISSUED, done=F("total"), report=report)

    def note(self, **values: Any) -> None:
        if not self.mine.update(alive_at=timezone.now(), **values):
            raise Overtaken

    def refuse(self, problems: Iterable[Problem]) -> None:
        self.mine.update(state=OrderState.REFUSED, problems=[vars(problem) for problem in problems])


def work_on(order_id: int) -> None:
    """Carry the order out, unless another worker has it."""
    if order := unclaimed().filter(pk=order_id).select_related("draft", "user").first():
        with turn(Work.ISSUE_ATTEMPT, turn_number(order_id, order.attempts + 1)) as mine:
            if mine:
                claim_and_work(order)


def claim_and_work(order: IssueOrder) -> None:
    free = unclaimed().filter(pk=order.pk, attempts=order.attempts)
    if not free.update(alive_at=timezone.now(), attempts=F("attempts") + 1):
        return
    order.attempts += 1
    claim = Claim(order)
    with translation.override(order.language):
        try:
            carry_out(order, claim)
        except Refused as refused:
            claim.refuse(refused.problems)
        except Overtaken:
            logger.warning("Another worker has taken up order %s to issue a report", order.pk)
        except (OperationalError, InterfaceError):
            raise  # The database is away. The order still waits, and is handed out again.
        except Exception:
            logger.exception("Order %s to issue a report failed", order.pk)
            claim.refuse([broke_off()])


def carry_out(order: IssueOrder, claim: Claim) -> None:
    if order.attempts > MOST_ATTEMPTS:
        raise Refused([broke_off()])
    if not (order.user and order.user.has_perm("pipelines.add_report")):
        message = _("%(name)s may no longer issue reports.") % {"name": order.ordered_by}
        raise Refused([Problem(message, cause=Cause.FORBIDDEN)])
    if not order.draft:
        issuing._refuse_meanwhile()
    issuing._issue(order.draft, order.figures_sha256, order.ordered_by, order.reason, claim)


def broke_off() -> Problem:
    return Problem(
        _("The work broke off, and no report was issued. Try again; the server's log has the cause.")
    )
