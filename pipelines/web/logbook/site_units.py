"""The units in which a site logs, and what each column of a reading is called in them."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.utils.translation import gettext_lazy as _

from analytics.hydraulics import mass_t, pressure_head_m
from pipelines.models.plant import FlowUnit, HeadUnit, Section

Values = Mapping[str, float | None]

MPA_PER_KGF_CM2 = 0.0980665
NAMES = {
    "flow_m3_s": _("Flow"),
    "density_kg_m3": _("Density"),
    "viscosity_mm2_s": _("Viscosity"),
    "friction_head_m": _("Friction head"),
    "start_pressure_mpa": _("Start pressure"),
    "end_pressure_mpa": _("End pressure"),
    "total_head_m": _("Total head loss"),
    "inlet_head_m": _("Inlet head"),
    "outlet_head_m": _("Outlet head"),
    "side_flow_t": _("Side delivery"),
    "side_head_m": _("Side delivery head"),
    "turnover_kt_km": _("Turnover"),
    "energy_kwh": _("Electricity"),
    "head_m": _("Head"),
    "hours": _("Pumping time"),
}
FIXED_UNITS = {
    "density_kg_m3": _("kg/m³"),
    "viscosity_mm2_s": _("mm²/s"),
    "side_flow_t": _("t"),
    "turnover_kt_km": _("thousand t·km"),
    "energy_kwh": _("kWh"),
    "hours": _("h"),
}


@dataclass(frozen=True)
class SiteUnits:
    """`line` is a line's values on the day: tonnes and pressures convert by its density and hours."""

    flow: str
    head: str

    @classmethod
    def of(cls, section: Section) -> "SiteUnits":
        return cls(section.flow_unit, section.head_unit)

    def symbol(self, column: str) -> str:
        if column == "flow_m3_s":
            return str(FlowUnit(self.flow).label)
        if column.endswith("_mpa") and self.head == HeadUnit.METRES:
            return str(HeadUnit.MPA.label)
        return str(FIXED_UNITS.get(column) or HeadUnit(self.head).label)

    def size(self, column: str, line: Values) -> float | None:
        """One of the site's units in the stored unit. None where that needs a density that is unknown."""
        density = line.get("density_kg_m3")
        unit_mpa = MPA_PER_KGF_CM2 if self.head == HeadUnit.KGF_CM2 else 1.0
        if column == "flow_m3_s" and self.flow == FlowUnit.T_DAY:
            return 1 / mass_t(1, density, line.get("hours") or 24) if density else None
        if column == "flow_m3_s" and self.flow == FlowUnit.M3_H:
            return 1 / 3600
        if column.endswith("head_m") and self.head != HeadUnit.METRES:
            return pressure_head_m(unit_mpa, density) if density else None
        return unit_mpa if column.endswith("_mpa") else 1.0

    def from_stored(self, column: str, value: float | None, line: Values) -> float | None:
        if not value:
            return value
        size = self.size(column, line)
        return value / size if size else None
