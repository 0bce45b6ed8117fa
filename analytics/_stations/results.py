"""What the stations add to a section's results: spans, grade lines, throttling, and alerts on instruments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from analytics._friction import implied_bore
from analytics._stations.line import ReducedLine
from analytics._stations.reduction import shown_rows
from analytics._stations.series import Ints, held, recent_median
from analytics._stations.spans import smoothed_shares
from analytics.arrays import Floats, first_reason, ratio
from analytics.episodes import AlertKind, Episode
from analytics.geometry import geometry_on
from analytics.grid import LogGrid, marked
from analytics.hydraulics import lift_kwh
from analytics.inputs import PeriodKind, SectionLog

Columns = dict[str, np.ndarray]

# A station's loss with the regulator open goes as the flow squared, and is what it rests on in a tenth of
# its days. One that never loses less than MOST_OPEN_M is always throttled.
OPEN_DAYS, OPEN_SHARE, MOST_OPEN_M = 365, 0.1, 25.0
THROTTLING_NOISE_M = 3.0
PRICE_DAYS = 30
UNREAD_DAYS = 14
# A typed value disagrees with the stations' if it is off by more than this share.
DISAGREEMENTS = {
    "hours": 0.125,
    "flow_m3_s": 0.03,
    "friction_head_m": 0.05,
    "total_head_m": 0.05,
    "viscosity_mm2_s": 0.2,
    "density_kg_m3": 0.015,
}
STORED = (*DISAGREEMENTS, "inlet_head_m", "outlet_head_m")
HEADS = ("suction_head_m", "manifold_head_m", "discharge_head_m")
# The dirtiest span is named only if it stands out from the cleanest by this many points.
LEAST_UNEVEN_PCT = 0.2


@dataclass(frozen=True)
class StationResults:
    """Frames with `date` and `line`. The last two have a row for each span or station, in `position`."""

    reduced_days: pd.DataFrame
    span_days: pd.DataFrame
    station_days: pd.DataFrame


def station_results(
    log: SectionLog, grid: LogGrid, days: pd.DataFrame, line_days: pd.DataFrame
) -> StationResults | None:
    """`days` and `line_days` have the estimates. None without station readings."""
    if not (grid.reduction and grid.reduction.lines and len(grid.dates)):
        return None
    codes = np.array([station.code for station in grid.spec.stations], dtype=object)
    day = grid.dates.astype("datetime64[D]").astype(np.int64)
    sound = np.where(days["suspect"].to_numpy(bool), np.nan, days["efficiency"].to_numpy(float))
    price = held(np.where(np.isnan(sound), np.nan, recent_median(sound, 5)), day, PRICE_DAYS)
    price = np.where(np.isnan(price), days["nominal_efficiency"].to_numpy(float), price)
    tables: list[list[Columns]] = [[], [], []]
    for line in grid.reduction.lines:
        column = [each.code for each in grid.spec.lines].index(line.code)
        own = np.flatnonzero(grid.line_cells[1] == column)
        if not len(own):
            continue
        rows = own[np.minimum(day[grid.line_cells[0][own]].searchsorted(line.day), len(own) - 1)]
        reduced = _reduced_days(grid, line, column, line_days, rows)
        spans = _span_days(log, line, line_days, rows, reduced["diameter_reason"])
        spans |= {"from_station": codes[:-1], "to_station": codes[1:], "position": np.arange(len(codes) - 1)}
        stations = _station_days(line, price[grid.line_cells[0][rows]])
        stations |= {"station": codes, "position": np.arange(len(codes))}
        by_day = {name: values[:, None] for name, values in reduced.items()}
        for table, columns in zip(tables, (by_day, spans, stations), strict=True):
            table.append(_rows(line, columns))
    return StationResults(*map(_frame, tables)) if tables[0] else None


def _rows(line: ReducedLine, columns: Columns) -> Columns:
    dates = line.day.astype("datetime64[D]").astype("datetime64[ns]")
    columns = {"date": dates[:, None], "line": np.array(line.code, dtype=object), **columns}
    spread = np.broadcast_arrays(*columns.values())
    return {name: each[shown_rows(line)].ravel() for name, each in zip(columns, spread, strict=True)}


def _frame(parts: list[Columns]) -> pd.DataFrame:
    columns = parts[0]
    if len(parts) > 1:
        order = np.argsort(np.concatenate([part["date"] for part in parts]), kind="stable")
        columns = {name: np.concatenate([part[name] for part in parts])[order] for name in columns}
    return pd.DataFrame(
        {name: pd.Series(each, dtype=each.dtype) for name, each in columns.items()}, copy=False
    )


def _reduced_days(
    grid: LogGrid, line: ReducedLine, column: int, line_days: pd.DataFrame, rows: Ints
) -> Columns:
    assert grid.reduction
    spec, readings, typed = grid.spec.lines[column], line.readings, ~grid.reduction.reduced[rows]
    backwards = readings["flow_m3_s"] < 0
    values = {name: np.where(backwards, np.nan, readings[name]) for name in STORED}
    diameter_m = line_days["diameter_m"].to_numpy(float)[rows]
    reason = np.where(typed, line.reason, line_days["diameter_reason"].to_numpy(object)[rows])
    disagreement, typed_value = np.full(len(rows), "", dtype=object), np.full(len(rows), np.nan)
    if typed.any():
        flow = np.where(readings["flow_m3_s"] > 0, readings["flow_m3_s"], np.nan)
        length_km = np.nan_to_num(
            geometry_on(spec, line.day.astype("datetime64[D]"))[0], nan=grid.spec.length_km
        )
        duty = (flow, readings["viscosity_mm2_s"], length_km, readings["bore_head_m"])
        diameter_m = implied_bore(grid.spec.settings, *duty, spec.roughness_mm).diameter_m
        wanting = typed & (reason == "") & np.isnan(diameter_m)
        reason[wanting] = first_reason(
            (backwards, "reversed_flow"),
            (readings["hours"] == 0, "stopped"),
            (np.isnan(readings["viscosity_mm2_s"]), "no_viscosity"),
            (wanting, "laminar_flow"),
        )[wanting]
        for name, share in reversed(DISAGREEMENTS.items()):
            other = line_days[name].to_numpy(float)[rows]
            differs = typed & (np.abs(other - values[name]) > share * np.maximum(other, values[name]))
            disagreement[differs], typed_value[differs] = name, other[differs]
    return values | {
        "readings": line.times.astype(np.int64),
        "diameter_m": diameter_m,
        "diameter_reason": reason,
        "typed": typed,
        "disagreement": disagreement,
        "typed_value": typed_value,
    }


def _span_days(
    log: SectionLog, line: ReducedLine, line_days: pd.DataFrame, rows: Ints, line_reason: np.ndarray
) -> Columns:
    """A span's estimate is its line's, times the span's own share, so the two always agree."""
    spans, dates = line.spans, line.day.astype("datetime64[D]")
    estimate_m, reference_m = (
        line_days[name].to_numpy(float)[rows, None]
        for name in ("diameter_estimate_m", "reference_diameter_m")
    )
    cleaning = np.zeros(len(dates), bool)
    for each in log.cleanings:
        if each.line in (None, line.code):
            first, last = ((day - date(1970, 1, 1)).days for day in (each.start, each.end or each.start))
            cleaning[line.day.searchsorted(first) : line.day.searchsorted(last, "right")] = True
    blind = line_days["blind"].to_numpy(bool)[rows, None]
    shares = smoothed_shares(np.where(blind, np.nan, spans["log_share"]), line.day, cleaning)
    # A span that is filled in from its neighbours for weeks is no longer known.
    read = np.where(spans["unread"], np.nan, np.where(spans["readings"] > 0, 1.0, np.nan))
    pumped = np.cumsum(line.readings["hours"] > 0, dtype=np.int64)
    estimate_m = estimate_m * np.exp(shares) * held(read, pumped, UNREAD_DAYS)
    reference_m = reference_m * spans["shape"]
    reason = np.where(spans["unread"], spans["left_out_reason"], line_reason[:, None])
    reason[np.isfinite(spans["diameter_m"])] = ""
    return {
        **{name: spans[name] for name in ("diameter_m", "friction_head_m", "left_out_reason")},
        **{name: spans[name].astype(np.int64) for name in ("readings", "left_out")},
        "diameter_reason": reason,
        "diameter_estimate_m": estimate_m,
        "reference_diameter_m": reference_m,
        "drop_pct": 100 * (1 - estimate_m / reference_m),
    }


def _station_days(line: ReducedLine, efficiency: Floats) -> Columns:
    loss_m, squared = line.stations["loss_m"], line.stations["flow_m3_s"] ** 2
    usual = pd.DataFrame(ratio(loss_m, squared)).rolling(OPEN_DAYS, min_periods=1).quantile(OPEN_SHARE)
    excess_m = loss_m - np.minimum(usual.to_numpy(float) * squared, MOST_OPEN_M)
    throttled_m = np.where(excess_m <= THROTTLING_NOISE_M, 0.0, excess_m)
    throttled_m[line.readings["hours"] == 0, :-1] = 0
    kwh = lift_kwh(line.stations["tonnes"], throttled_m) / efficiency[:, None]
    return {name: line.stations[name] for name in HEADS} | {
        "throttled_m": throttled_m,
        "throttled_kwh": np.where(throttled_m == 0, 0.0, kwh),
    }


def with_dirtiest_span(episodes: Sequence[Episode], span_days: pd.DataFrame) -> Iterator[Episode]:
    """A cleaning alert names the span with the greatest drop, as of the day when it was raised."""
    dates, drop_pct = span_days["date"].to_numpy(), span_days["drop_pct"].to_numpy(float)
    lines, starts, ends = (
        span_days[name].to_numpy(object) for name in ("line", "from_station", "to_station")
    )
    for episode in episodes:
        if episode.kind in (AlertKind.CLEANING_DUE, AlertKind.CLEANING_SOON):
            raised = np.datetime64(episode.raised_on, "ns")
            rows = np.arange(dates.searchsorted(raised), dates.searchsorted(raised, "right"))
            rows = rows[lines[rows] == episode.facts["line"]] if "line" in episode.facts else rows
            if len(rows) > 1 and np.ptp(drop_pct[rows]) >= LEAST_UNEVEN_PCT:
                worst = rows[drop_pct[rows].argmax()]
                facts = {"span_from": starts[worst], "span_to": ends[worst], "span_line": lines[worst]}
                facts["span_drop_pct"] = round(float(drop_pct[worst]), 5)
                episode = replace(episode, facts=episode.facts | facts)
        yield episode


def instrument_episodes(log: SectionLog, grid: LogGrid) -> Iterator[Episode]:
    """A fault that lies wholly in a period marked as a faulty meter is known already."""
    stations = grid.spec.stations
    for line in grid.reduction.lines if grid.reduction else ():
        dates = line.day.astype("datetime64[D]")
        known = marked(log, PeriodKind.FAULTY_METER, line.code, dates)
        for fault in line.faults:
            if known[fault.began : fault.resolved].all():
                continue
            facts: dict[str, float | str] = {
                "cause": fault.cause.value,
                "began_on": str(dates[fault.began]),
                "line": line.code,
                "station": stations[fault.station].code,
                "value": fault.instrument,
            }
            if fault.cause == "head_rises_along_span":
                facts["to_station"] = stations[fault.station + 1].code
            if fault.others:
                facts["others"] = fault.others
            resolved_on = None if fault.resolved is None else dates[fault.resolved].item()
            yield Episode(
                AlertKind.CHECK_METERS, dates[fault.raised].item(), resolved_on, (line.code,), facts=facts
            )
