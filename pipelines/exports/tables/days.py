"""Each day's results, and the alerts."""

from pipelines.exports.table import model_table
from pipelines.frames import stored_fields
from pipelines.models.alerts import Alert
from pipelines.models.days import LineDay, SectionDay

# Scripts rely on these coming first, in this order. Every other stored figure follows.
DAY_COLUMNS = (
    "date", "section", "diameter_m", "diameter_estimate_m", "drop_pct", "cleaning_due", "capacity_loss_pct",
    "due_date", "due_earliest", "due_latest", "suspect", "turnover_kt_km", "energy_kwh", "efficiency",
    "nominal_efficiency", "ideal_efficiency",
)  # fmt: skip


def columns_of(model: type[SectionDay | LineDay], first: tuple[str, ...]) -> list[str]:
    return [*first, *(field.name for field in stored_fields(model) if field.name not in first)]


SECTION_DAY_COLUMNS = columns_of(SectionDay, DAY_COLUMNS)
LINE_DAY_COLUMNS = columns_of(LineDay, ("date", "section", "line"))

TABLES = [
    model_table("days", SectionDay, SECTION_DAY_COLUMNS),
    model_table("line-days", LineDay, LINE_DAY_COLUMNS, order=("date", "line_id")),
    model_table(
        "alerts",
        Alert,
        ["section", "line", "unit", "kind", "raised_on", "state", "resolved_on"],
        date_field="raised_on",
        order=("raised_on", "kind", "unit_id"),
        sources={"line": "lines"},
        convert={"line": ", ".join},
    ),
]
