"""Tests the files' figures against physics and the section's history. Only a whole column fails.

A table is asked about when it fails on FAILING_SHARE of its days. With fewer than FEWEST_DAYS it must be
grossly off. "The figures are right" is remembered only for later files that are off by as much.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _

from analytics.daily import DailyFigures
from analytics.hydraulics import GRAVITY_M_S2, equivalent_diameter_m, lift_kwh, speed_m_s
from analytics.inputs import UnitSpec
from pipelines.formats import _format_mm, format_number
from pipelines.ingest._questions import Answer
from pipelines.ingest._trial import Trial, median, trials
from pipelines.ingest.outcome import _Comparison
from pipelines.ingest.storing import Writer
from pipelines.ingest.tables._asking import Doubt, ask
from pipelines.ingest.tables._column_doubts import restating
from pipelines.ingest.tables.batches import Batch, Subject
from pipelines.ingest.tables.columns import Column
from pipelines.ingest.tables.context import Context
from pipelines.ingest.tables.conversion import converted
from pipelines.ingest.tables.layout import Table
from pipelines.ingest.words.meanings import ENERGY, FLOW, MEANINGS
from pipelines.labels import explain

FRICTION = "friction_head_m"
FAILING_SHARE, FEWEST_DAYS = 0.8, 3
# Wax, an additive or a wrong drawing moves a bore by less. Feet for metres, or one shift of two, by 22 %.
BORE_TO_NOMINAL, BORE_TO_STORED, BORE_TO_SECTION = (0.82, 1.22), (0.87, 1.15), (0.4, 1.1)
GROSS_BORE = (0.6, 1.6)
FASTEST_M_S = 7
# Friction alone is part of the work, yet a neighbour's pumps or a descent may supply some of it.
WORK_TO_KWH, FRICTION_TO_KWH, WORK_TO_STORED = (0.25, 1.15), (0.1, 1.35), (0.6, 1.67)
KWH_TO_STORED, GROSS = (0.15, 6), 10
LARGEST_MOTOR_KW, OVERLOAD, LEAST_TRUNK_KWH, TRUNK_BORE_M = 25_000, 1.5, 1000, 0.5
LARGEST_SECTION_KWH = 10_000_000


@dataclass
class Failure:
    """`off` is the figure over what would fit, and goes as the columns to the powers in `blamed`."""

    text: str
    off: float
    blamed: dict[str, float]
    tolerance: float  # within which another unit must bring `off` to 1


def check_sense(batches: list[Batch], writer: Writer, context: Context) -> None:
    if context.findings.problems:
        return
    for trial in trials(writer.plans):
        writer.outcome.comparisons += _comparisons(trial)
        for (table, subject), (own, rows) in _by_table(batches, trial).items():
            if subject is Subject.ENERGY:
                failures = [
                    _too_large(trial, rows) or _against_work(trial, rows) or _against_use(trial, rows)
                ]
            else:
                failures = [_against_bore(trial, line, days["date"]) for line, days in rows.groupby("part")]
            if failure := next(filter(None, failures), None):
                _ask(failure, table, own, context)


def _by_table(
    batches: list[Batch], trial: Trial
) -> dict[tuple[Table, Subject], tuple[list[Batch], pd.DataFrame]]:
    """The tried days that each table gives, with their line or pump unit."""
    found: dict[tuple[Table, Subject], list[tuple[Batch, pd.DataFrame]]] = defaultdict(list)
    for batch in batches:
        if batch.subject in (Subject.LINES, Subject.ENERGY, Subject.STATIONS):
            moments = batch.values["time" if batch.subject is Subject.STATIONS else "date"]
            at = np.flatnonzero(moments >= trial.dates[0].to_datetime64())
            at = at[np.asarray(batch.values["section"][at] == trial.spec.code)]
            parts = np.asarray(
                batch.values["unit" if batch.subject is Subject.ENERGY else "line"][at], object
            )
            rows = pd.DataFrame({"date": moments[at].astype("M8[D]").astype("M8[ns]"), "part": parts})
            found[batch.table, batch.subject].append((batch, rows[rows["date"].isin(trial.dates)]))
    joined = {
        key: ([one for one, _rows in own], pd.concat(rows for _one, rows in own))
        for key, own in found.items()
    }
    return {key: (own, rows.drop_duplicates()) for key, (own, rows) in joined.items() if len(rows)}


def _fails(ratios: object, bounds: tuple[float, float], gross: tuple[float, float] = (0, np.inf)) -> bool:
    """On one side, and on nearly all days. A day or two must be `gross`ly off."""
    known = np.asarray(ratios, float)
    known = known[np.isfinite(known)]
    low, high = bounds if len(known) >= FEWEST_DAYS else gross
    return bool(len(known) and max(np.mean(known < low), np.mean(known > high)) >= FAILING_SHARE)


def _line_days(figures: DailyFigures | None, line: str, dates: object = None) -> pd.DataFrame:
    if figures is None:
        return pd.DataFrame(columns=["diameter_m"])
    days = figures.line_days[figures.line_days["line"] == line]
    return days if dates is None else days[days["date"].isin(dates)]


def _against_bore(trial: Trial, line: str, dates: pd.Series) -> Failure | None:
    days, whole = _line_days(trial.figures, line, dates), trial.figures.days.set_index("date")
    days = days[days["running"] & (days[FLOW] > 0)]
    nominal_m = median(days["reference_diameter_m"])
    widest_m = nominal_m if np.isfinite(nominal_m) else trial.spec.nominal_diameter_m or np.nan
    words = {"line": line, "section": trial.spec.code}
    speeds = speed_m_s(days[FLOW].to_numpy(), widest_m)
    # In laminar flow the recompute gives no diameter, yet a gross mistake still shows.
    head_m = days[FRICTION].where(days[FRICTION] > 0)
    rough_m = equivalent_diameter_m(days[FLOW], days["viscosity_mm2_s"], days["length_km"], head_m)
    bores_m = days["diameter_m"].fillna(
        pd.Series(rough_m).where(~pd.Series(rough_m / widest_m).between(*GROSS_BORE))
    )
    stored_m = median(_line_days(trial.stored, line)["diameter_m"]) if trial.is_history else np.nan
    together = whole.loc[days["date"]]
    if np.isfinite(stored_m) and not (
        np.isfinite(nominal_m) and not _fails(bores_m / nominal_m, BORE_TO_STORED)
    ):
        ratios, bounds, expected_m = bores_m / stored_m, BORE_TO_STORED, stored_m
        text = _(
            "The figures give line %(line)s a bore of %(found)s mm, while its stored days give %(known)s mm."
        )
    elif np.isfinite(nominal_m):
        ratios, bounds, expected_m = bores_m / nominal_m, BORE_TO_NOMINAL, nominal_m
        text = _("The figures give line %(line)s a bore of %(found)s mm, while its pipe has %(known)s mm.")
    else:
        ratios, bounds, expected_m = bores_m / widest_m, BORE_TO_SECTION, widest_m
        text = _(
            "The figures give line %(line)s a bore of %(found)s mm, while the whole section has %(known)s mm."
        )
        if np.isfinite(median(together["diameter_m"] / together["reference_diameter_m"])):
            bores_m, expected_m = together["diameter_m"], median(together["reference_diameter_m"])
            ratios, bounds = bores_m / expected_m, BORE_TO_NOMINAL
            text = _(
                "The figures give section %(section)s a bore of %(found)s mm, while it has %(known)s mm."
            )
    if _fails(ratios, bounds, gross=(0.3, 3)):
        words |= {"found": _format_mm(median(bores_m), 0), "known": _format_mm(expected_m, 0)}
        tolerance = 1.6 if bounds is BORE_TO_SECTION else 1.05
        return Failure(text % words, median(ratios), {FLOW: 1.75 / 4.75, FRICTION: -1 / 4.75}, tolerance)
    if _fails(speeds, (0, FASTEST_M_S)):
        text = _(
            "At this flow the oil in line %(line)s would run at %(speed)s m/s, which no trunk line does."
        )
        return Failure(
            text % (words | {"speed": format_number(median(speeds), 1)}), median(speeds) / 1.5, {FLOW: 1}, 2
        )
    return None


def _most_kwh(unit: UnitSpec) -> float:
    """A day at the most power that the passport's curve shows, with the heaviest oil."""
    if not unit.curve:
        return 24 * LARGEST_MOTOR_KW
    points = zip(unit.curve.flow_m3_h, unit.curve.head_m, unit.curve.efficiency, strict=True)
    most_kw = max(
        (GRAVITY_M_S2 * flow / 3600 * head / own for flow, head, own in points if own > 0), default=0
    )
    return 24 * (OVERLOAD * most_kw or LARGEST_MOTOR_KW)


def _given_kwh(trial: Trial, rows: pd.DataFrame) -> pd.DataFrame:
    energy = rows.rename(columns={"part": "unit"}).merge(trial.log.energy, on=["date", "unit"])
    return energy[energy[ENERGY] > 0]


def _too_large(trial: Trial, rows: pd.DataFrame) -> Failure | None:
    most = {unit.code: _most_kwh(unit) for unit in trial.spec.units}
    # The stored pump units may be only some of the section's.
    most[""] = max(sum(most.values()), LARGEST_SECTION_KWH / 2) if most else LARGEST_SECTION_KWH
    for unit, days in _given_kwh(trial, rows).groupby("unit"):
        if _fails(days[ENERGY] / most[unit], (0, 1), gross=(0, 1)):
            text = _("%(kwh)s kWh a day is more than %(whose)s can use, which is %(most)s kWh at the most.")
            whose = _("pump unit %s") % unit if unit else _("section %s") % trial.spec.code
            words = {"kwh": format_number(median(days[ENERGY]), 0), "most": format_number(most[unit], 0)}
            return Failure(
                text % (words | {"whose": whose}), 8 * median(days[ENERGY]) / most[unit], {ENERGY: 1}, 8
            )
    return None


def _work_kwh(figures: DailyFigures) -> pd.DataFrame:
    """By date: the pumps' work on the logged lines, that against friction and climb, and if no line lacks."""
    grid = figures.grid
    climb_m = grid.spec.elevation_gain_m or 0
    useful, friction = grid.useful_kwh, lift_kwh(grid.tonnes, grid.lines[FRICTION] + climb_m)
    sums = {
        name: np.where(grid.running.any(axis=1), np.where(grid.running, kwh, 0).sum(axis=1), np.nan)
        for name, kwh in (("useful", useful), ("friction", friction))
    }
    frame = pd.DataFrame(sums, figures.days["date"])
    return frame.where(frame > 0).assign(
        is_whole=~grid.missing.any(axis=1), kwh=figures.days[ENERGY].to_numpy()
    )


def _against_work(trial: Trial, rows: pd.DataFrame) -> Failure | None:
    given, work = _given_kwh(trial, rows), _work_kwh(trial.figures)
    totals = given[given["unit"] == ""]
    kwh = (totals if len(totals) else given).groupby("date")[ENERGY].sum()
    has_all = len(totals) or set(rows["part"]) >= {unit.code for unit in trial.spec.units}
    work = work.reindex(kwh.index)
    name, (low, high) = (
        ("useful", WORK_TO_KWH) if work["useful"].notna().any() else ("friction", FRICTION_TO_KWH)
    )
    ratios, is_whole = work[name] / kwh, bool(work["is_whole"].eq(True).mean() > FAILING_SHARE)
    usual = 0.75
    if trial.stored and trial.is_history and is_whole and has_all:
        before = _work_kwh(trial.stored)
        if (
            low
            < (stored := median(before[name] / before["kwh"].where(before["is_whole"] & (before["kwh"] > 0))))
            < high
        ):
            usual, low = stored, max(low, stored * WORK_TO_STORED[0]) if name == "useful" else low
            high = (
                min(high, stored * WORK_TO_STORED[1])
                if name == "useful"
                else max(high, stored * WORK_TO_STORED[1])
            )
    low, high = low * is_whole, high if has_all else GROSS * max(len(trial.spec.units), 1)
    if not _fails(ratios, (low, high), gross=(low / 3, high * GROSS)):
        return None
    text = _(
        "The pumps did %(work)s kWh of work a day, and the table gives %(kwh)s kWh: "
        "an efficiency of %(share)s %%."
    )
    words = {"work": median(work[name]), "kwh": median(kwh), "share": 100 * median(ratios)}
    shown = {key: format_number(value, 0) for key, value in words.items()}
    return Failure(text % shown, usual / median(ratios), {ENERGY: 1}, 3)


def _against_use(trial: Trial, rows: pd.DataFrame) -> Failure | None:
    """Where the days' hydraulic work is unknown."""
    work, given = _work_kwh(trial.figures).reindex(rows["date"].unique()), _given_kwh(trial, rows)
    if (work["friction"].notna() & work["is_whole"].eq(True)).mean() > FAILING_SHARE:
        return None
    stored = trial.stored_log.energy if trial.stored_log and trial.is_history else trial.log.energy.iloc[:0]
    stored = stored[stored[ENERGY] > 0]
    for unit, days in given.groupby("unit"):
        usual = median(stored.loc[stored["unit"] == unit, ENERGY])
        if not unit and np.isnan(usual):
            usual = median(stored.groupby("date")[ENERGY].sum())
        if _fails(days[ENERGY] / usual, KWH_TO_STORED):
            text = _("The table gives %(kwh)s kWh a day, while the stored days have %(known)s kWh.")
            words = {"kwh": format_number(median(days[ENERGY]), 0), "known": format_number(usual, 0)}
            return Failure(text % words, median(days[ENERGY]) / usual, {ENERGY: 1}, 3)
    kwh = given.groupby("date")[ENERGY].max()
    bores_m = [trial.spec.nominal_diameter_m or 0, median(trial.figures.days["nominal_diameter_m"])]
    if stored.empty and np.nanmax(bores_m) >= TRUNK_BORE_M and _fails(kwh / LEAST_TRUNK_KWH, (1, np.inf)):
        text = _("%(kwh)s kWh a day is too little for the pumps of a trunk line.")
        return Failure(text % {"kwh": format_number(median(kwh), 0)}, median(kwh) / 200_000, {ENERGY: 1}, 10)
    return None


def _other_units(failure: Failure, table: Table, column: Column) -> Iterator[Answer]:
    """The units of the same kind that would make the figures fit."""
    assert column.unit
    own, seen = converted(np.ones(1), column.meaning, column.unit)[0], set()
    for unit in MEANINGS[column.meaning].units:
        scale = float(f"{converted(np.ones(1), column.meaning, unit)[0] / own:.6g}")
        off = failure.off * abs(scale) ** failure.blamed[column.meaning]
        if not unit._zero and scale not in seen and 1 / failure.tolerance < off < failure.tolerance:
            seen.add(scale)
            is_slip = column.meaning == ENERGY or (not column.heading.unit and failure.tolerance < 1.1)
            yield restating(
                table, column, unit, is_likely=is_slip and unit.dimension is column.unit.dimension
            )


def _ask(failure: Failure, table: Table, batches: list[Batch], context: Context) -> None:
    sources = {name: column for batch in batches[::-1] for name, column in batch.sources.items()}
    blamed = [sources[name] for name in failure.blamed if name in sources and sources[name].unit]
    if batches[0].subject is Subject.LINES and not blamed and "start_pressure_mpa" not in sources:
        return  # The table only adds other columns to stored days.
    place = table.place(None, blamed[0] if blamed else None)
    if blamed and blamed[0]._is_monthly:
        return  # It has its notice, and the recompute marks such days suspect.
    options = [one for column in blamed for one in _other_units(failure, table, column)]
    advice = _("Check the units, the line, and that each row is a whole day.")
    # The answer holds for later files that are off by as much, and for no others.
    size = round(np.log(failure.off) / np.log(1.1 if FLOW in failure.blamed else 1.5))
    about = f"{batches[0].values['section'][0]} {list(failure.blamed)} {size}"
    answers = {"right": _("The figures are right as they are")}
    ask(
        Doubt("sense", f"{failure.text} {advice}", answers, about=about, options=options),
        table,
        place,
        context,
    )


def _comparisons(trial: Trial) -> Iterator[_Comparison]:
    def compared(line: str, figure: str, days: pd.DataFrame, stored: pd.DataFrame) -> _Comparison:
        name = figure.removesuffix("_m")
        values = [median(one) for one in (days[figure], stored.get(figure, []), days[f"nominal_{figure}"])]
        reasons = days[f"{name}_reason"].mode()
        reason = explain(reasons.iloc[0]) if np.isnan(values[0]) and len(reasons) else ""
        found, known, nominal = (None if np.isnan(value) else round(value, 5) for value in values)
        return _Comparison(trial.spec.code, line, figure, found, known, nominal, reason)

    days = trial.figures.days[trial.figures.days["date"].isin(trial.dates)]
    stored = trial.stored.days if trial.stored else pd.DataFrame()
    if days.empty:
        return
    for line in trial.spec.lines if len(trial.spec.lines) > 1 else ():
        if len(own := _line_days(trial.figures, line.code, trial.dates)):
            yield compared(line.code, "diameter_m", own, _line_days(trial.stored, line.code))
    yield compared("", "diameter_m", days, stored)
    yield compared("", "efficiency", days, stored)
