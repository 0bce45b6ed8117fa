"""A section's results as reports take them: read from the database, or worked out afresh from its inputs."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd
from django.db.models import Q

from analytics._reference.check import check_reference
from analytics.daily import daily_figures
from analytics.fouling import assess_fouling
from analytics.inputs import Cleaning, CleaningKind, Span
from analytics.norms import NORM_COLUMNS
from analytics.period_means import MEANS_COLUMNS
from analytics.pumps.assess import assess_pumps
from analytics.savings import value_cleanings
from analytics.savings._line_days import LINE_DAY_COLUMNS
from analytics.savings.totals import Ledger
from pipelines.accounting import load_ledgers
from pipelines.audit.days import _DOUBTFUL, _HYDRAULIC_VALUES, by_code
from pipelines.audit.potential import _doubted_spans, _stored_reasons
from pipelines.frames import read_numbers
from pipelines.models import cleanings
from pipelines.models.days import DetectedCleaning, SectionDay
from pipelines.models.plant import Line
from pipelines.models.pump_results import PumpDay, PumpGain
from pipelines.models.reports import ReportKind
from pipelines.models.savings import BalanceDay, EnergyModel, Saving
from pipelines.reports.basis import Basis
from pipelines.reports.frozen import SectionInput
from pipelines.reports.periods import Period

DAY_COLUMNS = tuple(dict.fromkeys((*NORM_COLUMNS, *MEANS_COLUMNS)))
HYDRAULIC_VALUES = _HYDRAULIC_VALUES


@dataclass(frozen=True)
class Work:
    """An overhaul or a new impeller. `days` has its unit's `date` and `saved_kwh`."""

    unit: str
    kind: str
    cost: float | None
    gain: Any  # a Gain, or its stored row
    days: pd.DataFrame


@dataclass
class SectionResults:
    """`days` has DAY_COLUMNS, and `doubtful` for a day whose output or electricity is suspect."""

    id: int
    code: str
    name: str
    days: pd.DataFrame
    cleanings: Sequence[Cleaning]
    detected: Sequence[Span]
    models: Sequence[Any] = ()
    ledger: Ledger = field(init=False)  # of a savings report only, like the rest
    cycles: Sequence[Any] = ()  # with their working: at least those that touch the period
    works: Sequence[Work] = ()
    # Of a potential report only: when the reference was in doubt, and a reason column of a period's days.
    doubted: Sequence[Span] = ()
    reasons_of: Callable[[Span, str], Iterable[str]] = lambda _period, _column: ()
    lines: Sequence[str] = ()  # their codes
    # Of a savings report only: the period's days of the head balance, by `date` and `line`.
    _balance_days: pd.DataFrame = field(default_factory=pd.DataFrame)


def computed_results(source: SectionInput, basis: Basis) -> SectionResults:
    """Runs the whole chain of analytics, and reads no database."""
    log, daily = source.log, daily_figures(source.log)
    fouling = assess_fouling(log, daily)
    savings = value_cleanings(log, fouling, grid=daily.grid)
    days = basis.window.rows_of(fouling.days)
    doubtful = days["suspect"].astype(bool) & ~days["suspect_value"].isin(list(map(str, HYDRAULIC_VALUES)))
    numbers = days[["date", *DAY_COLUMNS]].assign(doubtful=doubtful)
    numbers = numbers.astype(dict.fromkeys((*DAY_COLUMNS, "doubtful"), float))
    results = SectionResults(
        source.id, log.spec.code, source.name, numbers, log.cleanings, fouling.detected, savings.models
    )
    results.lines = [line.code for line in log.spec.lines]
    if basis.kind == ReportKind.POTENTIAL:
        doubts = check_reference(log, daily, fouling).episodes
        results.doubted = [Span(each.raised_on, each.resolved_on) for each in doubts]
        dated = days.set_index(days["date"].dt.date)
        results.reasons_of = lambda period, column: dated[column][period.start : period.end]
    if basis.kind == ReportKind.SAVINGS:
        pumps = assess_pumps(log, fouling.days, fouling.line_days, daily.grid)
        credited = basis.window.rows_of(pumps.days).dropna(subset="saved_kwh")
        days, line_days = map(basis.window.rows_of, (savings.days, savings.line_days))
        results.ledger = Ledger(results.code, savings.cycles, days, savings.models, line_days)
        results.cycles, results._balance_days = savings.cycles, basis.period.rows_of(savings.line_days)
        results.works = [
            Work(gain.unit, gain.event.kind, gain.event.cost, gain, credited[credited["unit"] == gain.unit])
            for gain in pumps.gains
            if gain.event
        ]
    return results


def stored_results(basis: Basis) -> list[SectionResults]:
    """Every section's, by code, in a constant number of queries."""
    sections, span = by_code(None), (basis.window.first, basis.window.last)
    rows = SectionDay.objects.filter(date__range=span).annotate(doubtful=_DOUBTFUL).order_by("date")
    days = _frames(read_numbers(rows, ["section_id", *DAY_COLUMNS, "doubtful"]), "section_id")
    logged = _lists(
        (pk, Cleaning(start, end, line, CleaningKind(kind), cost, own_id))
        for pk, start, end, line, kind, cost, own_id in cleanings.Cleaning.objects.filter(
            planned=False
        ).values_list("section_id", "start", "end", "line__code", "kind", "cost", "id")
    )
    found = DetectedCleaning.objects.values_list("section_id", "start", "end", "line__code")
    detected = _lists((pk, Span(start, end or start, line)) for pk, start, end, line in found)
    results = [
        SectionResults(each.pk, each.code, each.name, days[each.pk], logged[each.pk], detected[each.pk])
        for each in sections
    ]
    lines = _lists(Line.objects.values_list("section_id", "code"))
    for each in results:
        each.lines = lines[each.id]
    if basis.kind == ReportKind.SAVINGS:
        _add_savings(results, load_ledgers(*span, sections), basis)
        return results
    models = EnergyModel.objects.filter(beta_0__isnull=False)
    models = models.defer("statistics") if basis.kind == ReportKind.POTENTIAL else models
    fitted = _lists((model.section_id, model) for model in models)
    doubted, stored_reasons = _doubted_spans(), _stored_reasons()
    for each in results:
        each.models = fitted[each.id]
        each.doubted, each.reasons_of = doubted[each.id], partial(stored_reasons, each.id)
    return results


def _add_savings(results: list[SectionResults], ledgers: list[Ledger], basis: Basis) -> None:
    period, window = basis.period, basis.window
    touching = Saving.objects.filter(start__lte=period.last, end__gte=period.first).select_related("model")
    cycles = _lists((cycle.section_id, cycle) for cycle in touching)
    credited = PumpDay.objects.filter(date__range=(window.first, window.last), saved_kwh__isnull=False)
    unit_days = _frames(read_numbers(credited.order_by("date"), ["unit_id", "saved_kwh"]), "unit_id")
    gains = PumpGain.objects.filter(date__lte=window.last).select_related("unit", "event")
    works = _lists(
        (
            gain.section_id,
            Work(gain.unit.code, gain.event.kind, gain.event.cost, gain, unit_days[gain.unit_id]),
        )
        for gain in gains.filter(Q(date__gte=window.first) | Q(credited_to__gte=window.first))
        if gain.event
    )
    balance_days = _stored_balance_days(period)
    for each, ledger in zip(results, ledgers, strict=True):
        each.ledger, each.cycles, each.works = ledger, cycles[each.id], works[each.id]
        each._balance_days = balance_days[each.id]


def _stored_balance_days(period: Period) -> dict[int, pd.DataFrame]:
    rows = BalanceDay.objects.filter(date__range=(period.first, period.last))
    days = read_numbers(rows, ["section_id", "line_id", *LINE_DAY_COLUMNS]).sort_values("date")
    days["line"] = days.pop("line_id").map(dict(Line.objects.values_list("pk", "code")))
    return _frames(days, "section_id")


def _lists(pairs: Iterable[tuple[int, Any]]) -> dict[int, list[Any]]:
    grouped = defaultdict(list)
    for owner, item in pairs:
        grouped[owner].append(item)
    return grouped


def _frames(frame: pd.DataFrame, owner: str) -> dict[int, pd.DataFrame]:
    return defaultdict(lambda: frame.iloc[:0], iter(frame.groupby(owner)))
