"""Makes a day of each row: the steps, in their order."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _

from pipelines.ingest.findings import quoted
from pipelines.ingest.tables import _counters, _parts, _spans
from pipelines.ingest.tables._asking import Doubt
from pipelines.ingest.tables._day_rows import DayRows, has_our_name
from pipelines.ingest.tables.columns import Column
from pipelines.ingest.tables.figures import _has_credible_unit, _typed_figures
from pipelines.ingest.tables.grid import Kind
from pipelines.ingest.tables.keys import Keys
from pipelines.ingest.words._clock import time_in_stamp
from pipelines.ingest.words.meanings import DENSITY, FLOW, MEASURES, VISCOSITY

# A larger file under our own column names comes from a program, and is spared the search.
MOST_TIDY_ROWS_SEARCHED = 20_000
OPENING = re.compile(r"(показани[ея] )?на начало\b|opening\b|brought forward|b/f\b", re.IGNORECASE)
ONE_DAY = np.timedelta64(1, "D")
LEAST_SHARE_OF_RUNNING_FRICTION = 0.5


def as_days(keys: Keys, unreadable: set[Column]) -> DayRows:
    """Raises Unanswered."""
    dated = keys.rows.table.meaning("date")[0]
    is_opening = keys.rows.each(dated, lambda text: bool(OPENING.match(text)), bool)
    keys.rows.kinds[is_opening, dated.index] = Kind.MISSING
    log, openings = _typed(keys, unreadable), keys.rows.indexes[is_opening]
    if is_opening.any():
        log.days = np.where(is_opening, pd.Series(log.days).bfill().to_numpy("M8[D]") - ONE_DAY, log.days)
        log.closes_its_day = True
    is_tidy = all(has_our_name(column) for column in log.table.columns if column.stack.cells)
    is_searched = not is_tidy or len(log.rows) <= MOST_TIDY_ROWS_SEARCHED
    _spans.leave_out_merged(log)
    _settle_stamps(log)
    if is_searched:
        _counters.subtract_openings(log)
        _spans.settle_periods(log)
        counters = _counters.find(log)
        is_joined = _parts.join_rows(log, set(counters))
        _counters.take_differences(log, counters | (_counters.find(log) if is_joined else {}))
        _parts.join_columns(log)
        _spans.leave_out_lumps(log)
        _settle_false_stops(log)
    if len(openings):
        message = _("An opening reading is no day of its own: rows %(rows)s.")
        log.rows.note(is_opening := np.isin(log.rows.indexes, openings), message, log.context)
        log.keep(~is_opening)
    for column, values in log.figures.items():
        if column.unit and not _has_credible_unit(values, log.rows, column, column.unit, log.context):
            log.figures[column], log.failed[column] = values * np.nan, np.ones(len(values), bool)
    return log


def _typed(keys: Keys, unreadable: set[Column]) -> DayRows:
    rows, dated = keys.rows, keys.rows.table.meaning("date")[0]
    days, bad_days = keys.days(replace(dated, meaning="time"))
    clock_h = rows.each(dated, lambda text: time_in_stamp(text)[0] or np.nan, float)
    clock_h[np.isnat(days)] = np.nan
    if np.isnan(clock_h).all():
        clock_h = np.broadcast_to(np.nan, len(rows))  # takes no memory
    log = DayRows(keys, days, bad_days, clock_h, {}, {})
    for first in rows.table.meaning(*MEASURES):
        for part in () if first in unreadable else (first, *first._terms):
            for column in filter(None, (part, part._opening)):
                column.unit = column.unit or first.unit
                log.figures[column], log.failed[column] = _typed_figures(rows, column, keys.context)
    return log


def _settle_stamps(log: DayRows) -> None:
    """A row stamped 06:00 may close the day before. Several stamps of one day are its parts."""
    is_timed = log.clock_h < 24
    if not is_timed.any() or all(column.meaning in (DENSITY, VISCOSITY) for column in log.figures):
        return
    dated, at = log.table.meaning("date")[0], int(np.argmax(is_timed))
    moments = log.days + np.nan_to_num(log.clock_h * 3600).astype("timedelta64[s]")
    if len(np.unique(moments)) > 1.5 * len(np.unique(log.days)) and _ends_at_midnight(log, moments):
        return
    if len(np.unique(moments)) > 1.3 * len(np.unique(log.days)):
        log.clock_h = np.nan_to_num(log.clock_h)
        _settle_first_stamp(log, at)
        return
    text = _("“%(text)s” has a time of day, while a row stands for a whole day. Which day is it?")
    answers = {"before": _("The day before, which ended at that time"), "written": _("The date as written")}
    likely = "before" if np.median(log.clock_h[is_timed]) <= 12 else "written"
    text %= {"text": quoted(log.rows.text(at, dated))}
    if log.settle(Doubt("day", text, answers, likely, about=likely), at, dated) == "before":
        log.days = np.where(is_timed, log.days - ONE_DAY, log.days)
    log.closes_its_day, log.clock_h = True, log.clock_h * np.nan


def _ends_at_midnight(log: DayRows, moments: np.ndarray) -> bool:
    """Whether the stamps include midnight. In a log that ends on one, it closes the day before."""
    is_midnight = np.isnan(log.clock_h) & ~np.isnat(log.days)
    if not is_midnight.any() and not (log.clock_h == 24).any():
        return False
    given = np.flatnonzero(~np.isnat(moments))
    first, last = given[np.argmin(moments[given])], given[np.argmax(moments[given])]
    closes = bool(is_midnight[last]) and (not is_midnight[first] or bool(_counters.find(log)))
    log.days = np.where(is_midnight & closes, log.days - ONE_DAY, log.days)
    log.clock_h = np.where(is_midnight, 24 * closes, log.clock_h)
    log.closes_its_day = closes or not is_midnight.any()
    return True


def _settle_first_stamp(log: DayRows, at: int) -> None:
    """Shifts that end at 08:00 and 20:00 make a day in two ways."""
    dated, first_h = log.table.meaning("date")[0], np.min(log.clock_h[~np.isnat(log.days)])
    text = _("“%(text)s” has a time of day, and each date has several rows. Which rows make a day?")
    answers = {
        "written": _("Those of one date"),
        "before": _("The date's first row closes the day before"),
    }
    starts_later = log.clock_h[np.argmin(log.days + (log.clock_h * 3600).astype("timedelta64[s]"))] > first_h
    doubt = Doubt(
        "day",
        text % {"text": quoted(log.rows.text(at, dated))},
        answers,
        "before" if starts_later else "written",
    )
    if log.settle(doubt, at, dated) == "before":
        is_first = log.clock_h == first_h
        log.days, log.clock_h = np.where(is_first, log.days - ONE_DAY, log.days), log.clock_h + 24 * is_first
    log.closes_its_day = True


def _settle_false_stops(log: DayRows) -> None:
    """A stopped line has no friction, so a zero beside the usual friction may stand for "unknown"."""
    for flow in (column for column in log.figures if column.meaning == FLOW):
        own = {one.meaning: values for one, values in log.figures.items() if one.line in ("", flow.line)}
        if (friction := own.get("friction_head_m")) is None:
            continue
        running = friction[(log.figures[flow] > 0) & (friction > 0)]
        least = LEAST_SHARE_OF_RUNNING_FRICTION * np.median(running) if len(running) else 0
        is_odd = (log.figures[flow] == 0) & (friction > least)
        if has_our_name(flow) or "hours" in own or "downtime" in own:
            message = _("The line is stopped, yet has a friction head: rows %(rows)s.")
            log.rows.note(is_odd, message, log.context, flow)
        elif is_odd.any():
            text = _("The flow is 0, yet the line loses head to friction as when it runs. Did it stop?")
            answers = {"unknown": _("No, the flow is unknown"), "stopped": _("Yes, it stopped")}
            if log.settle(Doubt("stop", text, answers, "unknown"), int(np.argmax(is_odd)), flow) == "unknown":
                log.leave_out(flow, is_odd, _("A flow of 0 is taken as unknown: rows %(rows)s."))
