"""The norms report's tables and charts."""

from django.utils.translation import gettext as _

from pipelines.formats import format_day, format_number
from pipelines.labels import explain
from pipelines.reports.codes import Note
from pipelines.reports.layout.specs import (
    THOUSANDS,
    Chart,
    Column,
    Figures,
    Layout,
    Row,
    TableSpec,
    compared_tables,
    distinct_periods,
    period_name,
    scaled,
    section_column,
    section_name,
    span_columns,
    thousand_kwh,
)

# With these, the output and electricity are less than the enterprise's meters show.
INCOMPLETE = (Note.DAYS_LEFT_OUT, Note.DAYS_BEYOND_MODEL, Note.SECTIONS_LEFT_OUT)


def norms_layout(figures: Figures) -> Layout:
    totals = TableSpec(
        "totals",
        _("Transport of oil: the enterprise"),
        _("Report"),
        [
            Column("key", _("Period"), words=period_name),
            *span_columns(),
            Column("row_code", _("Row code"), optional=True),
            *_figures(),
        ],
        period_name,
        shown=distinct_periods(figures["tables"]["totals"]),
        strong=lambda row: row["key"] == "period",
    )
    columns = [section_column(figures), Column("days", _("Days counted"), 0), *_figures()]
    method = _(
        "Output, norm and actual cover the same days: those whose output and electricity are logged and not "
        "suspect. The annex gives the totals as logged. Where no norm is approved, each month takes the "
        "norm of the section's energy model. A norm per unit that covers several norms is their mean, "
        "weighted by output."
    )
    return Layout(
        _("Report on electricity consumption against norms"),
        _summary(figures["tables"]["totals"][0]),
        [totals, *compared_tables(figures, columns), _approved(figures)],
        _charts([row for row in figures["tables"]["sections"] if row["section"]]),
        [method, _("A day is counted if only its viscosity or a head is suspect.")],
    )


def _source(row: Row) -> str:
    names = {"approved": _("approved"), "model": _("by the energy model"), "mixed": _("approved and model")}
    return names.get(row["norm_source"], "")


def _figures() -> list[Column]:
    per_unit, whole = _("kWh per thousand t·km"), _("Electricity, thousand kWh")
    difference = _("Saving (−) or excess (+)")
    return [
        Column("turnover_kt_km", _("Output, thousand t·km"), 1),
        Column("norm_kwh_per_kt_km", _("norm"), 2, group=per_unit),
        Column("kwh_per_kt_km", _("actual"), 2, group=per_unit),
        thousand_kwh("norm_kwh", _("norm"), group=whole),
        thousand_kwh("energy_kwh", _("actual"), group=whole),
        thousand_kwh("difference_kwh", group=difference),
        Column("difference_tce", _("tce"), 2, group=difference),
        Column("difference_pct", "%", 2, group=difference),
        Column("norm_source", _("Source of the norm"), words=_source),
    ]


def _approved(figures: Figures) -> TableSpec:
    columns = [
        section_column(figures),
        Column("start", _("from"), group=_("In force"), is_date=True),
        Column("end", _("to"), group=_("In force"), is_date=True),
        Column("kwh_per_kt_km", _("Norm, kWh per thousand t·km"), 2),
        Column("document", _("Approving document"), optional=True),
    ]
    name = section_name(figures)
    return TableSpec(
        "approved_norms",
        _("Approved norms"),
        _("Approved norms"),
        columns,
        lambda row: f"{name(row)}, {format_day(row['start'])}",
        annex=True,
    )


def _summary(total: Row) -> list[str]:
    if total["kwh_per_kt_km"] is None:
        return []
    said = {
        "turnover": format_number(total["turnover_kt_km"], 1),
        "energy": format_number(total["energy_kwh"] * THOUSANDS, 1),
        "per_unit": format_number(total["kwh_per_kt_km"], 2),
    }
    used = _(
        "An output of %(turnover)s thousand t·km took %(energy)s thousand kWh, "
        "or %(per_unit)s kWh per thousand t·km."
    )
    caveats = [explain(note) for note in total["notes"] if note in INCOMPLETE]
    if (difference_kwh := total["difference_kwh"]) is None:
        return [used % said, *caveats]
    verdict = (
        _("That is %(energy)s thousand kWh above the norm.")
        if difference_kwh > 0
        else _("That is %(energy)s thousand kWh below the norm.")
    )
    return [used % said, verdict % {"energy": format_number(abs(difference_kwh) * THOUSANDS, 1)}, *caveats]


def _charts(rows: list[Row]) -> list[Chart]:
    codes = [row["section"] for row in rows]
    per_unit = {_("Actual"): scaled(rows, "kwh_per_kt_km"), _("Norm"): scaled(rows, "norm_kwh_per_kt_km")}
    difference = {_("Actual less norm"): scaled(rows, "difference_pct")}
    return [
        Chart(_("Electricity per unit of output"), _("kWh per thousand t·km"), 2, codes, per_unit),
        Chart(_("Saving (−) or excess (+)"), _("% of the norm"), 2, codes, difference),
    ]
