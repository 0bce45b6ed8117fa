"""The savings report: each measure, the totals, the plan, and each section beside earlier periods."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from analytics.savings.codes import SavingReason, SavingWarning, TotalReason
from analytics.savings.totals import cycle_part
from pipelines.models.report_settings import TargetUnit
from pipelines.reports.basis import Basis
from pipelines.reports.codes import Note
from pipelines.reports.figures import annex
from pipelines.reports.figures._parts import part_rows
from pipelines.reports.figures.adjustments import AMOUNTS, adjustment_rows
from pipelines.reports.figures.amounts import (
    Amount,
    by_all,
    by_cleanings,
    by_pumps,
    of_total,
    of_work,
    together,
    works_in,
)
from pipelines.reports.figures.rows import Row, Tables, known_sum, notes, quotient, whole_sum
from pipelines.reports.periods import Period
from pipelines.reports.results import SectionResults

# The other warnings concern the working, and stand in the annex.
HEADLINE_WARNINGS = (
    SavingWarning.INCLUDES_ZERO,
    SavingWarning.ABOVE_CEILING,
    SavingWarning.METHODS_DISAGREE,
    SavingWarning.THROTTLED,
)
MOST_MONTHS = 24


def savings_tables(basis: Basis, sections: Sequence[SectionResults]) -> Tables:
    period, rates = basis.period, basis.rates
    cleanings = [pair for section in sections for pair in _cleanings(basis, section)]
    works = [pair for section in sections for pair in _works(basis, section)]
    for number, (row, _source) in enumerate([*cleanings, *works], start=1):
        row["number"] = number
    periods = period.compared | {"year_to_date_before": period.year_to_date.year_before}
    amounts = {
        name: {section.code: by_all(section, rates, days) for section in sections}
        for name, days in periods.items()
    }
    totals = {name: together(each.values()) for name, each in amounts.items()}
    adjustments = adjustment_rows(basis, sections)
    measures = {"cleanings": [row for row, _ in cleanings], "pumps": [row for row, _ in works]}
    days_of = {section.code: section._balance_days for section in sections}
    by_section = [
        _section_row(code, {name: each[code] for name, each in amounts.items()}) for code in amounts["period"]
    ]
    return {
        "totals": _totals(basis, sections, measures, adjustments),
        "measures": [*measures["cleanings"], *measures["pumps"]],
        "plan": [_plan_row(basis, name, days, totals[name]) for name, days in periods.items()],
        "sections": [*by_section, _section_row(None, totals)],
        "adjustments": adjustments,
        "course": list(_course(basis, sections)),
        **annex.cycle_tables(cleanings),
        "parts": [
            part
            for row, cycle in cleanings
            for part in part_rows(row, cycle, days_of[row["section"]], period)
        ],
        "pump_work": [annex.work_row(row, gain) for row, gain in works],
    }


def _amount_notes(amount: Amount) -> list[str]:
    valued = amount.saved_kwh is not None
    return notes(
        amount.unvalued and Note.SOME_UNVALUED,
        not valued and not amount.unvalued and Note.NO_MEASURES,
        valued and amount.money is None and TotalReason.NO_TARIFF,
    )


def _measure(basis: Basis, jobs: Sequence[tuple[date, float | None]], amount: Amount, *remarks: str) -> Row:
    """`jobs` are the days and costs of the work and its follow-ups.

    The work, and each cost, belongs to the period in which it began, so that periods add up.
    """
    day = jobs[0][0]
    begun, costs = day >= basis.period.first, [cost for start, cost in jobs if start >= basis.period.first]
    return {
        "date": day,
        "quantity": int(begun),
        **vars(amount),
        **({"cost": known_sum(costs)} if costs else {}),
        "notes": notes(
            not begun and Note.DONE_EARLIER,
            *remarks,
            (len(costs) > begun) and Note.FOLLOWED_UP,
            amount.saved_kwh is not None and amount.money is None and TotalReason.NO_TARIFF,
            None in costs and (Note.NO_COST if known_sum(costs) is None else Note.SOME_COSTS),
        ),
    }


def _cleanings(basis: Basis, section: SectionResults) -> Iterator[tuple[Row, Any]]:
    period, logged = basis.period, {cleaning.id: cleaning for cleaning in section.cleanings}
    touching = (cycle for cycle in section.cycles if period.overlaps(cycle.start, cycle.end))
    # By the cleaning that holds the saving: its own cycle, then those of its follow-ups.
    measures: dict[tuple[str, str | None], list[Any]] = defaultdict(list)
    for cycle in sorted(touching, key=lambda cycle: (cycle.start, logged[cycle.cleaning_id].line or "")):
        line, joint = logged[cycle.cleaning_id].line, cycle.reason == SavingReason.JOINT_CLEANING
        if joint and cycle.start < period.first:
            continue
        holders = (
            (start, held)
            for start, held in measures
            if start == cycle.working.get("joint_with") and (held == line or None in (held, line))
        )
        measures[next(holders, (cycle.start.isoformat(), line))].append(cycle)
    for (start, line), cycles in measures.items():
        cycle, jobs = cycles[0], [(each.start, logged[each.cleaning_id].cost) for each in cycles]
        amount = of_total(cycle_part(section.ledger, cycle, basis.rates, period.first, period.last))
        warnings = (warning for warning in cycle.warnings if warning in HEADLINE_WARNINGS)
        row = {
            "key": f"{section.code}/cleaning/{line or ''}/{start}",
            "number": None,
            "section": section.code,
            "measure": cycle.kind,
            "line": line,
        }
        yield row | _measure(basis, jobs, amount, cycle.reason, *warnings), cycle


def _works(basis: Basis, section: SectionResults) -> Iterator[tuple[Row, Any]]:
    for work in works_in(section, basis.period):
        gain, amount = work.gain, of_work(work, section.code, basis.rates, basis.period)
        row = {
            "key": f"{section.code}/pump/{work.unit}/{gain.date}",
            "number": None,
            "section": section.code,
            "measure": work.kind,
            "unit": work.unit,
        }
        unproven = gain.saved_kwh is not None and gain.saved_low_kwh <= 0 <= gain.saved_high_kwh
        remarks = (gain.reason, SavingWarning.INCLUDES_ZERO if unproven else "")
        yield row | _measure(basis, [(gain.date, work.cost)], amount, *remarks), gain


def _totals(
    basis: Basis, sections: Sequence[SectionResults], measures: Tables, adjustments: list[Row]
) -> list[Row]:
    amounts = {
        name: together(part(section, basis.rates, basis.period) for section in sections)
        for name, part in (("cleanings", by_cleanings), ("pumps", by_pumps))
    }
    amounts["total"] = together(amounts.values())
    rows = []
    for name, amount in amounts.items():
        own = measures.get(name, [*measures["cleanings"], *measures["pumps"]])
        costs = [row["cost"] for row in own if "cost" in row]
        lacking = None in costs or any(Note.SOME_COSTS in row["notes"] for row in own)
        rows.append(
            {
                "key": name,
                "row_code": basis.heading.row_codes.get(name, ""),
                "quantity": sum(row["quantity"] for row in own),
                **vars(amount),
                "cost": known_sum(costs) if costs else 0.0,
                "notes": notes(*_amount_notes(amount), lacking and Note.SOME_COSTS),
            }
        )
    if adjustments:
        carried = {name: whole_sum(row[name] for row in adjustments) for name in AMOUNTS}
        addends = [carried, *([rows[-1]] if rows[-1]["saved_kwh"] is not None else [])]
        adjusted = {name: whole_sum(each[name] for each in addends) for name in AMOUNTS}
        still_open = any(row["provisional"] for row in adjustments)
        rows += [
            {"key": "adjustment", **carried, "provisional": still_open},
            {"key": "adjusted_total", **adjusted, "provisional": still_open or amounts["total"].provisional},
        ]
    return rows


def _section_row(code: str | None, amounts: dict[str, Amount]) -> Row:
    row = {"key": code or "/total", "section": code, **vars(amounts["period"])}
    for name in ("year_to_date", "year_before"):
        row |= {f"{name}_{figure}": getattr(amounts[name], figure) for figure in (*AMOUNTS, "provisional")}
    before = amounts["year_before"]
    remarks = notes(
        *_amount_notes(amounts["period"]),
        (before.unvalued or amounts["year_to_date"].unvalued > amounts["period"].unvalued)
        and Note.COMPARED_UNVALUED,
        before.saved_kwh is None and not before.unvalued and Note.NONE_YEAR_BEFORE,
    )
    return row | {"notes": remarks}


def _plan_row(basis: Basis, name: str, period: Period, actual: Amount) -> Row:
    """The plan is the target's share by calendar days. It is met in the unit in which the target was set."""
    targets, years = {target.year: target for target in basis.targets}, list(period.split("year"))
    target = targets.get(period.last.year) if len(years) == 1 else None
    row = {"key": name, **period.ends, **vars(actual)}
    remarks = notes(actual.saved_kwh is None and Note.NO_MEASURES, actual.unvalued and Note.SOME_UNVALUED)
    if target is None:
        reason = Note.SEVERAL_YEARS if len(years) > 1 else Note.NO_TARGET
        return row | {"notes": notes(reason, *remarks)}
    in_fuel = target.unit == TargetUnit.TCE
    unit, amount = ("tce", target.amount) if in_fuel else ("kwh", 1000 * target.amount)
    plan = amount * period.days / Period.around(period.last, "year").days
    done = actual.fuel_tce if in_fuel else actual.saved_kwh
    return row | {
        f"target_{unit}": amount,
        f"plan_{unit}": plan,
        "plan_pct": quotient(done, plan, 100),
        "target_pct": quotient(done, amount, 100),
        "notes": remarks,
    }


def _course(basis: Basis, sections: Sequence[SectionResults]) -> Iterator[Row]:
    """The saving month by month since the year began, or year by year over a long period."""
    whole = Period(min(basis.period.first, basis.period.year_to_date.first), basis.period.last)
    steps = list(whole.split("month"))
    for step in steps if len(steps) <= MOST_MONTHS else whole.split("year"):
        now, before = (
            together(by_all(section, basis.rates, days) for section in sections)
            for days in (step, step.year_before)
        )
        yield {
            "key": str(step.first),
            **step.ends,
            **{name: getattr(now, name) for name in (*AMOUNTS, "provisional")},
            "year_before_saved_kwh": before.saved_kwh,
        }
