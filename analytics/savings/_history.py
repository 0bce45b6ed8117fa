"""A line's runs between cleanings, and what they had shown by any day. Later days never enter."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats
from analytics.savings._growth import Effect, Evidence, Law, Readings, cleaning_effect, fit_law
from analytics.savings._line_log import LineLog
from analytics.savings._runs import Run, run_of
from analytics.savings._throttling import Losses, OpenLevel, _median, open_level
from analytics.savings.campaigns import Campaign
from analytics.savings.codes import SavingReason
from analytics.savings.timeline import Codes
from analytics.savings.trends import NoFigure, _best_seen

# Oil, and the way a line is run, change. Runs that ended longer ago teach nothing.
MEMORY_DAYS = 1095
DAYS_BEFORE = 90
# A longer gap across a cleaning could hide another one.
LONGEST_GAP_DAYS = 90
LEAST_FREEDOM = 4
# The dates of a cleaning that nobody logged are known only so well.
DETECTED_SLACK_DAYS = 2
SCALE_DAYS = 5
# With the gain's standard error above this, in points of diameter, there is nothing to report.
LARGEST_GAIN_ERROR_PCT = 0.75
RECENT_DAYS = 60


@dataclass(frozen=True)
class Cleaned:
    """What a cleaning did to a line, with levels in per cent of `scale_m`."""

    effect: Effect
    law: Law
    scale_m: float
    regime: int
    runs: int


class LineHistory:
    """Run number k precedes the line's campaign number k, and the last run follows the last campaign."""

    def __init__(self, line: LineLog, campaigns: list[Campaign]) -> None:
        self.line, self.campaigns, days = line, campaigns, len(line.hours)
        self._sound = line.left_out == 0
        for each in (each for each in campaigns if each.kind is None):
            near = each.start - DETECTED_SLACK_DAYS, each.end + 1 + DETECTED_SLACK_DAYS
            self._sound[max(near[0], 0) : max(near[1], 0)] = False
        self._starts = np.clip([0, *(each.end + 1 for each in campaigns)], 0, days).tolist()
        self._stops = np.clip([*(each.start for each in campaigns), days], 0, days).tolist()
        self._runs: dict[tuple[int, int, bool], Run] = {}
        self._scales_m: dict[int, float] = {}

    def scale_m(self, regime: int) -> float:
        """The diameter that a regime's levels are per cent of."""
        if regime not in self._scales_m:
            first = np.flatnonzero((self.line.left_out == 0) & (self.line.regime == regime))[:SCALE_DAYS]
            self._scales_m[regime] = _median(self.line.diameter_m[first]) if len(first) else np.nan
        return self._scales_m[regime]

    def _readings(self, start: int, stop: int, regime: int, known_to: int) -> Readings:
        days = start + np.flatnonzero(self._sound[start:stop] & (self.line.regime[start:stop] == regime))
        return Readings(days, 100 * (1 - self.line.known_diameter_m(days, known_to) / self.scale_m(regime)))

    def run(self, number: int, regime: int, known_to: int) -> Run:
        start, stop = self._starts[number], self._stops[number]
        key = (number, regime, bool(self.line.next_sample[stop - 1] <= known_to))
        if key not in self._runs:
            self._runs[key] = run_of(self._readings(start, stop, regime, known_to))
        return self._runs[key]

    def runs_to(self, number: int, regime: int, known_to: int) -> list[Run]:
        """The recent runs up to one, oldest first. The last two are there even if they are empty."""
        first = int(np.searchsorted(self._stops, known_to - MEMORY_DAYS))
        return [
            self.run(each, regime, known_to) for each in range(max(min(first, number - 1), 0), number + 1)
        ]

    def cleaned(self, number: int, worth: Floats) -> Cleaned:
        """The effect of a campaign, on the days that `worth` weighs. Raises NoFigure where none shows."""
        campaign = self.campaigns[number]
        if campaign.start < 0:
            raise NoFigure(SavingReason.NO_DIAMETER_BEFORE)
        last = campaign.start + len(worth) - 1
        regime = self._regime_across(campaign, last)
        *others, before, after = self.runs_to(number + 1, regime, last)
        earlier = Evidence.of([run.evidence for run in others])
        evidence = Evidence.of([earlier, before.evidence, after.evidence])
        pigs = pig_spells(campaign, before, after)
        during = self._readings(pigs[0][0], min(pigs[-1][1], last) + 1, regime, last)
        seen = Readings(
            np.concatenate([before.readings.days[-DAYS_BEFORE:], during.days, after.readings.days]),
            np.concatenate(
                [before.readings.level_pct[-DAYS_BEFORE:], during.level_pct, after.readings.level_pct]
            ),
        )
        if not (seen.days >= campaign.start).any() or (last > campaign.end and not len(after.smooth_pct)):
            raise NoFigure(SavingReason.NO_DIAMETER_AFTER)
        edge = int(np.searchsorted(seen.days, campaign.start))
        gap_days = seen.days[edge] - seen.days[edge - 1] if edge else 0
        if evidence.freedom < LEAST_FREEDOM or len(seen.days) < 2 or gap_days > LONGEST_GAP_DAYS:
            raise NoFigure(SavingReason.TOO_FEW_DAYS)

        law = fit_law(evidence)
        effect = cleaning_effect(law, earlier, seen, pigs, campaign.start, worth)
        if np.hypot(effect.own_error_pct, effect.law_error_pct) > LARGEST_GAIN_ERROR_PCT:
            raise NoFigure(SavingReason.TOO_FEW_DAYS if edge else SavingReason.NO_DIAMETER_BEFORE)
        runs = sum(run.evidence.freedom > 0 for run in (*others, before, after))
        return Cleaned(effect, law, self.scale_m(regime), regime, runs)

    def stood_before(self, number: int) -> bool:
        """Whether a campaign follows a run, and no pumping is logged in the last DAYS_BEFORE of that."""
        hours = self.line.hours[self._starts[number] : self._stops[number]][-DAYS_BEFORE:]
        return len(hours) > 0 and not (hours > 0).any()

    def _regime_across(self, campaign: Campaign, last: int) -> int:
        """The regime that is best seen on both sides of the cleaning."""
        # The first cleaning after a pig sticks may free it, and that rise is no saving.
        if self.line.step_began[campaign.previous_start : campaign.start].any():
            raise NoFigure(SavingReason.NOT_COMPARABLE)
        first = min(campaign.run_start, campaign.start)
        return _best_seen(first + np.flatnonzero(self._sound[first : last + 1]), self.line.regime, campaign)

    def smooth_m(self, number: int, known_to: int) -> tuple[Codes, Floats]:
        """The sound days of a run, whatever their regime, and the smooth diameter on each."""
        regimes = np.unique(self.line.regime[self._starts[number] : self._stops[number]]).tolist()
        runs = [(self.run(number, regime, known_to), self.scale_m(regime)) for regime in regimes]
        days = np.concatenate([np.empty(0, np.intp), *(run.readings.days for run, _ in runs)])
        diameters_m = np.concatenate([[], *(scale_m * (1 - run.smooth_pct / 100) for run, scale_m in runs)])
        return np.sort(days), diameters_m[np.argsort(days)]

    def open_level(self, number: int, days: slice) -> OpenLevel | None:
        """As the runs up to one show it. None where the total head is hardly logged."""
        line, last = self.line, days.stop - 1
        runs = self.runs_to(number, int(line.regime[last]), last)
        seen = np.concatenate([run.readings.days for run in runs])
        known = ~np.isnan(line.other_loss_m[seen])
        seen, smooth_pct = seen[known], np.concatenate([run.smooth_pct for run in runs])[known]
        if len(seen) <= LEAST_FREEDOM:
            return None
        wax_m = _median(line.friction_m[seen] * line.exponent[seen]) * smooth_pct / 100
        recent = max(int((seen >= days.start).sum()), RECENT_DAYS)
        return open_level(Losses(line.other_loss_m[seen], line.friction_m[seen], wax_m), recent)


def pig_spells(campaign: Campaign, before: Run, after: Run) -> list[tuple[int, int]]:
    """The first and last day of each unbroken spell on which a pig is in the line, as the runs bear out."""
    firsts = [campaign.start if before.pigs_from is None else before.pigs_from]
    firsts += [first for _, first in campaign.pauses]
    lasts = [last for last, _ in campaign.pauses]
    lasts += [campaign.end if after.pigs_to is None else after.pigs_to]
    return list(zip(firsts, lasts, strict=True))
