"""What people enter for reports: their wording, signatories, approved norms and targets."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from pipelines.formats import format_day
from pipelines.models.base import (
    EARLIEST_DATE,
    LATEST_DATE,
    Input,
    one_of,
    span_constraints,
    unique_with_empty,
    within,
)
from pipelines.models.plant import optional_section
from pipelines.roles import Role


class ReportInput(Input):
    """Reports read these, and no recompute does."""

    written_by = (Role.ENGINEER, Role.APPROVER)

    class Meta:
        abstract = True

    def affected_section_ids(self) -> list[int]:
        return []


class ReportSettings(ReportInput):
    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    details = models.TextField(
        _("enterprise details"),
        max_length=600,
        blank=True,
        help_text=_("Printed under the enterprise's name: its address, registration numbers and the like."),
    )
    recipient = models.TextField(_("submitted to"), max_length=400, blank=True)
    savings_title = models.CharField(_("title of the savings report"), max_length=250, blank=True)
    norms_title = models.CharField(_("title of the norms report"), max_length=250, blank=True)
    potential_title = models.CharField(_("title of the potential report"), max_length=250, blank=True)
    cleanings_row_code = models.CharField(_("row code of cleanings"), max_length=12, blank=True)
    pumps_row_code = models.CharField(_("row code of work on pumps"), max_length=12, blank=True)
    total_row_code = models.CharField(_("row code of the total saving"), max_length=12, blank=True)
    norms_row_code = models.CharField(
        _("row code of oil transport"), max_length=12, blank=True, default="4120"
    )
    monthly_drafts = models.BooleanField(_("prepare drafts when a month ends"), default=True)
    quarterly_drafts = models.BooleanField(_("prepare drafts when a quarter ends"), default=True)
    yearly_drafts = models.BooleanField(_("prepare drafts when a year ends"), default=True)

    class Meta:
        verbose_name = _("report settings")
        verbose_name_plural = _("report settings")
        constraints = [within("id", 1, 1)]

    def __str__(self) -> str:
        return str(_("report settings"))

    @classmethod
    def current(cls) -> "ReportSettings":
        return cls.objects.first() or cls()


class Signatory(ReportInput):
    position = models.CharField(_("job title"), max_length=120)
    name = models.CharField(_("initials and surname"), max_length=120, blank=True)
    order = models.PositiveSmallIntegerField(_("place in the signature block"), default=1)

    class Meta:
        verbose_name = _("signatory")
        verbose_name_plural = _("signatories")
        ordering = ["order", "id"]
        constraints = [within("order", 1, 99)]

    def __str__(self) -> str:
        return f"{self.position} {self.name}".strip()


class ApprovedNorm(ReportInput):
    """Where two cover a day, a section's own holds over the general one, and then the later start."""

    section = optional_section(_("Empty: every section that has no norm of its own."), related_name="+")
    start = models.DateField(_("valid from"))
    end = models.DateField(_("valid through"), null=True, blank=True)
    kwh_per_kt_km = models.FloatField(_("norm, kWh per thousand t·km"))
    document = models.CharField(_("approving document"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("approved norm")
        verbose_name_plural = _("approved norms")
        ordering = ["start", "id"]
        constraints = [
            *unique_with_empty("start", optional="section", message=_("A norm already starts on this day.")),
            *span_constraints(),
            within("kwh_per_kt_km", 0.01, 1000),
        ]

    def __str__(self) -> str:
        days = f"{format_day(self.start)} – {format_day(self.end) if self.end else '…'}"
        return f"{self.section or _('All sections')}, {days}"


class TargetUnit(models.TextChoices):
    TCE = "tce", _("tce")
    THOUSAND_KWH = "thousand_kwh", _("thousand kWh")


class SavingsTarget(ReportInput):
    """What the enterprise is to save in a year by cleanings and work on pumps."""

    year = models.PositiveSmallIntegerField(_("year"), unique=True)
    amount = models.FloatField(_("saving to be made"))
    unit = models.CharField(_("unit of measure"), max_length=20, choices=TargetUnit, default="tce")

    class Meta:
        verbose_name = _("year's savings target")
        verbose_name_plural = _("years' savings targets")
        ordering = ["year"]
        constraints = [
            within("year", EARLIEST_DATE.year, LATEST_DATE.year),
            within("amount", 0.001, 10**9),
            one_of("unit", TargetUnit.values),
        ]

    def __str__(self) -> str:
        return str(self.year)
