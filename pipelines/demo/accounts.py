"""An account for each role, and an administrator."""

import secrets

from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import Group, User

from pipelines.models.accounts import Profile
from pipelines.models.plant import Section
from pipelines.roles import Role

USERNAMES = ("admin", *(role.value for role in Role))
OPERATORS_SECTIONS = ("SIM-1", "SIM-2")


def demo_password() -> str:
    """Random, as the demo may be served to a network, and kept, so that it is the same tomorrow."""
    path = settings.HOME / "demo-password"
    if not path.exists():
        path.write_text(secrets.token_hex(5))
    return path.read_text()


def add_accounts() -> None:
    password = make_password(demo_password())
    for name in USERNAMES:
        user = User.objects.create(
            username=name,
            password=password,
            is_superuser=name == "admin",
            is_staff=name in ("admin", Role.ENGINEER),
        )
        user.groups.set(Group.objects.filter(name=name))
        profile = Profile.objects.create(user=user)
        if name == Role.OPERATOR:
            profile.sections.set(Section.objects.filter(code__in=OPERATORS_SECTIONS))
