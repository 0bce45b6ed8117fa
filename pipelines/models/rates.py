"""Dated prices and factors that turn kWh into money, fuel and CO₂."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from pipelines.models.base import EARLIEST_DATE, LATEST_DATE, Input, one_of, unique_with_empty, within
from pipelines.models.plant import Section, optional_section


class RateKind(models.TextChoices):
    TARIFF = "tariff", _("tariff, money per kWh")
    FUEL = "fuel", _("fuel factor, tce per thousand kWh")
    CO2 = "co2", _("emission factor, t CO₂ per thousand kWh")


class Rate(Input):
    kind = models.CharField(_("kind"), max_length=10, choices=RateKind)
    section = optional_section(_("Empty: every section that has no rate of its own."))
    valid_from = models.DateField(_("valid from"))
    value = models.FloatField(_("value"))

    class Meta:
        verbose_name = _("tariff or factor")
        verbose_name_plural = _("tariffs and factors")
        ordering = ["kind", "valid_from", "id"]
        constraints = [
            *unique_with_empty(
                "kind", "valid_from", optional="section", message=_("A rate already starts on this day.")
            ),
            one_of("kind", RateKind.values),
            within("valid_from", EARLIEST_DATE, LATEST_DATE),
            within("value", 0, 10**6),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.valid_from}"

    def affected_section_ids(self) -> list[int]:
        return [self.section_id] if self.section_id else list(Section.objects.values_list("id", flat=True))


class Enterprise(Input):
    """The one enterprise that an installation serves."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    name = models.CharField(_("name"), max_length=200, blank=True)
    currency = models.CharField(_("currency"), max_length=10, blank=True, help_text=_("Such as BYN."))

    class Meta:
        verbose_name = _("enterprise")
        verbose_name_plural = _("enterprise")
        constraints = [within("id", 1, 1)]

    def __str__(self) -> str:
        return self.name or str(_("enterprise"))

    def affected_section_ids(self) -> list[int]:
        return []

    @classmethod
    def current(cls) -> "Enterprise":
        return cls.objects.first() or cls()
