"""The arithmetic of a saving, one formula a function, as an auditor would follow it."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import sqrt

from analytics.arrays import Values
from analytics.hydraulics import friction_head_m, lift_kwh, mass_t
from analytics.inputs import Settings

DAYS_IN_YEAR = 365


@dataclass(frozen=True)
class Interval:
    """A cleaning's own days, or those after it, by the values at their middle."""

    days: float
    base_m: float  # the diameter without the cleaning
    trend_m: float  # the diameter with it
    energy_kwh: float  # a day
    elasticity: float

    @property
    def saving_pct(self) -> float:
        """Π = e·(1 − d₂/d_base)·100 %."""
        return self.elasticity * (1 - self.trend_m / self.base_m) * 100

    @property
    def saved_kwh(self) -> float:
        """Π·W·T/100."""
        return self.saving_pct * self.energy_kwh * self.days / 100


@dataclass(frozen=True)
class CycleSaving:
    days: float
    kwh_per_day: float
    saved_kwh: float


def cycle_saving(intervals: Iterable[Interval]) -> CycleSaving:
    """ΔW a day = (Π′W′T′ + Π″W″T″)/(100·(T′ + T″)), and the cycle's saving is that times T′ + T″."""
    intervals = tuple(intervals)
    days, saved_kwh = sum(each.days for each in intervals), sum(each.saved_kwh for each in intervals)
    return CycleSaving(days, saved_kwh / days if days else 0.0, saved_kwh)


def annual_saving_kwh(saved_kwh: float, days: float) -> float:
    """The mean saving a day, times 365."""
    return saved_kwh / days * DAYS_IN_YEAR


def share_of_consumption_pct(annual_kwh: float, consumption_kwh_per_day: float) -> float:
    """An annual saving against 365 days of the mean consumption."""
    return 100 * annual_kwh / (consumption_kwh_per_day * DAYS_IN_YEAR)


def hydraulic_ceiling_kwh(
    friction_work_kwh: Values,
    efficiency: Values,
    trend_m: Values,
    base_m: Values,
    leibenzon_m: float = Settings.leibenzon_m,
) -> Values:
    """A day's saving if no saved head were throttled: ρ·g·q·hours·Δh·((d₂/d_base)^(5−m) − 1)/(1000·η).

    `friction_work_kwh` is ρ·g·q·hours·Δh/1000. Valid at unchanged flow.
    """
    return friction_work_kwh * ((trend_m / base_m) ** (5 - leibenzon_m) - 1) / efficiency


def cheapest_interval_days(cleaning_cost: float, daily_cost_growth: float) -> float:
    """√(2C/k), where a cleaning costs C and a day's cost of wax grows by k each day. Valid for linear wax."""
    return sqrt(2 * cleaning_cost / daily_cost_growth)


def before_after_kwh(
    turnover_kt_km: float, head_before_m: float, head_after_m: float, length_km: float, efficiency: float
) -> float:
    """The older estimate of a day's saving: P·(ΔH_before − ΔH_after)/(0.3672·length·η).

    For comparison only. It takes any change of head for the cleaning's, so an extra pump shows as a loss.
    """
    return turnover_kt_km * (head_before_m - head_after_m) / (0.3672 * length_km * efficiency)


def analytic_consumption_kwh(
    *,
    flow_m3_s: float,
    density_kg_m3: float,
    viscosity_mm2_s: float,
    diameter_m: float,
    length_km: float,
    efficiency: float,
    elevation_gain_m: float = 0.0,
    hours: float = 24.0,
    leibenzon_beta: float = Settings.leibenzon_beta,
    leibenzon_m: float = Settings.leibenzon_m,
) -> float:
    """W = hours·ρ·g·q·(β·q^(2−m)·ν^m·L/d^(5−m) + Δz)/(1000·η). It leaves out station and control losses."""
    friction_m = friction_head_m(
        flow_m3_s, viscosity_mm2_s, length_km, diameter_m, leibenzon_beta, leibenzon_m
    )
    return lift_kwh(mass_t(flow_m3_s, density_kg_m3, hours), friction_m + elevation_gain_m) / efficiency
