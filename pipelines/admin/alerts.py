from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from pipelines.admin.base import BaseAdmin, ReadOnly, ResultAdmin
from pipelines.alerts.actions import acknowledge
from pipelines.models.alerts import ACTIVE_STATES, Alert, AlertEvent, Subscription
from pipelines.permissions import loggable_section_ids


class EventInline(ReadOnly, admin.TabularInline):
    model = AlertEvent


@admin.register(Alert)
class AlertAdmin(ResultAdmin):
    list_display = ["raised_on", "section", "kind", "lines", "unit", "state", "resolved_on"]
    list_filter = ["state", "kind", "section"]
    search_fields = ["section__code", "section__name", "unit__code"]
    inlines = [EventInline]
    actions = ["acknowledge_chosen"]

    def has_acknowledge_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("pipelines.change_alert")

    @admin.action(description=_("Acknowledge the chosen alerts"), permissions=["acknowledge"])
    def acknowledge_chosen(self, request: HttpRequest, queryset: QuerySet[Alert]) -> None:
        alerts = list(
            queryset.filter(state__in=ACTIVE_STATES, section_id__in=loggable_section_ids(request.user))
        )
        for alert in alerts:
            acknowledge(alert, user=request.user)
        self.message_user(request, _("Alerts acknowledged: %d.") % len(alerts))


@admin.register(AlertEvent)
class AlertEventAdmin(ResultAdmin):
    list_display = ["at", "alert", "state", "author", "comment"]
    list_filter = ["state", "alert__section"]
    search_fields = ["alert__section__code", "author", "comment"]


@admin.register(Subscription)
class SubscriptionAdmin(BaseAdmin):
    list_display = ["user", "section", "kind"]
    list_filter = ["kind", "section"]
    search_fields = ["user__username", "user__email", "section__code"]
