"""The difference between what earlier reports credited and what their periods come to now."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from analytics._method import METHOD_VERSION
from pipelines.reports.basis import Basis, Credit
from pipelines.reports.codes import Note
from pipelines.reports.figures.amounts import by_all
from pipelines.reports.figures.rows import Row, notes, whole_sum
from pipelines.reports.periods import period_of
from pipelines.reports.results import SectionResults

AMOUNTS = ("saved_kwh", "fuel_tce", "money")
# Smaller differences come from floating point, not from the data.
LEAST_DIFFERENCE = {"saved_kwh": 0.5, "fuel_tce": 0.005, "money": 0.5}


def adjustment_rows(basis: Basis, sections: Sequence[SectionResults]) -> list[Row]:
    """What a period was credited is its own report's figure, and every adjustment carried for it since."""
    credited = defaultdict(list)
    for report in basis.earlier:
        for credit in report.credits:
            credited[credit.period, credit.section_id].append(credit)
    rows = []
    for place, report in enumerate(basis.earlier):
        # The first report by today's method has carried that difference for all before it.
        other_method = all(each.method_version != METHOD_VERSION for each in basis.earlier[place:])
        for section in sections:
            credits, now = credited[report.period, section.id], by_all(section, basis.rates, report.period)
            before = {name: whole_sum([0.0, *(getattr(each, name) for each in credits)]) for name in AMOUNTS}
            after = {name: 0.0 if now.saved_kwh is None else getattr(now, name) for name in AMOUNTS}
            moved = {name: _difference(after[name], before[name]) for name in AMOUNTS}
            if all(abs(moved[name] or 0) < least for name, least in LEAST_DIFFERENCE.items()):
                continue
            was_provisional = any(each.provisional for each in credits)
            rows.append(
                {
                    "key": f"{report.period.first}/{section.code}",
                    "report": report.number,
                    **report.period.ends,
                    "section": section.code,
                    "reported_kwh": before["saved_kwh"],
                    "current_kwh": now.saved_kwh,
                    **moved,
                    "provisional": now.provisional,
                    "notes": notes(
                        other_method and Note.METHOD_CHANGED,
                        Note.WAS_PROVISIONAL if was_provisional else not other_method and Note.WAS_FINAL,
                        report.period.last.year < basis.period.last.year and Note.EARLIER_YEAR,
                        now.unvalued and Note.SOME_UNVALUED,
                    ),
                }
            )
    return rows


def _difference(after: float | None, before: float | None) -> float | None:
    return None if after is None or before is None else after - before


def credits_of(figures: Mapping[str, Any], section_ids: Mapping[str, int]) -> list[Credit]:
    """What a savings report credits: to its own period, and as adjustments to earlier ones."""
    tables = figures["tables"]
    own = [row | {"from": figures["from"], "to": figures["to"]} for row in tables["sections"]]
    return [
        Credit(
            section_ids[row["section"]],
            period_of(row),
            row["saved_kwh"],
            row["fuel_tce"],
            row["money"],
            row["provisional"],
        )
        for row in (*own, *tables["adjustments"])
        if row["section"] and row["saved_kwh"] is not None
    ]
