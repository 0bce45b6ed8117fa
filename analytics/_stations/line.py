"""A line's days from their summaries: the oil, the offsets, each span's diameter, and the line's heads."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics._friction import implied_bore
from analytics._stations.codes import (
    DISCHARGE,
    FLOW,
    LEFT_OUT,
    MANIFOLD,
    SUCTION,
    TEMPERATURE,
    StationReason,
)
from analytics._stations.coverage import whole_days
from analytics._stations.instruments import InstrumentFault, check_instruments
from analytics._stations.oil import Oil, oil_on
from analytics._stations.series import Ints, along, held, recent_median
from analytics._stations.spans import span_shapes, with_unread_spans
from analytics._stations.summary import TOLERANCE_MPA, Summary
from analytics.arrays import Floats, Mask, first_reason, ratio
from analytics.geometry import geometry_on
from analytics.hydraulics import GRAVITY_M_S2, mass_t, pressure_head_m
from analytics.inputs import LineSpec, SectionSpec

# What a failed instrument last read stands for so long, where that is a temperature, an end's pressure or a
# station's own loss.
HELD_DAYS = 14
OFFSET_STOPS = 7
Reasons = NDArray[np.object_]


@dataclass(frozen=True)
class ReducedLine:
    """Arrays have a row for each of `day`, and a column for each span or station."""

    code: str
    day: Ints
    readings: dict[str, Floats]  # as a line reading's, and `bore_head_m`
    times: Floats
    reason: Reasons  # why there is no diameter, where a line reading's own reasons would not say
    oil: Oil
    temperature_c: Floats  # by span
    spans: dict[str, np.ndarray]
    stations: dict[str, Floats]
    faults: list[InstrumentFault]


def reduce_line(spec: SectionSpec, line: LineSpec, summary: Summary, lab: pd.DataFrame | None) -> ReducedLine:
    # One layout, however the summary was put together: it is the faster, and sums come out alike.
    summary = {name: np.asfortranarray(values) for name, values in summary.items()}
    day, settings, whole = summary["day"], spec.settings, whole_days(summary)
    km, elevation_m = np.array([(station.km, station.elevation_m) for station in spec.stations]).T
    length_km, climb_m, m = np.diff(km), np.diff(elevation_m), settings.leibenzon_m
    frozen, dead, faults = check_instruments(summary)
    failed = frozen | dead
    backwards = whole & (summary["backward_hours"] > summary["hours"])
    stopped = whole & (summary["running"] == 0) & ~backwards

    station_c = held(np.where(failed[..., TEMPERATURE], np.nan, summary["temperature"]), day, HELD_DAYS)
    station_c = along(station_c)
    span_c, oil = (station_c[:, :-1] + station_c[:, 1:]) / 2, oil_on(lab, line.code, day)
    viscosity, density = oil.viscosity_mm2_s(span_c), oil.density_kg_m3(span_c)
    stuck_flow = along(np.where(summary["count"][..., FLOW] > 0, frozen[..., FLOW], np.nan)) == 1
    flow = along(np.where(stuck_flow | ~whole[:, None], np.nan, summary["flow"]))
    ran = np.isfinite(flow[:, 0]) & ~backwards
    flow[~ran] = np.nan

    climb_mpa = density * GRAVITY_M_S2 * climb_m / 1e6
    offset_mpa = _offsets(summary["resting_fall"] - climb_mpa, day)
    resistance = pressure_head_m(summary["fall"] - (climb_mpa + offset_mpa) * summary["per_flow"], density)
    span_frozen = frozen[:, :-1, DISCHARGE] | frozen[:, 1:, SUCTION] | stuck_flow[:, :-1]
    span_dead = dead[:, :-1, DISCHARGE] | dead[:, 1:, SUCTION]
    span_dead |= (summary["used"] == 0) & (summary["cause"] == LEFT_OUT.index(StationReason.DEAD))
    rises = resistance <= 0
    resistance[span_frozen | span_dead | rises | (length_km <= 0)] = np.nan
    head_m = resistance * flow[:, :-1] ** (2 - m)
    bore_m = implied_bore(settings, flow[:, :-1], viscosity, length_km, head_m, line.roughness_mm).diameter_m

    # Beside one another, the spans' resistances say how wide each is under any law, and without a viscosity.
    shapes = span_shapes(spec, line, day)
    clean = length_km * np.nan_to_num(viscosity, nan=1.0) ** m / shapes ** (5 - m)
    narrowing_pct = with_unread_spans(100 * np.log(resistance / clean) / (5 - m), length_km, span_dead)
    resistance = np.where(np.isnan(resistance), clean * np.exp(narrowing_pct * (5 - m) / 100), resistance)
    resistance[~ran] = np.nan
    working_flow = np.where(stuck_flow[:, :-1], flow[:, :-1], summary["working_flow"])
    friction_m = resistance * working_flow ** (2 - m)
    thinned = (resistance / viscosity**m).sum(axis=1)
    weights = np.where(np.isnan(resistance).any(axis=1, keepdims=True), length_km, resistance)
    line_km = np.nan_to_num(geometry_on(line, day.astype("datetime64[D]"))[0], nan=spec.length_km)

    stations = _station_heads(summary, failed, oil.density_kg_m3(station_c), elevation_m, ran)
    hours = np.where(stopped, 0, np.where(backwards, summary["backward_hours"], summary["hours"]))
    readings = {
        # The grid takes a day without a flow for one that was not logged, and a negative flow for reversed.
        "hours": np.where(ran | stopped | backwards, hours, np.nan),
        "flow_m3_s": np.select([stopped, backwards], [0.0, -1.0], flow[:, 0]),
        "density_kg_m3": (density * length_km).sum(axis=1) / length_km.sum(),
        "viscosity_mm2_s": _mean_viscosity(viscosity, weights, m),
        "friction_head_m": np.where(stopped, 0, friction_m.sum(axis=1)),
        "bore_head_m": resistance.sum(axis=1) * flow[:, 0] ** (2 - m) * line_km / length_km.sum(),
        "inlet_head_m": stations.pop("inlet_m"),
        "outlet_head_m": stations.pop("outlet_m"),
    }
    losses_m = stations.pop("line_loss_m") + climb_m.sum()
    readings["total_head_m"] = np.where(stopped, 0, readings["friction_head_m"] + losses_m)
    stations["tonnes"] = mass_t(flow, readings["density_kg_m3"][:, None], hours[:, None])
    stations["flow_m3_s"] = flow
    readings |= _side_flows(spec, readings, stations, friction_m)

    left_out = np.array([str(each) for each in LEFT_OUT], dtype=object)[summary["cause"]]
    left_out[rises] = StationReason.HEAD_RISES.value
    left_out[span_frozen] = StationReason.FROZEN.value
    left_out[span_dead] = StationReason.DEAD.value
    used = np.where(span_dead | span_frozen | rises | ~ran[:, None], 0, summary["used"])
    unread = ran[:, None] & (used == 0)
    lacking = [(mask.any(axis=1), why) for mask, why in oil.lacking(span_c, viscosity)]
    no_flow = ~(ran | stopped | backwards)
    reason = first_reason(
        (no_flow & stuck_flow[:, 0], StationReason.FROZEN),
        (no_flow & (summary["zeros"][..., FLOW] > 0).any(axis=1), StationReason.DEAD),
        (no_flow & (summary["metered"] > 0), StationReason.PARTLY_LOGGED),
        (no_flow, "no_flow"),
        (ran & oil.density.too_old[:, 0], "density_too_old"),
        (ran & np.isnan(readings["density_kg_m3"]), "no_density"),
        *((ran & mask, reason) for mask, reason in lacking),
    )
    unexplained = np.flatnonzero(ran & (reason == "") & np.isnan(readings["bore_head_m"]))
    reason[unexplained] = left_out[unexplained, np.isnan(resistance[unexplained]).argmax(axis=1)]
    spans = {
        "diameter_m": bore_m,
        "unread": unread,
        "shape": shapes,
        # ln(d/d_line), where the line's is that of its spans in series
        "log_share": np.log(
            ratio(thinned[:, None] / length_km.sum(), ratio(resistance / viscosity**m, length_km))
        )
        / (5 - m),
        "friction_head_m": np.where(unread, np.nan, friction_m),
        "readings": used,
        "left_out": np.where(ran[:, None], summary["running"][:, None] - used, 0),
        "left_out_reason": np.where(ran[:, None], left_out, ""),
    }
    return ReducedLine(
        line.code, day, readings, summary["times"], reason, oil, span_c, spans, stations, faults
    )


def _mean_viscosity(viscosity: Floats, resistance: Floats, m: float) -> Floats:
    """The one viscosity at which the spans in series lose the same head."""
    power = max(m, 1e-3)
    return np.asarray((resistance.sum(axis=1) / (resistance / viscosity**power).sum(axis=1)) ** (1 / power))


def _offsets(resting_mpa: Floats, day: Ints) -> Floats:
    """From the latest stops. A greater difference is a closed valve's or a slack line's."""
    if np.isnan(resting_mpa).all():
        return np.zeros_like(resting_mpa)
    small = np.where(np.abs(resting_mpa) <= TOLERANCE_MPA, resting_mpa, np.nan)
    return np.nan_to_num(held(np.column_stack([recent_median(each, OFFSET_STOPS) for each in small.T]), day))


def _station_heads(
    summary: Summary, failed: Mask, density: Floats, elevation_m: Floats, ran: Mask
) -> dict[str, Floats]:
    day, running = summary["day"], np.where(ran, 1.0, np.nan)

    def head_m(pressure_mpa: Floats, *kinds: int) -> Floats:
        sound = ~np.logical_or.reduce([failed[..., kind] for kind in kinds])
        return np.where(sound & ran[:, None], pressure_head_m(pressure_mpa, density), np.nan)

    suction_m, discharge_m = head_m(summary["suction"], SUCTION), head_m(summary["discharge"], DISCHARGE)
    loss_m = head_m(summary["loss"] - _offsets(summary["resting_loss"], day), MANIFOLD, DISCHARGE)
    # A station that has never logged a manifold has no regulator, provided that another one does log it.
    regulated = np.logical_or.accumulate(summary["count"][:, :-1, MANIFOLD] > 0)
    lost_m = np.where(regulated, held(loss_m[:, :-1], day, HELD_DAYS), 0).sum(axis=1)
    ends_m = held(suction_m[:, [0, -1]], day, HELD_DAYS)
    gain_mpa = summary["gain"] - _offsets(summary["resting_gain"], day)
    return {
        "suction_head_m": suction_m + elevation_m,
        "manifold_head_m": discharge_m + loss_m + elevation_m,
        "discharge_head_m": discharge_m + elevation_m,
        "loss_m": loss_m,
        "pump_head_m": head_m(gain_mpa, SUCTION, MANIFOLD, DISCHARGE),
        "line_loss_m": np.where(regulated.any(axis=1), lost_m, np.nan),
        "inlet_m": ends_m[:, 0] * running,
        "outlet_m": ends_m[:, 1] * running,
    }


def _side_flows(
    spec: SectionSpec, readings: dict[str, Floats], stations: dict[str, Floats], friction_m: Floats
) -> dict[str, Floats]:
    """Where later meters read another flow, the turnover and the pumps' work follow each span's own."""
    tonnes, length_km = stations["tonnes"][:, :-1], np.diff([station.km for station in spec.stations])
    extra_t = tonnes - tonnes[:, :1]
    differs = np.where((np.abs(extra_t) > 0).any(axis=1), 1.0, np.nan)
    # A station whose own head is unknown is taken to make up its span's friction.
    given_m = np.where(np.isnan(stations["pump_head_m"][:, :-1]), friction_m, stations["pump_head_m"][:, :-1])
    mean_t = (tonnes * length_km).sum(axis=1) / length_km.sum()
    return {
        "side_flow_t": differs * ratio((extra_t * given_m).sum(axis=1), given_m.sum(axis=1)),
        "side_head_m": differs * given_m.sum(axis=1),
        "turnover_kt_km": differs * mean_t * (spec.turnover_length_km or spec.length_km) / 1000,
    }
