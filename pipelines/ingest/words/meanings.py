"""What a column can mean. The keys are the columns of a tidy file, and a few that lead to them."""

from dataclasses import dataclass, replace
from typing import Any

from django.utils.translation import gettext_lazy as _

from analytics._readings import COLUMNS, STATION_COLUMNS, Column
from pipelines.ingest.words.units import UNITS, Dimension, Unit

IGNORE = "ignore"
FLOW, DENSITY, VISCOSITY, ENERGY = "flow_m3_s", "density_kg_m3", "viscosity_mm2_s", "energy_kwh"
_STATION_FLOW, _TEMPERATURE = "flow_m3_h", "temperature_c"
_PRESSURES = _SUCTION, _MANIFOLD, _DISCHARGE = "suction_mpa", "manifold_mpa", "discharge_mpa"


@dataclass(frozen=True)
class Meaning:
    label: Any
    dimensions: tuple[Dimension, ...] = ()
    own_unit: str = ""  # what it is stored in
    usual: tuple[float, float] = (0, float("inf"))

    @property
    def units(self) -> list[Unit]:
        return [unit for unit in UNITS.values() if self._takes(unit)]

    def _takes(self, unit: Unit) -> bool:
        if unit.dimension is Dimension._OWN:
            return unit.code == self.own_unit
        return unit.dimension in self.dimensions


def _meaning_of(column: Column) -> Meaning:
    dimensions = tuple(Dimension[name] for name in column.unit.converts_from.split())
    return Meaning(_(column.label), dimensions or (Dimension._OWN,), column.unit.code, column.usual)


_OF_STATIONS = {column.name: _meaning_of(column) for column in STATION_COLUMNS}
_OF_STATIONS[_STATION_FLOW] = replace(_OF_STATIONS[_STATION_FLOW], label=_("flow at a station"))
_OF_STATIONS[_TEMPERATURE] = replace(
    _OF_STATIONS[_TEMPERATURE], dimensions=(Dimension._TEMPERATURE,), own_unit="degC"
)
MEANINGS = {
    "date": Meaning(_("date")),
    "month": Meaning(_("month")),
    "year": Meaning(_("year")),
    "section": Meaning(_("section")),
    "line": Meaning(_("line")),
    "unit": Meaning(_("pump unit")),
    **{name: _meaning_of(column) for name, column in COLUMNS.items()},
    "downtime": replace(_meaning_of(COLUMNS["hours"]), label=_("downtime")),
    "side_receipt_t": replace(_meaning_of(COLUMNS["side_flow_t"]), label=_("side receipt")),
    "time": Meaning(_("time")),
    "station": Meaning(_("pump station")),
    **_OF_STATIONS,
    "start": Meaning(_("start of a cleaning")),
    "end": Meaning(_("end of a cleaning")),
    "kind": Meaning(_("kind of cleaning")),
    "cost": Meaning(_("cost of a cleaning"), (Dimension.MONEY,), "money"),
    "source": Meaning(_("logged or detected")),
    "planned": Meaning(_("planned")),
    "note": Meaning(_("note")),
    IGNORE: Meaning(_("leave out")),
}
MEASURES = {key for key, meaning in MEANINGS.items() if meaning.dimensions} - {"cost", *_OF_STATIONS}
CLEANING_MEANINGS = {"start", "end", "kind", "cost", "source", "planned", "note"}
