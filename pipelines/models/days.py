"""Results for each logged day. A row uses only what was logged up to its day."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from pipelines.models.base import figure, reason_code
from pipelines.models.plant import Line, Section


class DiameterDay(models.Model):
    section = models.ForeignKey(
        Section, models.CASCADE, db_index=False, related_name="+", verbose_name=_("section")
    )
    date = models.DateField(_("date"))
    hours = figure(_("hours"))
    diameter_m = figure(_("diameter that day, m"))
    diameter_reason = reason_code(_("why no diameter"))
    reference_diameter_m = figure(_("reference diameter, m"))
    diameter_estimate_m = figure(_("estimated diameter, m"))
    drop_pct = figure(_("drop, %"))
    drop_error_pct = figure(_("standard error of the drop, %"))
    drop_reason = reason_code(_("why no drop"))
    cleaning_due = models.BooleanField(_("cleaning due"), null=True)
    due_date = models.DateField(_("due date"), null=True, blank=True)
    due_earliest = models.DateField(_("due at the earliest"), null=True, blank=True)
    due_latest = models.DateField(_("due at the latest"), null=True, blank=True)
    forecast_reason = reason_code(_("why no due date"))
    suspect = models.BooleanField(_("suspect"), default=False)
    suspect_value = models.CharField(_("suspect value"), max_length=30, blank=True, default="")
    suspect_reason = reason_code(_("why suspect"))
    blind = models.BooleanField(_("alert is blind"), default=False)

    class Meta:
        abstract = True


class SectionDay(DiameterDay):
    capacity_loss_pct = figure(_("capacity loss, %"))
    capacity_note = reason_code(_("note on the capacity loss"))
    nominal_diameter_m = figure(_("nominal diameter, m"))
    turnover_kt_km = figure(_("turnover, thousand t·km"))
    viscosity_mm2_s = figure(_("viscosity, mm²/s"))
    energy_kwh = figure(_("electricity, kWh"))
    efficiency = figure(_("efficiency"))
    efficiency_reason = reason_code(_("why no efficiency"))
    nominal_efficiency = figure(_("nominal efficiency"))
    nominal_efficiency_reason = reason_code(_("why no nominal efficiency"))
    ideal_efficiency = figure(_("efficiency against an ideal pipeline"))
    ideal_efficiency_reason = reason_code(_("why no efficiency against an ideal pipeline"))
    reversed_flow = models.BooleanField(_("reversed flow"), default=False)

    class Meta:
        verbose_name = _("section's day")
        verbose_name_plural = _("sections' days")
        constraints = [models.UniqueConstraint(fields=["section", "date"], name="sectionday_unique")]

    def __str__(self) -> str:
        return f"{self.section} {self.date}"


class LineDay(DiameterDay):
    line = models.ForeignKey(Line, models.CASCADE, db_index=False, related_name="+", verbose_name=_("line"))

    class Meta:
        verbose_name = _("line's day")
        verbose_name_plural = _("lines' days")
        constraints = [models.UniqueConstraint(fields=["section", "date", "line"], name="lineday_unique")]

    def __str__(self) -> str:
        return f"{self.line} {self.date}"


class DetectedCleaning(models.Model):
    """A rise in diameter that no logged cleaning explains. Its id lasts while its start does."""

    section = models.ForeignKey(Section, models.CASCADE, related_name="+", verbose_name=_("section"))
    line = models.ForeignKey(
        Line, models.CASCADE, null=True, blank=True, related_name="+", verbose_name=_("line")
    )
    start = models.DateField(_("start"))
    end = models.DateField(_("end"))
    gain_pct = figure(_("diameter gained, %"))

    class Meta:
        verbose_name = _("detected cleaning")
        verbose_name_plural = _("detected cleanings")
        ordering = ["section_id", "start", "id"]

    def __str__(self) -> str:
        return f"{self.line or self.section} {self.start}"
