"""Words for the remarks of reports."""

from django.utils.translation import gettext_lazy as _

from pipelines.reports.codes import Gap, Note, Pending

LABELS = {
    Note.DONE_EARLIER: _("Done before the period: only its saving within the period is counted here."),
    Note.NO_COST: _("The cost is not entered."),
    Note.SOME_COSTS: _("The cost leaves out measures for which none is entered."),
    Note.SOME_UNVALUED: _("The saving leaves out measures that could not be valued."),
    Note.NO_MEASURES: _("No measure has a saving in the period."),
    Note.NO_TARGET: _("No target is entered for the year."),
    Note.SEVERAL_YEARS: _("The period lies in more than one year, so it has no single target."),
    Note.WAS_PROVISIONAL: _("The earlier report held a provisional figure."),
    Note.EARLIER_YEAR: _("Belongs to an earlier year, and does not count towards this year's target."),
    Note.NO_DAYS: _("No day has sound readings of both its output and its electricity."),
    Note.DAYS_LEFT_OUT: _("Some days are not counted, as their output or electricity is missing or suspect."),
    Note.SOME_WITHOUT_NORM: _("Some sections have no norm, so the enterprise has none."),
    Note.OUTSIDE_MODEL: _("In some months the pumping lay outside the energy model's range."),
    Note.MODEL_SAW_PERIOD: _(
        "The energy model was fitted on days of the period, as no earlier one gives a norm."
    ),
    Note.OTHER_FACTOR: _(
        "The enterprise's energy is of a year with another conversion factor, so the percentage is doubtful."
    ),
    Note.COMPARED_UNVALUED: _(
        "The year to date or the year before leaves out measures that could not be valued."
    ),
    Note.NONE_YEAR_BEFORE: _("No measure has a saving in the same period a year before."),
    Note.WAS_FINAL: _("Corrections, later readings or a new software version have changed the figure."),
    Note.SECTIONS_LEFT_OUT: _("Sections that have no usable readings in the period are left out."),
    Note.PART_OF_YEAR: _(
        "Scaled to a year from a shorter period, so it depends on the season and on recent cleanings."
    ),
    Note.BEST_DIAMETER: _("The benchmark for diameter."),
    Note.BEST_EFFICIENCY: _("The benchmark for efficiency."),
    Note.METHOD_CHANGED: _("The method of calculation has changed since the earlier report was issued."),
    Note.FOLLOWED_UP: _("Includes a follow-up pig, or another cleaning that ran with it, and its cost."),
    Note.PUMP_GAIN: _("gain in efficiency"),
    Note.DAYS_BEYOND_MODEL: _("Some days are not counted, as the energy model has no norm for such pumping."),
    Gap.NO_READINGS: _("No readings in the period"),
    Gap.MISSING_DAYS: _("Days without readings of every line"),
    Gap.NO_ENERGY: _("Days without electricity readings"),
    Gap.REVERSED_FLOW: _("Days of reversed flow, left out"),
    Gap.SUSPECT_DAYS: _("Days with a suspect reading"),
    Gap.UNCONFIRMED_CLEANING: _("Detected cleaning, not confirmed and not credited"),
    Gap.UNFINISHED_CLEANING: _("Cleaning whose end is not logged"),
    Pending.NOT_ENDED: _("The period has not ended yet."),
    Pending.STALE: _("Results are stale: they have not been recomputed since the data changed."),
    Pending.FAILED: _("Results are stale: the last recompute failed."),
    Pending.NO_READINGS: _("No section has readings in the period."),
    Pending.UNVALUED: _("Some measures could not be valued."),
    Pending.UNCONFIRMED: _("A detected cleaning earns nothing until it is confirmed: confirm or dismiss it."),
    Pending.OTHER_METHOD: _(
        "The method of calculation has changed since this draft was prepared. Refresh it."
    ),
    Pending.NO_NORM: _("Some sections have neither an approved norm nor the model's."),
    Pending.NO_ENTERPRISE: _("The enterprise's name is not entered."),
    Pending.NO_SIGNATORIES: _("No signatories are entered, so the signature block is left blank."),
    Pending.NO_TARIFF: _("No tariff covers some days, so the saving in money is unknown."),
    Pending.NO_TARGET: _("No savings target is entered for the year, so there is no plan."),
    Pending.NO_ANNUAL_ENERGY: _(
        "The enterprise's annual energy is not entered, so the target has no percentage."
    ),
}
