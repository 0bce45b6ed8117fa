"""The figures that people type into calculators and plans. Pages and the API take their limits from here."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from analytics.geometry import total_length_km
from analytics.inputs import Segment
from analytics.savings.rates import DEFAULT_FUEL_FACTOR
from pipelines.models.annual_energy import TOTAL_RANGE_TCE
from pipelines.models.plant import DIAMETER_RANGE_M, LENGTH_RANGE_KM, LINE_LENGTH_TOLERANCE
from pipelines.models.readings import LINE_LIMITS


@dataclass(frozen=True)
class Quantity:
    name: str
    label: Any
    low: float
    high: float
    required: bool = True
    default: float | None = None
    whole: bool = False


LENGTH = Quantity("length_km", _("length, km"), *LENGTH_RANGE_KM)
DIAMETER = Quantity("diameter_m", _("diameter, m"), *DIAMETER_RANGE_M)
VISCOSITY = Quantity("viscosity_mm2_s", _("viscosity, mm²/s"), *LINE_LIMITS["viscosity_mm2_s"])
FLOW = Quantity("flow_m3_h", _("planned flow, m³/h"), 1, 180_000)
COST = Quantity("cost", _("cost"), 0, 10**15, required=False)
FUEL_FACTOR = Quantity(
    "fuel_tce_per_mwh",
    _("fuel factor, tce per thousand kWh"),
    0.01,
    1,
    required=False,
    default=DEFAULT_FUEL_FACTOR,
)
ENTERPRISE_ENERGY = Quantity(
    "enterprise_tce", _("the enterprise's energy in a year, tce"), *TOTAL_RANGE_TCE, required=False
)
ELASTICITY_RANGE = (-10, 10)

INTERVAL = (
    Quantity("days", _("days"), 1, 3650, whole=True),
    Quantity("base_m", _("diameter without cleaning, m"), *DIAMETER_RANGE_M),
    Quantity("trend_m", _("diameter with cleaning, m"), *DIAMETER_RANGE_M),
    Quantity("energy_kwh", _("electricity, kWh a day"), 1, 10**8),
    Quantity("elasticity", _("elasticity"), *ELASTICITY_RANGE),
)
SECTION_MEANS = (
    Quantity("diameter_m", _("actual diameter, m"), *DIAMETER_RANGE_M),
    Quantity("nominal_diameter_m", _("nominal diameter, m"), *DIAMETER_RANGE_M),
    Quantity("efficiency", _("efficiency"), 0.05, 1),
    Quantity("nominal_efficiency", _("nominal efficiency"), 0.05, 1),
    Quantity("elasticity", _("elasticity"), *ELASTICITY_RANGE, required=False),
    Quantity("annual_energy_kwh", _("electricity in a year, kWh"), 1, 10**11, required=False),
)
HAUL = (
    Quantity("mass_t", _("mass, t"), 0.001, 10**9),
    Quantity("density_kg_m3", _("density, kg/m³"), *LINE_LIMITS["density_kg_m3"]),
    VISCOSITY,
    DIAMETER,
    Quantity("roughness_mm", _("roughness, mm"), 0.001, 10),
    LENGTH,
)
SPENT = Quantity("spent_kwh_per_kt_km", _("spent, kWh per thousand t·km"), 0.01, 10_000)
NORM_PLAN = (
    Quantity("turnover_kt_km", _("turnover, thousand t·km a day"), 0.001, LINE_LIMITS["turnover_kt_km"][1]),
    VISCOSITY,
    DIAMETER,
    Quantity("days", _("days"), 1, 366, required=False, default=1, whole=True),
)


def require_parallel(lines: Sequence[Sequence[Segment]]) -> None:
    lengths_km = [total_length_km(line) for line in lines]
    if max(lengths_km) > min(lengths_km) * (1 + LINE_LENGTH_TOLERANCE):
        message = _(
            "Parallel lines must be of about one length, but these are %(least)g and %(most)g km long."
        )
        raise ValidationError(message % {"least": min(lengths_km), "most": max(lengths_km)})
