from django.contrib import admin

from pipelines.admin.base import InputAdmin
from pipelines.models.cleanings import Cleaning, Dismissal, MarkedPeriod, Verdict


class NotedAdmin(InputAdmin):
    search_fields = ["section__code", "line__code", "note"]


@admin.register(Cleaning)
class CleaningAdmin(NotedAdmin):
    list_display = ["start", "end", "section", "line", "kind", "planned", "cost"]
    list_filter = ["kind", "planned", "section", "start"]


@admin.register(MarkedPeriod)
class MarkedPeriodAdmin(NotedAdmin):
    list_display = ["start", "end", "section", "line", "kind", "note"]
    list_filter = ["kind", "section"]


@admin.register(Dismissal)
class DismissalAdmin(NotedAdmin):
    list_display = ["start", "end", "section", "line", "note"]
    list_filter = ["section"]


@admin.register(Verdict)
class VerdictAdmin(NotedAdmin):
    list_display = ["date", "section", "line", "suspect", "note"]
    list_filter = ["suspect", "section"]
