"""Sums up each day of a line's readings. This is the only step that reads them.

A day's summary rests on its own readings, the day before's, the equipment, and the density to the nearest
10 kg/m³. So it can be kept from night to night. Offsets and the oil's exact properties are applied later.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics._stations.codes import DISCHARGE, FLOW, MANIFOLD, SUCTION, TEMPERATURE
from analytics._stations.moments import Moments, moments_of
from analytics._stations.oil import oil_on
from analytics._stations.series import Ints, along
from analytics.arrays import Floats, Mask, ratio
from analytics.geometry import series_diameter_m
from analytics.hydraulics import GRAVITY_M_S2
from analytics.inputs import LineSpec, SectionSpec

# Arrays with a row for each day that has readings. `summarise_line` names them.
Summary = dict[str, NDArray[Any]]

USUAL_DENSITY_KG_M3 = 860
# Slower than this the line stands, whatever the meter's noise. The flow is for a pipe of unknown size.
STANDING_M_S, STANDING_M3_H = 0.05, 5.0
# The pumps work where a station adds this pressure and every span loses this much to a kilometre.
PUMPING_MPA, PUMPING_MPA_PER_KM = 0.25, 0.004
# Two transmitters' offsets and noise together stay below this.
TOLERANCE_MPA = 0.1
# After the flow has moved by this share, the next reading may not have settled, if it comes so soon.
SHIFT_SHARE, SETTLING_H = 0.04, 4.0
# A resistance is a spike if it is further from the day's median than all three of these allow.
SPIKE_SIGMAS, SPIKE_SHARE, SPIKE_MPA = 4.0, 0.025, 0.03
FLOW_SPIKE_SHARE = 0.1
MAD_TO_SD = 1.4826
STALE_READINGS = 4
COUNTS = ("count", "zeros", "repeats", "lead", "trail", "longest", "after", "again", "shifts", "missed")


def summarise(
    spec: SectionSpec, readings: pd.DataFrame | None, lab: pd.DataFrame | None
) -> dict[str, Summary]:
    """By line. Readings of a station whose place is unknown are of no use."""
    if readings is None or len(spec.stations) < 2:
        return {}
    placed = readings["station"].isin([station.code for station in spec.stations])
    own = ((line, readings[placed & (readings["line"] == line.code)]) for line in spec.lines)
    return {line.code: summarise_line(spec, line, rows, lab) for line, rows in own if len(rows)}


def rough_density(lab: pd.DataFrame | None, line: str, days: Ints) -> Floats:
    """Near enough to tell a sound reading from a spike."""
    density = oil_on(lab, line, days).density.values[:, 0]
    return np.asarray(np.round(np.nan_to_num(density, nan=USUAL_DENSITY_KG_M3), -1))


def summarise_line(
    spec: SectionSpec, line: LineSpec, readings: pd.DataFrame, lab: pd.DataFrame | None
) -> Summary:
    at = moments_of(readings, spec)
    density = rough_density(lab, line.code, at.days)
    climb_m = np.diff([station.elevation_m for station in spec.stations])
    climb_mpa = np.outer(climb_m, density[at.row] * GRAVITY_M_S2 / 1e6).T
    still_m3_h = _standing_m3_h(spec, line)
    pumping = _pumping(spec, at.values, climb_mpa)
    zero = at.values == 0
    zero[..., FLOW] = (np.abs(at.values[..., FLOW]) < still_m3_h) & pumping[:, None]
    flow = along(np.where(zero[..., FLOW], np.nan, at.values[..., FLOW]))
    running, standing = flow[:, 0] >= still_m3_h, np.abs(flow[:, 0]) < still_m3_h
    zero &= (running | pumping)[:, None, None]
    weight_h, coverage = _weights(at, np.isfinite(flow[:, 0]))
    shifted, unsettled = _changes(at, flow[:, 0])
    counts, stale, unmoved = _repeats(at, running, zero, shifted)

    values = np.where(running[:, None, None], at.values, np.nan)
    dead = _dead(at, values, zero)
    values[dead] = np.nan
    above = _drop_above_manifold(values, stale)
    # Other pressures may be held by a regulator, but a manifold's must move with the flow.
    values[..., MANIFOLD][unmoved[..., MANIFOLD]] = np.nan
    flow = np.where(running[:, None] & (flow >= still_m3_h), flow / 3600, np.nan)
    exponent = 2 - spec.settings.leibenzon_m
    fall_mpa = values[:, :-1, DISCHARGE] - values[:, 1:, SUCTION]
    friction_mpa = fall_mpa - climb_mpa
    fresh = ~(stale[:, :-1, DISCHARGE] | stale[:, 1:, SUCTION] | stale[:, :-1, FLOW])
    used, spike, excess = _steady(at, friction_mpa, flow[:, :-1] ** exponent, unsettled, fresh)
    flow = _without_spikes(at, flow, excess, exponent)

    lost = dead[:, :-1, DISCHARGE] | dead[:, 1:, SUCTION]
    rising = friction_mpa <= 0
    left_out = (lost, above[:, :-1], rising, np.isnan(fall_mpa), spike, ~used)
    cause = np.select([each & running[:, None] & ~used for each in left_out], range(1, 7), 0)
    by_cause = np.array([at.total(cause == number) for number in range(1, 7)])
    odd = np.abs(excess - 1) > SPIKE_SHARE
    values[:, :-1, DISCHARGE][odd] = values[:, 1:, SUCTION][odd] = np.nan
    hours = np.where(running, weight_h, 0)[:, None]
    volume = hours * np.nan_to_num(flow)
    per_flow = np.where(used, flow[:, :-1] ** -exponent, np.nan)
    return {
        "day": at.days,
        "density": density,
        "times": at.total(np.ones(len(at.row))),
        "running": at.total(running).astype(np.int32),
        "flow_unknown": at.total(np.isnan(flow[:, 0]) & (weight_h == 0)) > 0,
        "day_hours": at.day_hours,
        "hours": at.day_hours - at.total(np.where(running, 0, weight_h)),
        "backward_hours": at.total(np.where(running | standing, 0, weight_h)),
        **coverage,
        **counts,
        "flow": at.mean(flow, hours),
        # Friction takes its work at this flow, which is above the mean if the flow varied.
        "working_flow": at.mean(flow[:, :-1] ** exponent, volume[:, :-1]) ** (1 / exponent),
        # A span's resistance is fall − climb·per_flow, whatever the climb turns out to weigh.
        "fall": at.mean(fall_mpa * per_flow, used),
        "per_flow": at.mean(per_flow, used),
        "used": at.total(used).astype(np.int32),
        "cause": np.where(by_cause.any(axis=0), by_cause.argmax(axis=0) + 1, 0).astype(np.int8),
        "rising": at.total(rising).astype(np.int32),
        "above": at.total(above).astype(np.int32),
        **_station_means(at, values, volume, unsettled),
        **_at_rest(at, standing),
    }


def _standing_m3_h(spec: SectionSpec, line: LineSpec) -> float:
    bores_m = [series_diameter_m(each.segments) for each in line.geometries]
    bore_m = min(bores_m, default=(spec.nominal_diameter_m or 0) / len(spec.lines))
    return max(STANDING_M3_H, 3600 * STANDING_M_S * np.pi * bore_m**2 / 4)


def _pumping(spec: SectionSpec, values: Floats, climb_mpa: Floats) -> Mask:
    """By the pressures alone, so that a flow meter at zero is not taken for a stop."""
    length_km = np.diff([station.km for station in spec.stations])
    discharge = values[:, :-1, DISCHARGE]
    friction_mpa = np.where(discharge == 0, np.nan, discharge) - values[:, 1:, SUCTION] - climb_mpa
    sloping = friction_mpa > np.maximum(PUMPING_MPA_PER_KM * length_km, TOLERANCE_MPA)
    raised = (values[..., DISCHARGE] - values[..., SUCTION] > PUMPING_MPA) & (values[..., SUCTION] != 0)
    return np.asarray(
        (sloping | np.isnan(friction_mpa)).all(axis=1) & sloping.any(axis=1) & raised.any(axis=1)
    )


def _weights(at: Moments, known: Mask) -> tuple[Floats, Summary]:
    """The hours that each reading stands for, and how well the readings cover their day.

    The day is taken as a ring, so evenly spaced readings weigh the same, wherever the first one falls.
    """
    row, hour = at.row[known], at.hour[known]
    first, last = np.diff(row, prepend=-1) > 0, np.diff(row, append=len(at.days)) > 0
    tail_h, gap_h = np.full((2, len(at.days)), np.nan)
    tail_h[row[last]] = at.day_hours[row[last]] - hour[last]
    after_h = np.diff(hour, append=0)
    after_h[last] = tail_h[row[last]] + hour[first]
    before_h = np.roll(after_h, 1)
    before_h[first] = after_h[last]
    np.fmax.at(gap_h, row, after_h)
    weight_h = np.zeros(len(known))
    weight_h[known] = (before_h + after_h) / 2
    return weight_h, {"metered": at.total(known), "tail_h": tail_h, "gap_h": gap_h}


def _changes(at: Moments, flow: Floats) -> tuple[Mask, Mask]:
    """The readings at which the flow moved for good, and those that came soon after any move."""
    before = np.roll(flow, 1)
    shifted = at.follows & (np.abs(flow - before) > SHIFT_SHARE * np.abs(flow))
    since_h = np.diff(at.hour, prepend=0) + np.where(np.diff(at.row, prepend=0), at.day_hours[at.row - 1], 0)
    steady = at.despiked(flow[:, None])[:, 0]
    lasting = np.abs(steady - np.roll(steady, 1)) > SHIFT_SHARE * np.abs(steady)
    return shifted & lasting, shifted & (since_h <= SETTLING_H)


def _repeats(at: Moments, running: Mask, zero: Mask, shifted: Mask) -> tuple[Summary, Mask, Mask]:
    """COUNTS of how each instrument repeats itself while the line runs, the readings in long spells, and
    those in spells that outlasted a shift of the flow.

    `lead` and `trail` are the repeats that open and close the day. `after` counts the readings that follow
    two repeats, and `again` those of them that repeat too. `missed` are the `shifts` of flow that it sat out.
    """
    counts = {name: np.zeros((len(at.days), *zero.shape[1:]), np.uint16, "F") for name in COUNTS}
    times, stations, kinds = np.nonzero(zero)
    np.add.at(counts["zeros"], (at.row[times], stations, kinds), 1)
    stale, live = np.zeros_like(zero), np.isfinite(at.values) & ~zero & running[:, None, None]
    unmoved = np.zeros_like(zero)
    for station, kind in np.argwhere(live.any(axis=0)).tolist():
        own = np.flatnonzero(live[:, station, kind])
        row, values = at.row[own], at.values[:, station, kind][own]
        counts["count"][:, station, kind] = count = np.bincount(row, minlength=len(at.days))
        counts["shifts"][:, station, kind] = np.bincount(row[shifted[own]], minlength=len(at.days))
        # From here on, only the repeats are looked at. A spell ends with its day.
        place = np.flatnonzero(values[1:] == values[:-1]) + 1
        place = place[at.days[row[place]] - at.days[row[place - 1]] <= 1]
        times, days = own[place], row[place]
        opens, closes = row[place - 1] != days, place == np.cumsum(count)[days] - 1
        begins = opens | (np.diff(place, prepend=-1) > 1)
        spell = np.cumsum(begins) - 1
        age = np.arange(len(place)) - np.flatnonzero(begins)[spell] + 1
        long = np.bincount(spell)[spell] >= STALE_READINGS
        stale[:, station, kind][times[long]] = True
        unmoved[:, station, kind][times[long & (np.bincount(spell, shifted[times])[spell] > 0)]] = True
        each = {
            "repeats": None,
            "lead": opens[begins][spell],
            "trail": age * closes,
            "after": (age >= 2) & ~closes,
            "again": age >= 3,
            "missed": shifted[times],
        }
        for name, weights in each.items():
            counts[name][:, station, kind] = np.bincount(days, weights, len(at.days))
        np.maximum.at(counts["longest"][:, station, kind], days, age.astype(np.uint16))
    return counts, stale, unmoved


def may_be_zero(stations: int) -> Mask:
    """By station and instrument: a thermometer, and the suction at either end, which may be a tank's."""
    mask = np.zeros((stations, 5), bool)
    mask[:, TEMPERATURE] = mask[[0, -1], SUCTION] = True
    return mask


def _dead(at: Moments, values: Floats, zero: Mask) -> Mask:
    """A zero that may be true is believed only on a day that has nothing else."""
    alive = at.each_time(at.total(np.isfinite(values) & ~zero) > 0)
    return np.asarray(zero & (alive | ~may_be_zero(zero.shape[1])))


def _drop_above_manifold(values: Floats, stale: Mask) -> Mask:
    """Empties both pressures, or the manifold's alone if it stands still or its pumps are bypassed."""
    suction, manifold, discharge = (values[..., kind] for kind in (SUCTION, MANIFOLD, DISCHARGE))
    above = discharge > manifold + TOLERANCE_MPA
    bypassed = above & (discharge < suction + TOLERANCE_MPA)
    above &= ~bypassed
    manifold[bypassed] = discharge[bypassed]
    manifold[above] = np.nan
    discharge[above & (stale[..., DISCHARGE] | ~stale[..., MANIFOLD])] = np.nan
    return above


def _steady(
    at: Moments, friction_mpa: Floats, by_flow: Floats, unsettled: Mask, fresh: Mask
) -> tuple[Mask, Mask, Floats]:
    """By span: the readings to use, the spikes, and each settled resistance over its day's median."""
    resistance = np.where(friction_mpa > 0, friction_mpa / by_flow, np.nan)
    sound = np.isfinite(resistance)
    settled = sound & ~unsettled[:, None]
    # A flow that never rests is a noisy meter's, and then the day's many readings must do.
    settled |= sound & at.each_time((at.total(settled) < 2) & (at.total(sound) >= 6))
    # A transmitter that froze during the day must not outvote what it read before.
    voting = at.preferring(settled, fresh, least=3)
    excess = resistance / at.each_time(at.median(resistance, voting))
    scatter = MAD_TO_SD * at.each_time(at.median(np.abs(excess - 1), voting))
    allowed = np.maximum(
        np.maximum(SPIKE_SIGMAS * scatter, SPIKE_SHARE), ratio(SPIKE_MPA, friction_mpa / excess)
    )
    used = settled & (np.abs(excess - 1) <= allowed)
    return used, settled & ~used, np.where(used, 1, excess)


def _without_spikes(at: Moments, flow: Floats, excess: Floats, exponent: float) -> Floats:
    """Where every span's pressures speak for a more usual flow than the meter's, theirs is taken."""
    factor = excess ** (1 / exponent)
    least, most = np.fmin.reduce(factor, axis=1), np.fmax.reduce(factor, axis=1)
    odd = (least > 1 + FLOW_SPIKE_SHARE) | (most < 1 - FLOW_SPIKE_SHARE)
    implied, usual = flow * ((least + most) / 2)[:, None], at.each_time(at.median(flow))
    return np.where(odd[:, None] & (np.abs(implied - usual) < np.abs(flow - usual)), implied, flow)


def _station_means(at: Moments, values: Floats, volume: Floats, unsettled: Mask) -> Summary:
    """Weighted by the oil that passed, as the pumps' work is."""
    suction, manifold, discharge = (values[..., kind] for kind in (SUCTION, MANIFOLD, DISCHARGE))
    loss = at.despiked(manifold - discharge)
    suction[:, :1] = at.despiked(suction[:, :1])
    settled = volume * ~unsettled[:, None]
    return {
        "suction": at.mean(suction, volume),
        "discharge": at.mean(discharge, volume),
        "loss": at.mean(loss, volume),
        "gain": at.mean(discharge + loss - suction, settled),
        "temperature": at.median(values[..., TEMPERATURE]),
    }


def _at_rest(at: Moments, standing: Mask) -> Summary:
    """What pairs of transmitters differ by once the line has come to rest."""
    resting = standing & np.roll(standing, 1) & at.follows
    values = np.where(
        resting[:, None, None] & (at.values[..., :TEMPERATURE] != 0), at.values[..., :TEMPERATURE], np.nan
    )
    return {
        "resting_fall": at.median(values[:, :-1, DISCHARGE] - values[:, 1:, SUCTION]),
        "resting_loss": at.median(values[..., MANIFOLD] - values[..., DISCHARGE]),
        "resting_gain": at.median(values[..., MANIFOLD] - values[..., SUCTION]),
    }
