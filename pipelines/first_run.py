"""Lets whoever started the server, and nobody else, claim a new installation's first account."""

import secrets
from datetime import timedelta

from django.contrib.auth.models import Group, User
from django.core import signing
from django.db import transaction

from pipelines.models.accounts import Profile
from pipelines.models.alerts import Subscription
from pipelines.roles import Role

LINK_LIFE = timedelta(days=1)


def signer() -> signing.TimestampSigner:
    # Signed rather than stored, so that every web process knows the link that any of them printed.
    return signing.TimestampSigner(salt=__name__, sep=".")


def is_unclaimed() -> bool:
    return not User.objects.exists()


def new_secret() -> str:
    return signer().sign(secrets.token_hex(4))


def is_valid_secret(secret: str) -> bool:
    try:
        signer().unsign(secret, max_age=LINK_LIFE)
    except signing.BadSignature:
        return False
    return True


@transaction.atomic
def claim(user: User, *, language: str) -> bool:
    """Store the first account as an administrator. False if there is an account already."""
    # There is no account to lock yet, so simultaneous claims queue on the role's row.
    engineers = Group.objects.select_for_update().get(name=Role.ENGINEER)
    if not is_unclaimed():
        return False
    user.is_staff = user.is_superuser = True
    user.save()
    user.groups.add(engineers)
    Profile.objects.update_or_create(user=user, defaults={"language": language})
    if user.email:
        Subscription.objects.create(user=user)
    return True
