"""What a report remarks on a row, and what it lists as incomplete."""

from enum import StrEnum


class Note(StrEnum):
    DONE_EARLIER = "report_done_earlier"
    NO_COST = "report_no_cost"
    SOME_COSTS = "report_some_costs"
    SOME_UNVALUED = "report_some_unvalued"
    NO_MEASURES = "report_no_measures"
    NO_TARGET = "report_no_target"
    SEVERAL_YEARS = "report_several_years"
    WAS_PROVISIONAL = "report_was_provisional"
    EARLIER_YEAR = "report_earlier_year"
    NO_DAYS = "report_no_days"
    DAYS_LEFT_OUT = "report_days_left_out"
    SOME_WITHOUT_NORM = "report_some_without_norm"
    OUTSIDE_MODEL = "report_outside_model"
    MODEL_SAW_PERIOD = "report_model_saw_period"
    OTHER_FACTOR = "report_other_factor"
    COMPARED_UNVALUED = "report_compared_unvalued"
    NONE_YEAR_BEFORE = "report_none_year_before"
    WAS_FINAL = "report_was_final"
    SECTIONS_LEFT_OUT = "report_sections_left_out"
    PART_OF_YEAR = "report_part_of_year"
    BEST_DIAMETER = "report_best_diameter"
    BEST_EFFICIENCY = "report_best_efficiency"
    METHOD_CHANGED = "report_method_changed"
    FOLLOWED_UP = "report_followed_up"
    PUMP_GAIN = "report_pump_gain"
    DAYS_BEYOND_MODEL = "report_days_beyond_model"


class Gap(StrEnum):
    NO_READINGS = "gap_no_readings"
    MISSING_DAYS = "gap_missing_days"
    NO_ENERGY = "gap_no_energy"
    SUSPECT_DAYS = "gap_suspect_days"
    UNCONFIRMED_CLEANING = "gap_unconfirmed_cleaning"
    UNFINISHED_CLEANING = "gap_unfinished_cleaning"
    REVERSED_FLOW = "gap_reversed_flow"


class Pending(StrEnum):
    """Only a draft lists these. BLOCKING ones keep it from being issued."""

    NOT_ENDED = "pending_period_not_ended"
    STALE = "pending_stale_results"
    FAILED = "pending_failed_recompute"
    NO_READINGS = "pending_no_readings"
    UNVALUED = "pending_unvalued"
    NO_NORM = "pending_no_norm"
    NO_ENTERPRISE = "pending_no_enterprise"
    NO_SIGNATORIES = "pending_no_signatories"
    NO_TARIFF = "pending_no_tariff"
    NO_TARGET = "pending_no_target"
    NO_ANNUAL_ENERGY = "pending_no_annual_energy"
    UNCONFIRMED = "pending_unconfirmed_cleaning"
    OTHER_METHOD = "pending_other_method"


BLOCKING = (Pending.NOT_ENDED, Pending.STALE, Pending.FAILED, Pending.NO_READINGS, Pending.OTHER_METHOD)
