"""Stores an account with its roles, sections and messages."""

from collections.abc import Collection

from django.contrib.auth.models import Group, User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from pipelines.models.accounts import Profile
from pipelines.models.alerts import Subscription
from pipelines.models.plant import Section
from pipelines.roles import Role
from pipelines.writes.problems import Problem, Refused


@transaction.atomic
def save_person(
    person: User,
    *,
    roles: Collection[str],
    sections: Collection[Section],
    language: str,
    hears_alerts: bool,
    weekly_actions: bool,
) -> None:
    """Groups that are no roles, and subscriptions that the person chose, stay as they are."""
    if User.objects.filter(username__iexact=person.username).exclude(pk=person.pk).exists():
        raise Refused([Problem(_("Someone already has this user name."), column="username")])
    person.is_staff = person.is_superuser or Role.ENGINEER in roles
    try:
        person.full_clean()
    except ValidationError as error:
        raise Refused.of(error) from error
    person.save()
    others = person.groups.exclude(name__in=list(Role))
    person.groups.set([*others, *Group.objects.filter(name__in=set(roles) & set(Role))])
    own = {"language": language, "weekly_actions": weekly_actions}
    profile, _new = Profile.objects.update_or_create(user=person, defaults=own)
    before: set[tuple[int | None, str]] = {
        (pk, "") for pk in profile.sections.values_list("pk", flat=True)
    } or {(None, "")}
    profile.sections.set(sections)
    stored = set(person.subscriptions.values_list("section", "kind"))
    if not hears_alerts or stored == before:  # those that simply followed the sections follow them again
        person.subscriptions.all().delete()
    if hears_alerts and not person.subscriptions.exists():
        heard: list[Section | None] = [*sections] or [None]
        Subscription.objects.bulk_create(Subscription(user=person, section=one) for one in heard)
