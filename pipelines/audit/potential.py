"""The savings potential and the annual target, from stored days."""

from datetime import date

from analytics.period_means import MEANS_COLUMNS, section_means
from analytics.potential import Potential, savings_potential
from analytics.savings.rates import DEFAULT_FUEL_FACTOR, FUEL, rate_on
from pipelines.accounting import load_rates
from pipelines.audit.days import Sections, days_and_models
from pipelines.models.annual_energy import AnnualEnergy
from pipelines.models.savings import EnergyModel


def annual_energy_for(day: date) -> AnnualEnergy | None:
    """That year's, or the latest before it."""
    return AnnualEnergy.objects.filter(year__lte=day.year).last()


def potential_of(
    first: date, last: date, sections: Sections = None, *, enterprise_tce: float | None = None
) -> Potential:
    """With the enterprise's fuel factor on the last day, and its stored annual energy unless one is given."""
    models = EnergyModel.objects.filter(usable=True).defer("statistics")
    means = [
        section_means(section.code, days, own_models, last)
        for section, days, own_models in days_and_models(first, last, sections, MEANS_COLUMNS, models)
    ]
    if enterprise_tce is None and (stored := annual_energy_for(last)):
        enterprise_tce = stored.total_tce
    factor = rate_on(load_rates(), FUEL, None, last)
    return savings_potential(
        means,
        fuel_tce_per_mwh=DEFAULT_FUEL_FACTOR if factor is None else factor,
        enterprise_tce=enterprise_tce,
    )
