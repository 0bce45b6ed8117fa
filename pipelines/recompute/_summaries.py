"""Keeps the daily summaries of a section's station readings, and reads only the days that changed."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analytics._clock import days_of
from analytics._stations.series import Ints
from analytics._stations.summary import Summary, rough_density, summarise
from analytics.inputs import SectionLog, SectionSpec
from pipelines.models._stations import StationReading, in_days
from pipelines.models.plant import Section
from pipelines.recompute.load import _station_frame, _station_stamps
from pipelines.recompute.memos import read_memos

# Older days have a memo of their own, so that most nights write only the last month or two.
MEMO, OLDER_MEMO = "_stations", "_stations, older"
OLDER_STEP_DAYS = 30
# Changes in more stretches than this are read as one, from the first to the last.
MOST_STRETCHES = 20


@dataclass(frozen=True)
class Summaries:
    by_line: dict[str, Summary]
    memos: dict[str, dict[str, Any]] = field(default_factory=dict)  # by name, those that are to be stored


def station_summaries(section: Section, log: SectionLog) -> Summaries:
    if len(log.spec.stations) < 2:
        return Summaries({})
    # The stamps come first: a write between the two reads then leaves them outdated, and not the summaries.
    stamps = _station_stamps(section)
    now = np.array([stamps["date"].to_numpy("datetime64[D]").astype(np.int64), stamps["stamp"]], dtype=float)
    key, stored = _equipment(section, log.spec), read_memos(section, name__startswith=MEMO)
    memo, older, older_holds_to = stored.get(MEMO), stored.get(OLDER_MEMO), None
    if memo and older and memo["equipment"] == key:
        by_line = _replaced(_recalled(older), _recalled(memo), memo["from"], np.inf)
        if not len(days := _changed_days(log, by_line, memo["stamps"], now)):
            return Summaries(by_line)
        for first, last in _stretches(days):
            by_line = _replaced(by_line, _read(section, log, first - 1, last), first, last)
        if days[0] >= memo["from"]:
            older_holds_to = memo["from"]
    else:
        by_line = summarise(
            log.spec, _station_frame(section, StationReading.objects.filter(section=section)), log.lab
        )
    last_day = max((int(summary["day"][-1]) for summary in by_line.values()), default=0)
    cut = (last_day // OLDER_STEP_DAYS - 1) * OLDER_STEP_DAYS
    memos = {MEMO: {"equipment": key, "stamps": now, "from": cut, **_memo_of(by_line, cut, np.inf)}}
    if cut != older_holds_to:
        memos[OLDER_MEMO] = _memo_of(by_line, -np.inf, cut)
    return Summaries(by_line, memos)


def _equipment(section: Section, spec: SectionSpec) -> str:
    """All that a summary rests on, apart from readings and samples. Two parts may swap their codes."""
    ids = [sorted(parts.values_list("id", "code")) for parts in (section.lines, section.stations)]
    settings = spec.settings.leibenzon_m, spec.settings.day_ends_at_hour
    parts = (ids, spec.lines, spec.stations, spec.nominal_diameter_m, spec.time_zone, settings)
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _memo_of(by_line: dict[str, Summary], first: float, stop: float) -> dict[str, Any]:
    memo: dict[str, Any] = {"lines": list(by_line)}
    for place, summary in enumerate(by_line.values()):
        rows = slice(*summary["day"].searchsorted([first, stop]))
        memo |= {f"{place} {name}": np.asfortranarray(values[rows]) for name, values in summary.items()}
    return memo


def _recalled(memo: dict[str, Any]) -> dict[str, Summary]:
    return {code: _of_line(memo, place) for place, code in enumerate(memo["lines"])}


def _of_line(memo: dict[str, Any], place: int) -> Summary:
    prefix = f"{place} "
    return {name.removeprefix(prefix): values for name, values in memo.items() if name.startswith(prefix)}


def _changed_days(log: SectionLog, by_line: dict[str, Summary], before: np.ndarray, now: np.ndarray) -> Ints:
    """The days that hold any of a restamped UTC date, the day after each, and those of another density."""
    both, old, new = np.intersect1d(before[0], now[0], assume_unique=True, return_indices=True)
    kept = both[before[1, old] == now[1, new]]
    dates = (
        np.setdiff1d(np.append(before[0], now[0]), kept, assume_unique=True)
        .astype(np.int64)
        .astype("datetime64[D]")
    )
    instants = (dates[:, None] + np.array([0, 43_200, 86_399], "timedelta64[s]")).ravel()
    touched = days_of(instants, log.spec.time_zone, log.spec.settings.day_ends_at_hour)
    days = touched.astype("datetime64[D]").astype(np.int64)
    resampled = [
        summary["day"][rough_density(log.lab, code, summary["day"]) != summary["density"]]
        for code, summary in by_line.items()
    ]
    return np.unique(np.concatenate([days, days + 1, *resampled]))


def _stretches(days: Ints) -> list[tuple[int, int]]:
    parts = np.split(days, np.flatnonzero(np.diff(days) > 2) + 1)
    return [(int(part[0]), int(part[-1])) for part in (parts if len(parts) <= MOST_STRETCHES else [days])]


def _read(section: Section, log: SectionLog, first: int, last: int) -> dict[str, Summary]:
    chosen = in_days(section, *(np.datetime64(day, "D").item() for day in (first, last)))
    return summarise(log.spec, _station_frame(section, StationReading.objects.filter(chosen)), log.lab)


def _replaced(
    kept: dict[str, Summary], fresh: dict[str, Summary], first: int, last: float
) -> dict[str, Summary]:
    by_line = {}
    for code in sorted(kept.keys() | fresh.keys()):
        old, new = kept.get(code), fresh.get(code)
        bounds = ((old, -np.inf, first), (new, first, last + 1), (old, last + 1, np.inf))
        parts = [(each, slice(*each["day"].searchsorted(days))) for each, *days in bounds if each]
        joined = {name: np.concatenate([each[name][rows] for each, rows in parts]) for name in parts[0][0]}
        if len(joined["day"]):
            by_line[code] = joined
    return by_line
