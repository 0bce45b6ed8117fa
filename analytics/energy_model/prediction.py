"""What a fitted model expects a day's electricity to be."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analytics.arrays import Floats, Mask
from analytics.energy_model.model import COEFFICIENTS, REGRESSORS, StoredModel, quantile_90

# The mean of equal numbers may differ from them by this share.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Prediction:
    """kWh a day with its 90 % interval, in the shape of the inputs. An input that is NaN gives NaN."""

    energy_kwh: Floats
    low_kwh: Floats
    high_kwh: Floats
    out_of_range: Mask


def predict(
    model: StoredModel,
    turnover_kt_km: ArrayLike,
    viscosity_mm2_s: ArrayLike,
    diameter_m: ArrayLike,
    *,
    days: int = 1,
) -> Prediction | None:
    """W = β_P·P + β_ν·ν + β_d·d + β₀ for full days of pumping, or None if the model has no coefficients.

    The interval is for the mean of `days` consecutive days whose mean inputs are given. It holds the error
    of the coefficients and the scatter of such means. The model is valid only where `out_of_range` is false.
    """
    statistics = model.statistics
    if "coefficients" not in statistics:
        return None
    given = (turnover_kt_km, viscosity_mm2_s, diameter_m)
    inputs = np.stack(np.broadcast_arrays(1.0, *(np.asarray(each, dtype=float) for each in given)), axis=-1)
    coefficients = statistics["coefficients"]
    energy_kwh = inputs @ [
        coefficients[name]["value"] if name in coefficients else 0.0 for name in COEFFICIENTS
    ]

    offsets = inputs - [0.0, *(statistics["means"][name] for name in REGRESSORS)]
    fit_variance = ((offsets @ np.array(statistics["covariance"])) * offsets).sum(axis=-1)
    spans, scatters = np.array(statistics["residual_sd_kwh"]).T
    scatter = np.interp(np.log(days), np.log(spans), scatters)
    freedom = min(each["degrees_of_freedom"] for each in coefficients.values())
    half_width = np.sqrt(quantile_90(freedom) ** 2 * fit_variance + (quantile_90(np.inf) * scatter) ** 2)

    least, greatest = np.array([statistics["ranges"][name] for name in REGRESSORS]).T
    least, greatest = least * (1 - _ROUNDING), greatest * (1 + _ROUNDING)
    out_of_range = ((inputs[..., 1:] < least) | (inputs[..., 1:] > greatest)).any(axis=-1)
    return Prediction(energy_kwh, energy_kwh - half_width, energy_kwh + half_width, out_of_range)
