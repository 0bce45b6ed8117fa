from django.contrib import admin

from pipelines.admin.base import ResultAdmin
from pipelines.models._station_days import ReducedDay, SpanDay, StationDay


@admin.register(ReducedDay)
class ReducedDayAdmin(ResultAdmin):
    list_display = ["date", "line", "readings", "hours", "flow_m3_s", "diameter_m", "typed"]
    list_filter = ["section", "date"]
    search_fields = ["section__code", "date"]
    ordering = ["-section_id", "-date"]


@admin.register(SpanDay)
class SpanDayAdmin(ReducedDayAdmin):
    list_display = ["date", "line", "from_station", "to_station", "diameter_m", "drop_pct"]


@admin.register(StationDay)
class StationDayAdmin(ReducedDayAdmin):
    list_display = ["date", "line", "station", "throttled_m", "throttled_kwh"]
