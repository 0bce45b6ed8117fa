"""Fitted energy models, and what cleanings saved."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from pipelines.models.base import figure, reason_code
from pipelines.models.cleanings import CLEANING_KINDS, Cleaning
from pipelines.models.plant import Line, Section


class EnergyModel(models.Model):
    """W = β_P·P + β_ν·ν + β_d·d + β₀, fitted to the days from `first_day` to `last_day`.

    `analytics.energy_model.EnergyModel` describes `statistics`.
    """

    section = models.ForeignKey(Section, models.CASCADE, related_name="+", verbose_name=_("section"))
    first_day = models.DateField(_("from"))
    last_day = models.DateField(_("to"))
    days = models.PositiveIntegerField(_("usable days"))
    beta_0 = figure("β₀")
    beta_turnover = figure("β_P")
    beta_viscosity = figure("β_ν")
    beta_diameter = figure("β_d")
    elasticity = figure(_("elasticity"))
    usable = models.BooleanField(_("usable"))
    reason = reason_code(_("why not usable"))
    statistics = models.JSONField(_("statistics"), default=dict)

    class Meta:
        verbose_name = _("energy model")
        verbose_name_plural = _("energy models")
        ordering = ["section_id", "last_day", "id"]

    def __str__(self) -> str:
        return f"{self.section} {self.first_day} – {self.last_day}"


class Saving(models.Model):
    """The cycle of a logged cleaning. `analytics.savings.Cycle` describes `working` and `errors`."""

    section = models.ForeignKey(Section, models.CASCADE, related_name="+", verbose_name=_("section"))
    cleaning = models.OneToOneField(
        Cleaning, models.CASCADE, related_name="saving", verbose_name=_("cleaning")
    )
    model = models.ForeignKey(
        EnergyModel, models.SET_NULL, null=True, blank=True, related_name="+", verbose_name=_("energy model")
    )
    start = models.DateField(_("start"))
    end = models.DateField(_("cycle's last day"))
    kind = models.CharField(_("kind"), max_length=20, choices=CLEANING_KINDS)
    closed = models.BooleanField(_("closed"))
    saved_kwh = figure(_("saved, kWh"))
    saved_low_kwh = figure(_("saved at least, kWh"))
    saved_high_kwh = figure(_("saved at most, kWh"))
    hydraulic_kwh = figure(_("hydraulic ceiling, kWh"))
    accumulated_kwh = figure(_("accumulated, kWh"))
    reason = reason_code(_("why no saving"))
    warnings = models.JSONField(_("warnings"), default=list)
    working = models.JSONField(_("working"), default=dict)
    errors = models.JSONField(_("errors by cause, kWh"), default=dict)
    number = models.PositiveIntegerField(_("cycle's number"), default=0)
    method = models.CharField(_("credited by"), max_length=20, blank=True, default="")
    regression_kwh = figure(_("by the published method, kWh"))
    balance_kwh = figure(_("by the head balance, kWh"))
    balance_low_kwh = figure(_("by the head balance at least, kWh"))
    balance_high_kwh = figure(_("by the head balance at most, kWh"))

    class Meta:
        verbose_name = _("saving")
        verbose_name_plural = _("savings")
        ordering = ["section_id", "start", "id"]

    def __str__(self) -> str:
        return f"{self.section} {self.start} – {self.end}"


class SavingDay(models.Model):
    """A calendar day's share of the savings, so that any period can be added up."""

    section = models.ForeignKey(
        Section, models.CASCADE, db_index=False, related_name="+", verbose_name=_("section")
    )
    date = models.DateField(_("date"))
    trend_diameter_m = figure(_("diameter's trend, m"))
    base_diameter_m = figure(_("diameter without cleaning, m"))
    saved_kwh = figure(_("saved, kWh"))
    hydraulic_kwh = figure(_("hydraulic ceiling, kWh"))
    error_share = figure(_("share of the cycle's error"))
    energy_kwh = figure(_("electricity, kWh"))
    wax_kwh = figure(_("cost of wax, kWh"))

    class Meta:
        verbose_name = _("day's saving")
        verbose_name_plural = _("days' savings")
        constraints = [models.UniqueConstraint(fields=["section", "date"], name="savingday_unique")]

    def __str__(self) -> str:
        return f"{self.section} {self.date}"


class BalanceDay(models.Model):
    """The head balance of one line on a calendar day. `cycle` is the number of the Saving that it is in."""

    section = models.ForeignKey(
        Section, models.CASCADE, db_index=False, related_name="+", verbose_name=_("section")
    )
    line = models.ForeignKey(Line, models.CASCADE, db_index=False, related_name="+", verbose_name=_("line"))
    date = models.DateField(_("date"))
    cycle = models.PositiveIntegerField(_("cycle's number"), null=True, blank=True)
    trend_diameter_m = figure(_("diameter's trend, m"))
    base_diameter_m = figure(_("diameter without cleaning, m"))
    friction_head_m = figure(_("friction head, m"))
    exponent = figure(_("exponent of the diameter"))
    saved_head_m = figure(_("saved head, m"))
    throttled_m = figure(_("throttled head, m"))
    pump_head_m = figure(_("pumps' head, m"))
    energy_kwh = figure(_("electricity, kWh"))
    marginal_cost = figure(_("factor for variable speed"))
    hydraulic_kwh = figure(_("hydraulic ceiling, kWh"))
    balance_kwh = figure(_("by the head balance, kWh"))
    saved_kwh = figure(_("saved, kWh"))
    error_share = figure(_("share of the cycle's error"))
    wax_kwh = figure(_("cost of wax, kWh"))

    class Meta:
        verbose_name = _("day's head balance")
        verbose_name_plural = _("days' head balances")
        constraints = [models.UniqueConstraint(fields=["section", "date", "line"], name="balanceday_unique")]

    def __str__(self) -> str:
        return f"{self.line} {self.date}"
