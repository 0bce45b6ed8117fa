"""A revision's account of itself: which figures changed, and which corrections changed them."""

import re
from collections.abc import Sequence

from django.apps import apps
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from pipelines.formats import UNKNOWN, format_number
from pipelines.models.history import Action
from pipelines.models.reports import ReportKind
from pipelines.reports.layout.specs import Cell, Column, Figures, Layout, Number, Row, decimals_of
from pipelines.reports.layout.tables import Table

FOLLOWS_KWH = re.compile("(fuel_tce|money|saved_low_kwh|saved_high_kwh)$")


def revision_tables(figures: Figures, layout: Layout) -> list[Table]:
    revision = figures.get("revision")
    if not revision:
        return []
    title = _("Figures changed since report No. %(number)s") % {"number": revision["of"]}
    changes = _changes(title, _telling(revision["changes"]), layout)
    if changes.rows and figures["kind"] == ReportKind.SAVINGS:
        changes.remark = _(
            "A revision also uses the days logged since, "
            "so a figure that was provisional can change with no correction."
        )
    return [_corrections(revision), changes] if revision["corrections"] else [changes]


def _telling(changes: Sequence[Row]) -> list[Row]:
    """Outside the total, a saving's fuel, money and interval only repeat the change in its kWh."""
    moved = {(change["table"], change["row"]["key"], change["figure"]) for change in changes}

    def repeats(change: Row) -> bool:
        kwh = FOLLOWS_KWH.sub("saved_kwh", change["figure"])
        return kwh != change["figure"] and (change["table"], change["row"]["key"], kwh) in moved

    return [
        each
        for each in changes
        if (each["table"], each["row"]["key"]) == ("totals", "total") or not repeats(each)
    ]


def _changes(title: str, changes: Sequence[Row], layout: Layout) -> Table:
    specs = {spec.name: spec for spec in layout.tables}
    rows: list[list[Cell]] = []
    for change in changes:
        spec = specs[change["table"]]
        column = next((each for each in spec.columns if each.key == change["figure"]), None)
        if column is None or column.decimals is None:
            continue
        before, after = (column.number({column.key: change[side]}) for side in ("before", "after"))
        difference = None if before is None or after is None else after - before
        numbers = [Number(value, column.decimals) for value in (before, after, difference)]
        rows.append(
            [spec.title.partition(" (")[0], spec.row_name(change["row"]), column.full_label, *numbers]
        )
    columns = [
        Column("table", _("Table")),
        Column("row", _("Row")),
        Column("figure", _("Figure")),
        Column("before", _("Was"), 0),
        Column("after", _("Is now"), 0),
        Column("difference", _("Difference"), 0),
    ]
    remark = "" if rows else _("No figure outside the annex has changed.")
    return Table("changes", title, _("Changes"), columns, rows, remark=remark, annex=True)


def _correction_text(row: Row) -> str:
    """In the history's own names where today's software no longer knows a table or a field."""
    model = apps.get_app_config("pipelines").models.get(row["table"])
    labels = {field.attname: field.verbose_name for field in model._meta.fields} if model else {}
    values = "; ".join(
        f"{labels.get(name, name)}: {_value(before)} → {_value(after)}"
        for name, (before, after) in row["values"].items()
    )
    what = capfirst(str(model._meta.verbose_name if model else row["table"]))
    text = f"{what} {row['label']}: {Action(row['action']).label}"
    return f"{text} ({values})" if values else text


def _value(value: object) -> str:
    if isinstance(value, float):
        return format_number(value, decimals_of([value]))
    return UNKNOWN if value is None else str(value)


def _corrections(revision: Row) -> Table:
    columns = [
        Column("date", _("Date"), is_date=True),
        Column("author", _("Who")),
        Column("label", _("What"), words=_correction_text),
        Column("count", _("Rows"), 0),
        Column("reason", _("Reason"), optional=True),
    ]
    rows = [[column.cell(row) for column in columns] for row in revision["corrections"]]
    title = _("Corrections made since report No. %(number)s") % {"number": revision["of"]}
    return Table("corrections", title, _("Corrections"), columns, rows, annex=True)
