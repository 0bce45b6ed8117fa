"""What station readings come to, day by day. Stations are named by their codes, and heads are in metres."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from pipelines.models.base import figure, reason_code
from pipelines.models.plant import Line, Section


class LineResult(models.Model):
    section = models.ForeignKey(
        Section, models.CASCADE, db_index=False, related_name="+", verbose_name=_("section")
    )
    line = models.ForeignKey(Line, models.CASCADE, db_index=False, related_name="+", verbose_name=_("line"))
    date = models.DateField(_("date"))

    class Meta:
        abstract = True


class ReducedDay(LineResult):
    """A line's day by its stations. Where one was `typed` too, that one is used."""

    readings = models.PositiveIntegerField(_("times logged"), default=0)
    hours = figure(_("hours"))
    flow_m3_s = figure(_("flow, m³/s"))
    density_kg_m3 = figure(_("density, kg/m³"))
    viscosity_mm2_s = figure(_("viscosity, mm²/s"))
    friction_head_m = figure(_("friction head, m"))
    total_head_m = figure(_("total head loss, m"))
    inlet_head_m = figure(_("inlet head, m"))
    outlet_head_m = figure(_("outlet head, m"))
    diameter_m = figure(_("diameter that day, m"))
    diameter_reason = reason_code(_("why no diameter"))
    typed = models.BooleanField(_("typed as a line reading too"), default=False)
    disagreement = reason_code(_("typed value that disagrees"))
    typed_value = figure(_("value as typed"))

    class Meta:
        verbose_name = _("day by station readings")
        verbose_name_plural = _("days by station readings")
        constraints = [models.UniqueConstraint(fields=["section", "date", "line"], name="reducedday_unique")]

    def __str__(self) -> str:
        return f"{self.line} {self.date}"


class SpanDay(LineResult):
    position = models.PositiveSmallIntegerField(_("place along the line"))
    from_station = models.CharField(_("from station"), max_length=40)
    to_station = models.CharField(_("to station"), max_length=40)
    diameter_m = figure(_("diameter that day, m"))
    diameter_reason = reason_code(_("why no diameter"))
    diameter_estimate_m = figure(_("estimated diameter, m"))
    reference_diameter_m = figure(_("reference diameter, m"))
    drop_pct = figure(_("drop, %"))
    friction_head_m = figure(_("friction head, m"))
    readings = models.PositiveIntegerField(_("readings used"), default=0)
    left_out = models.PositiveIntegerField(_("readings left out"), default=0)
    left_out_reason = reason_code(_("why left out"))

    class Meta:
        verbose_name = _("span's day")
        verbose_name_plural = _("spans' days")
        constraints = [
            models.UniqueConstraint(fields=["section", "date", "line", "position"], name="spanday_unique")
        ]

    def __str__(self) -> str:
        return f"{self.line} {self.from_station} – {self.to_station} {self.date}"


class StationDay(LineResult):
    """Means while pumping. The three heads include the elevation, so they draw the hydraulic grade line."""

    position = models.PositiveSmallIntegerField(_("place along the line"))
    station = models.CharField(_("pump station"), max_length=40)
    suction_head_m = figure(_("head at the suction, m"))
    manifold_head_m = figure(_("head at the manifold, m"))
    discharge_head_m = figure(_("head at the discharge, m"))
    throttled_m = figure(_("throttled head, m"))
    throttled_kwh = figure(_("cost of throttling, kWh"))

    class Meta:
        verbose_name = _("station's day")
        verbose_name_plural = _("stations' days")
        constraints = [
            models.UniqueConstraint(fields=["section", "date", "line", "position"], name="stationday_unique")
        ]

    def __str__(self) -> str:
        return f"{self.line} {self.station} {self.date}"
