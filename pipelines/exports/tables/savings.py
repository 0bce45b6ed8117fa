"""Energy models, what cleanings saved, and what waiting costs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

from analytics.arrays import known
from analytics.savings._schedules import Schedule
from analytics.savings.totals import RUNNING_COLUMNS, Total
from analytics.savings.waiting import CostOfWaiting
from pipelines import accounting
from pipelines.exports.table import Row, Selection, Table, model_table
from pipelines.labels import explain
from pipelines.models.savings import BalanceDay, EnergyModel, Saving, SavingDay

MODEL_STATISTICS = {
    "beta_diameter_low": "coefficients__beta_diameter__low",
    "beta_diameter_high": "coefficients__beta_diameter__high",
    "diameter_t": "coefficients__beta_diameter__t",
    "diameter_textbook_t": "coefficients__beta_diameter__textbook_t",
    **{
        name: name
        for name in (
            "f", "textbook_f", "r_squared", "max_relative_error_pct", "relative_error_sd_pct", "cv_rmse_pct",
            "nmbe_pct",
        )
    },
}  # fmt: skip
MODEL_COLUMNS = (
    "section", "from", "to", "days", "beta_0", "beta_turnover", "beta_viscosity", "beta_diameter",
    "elasticity", "usable", "reason", *MODEL_STATISTICS,
)  # fmt: skip
SAVING_COLUMNS = (
    "section", "start", "end", "kind", "closed", "saved_kwh", "saved_low_kwh", "saved_high_kwh",
    "hydraulic_kwh", "accumulated_kwh", "reason", "line", "coverage_pct", "warnings", "money", "fuel_tce",
    "co2_t", "before_after_kwh", "method", "regression_kwh", "balance_kwh", "balance_low_kwh",
    "balance_high_kwh", "method_reason",
)  # fmt: skip
SAVING_DAY_COLUMNS = (
    "date", "section", "trend_diameter_m", "base_diameter_m", "saved_kwh", "hydraulic_kwh", "wax_kwh",
)  # fmt: skip
_BALANCE_DAY_COLUMNS = (
    "date", "section", "line", "trend_diameter_m", "base_diameter_m", "friction_head_m", "exponent",
    "saved_head_m", "throttled_m", "pump_head_m", "energy_kwh", "marginal_cost", "hydraulic_kwh",
    "balance_kwh", "saved_kwh", "wax_kwh",
)  # fmt: skip
TOTAL_COLUMNS = ("section", *(field.name for field in fields(Total)))
WAITING_COLUMNS = ("section", *(field.name for field in fields(CostOfWaiting) if field.name != "schedules"))
_SCHEDULE_COLUMNS = ("section", *(field.name for field in fields(Schedule)))


def in_columns(values: Mapping[str, Any], columns: Sequence[str]) -> Row:
    return [explain(values[name]) if name.endswith("reason") else values[name] for name in columns]


def saving_rows(selection: Selection) -> Iterator[Row]:
    """Whole cycles, chosen by their start. Money, fuel and CO₂ are at each day's own rate."""
    for section in selection.sections():
        stored = selection.narrow(Saving.objects.filter(section=section), "start")
        savings = list(stored.select_related("cleaning__line"))
        for saving, total in zip(savings, accounting.cycle_totals(savings), strict=True):
            line = saving.cleaning.line
            extras = {
                "section": section.code,
                "line": line and line.code,
                "coverage_pct": saving.working.get("coverage_pct"),
                "method_reason": saving.working.get("choice"),
                "warnings": "; ".join(map(explain, saving.warnings)),
                "before_after_kwh": saving.working.get("comparison", {}).get("before_after_kwh"),
            }
            yield in_columns(vars(total) | vars(saving) | extras, SAVING_COLUMNS)


def total_rows(selection: Selection) -> Iterator[Row]:
    """Intervals do not add up by hand, so a last row with no section gives the total of them all."""
    each, overall = accounting.totals_by_section(
        selection.first_day, selection.last_day, selection.sections()
    )
    for code, total in (each if selection.section else each | {"": overall}).items():
        lists = {name: "; ".join(map(str, getattr(total, name))) for name in ("fuel_factors", "methods")}
        yield in_columns(vars(total) | lists | {"section": code}, TOTAL_COLUMNS)


def accumulated_rows(selection: Selection) -> Iterator[Row]:
    running = accounting.accumulated(selection.first_day, selection.last_day, selection.sections())
    code = selection.section and selection.section.code
    for day, *figures in running.itertuples(index=False):
        yield [day.date(), code, *map(known, figures)]


def waiting_rows(selection: Selection) -> Iterator[Row]:
    for code, cost in accounting.costs_of_waiting(selection.sections()).items():
        yield in_columns(vars(cost) | {"section": code}, WAITING_COLUMNS)


def _schedule_rows(selection: Selection) -> Iterator[Row]:
    for code, cost in accounting.costs_of_waiting(selection.sections()).items():
        for schedule in cost.schedules:
            yield in_columns(vars(schedule) | {"section": code}, _SCHEDULE_COLUMNS)


TABLES = [
    model_table(
        "models",
        EnergyModel,
        MODEL_COLUMNS,
        date_field="last_day",
        order=("last_day",),
        sources={"from": "first_day", "to": "last_day"}
        | {column: f"statistics__{path}" for column, path in MODEL_STATISTICS.items()},
    ),
    Table("savings", SAVING_COLUMNS, saving_rows),
    model_table("saving-days", SavingDay, SAVING_DAY_COLUMNS),
    Table("saving-totals", TOTAL_COLUMNS, total_rows),
    Table("accumulated-savings", ("date", "section", *RUNNING_COLUMNS), accumulated_rows),
    Table("cost-of-waiting", WAITING_COLUMNS, waiting_rows),
    Table("schedules", _SCHEDULE_COLUMNS, _schedule_rows),
    model_table("balance-days", BalanceDay, _BALANCE_DAY_COLUMNS, order=("date", "line_id")),
]
