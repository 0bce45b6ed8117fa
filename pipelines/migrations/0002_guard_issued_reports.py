from typing import Any

from django.db import migrations

from pipelines.reports import guards


def install(_apps: Any, editor: Any) -> None:
    guards.install(editor.connection)


def remove(_apps: Any, editor: Any) -> None:
    guards.remove(editor.connection)


class Migration(migrations.Migration):
    dependencies = [("pipelines", "0001_initial")]
    operations = [migrations.RunPython(install, remove)]
