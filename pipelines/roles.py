"""Roles are Django groups. Each model says who reads and writes it, in `read_by` and `written_by`."""

from enum import StrEnum
from typing import Any

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class Role(StrEnum):
    VIEWER = "viewer"
    OPERATOR = "operator"
    ENGINEER = "engineer"
    APPROVER = "approver"
    MINISTRY = "ministry"


STAFF_ROLES = (Role.VIEWER, Role.OPERATOR, Role.ENGINEER, Role.APPROVER)
ROLE_NAMES = {
    Role.VIEWER: _("Viewer"),
    Role.OPERATOR: _("Operator"),
    Role.ENGINEER: _("Engineer"),
    Role.APPROVER: _("Approver"),
    Role.MINISTRY: _("Ministry reader"),
}


def sync_roles(app_config: AppConfig, using: str, **_options: Any) -> None:
    """Give each role's group exactly the permissions that the models declare."""
    from django.contrib.auth.management import create_permissions
    from django.contrib.auth.models import Group, Permission

    create_permissions(app_config, verbosity=0, using=using)
    granted: dict[Role, list[str]] = {role: [] for role in Role}
    for model in app_config.get_models():
        name = model._meta.model_name
        for role in getattr(model, "read_by", STAFF_ROLES):
            granted[role].append(f"view_{name}")
        for role in getattr(model, "written_by", ()):
            granted[role] += [f"{verb}_{name}" for verb in model._meta.default_permissions]
    permissions = Permission.objects.using(using).filter(content_type__app_label=app_config.label)
    for role, codenames in granted.items():
        group, _created = Group.objects.using(using).get_or_create(name=role)
        group.permissions.set(permissions.filter(codename__in=codenames))
