"""Values one logged cleaning by its kind, and writes its lines' days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import hypot
from typing import Any

import numpy as np

from analytics.arrays import Floats
from analytics.inputs import CleaningKind
from analytics.savings._balance import LineBalance, Load, balance_line
from analytics.savings._credit import Credit, Limit, credit, disagree, shares, spread
from analytics.savings._layout import Entry, Part, alike
from analytics.savings._line_days import LineDays
from analytics.savings._published import Published, added, published
from analytics.savings.codes import Choice, Method, SavingReason, SavingWarning
from analytics.savings.fitting import ModelBook
from analytics.savings.results import Cycle
from analytics.savings.timeline import Timeline
from analytics.savings.trends import NoFigure
from analytics.savings.uncertainty import gap_kwh, half_widths_kwh, interval
from analytics.savings.valuation import LOW_COVERAGE_PCT, Valuation, value_prediagnostic

NOTHING_KWH = {"saved_kwh": 0.0, "saved_low_kwh": 0.0, "saved_high_kwh": 0.0}
# A line that shows no gain does not cost the others their figure if it did less of the work, or is new to it.
SMALL_LINE_SHARE = 0.1
MOSTLY_THROTTLED = 0.5
# In a cycle's working these describe the credited figure, whichever method gave it.
CREDITED = ("days", "kwh_per_day", "half_widths_kwh")
# These say how far to trust the regression, and concern a cycle only where that is credited.
OF_REGRESSION = (
    SavingWarning.OUT_OF_RANGE,
    SavingWarning.BASE_EXTRAPOLATED,
    SavingWarning.LATER_MODEL,
    SavingWarning.LEVELS_OFF,
    SavingWarning.START_FROM_CLEANING,
    SavingWarning.EARLIER_SLOPE,
)


@dataclass(frozen=True)
class Valuer:
    timeline: Timeline
    book: ModelBook
    days: LineDays

    def cycle(self, entry: Entry, earlier: Sequence[Cycle]) -> Cycle:
        """`earlier` holds the cycles of all the entries before this one."""
        cleaning, campaigns = entry.cleaning, [part.campaign for part in entry.parts] or entry.within
        reason = SavingReason.JOINT_CLEANING if campaigns else SavingReason.NO_READINGS
        valuation = Valuation({"reason": str(reason)})
        if entry.parts:
            valuation = self._value(entry, earlier)
            valuation.working["lines"] = [part.code for part in entry.parts]
            valuation.warn(SavingWarning.UNFINISHED, any(each.unfinished for each in campaigns))
        elif entry.joint_with:
            valuation.working["joint_with"] = entry.joint_with.start.isoformat()
        return Cycle(
            cleaning.id,
            cleaning.start,
            max([cleaning.start, *(self.timeline.day(each.last) for each in campaigns)]),
            str(cleaning.kind),
            all(each.closed for each in campaigns),
            warnings=[str(warning) for warning in valuation.warnings],
            working=valuation.working,
            line=cleaning.line,
            number=len(earlier),
            **valuation.figures,
        )

    def _value(self, entry: Entry, earlier: Sequence[Cycle]) -> Valuation:
        kind, parts = entry.cleaning.kind, [part for part in entry.parts if part.days.stop > part.days.start]
        loads = [self.days.begin(part, len(earlier), measure=kind != CleaningKind.PERIODIC) for part in parts]
        if kind in (CleaningKind.PRELIMINARY, CleaningKind.TARGETED):
            for part in parts:
                self.days.write(part, saved_kwh=0.0)
            return Valuation(NOTHING_KWH | {"reason": str(SavingReason.NOT_CREDITED)})
        try:
            if not parts:
                raise NoFigure(SavingReason.NO_READINGS)
            if any(part.campaign.end_forgotten for part in parts):
                raise NoFigure(SavingReason.END_NOT_LOGGED)
            if kind == CleaningKind.PREDIAGNOSTIC:
                return self._prediagnostic(parts, earlier)
        except NoFigure as refusal:
            return Valuation({"reason": str(refusal.reason)})
        return self._periodic(parts, loads)

    def _periodic(self, parts: list[Part], loads: list[Load]) -> Valuation:
        regression = published(self.timeline, parts, self.book)
        valuation = Valuation({"model": regression.model, "regression_kwh": regression.kwh})
        valuation.working = {
            name: value for name, value in regression.working.items() if name not in CREDITED
        }
        valuation.working["regression"] = _regression_working(regression)
        valuation.warn(SavingWarning.OVERLAPPED, any(part.campaign.overlapped for part in parts))
        try:
            balances = self._balances(parts, loads, valuation)
        except NoFigure as refusal:
            valuation.figures["reason"] = str(refusal.reason)
            return valuation

        def joined(name: str) -> Floats:
            return np.concatenate([each.columns[name] for _, each in balances])

        lacking = next((each.reason for _, each in balances if each.reason), "")
        limit_kwh, ceiling_kwh = (
            joined("hydraulic_kwh" if lacking else "balance_kwh"),
            joined("hydraulic_kwh"),
        )
        errors = added(each.errors for _, each in balances)
        most_kwh = sum(each.most_kwh for _, each in balances)
        limit = Limit(Method.CEILING if lacking else Method.BALANCE, float(limit_kwh.sum()), errors, most_kwh)
        chosen = credit(regression, limit, self.timeline.spec.settings.savings_method)
        lines = [each.working for _, each in balances]
        valuation.figures |= {"hydraulic_kwh": float(ceiling_kwh.sum())} | _balance_figures(limit)
        valuation.working |= {
            "choice": str(chosen.choice),
            "balance": _balance_working(limit, lacking, lines),
        }
        valuation.working |= _coverage(lines, regression if chosen.method is Method.REGRESSION else None)
        if chosen.kwh is None:
            valuation.figures["reason"] = str(lacking)
            return valuation

        day_shares = shares(limit_kwh, ceiling_kwh, np.ones(len(limit_kwh)))
        cuts = np.cumsum([len(each.columns["saved_head_m"]) for _, each in balances])[:-1]
        saved_kwh = np.split(spread(chosen.kwh, limit_kwh, day_shares), cuts)
        for (part, each), saved, share in zip(balances, saved_kwh, np.split(day_shares, cuts), strict=True):
            self.days.write(part, saved_kwh=saved, error_share=share)
            each.working["credited_kwh"] = float(saved.sum())
        for part in parts:
            if all(part is not valued for valued, _ in balances):
                self.days.write(part, saved_kwh=0.0)
        _note_credit(valuation, chosen, float(np.mean([each["days"] for each in lines])))
        _remark(valuation, chosen, regression, limit)
        return valuation

    def _balances(
        self, parts: list[Part], loads: list[Load], valuation: Valuation
    ) -> list[tuple[Part, LineBalance]]:
        works = np.array([np.nansum(load.hours * load.friction_m) for load in loads])
        balances, refusal = [], NoFigure(SavingReason.LINE_IDLE)
        for part, load, work in zip(parts, loads, works, strict=True):
            if not load.hours.any():
                continue
            try:
                balance = balance_line(self.timeline, part.history, part.number, part.days, load)
            except NoFigure as failure:
                if not (0 < work < SMALL_LINE_SHARE * works.sum() or part.history.stood_before(part.number)):
                    raise
                refusal = failure
                valuation.warn(
                    SavingWarning.LINE_LEFT_OUT, SavingWarning.LINE_LEFT_OUT not in valuation.warnings
                )
            else:
                balances.append((part, balance))
        if not balances:
            raise refusal
        for part, balance in balances:
            self.days.write(part, **balance.columns)
            self.days.reached(part, balance.working["clean_m"])
        return balances

    def _prediagnostic(self, parts: list[Part], earlier: Sequence[Cycle]) -> Valuation:
        """Each line earns the mean of its own periodic cycles."""
        start = self.timeline.day(parts[0].campaign.start)
        periodic = [
            each
            for each in earlier
            if each.kind == CleaningKind.PERIODIC and each.saved_kwh is not None and each.end < start
        ]

        def sources(code: str) -> tuple[int, ...]:
            return tuple(each.number for each in periodic if code in each.working["lines"])

        legs, gaps_kwh = [], []
        pumping = [part for part in parts if self.timeline.line_flows_m3_s[part.days, part.place].any()]
        for campaign, group in alike(pumping or parts, lambda part: sources(part.code)):
            own = [cut for each in periodic if (cut := _in_lines(each, [part.code for part in group]))]
            leg = value_prediagnostic(self.timeline, campaign, own)
            used = {row["start"] for row in leg.working["sources"]}
            used_cycles = [each for each in own if each.start.isoformat() in used]
            days = sum(each.working["days"] for each in used_cycles)
            gaps_kwh.append(sum(map(gap_kwh, used_cycles)) * leg.working["days"] / days)
            legs.append((group, leg))

        total_kwh = sum(abs(leg.figures["saved_kwh"]) for _, leg in legs)
        for part in parts:
            self.days.write(part, saved_kwh=0.0)
        for group, leg in legs:
            weight = abs(leg.figures["saved_kwh"]) / total_kwh if total_kwh else 1 / len(legs)
            for part in group:
                saved_kwh, share = (leg.days[name] / len(group) for name in ("saved_kwh", "error_share"))
                self.days.write(part, saved_kwh=saved_kwh, error_share=weight * share)
        valuation = Valuation(working=legs[0][1].working)
        if len(legs) > 1:
            valuation.working["sources"] = [
                row | {"lines": [part.code for part in group], "credited_days": leg.working["days"]}
                for group, leg in legs
                for row in leg.working["sources"]
            ]
        kwh, errors = (
            sum(leg.figures["saved_kwh"] for _, leg in legs),
            added(leg.figures["errors"] for _, leg in legs),
        )
        chosen = Credit(None, Method.PERIODIC_MEAN, kwh, errors, sum(gaps_kwh))
        _note_credit(
            valuation, chosen, valuation.working["days"], [each.model for each in periodic if each.model]
        )
        return valuation


def _in_lines(cycle: Cycle, codes: list[str]) -> Cycle | None:
    """The part of a periodic cycle that falls to some lines."""
    lines = cycle.working["balance"]["lines"]
    own = [each for each in lines if each["line"] in codes]
    if len(own) in (0, len(lines)):
        return cycle if own else None
    kwh = sum(each["credited_kwh"] for each in own)
    share = sum(abs(each["credited_kwh"]) for each in own) / (
        sum(abs(each["credited_kwh"]) for each in lines) or 1
    )
    return replace(
        cycle,
        saved_kwh=kwh,
        saved_low_kwh=kwh,
        saved_high_kwh=kwh + share * gap_kwh(cycle),
        errors={cause: share * half_width for cause, half_width in cycle.errors.items()},
        working={"days": float(np.mean([each["days"] for each in own]))},
    )


def _note_credit(valuation: Valuation, chosen: Credit, days: float, models: Sequence[Any] = ()) -> None:
    kwh, parts = chosen.kwh or 0.0, half_widths_kwh(chosen.errors, models)
    low, high = interval(kwh, hypot(*parts.values()), chosen.gap_kwh)
    valuation.figures |= {"saved_kwh": kwh, "saved_low_kwh": low, "saved_high_kwh": high}
    valuation.figures |= {"errors": chosen.errors, "method": str(chosen.method)}
    valuation.working |= {"days": days, "kwh_per_day": kwh / days if days else 0.0, "half_widths_kwh": parts}
    valuation.warn(SavingWarning.INCLUDES_ZERO, low <= 0 <= high and kwh != 0)


def _remark(valuation: Valuation, chosen: Credit, regression: Published, limit: Limit) -> None:
    ceiling_kwh = valuation.figures["hydraulic_kwh"]
    valuation.warn(SavingWarning.LOW_COVERAGE, valuation.working["coverage_pct"] < LOW_COVERAGE_PCT)
    valuation.warn(SavingWarning.THROTTLED, 0 <= limit.kwh < MOSTLY_THROTTLED * ceiling_kwh)
    valuation.warn(SavingWarning.METHODS_DISAGREE, bool(chosen.gap_kwh) and disagree(regression, limit))
    if chosen.choice in (Choice.REGRESSION_HOLDS, Choice.ABOVE_CEILING):
        valuation.warnings += [each for each in regression.warnings if each in OF_REGRESSION]


def _balance_figures(limit: Limit) -> dict[str, float]:
    if limit.method is not Method.BALANCE:
        return {}
    low, high = limit.kwh - limit.half_width_kwh, limit.kwh + limit.half_width_kwh
    return {"balance_kwh": limit.kwh, "balance_low_kwh": low, "balance_high_kwh": high}


def _balance_working(limit: Limit, lacking: str, lines: list[dict[str, Any]]) -> dict[str, Any]:
    parts = {kind: kwh for kind, kwh in half_widths_kwh(limit.errors).items() if kwh and not lacking}
    return {"reason": str(lacking), "half_widths_kwh": parts, "lines": lines}


def _regression_working(regression: Published) -> dict[str, Any]:
    if regression.kwh is None:
        return {"reason": regression.reason}
    return {
        "reason": "",
        "left_out": regression.working["left_out"],
        "low_kwh": regression.kwh - regression.half_width_kwh,
        "high_kwh": regression.kwh + regression.half_width_kwh,
        "half_widths_kwh": half_widths_kwh(regression.errors),
        "warnings": [str(each) for each in regression.warnings if each in OF_REGRESSION],
    }


def _coverage(lines: list[dict[str, Any]], regression: Published | None) -> dict[str, Any]:
    """That of the credited method. The balance's is that of its worst line."""
    source = regression.working if regression else min(lines, key=lambda each: each["coverage_pct"])
    return {name: source[name] for name in ("coverage_pct", "left_out")}
