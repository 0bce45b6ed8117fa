"""Compares readings with what is stored, then stores what is new or corrected."""

from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from django.db import connection
from django.utils.translation import gettext as _

from pipelines._waiting import lock_sections
from pipelines.frames import insert_frame, read_numbers, update_frame
from pipelines.models.history import Action, Change
from pipelines.models.plant import Line, Section
from pipelines.models.pumps import PumpUnit
from pipelines.models.readings import ENERGY_LIMITS, LINE_LIMITS, EnergyReading, LineReading
from pipelines.writes import reading_checks as checks
from pipelines.writes._reading_steps import STEPS, Steps
from pipelines.writes.codes import unknown_code_message
from pipelines.writes.history import Changes
from pipelines.writes.problems import Cause, Counts, Problem, Refused
from pipelines.writes.reading_checks import Findings
from pipelines.writes.records import differs_message

# Converting units disturbs a value's last digits, which is no correction.
SAME_VALUE_TOLERANCE = 1e-9
WHOLE_SECTION = 0  # stands for an empty unit in keys


@dataclass(frozen=True)
class ReadingTable:
    model: type[LineReading] | type[EnergyReading]
    part: str  # the column that names the line or the unit
    part_model: type[Line] | type[PumpUnit]
    limits: Mapping[str, tuple[float, float]]

    @property
    def values(self) -> list[str]:
        return list(self.limits)

    @property
    def part_id(self) -> str:
        return f"{self.part}_id"

    @property
    def key(self) -> list[str]:
        return ["section_id", self.part_id, "date"]

    @property
    def _steps(self) -> Steps:
        return STEPS[self.model]


LINES = ReadingTable(LineReading, "line", Line, LINE_LIMITS)
ENERGY = ReadingTable(EnergyReading, "unit", PumpUnit, ENERGY_LIMITS)
_TABLES = {table._steps.declared.name: table for table in (LINES, ENERGY)}


@dataclass(frozen=True)
class ReadingPlan:
    """What storing some readings would do. The frames keep the caller's row labels."""

    table: ReadingTable
    new: pd.DataFrame
    changed: pd.DataFrame  # whole rows as they would become, with the stored row's `id` and `version`
    before: pd.DataFrame  # the stored values of `changed`, row for row
    unchanged: int
    problems: list[Problem]
    notices: list[Problem]

    @property
    def counts(self) -> Counts:
        return Counts(len(self.new), len(self.changed), self.unchanged)


def same(one: Any, other: Any) -> Any:
    return np.isclose(one, other, rtol=SAME_VALUE_TOLERANCE, atol=0, equal_nan=True)


def shown(value: float) -> str | None:
    return None if np.isnan(value) else f"{value:.10g}"


def resolve_codes(table: ReadingTable, rows: pd.DataFrame, findings: Findings) -> None:
    """Add the ids of each row's section and of its line or unit."""
    section_ids = dict(Section.objects.values_list("code", "id"))
    part_ids: dict[str, dict[str, int]] = {code: {} for code in section_ids}
    for section, code, part_id in table.part_model.objects.values_list("section__code", "code", "id"):
        part_ids[section][code] = part_id
    whole = {"": WHOLE_SECTION} if table._steps.declared.has_section_total else {}
    (section_numbers, sections), (part_numbers, parts) = (
        rows[name].factorize() for name in ("section", table.part)
    )
    pair_numbers, distinct = pd.factorize(section_numbers * len(parts) + part_numbers)
    pairs = zip(sections[distinct // len(parts)], parts[distinct % len(parts)], strict=True)
    ids = [
        (section_ids.get(section, np.nan), (part_ids.get(section, {}) | whole).get(part, np.nan))
        for section, part in pairs
    ]
    rows[["section_id", table.part_id]] = np.array(ids, dtype=float).reshape(-1, 2)[pair_numbers]
    findings.add(
        rows["section_id"].isna(),
        "section",
        lambda at: unknown_code_message("section", rows["section"][at], section_ids),
        Cause.UNKNOWN_CODE,
    )
    findings.add(
        rows["section_id"].notna() & rows[table.part_id].isna(),
        table.part,
        lambda at: unknown_code_message(table.part, rows[table.part][at], part_ids[rows["section"][at]]),
        Cause.UNKNOWN_CODE,
    )


def drop_repeats(
    table: ReadingTable, rows: pd.DataFrame, findings: Findings, name_row: Callable[[Hashable], str]
) -> pd.DataFrame:
    """Keep the first row of each day. A repeat that says something else is a problem."""
    repeated = rows.duplicated(table.key)
    if not repeated.any():
        return rows
    first_of = rows.index.to_series().groupby([rows[column] for column in table.key]).transform("first")
    conflict = _("Rows %(first)s and %(second)s give different values for %(what)s on %(day)s: %(values)s.")
    for column in rows.columns.intersection(table.values):

        def message(at: int, column: str = column) -> str:
            first, part = first_of[at], rows[table.part][at]
            what = _(table._steps.declared.part_label)
            return conflict % {
                "first": name_row(findings.label(first)),
                "second": name_row(findings.label(at)),
                "what": what % part if part else _("section %s") % rows["section"][at],
                "day": rows["date"][at].date(),
                "values": " / ".join(shown(rows[column][row]) or "–" for row in (first, at)),
            }

        findings.add(repeated & ~same(rows[column], rows[column][first_of].to_numpy()), column, message)
    return rows[~repeated]


def stored_beside(table: ReadingTable, rows: pd.DataFrame) -> pd.DataFrame:
    """For each row, the stored reading of the same day, or NaN."""
    columns = ["id", "version", "section_id", table.part_id, *table.values]
    spans = rows.groupby("section_id")["date"].agg(["min", "max"])
    if connection.in_atomic_block:
        lock_sections(int(section_id) for section_id in spans.index)
    querysets = [
        table.model.objects.filter(section_id=int(section_id), date__range=(first.date(), last.date()))
        for section_id, first, last in spans.itertuples()
    ]
    stored = pd.concat(read_numbers(found, columns) for found in querysets or [table.model.objects.none()])
    stored[table.part_id] = stored[table.part_id].fillna(WHOLE_SECTION)
    return rows[table.key].merge(stored, how="left", on=table.key).set_index(rows.index)


def complete(table: ReadingTable, rows: pd.DataFrame, stored: pd.DataFrame) -> pd.DataFrame:
    """Whole rows: a column that was not given keeps its stored value."""
    whole = rows.assign(**{column: stored[column] for column in table.values if column not in rows})
    table._steps.complete(whole, list(rows))
    return whole


def check_against_stored(
    table: ReadingTable, rows: pd.DataFrame, stored: pd.DataFrame, findings: Findings, *, replace: bool
) -> pd.Series:
    """Which rows correct a stored reading."""
    corrects = pd.Series(False, rows.index)
    for column in table.values:
        differs = stored["id"].notna() & ~same(rows[column], stored[column])
        corrects |= differs

        def message(at: int, column: str = column) -> str:
            return differs_message(shown(stored[column][at]), shown(rows[column][at]))

        if not replace:
            findings.add(differs & stored[column].notna(), column, message, Cause.DIFFERS)
    if "version" in rows:
        expected = rows["version"]
        outdated = (
            (corrects | stored["id"].isna()) & expected.notna() & (expected != stored["version"].fillna(0))
        )
        findings.add(outdated, None, _("Someone else changed this day meanwhile."), Cause.EDITED_MEANWHILE)
    return corrects


def plan_readings(
    table: ReadingTable,
    frame: pd.DataFrame,
    *,
    replace: bool = False,
    allowed_section_ids: Collection[int] | None = None,
    name_row: Callable[[Hashable], str] = str,
) -> ReadingPlan:
    """Check readings, writing nothing. Call it inside the change set that will store them.

    `frame` has `date`, `section`, `line` or `unit`, and any of the table's values. An absent column
    keeps what is stored; a NaN is an empty value. A `version` column gives the version that the editor
    last saw (0 for none), and refuses the row if it has changed since.
    """
    findings, notices = Findings(frame.index), Findings(frame.index)
    given = frame.reset_index(drop=True)
    rows = given[given.columns.intersection([*table.values, "version"])].astype(float)
    rows["date"] = pd.to_datetime(given["date"])
    for column in ("section", table.part):
        rows[column] = given[column].fillna("").astype(str) if column in given else ""

    checks.check_dates(rows, findings)
    resolve_codes(table, rows, findings)
    if allowed_section_ids is not None:
        foreign = rows["section_id"].notna() & ~rows["section_id"].isin(list(allowed_section_ids))
        findings.add(foreign, "section", _("You may not log for this section."), Cause.FORBIDDEN)
    table._steps.tidy(rows)
    checks.check_limits(rows, table.limits, findings)

    rows = drop_repeats(table, findings.sound(rows).astype({"date": "datetime64[ns]"}), findings, name_row)
    stored = stored_beside(table, rows)
    rows = complete(table, rows, stored)
    table._steps.check(rows, findings, notices)
    sound = ~rows.index.isin(findings.flagged)
    rows, stored = rows[sound], stored[sound]
    corrects = check_against_stored(table, rows, stored, findings, replace=replace)

    rows = rows.assign(id=stored["id"], version=stored["version"])
    rows[table.part_id] = rows[table.part_id].replace(WHOLE_SECTION, np.nan)
    is_new = stored["id"].isna()
    new, changed, before = (
        part.set_axis(frame.index[part.index]) for part in (rows[is_new], rows[corrects], stored[corrects])
    )
    unchanged = len(rows) - len(new) - len(changed)
    return ReadingPlan(table, new, changed, before, unchanged, findings.problems, notices.problems)


def values_by_row(rows: pd.DataFrame) -> list[dict[str, float | None]]:
    return list(rows.astype(object).where(rows.notna(), None).to_dict("records"))


def note_corrections(plan: ReadingPlan, changes: Changes) -> None:
    table, changed = plan.table, plan.changed
    Change.objects.bulk_create(
        (
            Change(
                change_set=changes.record,
                table=str(table.model._meta.model_name),
                row_id=int(row_id),
                label=f"{section} / {part} {day.date()}" if part else f"{section} {day.date()}",
                section_id=int(section_id),
                date=day.date(),
                action=Action.UPDATED,
                before=before,
                after=after,
            )
            for (row_id, section_id, section, part, day), before, after in zip(
                changed[["id", "section_id", "section", table.part, "date"]].itertuples(index=False),
                values_by_row(plan.before[table.values]),
                values_by_row(changed[table.values]),
                strict=True,
            )
        ),
        batch_size=2000,
    )


def store_readings(plan: ReadingPlan, *, changes: Changes) -> Counts:
    if plan.problems:
        raise Refused(plan.problems)
    table = plan.table
    changes.mark_stale(int(one) for rows in (plan.new, plan.changed) for one in rows["section_id"].unique())
    if len(plan.new):
        # Stored in the order in which a section is read back.
        in_order = plan.new.reset_index(drop=True).sort_values(["section_id", "date"], kind="stable")
        insert_frame(table.model, in_order.assign(created_in_id=changes.record.pk, version=1))
    if len(plan.changed):
        note_corrections(plan, changes)
        corrected = plan.changed[["id", *table.values]].assign(version=plan.changed["version"].to_numpy() + 1)
        update_frame(table.model, corrected)
    return plan.counts
