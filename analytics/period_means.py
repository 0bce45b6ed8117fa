"""A section's means over a period, as the express audit takes them."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from analytics.arrays import Floats
from analytics.energy_model import elasticity
from analytics.potential import SectionMeans
from analytics.savings.formulas import DAYS_IN_YEAR

MEANS_COLUMNS = (
    "hours",
    "suspect",
    "blind",
    "diameter_m",
    "nominal_diameter_m",
    "efficiency",
    "nominal_efficiency",
    "energy_kwh",
)


def section_means(section: str, days: pd.DataFrame, models: Sequence[Any], last_day: date) -> SectionMeans:
    """Plain means of the days that are not suspect. `days` has MEANS_COLUMNS; `models` are energy models.

    A day that hides the bore, as under an additive, gives no diameter. The elasticity is taken at the
    period's means, from the last usable model that ended by `last_day`, or else the first after it.
    """
    sound = ~days["suspect"].to_numpy(bool)
    values = {name: days[name].to_numpy(float)[sound] for name in MEANS_COLUMNS}
    seen = (values["blind"] == 0) & (values["diameter_m"] > 0)
    compared = seen & (values["nominal_diameter_m"] > 0)
    diameter_m = _mean(values["diameter_m"][compared if compared.any() else seen])
    # A stopped day with no reading of the meter used nothing to speak of.
    daily_kwh = _mean(
        np.where(values["hours"] == 0, np.nan_to_num(values["energy_kwh"]), values["energy_kwh"])
    )
    usable = sorted((model for model in models if model.usable), key=lambda model: model.last_day)
    ended = [model for model in usable if model.last_day <= last_day]
    model = ended[-1] if ended else next(iter(usable), None)
    pumping = values["hours"] > 0
    whole_day_kwh = _mean(values["energy_kwh"][pumping] * 24 / values["hours"][pumping])
    return SectionMeans(
        section=section,
        diameter_m=diameter_m,
        nominal_diameter_m=_mean(values["nominal_diameter_m"][compared]),
        efficiency=_mean(values["efficiency"]),
        nominal_efficiency=_mean(values["nominal_efficiency"]),
        elasticity=elasticity(model.beta_diameter, diameter_m, whole_day_kwh)
        if model and diameter_m and whole_day_kwh
        else None,
        annual_energy_kwh=None if daily_kwh is None else daily_kwh * DAYS_IN_YEAR,
        days=int(sound.sum()),
    )


def _mean(values: Floats) -> float | None:
    values = values[~np.isnan(values)]
    return float(values.mean()) if values.size else None
