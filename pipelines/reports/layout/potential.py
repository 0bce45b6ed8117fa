"""The potential report's tables and charts."""

from django.utils.translation import gettext as _

from pipelines.formats import format_number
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
    span_columns,
    thousand_kwh,
)


def potential_layout(figures: Figures) -> Layout:
    method = _(
        "Sections are compared by their ratios r of actual to nominal, as means of the days that are not "
        "suspect. The section with the best ratio is the benchmark. The reserve in diameter is "
        "|e|·(1 − r/r of the benchmark)·100 %, and that in efficiency is (1 − r/r of the benchmark)·100 %. "
        "The annual target is a fifth of the reserve, as audits are five years apart."
    )
    if any("clean_diameter_m" in row for row in figures["tables"].get("sections", ())):
        method += " " + _("Where a clean diameter is given, it takes the place of the nominal one.")
    return Layout(
        _("Express energy audit: savings potential and annual target"),
        _summary(figures["tables"]["totals"][0]),
        [_totals(figures), *compared_tables(figures, _section_columns(figures))],
        _charts([row for row in figures["tables"]["sections"] if row["section"]]),
        [method],
    )


def _totals(figures: Figures) -> TableSpec:
    target, whole = _("Annual target"), _("The enterprise's energy")
    columns = [
        Column("key", _("Period"), words=period_name),
        *span_columns(),
        thousand_kwh("annual_energy_kwh", _("Electricity, thousand kWh a year")),
        thousand_kwh("reserve_kwh", _("Reserve, thousand kWh a year")),
        Column("tce_per_thousand_kwh", _("Factor, tce per thousand kWh"), 3),
        Column("enterprise_tce", _("tce"), 0, group=whole),
        Column("enterprise_year", _("year"), group=whole),
        thousand_kwh("target_kwh", group=target),
        Column("target_tce", _("tce"), 2, group=target),
        Column("target_pct", "%", 3, group=target),
    ]
    return TableSpec(
        "totals",
        _("Reserve and annual target"),
        _("Report"),
        columns,
        period_name,
        shown=distinct_periods(figures["tables"]["totals"]),
        strong=lambda row: row["key"] == "period",
    )


def _section_columns(figures: Figures) -> list[Column]:
    diameter, efficiency, reserve = _("Diameter, m"), _("Efficiency"), _("Reserve, %")
    yearly = _("Thousand kWh a year")
    return [
        section_column(figures),
        Column("days", _("Days counted"), 0),
        Column("diameter_m", _("actual"), 4, group=diameter),
        Column("nominal_diameter_m", _("nominal"), 4, group=diameter),
        Column("clean_diameter_m", _("clean"), 4, group=diameter, optional=True),
        Column("diameter_ratio", "r", 4, group=diameter),
        Column("efficiency", _("actual"), 4, group=efficiency),
        Column("nominal_efficiency", _("nominal"), 4, group=efficiency),
        Column("efficiency_ratio", "r", 4, group=efficiency),
        Column("elasticity", _("Elasticity, e"), 3),
        Column("diameter_reserve_pct", _("diameter"), 3, group=reserve),
        Column("efficiency_reserve_pct", _("efficiency"), 3, group=reserve),
        thousand_kwh("annual_energy_kwh", _("used"), group=yearly),
        thousand_kwh("reserve_kwh", _("reserve"), group=yearly),
    ]


def _summary(total: Row) -> list[str]:
    if total["target_kwh"] is None:
        return []
    said = {name: format_number(total[name] * THOUSANDS, 1) for name in ("reserve_kwh", "target_kwh")}
    said |= {"tce": format_number(total["target_tce"], 2), "share": format_number(total["target_pct"], 3)}
    sentences = [
        _("The reserve is %(reserve_kwh)s thousand kWh a year."),
        _("The annual target is %(target_kwh)s thousand kWh (%(tce)s tce)."),
        _("That is %(share)s %% of the enterprise's energy.") if total["target_pct"] is not None else "",
    ]
    return [sentence % said for sentence in sentences if sentence]


def _charts(rows: list[Row]) -> list[Chart]:
    def reserves(suffix: str, scale: float) -> dict[str, list[float | None]]:
        return {
            _("Diameter"): scaled(rows, f"diameter_reserve_{suffix}", scale),
            _("Efficiency"): scaled(rows, f"efficiency_reserve_{suffix}", scale),
        }

    codes = [row["section"] for row in rows]
    return [
        Chart(_("Reserve by section"), _("% of its electricity"), 3, codes, reserves("pct", 1)),
        Chart(_("Reserve by section"), _("thousand kWh a year"), 1, codes, reserves("kwh", THOUSANDS)),
    ]
