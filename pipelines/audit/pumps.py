"""Units ranked by what they waste, and what work on them saved in a period."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from django.db.models import F, QuerySet
from django.utils import timezone

from analytics.pumps.credit import PeriodSaving, period_saving
from analytics.savings.rates import TARIFF, rate_on
from pipelines.accounting import load_rates
from pipelines.audit.days import Sections, by_code
from pipelines.frames import read_numbers
from pipelines.models.pump_results import PumpDay, PumpGain, PumpState
from pipelines.models.pumps import PumpEvent


def ranked_states() -> QuerySet[PumpState]:
    """The most wasteful first, and those whose waste is unknown last."""
    states = PumpState.objects.select_related("section", "unit")
    return states.order_by(F("annual_waste_kwh").desc(nulls_last=True), "section_id", "unit_id")


def priced(states: Iterable[PumpState]) -> list[PumpState]:
    """Sets each state's `annual_waste_cost`, at today's tariff."""
    states, rates, today = list(states), load_rates(), timezone.localdate()
    tariffs = {code: rate_on(rates, TARIFF, code, today) for code in {state.section.code for state in states}}
    for state in states:
        if (tariff := tariffs[state.section.code]) is not None and state.annual_waste_kwh is not None:
            state.annual_waste_cost = tariff * state.annual_waste_kwh
    return states


@dataclass(frozen=True)
class WorkSaving:
    event: PumpEvent
    gain: PumpGain
    period: PeriodSaving


def work_savings(
    first: date | None = None, last: date | None = None, sections: Sections = None
) -> list[WorkSaving]:
    """Each overhaul or impeller change that was done or credited in a period, with the period's share."""
    first, last, chosen = first or date.min, last or date.max, by_code(sections)
    gains = PumpGain.objects.filter(section__in=chosen, date__lte=last)
    touching = gains.filter(date__gte=first) | gains.filter(credited_to__gte=first)
    credited = PumpDay.objects.filter(section__in=chosen, date__range=(first, last), saved_kwh__isnull=False)
    days = read_numbers(credited.order_by("date"), ["unit_id", "saved_kwh"])
    by_unit, rates = defaultdict(lambda: days.iloc[:0], iter(days.groupby("unit_id"))), load_rates()
    return [
        WorkSaving(gain.event, gain, period_saving(gain, by_unit[gain.unit_id], rates, gain.section.code))
        for gain in touching.select_related("section", "unit", "event")
        if gain.event
    ]
