"""What the annual savings target is a percentage of."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from pipelines.models.base import EARLIEST_DATE, LATEST_DATE, Input, within

TOTAL_RANGE_TCE = (1, 10**9)


class AnnualEnergy(Input):
    """All the fuel, heat and electricity that the enterprise used in a year."""

    year = models.PositiveSmallIntegerField(_("year"), unique=True)
    total_tce = models.FloatField(
        _("the enterprise's energy in a year, tce"),
        help_text=_("Fuel, heat and electricity together, reckoned with the fuel factor in force."),
    )

    class Meta:
        verbose_name = _("enterprise's annual energy")
        verbose_name_plural = _("enterprise's annual energy")
        ordering = ["year"]
        constraints = [
            within("year", EARLIEST_DATE.year, LATEST_DATE.year),
            within("total_tce", *TOTAL_RANGE_TCE),
        ]

    def __str__(self) -> str:
        return str(self.year)

    def affected_section_ids(self) -> list[int]:
        return []
