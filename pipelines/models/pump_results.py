"""What the recompute finds out about pumps, and about where the electricity goes."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from pipelines.models.base import figure, reason_code
from pipelines.models.plant import Line, Section
from pipelines.models.pumps import PumpEvent, PumpUnit


class UnitResult(models.Model):
    section = models.ForeignKey(
        Section, models.CASCADE, db_index=False, related_name="+", verbose_name=_("section")
    )
    unit = models.ForeignKey(
        PumpUnit, models.CASCADE, db_index=False, related_name="+", verbose_name=_("pump unit")
    )

    class Meta:
        abstract = True


class PumpDay(UnitResult):
    """A unit's running day. The loss is the estimate from the days up to it, not that day's alone."""

    date = models.DateField(_("date"))
    efficiency = figure(_("efficiency"))
    passport_efficiency = figure(_("passport efficiency"))
    loss_pct = figure(_("loss of efficiency, %"))
    hours = figure(_("hours"))
    saved_kwh = figure(_("saved by an overhaul, kWh"))
    reason = reason_code(_("why a figure is missing"))

    class Meta:
        verbose_name = _("pump unit's day")
        verbose_name_plural = _("pump units' days")
        constraints = [models.UniqueConstraint(fields=["section", "date", "unit"], name="pumpday_unique")]

    def __str__(self) -> str:
        return f"{self.unit} {self.date}"


class PumpState(UnitResult):
    """A unit as of its section's last logged day. Annual figures are at the last year's rate of use."""

    last_run = models.DateField(_("last ran"), null=True, blank=True)
    loss_pct = figure(_("loss of efficiency, %"))
    loss_error_pct = figure(_("half of the loss's 90 % range, points"))
    wear_pct_per_1000_h = figure(_("wear, points per 1000 hours"))
    running_hours = figure(_("running hours in the log"))
    hours_since_work = figure(_("running hours since the last overhaul"))
    outside_curve_days = models.PositiveSmallIntegerField(_("days outside the curve in a year"), default=0)
    annual_energy_kwh = figure(_("electricity in a year, kWh"))
    annual_waste_kwh = figure(_("wasted in a year, kWh"))
    reason = reason_code(_("why a figure is missing"))

    annual_waste_cost: float | None = None  # not stored, as it follows the tariff of the day

    class Meta:
        verbose_name = _("pump unit's condition")
        verbose_name_plural = _("pump units' condition")
        constraints = [models.UniqueConstraint(fields=["section", "unit"], name="pumpstate_unique")]

    def __str__(self) -> str:
        return str(self.unit)

    @property
    def worn(self) -> bool:
        limit_pct = self.section.pump_loss_alert_pct
        return self.loss_pct is not None and limit_pct is not None and self.loss_pct > limit_pct


class PumpGain(UnitResult):
    """What logged work gained, or, without an event, a step in efficiency that nothing explains."""

    date = models.DateField(_("date"))
    event = models.ForeignKey(
        PumpEvent,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("pump overhaul or impeller change"),
    )
    loss_before_pct = figure(_("loss before, %"))
    loss_after_pct = figure(_("loss after, %"))
    gain_pct = figure(_("gain, points"))
    gain_error_pct = figure(_("half of the gain's 90 % range, points"))
    credited_to = models.DateField(_("credited to"), null=True, blank=True)
    saved_kwh = figure(_("saved, kWh"))
    saved_low_kwh = figure(_("saved at least, kWh"))
    saved_high_kwh = figure(_("saved at most, kWh"))
    provisional = models.BooleanField(_("provisional"), default=False)
    reason = reason_code(_("why no saving"))

    class Meta:
        verbose_name = _("pump unit's gain")
        verbose_name_plural = _("pump units' gains")
        ordering = ["section_id", "date", "unit_id"]
        constraints = [models.UniqueConstraint(fields=["section", "unit", "date"], name="pumpgain_unique")]

    def __str__(self) -> str:
        return f"{self.unit} {self.date}"


class Lineup(models.Model):
    """Units of a line that ran together. Their power is N = a + b·Q, in kW with Q in m³/min."""

    section = models.ForeignKey(Section, models.CASCADE, related_name="+", verbose_name=_("section"))
    line = models.ForeignKey(Line, models.CASCADE, related_name="+", verbose_name=_("line"))
    units = models.TextField(_("pump units"))  # their codes, joined by " + "
    days = models.PositiveIntegerField(_("days"))
    first_day = models.DateField(_("first seen"))
    last_day = models.DateField(_("last seen"))
    flow_min_m3_h = models.FloatField(_("least flow, m³/h"))
    flow_mean_m3_h = models.FloatField(_("mean flow, m³/h"))
    flow_max_m3_h = models.FloatField(_("greatest flow, m³/h"))
    power_kw = models.FloatField(_("mean power, kW"))
    kwh_per_kt_km = models.FloatField(_("kWh per thousand t·km"))
    a_kw = figure(_("a, kW"))
    b_kw_per_m3_min = figure(_("b, kW per m³/min"))
    b_error_kw_per_m3_min = figure(_("standard error of b"))
    scatter_kw = figure(_("scatter, kW"))
    wear_since_pct = figure(_("change in power by wear since, %"))
    reason = reason_code(_("why a figure is missing"))
    # Then N is a power of Q, and a + b·Q is its tangent at the mean flow.
    variable_speed = models.BooleanField(_("variable speed"), default=False)

    class Meta:
        verbose_name = _("line-up")
        verbose_name_plural = _("line-ups")
        ordering = ["section_id", "line_id", "flow_mean_m3_h", "id"]

    def __str__(self) -> str:
        return f"{self.line}: {self.units}"


class Breakdown(models.Model):
    """A month's electricity on its sound days, in parts that add up to `energy_kwh`."""

    section = models.ForeignKey(
        Section, models.CASCADE, db_index=False, related_name="+", verbose_name=_("section")
    )
    date = models.DateField(_("month"))  # its first day
    days = models.PositiveSmallIntegerField(_("days"))
    energy_kwh = figure(_("electricity, kWh"))
    friction_kwh = figure(_("clean-pipe friction, kWh"))
    wax_kwh = figure(_("wax, kWh"))
    station_kwh = figure(_("station and throttling losses, kWh"))
    neighbour_kwh = figure(_("head handed on (+) or received (−), kWh"))
    pump_kwh = figure(_("pump and motor losses, kWh"))
    wear_kwh = figure(_("pump wear, kWh"))
    remainder_kwh = figure(_("remainder, kWh"))
    wax_days = models.PositiveSmallIntegerField(_("days with wax set apart"))
    wear_days = models.PositiveSmallIntegerField(_("days with wear set apart"))
    left_out_days = models.PositiveSmallIntegerField(_("days not broken down"))
    left_out_kwh = figure(_("not broken down, kWh"))

    class Meta:
        verbose_name = _("month's energy breakdown")
        verbose_name_plural = _("months' energy breakdowns")
        ordering = ["section_id", "date"]
        constraints = [models.UniqueConstraint(fields=["section", "date"], name="breakdown_unique")]

    def __str__(self) -> str:
        return f"{self.section} {self.date:%Y-%m}"
