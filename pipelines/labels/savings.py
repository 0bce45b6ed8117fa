"""Words for the codes of the energy model and of savings."""

from django.utils.translation import gettext_lazy as _

from analytics.energy_model import ModelReason
from analytics.savings.codes import (
    Choice,
    LeftOut,
    Method,
    SavingReason,
    SavingWarning,
    TotalReason,
    WaitingReason,
)

LABELS = {
    ModelReason.TOO_FEW_DAYS: _("too few usable days for an energy model"),
    ModelReason.CONSTANT_TURNOVER: _(
        "turnover does not vary, so the energy model leaves it out and values no cleaning"
    ),
    ModelReason.CONSTANT_VISCOSITY: _(
        "viscosity does not vary, so the energy model leaves it out and values no cleaning"
    ),
    ModelReason.CONSTANT_DIAMETER: _(
        "the diameter does not vary, so the energy model leaves it out and values no cleaning"
    ),
    ModelReason.CONSTANT_ENERGY: _("electricity does not vary, so no energy model can be fitted"),
    ModelReason.PART_DAYS: _("too few whole days, so the energy model scales part days and only sets norms"),
    ModelReason.COLLINEAR: _(
        "turnover, viscosity and diameter move together, so their effects cannot be told apart"
    ),
    ModelReason.NO_DIAMETER_EFFECT: _(
        "the energy model does not clearly show that a wider bore saves electricity"
    ),
    SavingReason.NOT_CREDITED: _("preliminary and targeted cleanings are credited nothing"),
    SavingReason.JOINT_CLEANING: _("counted in the cycle of a cleaning that it ran with or followed up"),
    SavingReason.END_NOT_LOGGED: _("the cleaning has run for over 30 days: log its end"),
    SavingReason.NO_READINGS: _("no readings cover this cleaning"),
    SavingReason.TOO_FEW_DAYS: _("too few usable days around the cleaning for a trend"),
    SavingReason.NO_DIAMETER_BEFORE: _("the diameter before the cleaning is unknown"),
    SavingReason.NO_DIAMETER_AFTER: _("the diameter after the cleaning is unknown"),
    SavingReason.NOT_COMPARABLE: _(
        "a lasting step, a rebuild or a change of running lines came with the cleaning and hides its gain"
    ),
    SavingReason.LINE_IDLE: _("the cleaned line was not pumping"),
    SavingReason.OTHER_LINES: _("the energy model was fitted with other lines running"),
    SavingReason.NO_PERIODIC_CYCLES: _("no periodic cycle with a saving closed in the 365 days before"),
    SavingReason.NO_TOTAL_HEAD: _("the total head loss is not logged, so the throttled head is unknown"),
    SavingReason.NO_ENERGY: _("no sound reading of electricity covers the cycle"),
    SavingReason.NEVER_OPEN: _(
        "the regulators have not been seen open, so it is unknown how much head they throttle"
    ),
    Method.REGRESSION: _("published method"),
    Method.BALANCE: _("head balance"),
    Method.CEILING: _("hydraulic ceiling"),
    Method.PERIODIC_MEAN: _("mean of periodic cleanings"),
    Choice.REGRESSION_HOLDS: _("the published method is precise enough here, and physics allows its figure"),
    Choice.ABOVE_BALANCE: _("the published method gives more than the head balance allows"),
    Choice.ABOVE_CEILING: _("the published method gives more than the hydraulic ceiling"),
    Choice.NO_REGRESSION: _("the published method gives no figure for this cycle"),
    Choice.LATER_MODEL: _("the published method had no energy model until after the cycle"),
    Choice.TURNOVER_OUTSIDE: _("the cycle's turnover lies outside the energy model's range"),
    Choice.TOO_UNCERTAIN: _("the published method's margin is more than half of its figure"),
    Choice.SECTION_SETTING: _("the section is set to the head balance throughout"),
    SavingWarning.THROTTLED: _("most of the saved head was throttled"),
    SavingWarning.METHODS_DISAGREE: _("the two methods disagree, and the interval takes in both"),
    SavingWarning.LINE_LEFT_OUT: _(
        "a line that hardly ran before or after the cleaning shows no gain, and is credited nothing"
    ),
    SavingWarning.UNFINISHED: _("the cleaning has no end yet"),
    SavingWarning.OUT_OF_RANGE: _("the cycle lies outside its energy model's range"),
    SavingWarning.BASE_EXTRAPOLATED: _(
        "the diameter without cleaning lies far below the energy model's range"
    ),
    SavingWarning.ABOVE_CEILING: _("the saving is above its hydraulic ceiling"),
    SavingWarning.NO_CEILING: _("the readings give no hydraulic ceiling"),
    SavingWarning.INCLUDES_ZERO: _("the interval includes zero, so no saving is proven"),
    SavingWarning.LATER_MODEL: _("valued by the first usable energy model, which ends after the cycle"),
    SavingWarning.LOW_COVERAGE: _("much of the cycle is credited from trends, without usable readings"),
    SavingWarning.LEVELS_OFF: _("wax levels off, so straight trends may overstate the saving"),
    SavingWarning.START_FROM_CLEANING: _(
        "the diameter before the cleaning is read from the cleaning's own days"
    ),
    SavingWarning.EARLIER_SLOPE: _("few days follow the cleaning, so the earlier pace of wax is used"),
    SavingWarning.OVERLAPPED: _("a cleaning of another kind, or an unconfirmed one, overlaps this one"),
    LeftOut.MISSING: _("day not logged"),
    LeftOut.REVERSED: _("reversed flow"),
    LeftOut.STOPPED: _("no pumping"),
    LeftOut.ADDITIVE: _("marked: drag-reducing additive"),
    LeftOut.OUT_OF_SERVICE: _("marked: loop or line out of service"),
    LeftOut.FAULTY_METER: _("marked: faulty meter"),
    LeftOut.SUSPECT: _("suspect reading"),
    LeftOut.NO_DIAMETER: _("the readings give no diameter"),
    LeftOut.OTHER_LINES: _("other lines were running"),
    LeftOut.STEP: _("on the other side of a lasting step"),
    LeftOut.REBUILT: _("on the other side of a rebuild"),
    LeftOut.PART: _("pumping for part of the day"),
    LeftOut.NO_ENERGY: _("electricity or turnover is unknown"),
    LeftOut.MONTH_END: _("first or last day of a month"),
    LeftOut.TURNOVER: _("turnover outside the chosen range"),
    TotalReason.NOTHING_VALUED: _("no cycle in this period has a saving"),
    TotalReason.NO_TARIFF: _("no tariff covers these days"),
    TotalReason.NO_EMISSION_FACTOR: _("no emission factor covers these days"),
    WaitingReason.NO_DIAMETER: _("there is no estimate of the diameter yet"),
    WaitingReason.BLIND: _("a marked period hides the wax"),
    WaitingReason.NO_CLEAN_LEVEL: _("the clean diameter is unknown"),
    WaitingReason.NOT_GROWING: _("wax is not clearly growing, so no interval is cheapest"),
    WaitingReason.NO_CLEANING_COST: _("the cost of a cleaning is not known"),
    WaitingReason.FREE_ELECTRICITY: _("the tariff is zero"),
    WaitingReason.NO_BALANCE: _(
        "it needs days with the total head loss and sound electricity, and the regulators seen open"
    ),
    WaitingReason.NEVER_PAYS: _("no cleaning within two years pays for itself in electricity"),
    WaitingReason.NO_ROUTINE: _("a line has had fewer than two cleanings, so there is no present schedule"),
    WaitingReason.NO_REFERENCE: _("the reference diameter is unknown"),
    WaitingReason.ALWAYS_DUE: _("cleaning is due even just after a pig: check the reference diameter"),
}
