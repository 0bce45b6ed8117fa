"""Cycles belong to lines. A logged cleaning gathers the cycles that it begins, one in each line."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

from analytics.inputs import Cleaning
from analytics.savings._history import LineHistory
from analytics.savings.campaigns import Campaign


@dataclass(frozen=True)
class Part:
    """One line's cycle: the campaign of that number in the history of the line at that place."""

    place: int
    history: LineHistory
    number: int

    @property
    def campaign(self) -> Campaign:
        return self.history.campaigns[self.number]

    @property
    def code(self) -> str:
        return self.history.line.code

    @property
    def days(self) -> slice:
        """Those of the cycle that lie in the timeline."""
        length = len(self.history.line.hours)
        return slice(*(min(max(day, 0), length) for day in (self.campaign.start, self.campaign.last + 1)))


@dataclass
class Entry:
    """A logged cleaning. It holds the saving of its `parts`, and has none where another came first."""

    cleaning: Cleaning
    parts: list[Part] = field(default_factory=list)
    within: list[Campaign] = field(default_factory=list)
    joint_with: Cleaning | None = None


def entries(cleanings: Sequence[Cleaning], histories: Sequence[LineHistory]) -> list[Entry]:
    """Oldest first."""
    found = {id(each): Entry(each) for each in sorted(cleanings, key=_in_order)}
    for place, history in enumerate(histories):
        for number, campaign in enumerate(history.campaigns):
            if not campaign.cleanings:
                continue
            leader, *others = (found[id(each)] for each in sorted(campaign.cleanings, key=_in_order))
            if campaign.last >= campaign.start:
                leader.parts.append(Part(place, history, number))
            for entry in (leader, *others):
                entry.within.append(campaign)
            for entry in others:
                entry.joint_with = leader.cleaning
    return list(found.values())


def _in_order(cleaning: Cleaning) -> tuple[object, str]:
    return cleaning.start, cleaning.line or ""


def alike(parts: Sequence[Part], also: Callable[[Part], Hashable]) -> list[tuple[Campaign, list[Part]]]:
    """Lines whose cycles have the same days, and agree in `also`, each set with a campaign. Longest first."""
    groups = defaultdict(list)
    for part in parts:
        groups[part.campaign.end, part.campaign.last, also(part)].append(part)
    ordered = sorted(groups.values(), key=lambda group: -group[0].campaign.last)
    return [(_of_lines(group), group) for group in ordered]


def _of_lines(parts: list[Part]) -> Campaign:
    campaign = parts[0].campaign
    return replace(campaign, cleanings=[replace(campaign.cleanings[0], line=part.code) for part in parts])
