"""Consumption norms from stored days and models."""

from datetime import date

from analytics.norms import NORM_COLUMNS, MonthNorm, monthly_norms
from pipelines.audit.days import Sections, days_and_models
from pipelines.models.plant import Section
from pipelines.models.savings import EnergyModel

FITTED = EnergyModel.objects.filter(beta_0__isnull=False)


def latest_model(section: Section) -> EnergyModel | None:
    return FITTED.filter(section=section).last()


def norms_of(
    first: date | None = None, last: date | None = None, sections: Sections = None
) -> dict[str, list[MonthNorm]]:
    """Each section's months, by its code. A month that the period cuts holds only the days within it."""
    columns = (*NORM_COLUMNS, "doubtful")
    return {
        section.code: monthly_norms(days, models)
        for section, days, models in days_and_models(first, last, sections, columns, FITTED)
    }
