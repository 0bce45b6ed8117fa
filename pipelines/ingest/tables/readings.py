"""Turns a table of readings, tidy or wide, into batches for each line and pump unit."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from django.utils.translation import gettext as _

from analytics.arrays import Floats
from pipelines.ingest._spilling import give_back_memory
from pipelines.ingest.choices import ALL_LINES
from pipelines.ingest.files.sheets import Mask
from pipelines.ingest.findings import quoted
from pipelines.ingest.tables import conversion
from pipelines.ingest.tables._asking import column_answer, offer
from pipelines.ingest.tables._daily import as_days
from pipelines.ingest.tables._day_rows import Unanswered
from pipelines.ingest.tables.batches import Batch, Subject
from pipelines.ingest.tables.columns import Column
from pipelines.ingest.tables.figures import read_figures
from pipelines.ingest.tables.grid import Kind
from pipelines.ingest.tables.groups import SIDE, Group, group_columns
from pipelines.ingest.tables.keys import Keys, Texts
from pipelines.ingest.words.meanings import DENSITY, ENERGY, FLOW, VISCOSITY
from pipelines.ingest.words.units import UNITS


@dataclass
class ReadingsReader:
    keys: Keys
    unreadable: set[Column]
    figures: dict[Column, tuple[Floats, Mask]] = field(default_factory=dict)
    side_taken: dict[str, Mask] = field(default_factory=dict)  # by section
    _run_hours: dict[Column, Floats] = field(default_factory=dict)  # by the flow's column

    def batches(self) -> Iterator[Batch]:
        found = list(self._of_all_rows())
        self.figures = {}  # The batches alone now hold them.
        give_back_memory()
        for batch, is_wanted in found:
            batch._keep(is_wanted)
            yield batch

    def _of_all_rows(self) -> Iterator[tuple[Batch, Mask]]:
        try:
            log = as_days(self.keys, self.unreadable)
        except Unanswered:
            self.keys.context._is_incomplete = True
            return
        self.keys, self._run_hours = log.keys, log.run_hours
        self.figures = {column: (values, log.failed[column]) for column, values in log.figures.items()}
        rows, context, days, bad_days = log.rows, log.context, log.days, log.bad_days
        dated = rows.table.meaning("date")[0]
        if not len(rows) or self.keys._contradicts_line_option():
            return
        is_undated = np.isnat(days) & ~bad_days
        message = _("The row has figures but no date. If it is a total, write “Total” in it.")
        rows.refuse(is_undated, dated, lambda _at: message, context)
        give_back_memory()
        for group in group_columns(rows.table, context):
            sections, bad_sections = self.keys.sections(group.section)
            read = self._lines if group.subject is Subject.LINES else self._energy
            batch, is_wanted = read(group, sections)
            batch.values |= {"date": days, "section": sections}
            batch.is_faulty |= bad_days | is_undated | bad_sections
            for key in ("date", "section", "line", "unit"):
                if column := self.keys.column(key):
                    batch.sources.setdefault(key, column)
            yield batch, is_wanted & ~bad_sections

    def _figures(self, column: Column) -> tuple[Floats, Mask]:
        rows = self.keys.rows
        if column in self.unreadable:
            return np.full(len(rows), np.nan), np.ones(len(rows), bool)
        if column not in self.figures:
            self.figures[column] = read_figures(rows, column, self.keys.context)
        return self.figures[column]

    def _is_given(self, columns: list[Column]) -> Mask:
        kinds = self.keys.rows.kinds[:, [column.index for column in columns]]
        return np.asarray((kinds > Kind.MISSING).any(axis=1))

    def _converted(self, group: Group, is_wanted: Mask) -> Batch:
        """Hours and density come first, as other conversions need them."""
        rows = self.keys.rows
        batch = Batch(
            group.subject, rows.table, rows.indexes, {}, dict(group.columns), np.zeros(len(rows), bool)
        )
        values = batch.values
        if group.columns.get(FLOW) in self._run_hours and not group.columns.keys() & {"hours", "downtime"}:
            values["hours"] = self._run_hours[group.columns[FLOW]]
        for meaning in sorted(group.columns, key=lambda key: key not in ("hours", "downtime", DENSITY)):
            column = group.columns[meaning]
            raw, failed = self._figures(column)
            batch.is_faulty |= failed
            if not column.unit:
                values[meaning] = np.full(len(rows), np.nan)
                continue
            density = np.where(values[DENSITY] > 0, values[DENSITY], np.nan) if DENSITY in values else np.nan
            hours = np.nan_to_num(values.get("hours", np.nan), nan=24)
            ours = conversion.converted(raw, meaning, column.unit, density, hours)
            values[meaning] = ours if ours is raw else conversion.without_noise(ours)
            if meaning == "downtime" and "hours" not in group.columns:
                values["hours"], batch.sources["hours"] = 24 - np.nan_to_num(values[meaning]), column
            self._explain_losses(batch, column, is_wanted & np.isfinite(raw) & ~np.isfinite(ours))
        values.pop("downtime", None)
        return batch

    def _explain_losses(self, batch: Batch, column: Column, is_lost: Mask) -> None:
        """A figure that could not be converted is never just missing."""
        if not is_lost.any():
            return
        rows, context, hours = self.keys.rows, self.keys.context, batch.values.get("hours")
        assert column.unit
        needs_density = conversion.needs_density(column.meaning, column.unit)
        if needs_density and batch.subject is Subject.LINES and column.meaning not in SIDE:
            # A flow "a day" on a part day has two meanings, which only its own density can tell apart.
            is_whole = np.nan_to_num(np.full(len(rows), 24) if hours is None else hours, nan=24)
            waits = is_lost & (is_whole == 24 if column.unit.dimension in conversion.A_DAY else is_whole > 0)
            batch._per_density[column.meaning] = np.where(waits, self._figures(column)[0], np.nan)
            if not (is_lost := is_lost & ~waits).any():
                return
        elif needs_density and DENSITY not in batch.sources:
            message = _("To convert %(unit)s, the table needs the oil's density beside it.")
            context.findings.refuse(
                rows.table.place(rows.table.header[-1], column), message % {"unit": column.unit}
            )
            batch.is_faulty |= is_lost
            return
        is_stopped = batch.values.get("hours", np.ones(len(rows))) == 0
        if column.meaning == FLOW:
            message = _("There is a flow, yet no pumping hours. A stopped day has 0 flow.")
            rows.refuse(is_lost & is_stopped, column, lambda _at: message, context)
        message = _(
            "Without the day's density the value cannot be converted, and is left empty: rows %(rows)s."
        )
        rows.note(is_lost & ~batch.is_faulty, message, context, column)

    def _lines(self, group: Group, sections: Texts) -> tuple[Batch, Mask]:
        rows, context = self.keys.rows, self.keys.context
        lines = self.keys.resolved(
            sections, group.line or self.keys.typed_lines, "line", fills_only_line=True
        )
        is_total = lines == ALL_LINES
        rows.note(is_total, _("Totals are left out: rows %(rows)s."), context)
        is_wanted = self._is_given(group.own) & ~is_total
        if group.line:
            message = _("The line has no figures, so no reading is stored: rows %(rows)s.")
            rows.note(~is_wanted, message, context, group.own[0])
        elif not self.keys.column("line") and not group.columns.keys() <= {DENSITY, VISCOSITY}:
            is_unnamed = is_wanted & (lines == "") & np.isin(sections, list(context.equipment.sections.codes))
            if is_unnamed.any():
                self.keys._ask_for_line(sections[np.argmax(is_unnamed)], group.own[0])
                context._is_incomplete = True
            is_wanted &= ~is_unnamed
        batch = self._converted(group, is_wanted)
        batch.values["line"] = lines
        if group.line:
            batch.sources["line"] = group.own[0]
        if group.line and batch.sources.get("hours") not in (None, *group.own) and FLOW in batch.values:
            batch.values["hours"] = np.where(batch.values[FLOW] == 0, 0, batch.values["hours"])
        self._settle_daily_flow(batch, sections, is_wanted)
        _net_side_flow(batch)
        if group.shares_side:
            self._count_side_once(batch, group, is_wanted)
        if (hours := group.columns.get("hours")) and FLOW in batch.values:
            is_marked = is_wanted & ~self._is_given([hours]) & (batch.values[FLOW] > 0)
            rows.note(
                is_marked, _("The hours are missing, and are taken as 24: rows %(rows)s."), context, hours
            )
        return batch, is_wanted

    def _count_side_once(self, batch: Batch, group: Group, is_wanted: Mask) -> None:
        is_taken = self.side_taken.setdefault(group.section, np.zeros(len(is_wanted), bool))
        takes = is_wanted & ~is_taken & (batch.values.get(FLOW, np.ones(len(is_wanted))) != 0)
        for name in SIDE & batch.values.keys():
            batch.values[name] = np.where(takes, batch.values[name], np.nan)
        is_taken |= takes

    def _settle_daily_flow(self, batch: Batch, sections: Texts, is_wanted: Mask) -> None:
        column, values = batch.sources.get(FLOW), batch.values
        if not (column and column.unit and column.unit.dimension in conversion.A_DAY and "hours" in values):
            return
        is_part_day = is_wanted & (values["hours"] > 0) & (values["hours"] != 24) & (values[FLOW] > 0)
        if not is_part_day.any():
            return
        rows, findings = self.keys.rows, self.keys.context.findings
        is_total = conversion.is_days_total(values, sections + "/" + values["line"])
        at = int(np.argmax(is_part_day))
        if is_total is None:
            amount = column.unit.code.removesuffix("/d")
            message = _(
                "On this part day, “%(text)s” may be what was pumped (the unit %(total)s), or the rate "
                "while pumping (the unit %(rate)s)."
            ) % {
                "text": quoted(rows.text(at, column)),
                "total": UNITS[amount],
                "rate": UNITS[f"{amount}/24h"],
            }
            answers = [
                column_answer(_("What was pumped in the day"), column, FLOW, amount),
                column_answer(_("The rate while pumping"), column, FLOW, f"{amount}/24h"),
            ]
            offer(message, "", answers, batch.place(at, FLOW), self.keys.context)
        elif is_total:
            message = _("On part days this is taken as what was pumped, which their friction heads confirm.")
            findings.note(rows.table.place(None, column), message)
        else:
            as_rate = conversion.without_noise(values[FLOW] * values["hours"] / 24)
            values[FLOW] = np.where(is_part_day, as_rate, values[FLOW])
            message = _(
                "On part days this is taken as the rate while pumping, which their friction heads confirm."
            )
            findings.note(rows.table.place(None, column), message)

    def _energy(self, group: Group, sections: Texts) -> tuple[Batch, Mask]:
        rows, keys = self.keys.rows, self.keys
        column = group.columns[ENERGY]
        is_wanted = self._is_given([column])
        batch = self._converted(group, is_wanted)
        units = "" if column.is_whole else group.pump or keys.typed_units
        named = keys.column("unit")
        lines = "" if named else ALL_LINES if column.is_whole else group.line or keys.typed_lines
        batch.values["unit"], is_left_out = keys._known_units(
            sections, keys.resolved(sections, units, "unit"), column if group.pump else named or column
        )
        batch.values["line"] = keys.resolved(sections, lines, "line")
        if group.pump:
            batch.sources["unit"] = column
        if named and named.label != "unit":
            message = _("Rows without a pump unit are taken as the section's total: %(rows)s.")
            rows.note(is_wanted & ~self._is_given([named]), message, keys.context, named)
        is_idle = ~is_wanted & (batch.values.get("hours", 1) == 0)
        is_marked = rows.kinds[:, column.index] == Kind.MISSING
        is_lost = ~is_wanted & (is_marked | self._is_given(group.own)) & ~is_idle
        message = _("The electricity is missing, so no reading is stored: rows %(rows)s.")
        rows.note(is_lost, message, keys.context, column)
        return batch, is_wanted & ~is_left_out


def _net_side_flow(batch: Batch) -> None:
    """A receipt is a negative delivery, whichever sign it was logged with."""
    if (received := batch.values.pop("side_receipt_t", None)) is None:
        return
    delivered = batch.values.get("side_flow_t", np.full(len(received), np.nan))
    net = np.nan_to_num(delivered) - np.abs(np.nan_to_num(received))
    batch.values["side_flow_t"] = np.where(np.isnan(delivered) & np.isnan(received), np.nan, net)
    batch.sources.setdefault("side_flow_t", batch.sources["side_receipt_t"])
