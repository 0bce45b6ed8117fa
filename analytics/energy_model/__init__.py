"""The energy model W = β_P·P + β_ν·ν + β_d·d + β₀: its fit, its errors and its predictions."""

from typing import TYPE_CHECKING

from analytics._lazy import on_first_use

if TYPE_CHECKING:
    from analytics.energy_model.fit import fit_energy_model
    from analytics.energy_model.model import EnergyModel, ModelReason, StoredModel, elasticity, fitted_days
    from analytics.energy_model.prediction import Prediction, predict
else:
    __getattr__ = on_first_use(
        __name__,
        fit=["fit_energy_model"],
        model=["EnergyModel", "ModelReason", "StoredModel", "elasticity", "fitted_days"],
        prediction=["Prediction", "predict"],
    )

__all__ = [
    "EnergyModel",
    "ModelReason",
    "Prediction",
    "StoredModel",
    "elasticity",
    "fit_energy_model",
    "fitted_days",
    "predict",
]
