"""Drafts, which come and go, and issued reports, which `pipelines.reports.guards` keeps for ever."""

import json

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from analytics._method import FIRST_METHOD_VERSION
from pipelines.models.base import one_of
from pipelines.reports.periods import Period
from pipelines.roles import STAFF_ROLES, Role


class ReportKind(models.TextChoices):
    SAVINGS = "savings", _("Energy-saving measures")
    NORMS = "norms", _("Consumption norms")
    POTENTIAL = "potential", _("Savings potential and annual target")


class Dated(models.Model):
    first_day = models.DateField(_("from"))
    last_day = models.DateField(_("to"))

    class Meta:
        abstract = True

    @property
    def period(self) -> Period:
        return Period(self.first_day, self.last_day)


class Draft(Dated):
    written_by = (Role.ENGINEER, Role.APPROVER)

    kind = models.CharField(_("kind"), max_length=20, choices=ReportKind)
    prepared_at = models.DateTimeField(_("prepared at"), default=timezone.now)
    prepared_by = models.CharField(_("prepared by"), max_length=200, blank=True)  # empty: by the schedule
    figures = models.TextField()  # JSON as text, since PostgreSQL would reorder its keys
    figures_sha256 = models.CharField(_("SHA-256 of the figures"), max_length=64)
    sources_sha256 = models.CharField(max_length=64)  # tells cheaply whether anything has changed since

    class Meta:
        verbose_name = _("draft report")
        verbose_name_plural = _("draft reports")
        ordering = ["-last_day", "-first_day", "-kind"]
        constraints = [
            models.UniqueConstraint(fields=["kind", "first_day", "last_day"], name="draft_unique"),
            one_of("kind", ReportKind.values),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {self.period.name}"

    def get_absolute_url(self) -> str:
        return reverse("report-draft", args=[self.pk])


class Report(Dated):
    """An issued report. Its `sha256` is that of `record`, which names every frozen input by its own."""

    read_by = (*STAFF_ROLES, Role.MINISTRY)
    written_by = (Role.APPROVER,)

    number = models.CharField(_("report number"), max_length=30, unique=True)
    kind = models.CharField(_("kind"), max_length=20, choices=ReportKind)
    revision = models.PositiveSmallIntegerField(_("revision"), default=0)
    revises = models.OneToOneField(
        "self", models.PROTECT, null=True, blank=True, related_name="revised_by", verbose_name=_("revises")
    )
    reason = models.TextField(_("reason for the revision"), blank=True)
    issued_at = models.DateTimeField(_("issued at"))
    issued_by = models.CharField(_("issued by"), max_length=200)  # as text, so that it outlives the account
    software_version = models.CharField(_("software version"), max_length=60)
    sha256 = models.CharField("SHA-256", max_length=64)
    record = models.TextField()
    files = models.JSONField(_("files"))  # the SHA-256 of each, by language and format
    credited = models.JSONField(default=list)  # savings by section and period, which later reports adjust

    class Meta:
        verbose_name = _("issued report")
        verbose_name_plural = _("issued reports")
        ordering = ["-last_day", "-id"]
        default_permissions = ("add", "view")
        constraints = [
            models.UniqueConstraint(
                fields=["kind", "first_day", "last_day", "revision"], name="report_unique"
            ),
            one_of("kind", ReportKind.values),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("report", args=[self.number])

    @property
    def method_version(self) -> int | None:
        """None where the record cannot be read, which verifying reports."""
        try:
            return int(json.loads(self.record).get("method_version", FIRST_METHOD_VERSION))
        except (ValueError, TypeError, AttributeError):
            return None

    @property
    def state(self) -> str:
        if hasattr(self, "revised_by"):
            return "superseded"
        return "outdated" if hasattr(self, "standing") and self.standing.outdated_at else "current"


class FrozenPart(models.Model):
    """A file or an input of issued reports, compressed. Reports that hold the same bytes share the row."""

    read_by = ()

    sha256 = models.CharField("SHA-256", max_length=64, primary_key=True)  # of the bytes before compression
    content = models.BinaryField()

    class Meta:
        verbose_name = _("frozen part of a report")
        verbose_name_plural = _("frozen parts of reports")
        default_permissions = ("view",)

    def __str__(self) -> str:
        return self.sha256


class ReportStanding(models.Model):
    """Whether later corrections bear on a report. It is kept apart, since the report itself cannot change."""

    report = models.OneToOneField(
        Report, models.CASCADE, primary_key=True, related_name="standing", verbose_name=_("issued report")
    )
    outdated_at = models.DateTimeField(_("outdated since"), null=True, blank=True)
    # By section id: the `stamp` and `digest` of the inputs last checked, and whether the figures `differ`.
    sections = models.JSONField(default=dict)
    checked_sha256 = models.CharField(
        max_length=64, default=""
    )  # of what the last check saw, to skip the next

    class Meta:
        verbose_name = _("report's standing")
        verbose_name_plural = _("reports' standing")

    def __str__(self) -> str:
        return str(self.report)


class DraftedPeriod(Dated):
    """The schedule has prepared this period's drafts, so one that is discarded does not come back."""

    class Meta:
        verbose_name = _("period drafted by the schedule")
        verbose_name_plural = _("periods drafted by the schedule")
        constraints = [models.UniqueConstraint(fields=["first_day", "last_day"], name="draftedperiod_unique")]

    def __str__(self) -> str:
        return self.period.name
