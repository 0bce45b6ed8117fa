"""Pumps, line-ups, spans, the breakdown of electricity, throttling, norms and the savings potential."""

from collections.abc import Iterator
from dataclasses import fields

from django.db.models import Model

from analytics._throttling_costs import ThrottlingMonth
from analytics.norms import MonthNorm
from analytics.potential import Reserve, SectionMeans
from pipelines.audit._spans import span_days
from pipelines.audit._throttling import throttling_of
from pipelines.audit.days import year_unless_given
from pipelines.audit.norms import norms_of
from pipelines.audit.potential import potential_of
from pipelines.audit.pumps import priced, ranked_states
from pipelines.exports.table import Row, Selection, Table, model_table
from pipelines.exports.tables.savings import in_columns
from pipelines.frames import stored_fields
from pipelines.labels import explain
from pipelines.models.pump_results import Breakdown, Lineup, PumpDay, PumpGain, PumpState


def columns(model: type[Model], *first: str) -> list[str]:
    return [*first, *(field.name for field in stored_fields(model) if field.name not in (*first, "event"))]


STATE_COLUMNS = [*columns(PumpState), "annual_waste_cost"]
NORM_COLUMNS = ["section", "month", *(field.name for field in fields(MonthNorm) if field.name != "month")]
RESERVES = ("diameter", "efficiency")
TARGET_COLUMNS = (
    "reserve_kwh",
    "target_kwh",
    "target_tce",
    "target_pct",
    "fuel_tce_per_mwh",
    "enterprise_tce",
    "reason",
)
POTENTIAL_COLUMNS = [
    "from",
    "to",
    *(field.name for field in fields(SectionMeans) if field.name != "clean_diameter_m"),
    *(f"{kind}_{field.name}" for kind in RESERVES for field in fields(Reserve)),
    *TARGET_COLUMNS,
    "warnings",
    "clean_diameter_m",
]
# Scripts rely on the first eight, in this order.
_SPAN_COLUMNS = (
    "date", "section", "line", "from_station", "to_station", "diameter_m", "diameter_estimate_m", "drop_pct",
    "diameter_reason", "drop_reason", "reference_diameter_m", "friction_head_m", "readings", "left_out",
    "left_out_reason", "position",
)  # fmt: skip
_THROTTLING_COLUMNS = [field.name for field in fields(ThrottlingMonth)]


def _span_rows(selection: Selection) -> Iterator[Row]:
    own = [name for name in _SPAN_COLUMNS if name not in ("section", "line")]
    for section in selection.sections():
        stored = selection.narrow(span_days().filter(section=section), "date")
        for row in stored.order_by("date", "line_id", "position").values(*own, "line__code"):
            yield in_columns(row | {"section": section.code, "line": row["line__code"]}, _SPAN_COLUMNS)


def _throttling_rows(selection: Selection) -> Iterator[Row]:
    for month in throttling_of(selection.first_day, selection.last_day, selection.sections()):
        yield in_columns(vars(month), _THROTTLING_COLUMNS)


def state_rows(selection: Selection) -> Iterator[Row]:
    for state in priced(selection.narrow(ranked_states().filter(section__in=selection.sections()), None)):
        codes = {"section": state.section.code, "unit": state.unit.code}
        yield in_columns({name: getattr(state, name) for name in STATE_COLUMNS} | codes, STATE_COLUMNS)


def norm_rows(selection: Selection) -> Iterator[Row]:
    for section in selection.sections():
        for month in norms_of(selection.first_day, selection.last_day, [section])[section.code]:
            yield in_columns(vars(month) | {"section": section.code}, NORM_COLUMNS)


def potential_rows(selection: Selection) -> Iterator[Row]:
    """One section is still compared with them all. For all, a last row with no section gives the target."""
    first, last = year_unless_given(selection.first_day, selection.last_day)
    potential, empty = (
        potential_of(first, last),
        dict.fromkeys(POTENTIAL_COLUMNS) | {"from": first, "to": last},
    )
    for row in potential.sections:
        if not selection.section or selection.section.code == row.means.section:
            reserves = {
                f"{kind}_{name}": value
                for kind in RESERVES
                for name, value in vars(getattr(row, kind)).items()
            }
            yield in_columns(empty | vars(row.means) | reserves, POTENTIAL_COLUMNS)
    if potential.sections and not selection.section:
        warnings = " ".join(map(explain, potential.warnings))
        yield in_columns(empty | vars(potential) | {"warnings": warnings}, POTENTIAL_COLUMNS)


TABLES = [
    model_table("pumps", PumpDay, columns(PumpDay, "date"), order=("date", "unit_id")),
    Table("pump-states", STATE_COLUMNS, state_rows),
    model_table(
        "pump-gains",
        PumpGain,
        [*columns(PumpGain, "date"), "kind", "cost"],
        order=("date", "unit_id"),
        sources={"kind": "event__kind", "cost": "event__cost"},
    ),
    model_table("lineups", Lineup, columns(Lineup), date_field=None, order=("line_id", "flow_mean_m3_h")),
    model_table("breakdown", Breakdown, columns(Breakdown, "date")),
    Table("spans", _SPAN_COLUMNS, _span_rows),
    Table("throttling", _THROTTLING_COLUMNS, _throttling_rows),
    Table("norms", NORM_COLUMNS, norm_rows),
    Table("potential", POTENTIAL_COLUMNS, potential_rows),
]
