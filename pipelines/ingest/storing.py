"""Hands what was read to the write path, and collects what that says."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
from django.conf import settings
from django.utils.translation import gettext as _

from pipelines.ingest._spilling import spilled_frame
from pipelines.ingest.findings import Findings, Place, listed, quoted
from pipelines.ingest.gathering import Gathered
from pipelines.ingest.outcome import Outcome, Tally
from pipelines.ingest.tables._asking import offer_to
from pipelines.ingest.tables._candidates import candidates
from pipelines.ingest.tables.batches import Batch, Subject
from pipelines.ingest.words.meanings import DENSITY, FLOW, MEANINGS, VISCOSITY
from pipelines.models._stations import LabSample
from pipelines.writes._reading_steps import LineSteps
from pipelines.writes.cleanings import load_cleanings
from pipelines.writes.history import Changes
from pipelines.writes.plant import load_plant
from pipelines.writes.problems import Cause, Counts, Problem, Refused
from pipelines.writes.reading_checks import Findings as RowFindings
from pipelines.writes.readings import _TABLES, ReadingPlan, ReadingTable, plan_readings, same, shown

NEEDED_BY_LINES = LineSteps.needed
MOST_REPLACEMENTS_SHOWN = 50
MOST_ROWS_CHECKED_AT_ONCE = 300_000
MOST_PARTS = 25


@dataclass(frozen=True)
class Rights:
    """What the importing account may write. The default is everything, for the command."""

    section_ids: Collection[int] | None = None
    plant: bool = True
    cleanings: bool = True


@dataclass
class Writer:
    """Equipment and cleanings are written at once, to be rolled back on refusal. Readings are planned."""

    changes: Changes
    rights: Rights
    replace: bool
    findings: Findings
    outcome: Outcome
    plans: list[ReadingPlan] = field(default_factory=list)
    _sampled: dict[str, set[str]] = field(default_factory=dict)  # the sections, by what was sampled

    def _note_samples(self, batches: list[Batch]) -> None:
        """The oil is sampled on some days only, so the other days need no column for it."""
        for name in (DENSITY, VISCOSITY):
            stored = LabSample.objects.exclude(**{name: None}).values_list("section__code", flat=True)
            given = (pd.unique(batch.values["section"]) for batch in batches if name in batch.values)
            self._sampled[name] = set(stored.distinct()).union(*given)

    def plant(self, file: str, document: dict[str, Any]) -> None:
        if not self.rights.plant:
            self.findings.refuse(Place(file), _("Your account may not change equipment."))
            return
        try:
            counts = load_plant(document, changes=self.changes, replace=self.replace)
        except Refused as refused:
            for problem in self._noting_differences(refused.problems):
                key = ".".join(str(part) for part in (problem.row, problem.column) if part)
                self.findings.refuse(Place(file), f"{key}: {problem.message}" if key else problem.message)
        else:
            self._count(Subject.PLANT, counts)
            if not counts.new + counts.changed + counts.unchanged:
                self.findings.note(Place(file), _("The file has no rows to import."))

    def cleanings(self, rows: Gathered) -> None:
        if not self.rights.cleanings:
            self.findings.refuse(rows.batches[0].table.place(), _("Your account may not log cleanings."))
            return
        for frame in rows.by_columns(["section", "line", "start"]):
            try:
                counts = load_cleanings(
                    frame, changes=self.changes, replace=self.replace, name_row=rows.name_row
                )
            except Refused as refused:
                self._refuse(rows, refused.problems)
            else:
                self._count(Subject.CLEANINGS, counts, frame["start"], frame["section"])

    def readings(self, subject: Subject, rows: Gathered) -> None:
        table = _TABLES[subject]
        self._settle_keys(table, rows)
        for frame in _in_parts(rows.by_columns(table._typed_key)):
            plan = plan_readings(
                table,
                frame,
                replace=self.replace,
                allowed_section_ids=self.rights.section_ids,
                name_row=rows.name_row,
            )
            self.plans.append(_lean(plan))
            self._refuse(rows, plan.problems)
            if not self._lacks_columns(rows, frame, plan):
                notices = (notice for notice in plan.notices if notice.row is not None)
                self.findings.notices |= dict.fromkeys(rows.located(notices))
            if self.replace or not plan.problems:  # Filling an empty value needs no `replace`.
                self.outcome.replacements += rows._located(_replacements(plan), str)
            moments = frame[table._moment]
            if table._moment == "time":
                moments = moments.dt.tz_convert(settings.TIME_ZONE)
            self._count(subject, plan.counts, moments, frame["section"])

    def _settle_keys(self, table: ReadingTable, rows: Gathered) -> None:
        """Before tables are joined by their keys, and while the rows still stand in the files' order."""
        findings, notices = RowFindings(rows.frame.index), RowFindings(rows.frame.index)
        table._steps.settle_keys(rows.frame, findings, notices)
        self._refuse(rows, findings.problems)
        self.findings.notices |= dict.fromkeys(rows.located(notices.problems))
        if findings.flagged:
            rows.frame = rows.frame.drop(rows.frame.index[sorted(findings.flagged)])

    def _lacks_columns(self, rows: Gathered, frame: pd.DataFrame, plan: ReadingPlan) -> bool:
        """A table may add a column to stored days, but a new day needs them all."""
        lacking = plan.table._steps.lacking(list(frame))
        lacking = [name for name in lacking if not self._sampled.get(name, set()) >= set(frame["section"])]
        unstored = [
            p.row for p in plan.problems if p.column == FLOW and FLOW in lacking and p.row is not None
        ]
        if not lacking or not (labels := [*plan.new.index[plan.new["hours"] > 0], *unstored]):
            return False
        batch, at = rows.origin(labels[0])
        message = _("New days of line %(line)s need columns that the table lacks: %(names)s.") % {
            "line": batch.values["line"][at],
            "names": listed([f"{MEANINGS[name].label} ({name})" for name in lacking]),
        }
        if unknown := [
            f"“{quoted(c.label)}”" for c in batch.table.columns if c.stack.cells and not c.meaning
        ]:
            hint = _("Not recognised: %(names)s. Say what such a column means (--column).")
            message += " " + hint % {"names": listed(unknown)}
        answers = candidates(batch.table, lacking[:1], is_needed=True)
        offer_to(self.findings, message, "", answers, batch.table.place(batch.table.header[-1]))
        return True

    def _refuse(self, rows: Gathered, problems: list[Problem]) -> None:
        differences = [problem for problem in problems if problem.cause is Cause.DIFFERS]
        self.outcome.needs_replace |= any(finding.place.file for finding in rows.located(differences))
        self.findings.problems |= dict.fromkeys(rows.located(problems))

    def _noting_differences(self, problems: list[Problem]) -> list[Problem]:
        self.outcome.needs_replace |= any(problem.cause is Cause.DIFFERS for problem in problems)
        return problems

    def _count(
        self, subject: Subject, counts: Counts, days: pd.Series | None = None, sections: Iterable[str] = ()
    ) -> None:
        tally = self.outcome.counts.setdefault(subject.value, Tally())
        tally.new += counts.new
        tally.changed += counts.changed
        tally.unchanged += counts.unchanged
        if days is not None and days.notna().any():
            ends = [f"{day:%Y-%m-%d}" for day in (days.min(), days.max())]
            ends += filter(None, (tally.first_date, tally.last_date))
            tally.first_date, tally.last_date = min(ends), max(ends)
            tally.sections = sorted({*tally.sections, *pd.unique(sections)})


def _in_parts(frames: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Checking takes several copies of a frame, so a large one is checked section by section."""
    for frame in frames:
        if len(frame) <= MOST_ROWS_CHECKED_AT_ONCE:
            yield frame
            continue
        # Without a hint, pandas sets aside room for a million codes.
        numbers, sections = pd.factorize(frame["section"].values, use_na_sentinel=False, size_hint=MOST_PARTS)
        # Sections share a part where there are many, as when a column of figures is taken for them.
        numbers = (numbers % MOST_PARTS).astype("int8")
        yield from (frame[numbers == number] for number in range(min(len(sections), MOST_PARTS)))


def _lean(plan: ReadingPlan) -> ReadingPlan:
    """With no more of its new rows than storing needs, since all plans are held until the last is checked."""
    table = plan.table
    new = plan.new[list(dict.fromkeys([*table.key, *table.values]))]
    ids = {name: pd.to_numeric(new[name], downcast="integer") for name in table._ids}
    return replace(plan, new=spilled_frame(new.assign(**ids).reset_index(drop=True)))


def _replacements(plan: ReadingPlan) -> Iterator[Problem]:
    for label in plan.changed.index[:MOST_REPLACEMENTS_SHOWN]:
        for name in plan.table.values:
            before, after = plan.before[name][label], plan.changed[name][label]
            if not same(before, after):
                yield Problem(f"{shown(before) or '–'} → {shown(after) or '–'}", label, name)
