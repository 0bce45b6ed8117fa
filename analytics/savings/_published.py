"""The published method's figure for a cycle whose lines need not be all, nor end together."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from math import hypot
from typing import Any

import numpy as np

from analytics.energy_model import EnergyModel
from analytics.geometry import parallel_diameter_m
from analytics.savings._layout import Part, alike
from analytics.savings.campaigns import Campaign
from analytics.savings.codes import SavingReason, SavingWarning
from analytics.savings.fitting import ModelBook
from analytics.savings.gain import cleaned_lines, measure_gain
from analytics.savings.timeline import Timeline
from analytics.savings.trends import NoFigure
from analytics.savings.uncertainty import Errors, half_widths_kwh
from analytics.savings.valuation import Valuation, value_periodic


@dataclass(frozen=True)
class Published:
    """`working` has the method's trends and table even where there is no usable model, and so no figure."""

    kwh: float | None = None
    errors: dict[str, float] = field(default_factory=dict)
    reason: str = ""
    model: EnergyModel | None = None
    working: dict[str, Any] = field(default_factory=dict)
    warnings: list[SavingWarning] = field(default_factory=list)

    @property
    def half_width_kwh(self) -> float:
        return hypot(*half_widths_kwh(self.errors).values())


def added(errors: Iterable[Errors]) -> dict[str, float]:
    """The errors of a sum: those of one cause add up as they are."""
    total: dict[str, float] = defaultdict(float)
    for each in errors:
        for cause, half_width_kwh in each.items():
            total[cause] += half_width_kwh
    return dict(total)


def published(timeline: Timeline, parts: Sequence[Part], book: ModelBook) -> Published:
    """Lines with the same runs on both sides are valued together, and their figures added up."""
    gains = []
    try:
        for campaign, group in alike(parts, lambda part: part.campaign.run_start):
            if any(timeline.line_flows_m3_s[part.days, part.place].any() for part in group):
                seen = _others_held(timeline, campaign)
                gains.append((seen, campaign, measure_gain(seen, campaign), [part.code for part in group]))
    except NoFigure as refusal:
        return Published(reason=str(refusal.reason))
    if not gains:
        return Published(reason=str(SavingReason.LINE_IDLE))
    model = book.for_cycle(gains[0][1])
    legs = [value_periodic(seen, campaign, gain, model) for seen, campaign, gain, _ in gains]
    working = _merged(legs, [codes for *_, codes in gains])
    warnings = list(dict.fromkeys(warning for leg in legs for warning in leg.warnings))
    if reason := next((leg.figures["reason"] for leg in legs if "reason" in leg.figures), ""):
        return Published(reason=reason, model=model, working=working, warnings=warnings)
    kwh = sum(leg.figures["saved_kwh"] for leg in legs)
    return Published(kwh, added(leg.figures["errors"] for leg in legs), "", model, working, warnings)


def _others_held(timeline: Timeline, campaign: Campaign) -> Timeline:
    """With the section's diameter as it would be if the lines that were not cleaned kept their mean."""
    others = ~cleaned_lines(timeline, campaign)
    if not others.any():
        return timeline
    window = slice(max(min(campaign.run_start, campaign.start), 0), campaign.last + 1)
    running = timeline.line_flows_m3_s[window] > 0
    sound = running & (timeline.left_out[window] == 0)[:, None]
    lines_m = timeline.line_diameters_m[window]
    means_m = np.where(sound, lines_m, 0).sum(axis=0) / np.maximum(sound.sum(axis=0), 1)
    diameter_m = timeline.values["diameter_m"].copy()
    held_m = np.where(running, np.where(others, means_m, lines_m), 0)
    diameter_m[window] = parallel_diameter_m(held_m, timeline.spec.settings.leibenzon_m)
    return replace(timeline, values=timeline.values | {"diameter_m": diameter_m})


def _merged(legs: list[Valuation], lines: list[list[str]]) -> dict[str, Any]:
    """The longest one's working, with the others' rows in its table and their trends in `more_trends`."""
    if len(legs) == 1:
        return legs[0].working
    named: list[dict[str, Any]] = [
        leg.working | {"lines": codes} for leg, codes in zip(legs, lines, strict=True)
    ]
    trends = [
        {name: each[name] for name in ("lines", "point_a_m", "slope_m_per_day", "trends")} for each in named
    ]
    return legs[0].working | {
        "intervals": [row | {"lines": each["lines"]} for each in named for row in each["intervals"]],
        "outside_model": sorted({name for each in named for name in each.get("outside_model", ())}),
        "trend_lines": lines[0],
        "more_trends": trends[1:],
    }
