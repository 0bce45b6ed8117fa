from django.contrib import admin

from pipelines.admin.base import ResultAdmin
from pipelines.models._station_days import ReducedDay, SpanDay, StationDay
from pipelines.models.days import DetectedCleaning, LineDay, SectionDay

DIAMETER_COLUMNS = ["diameter_m", "diameter_estimate_m", "drop_pct", "cleaning_due", "due_date", "suspect"]


@admin.register(SectionDay)
class SectionDayAdmin(ResultAdmin):
    list_display = ["date", "section", *DIAMETER_COLUMNS, "efficiency"]
    list_filter = ["cleaning_due", "suspect", "blind", "section", "date"]
    search_fields = ["section__code", "date"]
    ordering = ["-section_id", "-date"]


@admin.register(LineDay)
class LineDayAdmin(SectionDayAdmin):
    list_display = ["date", "line", *DIAMETER_COLUMNS]


@admin.register(DetectedCleaning)
class DetectedCleaningAdmin(ResultAdmin):
    list_display = ["start", "end", "section", "line", "gain_pct"]
    list_filter = ["section"]
    search_fields = ["section__code"]


@admin.register(ReducedDay)
class _ReducedDayAdmin(ResultAdmin):
    list_display = ["date", "line", "readings", "hours", "flow_m3_s", "diameter_m", "typed"]
    list_filter = ["section", "date"]
    search_fields = ["section__code", "date"]
    ordering = ["-section_id", "-date"]


@admin.register(SpanDay)
class _SpanDayAdmin(_ReducedDayAdmin):
    list_display = ["date", "line", "from_station", "to_station", "diameter_m", "drop_pct"]


@admin.register(StationDay)
class _StationDayAdmin(_ReducedDayAdmin):
    list_display = ["date", "line", "station", "throttled_m", "throttled_kwh"]
