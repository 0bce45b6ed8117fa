from typing import Any

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from pipelines.admin.base import ResultAdmin
from pipelines.formats import format_number
from pipelines.labels import explain
from pipelines.models.savings import BalanceDay, EnergyModel, Saving, SavingDay


def rounded(model: Any, name: str, decimals: int = 0) -> Any:
    @admin.display(description=model._meta.get_field(name).verbose_name, ordering=name)
    def column(row: Any) -> str | None:
        value = getattr(row, name)
        return None if value is None else format_number(value, decimals)

    return column


@admin.register(EnergyModel)
class EnergyModelAdmin(ResultAdmin):
    list_display = [
        *("last_day", "first_day", "section", "days"),
        rounded(EnergyModel, "beta_diameter"),
        rounded(EnergyModel, "elasticity", 2),
        *("usable", "why"),
    ]
    list_filter = ["usable", "section", "last_day"]
    search_fields = ["section__code", "last_day"]
    ordering = ["-last_day", "section_id"]
    exclude = ["reason"]
    readonly_fields = ["why"]

    @admin.display(description=_("why not usable"))
    def why(self, model: EnergyModel) -> str:
        return explain(model.reason)


@admin.register(Saving)
class SavingAdmin(ResultAdmin):
    list_display = [
        *("start", "end", "section", "kind", "closed"),
        *(
            rounded(Saving, name)
            for name in ("saved_kwh", "saved_low_kwh", "saved_high_kwh", "hydraulic_kwh", "accumulated_kwh")
        ),
        *("method", "why"),
    ]
    list_filter = ["closed", "kind", "section", "start"]
    search_fields = ["section__code", "start"]
    ordering = ["-start", "section_id"]
    exclude = ["reason", "warnings"]
    readonly_fields = ["why", "worded_warnings"]

    @admin.display(description=_("why no saving"))
    def why(self, saving: Saving) -> str:
        return explain(saving.reason)

    @admin.display(description=_("warnings"))
    def worded_warnings(self, saving: Saving) -> str:
        return "; ".join(map(explain, saving.warnings))


@admin.register(SavingDay)
class SavingDayAdmin(ResultAdmin):
    list_display = [
        *("date", "section"),
        *(rounded(SavingDay, name, 5) for name in ("trend_diameter_m", "base_diameter_m")),
        *(rounded(SavingDay, name) for name in ("saved_kwh", "hydraulic_kwh")),
    ]
    list_filter = ["section", "date"]
    search_fields = ["section__code", "date"]
    ordering = ["-section_id", "-date"]


@admin.register(BalanceDay)
class _BalanceDayAdmin(SavingDayAdmin):
    list_display = [
        *("date", "line"),
        *(rounded(BalanceDay, name, 1) for name in ("saved_head_m", "throttled_m")),
        *(rounded(BalanceDay, name) for name in ("balance_kwh", "saved_kwh", "wax_kwh")),
    ]
