"""What a column can mean. The keys are the columns of a tidy file, and a few that lead to them."""

from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from pipelines.ingest.words.units import UNITS, Dimension, Unit

IGNORE = "ignore"
FLOW, DENSITY, VISCOSITY, ENERGY = "flow_m3_s", "density_kg_m3", "viscosity_mm2_s", "energy_kwh"

_MASSES = (Dimension.MASS, Dimension.MASS_A_DAY, Dimension.MASS_RATE)
_VOLUMES = (Dimension.VOLUME, Dimension.VOLUME_A_DAY, Dimension.VOLUME_RATE)
_HEADS = (Dimension.HEAD, Dimension.PRESSURE)


@dataclass(frozen=True)
class Meaning:
    label: Any
    dimensions: tuple[Dimension, ...] = ()
    own_unit: str = ""  # what it is stored in
    # Where most days of a trunk pipeline lie. It only settles doubts: nothing is refused for leaving it.
    usual: tuple[float, float] = (0, float("inf"))

    @property
    def units(self) -> list[Unit]:
        return [unit for unit in UNITS.values() if unit.dimension in self.dimensions]


MEANINGS = {
    "date": Meaning(_("date")),
    "month": Meaning(_("month")),
    "year": Meaning(_("year")),
    "section": Meaning(_("section")),
    "line": Meaning(_("line")),
    "unit": Meaning(_("pump unit")),
    "hours": Meaning(_("hours"), (Dimension.TIME,), "h"),
    "downtime": Meaning(_("downtime"), (Dimension.TIME,), "h"),
    FLOW: Meaning(_("flow"), _VOLUMES + _MASSES, "m3/s", (0.008, 8)),
    DENSITY: Meaning(_("density"), (Dimension.DENSITY, Dimension.API_GRAVITY), "kg/m3", (600, 1100)),
    VISCOSITY: Meaning(_("viscosity"), (Dimension.KINEMATIC, Dimension.DYNAMIC), "mm2/s", (0.8, 800)),
    "friction_head_m": Meaning(_("friction head"), _HEADS, "m", (10, 10_000)),
    "total_head_m": Meaning(_("total head loss"), _HEADS, "m", (10, 10_000)),
    "inlet_head_m": Meaning(_("inlet head"), _HEADS, "m", (1, 1000)),
    "outlet_head_m": Meaning(_("outlet head"), _HEADS, "m", (1, 1000)),
    "start_pressure_mpa": Meaning(_("start pressure"), _HEADS, "MPa", (0.2, 20)),
    "end_pressure_mpa": Meaning(_("end pressure"), _HEADS, "MPa", (0.01, 10)),
    "side_flow_t": Meaning(_("side delivery"), _MASSES + _VOLUMES, "t", (100, 100_000)),
    "side_receipt_t": Meaning(_("side receipt"), _MASSES + _VOLUMES, "t", (100, 100_000)),
    "side_head_m": Meaning(_("side delivery head"), _HEADS, "m", (1, 1000)),
    "turnover_kt_km": Meaning(_("turnover"), (Dimension.TURNOVER,), "kt*km", (300, 300_000)),
    ENERGY: Meaning(_("electricity"), (Dimension.ENERGY,), "kWh", (2000, 5_000_000)),
    "head_m": Meaning(_("pump unit's head"), _HEADS, "m", (5, 2000)),
    "start": Meaning(_("start of a cleaning")),
    "end": Meaning(_("end of a cleaning")),
    "kind": Meaning(_("kind of cleaning")),
    "cost": Meaning(_("cost of a cleaning"), (Dimension.MONEY,), "money"),
    "source": Meaning(_("logged or detected")),
    "planned": Meaning(_("planned")),
    "note": Meaning(_("note")),
    IGNORE: Meaning(_("leave out")),
}
MEASURES = {key for key, meaning in MEANINGS.items() if meaning.dimensions} - {"cost"}
CLEANING_MEANINGS = {"start", "end", "kind", "cost", "source", "planned", "note"}
