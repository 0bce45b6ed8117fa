"""The lines' lasting changes as a section's unlogged cleanings and steps."""

from dataclasses import dataclass, replace

from analytics.fouling.kinds import DATE_SLACK_DAYS, Event, Kind
from analytics.fouling.series import LineSeries, date_of, overlaps
from analytics.fouling.tracker import Track
from analytics.inputs import Span


@dataclass(frozen=True)
class DetectedCleaning(Span):
    """A rise in diameter that no logged cleaning explains."""

    gain_pct: float = 0.0


def detected_cleanings(lines: list[LineSeries], tracks: list[Track]) -> tuple[DetectedCleaning, ...]:
    """Oldest first. Rises on all of a section's lines at about the same time are one cleaning."""
    found = [
        (event, line.code)
        for line, track in zip(lines, tracks, strict=True)
        for event in track.events
        if event.kind is Kind.CLEANING
        and not overlaps(line.cleanings, event.change.start, event.change.end + DATE_SLACK_DAYS)
    ]
    detected = []
    for group in _together(found):
        whole = len({code for _, code in group}) == len(lines)
        for part in [group] if whole else [[member] for member in group]:
            changes = [event.change for event, _ in part]
            detected.append(
                DetectedCleaning(
                    start=date_of(min(change.start for change in changes)),
                    end=date_of(max(change.end for change in changes)),
                    line=None if whole else part[0][1],
                    gain_pct=-sum(change.net_pct for change in changes) / len({code for _, code in part}),
                )
            )
    return tuple(detected)


def lasting_steps(lines: list[LineSeries], tracks: list[Track]) -> tuple[Span, ...]:
    """The days on which a line's level stood shifted by something other than a cleaning, oldest first."""
    steps: list[Span] = []
    for line, track in zip(lines, tracks, strict=True):
        latest = 0
        for event in track.events:
            if event.kind is Kind.STEP:
                latest = len(steps)
            if event.kind is Kind.STEP_BACK:
                last_day = max(steps[latest].start, date_of(event.change.end - 1))
                steps[latest] = replace(steps[latest], end=last_day)
            elif event.kind is not Kind.CLEANING:
                steps.append(Span(date_of(event.change.start), None, line.code))
    return tuple(sorted(steps, key=lambda step: step.start))


def _together(found: list[tuple[Event, str]]) -> list[list[tuple[Event, str]]]:
    groups: list[list[tuple[Event, str]]] = []
    for event, code in sorted(found, key=lambda member: member[0].change.start):
        if groups and event.change.start <= max(each.change.end for each, _ in groups[-1]) + DATE_SLACK_DAYS:
            groups[-1].append((event, code))
        else:
            groups.append([(event, code)])
    return groups
