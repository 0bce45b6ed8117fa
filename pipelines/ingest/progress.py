"""How far an import has come."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.utils.translation import pgettext_lazy


class Stage(models.TextChoices):
    READING = "reading", pgettext_lazy("import", "Reading")
    CHECKING = "checking", pgettext_lazy("import", "Checking")
    STORING = "storing", pgettext_lazy("import", "Storing")


class Progress:
    """Counts rows. Subclasses show the count."""

    stage = Stage.READING
    done = 0
    total: int | None = None

    def begin(self, stage: Stage, total: int | None) -> None:
        self.stage, self.done, self.total = stage, 0, total
        self.show()

    def advance(self, rows: int) -> None:
        self.done += rows
        self.show()

    def show(self) -> None:
        pass


class SharedProgress(Progress):
    """Shown through a small file, since no one sees a database row before the import's transaction ends."""

    def __init__(self, import_id: int) -> None:
        self.path = Path(settings.MEDIA_ROOT) / "progress" / f"import-{import_id}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        with suppress(OSError):
            self.path.unlink()

    def show(self) -> None:
        with suppress(OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.path.write_text(json.dumps({"stage": self.stage, "rows": self.done, "total": self.total}))

    def read(self) -> dict[str, Any] | None:
        """None before the work begins, or where the worker is on a machine with another home folder."""
        try:
            return dict(json.loads(self.path.read_text()))
        except (OSError, ValueError):
            return None
