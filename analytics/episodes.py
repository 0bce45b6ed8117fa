"""Stretches of days that call for someone's attention. Each becomes one alert.

The keys of `facts`, by kind. A figure that is unknown or does not apply is left out.

- cleaning_due: drop_pct, threshold_pct, diameter_estimate_m, reference_diameter_m, section_drop_pct; line,
  if the figures are one line's; span_line, span_from, span_to and span_drop_pct for the dirtiest span.
- cleaning_soon: the same, and due_date, due_earliest, due_latest.
- capacity_loss: capacity_loss_pct, threshold_pct.
- step_change: change_pct (negative if narrower), began_on.
- interval_exceeded: max_interval_days, and last_cleaned_on or log_began_on.
- log_silent: last_day.
- source_silent: source, source_id, heard_on, heard_at.
- pump_wear: loss_pct, threshold_pct.
- check_reference: sign, cause, reference_diameter_m, clean_drop_pct, cleanings, reynolds, friction_law, line,
  swing_pct, wall_mm, flow_bias_pct, head_bias_pct, changed_on, one_viscosity, proposed_clean_diameter_m,
  proposed_friction_law, proposed_roughness_mm.
- check_meters: cause, began_on, value (the column to check), line, unit, change_pct, energy_kwh, efficiency,
  days, needs_correction; at a station, also station, to_station and others (what failed with it).
"""

from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum


class AlertKind(StrEnum):
    CLEANING_DUE = "cleaning_due"
    CLEANING_SOON = "cleaning_soon"
    CAPACITY_LOSS = "capacity_loss"
    STEP_CHANGE = "step_change"
    INTERVAL_EXCEEDED = "interval_exceeded"
    LOG_SILENT = "log_silent"
    PUMP_WEAR = "pump_wear"
    CHECK_REFERENCE = "check_reference"
    CHECK_METERS = "check_meters"
    SOURCE_SILENT = "source_silent"


@dataclass(frozen=True)
class Episode:
    kind: AlertKind
    raised_on: date
    resolved_on: date | None = None
    lines: tuple[str, ...] = ()
    unit: str | None = None
    # The figures on the day it was raised, by names that carry their unit. Dates are ISO text.
    facts: dict[str, float | str] = field(default_factory=dict)
