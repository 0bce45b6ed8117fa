from django.utils.translation import gettext_lazy as _

from analytics._stations.codes import StationReason

LABELS = {
    StationReason.PARTLY_LOGGED: _("The station readings cover only a part of this day."),
    StationReason.NO_PRESSURE: _("The pressure at one end of a span is not logged."),
    StationReason.DEAD: _("An instrument reads zero while the line runs."),
    StationReason.FROZEN: _("An instrument's reading has stood still for longer than chance explains."),
    StationReason.ABOVE_MANIFOLD: _(
        "The discharge pressure is above the manifold's, so one of them is wrong."
    ),
    StationReason.HEAD_RISES: _("The head rises along a span, so a pressure or an elevation is wrong."),
    StationReason.UNSETTLED: _("The flow had just changed, and the pressures may not have settled."),
    StationReason.SPIKE: _("The reading is far from the day's others."),
    StationReason.NO_SLOPE: _(
        "The viscosity was measured at one temperature, and the oil has another. "
        "Log a sample at two temperatures."
    ),
    StationReason.NO_TEMPERATURE: _(
        "The viscosity was measured at several temperatures, and the oil's own is not logged."
    ),
}
