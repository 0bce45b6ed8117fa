"""When each section was recomputed, and whether it is up to date."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from pipelines.models.plant import Section


class SectionState(models.Model):
    """Whether a section's results follow from its inputs. Writers and recomputes lock this row."""

    section = models.OneToOneField(
        Section, models.CASCADE, primary_key=True, related_name="state", verbose_name=_("section")
    )
    input_version = models.PositiveBigIntegerField(_("version of the inputs"), default=1)
    computed_version = models.PositiveBigIntegerField(_("version of the results"), default=0)
    computed_at = models.DateTimeField(_("recomputed"), null=True, blank=True)
    error = models.TextField(_("error"), blank=True)
    last_day = models.DateField(_("last day logged"), null=True, blank=True)
    # Each stage's headline figures, by stage, so that a list of sections need not read their days.
    summary = models.JSONField(_("summary"), default=dict)

    class Meta:
        verbose_name = _("section's state")
        verbose_name_plural = _("sections' states")

    def __str__(self) -> str:
        return str(self.section)

    @property
    def stale(self) -> bool:
        return self.computed_version < self.input_version


class Memo(models.Model):
    """What one recompute leaves to spare the next some work. Deleting it costs only time."""

    read_by = ()

    section = models.ForeignKey(Section, models.CASCADE, related_name="+", verbose_name=_("section"))
    name = models.CharField(_("name"), max_length=60)
    code_digest = models.CharField(max_length=64)
    content = models.BinaryField()

    class Meta:
        verbose_name = _("recompute memo")
        verbose_name_plural = _("recompute memos")
        constraints = [models.UniqueConstraint(fields=["section", "name"], name="memo_unique")]

    def __str__(self) -> str:
        return f"{self.section} {self.name}"


class Trigger(models.TextChoices):
    NIGHTLY = "nightly", _("nightly")
    COMMAND = "command", _("command")
    CHANGE = "change", _("new data")


class Run(models.Model):
    trigger = models.CharField(_("started by"), max_length=10, choices=Trigger)
    # Unique, so that two schedulers, or a repeated hour, start one run a night.
    night = models.DateField(_("night"), null=True, blank=True, unique=True)
    started_at = models.DateTimeField(_("started"), default=timezone.now)
    finished_at = models.DateTimeField(_("finished"), null=True, blank=True, db_index=True)

    class Meta:
        verbose_name = _("recompute")
        verbose_name_plural = _("recomputes")
        ordering = ["-id"]
        indexes = [models.Index(fields=["trigger", "-id"])]

    def __str__(self) -> str:
        return f"{timezone.localtime(self.started_at):%Y-%m-%d %H:%M} {self.get_trigger_display()}"


class Outcome(models.TextChoices):
    WAITING = "waiting", _("waiting")
    DONE = "done", _("done")
    FAILED = "failed", _("failed")


class SectionRun(models.Model):
    """Waiting work is a row, so a lost broker or a killed worker costs only time."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="sections", verbose_name=_("recompute"))
    section = models.ForeignKey(Section, models.CASCADE, related_name="+", verbose_name=_("section"))
    outcome = models.CharField(_("outcome"), max_length=10, choices=Outcome, default="waiting", db_index=True)
    queued_at = models.DateTimeField(_("queued"), null=True, blank=True)
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    seconds = models.FloatField(_("seconds"), null=True, blank=True)
    error = models.TextField(_("error"), blank=True)
    # The model as fitted then. The models table follows corrections; this record does not.
    fitted_model = models.JSONField(_("fitted model"), null=True, blank=True)

    class Meta:
        verbose_name = _("section's recompute")
        verbose_name_plural = _("sections' recomputes")
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["run", "section"], name="sectionrun_unique")]

    def __str__(self) -> str:
        return f"{self.section} {self.run}"
