"""A section's means over a period, as the express audit takes them."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from analytics.arrays import Floats
from analytics.daily import DailyReason
from analytics.energy_model import elasticity
from analytics.fouling.codes import SuspectValue
from analytics.inputs import Span
from analytics.potential import PotentialReason, SectionMeans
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
    "reference_diameter_m",
    "reversed_flow",
)


def section_means(section: str, days: pd.DataFrame, models: Sequence[Any], last_day: date) -> SectionMeans:
    """Plain means of the days that are not suspect. `days` has MEANS_COLUMNS; `models` are energy models.

    A day that hides the bore, as under an additive, gives no diameter. The elasticity is taken at the
    period's means, from the last usable model that ended by `last_day`, or else the first after it.
    """
    # A program that was written for the first release does not give the last two columns.
    days = days.assign(**{name: 0 for name in MEANS_COLUMNS[-2:] if name not in days})
    sound = ~days["suspect"].to_numpy(bool) & ~days["reversed_flow"].to_numpy(bool)
    values = {name: days[name].to_numpy(float)[sound] for name in MEANS_COLUMNS}
    seen = (values["blind"] == 0) & (values["diameter_m"] > 0)
    nominal_m, reference_m = values["nominal_diameter_m"], values["reference_diameter_m"]
    reference_m = np.where(reference_m > 0, reference_m, nominal_m)
    compared = seen & (reference_m > 0)
    is_nominal = np.allclose(reference_m[compared], nominal_m[compared])
    diameter_m = _mean(values["diameter_m"][compared if compared.any() else seen])
    # A stopped day with no reading of the meter used nothing to speak of.
    daily_kwh = _mean(
        np.where(values["hours"] == 0, np.nan_to_num(values["energy_kwh"]), values["energy_kwh"])
    )
    usable = sorted((model for model in models if model.usable), key=lambda model: model.last_day)
    ended = [model for model in usable if model.last_day <= last_day]
    model = ended[-1] if ended else next(iter(usable), None)
    pumping = values["hours"] > 0
    if pumping.any() and np.isnan(values["energy_kwh"][pumping]).all():
        daily_kwh = None
    whole_day_kwh = _mean(values["energy_kwh"][pumping] * 24 / values["hours"][pumping])
    return SectionMeans(
        section=section,
        diameter_m=diameter_m,
        nominal_diameter_m=_mean(nominal_m[compared]),
        efficiency=_mean(values["efficiency"]),
        nominal_efficiency=_mean(values["nominal_efficiency"]),
        elasticity=elasticity(model.beta_diameter, diameter_m, whole_day_kwh)
        if model and diameter_m and whole_day_kwh
        else None,
        annual_energy_kwh=None if daily_kwh is None else daily_kwh * DAYS_IN_YEAR,
        days=int(sound.sum()),
        clean_diameter_m=None if is_nominal else _mean(reference_m[compared]),
    )


def _withheld(
    means: SectionMeans, reasons_of: Callable[[str], Iterable[str]], doubted: Iterable[Span], period: Span
) -> dict[str, str]:
    """A section's `reasons` for `savings_potential`.

    `reasons_of` gives a reason column of the period's days, and `doubted` are the check_reference alerts.
    """

    def commonest(column: str) -> str:
        counts = Counter(filter(None, reasons_of(column)))
        # Stopped days lack nothing.
        return min(counts, key=lambda code: (code == DailyReason.STOPPED, -counts[code], code), default="")

    def usual_reason(column: str) -> str:
        if means.days:
            return no_energy if (reason := commonest(column)) == DailyReason.NO_ENERGY else reason
        by_energy = commonest("suspect_value") == SuspectValue.ENERGY
        return PotentialReason.ENERGY_IN_DOUBT if by_energy else PotentialReason.NO_DAYS

    energy_in_doubt = means.annual_energy_kwh is None and SuspectValue.ENERGY in list(
        reasons_of("suspect_value")
    )
    no_energy = PotentialReason.ENERGY_IN_DOUBT if energy_in_doubt else DailyReason.NO_ENERGY

    reasons = {}
    if means.diameter_m is None:
        reasons["diameter"] = usual_reason("diameter_reason")
    elif any(
        each.start <= (period.end or date.max) and period.start < (each.end or date.max) for each in doubted
    ):
        reasons["diameter"] = PotentialReason.REFERENCE_IN_DOUBT
    if means.efficiency is None or means.nominal_efficiency is None:
        actual = means.efficiency is None
        reasons["efficiency"] = usual_reason("efficiency_reason" if actual else "nominal_efficiency_reason")
    if means.annual_energy_kwh is None:
        reasons["elasticity"] = no_energy
    return {name: str(reason) for name, reason in reasons.items() if reason}


def _mean(values: Floats) -> float | None:
    values = values[~np.isnan(values)]
    return float(values.mean()) if values.size else None
