from django.contrib import admin

from pipelines.admin.base import InputAdmin, ResultAdmin
from pipelines.models.annual_energy import AnnualEnergy
from pipelines.models.pump_results import Breakdown, Lineup, PumpDay, PumpGain, PumpState
from pipelines.models.pumps import PumpEvent

BY_UNIT = ["section__code", "unit__code"]


@admin.register(PumpEvent)
class PumpEventAdmin(InputAdmin):
    list_display = ["date", "unit", "kind", "pump_type", "cost"]
    list_filter = ["kind", "section", "date"]
    search_fields = [*BY_UNIT, "note"]


@admin.register(AnnualEnergy)
class AnnualEnergyAdmin(InputAdmin):
    list_display = ["year", "total_tce"]
    list_filter = ["year"]
    search_fields = ["year"]


@admin.register(PumpDay)
class PumpDayAdmin(ResultAdmin):
    list_display = ["date", "unit", "hours", "efficiency", "passport_efficiency", "loss_pct"]
    list_filter = ["section", "date"]
    search_fields = [*BY_UNIT, "date"]
    ordering = ["-section_id", "-date", "-unit_id"]


@admin.register(PumpState)
class PumpStateAdmin(ResultAdmin):
    list_display = ["unit", "last_run", "loss_pct", "running_hours", "annual_waste_kwh"]
    list_filter = ["section"]
    search_fields = BY_UNIT


@admin.register(PumpGain)
class PumpGainAdmin(ResultAdmin):
    list_display = ["date", "unit", "loss_before_pct", "loss_after_pct", "saved_kwh", "provisional"]
    list_filter = ["provisional", "section"]
    search_fields = BY_UNIT


@admin.register(Lineup)
class LineupAdmin(ResultAdmin):
    list_display = ["line", "units", "days", "flow_mean_m3_h", "power_kw", "kwh_per_kt_km"]
    list_filter = ["section"]
    search_fields = ["section__code", "units"]


@admin.register(Breakdown)
class BreakdownAdmin(ResultAdmin):
    list_display = ["date", "section", "days", "energy_kwh", "wax_kwh", "wear_kwh", "remainder_kwh"]
    list_filter = ["section", "date"]
    search_fields = ["section__code"]
