"""The units in which a site logs, and what each column of a reading is called in them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from django.utils.translation import gettext_lazy as _

from analytics._readings import COLUMNS, HEAD_M, M3_S, MPA, Unit
from analytics.hydraulics import mass_t, pressure_head_m
from pipelines.models._columns import form_label
from pipelines.models.plant import FlowUnit, HeadUnit, Section

Values = Mapping[str, float | None]

MPA_PER_KGF_CM2 = 0.0980665
NAMES = {one.name: form_label(one) for one in sorted(COLUMNS.values(), key=lambda one: one.form_place)}
FIXED_UNITS = {
    name: _(column.unit.symbol) for name, column in COLUMNS.items() if column.unit not in (M3_S, HEAD_M, MPA)
}


def _is_in(unit: Unit, column: str) -> bool:
    return column in COLUMNS and COLUMNS[column].unit is unit


@dataclass(frozen=True)
class SiteUnits:
    """`line` is a line's values on the day: tonnes and pressures convert by its density and hours."""

    flow: str
    head: str

    @classmethod
    def of(cls, section: Section) -> Self:
        return cls(section.flow_unit, section.head_unit)

    def symbol(self, column: str) -> str:
        if _is_in(M3_S, column):
            return str(FlowUnit(self.flow).label)
        if _is_in(MPA, column) and self.head == HeadUnit.METRES:
            return str(HeadUnit.MPA.label)
        return str(FIXED_UNITS.get(column) or HeadUnit(self.head).label)

    def size(self, column: str, line: Values) -> float | None:
        """One of the site's units in the stored unit. None where that needs a density that is unknown."""
        density = line.get("density_kg_m3")
        unit_mpa = MPA_PER_KGF_CM2 if self.head == HeadUnit.KGF_CM2 else 1.0
        if _is_in(M3_S, column) and self.flow == FlowUnit.T_DAY:
            return 1 / mass_t(1, density, line.get("hours") or 24) if density else None
        if _is_in(M3_S, column) and self.flow == FlowUnit.M3_H:
            return 1 / 3600
        if _is_in(HEAD_M, column) and self.head != HeadUnit.METRES:
            return pressure_head_m(unit_mpa, density) if density else None
        return unit_mpa if _is_in(MPA, column) else 1.0

    def from_stored(self, column: str, value: float | None, line: Values) -> float | None:
        if not value:
            return value
        size = self.size(column, line)
        return value / size if size else None
