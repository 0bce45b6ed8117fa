"""Cleanings, and what engineers rule about a section's days. These outlive every recompute."""

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from analytics.inputs import CleaningKind, PeriodKind
from pipelines.models.base import (
    EARLIEST_DATE,
    LATEST_DATE,
    Input,
    figure,
    one_of,
    span_constraints,
    unique_with_empty,
    within,
)
from pipelines.models.plant import Line, Section

CLEANING_KINDS = {
    CleaningKind.PERIODIC.value: _("periodic"),
    CleaningKind.PREDIAGNOSTIC.value: _("pre-diagnostic"),
    CleaningKind.PRELIMINARY.value: _("preliminary"),
    CleaningKind.TARGETED.value: _("targeted"),
}
PERIOD_KINDS = {
    PeriodKind.ADDITIVE.value: _("drag-reducing additive"),
    PeriodKind.OUT_OF_SERVICE.value: _("loop or line out of service"),
    PeriodKind.FAULTY_METER.value: _("faulty meter"),
}


class LineInput(Input):
    """Concerns one line of a section, or all of them."""

    fixed_links = ("section",)

    section = models.ForeignKey(Section, models.CASCADE, verbose_name=_("section"))
    line = models.ForeignKey(
        Line, models.RESTRICT, null=True, blank=True, verbose_name=_("line"), help_text=_("Empty: all lines.")
    )
    note = models.TextField(_("note"), blank=True, max_length=2000)

    class Meta:
        abstract = True

    def clean(self) -> None:
        self.require_same_section("line")


class SpanInput(LineInput):
    start = models.DateField(_("start"))
    end = models.DateField(_("end"), null=True, blank=True, help_text=_("Inclusive. Empty while it lasts."))

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.line or self.section} {self.start}"


class Cleaning(SpanInput):
    kind = models.CharField(_("kind"), max_length=20, choices=CLEANING_KINDS, default="periodic")
    cost = figure(_("cost"))
    planned = models.BooleanField(
        _("planned"), default=False, help_text=_("Not begun yet, so it counts in no result.")
    )

    class Meta:
        verbose_name = _("cleaning")
        verbose_name_plural = _("cleanings")
        ordering = ["section_id", "start", "id"]
        constraints = [
            *unique_with_empty(
                "section", "start", optional="line", message=_("A cleaning already starts on this day.")
            ),
            *span_constraints(),
            one_of("kind", CleaningKind),
            within("cost", 0, 10**15),
            models.CheckConstraint(
                condition=Q(planned=False) | Q(end__isnull=True),
                name="cleaning_planned_has_no_end",
                violation_error_message=_("A cleaning that is only planned has no end yet."),
            ),
        ]

    def clean(self) -> None:
        super().clean()
        today = timezone.localdate()
        for field in () if self.planned else ("start", "end"):
            if (day := getattr(self, field)) and day > today:
                message = _("%(day)s is in the future: today is %(today)s at the plant.")
                raise ValidationError({field: message % {"day": day, "today": today}})


class MarkedPeriod(SpanInput):
    """Days on which friction says nothing about wax."""

    kind = models.CharField(_("kind"), max_length=20, choices=PERIOD_KINDS)

    class Meta:
        verbose_name = _("marked period")
        verbose_name_plural = _("marked periods")
        ordering = ["section_id", "start", "id"]
        constraints = [*span_constraints(), one_of("kind", PeriodKind)]


class Dismissal(SpanInput):
    """A detected cleaning that did not happen."""

    class Meta:
        verbose_name = _("dismissed detection")
        verbose_name_plural = _("dismissed detections")
        ordering = ["section_id", "start", "id"]
        constraints = [
            *span_constraints(),
            models.CheckConstraint(
                condition=Q(end__isnull=False),
                name="dismissal_has_end",
                violation_error_message=_("A dismissed detection needs its end."),
            ),
        ]


class Verdict(LineInput):
    """Overrules whether a day is suspect."""

    date = models.DateField(_("date"))
    suspect = models.BooleanField(_("suspect"))

    class Meta:
        verbose_name = _("ruling on a day")
        verbose_name_plural = _("rulings on days")
        ordering = ["section_id", "date", "id"]
        constraints = [
            *unique_with_empty(
                "section", "date", optional="line", message=_("This day already has a ruling.")
            ),
            within("date", EARLIEST_DATE, LATEST_DATE),
        ]

    def __str__(self) -> str:
        return f"{self.line or self.section} {self.date}"
