from django.utils.translation import gettext_lazy as _

from analytics.fouling.codes import CapacityNote, DropReason, ForecastReason, SuspectReason, SuspectValue

LABELS = {
    DropReason.TOO_FEW_READINGS: _("An estimate needs three sound days of each running line."),
    DropReason.NO_RECENT_READINGS: _("A running line has had no sound reading for over two weeks."),
    DropReason.NO_REFERENCE: _(
        "The reference diameter is unknown. Enter each line's geometry or its measured clean diameter."
    ),
    ForecastReason.ALREADY_DUE: _("Cleaning is already due."),
    ForecastReason.BLIND: _("The alert is blind during a marked period."),
    ForecastReason.BEING_CLEANED: _("A cleaning is under way, or the readings suggest one."),
    ForecastReason.NOT_GROWING: _("Wax is not growing."),
    ForecastReason.PACE_UNCLEAR: _("The readings show no clear growth of wax so far."),
    ForecastReason.LEVELLING_OFF: _("Wax is levelling off short of the threshold."),
    ForecastReason.FAR_OFF: _("At this pace, cleaning is more than a year away."),
    CapacityNote.SINCE_LOG_BEGAN: _(
        "No cleaning is known yet, so this counts from the first readings. The whole loss may be greater."
    ),
    CapacityNote.NO_CLEAN_LEVEL: _("The level after the last cleaning is not known yet."),
    SuspectReason.TOO_HIGH: _("Too high for the day's other readings and the days before."),
    SuspectReason.TOO_LOW: _("Too low for the day's other readings and the days before."),
    SuspectReason.FRICTION_ABOVE_TOTAL: _("The total head loss is less than the friction head within it."),
    SuspectReason.EFFICIENCY_ABOVE_100: _("The readings give an efficiency above one hundred per cent."),
    SuspectReason.SUDDEN_CHANGE: _("The diameter is far from its trend, and no one value explains it."),
    SuspectReason.RULED: _("An engineer ruled this day suspect."),
    SuspectValue.FLOW: _("Flow"),
    SuspectValue.DENSITY: _("Density"),
    SuspectValue.VISCOSITY: _("Viscosity"),
    SuspectValue.FRICTION_HEAD: _("Friction head"),
    SuspectValue.TOTAL_HEAD: _("Total head loss"),
    SuspectValue.ENERGY: _("Electricity"),
}
