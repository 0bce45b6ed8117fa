"""Where each pump unit worked on each day: its own flow and speed, and whether its readings bear that out.

At n times the rated speed a curve is read at q/n, and its head scales by n². Units in series each carry
their line's flow. The parallel units of a station make one stage, and share that flow at a common head.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Floats, Mask, Values, last_index, ratio
from analytics.efficiency import curve_head_m, curves_on, passport_efficiency
from analytics.hydraulics import lift_kwh, mass_t
from analytics.inputs import PumpCurve

if TYPE_CHECKING:
    from analytics.grid import LogGrid

# No drive runs a main pump this slowly, so a lower figure is a fraction or a slip.
LEAST_SPEED_PCT = 20
CURVE_POINTS = 200
BISECTIONS = 24
# A unit that ran less than its line did was switched during the day, which then mixes two line-ups.
SWITCHED_HOURS = 0.5
# A unit's head as a share of its curve's. Wear and a trimmed impeller take some, and gauges err.
FITTING_HEAD = (0.85, 1.1)
# Units in parallel that give less have left their curves, and a weak one hands its flow to the others.
LEAST_SHARING_HEAD = 0.96
# The least for a line's head, which may leave out what is lost inside the stations.
LEAST_FITTING_LINE_HEAD = 0.7
# Readings belie a unit's declared kind once they have done so on this share of its latest days.
MISFIT_SHARE, MISFIT_DAYS = 0.25, 30
UNTIMED_DAYS = 365
# A head that gives less is in another unit of measurement, and says nothing of the pump's kind.
LEAST_EFFICIENCY = 0.25


class DutyReason(StrEnum):
    NO_SPEED = "pump_no_speed"
    NO_SPEED_OR_HEAD = "pump_no_speed_or_head"
    NO_CURVE_TO_SHARE = "pump_no_curve_to_share"
    PART_OF_DAY = "pump_part_of_day"
    NO_HOURS = "pump_no_hours"
    HEAD_OFF_CURVE = "pump_head_off_curve"
    NOT_IN_SERIES = "pump_not_in_series"
    NOT_IN_PARALLEL = "pump_not_in_parallel"
    SHARE_UNSURE = "pump_share_unsure"


@dataclass(frozen=True)
class Duty:
    """Arrays are days by units. What the log does not tell is NaN."""

    flow_m3_s: Floats  # at the line's mean flow
    speed: Floats  # as a share of the rated one
    varies: Mask  # running, and declared variable-speed or logged at other than the rated speed
    stage_share: Floats  # its weight in the line's head: its part of the day, and of its stage's flow
    head_m: Floats  # by its curve, else as logged, else an equal share of what the others leave
    passport: Floats
    declared_passport: Floats  # the same, even where its readings belie how it is declared
    switched: Mask  # it, or a unit in parallel with it, ran for only part of its line's hours
    work_kwh: Floats  # given to the oil, by its own logged head
    fits: Mask  # its logged head is what its curve gives, or gave its speed
    belied: dict[DutyReason, Mask]  # its latest readings, not just this day's, belie how it is declared
    lacking: dict[DutyReason, Mask]  # why its own flow or speed is unknown, the weightiest first

    @property
    def rated_flow_m3_s(self) -> Floats:
        """Where the passport curve is read."""
        return np.asarray(self.flow_m3_s / self.speed)

    @property
    def why_no_passport(self) -> list[tuple[DutyReason, Mask]]:
        """A unit whose flow is only roughly known keeps a passport figure, which hardly moves with it."""
        kept = (DutyReason.PART_OF_DAY, DutyReason.NO_HOURS, DutyReason.SHARE_UNSURE)
        return [(reason, cells) for reason, cells in self.lacking.items() if reason not in kept]


def head_at_speed_m(curve: PumpCurve, flow_m3_h: Values, speed: Values) -> Floats:
    """H = n²·H₁(q/n). NaN outside the passport's points."""
    return np.asarray(speed**2 * curve_head_m(curve, flow_m3_h / speed))


def speed_for_head(curve: PumpCurve, flow_m3_h: Values, head_m: Values) -> Floats:
    """The n at which a pump gives a head at a flow. H/q² is the same at any speed, so it names q/n."""
    flows, heads = _falling(curve)
    steepness = np.maximum.accumulate(heads / flows**2)
    return ratio(flow_m3_h, np.interp(ratio(head_m, flow_m3_h**2), steepness, flows, np.nan, np.nan))


@lru_cache(maxsize=256)
def _falling(curve: PumpCurve) -> tuple[Floats, Floats]:
    """Points of the head curve by falling flow, with any hump near shut-off levelled."""
    flows = np.linspace(curve.flow_m3_h[-1], max(curve.flow_m3_h[0], 1.0), CURVE_POINTS)
    return flows, np.maximum.accumulate(curve_head_m(curve, flows))


def duty_of(grid: "LogGrid") -> Duty:
    units, ran, logged_m = grid.spec.units, grid.unit_running, grid.units["head_m"]
    line_hours, line_flow = (grid.lines[name][:, grid.unit_lines] for name in ("hours", "flow_m3_s"))
    declared = np.array([unit.variable_speed for unit in units], dtype=bool)
    curved = np.array([unit.curve is not None for unit in units], dtype=bool)
    speed, varies = _logged_speed(grid, declared)
    switched = ran & (grid.unit_hours < line_hours - SWITCHED_HOURS)
    day_share = np.where(ran, np.minimum(ratio(grid.unit_hours, line_hours), 1), 0)

    share, no_curve, stages = np.ones(ran.shape, order="F"), np.zeros(ran.shape, bool), _stages(grid)
    for stage in stages:
        together = day_share[:, stage].sum(axis=1, keepdims=True)
        share[:, stage] = 1 / np.fmax(together, 1)
        switched[:, stage] = ran[:, stage] & switched[:, stage].any(axis=1, keepdims=True)
        no_curve[:, stage] = (together > 1) & (ran & ~curved)[:, stage].any(axis=1, keepdims=True)
    stage_share = day_share * share
    head_m = _heads_m(grid, _curve_heads_m(grid, line_flow * share, speed), stage_share)
    for stage in stages:
        days = np.asarray(((share < 1) & ran & ~switched & ~no_curve)[:, stage].any(axis=1))
        share[np.ix_(days, stage)] = _shares(grid, stage, days, speed, head_m)
    flow = np.where(no_curve, np.nan, line_flow * share)

    curve_m = _curve_heads_m(grid, flow, speed)
    inferred = ran & declared & np.isnan(speed)
    if inferred.any():
        speed = np.where(inferred, by_curve(grid, speed_for_head, 3600 * flow, head_m), speed)
    passport = np.empty(ran.shape, order="F")
    for column, unit in enumerate(units):
        passport[:, column] = passport_efficiency(unit, grid.dates, flow[:, column] / speed[:, column])
    density = grid.lines["density_kg_m3"][:, grid.unit_lines]
    whole_kwh = lift_kwh(mass_t(line_flow, density, grid.unit_hours), logged_m)
    work_kwh = np.where(no_curve, np.nan, whole_kwh * share)

    head_share = np.where(switched, np.nan, ratio(logged_m, curve_m))
    fits = (head_share >= FITTING_HEAD[0]) & (head_share <= FITTING_HEAD[1])
    in_series = np.where(switched, np.nan, ratio(whole_kwh, grid.units["energy_kwh"]))
    found = _misfits(grid, in_series, passport, curve_m, fits, share, stage_share)
    found[DutyReason.SHARE_UNSURE] = ran & (share < 1) & fits & (head_share < LEAST_SHARING_HEAD)
    belied = {reason: _lasting(days, ran) for reason, days in found.items()}
    misfits = {reason: days | belied[reason] for reason, days in found.items()}
    unsure_flow = misfits[DutyReason.NOT_IN_SERIES] | misfits[DutyReason.NOT_IN_PARALLEL]
    unsure_speed = curved & (unsure_flow | misfits[DutyReason.HEAD_OFF_CURVE])
    unsure_work = switched | unsure_flow | misfits[DutyReason.NO_HOURS] | misfits[DutyReason.SHARE_UNSURE]
    return Duty(
        flow_m3_s=np.where(unsure_flow, np.nan, flow),
        speed=speed,
        varies=varies,
        stage_share=stage_share,
        head_m=np.where(np.isnan(curve_m), head_m, curve_m),
        passport=np.where(unsure_speed, np.nan, passport),
        declared_passport=passport,
        switched=switched,
        work_kwh=np.where(unsure_work, np.nan, work_kwh),
        fits=fits | (inferred & np.isfinite(logged_m * speed)),
        belied=belied,
        lacking={
            **misfits,
            DutyReason.NO_CURVE_TO_SHARE: no_curve,
            DutyReason.NO_SPEED: ran & curved & ~declared & np.isnan(speed),
            DutyReason.NO_SPEED_OR_HEAD: inferred & curved & np.isnan(head_m),
            DutyReason.PART_OF_DAY: switched,
        },
    )


def by_curve(grid: "LogGrid", formula: Callable[..., Floats], *arrays: Floats) -> Floats:
    """A formula of each unit's curve in force, and of arrays of days by units. NaN without a curve."""
    result = np.full(grid.unit_running.shape, np.nan, order="F")
    for column, unit in enumerate(grid.spec.units):
        for days, curve in curves_on(unit, grid.dates):
            result[days, column] = formula(curve, *(values[days, column] for values in arrays))
    return result


def _logged_speed(grid: "LogGrid", declared: Mask) -> tuple[Floats, Mask]:
    """An empty speed is the rated one, unless the unit is declared or was lately logged to vary it."""
    speed_pct = grid.units["speed_pct"]
    speed = np.where(speed_pct >= LEAST_SPEED_PCT, speed_pct / 100, np.nan)
    varies = np.broadcast_to(declared, speed.shape).copy()
    for column in np.flatnonzero(~declared & np.isfinite(speed).any(axis=0)):
        latest = last_index(np.isfinite(speed[:, column]))
        lately = (latest >= 0) & (np.arange(len(latest)) - latest <= MISFIT_DAYS)
        varies[:, column] = lately & (speed[latest, column] != 1)
    return np.where(np.isnan(speed) & ~varies, 1.0, speed), varies & grid.unit_running


def _stages(grid: "LogGrid") -> list[NDArray[np.intp]]:
    """The columns of each station's parallel units."""
    stages: dict[tuple[str, str | None], list[int]] = {}
    for column, unit in enumerate(grid.spec.units):
        if unit.in_parallel:
            stages.setdefault((unit.line, unit.station), []).append(column)
    return [np.array(columns) for columns in stages.values()]


def _curve_heads_m(grid: "LogGrid", flow_m3_s: Floats, speed: Floats) -> Floats:
    return by_curve(grid, head_at_speed_m, 3600 * flow_m3_s, speed)


def _heads_m(grid: "LogGrid", curve_m: Floats, stage_share: Floats) -> Floats:
    heads_m = np.where(np.isnan(curve_m), grid.units["head_m"], curve_m)
    unknown = grid.unit_running & np.isnan(heads_m)
    left_m = grid.pump_head_m - grid.by_line(np.where(grid.unit_running & ~unknown, heads_m * stage_share, 0))
    each_m = ratio(left_m, grid.by_line(np.where(unknown, stage_share, 0)))
    return np.where(unknown, each_m[:, grid.unit_lines], heads_m)


def _shares(grid: "LogGrid", stage: Values, days: Mask, speed: Floats, head_m: Floats) -> Floats:
    """Each unit's share of a stage's flow, on the chosen days: Σ nᵢ·qᵢ(H/nᵢ²) = Q.

    That gives the head H where every speed is known. Otherwise the head is taken as logged, and it gives
    the one speed that the other units are taken to share. NaN where a unit would be outside its curve.
    """
    cells = np.ix_(days, stage)
    ran, speeds = grid.unit_running[cells], speed[cells]
    wanted_m3_h = 3600 * grid.lines["flow_m3_s"][days, grid.unit_lines[stage[0]]]
    by_speed = (ran & np.isnan(speeds)).any(axis=1)
    given_m = np.where(np.isnan(grid.units["head_m"][cells]), head_m[cells], grid.units["head_m"][cells])
    known = ran & np.isfinite(given_m)
    common_m = ratio(np.where(known, given_m, 0).sum(axis=1), known.sum(axis=1))
    curves = list(_stage_curves(grid, stage, days))
    highest_m = 3 * max((max(curve.head_m) for _, _, curve in curves), default=0)

    def flows_m3_h(effort: Floats, beyond: float | None = None) -> Floats:
        """They rise with the effort, from 0 to 1: a falling head, or a rising speed."""
        head = np.where(by_speed, common_m, highest_m * (1 - effort))
        flows = np.zeros(ran.shape)
        for place, rows, curve in curves:
            n = np.where(np.isnan(speeds[rows, place]), 2 * effort[rows], speeds[rows, place])
            rated_m3_h, heads = _falling(curve)
            flows[rows, place] = n * np.interp(head[rows] / n**2, heads, rated_m3_h, beyond, beyond)
        return np.where(ran, flows, 0)

    effort, step = np.full(len(ran), 0.5), 0.25
    for _ in range(BISECTIONS):
        effort += np.where(flows_m3_h(effort).sum(axis=1) < wanted_m3_h, step, -step)
        step /= 2
    flows = flows_m3_h(effort, beyond=np.nan)
    return ratio(flows, flows.sum(axis=1, keepdims=True))


def _stage_curves(grid: "LogGrid", stage: Values, days: Mask) -> Iterator[tuple[int, slice, PumpCurve]]:
    for place, column in enumerate(stage):
        for rows, curve in curves_on(grid.spec.units[column], grid.dates[days]):
            yield place, rows, curve


def _misfits(
    grid: "LogGrid",
    in_series: Floats,
    passport: Floats,
    curve_m: Floats,
    fits: Mask,
    share: Floats,
    stage_share: Floats,
) -> dict[DutyReason, Mask]:
    """The days whose readings belie how a unit is declared, or how its hours are logged.

    `in_series` is the efficiency that it would have if it carried its line's whole flow.
    """
    ran, logged_m = grid.unit_running, grid.units["head_m"]

    def against_line(heads_m: Floats) -> Floats:
        summed_m = grid.by_line(np.where(ran, heads_m * stage_share, 0))
        return ratio(summed_m, grid.pump_head_m)[:, grid.unit_lines]

    summed = against_line(logged_m)
    unexplained = ~fits & ~(np.abs(summed - 1) < 1 - FITTING_HEAD[0])
    in_company = (grid.by_line(ran) > 1)[:, grid.unit_lines]
    # A head in feet gives too high an efficiency too, but no pump of the type could give it.
    highest_m = np.array([max(unit.curve.head_m) if unit.curve else np.inf for unit in grid.spec.units])
    in_metres = logged_m < 1.5 * highest_m
    efficiency = in_series * share
    possible = (efficiency > LEAST_EFFICIENCY) & (efficiency < 1)
    alone_would_do = (in_series > 2 * LEAST_EFFICIENCY) & (in_series < 1)
    found = {
        DutyReason.NOT_IN_SERIES: unexplained & in_company & (share == 1) & in_metres & (efficiency > 1),
        DutyReason.NOT_IN_PARALLEL: unexplained & (share != 1) & alone_would_do,
        DutyReason.NO_HOURS: _untimed(grid, summed, efficiency > 1.1 * passport),
        DutyReason.HEAD_OFF_CURVE: np.where(
            np.isnan(logged_m),
            against_line(curve_m * _share_by_energy(grid, curve_m * share)) > 1 / LEAST_FITTING_LINE_HEAD,
            possible & np.isfinite(curve_m) & ~fits,
        ),
    }
    return {reason: days & ran for reason, days in found.items()}


def _untimed(grid: "LogGrid", summed: Floats, too_good: Mask) -> Mask:
    """Without hours, a unit that ran for part of the day looks too good, and the heads add up to too much.

    On a line that was lately run so, even a small excess of head may hide one, and there is no telling which.
    """
    ran = grid.unit_running
    untimed = ran & np.isnan(grid.units["hours"])
    alone = (grid.by_line(too_good & ran) < grid.by_line(ran))[:, grid.unit_lines]
    found = untimed & too_good & alone & (summed > 1.05)
    if not found.any():
        return found
    rows = np.arange(len(ran))[:, None]
    seen = np.maximum.accumulate(np.where(grid.by_line(_lasting(found, ran)) > 0, rows, -np.inf))
    return found | (untimed & (summed > 1.01) & (rows - seen < UNTIMED_DAYS)[:, grid.unit_lines])


def _share_by_energy(grid: "LogGrid", size: Floats) -> Floats:
    """Where hours are not logged: a unit's electricity for its size, against the busiest of its line."""
    busy = ratio(np.where(grid.unit_running, grid.units["energy_kwh"], np.nan), size)
    for line in set(grid.unit_lines.tolist()):
        own = grid.unit_lines == line
        busy[:, own] /= np.fmax.reduce(busy[:, own], axis=1, keepdims=True)
    return np.where(np.isnan(grid.units["hours"]), busy, 1)


def _lasting(found: Mask, ran: Mask) -> Mask:
    """The running days on which something has been found on enough of the unit's latest."""
    lasting = np.zeros_like(found)
    for column in np.flatnonzero(found.any(axis=0)):
        days = np.flatnonzero(ran[:, column])
        count = np.convolve(found[days, column], np.ones(MISFIT_DAYS))[: len(days)]
        lasting[days, column] = count >= MISFIT_SHARE * np.minimum(np.arange(len(days)) + 1, MISFIT_DAYS)
    return lasting
