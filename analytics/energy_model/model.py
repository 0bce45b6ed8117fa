"""A fitted energy model, as plain data that can be stored and read back."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import StrEnum
from typing import Any, Protocol

REGRESSORS = ("turnover_kt_km", "viscosity_mm2_s", "diameter_m")
COEFFICIENTS = ("beta_0", "beta_turnover", "beta_viscosity", "beta_diameter")


class ModelReason(StrEnum):
    TOO_FEW_DAYS = "model_too_few_days"
    CONSTANT_TURNOVER = "model_constant_turnover"
    CONSTANT_VISCOSITY = "model_constant_viscosity"
    CONSTANT_DIAMETER = "model_constant_diameter"
    CONSTANT_ENERGY = "model_constant_energy"
    COLLINEAR = "model_collinear"
    NO_DIAMETER_EFFECT = "model_no_diameter_effect"
    PART_DAYS = "model_part_days"


@dataclass(frozen=True)
class EnergyModel:
    """The model of the `days` usable days from `first_day` to `last_day`.

    The coefficients are None where nothing could be fitted, and so is that of a constant regressor, which
    is dropped. A model that has coefficients but is not `usable` still predicts consumption; it values no
    cleaning. `statistics` is then filled with:

    - `coefficients`: for each that was fitted, `value`; the textbook `textbook_error`, `textbook_t`
      and `textbook_p`; and, allowing for autocorrelation, `error`, `t`, `p`, `degrees_of_freedom` and the
      90 % interval `low`, `high`.
    - `textbook_f`, `textbook_f_p`; `f`, `f_p`; `r_squared`.
    - `smoothing_days`, `smoothed_rows`; on those rows, `max_relative_error_pct`, `relative_error_sd_pct`.
    - on the unsmoothed days: `cv_rmse_pct`, `nmbe_pct`, `residual_autocorrelation` (lag 1).
    - `ranges`: [least, greatest] of each of REGRESSORS. `means`: of those and `energy_kwh`.
    - for predictions: `covariance` (of the model's value at the means and its three slopes), and
      `residual_sd_kwh`, pairs of a number of days and the scatter of the mean residual over so many.
    - for norms: `turnover_bands`; and, where the days' flows lie far apart, `norm_fits`: the statistics of a
      fit for each range of flows that has enough days (see `_flows`).

    Every model of a section's log also has `used`, with "1" or "0" for each day from the first to the last;
    `left_out`, the number of days for each reason; and `lines`, the codes of the lines that ran on its days.
    `scaled_days` counts the part days that were scaled to whole ones, if any were.
    """

    first_day: date
    last_day: date
    days: int
    beta_0: float | None = None
    beta_turnover: float | None = None
    beta_viscosity: float | None = None
    beta_diameter: float | None = None
    elasticity: float | None = None
    usable: bool = False
    reason: str = ""
    statistics: dict[str, Any] = field(default_factory=dict)


class StoredModel(Protocol):
    """An EnergyModel, or the database row that holds one."""

    @property
    def first_day(self) -> date: ...
    @property
    def statistics(self) -> Any: ...


def fitted_days(model: StoredModel) -> list[date]:
    """The days that entered the fit."""
    used = model.statistics.get("used", "")
    return [model.first_day + timedelta(offset) for offset, mark in enumerate(used) if mark == "1"]


def elasticity(beta_diameter: float, diameter_m: float, energy_kwh: float) -> float:
    """e = β_d·d/W, with β_d in kWh/(m·day) and W in kWh/day: per cent of W for each per cent of d."""
    return beta_diameter * diameter_m / energy_kwh


def quantile_90(degrees_of_freedom: float) -> float:
    """Student's t that turns a standard error into half a 90 % interval."""
    from scipy.special import stdtrit  # late, as every export loads this module

    return float(stdtrit(degrees_of_freedom, 0.95))
