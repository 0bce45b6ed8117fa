"""Keeps what does not go through our own commands off the SQLite file that a move to PostgreSQL left."""

from importlib import import_module

import django
from django.apps import apps

# Django's own, and django-axes'. `shell` and `dumpdata` stay open, for looking into the old file.
WRITING_COMMANDS = ("axes_reset", "changepassword", "createsuperuser", "flush", "loaddata", "migrate")


def refuse_abandoned_database() -> None:
    if not apps.ready:
        django.setup()
    if warning := import_module("pipelines.backup._moved").abandoned_warning():
        raise SystemExit(warning)
