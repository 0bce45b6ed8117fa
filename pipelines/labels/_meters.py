from django.utils.translation import gettext_lazy as _

from analytics._duty import DutyReason
from analytics.fouling.codes import SuspectReason, SuspectValue
from analytics.pumps.lineups import LineupReason
from analytics.pumps.wear import PumpReason

LABELS = {
    SuspectReason.COPIED: _("The readings repeat an earlier day's, digit for digit."),
    SuspectReason.FROZEN: _("It has stood still for longer than chance explains."),
    SuspectReason.SEVERAL_DAYS: _("It looks like the electricity of several days, logged on one."),
    SuspectReason.TOO_LITTLE_ENERGY: _("No pumps could have done the day's work with so little electricity."),
    SuspectReason.SHARED_STEP: _("All of a line's units stepped together, which points to a meter."),
    SuspectReason.SHARED_DRIFT: _("All of a line's units drifted together, which points to a meter."),
    SuspectReason.SECTION_SHIFT: _("The section's electricity has shifted against the work done on the oil."),
    SuspectValue.UNIT_HEAD: _("Pump head"),
    LineupReason.NO_WHOLE_DAY: _("No sound day had one set of units running for all of the line's hours."),
    PumpReason.METER_FAULT: _(
        "A meter or the log is in doubt on these days. See the section's suspect days."
    ),
    DutyReason.NO_SPEED: _("The unit's speed is not logged, and it has lately run off its rated speed."),
    DutyReason.NO_SPEED_OR_HEAD: _(
        "A variable-speed unit needs its speed or its head, and neither is logged."
    ),
    DutyReason.NO_CURVE_TO_SHARE: _(
        "Units in parallel share the flow by their passport curves, and one of them has no pump type."
    ),
    DutyReason.PART_OF_DAY: _(
        "The unit, or one in parallel with it, ran for only part of its line's hours. "
        "Its flow in those hours is not logged."
    ),
    DutyReason.NO_HOURS: _(
        "The unit's hours are not logged, and the heads show that some unit ran for only part of the day."
    ),
    DutyReason.HEAD_OFF_CURVE: _(
        "The head does not fit the passport curve at this flow and speed. Log the unit's speed or declare it "
        "variable-speed, or else check its pump type and whether it works in parallel."
    ),
    DutyReason.NOT_IN_SERIES: _(
        "The unit cannot be carrying its line's whole flow. If it works in parallel, declare it so."
    ),
    DutyReason.SHARE_UNSURE: _(
        "The units in parallel give less head than their curves, so each one's share of the flow is unknown. "
        "Check the gauge and the pump types; if they are right, at least one unit is worn."
    ),
    DutyReason.NOT_IN_PARALLEL: _(
        "The unit is declared in parallel, but its readings fit the line's whole flow. "
        "Check that, and its station."
    ),
}
