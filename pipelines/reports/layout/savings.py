"""The savings report's tables and charts."""

from django.utils.dateformat import format as format_date
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from analytics._method import FIRST_METHOD_VERSION
from pipelines.formats import format_day, format_number
from pipelines.labels import explain
from pipelines.reports.codes import Pending
from pipelines.reports.layout.annex import annex_tables
from pipelines.reports.layout.specs import (
    THOUSANDS,
    Chart,
    Column,
    Figures,
    Layout,
    Row,
    TableSpec,
    _method_column,
    _method_version,
    distinct_periods,
    period_name,
    scaled,
    section_column,
    section_name,
    span_columns,
    thousand_kwh,
)
from pipelines.reports.periods import period_of


def savings_layout(figures: Figures) -> Layout:
    tables = [_totals(figures), _measures(figures), _plan(figures), _sections(figures), _adjustments(figures)]
    return Layout(
        _("Report on energy-saving measures"),
        _summary(figures),
        [*tables, *annex_tables()],
        _charts(figures),
        [_method(figures)],
    )


def _method(figures: Figures) -> str:
    """The page of an issued report is laid out by today's software, and must not claim today's method."""
    if _method_version(figures) == FIRST_METHOD_VERSION:
        return _(
            "A cleaning's saving is the section's energy model applied to the gain in diameter. "
            "A cycle runs from one cleaning to the next, and is split between periods by day. "
            "Work on a pump is credited with its measured gain in efficiency for up to a year. "
            "The annex gives the working."
        )
    return _(
        "A cleaning is valued in two ways. The published method applies the section's energy model to the "
        "gain in diameter. The head balance prices the friction head that the wider bore saved and the "
        "regulators did not throttle. The published figure is credited where it is reliable, but never above "
        "the balance or the hydraulic ceiling; otherwise the balance is. A cycle runs until its line is "
        "cleaned again, and is split between periods by day. Work on a pump is credited with its measured "
        "gain in efficiency for up to a year. The annex gives the working."
    )


def _currency(figures: Figures) -> str:
    return figures["heading"]["currency"] or _("in money")


def _saving(figures: Figures, group: str, prefix: str = "", *, interval: bool = False) -> list[Column]:
    flag = f"{prefix}provisional"
    ends = _("90 % interval, thousand kWh")
    return [
        thousand_kwh(f"{prefix}saved_kwh", group=group, provisional=flag),
        Column(f"{prefix}fuel_tce", _("tce"), 2, group=group, provisional=flag),
        Column(f"{prefix}money", _currency(figures), 2, group=group, provisional=flag),
        thousand_kwh("saved_low_kwh", pgettext("range", "from"), group=ends),
        thousand_kwh("saved_high_kwh", pgettext("range", "to"), group=ends),
    ][: 5 if interval else 3]


def _cost(figures: Figures) -> Column:
    return Column("cost", ", ".join(filter(None, [_("Cost"), figures["heading"]["currency"]])), 2)


def _total_name(row: Row) -> str:
    return {
        "cleanings": _("Cleaning of pipelines"),
        "pumps": _("Overhaul of pump units"),
        "total": _("Total for the period"),
        "adjustment": _("Adjustment to earlier periods"),
        "adjusted_total": _("Total with the adjustment"),
    }[row["key"]]


def _totals(figures: Figures) -> TableSpec:
    columns = [
        Column("key", _("Measures"), words=_total_name),
        Column("row_code", _("Row code"), optional=True),
        Column("quantity", _("Quantity"), 0),
        *_saving(figures, _("Saving"), interval=True),
        _cost(figures),
        _method_column(),
    ]
    title = _("Savings in the period")
    return TableSpec(
        "totals", title, _("Report"), columns, _total_name, strong=lambda row: row["key"].endswith("total")
    )


def measure_name(row: Row) -> str:
    name = {
        "periodic": _("Periodic cleaning"),
        "prediagnostic": _("Pre-diagnostic cleaning"),
        "preliminary": _("Preliminary cleaning"),
        "targeted": _("Targeted cleaning"),
        "overhaul": _("Overhaul of pump unit %(unit)s"),
        "impeller": _("New impeller in pump unit %(unit)s"),
    }[row["measure"]] % {"unit": row.get("unit")}
    return (
        _("%(measure)s of line %(line)s") % {"measure": name, "line": row["line"]}
        if row.get("line")
        else name
    )


def _measures(figures: Figures) -> TableSpec:
    columns = [
        Column("number", _("No."), 0),
        Column("measure", _("Measure"), words=measure_name),
        Column("section", _("Section")),
        Column("date", _("Date"), is_date=True),
        Column("quantity", _("Quantity"), 0),
        *_saving(figures, _("Saving")),
        _cost(figures),
        _method_column(),
    ]
    return TableSpec(
        "measures",
        _("Energy-saving measures"),
        _("Measures"),
        columns,
        lambda row: f"{row['section']}: {measure_name(row)}, {format_day(row['date'])}",
        empty=_("No measure was carried out or credited in the period."),
    )


def _plan(figures: Figures) -> TableSpec:
    rows, target, plan = figures["tables"]["plan"], _("Year's target"), _("Plan")
    in_kwh = any("plan_kwh" in row for row in rows)
    in_fuel = any("plan_tce" in row for row in rows) or not in_kwh
    columns = [Column("key", _("Period"), words=period_name), *span_columns()]
    for key, group in (("target", target), ("plan", plan)):
        columns += [thousand_kwh(f"{key}_kwh", group=group)] * in_kwh
        columns += [Column(f"{key}_tce", _("tce"), 2, group=group)] * in_fuel
    columns += [
        *_saving(figures, _("Actual"))[:2],
        Column("plan_pct", _("of the plan"), 1, group=_("Fulfilled, %"), provisional="provisional"),
        Column(
            "target_pct", _("of the year's target"), 1, group=_("Fulfilled, %"), provisional="provisional"
        ),
    ]
    return TableSpec(
        "plan",
        _("Plan and actual"),
        _("Plan"),
        columns,
        period_name,
        remark=_(
            "The plan is the year's target divided by calendar days. "
            "Every period is as now computed, so the year to date includes the adjustments."
        ),
        shown=distinct_periods(rows),
        strong=lambda row: row["key"] == "period",
    )


def _sections(figures: Figures) -> TableSpec:
    period = period_of(figures)
    columns = [section_column(figures), *_saving(figures, _("Reporting period"), interval=True)]
    if period != period.year_to_date:
        columns += _saving(figures, _("Year to date"), "year_to_date_")[:2]
    columns += _saving(figures, _("Same period a year before"), "year_before_")[:2]
    columns.append(_method_column())
    return TableSpec("sections", _("Savings by section"), _("Sections"), columns, section_name(figures))


def _adjustments(figures: Figures) -> TableSpec:
    whole = _("Saving, thousand kWh")
    columns = [
        Column("report", _("Report")),
        *span_columns(),
        Column("section", _("Section")),
        thousand_kwh("reported_kwh", _("as reported"), group=whole),
        thousand_kwh("current_kwh", _("as now computed"), group=whole, provisional="provisional"),
        *_saving(figures, _("Adjustment")),
    ]
    return TableSpec(
        "adjustments",
        _("Adjustment to earlier periods"),
        _("Adjustments"),
        columns,
        lambda row: f"{row['section']}, {period_of(row).name}",
    )


def _said(row: Row) -> dict[str, str]:
    said = {name: format_number(row[name] * THOUSANDS, 1) for name in row if name.endswith("_kwh")}
    return said | {"fuel_tce": format_number(row["fuel_tce"], 2)}


def _summary(figures: Figures) -> list[str]:
    totals = {row["key"]: row for row in figures["tables"]["totals"]}
    total = totals["total"]
    if total["saved_kwh"] is None:
        sentences = [_("No measure has a saving in the period.")]
    else:
        saving = _("The saving in the period is %(saved_kwh)s thousand kWh (%(fuel_tce)s tce).")
        sentences = [saving % _said(total)]
    if total["provisional"]:
        sentences.append(_("Of it, %(provisional_kwh)s thousand kWh is provisional.") % _said(total))
    if total["unvalued"]:
        sentences.append(explain(Pending.UNVALUED))
    if "adjusted_total" in totals:
        adjusted = _(
            "With the adjustment to earlier periods, the saving is "
            "%(saved_kwh)s thousand kWh (%(fuel_tce)s tce)."
        )
        sentences.append(adjusted % _said(totals["adjusted_total"]))
    to_date = next(row for row in figures["tables"]["plan"] if row["key"] == "year_to_date")
    if to_date.get("target_pct") is not None:
        share = {"share": format_number(to_date["target_pct"], 1)}
        sentences.append(_("Since the year began, %(share)s %% of its target has been met.") % share)
    return sentences


def _charts(figures: Figures) -> list[Chart]:
    course = figures["tables"]["course"]
    steps = [period_of(row) for row in course]
    monthly = all(step.days <= 31 for step in steps)
    step_format = "Y" if not monthly else "M" if steps[0].first.year == steps[-1].first.year else "M Y"
    sections = [row for row in figures["tables"]["sections"] if row["section"]]
    before = _("A year before")
    return [
        Chart(
            _("Saving by month") if monthly else _("Saving by year"),
            _("thousand kWh"),
            1,
            [format_date(step.first, step_format) for step in steps],
            {
                _("Saving"): scaled(course, "saved_kwh", THOUSANDS),
                before: scaled(course, "year_before_saved_kwh", THOUSANDS),
            },
        ),
        Chart(
            _("Savings by section"),
            _("thousand kWh"),
            1,
            [row["section"] for row in sections],
            {
                _("Reporting period"): scaled(sections, "saved_kwh", THOUSANDS),
                before: scaled(sections, "year_before_saved_kwh", THOUSANDS),
            },
        ),
    ][: 2 if len(sections) > 1 else 1]
