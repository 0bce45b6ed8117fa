"""Cuts the calendar into cycles, so that no day belongs to two.

Cleanings of one kind that overlap or touch in a line make one cycle. Of different kinds, the later takes the
days from its start. A detected cleaning that comes as soon as a follow-up pig is part of the logged one.
"""

from dataclasses import dataclass, field

from analytics.fouling import DetectedCleaning
from analytics.inputs import Cleaning, CleaningKind, Span
from analytics.savings.timeline import Timeline

# A cleaning with no end that has run longer than this is taken to have had its end forgotten.
LONGEST_UNFINISHED_DAYS = 30
# A pig within this share of the run before a cleaning, and within so many days, is part of that cleaning.
_FOLLOW_UP_SHARE, _FOLLOW_UP_DAYS = 0.2, 10


@dataclass
class Campaign:
    """Cleanings of one kind that overlap, touch or follow one another up, and their cycle.

    Days are places in the timeline, and may lie outside it. A detected cleaning has no kind.
    """

    kind: CleaningKind | None
    start: int
    end: int  # the last day on which a pig is in any line
    cleanings: list[Cleaning] = field(default_factory=list)
    unfinished: bool = False
    end_forgotten: bool = False
    overlapped: bool = False
    previous_start: int = 0
    run_start: int = 0  # the day after the previous cleaning
    last: int = 0  # the cycle's last day; before `start` where another cleaning takes all of its days
    closed: bool = False
    pauses: list[tuple[int, int]] = field(default_factory=list)  # a pig's last day, and the next one's first


def lay_out(
    timeline: Timeline, cleanings: tuple[Cleaning, ...], detected: tuple[DetectedCleaning, ...]
) -> list[Campaign]:
    """Every cleaning ends the cycle before it, but for a follow-up of the same kind, or a detected one."""
    events = [_logged(timeline, cleaning, cleanings) for cleaning in cleanings]
    events += [
        Campaign(None, timeline.index(each.start), timeline.index(each.end or each.start))
        for each in detected
    ]
    # Of two that start together the later takes the days, and that must not be one which earns more.
    earning = (CleaningKind.PERIODIC, CleaningKind.PREDIAGNOSTIC)
    events.sort(
        key=lambda each: (each.start, each.kind not in earning, each.kind != earning[0], each.kind or "")
    )

    campaigns: list[Campaign] = []
    for event in events:
        if campaigns and event.kind in (None, campaigns[-1].kind) and _belongs(event, *campaigns[:-3:-1]):
            _join(campaigns[-1], event)
        else:
            campaigns.append(event)
    _bound_cycles(campaigns, len(timeline) - 1)
    return campaigns


def _logged(timeline: Timeline, cleaning: Cleaning, cleanings: tuple[Cleaning, ...]) -> Campaign:
    start = timeline.index(cleaning.start)
    if cleaning.end is not None:
        return Campaign(cleaning.kind, start, timeline.index(cleaning.end), [cleaning])
    later = [timeline.index(each.start) for each in cleanings if _follows(each, cleaning)]
    end = max(start, min(later, default=len(timeline)) - 1)
    longest = start + LONGEST_UNFINISHED_DAYS - 1
    return Campaign(
        cleaning.kind, start, min(end, longest), [cleaning], unfinished=True, end_forgotten=end > longest
    )


def _follows(later: Span, earlier: Span) -> bool:
    return later.start > earlier.start and (None in (later.line, earlier.line) or later.line == earlier.line)


def _belongs(event: Campaign, campaign: Campaign, earlier: Campaign | None = None) -> bool:
    """A series of follow-up pigs may last twice as long as one may wait, so that a routine is not one."""
    run_days = campaign.start - (earlier.end + 1 if earlier else 0)
    within = max(min(_FOLLOW_UP_SHARE * run_days, _FOLLOW_UP_DAYS), 1)
    first_end = campaign.pauses[0][0] if campaign.pauses else campaign.end
    waited = event.start - campaign.end
    return waited <= 1 or (waited <= within and event.start - first_end <= 2 * within)


def _join(campaign: Campaign, event: Campaign) -> None:
    if event.start > campaign.end + 1:
        campaign.pauses.append((campaign.end, event.start))
    campaign.end = max(campaign.end, event.end)
    campaign.cleanings += event.cleanings
    campaign.unfinished |= event.unfinished
    campaign.end_forgotten |= event.end_forgotten


def _bound_cycles(campaigns: list[Campaign], last_logged: int) -> None:
    for campaign, following in zip(campaigns, [*campaigns[1:], None], strict=False):
        if following is None:
            campaign.last = max(campaign.start, last_logged)
            continue
        campaign.last = following.start - 1
        campaign.closed = campaign.last <= last_logged
        following.previous_start = max(campaign.start, 0)
        following.run_start = max(campaign.end + 1, 0)
        if following.start <= campaign.end:
            campaign.overlapped = following.overlapped = True
            following.end = max(following.end, campaign.end)
