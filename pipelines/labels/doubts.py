from django.utils.translation import gettext_lazy as _

from analytics.doubts import DoubtReason

LABELS = {
    DoubtReason.ABOVE_RECENT: _("Far above its recent values."),
    DoubtReason.BELOW_RECENT: _("Far below its recent values."),
    DoubtReason.FAR_FROM_REFERENCE: _(
        "The diameter comes out far from the pipe's own. Check the flow, the friction head and their units."
    ),
    DoubtReason.UNITS_ABOVE_TOTAL: _("The pump units add up to more than this total."),
    DoubtReason.EFFICIENCY_TOO_LOW: _(
        "The efficiency comes out very low. Check the electricity and the total head loss."
    ),
}
