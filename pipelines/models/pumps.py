"""Stations, pump types and pump units."""

from itertools import pairwise

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from analytics.inputs import PumpEventKind
from pipelines.models.base import EARLIEST_DATE, LATEST_DATE, Input, code_field, figure, one_of, within
from pipelines.models.plant import Line, Section, is_number_within

FEWEST_CURVE_POINTS = 3
CURVE_RANGES = {"flow_m3_h": (0, 100_000), "head_m": (0.1, 5000), "efficiency": (0, 1)}
PUMP_EVENT_KINDS = {
    PumpEventKind.OVERHAUL.value: _("overhaul"),
    PumpEventKind.IMPELLER.value: _("impeller change"),
}


class Station(Input):
    fixed_links = ("section",)

    section = models.ForeignKey(Section, models.CASCADE, related_name="stations", verbose_name=_("section"))
    code = code_field()
    name = models.CharField(_("name"), max_length=200, blank=True)
    km = figure(_("distance, km"), _("Along the route. The station with the greatest is the section's end."))
    elevation_m = figure(_("elevation, m"))

    class Meta:
        verbose_name = _("pump station")
        verbose_name_plural = _("pump stations")
        ordering = ["section_id", "code"]
        constraints = [
            models.UniqueConstraint(fields=["section", "code"], name="station_unique"),
            within("km", 0, 20_000),
            within("elevation_m", -3000, 6000),
        ]

    def __str__(self) -> str:
        return f"{self.section} / {self.code}"

    def clean(self) -> None:
        others = Station.objects.filter(section_id=self.section_id).exclude(pk=self.pk)
        if self.km is not None and (twin := others.filter(km=self.km).first()):
            raise ValidationError({"km": _("Station “%(code)s” is at this distance.") % {"code": twin.code}})
        empty = [name for name in ("km", "elevation_m") if getattr(self, name) is None]
        readings = self._meta.apps.get_model("pipelines", "StationReading").objects
        if empty and self.pk and readings.filter(section_id=self.section_id, station_id=self.pk).exists():
            raise ValidationError(dict.fromkeys(empty, _("The station's readings need this.")))


class PumpType(Input):
    """A passport curve, as three lists of equal length."""

    code = code_field(unique=True)
    flow_m3_h = models.JSONField(_("flows, m³/h"), help_text=_("Rising, such as [4200, 7000, 9800]."))
    head_m = models.JSONField(_("heads, m"))
    efficiency = models.JSONField(_("efficiencies"), help_text=_("As fractions, such as [0.74, 0.88, 0.74]."))

    class Meta:
        verbose_name = _("pump type")
        verbose_name_plural = _("pump types")
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code

    def affected_section_ids(self) -> list[int]:
        units = PumpUnit.objects.filter(Q(pump_type=self) | Q(events__pump_type=self))
        return list(units.order_by().values_list("section_id", flat=True).distinct())

    def clean(self) -> None:
        message = _("Give a list of at least %(count)d numbers from %(low)g to %(high)g.")
        errors = {
            field: message % {"count": FEWEST_CURVE_POINTS, "low": low, "high": high}
            for field, (low, high) in CURVE_RANGES.items()
            if not isinstance(points := getattr(self, field), list)
            or len(points) < FEWEST_CURVE_POINTS
            or not all(is_number_within(point, low, high) for point in points)
        }
        if errors:
            raise ValidationError(errors)
        if not len(self.flow_m3_h) == len(self.head_m) == len(self.efficiency):
            raise ValidationError(_("The curve needs as many heads and efficiencies as flows."))
        if any(later <= earlier for earlier, later in pairwise(self.flow_m3_h)):
            raise ValidationError({"flow_m3_h": _("The flows must rise from point to point.")})


class PumpUnit(Input):
    fixed_links = ("section",)

    section = models.ForeignKey(Section, models.CASCADE, related_name="units", verbose_name=_("section"))
    code = code_field()
    line = models.ForeignKey(Line, models.RESTRICT, related_name="units", verbose_name=_("line"))
    station = models.ForeignKey(
        Station, models.RESTRICT, null=True, blank=True, related_name="units", verbose_name=_("pump station")
    )
    pump_type = models.ForeignKey(
        PumpType, models.PROTECT, null=True, blank=True, related_name="units", verbose_name=_("pump type")
    )
    motor_efficiency = figure(_("motor efficiency"), _("A fraction. Goes with a pump type."))
    nominal_efficiency = figure(
        _("nominal efficiency"), _("A fraction, for pump and motor together, where there is no curve.")
    )
    variable_speed = models.BooleanField(_("variable speed"), default=False)
    in_parallel = models.BooleanField(
        _("in parallel"), default=False, help_text=_("With the other such units of its line and station.")
    )

    class Meta:
        verbose_name = _("pump unit")
        verbose_name_plural = _("pump units")
        ordering = ["section_id", "code"]
        constraints = [
            models.UniqueConstraint(fields=["section", "code"], name="pumpunit_unique"),
            within("motor_efficiency", 0.1, 1),
            within("nominal_efficiency", 0.1, 1),
            models.CheckConstraint(
                condition=Q(pump_type__isnull=True)
                | Q(motor_efficiency__isnull=False, nominal_efficiency__isnull=True),
                name="pumpunit_one_passport",
                violation_error_message=_(
                    "Give a pump type with a motor efficiency, or one nominal efficiency."
                ),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.section} / {self.code}"

    def clean(self) -> None:
        self.require_same_section("line", "station")


class PumpEvent(Input):
    """Work on a unit that restarts its wear trend."""

    section = models.ForeignKey(Section, models.CASCADE, related_name="+", verbose_name=_("section"))
    unit = models.ForeignKey(PumpUnit, models.CASCADE, related_name="events", verbose_name=_("pump unit"))
    date = models.DateField(_("date"), help_text=_("The first day after the work."))
    kind = models.CharField(_("kind"), max_length=20, choices=PUMP_EVENT_KINDS, default="overhaul")
    pump_type = models.ForeignKey(
        PumpType,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("new passport curve"),
        help_text=_("Only where a new impeller has another curve."),
    )
    cost = figure(_("cost"))
    note = models.TextField(_("note"), blank=True, max_length=2000)

    class Meta:
        verbose_name = _("pump overhaul or impeller change")
        verbose_name_plural = _("pump overhauls and impeller changes")
        ordering = ["section_id", "date", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["unit", "date"],
                name="pumpevent_unique",
                violation_error_message=_("Work on this unit is already logged for this day."),
            ),
            one_of("kind", PUMP_EVENT_KINDS),
            within("date", EARLIEST_DATE, LATEST_DATE),
            within("cost", 0, 10**15),
        ]

    def __str__(self) -> str:
        return f"{self.unit} {self.date}"

    def clean(self) -> None:
        self.require_same_section("unit")
        if self.pump_type_id and self.kind != PumpEventKind.IMPELLER:
            raise ValidationError({"pump_type": _("Only an impeller change brings a new curve.")})
        if self.pump_type_id and self.unit_id and not self.unit.pump_type_id:
            raise ValidationError({"pump_type": _("Give the unit its first pump type before changing it.")})
