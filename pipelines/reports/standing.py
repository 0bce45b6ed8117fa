"""Marks a report as outdated while corrections, to days up to its period's end, change a figure in it.

Later days also move figures, by closing a cycle, but they are news and no correction. So the report is
worked out again from today's inputs up to its last day, and from its own frozen inputs after that day.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from functools import cache, partial
from typing import Any, TypeVar

import pandas as pd
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from analytics.inputs import SectionLog, SectionSpec, Span
from pipelines.models.plant import Section
from pipelines.models.reports import ReportStanding
from pipelines.reports.basis import Basis, with_current_terms
from pipelines.reports.compare import printed_changes
from pipelines.reports.figures import Figures, build_figures
from pipelines.reports.frozen import SectionInput, freeze, load_input, thaw
from pipelines.reports.letters import tell_outdated
from pipelines.reports.plain import sha256_of, to_json
from pipelines.reports.records import basis_of, record_of
from pipelines.reports.results import computed_results

Item = TypeVar("Item")
AnySpan = TypeVar("AnySpan", bound=Span)


def _joined(now: Iterable[Item], then: Iterable[Item], day: str, last: date) -> tuple[Item, ...]:
    def later(item: Item) -> bool:
        return (getattr(item, day) or date.min) > last

    return (*(item for item in now if not later(item)), *filter(later, then))


def _joined_spans(now: Iterable[AnySpan], then: tuple[AnySpan, ...], last: date) -> tuple[AnySpan, ...]:
    """One that outlasts the period ends as it did then: its end, logged since, is news."""
    ends = {(span.start, span.line): span.end for span in then if not span.end or span.end > last}
    kept = (
        span
        if span.end and span.end <= last
        else replace(span, end=ends.get((span.start, span.line), span.end if then else None))
        for span in now
    )
    return _joined(kept, then, "start", last)


def _joined_spec(now: SectionSpec, then: SectionSpec | None, last: date) -> SectionSpec:
    geometries = {line.code: line.geometries for line in then.lines} if then else {}
    events = {unit.code: unit.events for unit in then.units} if then else {}
    return replace(
        now,
        lines=tuple(
            replace(
                line, geometries=_joined(line.geometries, geometries.get(line.code, ()), "valid_from", last)
            )
            for line in now.lines
        ),
        units=tuple(
            replace(unit, events=_joined(unit.events, events.get(unit.code, ()), "date", last))
            for unit in now.units
        ),
    )


def as_corrected(now: SectionInput, then: SectionInput | None, last: date) -> SectionInput:
    """Today's inputs up to the day, and after it those of `then`, or none."""
    log, old, end = now.log, then.log if then else None, pd.Timestamp(last)
    spec = _joined_spec(log.spec, old.spec if old else None, last)
    lines = {None, *(line.code for line in spec.lines)}

    def readings(table: str, part: str, codes: set[Any]) -> pd.DataFrame:
        frames = [getattr(log, table).loc[lambda rows: rows["date"] <= end]]
        if old:
            frames.append(getattr(old, table).loc[lambda rows: (rows["date"] > end) & rows[part].isin(codes)])
        return pd.concat(frames, ignore_index=True)

    def earlier(name: str) -> tuple[Any, ...]:
        return tuple(item for item in getattr(old, name, ()) if item.line in lines)

    joined = SectionLog(
        spec,
        readings("lines", "line", lines),
        readings("energy", "unit", {"", *(unit.code for unit in spec.units)}),
        verdicts=_joined(log.verdicts, earlier("verdicts"), "date", last),
        **{
            name: _joined_spans(getattr(log, name), earlier(name), last)
            for name in ("cleanings", "periods", "dismissed")
        },
    )
    events = {str(event.id) for unit in spec.units for event in unit.events}
    return replace(
        now, log=joined, work_costs={pk: cost for pk, cost in sorted(now.work_costs.items()) if pk in events}
    )


def inputs_digest(source: SectionInput, basis: Basis) -> str:
    """Of all that can bear on the section's part of the report. New days leave it as it is."""
    own = (None, source.log.spec.code)
    terms = [term for terms in (basis.rates, basis.norms) for term in terms if term.section in own]  # type: ignore[attr-defined]
    so_far = as_corrected(replace(source, name=""), None, basis.period.last)
    return sha256_of(freeze(so_far, sha256_of) + to_json(terms))


def _figures(basis: Basis, source: SectionInput | None) -> Figures:
    return build_figures(basis, [computed_results(source, basis)] if source else [])


def _differ(then: Figures, now: Figures) -> bool:
    return bool(printed_changes(then, now, annex=True) or printed_changes(now, then, annex=True))


class Check:
    """One report's standing, brought up to date a section at a time."""

    def __init__(self, standing: ReportStanding) -> None:
        self.standing, self.then = standing, basis_of(standing.report)
        self.now = with_current_terms(self.then)
        self.terms = sha256_of(to_json([self.now.rates, self.now.norms]))[:16]
        self.frozen = {section.id: section for section in record_of(standing.report).sections}
        self.sections: dict[str, dict[str, Any]] = {}

    def section(self, section: Section, version: int, load: Callable[[], SectionInput]) -> None:
        seen, stamp = self.standing.sections.get(str(section.pk), {}), f"{version} {self.terms}"
        if seen.get("stamp") != stamp:
            digest = inputs_digest(load(), self.now)
            differs = seen["differs"] if seen.get("digest") == digest else self._differs(load())
            seen = {"stamp": stamp, "digest": digest, "differs": differs}
        self.sections[str(section.pk)] = seen

    def _differs(self, live: SectionInput) -> bool:
        """Both sides are worked out by today's software, so that an upgrade alone outdates nothing."""
        then = thaw(self.frozen[live.id].inputs) if live.id in self.frozen else None
        now = as_corrected(live, then, self.then.period.last)
        before = _figures(self.then, then)
        after = _figures(replace(self.then, rates=self.now.rates, norms=self.now.norms), now)
        if then is None:
            return len(after["tables"]["coverage"]) > 0
        return _differ(before, after)

    def finish(self) -> None:
        for pk in self.frozen.keys() - set(map(int, self.sections)):  # deleted since
            seen = self.standing.sections.get(str(pk), {})
            if seen.get("stamp") != "deleted":
                logged = _figures(self.then, thaw(self.frozen[pk].inputs))["tables"]["coverage"]
                seen = {"stamp": "deleted", "digest": "", "differs": bool(logged)}
            self.sections[str(pk)] = seen
        outdated = any(each["differs"] for each in self.sections.values()) or (
            self.now != self.then and _differ(_figures(self.then, None), _figures(self.now, None))
        )
        if (self.sections, outdated) == (self.standing.sections, bool(self.standing.outdated_at)):
            return
        with transaction.atomic():
            standing = ReportStanding.objects.select_for_update().get(pk=self.standing.pk)
            if outdated and not standing.outdated_at:
                tell_outdated(standing.report)
            standing.outdated_at = (standing.outdated_at or timezone.now()) if outdated else None
            standing.sections = self.sections
            standing.save()


def check_reports() -> None:
    """A section is read once, and only if its inputs have changed since the last check."""
    checks = [
        Check(each)
        for each in ReportStanding.objects.filter(report__revised_by=None).select_related("report")
    ]
    for section in Section.objects.annotate(version=F("state__input_version")) if checks else ():
        load = cache(partial(load_input, section))
        for check in checks:
            check.section(section, section.version, load)
    for check in checks:
        check.finish()
