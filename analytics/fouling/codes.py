"""Why a figure is empty, and why a day is suspect."""

from enum import StrEnum


class DropReason(StrEnum):
    TOO_FEW_READINGS = "too_few_readings"
    NO_RECENT_READINGS = "no_recent_readings"
    NO_REFERENCE = "no_reference"


class ForecastReason(StrEnum):
    """A day without a drop has no forecast either, and gives its DropReason."""

    ALREADY_DUE = "already_due"
    BLIND = "alert_blind"
    BEING_CLEANED = "being_cleaned"
    NOT_GROWING = "wax_not_growing"
    PACE_UNCLEAR = "wax_pace_unclear"
    LEVELLING_OFF = "wax_levelling_off"
    FAR_OFF = "due_far_off"


class CapacityNote(StrEnum):
    SINCE_LOG_BEGAN = "capacity_since_log_began"
    NO_CLEAN_LEVEL = "capacity_no_clean_level"


class SuspectReason(StrEnum):
    TOO_HIGH = "value_too_high"
    TOO_LOW = "value_too_low"
    FRICTION_ABOVE_TOTAL = "friction_above_total"
    EFFICIENCY_ABOVE_100 = "efficiency_above_100"
    SUDDEN_CHANGE = "sudden_change"
    RULED = "ruled_suspect"
    COPIED = "copied_reading"
    FROZEN = "frozen_value"
    SEVERAL_DAYS = "energy_of_several_days"
    TOO_MUCH_ENERGY = "efficiency_too_low"  # as the daily log asks of a first reading
    TOO_LITTLE_ENERGY = "efficiency_too_high"
    SHARED_STEP = "units_shared_step"
    SHARED_DRIFT = "units_shared_drift"
    SECTION_SHIFT = "section_meter_shift"


_REPEATS = (SuspectReason.COPIED, SuspectReason.FROZEN)
# The reasons that only `check_meters` gives.
_METER_FAULTS = (
    *_REPEATS,
    SuspectReason.SEVERAL_DAYS,
    SuspectReason.TOO_MUCH_ENERGY,
    SuspectReason.TOO_LITTLE_ENERGY,
    SuspectReason.SHARED_STEP,
    SuspectReason.SHARED_DRIFT,
    SuspectReason.SECTION_SHIFT,
)


class SuspectValue(StrEnum):
    """Named as the readings' own fields."""

    FLOW = "flow_m3_s"
    DENSITY = "density_kg_m3"
    VISCOSITY = "viscosity_mm2_s"
    FRICTION_HEAD = "friction_head_m"
    TOTAL_HEAD = "total_head_m"
    ENERGY = "energy_kwh"
    UNIT_HEAD = "head_m"
