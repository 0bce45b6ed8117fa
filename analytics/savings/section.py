"""Values every cleaning of a section."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analytics.arrays import Floats
from analytics.energy_model import EnergyModel, ModelReason
from analytics.fouling import Fouling
from analytics.inputs import Cleaning, CleaningKind, SectionLog
from analytics.savings.campaigns import Campaign, lay_out
from analytics.savings.codes import LeftOut, SavingReason, SavingWarning
from analytics.savings.fitting import ModelBook
from analytics.savings.gain import cleaned_lines, measure_gain
from analytics.savings.memo import Memo, recall, remember
from analytics.savings.results import Cycle, Savings
from analytics.savings.timeline import CODE, Timeline, build_timeline
from analytics.savings.totals import LEDGER_COLUMNS, Ledger, add_up
from analytics.savings.trends import NoFigure
from analytics.savings.valuation import Valuation, value_periodic, value_prediagnostic
from analytics.savings.waiting import wax_today

DAY_COLUMNS = ("trend_diameter_m", "base_diameter_m", *LEDGER_COLUMNS)
NOTHING_KWH = {"saved_kwh": 0.0, "saved_low_kwh": 0.0, "saved_high_kwh": 0.0}


def value_cleanings(log: SectionLog, fouling: Fouling, memo: Memo | None = None) -> Savings:
    """Fits the energy models, and gives each logged cleaning its cycle and its saving.

    The `memo` of an earlier result saves time, and changes no figure.
    """
    if fouling.days.empty:
        return _without_readings(log)
    timeline = build_timeline(log, fouling)
    campaigns = lay_out(timeline, log.cleanings, fouling.detected)
    settled = recall(memo, timeline, campaigns)
    book = ModelBook(timeline, campaigns, settled.models)
    columns = {name: np.full(len(timeline), np.nan) for name in DAY_COLUMNS}
    for name, values in settled.columns.items():
        columns[name][: len(values)] = values
    columns["energy_kwh"] = _consumption_kwh(timeline)

    cycles = list(settled.cycles)
    for campaign in campaigns[settled.campaigns :]:
        days = slice(max(campaign.start, 0), max(campaign.last + 1, 0))
        if campaign.kind is None:
            columns["saved_kwh"][days] = 0.0
            continue
        valuation = _value(timeline, campaign, book, cycles)
        for name, values in valuation.days.items():
            columns[name][days] = values
        for cycle in _cycles(timeline, campaign, valuation):
            cycles.append(_accumulated(cycle, cycles[-1].accumulated_kwh if cycles else None))

    nightly = book.ending_on(len(timeline) - 1)
    models = {each.last_day: each for each in (*(cycle.model for cycle in cycles), nightly) if each}
    frame = pd.DataFrame({"date": timeline.dates.astype("datetime64[ns]"), **columns})
    summary = _summary(Ledger(log.spec.code, cycles, frame, list(models.values())), nightly)
    summary["waiting"] = wax_today(timeline, campaigns, nightly, log.cleanings)
    return Savings(
        models=tuple(models[day] for day in sorted(models)),
        cycles=tuple(cycles),
        days=frame,
        summary=summary,
        memo=remember(timeline, campaigns, book, cycles, columns, settled) or (memo if settled.days else {}),
        recalled=len(settled.cycles),
    )


def _value(timeline: Timeline, campaign: Campaign, book: ModelBook, earlier: list[Cycle]) -> Valuation:
    if campaign.last < campaign.start:
        return Valuation({"reason": str(SavingReason.JOINT_CLEANING)})
    if campaign.kind in (CleaningKind.PRELIMINARY, CleaningKind.TARGETED):
        return Valuation(NOTHING_KWH | {"reason": str(SavingReason.NOT_CREDITED)}, {"saved_kwh": np.zeros(1)})
    try:
        if campaign.last < 0 or campaign.start >= len(timeline):
            raise NoFigure(SavingReason.NO_READINGS)
        if campaign.end_forgotten:
            raise NoFigure(SavingReason.END_NOT_LOGGED)
        if campaign.kind == CleaningKind.PREDIAGNOSTIC:
            periodic = [cycle for cycle in earlier if cycle.kind == CleaningKind.PERIODIC]
            return value_prediagnostic(timeline, campaign, periodic)
        return value_periodic(timeline, campaign, measure_gain(timeline, campaign), book.for_cycle(campaign))
    except NoFigure as refusal:
        return Valuation({"reason": str(refusal.reason)})


def _cycles(timeline: Timeline, campaign: Campaign, valuation: Valuation) -> list[Cycle]:
    """The campaign's first cleaning holds its saving, and the others point to it."""
    end = timeline.day(max(campaign.last, campaign.start))
    leader, *others = sorted(campaign.cleanings, key=lambda each: (each.start, each.line or ""))
    valuation.warn(SavingWarning.UNFINISHED, campaign.unfinished)
    cleaned = zip(timeline.spec.lines, cleaned_lines(timeline, campaign), strict=True)
    working = {"lines": [line.code for line, was in cleaned if was], **valuation.working}
    warnings = [str(warning) for warning in valuation.warnings]
    joint = {"reason": str(SavingReason.JOINT_CLEANING), "working": {"joint_with": leader.start.isoformat()}}

    def cycle(cleaning: Cleaning, figures: dict[str, Any]) -> Cycle:
        start = cleaning.start
        return Cycle(cleaning.id, start, max(start, end), str(cleaning.kind), campaign.closed, **figures)

    figures = valuation.figures | {"warnings": warnings, "working": working}
    return [cycle(leader, figures), *(cycle(other, joint) for other in others)]


def _accumulated(cycle: Cycle, earlier_kwh: float | None) -> Cycle:
    total_kwh = earlier_kwh if cycle.saved_kwh is None else (earlier_kwh or 0.0) + cycle.saved_kwh
    return replace(cycle, accumulated_kwh=total_kwh)


def _consumption_kwh(timeline: Timeline) -> Floats:
    logged, codes = timeline.values["energy_kwh"], timeline.left_out
    doubtful = (codes == CODE[LeftOut.SUSPECT]) | (codes == CODE[LeftOut.FAULTY_METER])
    return np.where(codes == CODE[LeftOut.STOPPED], np.nan_to_num(logged), np.where(doubtful, np.nan, logged))


def _summary(ledger: Ledger, nightly: EnergyModel | None) -> dict[str, Any]:
    total = add_up([ledger])
    return {
        "accumulated_kwh": total.saved_kwh,
        "accumulated_low_kwh": total.saved_low_kwh,
        "accumulated_high_kwh": total.saved_high_kwh,
        "provisional_kwh": total.provisional_kwh,
        "annual_kwh": total.annual_kwh,
        "share_pct": total.share_pct,
        "cycles": total.cycles_valued + total.cycles_unvalued,
        "cycles_valued": total.cycles_valued,
        "elasticity": nightly.elasticity if nightly else None,
        "model_reason": str(nightly.reason if nightly else ModelReason.TOO_FEW_DAYS),
    }


def _without_readings(log: SectionLog) -> Savings:
    reason = str(SavingReason.NO_READINGS)
    cycles = tuple(
        Cycle(each.id, each.start, each.end or each.start, str(each.kind), closed=False, reason=reason)
        for each in sorted(log.cleanings, key=lambda each: (each.start, each.line or ""))
    )
    days = pd.DataFrame({"date": np.array([], "datetime64[ns]"), **dict.fromkeys(DAY_COLUMNS, np.array([]))})
    return Savings((), cycles, days, _summary(Ledger(log.spec.code, cycles, days), None) | {"waiting": {}})
