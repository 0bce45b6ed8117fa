"""The daily log. Readings are the truth: every result can be rebuilt from them."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from analytics._readings import ENERGY_TABLE, LINE_TABLE
from pipelines.models._columns import with_columns
from pipelines.models.base import EARLIEST_DATE, LATEST_DATE, Input, unique_with_empty, within
from pipelines.models.history import ChangeSet
from pipelines.models.plant import Line, Section
from pipelines.models.pumps import PumpUnit
from pipelines.roles import Role

LINE_LIMITS = LINE_TABLE.limits
ENERGY_LIMITS = ENERGY_TABLE.limits


class Reading(Input):
    """Its values are declared in `analytics._readings`, and never as fields here."""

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


@with_columns(LINE_TABLE)
class LineReading(Reading):
    line = models.ForeignKey(
        Line, models.PROTECT, db_index=False, related_name="readings", verbose_name=_("line")
    )

    class Meta:
        verbose_name = _("line reading")
        verbose_name_plural = _("line readings")
        indexes = [models.Index(fields=["section", "date"])]
        constraints = [
            models.UniqueConstraint(fields=["line", "date"], name="linereading_unique"),
            within("date", EARLIEST_DATE, LATEST_DATE),
            *(within(column.name, *column.signed_limits) for column in LINE_TABLE.columns),
            models.CheckConstraint(
                condition=Q(hours=0, flow_m3_s=0)
                | Q(hours__gt=0, flow_m3_s__gt=0)
                | Q(hours__gt=0, flow_m3_s__lt=0)
                | Q(flow_m3_s__isnull=True),
                name="linereading_flows_while_pumping",
            ),
            models.CheckConstraint(
                condition=Q(flow_m3_s__isnull=False, flow_m3_s__lt=0)
                | Q(friction_head_m__gte=0, total_head_m__gte=0, turnover_kt_km__gte=0),
                name="linereading_negative_only_in_reverse",
            ),
            models.CheckConstraint(
                condition=Q(start_pressure_mpa__isnull=True, end_pressure_mpa__isnull=True)
                | Q(start_pressure_mpa__isnull=False, end_pressure_mpa__isnull=False),
                name="linereading_pressures_in_pairs",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.line} {self.date}"


@with_columns(ENERGY_TABLE)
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
