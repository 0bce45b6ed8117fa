"""Tells approvers, each in their own language, of a draft that awaits them and of an outdated report."""

from collections.abc import Callable, Sequence

from django.conf import settings
from django.contrib.auth.models import User
from django.utils import translation
from django.utils.translation import gettext as _

from pipelines.delivery.outbox import language_of, post_email
from pipelines.models.reports import Draft, Report
from pipelines.roles import Role


def _tell_approvers(word: Callable[[], tuple[str, list[str]]]) -> None:
    """Where nobody has the role, it is the administrators who issue reports."""
    users = User.objects.filter(is_active=True).exclude(email="").select_related("profile").order_by("pk")
    approvers = users.filter(groups__name=Role.APPROVER) or users.filter(is_superuser=True)
    for user in {user.email.lower(): user for user in approvers}.values():
        with translation.override(language_of(user)):
            subject, paragraphs = word()
        post_email(recipient=user.email, subject=f"[Borewatch] {subject}", body="\n\n".join(paragraphs))


def _with_link(text: str, report: Draft | Report) -> str:
    return f"{text}\n{settings.SITE_URL}{report.get_absolute_url()}" if settings.SITE_URL else text


def tell_drafts(drafts: Sequence[Draft]) -> None:
    def word() -> tuple[str, list[str]]:
        periods = ", ".join(dict.fromkeys(draft.period.name for draft in drafts))
        news = _("These drafts are ready for you to read and issue. Each lists what is incomplete in it.")
        subject = _("Draft reports: %(periods)s") % {"periods": periods}
        return subject, [news, *(_with_link(str(draft), draft) for draft in drafts)]

    _tell_approvers(word)


def tell_outdated(report: Report) -> None:
    def word() -> tuple[str, list[str]]:
        news = _("Corrections made since it was issued change its figures. Prepare a revision to see how.")
        name = f"{report.get_kind_display()}, {report.period.name}"
        return _("Report No. %(number)s is outdated") % {"number": report.number}, [
            _with_link(name, report),
            news,
        ]

    _tell_approvers(word)
