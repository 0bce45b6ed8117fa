"""Why a figure is empty, what to beware of in one that is not, and why a day was left out."""

from enum import StrEnum


class SavingReason(StrEnum):
    NOT_CREDITED = "saving_not_credited"
    JOINT_CLEANING = "saving_joint_cleaning"
    END_NOT_LOGGED = "saving_end_not_logged"
    NO_READINGS = "saving_no_readings"
    TOO_FEW_DAYS = "saving_too_few_days"
    NO_DIAMETER_BEFORE = "saving_no_diameter_before"
    NO_DIAMETER_AFTER = "saving_no_diameter_after"
    NOT_COMPARABLE = "saving_not_comparable"
    LINE_IDLE = "saving_line_idle"
    OTHER_LINES = "saving_other_lines"
    NO_PERIODIC_CYCLES = "saving_no_periodic_cycles"
    NO_TOTAL_HEAD = "saving_no_total_head"
    NO_ENERGY = "saving_no_energy"
    NEVER_OPEN = "saving_never_open"


class Method(StrEnum):
    """Whose figure is credited."""

    REGRESSION = "regression"
    BALANCE = "balance"
    CEILING = "ceiling"
    PERIODIC_MEAN = "periodic_mean"


class Choice(StrEnum):
    """Why that one is."""

    REGRESSION_HOLDS = "choice_regression_holds"
    ABOVE_BALANCE = "choice_above_balance"
    ABOVE_CEILING = "choice_above_ceiling"
    NO_REGRESSION = "choice_no_regression"
    LATER_MODEL = "choice_later_model"
    TURNOVER_OUTSIDE = "choice_turnover_outside"
    TOO_UNCERTAIN = "choice_too_uncertain"
    SECTION_SETTING = "choice_section_setting"


class SavingWarning(StrEnum):
    UNFINISHED = "saving_cleaning_unfinished"
    OUT_OF_RANGE = "saving_outside_model"
    BASE_EXTRAPOLATED = "saving_base_extrapolated"
    ABOVE_CEILING = "saving_above_ceiling"
    NO_CEILING = "saving_no_ceiling"
    INCLUDES_ZERO = "saving_includes_zero"
    LATER_MODEL = "saving_later_model"
    LOW_COVERAGE = "saving_low_coverage"
    LEVELS_OFF = "saving_wax_levels_off"
    START_FROM_CLEANING = "saving_start_from_cleaning"
    EARLIER_SLOPE = "saving_earlier_slope"
    OVERLAPPED = "saving_overlapped"
    LINE_LEFT_OUT = "saving_line_left_out"
    THROTTLED = "saving_mostly_throttled"
    METHODS_DISAGREE = "saving_methods_disagree"


class LeftOut(StrEnum):
    MISSING = "day_missing"
    STOPPED = "day_stopped"
    ADDITIVE = "day_additive"
    OUT_OF_SERVICE = "day_out_of_service"
    FAULTY_METER = "day_faulty_meter"
    SUSPECT = "day_suspect"
    NO_DIAMETER = "day_no_diameter"
    OTHER_LINES = "day_other_lines"
    STEP = "day_across_step"
    REBUILT = "day_across_rebuild"
    PART = "day_part"
    NO_ENERGY = "day_no_energy"
    MONTH_END = "day_month_end"
    TURNOVER = "day_turnover_outside"
    REVERSED = "day_reversed_flow"


class TotalReason(StrEnum):
    NOTHING_VALUED = "total_nothing_valued"
    NO_TARIFF = "total_no_tariff"
    NO_EMISSION_FACTOR = "total_no_emission_factor"


class WaitingReason(StrEnum):
    NO_DIAMETER = "waiting_no_diameter"
    BLIND = "waiting_blind"
    NO_CLEAN_LEVEL = "waiting_no_clean_level"
    NOT_GROWING = "waiting_wax_not_growing"
    NO_CLEANING_COST = "waiting_no_cleaning_cost"
    FREE_ELECTRICITY = "waiting_free_electricity"
    NO_BALANCE = "waiting_no_balance"
    NEVER_PAYS = "waiting_never_pays"
    NO_ROUTINE = "waiting_no_routine"
    NO_REFERENCE = "waiting_no_reference"
    ALWAYS_DUE = "waiting_always_due"
