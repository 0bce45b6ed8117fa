"""One line's readings as an array of times by stations by instruments, and sums over each day's times."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analytics._clock import _start_h, days_of
from analytics._stations.codes import INSTRUMENTS
from analytics._stations.series import Ints
from analytics.arrays import Floats, Mask, Values, ratio
from analytics.inputs import SectionSpec

# Stations report one after another. What comes this near the first station's time belongs with it.
SAME_ROUND_H = 0.34
MOST_PADDING = 4


@dataclass(frozen=True)
class Moments:
    days: Ints  # since 1970, each once
    day_hours: Floats  # 23, 24 or 25
    row: Ints  # each time's day, among `days`
    hour: Floats  # since its day began
    values: Floats

    @cached_property
    def follows(self) -> Mask:
        """The time before it lies in the same day or the day before."""
        return np.append(False, np.diff(self.days[self.row]) <= 1)

    @cached_property
    def firsts(self) -> Ints:
        """Where each day's times begin."""
        return self.row.searchsorted(np.arange(len(self.days)))

    def total(self, values: Values) -> Floats:
        """Each day's sum of each column."""
        return np.asfortranarray(np.add.reduceat(values, self.firsts, axis=0, dtype=float))

    def each_time(self, by_day: Values) -> Values:
        return by_day.T.take(self.row, axis=-1).T

    def mean(self, values: Floats, weights: Values) -> Floats:
        weights = np.where(np.isfinite(values), weights, 0.0)
        return ratio(self.total(np.where(weights > 0, values, 0) * weights), self.total(weights))

    def median(self, values: Floats, chosen: Values = True) -> Floats:
        values, place = np.where(chosen, values, np.nan), np.arange(len(self.row)) - self.firsts[self.row]
        days, width = len(self.days), place.max() + 1
        if days * width > MOST_PADDING * len(place):
            return pd.DataFrame(values).groupby(self.row).median().to_numpy(float)
        # Days of about one length sort many times faster as the rows of a table.
        medians, cells = np.full((days, values.shape[1]), np.nan, order="F"), self.row * width + place
        for column, count in enumerate(self.total(np.isfinite(values)).astype(int).T):
            if count.any():
                table = np.full(days * width, np.inf)
                table[cells] = np.fmin(values[:, column], np.inf)
                table.reshape(days, width).sort()
                low, high = (table[width * np.arange(days) + rank] for rank in ((count - 1) // 2, count // 2))
                medians[:, column] = np.where(count > 0, (low + high) / 2, np.nan)
        return medians

    def preferring(self, chosen: Mask, better: Mask, least: int) -> Mask:
        """Only the better ones of those chosen, on the days that have enough of them."""
        return np.asarray(chosen & (better | self.each_time(self.total(chosen & better) < least)))

    def despiked(self, values: Floats) -> Floats:
        """The middle one of each value and its two neighbours. The day's median is a missing one."""
        usual = self.each_time(self.median(values))
        inside = (np.diff(self.row) == 0)[:, None]
        before, after = usual, usual.copy(order="F")
        np.copyto(before[1:], values[:-1], where=inside & np.isfinite(values[:-1]))
        np.copyto(after[:-1], values[1:], where=inside & np.isfinite(values[1:]))
        return np.clip(values, np.minimum(before, after), np.maximum(before, after))


def moments_of(readings: pd.DataFrame, spec: SectionSpec) -> Moments:
    """`readings` are one line's, at the section's placed stations, and not empty."""
    zone, end_hour = spec.time_zone, spec.settings.day_ends_at_hour
    named, codes = pd.factorize(readings["station"])
    place = pd.Index([station.code for station in spec.stations]).get_indexer(codes)[named]
    position, instants = pd.factorize(readings["time"].to_numpy("datetime64[ns]"), sort=True)
    day = days_of(instants, zone, end_hour).astype("datetime64[D]").astype(np.int64)
    at_h = instants.astype("datetime64[s]").astype(np.int64) / 3600
    kept, merged = np.unique(_rounds(at_h, day, position[place == 0]), return_inverse=True)
    position = merged[position]
    values = np.full((len(kept), len(spec.stations), len(INSTRUMENTS)), np.nan, order="F")
    cells = position + len(kept) * place
    for kind, name in enumerate(INSTRUMENTS):
        if name in readings:
            column = readings[name].to_numpy(float)
            known = np.isfinite(column)
            values[..., kind].T.reshape(-1)[cells[known]] = column[known]
    days, row = np.unique(day[kept], return_inverse=True)
    began_h, ended_h = _starts_h(days, spec), _starts_h(days + 1, spec)
    return Moments(days, ended_h - began_h, row, at_h[kept] - began_h[row], values)


def _rounds(at_h: Floats, day: Ints, of_first_station: Ints) -> Ints:
    """For each time, the one that it counts as."""
    own, anchors = np.arange(len(at_h)), np.flatnonzero(np.bincount(of_first_station))
    if len(anchors) in (0, len(own)):
        return own
    after = anchors.searchsorted(own)
    around = anchors[np.clip([after - 1, after], 0, len(anchors) - 1)]
    apart_h = np.where(day[around] == day, np.abs(at_h[around] - at_h), np.inf)
    return np.where(apart_h.min(axis=0) <= SAME_ROUND_H, around[apart_h.argmin(axis=0), own], own)


def _starts_h(days: Ints, spec: SectionSpec) -> Floats:
    """When each day began, in hours since 1970."""
    start = np.timedelta64(_start_h(spec.settings.day_ends_at_hour), "h")
    clock = pd.DatetimeIndex(days.astype("datetime64[D]").astype("datetime64[ns]") + start)
    local = clock.tz_localize(spec.time_zone, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward")
    return np.asarray(local.tz_convert(None).to_numpy("datetime64[s]").astype(np.int64) / 3600)
