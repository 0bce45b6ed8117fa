from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from pipelines.admin.base import BaseAdmin, ResultAdmin
from pipelines.models.imports import ColumnMapping, Import, SourceFile


@admin.register(Import)
class ImportAdmin(ResultAdmin):
    list_display = ["__str__", "state", "at", "author", "channel"]
    list_filter = ["state", "channel", "at"]
    search_fields = ["author", "files__name"]

    def view_on_site(self, obj: Import) -> str:
        return reverse("import", args=[obj.pk])


@admin.register(SourceFile)
class SourceFileAdmin(ResultAdmin):
    list_display = ["name", "of_import", "size_bytes"]
    list_filter = ["of_import__state"]
    search_fields = ["name", "sha256"]
    fields = ["link", "of_import", "size_bytes", "sha256"]

    @admin.display(description=_("source file"))
    def link(self, file: SourceFile) -> str:
        return format_html(
            '<a href="{}">{}</a>', reverse("import-file", args=[file.of_import_id, file.pk]), file
        )


@admin.register(ColumnMapping)
class ColumnMappingAdmin(BaseAdmin):
    """Made and corrected on the Import page, where its effect is seen. Here it can be forgotten."""

    list_display = ["heading", "meaning", "unit", "part", "author", "at"]
    list_filter = ["meaning"]
    search_fields = ["heading", "author"]

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_change_permission = has_add_permission
