"""The express audit: reserves against the best section, and the annual target."""

from typing import Any

from django import forms
from django.contrib.auth.decorators import permission_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from pipelines.audit.potential import annual_energy_for, potential_of
from pipelines.audit.quantities import ENTERPRISE_ENERGY
from pipelines.models.plant import Section
from pipelines.models.savings import EnergyModel
from pipelines.web.audit.forms import PeriodForm, QuantityField
from pipelines.web.audit.potential_charts import nomogram, reserves_chart
from pipelines.web.menu import VIEW


class AuditForm(PeriodForm):
    enterprise_tce = QuantityField(ENTERPRISE_ENERGY)
    section = forms.ModelMultipleChoiceField(
        Section.objects.all(),
        to_field_name="code",
        required=False,
        label=_("sections"),
        help_text=_("Tick none to compare them all."),
        widget=forms.CheckboxSelectMultiple,
    )


def audit_context(request: HttpRequest, form: AuditForm) -> dict[str, Any]:
    sections, given_tce = list(form.cleaned_data["section"]) or None, form.cleaned_data["enterprise_tce"]
    first, last = form.period(sections)
    potential = potential_of(first, last, sections, enterprise_tce=given_tce)
    modelled = [row.means.section for row in potential.sections if row.means.elasticity is not None]
    drawn = asked if (asked := request.GET.get("nomogram")) in modelled else next(iter(modelled), None)
    model = (
        EnergyModel.objects.filter(section__code=drawn or "", usable=True).select_related("section").last()
    )
    return {
        "potential": potential,
        "stored_energy": None if given_tce else annual_energy_for(last),
        "charts": [reserves_chart(potential), *([nomogram(model)] if model else [])],
    }


@require_safe
@permission_required(VIEW, raise_exception=True)
def potential(request: HttpRequest) -> HttpResponse:
    form = AuditForm(request.GET)
    context = {"form": form, "stored": True} | (audit_context(request, form) if form.is_valid() else {})
    return render(request, "pipelines/audit/potential.html", context)


urlpatterns = [path("potential/", potential, name="potential")]
