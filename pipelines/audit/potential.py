"""The savings potential and the annual target, from stored days."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from functools import cache, partial

from django.db.models import Count

from analytics.episodes import AlertKind
from analytics.inputs import Span
from analytics.period_means import MEANS_COLUMNS, _withheld, section_means
from analytics.potential import Potential, savings_potential
from analytics.savings.rates import DEFAULT_FUEL_FACTOR, FUEL, rate_on
from pipelines.accounting import load_rates
from pipelines.audit.days import Sections, days_and_models
from pipelines.models.alerts import Alert, AlertState
from pipelines.models.annual_energy import AnnualEnergy
from pipelines.models.days import SectionDay
from pipelines.models.savings import EnergyModel


def annual_energy_for(day: date) -> AnnualEnergy | None:
    """That year's, or the latest before it."""
    return AnnualEnergy.objects.filter(year__lte=day.year).last()


def _doubted_spans() -> dict[int, list[Span]]:
    """By section, the days on which its reference was in doubt."""
    alerts = Alert.objects.filter(kind=AlertKind.CHECK_REFERENCE).exclude(state=AlertState.WITHDRAWN)
    spans = defaultdict(list)
    for section_id, raised_on, resolved_on in alerts.values_list("section_id", "raised_on", "resolved_on"):
        spans[section_id].append(Span(raised_on, resolved_on))
    return spans


def _stored_reasons() -> Callable[[int, Span, str], list[str]]:
    """Looks up a reason column of a section's days. One query serves all sections, once one asks."""

    @cache
    def by_section(period: Span, column: str) -> dict[int, list[str]]:
        days = SectionDay.objects.filter(date__range=(period.start, period.end)).exclude(**{column: ""})
        reasons: dict[int, list[str]] = defaultdict(list)
        for section_id, reason, count in days.values_list("section_id", column).annotate(Count("id")):
            reasons[section_id] += [reason] * count
        return reasons

    return lambda section_id, period, column: by_section(period, column)[section_id]


def potential_of(
    first: date, last: date, sections: Sections = None, *, enterprise_tce: float | None = None
) -> Potential:
    """With the enterprise's fuel factor on the last day, and its stored annual energy unless one is given."""
    models = EnergyModel.objects.filter(usable=True).defer("statistics")
    period, doubted, means, reasons = Span(first, last), _doubted_spans(), [], {}
    stored_reasons = _stored_reasons()
    for section, days, own_models in days_and_models(first, last, sections, MEANS_COLUMNS, models):
        means.append(section_means(section.code, days, own_models, last))
        reasons_of = partial(stored_reasons, section.pk, period)
        reasons[section.code] = _withheld(means[-1], reasons_of, doubted[section.pk], period)
    if enterprise_tce is None and (stored := annual_energy_for(last)):
        enterprise_tce = stored.total_tce
    factor = rate_on(load_rates(), FUEL, None, last)
    return savings_potential(
        means,
        fuel_tce_per_mwh=DEFAULT_FUEL_FACTOR if factor is None else factor,
        enterprise_tce=enterprise_tce,
        reasons=reasons,
    )
