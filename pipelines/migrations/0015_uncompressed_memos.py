from typing import Any

from django.db import migrations


def storage(kind: str) -> Any:
    """Memos are mostly doubles, which PostgreSQL compresses slowly and to little effect."""

    def run(_apps: Any, editor: Any) -> None:
        if editor.connection.vendor == "postgresql":
            editor.execute(f"ALTER TABLE pipelines_memo ALTER COLUMN content SET STORAGE {kind}")

    return run


class Migration(migrations.Migration):
    dependencies = [("pipelines", "0014_issue_orders")]
    operations = [migrations.RunPython(storage("EXTERNAL"), storage("EXTENDED"))]
