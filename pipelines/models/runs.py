"""When each section was recomputed, and whether it is up to date."""

from django.db import models
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from pipelines.models.plant import Section

STALE = models.Q(computed_version__lt=F("input_version"))


class SectionState(models.Model):
    """Stale sections are rows, so a lost broker or a killed worker costs only time."""

    section = models.OneToOneField(
        Section, models.CASCADE, primary_key=True, related_name="state", verbose_name=_("section")
    )
    input_version = models.PositiveBigIntegerField(_("version of the inputs"), default=1)
    computed_version = models.PositiveBigIntegerField(_("version of the results"), default=0)
    failed_version = models.PositiveBigIntegerField(_("version that failed"), default=0)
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


class StoredDigest(models.Model):
    """Fingerprints of the rows stored in a daily result table, so that unchanged days are not rewritten."""

    read_by = ()

    section = models.ForeignKey(Section, models.CASCADE, related_name="+", verbose_name=_("section"))
    table = models.CharField(_("table"), max_length=40)
    digests = models.BinaryField()

    class Meta:
        verbose_name = _("digest of stored results")
        verbose_name_plural = _("digests of stored results")
        constraints = [models.UniqueConstraint(fields=["section", "table"], name="storeddigest_unique")]

    def __str__(self) -> str:
        return f"{self.section} {self.table}"


class Trigger(models.TextChoices):
    NIGHTLY = "nightly", _("nightly")
    COMMAND = "command", _("command")
    CHANGE = "change", _("new data")


class Run(models.Model):
    trigger = models.CharField(_("started by"), max_length=10, choices=Trigger)
    # Unique, so that two schedulers, or a repeated hour, start one run a night.
    night = models.DateField(_("night"), null=True, blank=True, unique=True)
    started_at = models.DateTimeField(_("started"), default=timezone.now)
    finished_at = models.DateTimeField(_("finished"), null=True, blank=True)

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
    run = models.ForeignKey(Run, models.CASCADE, related_name="sections", verbose_name=_("recompute"))
    section = models.ForeignKey(Section, models.CASCADE, related_name="+", verbose_name=_("section"))
    outcome = models.CharField(_("outcome"), max_length=10, choices=Outcome, default="waiting", db_index=True)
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
