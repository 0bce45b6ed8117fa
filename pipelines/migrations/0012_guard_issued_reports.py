from typing import Any

from django.db import migrations

from pipelines.reports import guards


def install(_apps: Any, editor: Any) -> None:
    guards.install(editor.connection)


def remove(_apps: Any, editor: Any) -> None:
    guards.remove(editor.connection)


class Migration(migrations.Migration):
    dependencies = [("pipelines", "0011_frozenpart_report_draft_draftedperiod_reportstanding_and_more")]
    operations = [migrations.RunPython(install, remove)]
