"""The daily log. Readings are the truth: every result can be rebuilt from them."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from pipelines.models.base import EARLIEST_DATE, LATEST_DATE, Input, figure, unique_with_empty, within
from pipelines.models.history import ChangeSet
from pipelines.models.plant import Line, Section
from pipelines.models.pumps import PumpUnit
from pipelines.roles import Role

# What no oil pipeline can log. They are wide on purpose: a value that is merely odd is stored and
# marked suspect. A day has 25 hours when the clocks go back.
LINE_LIMITS = {
    "hours": (0, 25),
    "flow_m3_s": (0, 50),
    "density_kg_m3": (500, 1200),
    "viscosity_mm2_s": (0.1, 20_000),
    "friction_head_m": (0, 50_000),
    "total_head_m": (0, 50_000),
    "inlet_head_m": (0, 5000),
    "outlet_head_m": (0, 5000),
    "side_flow_t": (-2_000_000, 2_000_000),
    "side_head_m": (0, 5000),
    "turnover_kt_km": (0, 50_000_000),
    "start_pressure_mpa": (0, 40),
    "end_pressure_mpa": (0, 40),
}
ENERGY_LIMITS = {"energy_kwh": (0, 100_000_000), "hours": (0, 25), "head_m": (0, 5000)}


class Reading(Input):
    written_by = (Role.OPERATOR, Role.ENGINEER)

    section = models.ForeignKey(
        Section, models.PROTECT, db_index=False, related_name="+", verbose_name=_("section")
    )
    date = models.DateField(_("date"))
    created_in = models.ForeignKey(
        ChangeSet, models.PROTECT, editable=False, related_name="+", verbose_name=_("logged in")
    )
    # Rises with each correction, so that an editor can tell that someone else got there first.
    version = models.PositiveIntegerField(_("version"), default=1, editable=False)

    class Meta:
        abstract = True


class LineReading(Reading):
    line = models.ForeignKey(
        Line, models.PROTECT, db_index=False, related_name="readings", verbose_name=_("line")
    )
    hours = models.FloatField(_("hours"), default=24)
    flow_m3_s = figure(_("flow, m³/s"))
    density_kg_m3 = figure(_("density, kg/m³"))
    viscosity_mm2_s = figure(_("viscosity, mm²/s"))
    friction_head_m = figure(_("friction head, m"))
    total_head_m = figure(_("total head loss, m"))
    inlet_head_m = figure(_("inlet head, m"))
    outlet_head_m = figure(_("outlet head, m"))
    side_flow_t = figure(_("side delivery, t"))
    side_head_m = figure(_("side delivery head, m"))
    turnover_kt_km = figure(_("turnover, thousand t·km"))
    start_pressure_mpa = figure(_("start pressure, MPa"))
    end_pressure_mpa = figure(_("end pressure, MPa"))

    class Meta:
        verbose_name = _("line reading")
        verbose_name_plural = _("line readings")
        indexes = [models.Index(fields=["section", "date"])]
        constraints = [
            models.UniqueConstraint(fields=["line", "date"], name="linereading_unique"),
            within("date", EARLIEST_DATE, LATEST_DATE),
            *(within(field, *limits) for field, limits in LINE_LIMITS.items()),
            models.CheckConstraint(
                condition=Q(hours=0, flow_m3_s=0)
                | Q(hours__gt=0, flow_m3_s__gt=0)
                | Q(flow_m3_s__isnull=True),
                name="linereading_flows_while_pumping",
            ),
            models.CheckConstraint(
                condition=Q(start_pressure_mpa__isnull=True, end_pressure_mpa__isnull=True)
                | Q(start_pressure_mpa__isnull=False, end_pressure_mpa__isnull=False),
                name="linereading_pressures_in_pairs",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.line} {self.date}"


class EnergyReading(Reading):
    unit = models.ForeignKey(
        PumpUnit,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="readings",
        verbose_name=_("pump unit"),
        help_text=_("Empty: the section's total."),
    )
    energy_kwh = models.FloatField(_("electricity, kWh"))
    hours = figure(_("hours"))
    head_m = figure(_("head, m"))

    class Meta:
        verbose_name = _("energy reading")
        verbose_name_plural = _("energy readings")
        constraints = [
            *unique_with_empty("section", "date", optional="unit", message=_("This day is already logged.")),
            within("date", EARLIEST_DATE, LATEST_DATE),
            *(within(field, *limits) for field, limits in ENERGY_LIMITS.items()),
        ]

    def __str__(self) -> str:
        return f"{self.unit or self.section} {self.date}"
