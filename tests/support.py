"""What many tests need: the published days, accounts, and a rule for missing tools."""

import os
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from django.contrib.auth.models import Group, User

from pipelines.models.accounts import Profile
from pipelines.models.history import Channel
from pipelines.models.plant import Section
from pipelines.writes.history import change_set
from pipelines.writes.plant import load_plant
from pipelines.writes.readings import ENERGY, LINES, plan_readings, store_readings
from pipelines.writes.records import save_record

ROOT = Path(__file__).parent.parent
PUBLISHED = ROOT / "tests" / "data" / "published"
PASSWORD = "a long test password"


def require(condition, reason):
    """Skip a test that lacks a tool, except in CI, where nothing may be skipped."""
    if not condition:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def published_frame(name):
    return pd.read_csv(PUBLISHED / f"{name}.csv", dtype={"line": str}, parse_dates=["date"])


def add_plant(text):
    with change_set(channel=Channel.COMMAND) as changes:
        return load_plant(tomllib.loads(text), changes=changes)


def add_readings(table, frame, **options):
    with change_set(channel=Channel.COMMAND) as changes:
        return store_readings(plan_readings(table, frame, **options), changes=changes)


def add(record):
    with change_set(channel=Channel.COMMAND) as changes:
        save_record(record, changes=changes)
    return record


def load_published():
    add_plant((PUBLISHED / "plant.toml").read_text())
    add_readings(LINES, published_frame("lines"))
    add_readings(ENERGY, published_frame("energy"))
    return Section.objects.get(code="D1")


def make_user(role, *sections, username=None):
    """An account with a role, or "admin" for a superuser, or None for no role at all."""
    username = username or str(role or "nobody")
    user = User.objects.create_user(
        username,
        f"{username}@example.org",
        PASSWORD,
        is_superuser=role == "admin",
        is_staff=role in ("admin", "engineer"),
    )
    if role and role != "admin":
        user.groups.add(Group.objects.get(name=role))
    Profile.objects.create(user=user).sections.set(sections)
    return user
