from typing import Any

import pandas as pd
from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from pipelines.admin.base import InputAdmin, ResultAdmin, admin_changes
from pipelines.models._stations import LabSample, StationReading, StationStamp
from pipelines.models.readings import EnergyReading, LineReading
from pipelines.permissions import loggable_section_ids
from pipelines.writes.problems import Counts, Problem, Refused
from pipelines.writes.readings import (
    ENERGY,
    LAB,
    LINES,
    STATIONS,
    ReadingPlan,
    ReadingTable,
    plan_readings,
    store_readings,
)


class ReadingForm(forms.ModelForm):
    table: ReadingTable
    allowed_section_ids: set[int]

    change_reason = forms.CharField(label=_("Reason for the correction"), required=False, max_length=500)
    seen_version = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.initial["seen_version"] = self.instance.version if self.instance.pk else None

    def plan(self) -> ReadingPlan:
        reading = self.instance
        row = {name: getattr(reading, name) for name in self.table.values} | self.table._key_of(reading)
        frame = pd.DataFrame([row | {"version": self.cleaned_data["seen_version"]}])
        return plan_readings(
            self.table, frame, replace=bool(reading.pk), allowed_section_ids=self.allowed_section_ids
        )

    def _post_clean(self) -> None:
        """The write path's checks stand in for the model's: they word the same limits better."""
        if self.errors:
            return
        forms.models.construct_instance(self, self.instance)
        try:
            self.instance.require_same_section(*self.table._codes[1:])
        except forms.ValidationError as error:
            self.add_error(None, error)
            return
        plan = self.plan()
        if not plan.problems and plan.counts == Counts():
            self.add_error(None, _("Give at least one value."))
        for problem in plan.problems:
            self.add_error(problem.column if problem.column in self.fields else None, problem.message)


class ReadingAdmin(InputAdmin):
    table: ReadingTable
    form = ReadingForm
    ordering = ["-id"]
    list_filter = ["section", "date"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        fields = list(dict.fromkeys([*self.table._typed_key, *self.table.values]))
        if not obj:
            return [*fields, "seen_version"]
        editing = ["change_reason", "seen_version"] if self.has_change_permission(request, obj) else []
        return [*fields, "created_in", *editing]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return [*self.table._typed_key, "created_in"] if obj else []

    def get_form(self, request: HttpRequest, *args: Any, **options: Any) -> Any:
        form: Any = super().get_form(request, *args, **options)
        form.table, form.allowed_section_ids = self.table, loggable_section_ids(request.user)
        return form

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        with admin_changes(request) as changes:
            store_readings(form.plan(), changes=changes)
        if isinstance(obj, StationReading):
            obj.time = obj.time.replace(microsecond=0)
        elif isinstance(obj, LabSample):
            obj.temperature_c = round(obj.temperature_c, 6)
        obj.pk = self.model.objects.get(**{name: getattr(obj, name) for name in self.table.key}).pk

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> None:
        if queryset.exclude(section_id__in=loggable_section_ids(request.user)).exists():
            raise Refused([Problem(str(_("You may not log for this section.")))])
        super().delete_queryset(request, queryset)


@admin.register(LineReading)
class LineReadingAdmin(ReadingAdmin):
    table = LINES
    list_display = [
        "date",
        "line",
        "hours",
        "flow_m3_s",
        "density_kg_m3",
        "viscosity_mm2_s",
        "friction_head_m",
    ]
    search_fields = ["section__code", "line__code", "date"]


@admin.register(EnergyReading)
class EnergyReadingAdmin(ReadingAdmin):
    table = ENERGY
    list_display = ["date", "section", "unit", *ENERGY.values]
    search_fields = ["section__code", "unit__code", "date"]


@admin.register(StationReading)
class _StationReadingAdmin(ReadingAdmin):
    table = STATIONS
    list_display = ["time", "line", "station", *STATIONS.values]
    list_filter = ["section", "time"]
    search_fields = ["section__code", "station__code"]


@admin.register(LabSample)
class _LabSampleAdmin(ReadingAdmin):
    table = LAB
    list_display = ["date", "section", "line", *LAB.values]
    search_fields = ["section__code", "date"]


@admin.register(StationStamp)
class _StationStampAdmin(ResultAdmin):
    list_display = ["section", "date", "stamp"]
    list_filter = ["section"]
    search_fields = ["section__code"]
