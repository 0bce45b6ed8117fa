"""Everything about a section's pumps, from its log and its days."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from analytics._duty import DutyReason
from analytics.arrays import Floats, Mask, Values, first_reason, known, ratio
from analytics.daily import DailyReason
from analytics.efficiency import has_passport
from analytics.episodes import Episode
from analytics.fouling.codes import _METER_FAULTS
from analytics.grid import LogGrid, log_grid, marked, spread
from analytics.inputs import PeriodKind, SectionLog
from analytics.pumps.breakdown import monthly_breakdown
from analytics.pumps.gains import Z_90, Gain, value_work
from analytics.pumps.lineups import Lineup, UnitWear, find_lineups
from analytics.pumps.trend import WINDOW_DAYS
from analytics.pumps.wear import CARRIED_DAYS, PumpReason, UnitDays, Wear, as_date, follow_wear, wear_episodes
from analytics.savings.formulas import DAYS_IN_YEAR

# No unit runs at less or more of its passport efficiency; a head in MPa or a wrong passport does that.
PLAUSIBLE_SHARE = (0.4, 1.25)
DAY_FIGURES = ("hours", "efficiency", "passport_efficiency", "loss_pct", "saved_kwh")


@dataclass(frozen=True)
class UnitState:
    """A unit as of the last logged day. Annual figures are at the last year's rate of use."""

    unit: str
    last_run: date | None = None
    running_hours: float | None = None
    hours_since_work: float | None = None
    annual_energy_kwh: float | None = None
    outside_curve_days: int = 0  # in the last year
    loss_pct: float | None = None
    loss_error_pct: float | None = None  # half of the 90 % range
    wear_pct_per_1000_h: float | None = None
    annual_waste_kwh: float | None = None  # what today's loss costs in a year
    reason: str = ""


@dataclass(frozen=True)
class Pumps:
    days: pd.DataFrame  # date, unit, DAY_FIGURES and reason, for each unit and running day
    units: list[UnitState]
    gains: list[Gain]
    episodes: list[Episode]
    lineups: list[Lineup]
    breakdown: pd.DataFrame


def assess_pumps(
    log: SectionLog, days: pd.DataFrame, line_days: pd.DataFrame, grid: LogGrid | None = None
) -> Pumps:
    """`days` and `line_days` are the daily figures, with the marks `suspect` and `blind`."""
    grid = grid or log_grid(log)
    # A fault of one line's meters makes the day suspect, but says nothing against the other lines' pumps.
    spared = np.zeros(grid.running.shape, dtype=bool)
    spared[grid.line_cells] = line_days.get("fault_elsewhere", False)
    trusted = ~days["suspect"].to_numpy(bool)[:, None] | spared
    for column, line in enumerate(log.spec.lines):
        trusted[:, column] &= ~marked(log, PeriodKind.FAULTY_METER, line.code, grid.dates)
    efficiency = ratio(grid.unit_work_kwh, grid.units["energy_kwh"])
    impossible = (efficiency <= 0) | (efficiency > 1)
    figures = {name: np.full(efficiency.shape, np.nan, order="F") for name in DAY_FIGURES}
    figures |= {"hours": grid.unit_hours, "efficiency": np.where(impossible, np.nan, efficiency)}
    figures["passport_efficiency"] = np.where(grid.duty.switched, np.nan, grid.passport)
    # An earlier estimate may have rested on the same mistake, so none is carried over these days.
    misfit = np.any(list(grid.duty.belied.values()), axis=0)
    doubtful = impossible | _implausible(efficiency, grid.passport) | ~trusted[:, grid.unit_lines]

    histories, gains, episodes = [], [], []
    for column in range(len(log.spec.units)):
        ran = grid.unit_running[:, column]
        unit_days = _unit_days(grid, column, figures["efficiency"], ~doubtful)
        wear = follow_wear(unit_days)
        wear.loss_pct[misfit[ran, column]] = np.nan
        unit_gains, figures["saved_kwh"][ran, column] = value_work(unit_days, wear)
        figures["loss_pct"][ran, column] = wear.loss_pct
        doubtful[ran, column] |= wear.outlier
        histories.append((unit_days, wear))
        gains += unit_gains
        if ran.any() and (threshold_pct := log.spec.settings.pump_loss_alert_pct) is not None:
            episodes += wear_episodes(unit_days, wear, threshold_pct, as_date(grid.dates[-1]))

    reasons = _reasons(grid, figures, trusted, impossible, doubtful)
    if "suspect_reason" in days:
        faulty = days["suspect_reason"].isin(_METER_FAULTS).to_numpy()[:, None] & ~spared[:, grid.unit_lines]
        reasons[faulty & np.isfinite(figures["efficiency"])] = str(PumpReason.METER_FAULT)
    gains = [_with_cause(grid, gain, reasons) for gain in gains]
    sound = trusted & (grid.by_line(doubtful & grid.unit_running) == 0)
    energy_kwh, turnover = (_by_line(grid, line_days[name]) for name in ("energy_kwh", "turnover_kt_km"))
    metered = (days["units_complete"] | days["stopped"]).to_numpy()
    states = [
        _state(*history, reasons[grid.unit_running[:, column], column], grid.dates, metered)
        for column, history in enumerate(histories)
    ]
    if np.isnan(grid.units["energy_kwh"]).all():
        states = [replace(state, reason=DailyReason.NO_UNIT_ENERGY) for state in states]
    wear_seen = UnitWear(figures["loss_pct"], np.array([state.loss_pct for state in states], dtype=float))
    rows, columns = np.nonzero(grid.unit_running)
    codes = pd.Index([unit.code for unit in log.spec.units], dtype=str)
    return Pumps(
        days=pd.DataFrame(
            {"date": grid.dates[rows], "unit": codes.take(columns)}
            | {name: values[rows, columns] for name, values in (figures | {"reason": reasons}).items()}
        ),
        units=states,
        gains=gains,
        episodes=episodes,
        lineups=find_lineups(grid, sound, energy_kwh, turnover, wear_seen),
        breakdown=monthly_breakdown(
            grid, days, _narrowing(grid, days, line_days), sound.all(axis=1), figures["loss_pct"]
        ),
    )


def _implausible(efficiency: Floats, passport: Floats) -> Mask:
    return (efficiency < PLAUSIBLE_SHARE[0] * passport) | (efficiency > PLAUSIBLE_SHARE[1] * passport)


def _unit_days(grid: LogGrid, column: int, efficiency: Floats, trusted: Mask) -> UnitDays:
    ran = grid.unit_running[:, column]
    return UnitDays(
        unit=grid.spec.units[column],
        dates=grid.dates[ran],
        hours=grid.unit_hours[ran, column],
        flow_m3_s=grid.duty.rated_flow_m3_s[ran, column],
        energy_kwh=grid.units["energy_kwh"][ran, column],
        efficiency=efficiency[ran, column],
        passport=grid.passport[ran, column],
        trusted=trusted[ran, column],
    )


def _reasons(
    grid: LogGrid, figures: dict[str, Floats], trusted: Mask, impossible: Mask, doubtful: Mask
) -> Values:
    """Why a day's efficiency, passport efficiency or loss is unknown, or why the day does not count."""
    no_passport = np.array([not has_passport(unit) for unit in grid.spec.units], dtype=bool)
    has_reading = np.zeros(grid.running.shape, dtype=bool)
    has_reading[grid.line_cells] = True
    no_flow, sound = np.isnan(grid.lines["hours"])[:, grid.unit_lines], trusted[:, grid.unit_lines]
    lacking = dict(grid.duty.lacking)
    switched = lacking.pop(DutyReason.PART_OF_DAY)
    return first_reason(
        (no_flow & has_reading[:, grid.unit_lines], DailyReason.NO_FLOW),
        (no_flow, DailyReason.LINE_NOT_LOGGED),
        *(
            (cells & (sound | grid.duty.belied.get(reason, True)), reason)
            for reason, cells in lacking.items()
        ),
        (np.isnan(grid.passport) & ~no_passport & sound & ~switched, DailyReason.OUTSIDE_CURVE),
        (np.isnan(grid.units["head_m"]), PumpReason.NO_UNIT_HEAD),
        (switched, DutyReason.PART_OF_DAY),
        (impossible, DailyReason.IMPOSSIBLE_EFFICIENCY),
        (grid.samples["density_kg_m3"].too_old[:, grid.unit_lines], DailyReason.DENSITY_TOO_OLD),
        (np.isnan(grid.lines["density_kg_m3"])[:, grid.unit_lines], DailyReason.NO_DENSITY),
        (np.isnan(grid.passport) & no_passport, DailyReason.NO_PASSPORT),
        (_implausible(figures["efficiency"], grid.passport), PumpReason.IMPLAUSIBLE_LOSS),
        (doubtful, PumpReason.DOUBTFUL_DAY),
        (np.isnan(figures["loss_pct"]), PumpReason.TOO_FEW_DAYS),
    )


def _with_cause(grid: LogGrid, gain: Gain, reasons: Values) -> Gain:
    """Where work has too few days beside it because an input is lacking on them, that is its reason."""
    if gain.reason not in (PumpReason.NO_DAYS_BEFORE, PumpReason.NO_DAYS_AFTER):
        return gain
    column = [unit.code for unit in grid.spec.units].index(gain.unit)
    ran, after = grid.unit_running[:, column], grid.dates >= np.datetime64(gain.date)
    if gain.reason == PumpReason.NO_DAYS_BEFORE:
        beside = reasons[ran & ~after, column][-CARRIED_DAYS:]
    else:
        beside = reasons[ran & after, column][:CARRIED_DAYS]
    commonest = max(beside.tolist(), key=beside.tolist().count, default="")
    return gain if commonest in ("", PumpReason.TOO_FEW_DAYS) else replace(gain, reason=commonest)


def _state(days: UnitDays, wear: Wear, reasons: Values, logged_dates: Values, metered: Mask) -> UnitState:
    """`metered` marks the logged dates that tell of every unit whether it ran."""
    if not len(days.dates):
        return UnitState(days.unit.code, reason=PumpReason.NOT_RUN)
    year_ago = logged_dates[-1] - np.timedelta64(DAYS_IN_YEAR, "D")
    recent = days.dates > year_ago
    told = metered & (logged_dates > year_ago)
    told[np.searchsorted(logged_dates, days.dates[np.isnan(wear.energy_kwh)])] = False
    used_kwh = np.nansum(wear.energy_kwh[recent][told[np.searchsorted(logged_dates, days.dates[recent])]])
    annual_kwh = float(used_kwh * DAYS_IN_YEAR / told.sum()) if told.any() else None
    worked = [
        days.position(event.date) for event in days.unit.events if event.date <= as_date(logged_dates[-1])
    ]
    use = UnitState(
        unit=days.unit.code,
        last_run=as_date(days.dates[-1]),
        running_hours=float(np.nansum(days.hours)),
        hours_since_work=float(np.nansum(days.hours[worked[-1] :])) if worked else None,
        annual_energy_kwh=annual_kwh,
        outside_curve_days=int((reasons[recent] == DailyReason.OUTSIDE_CURVE.value).sum()),
    )
    if worked and worked[-1] == len(days.dates):
        return replace(use, reason=PumpReason.NO_DAYS_AFTER)
    if (loss_pct := known(wear.loss_pct[-1])) is None:
        return replace(use, reason=reasons[-1])
    trend = wear.runs[-1].trend
    return replace(
        use,
        loss_pct=loss_pct,
        loss_error_pct=known(Z_90 * trend.error_pct[-1]),
        wear_pct_per_1000_h=known(trend.wear_pct_per_1000_h[-1])
        if len(trend.loss_pct) >= WINDOW_DAYS
        else None,
        annual_waste_kwh=None if annual_kwh is None else annual_kwh * max(loss_pct, 0) / 100,
        reason=DailyReason.UNITS_INCOMPLETE if annual_kwh is None else "",
    )


def _by_line(grid: LogGrid, values: pd.Series) -> Floats:
    return spread(values, grid.line_cells, grid.running.shape)


def _narrowing(grid: LogGrid, days: pd.DataFrame, line_days: pd.DataFrame) -> Floats:
    """d/d_reference: each line's own where all are known, else the section's. An additive hides it."""
    own = _by_line(grid, line_days["diameter_m"] / line_days["reference_diameter_m"])
    section = (days["diameter_m"] / days["reference_diameter_m"]).to_numpy()[:, None]
    narrowing = np.where((grid.running & np.isnan(own)).any(axis=1, keepdims=True), section, own)
    return np.where(days["blind"].to_numpy(bool)[:, None], np.nan, narrowing)
