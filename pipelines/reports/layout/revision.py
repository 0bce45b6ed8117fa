"""A revision's account of itself: which figures changed, and which corrections changed them."""

from collections.abc import Sequence

from django.apps import apps
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from pipelines.models.history import Action
from pipelines.reports.layout.specs import Cell, Column, Figures, Layout, Number, Row
from pipelines.reports.layout.tables import Table


def revision_tables(figures: Figures, layout: Layout) -> list[Table]:
    revision = figures.get("revision")
    if not revision:
        return []
    title = _("Figures changed since report No. %(number)s") % {"number": revision["of"]}
    tables = [changes_table(title, revision["changes"], layout)]
    return [*tables, _corrections(revision)] if revision["corrections"] else tables


def changes_table(title: str, changes: Sequence[Row], layout: Layout) -> Table:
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


def correction_text(row: Row) -> str:
    try:
        what = apps.get_model("pipelines", row["table"])._meta.verbose_name
    except LookupError:
        what = row["table"]
    values = "; ".join(
        f"{name}: {'—' if before is None else before} → {'—' if after is None else after}"
        for name, (before, after) in row["values"].items()
    )
    text = f"{capfirst(str(what))} {row['label']}: {Action(row['action']).label}"
    return f"{text} ({values})" if values else text


def _corrections(revision: Row) -> Table:
    columns = [
        Column("date", _("Date"), is_date=True),
        Column("author", _("Who")),
        Column("label", _("What"), words=correction_text),
        Column("count", _("Rows"), 0),
        Column("reason", _("Reason"), optional=True),
    ]
    rows = [[column.cell(row) for column in columns] for row in revision["corrections"]]
    title = _("Corrections made since report No. %(number)s") % {"number": revision["of"]}
    return Table("corrections", title, _("Corrections"), columns, rows, annex=True)
