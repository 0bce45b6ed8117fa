"""How far an import has come."""

from django.db import models
from django.utils.translation import gettext_lazy as _


class Stage(models.TextChoices):
    READING = "reading", _("Reading")
    CHECKING = "checking", _("Checking")
    STORING = "storing", _("Storing")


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
