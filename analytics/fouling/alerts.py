"""Flags and events as episodes. One episode is one alert, however many lines it concerns.

`analytics.episodes` lists the keys of each kind's `facts`.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from math import isfinite

import numpy as np

from analytics.arrays import Floats, Mask
from analytics.episodes import AlertKind, Episode
from analytics.fouling.flags import latch
from analytics.fouling.kinds import DATE_SLACK_DAYS, Kind
from analytics.fouling.series import Ints, LineSeries, bounds, date_of, day_number
from analytics.fouling.tracker import Track
from analytics.fouling.watch import Watch
from analytics.inputs import Settings


def cleaning_episodes(section: Watch, lines: list[Watch], settings: Settings) -> Iterator[Episode]:
    """Cleaning is due, or soon will be, while that holds for the section or for any line."""
    watches = [section, *lines]
    due = np.any([each.due.held for each in watches], axis=0)
    for first, stop in _stretches(due):
        worst = max((each for each in watches if each.due.held[first]), key=lambda each: each.drop_pct[first])
        named = [each.line for each in lines if each.due.held[first:stop].any()]
        facts = _drop_facts(worst, section, first, settings)
        yield _episode(AlertKind.CLEANING_DUE, section.day, first, stop, named, facts)
    # A warning on one line waits behind an alert on another, and comes out only if it still has a date.
    dated = [np.where(each.soon, each.ahead.due, np.nan) for each in watches]
    soon = np.any([each.soon for each in watches], axis=0) & ~due
    for first, stop in _stretches(latch(soon & np.isfinite(dated).any(axis=0), ~soon)):
        nearest = watches[np.nanargmin([days[first] for days in dated])]
        facts = _drop_facts(nearest, section, first, settings)
        ahead = nearest.ahead
        for name, days in (
            ("due_date", ahead.due),
            ("due_earliest", ahead.earliest),
            ("due_latest", ahead.latest),
        ):
            if np.isfinite(days[first]):
                facts[name] = date_of(section.day[first] + days[first]).isoformat()
        named = [each.line for each in lines if each.soon[first:stop].any()]
        yield _episode(AlertKind.CLEANING_SOON, section.day, first, stop, named, facts)


def capacity_episodes(day: Ints, loss_pct: Floats, flag: Mask, settings: Settings) -> Iterator[Episode]:
    for first, stop in _stretches(flag & settings.capacity_alert):
        facts = _figures(capacity_loss_pct=loss_pct[first], threshold_pct=settings.capacity_threshold_pct)
        yield _episode(AlertKind.CAPACITY_LOSS, day, first, stop, [], facts)


def step_episodes(lines: list[LineSeries], tracks: list[Track]) -> list[Episode]:
    """A step stands until the level steps again, or the line is cleaned, rebuilt or given a marked period."""
    episodes = []
    for line, track in zip(lines, tracks, strict=True):
        for event in (each for each in track.events if each.kind is Kind.STEP):
            raised = event.confirmed_on
            ends = [
                each.confirmed_on for each in track.events if each.kind in (Kind.STEP_BACK, Kind.CLEANING)
            ]
            ends += line.day[line.rebuilt | line.blind | (line.cleaned_on >= raised)].tolist()
            resolved = min((day for day in ends if day > raised), default=None)
            change_pct = 100 * np.expm1(-event.change.size_pct / 100)
            facts = _figures(change_pct=change_pct) | {"began_on": date_of(event.change.start).isoformat()}
            episodes.append(_line_episode(AlertKind.STEP_CHANGE, raised, resolved, line.code, facts))
    return _joined(episodes, within_days=2 * DATE_SLACK_DAYS)


def interval_episodes(lines: list[LineSeries], settings: Settings) -> list[Episode]:
    """Counts from a line's last logged cleaning, or else from its first reading, to its next cleaning."""
    limit, episodes = settings.max_interval_days, []
    for line in (each for each in lines if limit and each.logged.any()):
        assert limit
        spans = sorted(map(bounds, line.cleanings))
        first_day, last_day = int(line.day[line.logged][0]), int(line.day[-1])
        since, key = first_day, "log_began_on"
        if spans and spans[0][0] <= first_day:
            since = spans[0][0]
        for start, end in [*spans, (day_number(date.max), 0)]:
            raised = max(since + limit + 1, first_day)
            if raised < start and raised <= last_day:
                facts = _figures(max_interval_days=limit) | {key: date_of(since).isoformat()}
                resolved = start if end else None
                episodes.append(
                    _line_episode(AlertKind.INTERVAL_EXCEEDED, raised, resolved, line.code, facts)
                )
            since, key = max(since, end), "last_cleaned_on"
    return _joined(episodes, within_days=None)


def _stretches(flag: Mask) -> list[list[int]]:
    """The index of each stretch's first day, and of the day after its last."""
    return list(np.flatnonzero(np.diff(flag, prepend=False, append=False)).reshape(-1, 2).tolist())


def _figures(**figures: float) -> dict[str, float | str]:
    return {name: round(float(value), 5) for name, value in figures.items() if isfinite(value)}


def _drop_facts(subject: Watch, section: Watch, index: int, settings: Settings) -> dict[str, float | str]:
    facts = _figures(
        drop_pct=subject.drop_pct[index],
        threshold_pct=settings.threshold_pct,
        diameter_estimate_m=subject.estimate.diameter_m[index],
        reference_diameter_m=subject.reference_m[index],
        section_drop_pct=section.drop_pct[index],
    )
    return facts | ({"line": subject.line} if subject.line else {})


def _episode(
    kind: AlertKind, day: Ints, first: int, stop: int, lines: list[str | None], facts: dict[str, float | str]
) -> Episode:
    resolved_on = date_of(day[stop]) if stop < len(day) else None
    return Episode(kind, date_of(day[first]), resolved_on, tuple(filter(None, lines)), facts=facts)


def _line_episode(
    kind: AlertKind, raised: int, resolved: int | None, line: str, facts: dict[str, float | str]
) -> Episode:
    return Episode(
        kind, date_of(raised), None if resolved is None else date_of(resolved), (line,), facts=facts
    )


def _joined(episodes: list[Episode], within_days: int | None) -> list[Episode]:
    """Makes one of episodes that overlap, if they also began within some days of each other."""
    joined: list[Episode] = []
    for episode in sorted(episodes, key=lambda each: each.raised_on):
        last = joined[-1] if joined else None
        if (
            last
            and episode.raised_on < (last.resolved_on or date.max)
            and (within_days is None or (episode.raised_on - last.raised_on).days <= within_days)
        ):
            ends = (last.resolved_on, episode.resolved_on)
            resolved_on = max(filter(None, ends)) if all(ends) else None
            lines = tuple(dict.fromkeys(last.lines + episode.lines))
            joined[-1] = replace(last, resolved_on=resolved_on, lines=lines)
        else:
            joined.append(episode)
    return joined
