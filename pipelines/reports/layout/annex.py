"""The savings report's annex: the working behind each measure."""

from dataclasses import replace
from functools import partial

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from pipelines.labels import explain
from pipelines.reports.layout.specs import (
    Column,
    Row,
    TableSpec,
    _method_column,
    span_columns,
    spans_text,
    thousand_kwh,
    words_for,
)

annex = partial(TableSpec, annex=True)


def annex_tables() -> list[TableSpec]:
    of_cleanings = [_cycles(), _methods(), _balance(), _parts(), _intervals(), _means(), _models()]
    return [*of_cleanings, _left_out(), _pump_work()]


def _measure() -> list[Column]:
    return [Column("number", _("Measure No."), 0), Column("section", _("Section"))]


def _whole_saving(group: str) -> list[Column]:
    ends = _("90 % interval, thousand kWh")
    return [
        thousand_kwh("period_kwh", _("in the period"), group=group, provisional="provisional"),
        thousand_kwh("saved_kwh", _("in all"), group=group, provisional="provisional"),
        thousand_kwh("saved_low_kwh", pgettext("range", "from"), group=ends),
        thousand_kwh("saved_high_kwh", pgettext("range", "to"), group=ends),
    ]


def _cycles() -> TableSpec:
    columns = [
        *_measure(),
        Column("line", _("Line"), optional=True),
        *span_columns(_("Cycle")),
        Column("days", _("Days of pumping"), 1),
        Column("coverage_pct", _("Data coverage, %"), 1),
        Column("kwh_per_day", _("Saving, kWh a day"), 0),
        *_whole_saving(_("Saving, thousand kWh")),
        thousand_kwh("hydraulic_kwh", _("Hydraulic ceiling, thousand kWh")),
    ]
    remark = _(
        "The interval and the ceiling are those of the whole cycle. The ceiling is what the cleaning would "
        "save if no head were throttled. Coverage is the share of the pumping time whose diameter entered "
        "the trends."
    )
    return annex("cycles", _("Cleaning cycles"), _("Cycles"), columns, remark=remark)


def _methods() -> TableSpec:
    def method(name: str, group: str) -> list[Column]:
        return [
            thousand_kwh(f"{name}_kwh", _("value"), group=group),
            thousand_kwh(f"{name}_low_kwh", pgettext("range", "from"), group=group),
            thousand_kwh(f"{name}_high_kwh", pgettext("range", "to"), group=group),
        ]

    columns = [
        *_measure(),
        *method("regression", _("Published method")),
        *method("balance", _("Head balance")),
        thousand_kwh("hydraulic_kwh", _("Hydraulic ceiling")),
        thousand_kwh("saved_kwh", _("value"), group=_("Credited saving"), provisional="provisional"),
        replace(_method_column(), label=_("by"), group=_("Credited saving")),
        Column("choice", _("Reason"), words=lambda row: explain(row["choice"]) if row["choice"] else ""),
    ]
    remark = _(
        "Whole cycles, with 90 % intervals. Where the interval of the credited saving is uneven, it takes in "
        "the other method's figure too."
    )
    return annex("methods", _("Both methods, thousand kWh"), _("Methods"), columns, remark=remark)


def _balance_columns() -> list[Column]:
    diameter, head, whole = _("Diameter, m"), _("Head, m"), _("thousand kWh")
    return [
        Column("number", _("No."), 0),
        Column("line", _("Line")),
        *span_columns(),
        Column("base_m", "d₁", 6, group=diameter),
        Column("trend_m", "d₂", 6, group=diameter),
        Column("exponent", "n", 4),
        Column("friction_head_m", "Δh", 2, group=head),
        Column("saved_head_m", "s", 3, group=head),
        Column("throttled_m", "t", 3, group=head),
        Column("pump_head_m", "H", 2, group=head),
        Column("marginal_cost", "k", 4),
        thousand_kwh("energy_kwh", "W", group=whole),
        thousand_kwh("hydraulic_kwh", _("ceiling"), group=whole),
        thousand_kwh("saved_kwh", _("balance"), group=whole),
    ]


def _balance() -> TableSpec:
    remark = _(
        "Each line has a row for the days of its cleaning, and one for those after it. A cycle is the sum of "
        "its rows. The saved head is s = Δh·((d₂/d₁)ⁿ − 1), where Δh is the friction head, d₂ the diameter "
        "and d₁ the diameter without cleaning. The ceiling is k·W·s/H and the balance is k·W·(s − t)/H, "
        "where W is the pumps' electricity, H their head, t the throttled part of s, and k is 1 unless their "
        "speed varies. Heads and diameters are means, weighted by each day's kWh for a metre of head."
    )
    title = _("Calculation by the head balance")
    return annex("balance", title, _("Head balance"), _balance_columns(), remark=remark)


def _parts() -> TableSpec:
    columns = [*_balance_columns(), Column("share_pct", _("Share, %"), 3)]
    remark = _(
        "A cycle that began before the period, or ended after it, has a row for each line's days within the "
        "period. The share is the row's balance over the whole cycle's, or its ceiling where there is no "
        "balance. Negative days count in it by their size. The period's saving is the rows' balance, less "
        "their share of what the cycle's balance exceeds the credited saving by. With no negative day, that "
        "is the credited saving times the share. A pre-diagnostic cleaning is shared by its hours of pumping."
    )
    return annex(
        "parts", _("Part of a cycle within the period"), _("Parts of cycles"), columns, remark=remark
    )


def _lines() -> Column:
    return Column("lines", _("Line"), words=lambda row: ", ".join(row.get("lines", ())), optional=True)


def _means() -> TableSpec:
    sources = _("Periodic cycles behind the mean")
    columns = [
        *_measure(),
        _lines(),
        thousand_kwh("source_kwh", group=sources),
        Column("source_days", _("Days of pumping"), 3, group=sources),
        Column("kwh_per_day", _("Saving, kWh a day"), 0),
        Column("days", _("Days of pumping, T"), 3),
        thousand_kwh("saved_kwh", _("Saving, thousand kWh")),
    ]
    remark = _("The saving is the periodic cycles' daily mean times T. The table before lists those cycles.")
    return annex("means", _("Pre-diagnostic cleanings"), _("Pre-diagnostic"), columns, remark=remark)


def _interval_name(row: Row) -> str:
    return {
        "cleaning": _("during the cleaning"),
        "after": _("after the cleaning"),
        "source": _("periodic cycle behind the mean"),
    }[row["interval"]]


def _intervals() -> TableSpec:
    diameter = _("Diameter, m")
    columns = [
        *_measure(),
        _lines(),
        Column("interval", _("Interval"), words=_interval_name),
        *span_columns(),
        Column("days", _("Days of pumping, T"), 3),
        Column("base_m", _("without cleaning, d₁"), 6, group=diameter),
        Column("trend_m", _("trend, d₂"), 6, group=diameter),
        Column("energy_kwh", _("Electricity, W, kWh a day"), 0),
        Column("elasticity", _("Elasticity, e"), 4),
        Column("saving_pct", _("Saving, Π, %"), 4),
        thousand_kwh("saved_kwh", _("Saving, thousand kWh")),
    ]
    remark = _(
        "Diameters are taken at the middle of each interval. e = βd·d₁/W; Π = e·(1 − d₂/d₁)·100 %; "
        "the saving is Π·W·T/100. Each day of a pre-diagnostic cleaning is credited with the mean daily "
        "saving of the periodic cycles listed for it."
    )
    title = _("Calculation by the published method")
    return annex(
        "intervals",
        title,
        _("Calculation"),
        columns,
        remark=remark,
        shown=lambda row: row["saved_kwh"] is not None,
    )


def _models() -> TableSpec:
    coefficients, ends, errors = _("Coefficients"), _("90 % interval of βd"), _("Errors, %")
    columns = [
        Column("number", _("No."), 0),
        *span_columns(_("Sample")),
        Column("days", _("days used"), 0, group=_("Sample")),
        Column("beta_0", "β₀", 0, group=coefficients),
        Column("beta_turnover", "βP", 3, group=coefficients),
        Column("beta_viscosity", "βν", 1, group=coefficients),
        Column("beta_diameter", "βd", 0, group=coefficients),
        Column("beta_diameter_low", pgettext("range", "from"), 0, group=ends),
        Column("beta_diameter_high", pgettext("range", "to"), 0, group=ends),
        Column("beta_diameter_t", "t(βd)", 1),
        Column("f", "F", 0),
        Column("r_squared", "R²", 3),
        Column("max_relative_error_pct", _("max."), 2, group=errors),
        Column("relative_error_sd_pct", "σ", 2, group=errors),
        Column("cv_rmse_pct", "CV", 2, group=errors),
        Column("nmbe_pct", "NMBE", 2, group=errors),
    ]
    remark = _(
        "W = βP·P + βν·ν + βd·d + β₀, with W in kWh a day, P in thousand t·km a day, ν in mm²/s and d in m. "
        "The interval, t and F allow for autocorrelation. R², the largest relative error and its standard "
        "deviation σ are of the smoothed days; CV(RMSE) and NMBE are of the days as logged."
    )
    return annex("models", _("Energy model of each cycle"), _("Models"), columns, remark=remark)


def _left_out() -> TableSpec:
    columns = [
        *_measure(),
        Column("reason", _("Reason"), words=words_for("reason")),
        Column("days", _("Number of days"), 0),
        Column("spans", _("Dates"), words=spans_text),
    ]
    remark = _("A day without pumping saves nothing. Any other is credited from the trends.")
    return annex("left_out", _("Days left out of the trends"), _("Days left out"), columns, remark=remark)


def _pump_work() -> TableSpec:
    loss, gain = _("Loss of efficiency, %"), _("Gain, points")
    columns = [
        *_measure(),
        Column("unit", _("Pump unit")),
        Column("date", _("from"), group=_("Credited"), is_date=True),
        Column("credited_to", _("to"), group=_("Credited"), is_date=True),
        Column("loss_before_pct", _("before"), 2, group=loss),
        Column("loss_after_pct", _("after"), 2, group=loss),
        Column("gain_pct", _("value"), 2, group=gain),
        Column("gain_error_pct", "±", 2, group=gain),
        *_whole_saving(_("Saving, thousand kWh")),
    ]
    remark = _(
        "The loss is against the passport efficiency. A day saves the unit's electricity times "
        "(efficiency after / efficiency before − 1)."
    )
    return annex("pump_work", _("Work on pump units"), _("Pumps"), columns, remark=remark)
