"""Values every cleaning of a section."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analytics.arrays import Floats
from analytics.energy_model import EnergyModel, ModelReason
from analytics.fouling import Fouling
from analytics.grid import LogGrid, log_grid
from analytics.inputs import SectionLog
from analytics.savings._cycle import NOTHING_KWH as NOTHING_KWH
from analytics.savings._cycle import Valuer
from analytics.savings._history import LineHistory
from analytics.savings._layout import entries
from analytics.savings._line_days import LINE_DAY_COLUMNS, LineDays
from analytics.savings._line_log import LineLog, line_logs
from analytics.savings._outlook import Unpriced, outlook
from analytics.savings.campaigns import Campaign, lay_out
from analytics.savings.codes import LeftOut, SavingReason, WaitingReason
from analytics.savings.fitting import ModelBook
from analytics.savings.memo import Memo, recall, remember
from analytics.savings.results import Cycle, Savings
from analytics.savings.timeline import CODE, Timeline, build_timeline
from analytics.savings.totals import LEDGER_COLUMNS, Ledger, add_up
from analytics.savings.trends import NoFigure
from analytics.savings.waiting import _usual_cost, wax_today

DAY_COLUMNS = ("trend_diameter_m", "base_diameter_m", *LEDGER_COLUMNS, "wax_kwh")


def value_cleanings(
    log: SectionLog, fouling: Fouling, memo: Memo | None = None, grid: LogGrid | None = None
) -> Savings:
    """Fits the energy models, and gives each logged cleaning its cycle and its saving.

    The `memo` of an earlier result, and the `grid` of the daily figures, save time and change no figure.
    """
    if fouling.days.empty:
        return _without_readings(log)
    timeline = build_timeline(log, fouling)
    lines = line_logs(log, fouling, grid or log_grid(log), timeline)
    histories = [LineHistory(line, _campaigns(timeline, log, fouling, line)) for line in lines]
    campaigns = sorted((each for one in histories for each in one.campaigns), key=lambda each: each.start)
    settled = recall(memo, timeline, campaigns, lines)
    book, line_days = (
        ModelBook(timeline, campaigns, settled.models),
        LineDays(timeline, histories, settled.columns),
    )
    line_days.note_uncredited(settled.days)
    cycles, valuer = list(settled.cycles), Valuer(timeline, book, line_days)
    for entry in entries(log.cleanings, histories)[len(cycles) :]:
        cycles.append(
            _accumulated(valuer.cycle(entry, cycles), cycles[-1].accumulated_kwh if cycles else None)
        )

    nightly = book.ending_on(len(timeline) - 1)
    by_day = {each.last_day: each for each in (*(cycle.model for cycle in cycles), nightly) if each}
    models = tuple(by_day[day] for day in sorted(by_day))
    columns, by_line = line_days.frames()
    columns["energy_kwh"] = _consumption_kwh(timeline)
    frame = pd.DataFrame(
        {"date": timeline.dates.astype("datetime64[ns]")} | {name: columns[name] for name in DAY_COLUMNS}
    )
    summary = _summary(Ledger(log.spec.code, cycles, frame, models, by_line), nightly)
    kept = remember(timeline, campaigns, book, cycles, line_days.columns, settled, lines)
    return Savings(
        models=models,
        cycles=tuple(cycles),
        days=frame,
        summary=summary | {"waiting": _waiting(log, fouling, line_days, nightly)},
        memo=kept or (memo if settled.days else {}),
        recalled=len(settled.cycles),
        line_days=by_line,
    )


def _campaigns(timeline: Timeline, log: SectionLog, fouling: Fouling, line: LineLog) -> list[Campaign]:
    cleanings = tuple(each for each in log.cleanings if each.line in (None, line.code))
    return lay_out(
        timeline, cleanings, tuple(each for each in fouling.detected if each.line in (None, line.code))
    )


def _waiting(log: SectionLog, fouling: Fouling, line_days: LineDays, nightly: EnergyModel) -> dict[str, Any]:
    """By the head balance, and by the energy model where there is none."""
    timeline = line_days.timeline
    figures = {
        "last_day": timeline.text(len(timeline) - 1),
        "cleaning_cost": _usual_cost(timeline, log.cleanings),
    }
    try:
        return figures | outlook(line_days)
    except NoFigure as refusal:
        return figures | {"reason": str(refusal.reason)}
    except Unpriced:
        if not nightly.usable:
            return figures | {"reason": str(WaitingReason.NO_BALANCE)}
        return wax_today(timeline, lay_out(timeline, log.cleanings, fouling.detected), nightly, log.cleanings)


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
        Cycle(
            each.id,
            each.start,
            each.end or each.start,
            str(each.kind),
            False,
            reason=reason,
            line=each.line,
            number=number,
        )
        for number, each in enumerate(sorted(log.cleanings, key=lambda each: (each.start, each.line or "")))
    )
    days = pd.DataFrame({"date": np.array([], "datetime64[ns]"), **dict.fromkeys(DAY_COLUMNS, np.array([]))})
    by_line = days.reindex(columns=["date", "line", *LINE_DAY_COLUMNS, "wax_kwh"])
    summary: dict[str, Any] = _summary(Ledger(log.spec.code, cycles, days), None) | {"waiting": {}}
    return Savings((), cycles, days, summary, line_days=by_line)
