"""What the service did, and what people changed."""

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from pipelines.admin.base import ReadOnly, ResultAdmin
from pipelines.models.history import Change, ChangeSet
from pipelines.models.runs import Memo, Run, SectionRun, SectionState


class SectionRunInline(ReadOnly, admin.TabularInline):
    model = SectionRun
    fields = ["section", "outcome", "seconds", "error"]


@admin.register(Run)
class RunAdmin(ResultAdmin):
    list_display = ["started_at", "trigger", "night", "finished_at"]
    list_filter = ["trigger", "sections__outcome"]
    search_fields = ["sections__section__code"]
    inlines = [SectionRunInline]


@admin.register(SectionRun)
class SectionRunAdmin(ResultAdmin):
    list_display = ["run", "section", "outcome", "attempts", "seconds", "error"]
    list_filter = ["outcome", "run__trigger", "section"]
    search_fields = ["section__code", "error"]


@admin.register(SectionState)
class SectionStateAdmin(ResultAdmin):
    list_display = ["section", "last_day", "computed_at", "input_version", "computed_version", "error"]
    list_filter = [("error", admin.EmptyFieldListFilter)]
    search_fields = ["section__code", "error"]


@admin.register(Memo)
class MemoAdmin(ResultAdmin):
    list_display = ["section", "name"]
    list_filter = ["name"]
    search_fields = ["section__code"]


@admin.register(ChangeSet)
class ChangeSetAdmin(ResultAdmin):
    list_display = ["at", "author", "channel", "reason"]
    list_filter = ["channel", "at"]
    search_fields = ["author", "reason"]


@admin.register(Change)
class ChangeAdmin(ResultAdmin):
    list_display = ["change_set", "table", "label", "action", "difference"]
    list_filter = ["action", "table", "section"]
    search_fields = ["label", "change_set__author", "change_set__reason"]

    @admin.display(description=_("values"))
    def difference(self, change: Change) -> str:
        if not (change.before and change.after):
            return ""
        moved = [name for name, value in change.after.items() if change.before.get(name) != value]
        return "; ".join(f"{name}: {change.before.get(name)} → {change.after[name]}" for name in moved)
