"""Each kind's layout, with the tables that every report has."""

from dataclasses import replace

from django.utils.translation import gettext as _

from analytics.savings.rates import FUEL
from pipelines.models.reports import ReportKind
from pipelines.reports.layout.norms import norms_layout
from pipelines.reports.layout.potential import potential_layout
from pipelines.reports.layout.savings import savings_layout
from pipelines.reports.layout.specs import (
    Column,
    Figures,
    Layout,
    Row,
    TableSpec,
    decimals_of,
    section_column,
    section_name,
    span_columns,
    spans_text,
    thousand_kwh,
    words_for,
)

LAYOUTS = {
    ReportKind.SAVINGS.value: savings_layout,
    ReportKind.NORMS.value: norms_layout,
    ReportKind.POTENTIAL.value: potential_layout,
}


def layout_of(figures: Figures) -> Layout:
    layout = LAYOUTS[figures["kind"]](figures)
    return replace(layout, tables=[*layout.tables, _rates(figures), _coverage(figures), _gaps()])


def _rates(figures: Figures) -> TableSpec:
    def kind(row: Row) -> str:
        per_kwh = _("Tariff, %(currency)s per kWh") % {
            "currency": figures["heading"]["currency"] or _("in money")
        }
        return _("Factor, tce per thousand kWh") if row["kind"] == FUEL else per_kwh

    columns = [
        Column("kind", _("Figure"), words=kind),
        section_column(figures),
        *span_columns(_("In force")),
        Column("value", _("Value"), decimals_of(row["value"] for row in figures["tables"]["rates"])),
    ]
    return TableSpec("rates", _("Factors and tariffs used"), _("Factors"), columns, annex=True)


def _coverage(figures: Figures) -> TableSpec:
    days, logged = _("Number of days"), _("As logged, with suspect days")
    columns = [
        section_column(figures),
        Column("days", _("in the period"), 0, group=days),
        Column("logged_days", _("fully logged"), 0, group=days),
        Column("stopped_days", _("stopped"), 0, group=days),
        Column("suspect_days", _("suspect"), 0, group=days),
        Column("coverage_pct", _("Fully logged and not suspect, %"), 1),
        Column("logged_turnover_kt_km", _("thousand t·km"), 1, group=logged),
        thousand_kwh("logged_energy_kwh", group=logged),
    ]
    return TableSpec(
        "coverage", _("Data coverage"), _("Coverage"), columns, section_name(figures), annex=True
    )


def _gaps() -> TableSpec:
    columns = [
        Column("section", _("Section")),
        Column("gap", _("What is incomplete"), words=words_for("gap")),
        Column("days", _("Number of days"), 0),
        Column("spans", _("Dates"), words=spans_text),
    ]
    return TableSpec("gaps", _("Incomplete data in the period"), _("Incomplete data"), columns, annex=True)
