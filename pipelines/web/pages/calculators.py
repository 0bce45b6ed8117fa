"""Calculators that need no stored data. Each opens on an example."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.decorators import permission_required
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from analytics.calculators import cleaning_saving, section_diameter
from analytics.ideal import CURVE_VARIABLES, Haul, best_speed, least_work_curve
from analytics.potential import SectionMeans, savings_potential
from analytics.savings.formulas import Interval
from pipelines.audit.quantities import ENTERPRISE_ENERGY, FUEL_FACTOR, HAUL, INTERVAL, SECTION_MEANS, SPENT
from pipelines.web.audit.forms import _field_of, quantities_form
from pipelines.web.audit.geometry_form import GeometryForm
from pipelines.web.audit.potential_charts import reserves_chart
from pipelines.web.charts import Chart, Curve, Points
from pipelines.web.menu import VIEW

Context = dict[str, Any]

GEOMETRY_EXAMPLE = [("1", 100, 0.8), ("1", 30, 0.8, 0.7), ("2", 130, 1.0)]
# The examples below are the published ones: see docs/method/method.md.
DURING_EXAMPLE = vars(Interval(days=6, base_m=1.046, trend_m=1.055, energy_kwh=931_230, elasticity=-1.41))
AFTER_EXAMPLE = vars(Interval(days=22, base_m=1.040, trend_m=1.054, energy_kwh=930_950, elasticity=-1.40))
FIRST_EXAMPLE = SectionMeans("1", 1.166, 1.184, 0.810, 0.830)
SECOND_EXAMPLE = SectionMeans("2", 1.050, 1.072, 0.763, 0.821, -1.56, 324_891_000)
ENTERPRISE_EXAMPLE = {FUEL_FACTOR.name: FUEL_FACTOR.default, ENTERPRISE_ENERGY.name: 159_158}
HAUL_EXAMPLE = vars(Haul(1, 850, 9.8, 0.3, 0.5, 1000)) | {SPENT.name: 17}


def diameter(query: QueryDict) -> Context:
    form = GeometryForm(query, GEOMETRY_EXAMPLE)
    if not form.is_valid():
        return {"form": form}
    result = section_diameter(list(form.cleaned_data["segments"].values()))
    return {
        "form": form,
        "result": result,
        "lines": zip(form.cleaned_data["segments"], result.lines, strict=True),
    }


def cleaning(query: QueryDict) -> Context:
    during = quantities_form(INTERVAL, query, DURING_EXAMPLE, "during")
    after = quantities_form(INTERVAL, query, AFTER_EXAMPLE, "after")
    fuel = quantities_form([FUEL_FACTOR], query, ENTERPRISE_EXAMPLE)
    context: Context = {
        "groups": [(_("During the cleaning"), during), (_("Up to the next cleaning"), after), ("", fuel)]
    }
    if during.is_valid() and after.is_valid() and fuel.is_valid():
        intervals = Interval(**during.cleaned_data), Interval(**after.cleaned_data)
        context["result"] = cleaning_saving(*intervals, **fuel.cleaned_data)
    return context


def potential(query: QueryDict) -> Context:
    sections = {
        means.section: quantities_form(
            SECTION_MEANS,
            query,
            {each.name: getattr(means, each.name) for each in SECTION_MEANS},
            f"section{means.section}",
        )
        for means in (FIRST_EXAMPLE, SECOND_EXAMPLE)
    }
    enterprise = quantities_form([ENTERPRISE_ENERGY, FUEL_FACTOR], query, ENTERPRISE_EXAMPLE)
    groups = [(_("Section %s") % number, form) for number, form in sections.items()]
    context: Context = {"groups": [*groups, ("", enterprise)]}
    if all(form.is_valid() for _legend, form in context["groups"]):
        means = [SectionMeans(number, **form.cleaned_data) for number, form in sections.items()]
        result = savings_potential(means, **enterprise.cleaned_data)
        context |= {"result": result, "charts": [reserves_chart(result)]}
    return context


def ideal(query: QueryDict) -> Context:
    form = quantities_form([*HAUL, SPENT], query, HAUL_EXAMPLE)
    context: Context = {"groups": [("", form)]}
    if form.is_valid():
        haul = Haul(**{quantity.name: form.cleaned_data[quantity.name] for quantity in HAUL})
        result = context["result"] = best_speed(haul, form.cleaned_data[SPENT.name])
        context["charts"] = [work_chart(haul, name, result.least_work_kwh) for name in CURVE_VARIABLES]
    return context


def work_chart(haul: Haul, variable: str, work_kwh: float) -> Chart:
    titles = {
        "diameter_m": _("Least work against diameter"),
        "roughness_mm": _("Least work against roughness"),
        "viscosity_mm2_s": _("Least work against viscosity"),
    }
    values, curve_kwh = least_work_curve(haul, variable)
    scale = 1000 if variable == "diameter_m" else 1
    return Chart(
        titles[variable],
        scale * values,
        [
            Curve(_("Least work"), curve_kwh),
            Points(_("This pipeline"), [work_kwh], x=[scale * getattr(haul, variable)], tone="red"),
        ],
        summary=_(
            "At the best speed for each value, which falls as the pipe gets rougher or the oil thinner."
        ),
        unit=_("kWh"),
        decimals=2,
        x_label=next(_field_of(quantity).label for quantity in HAUL if quantity.name == variable),
        x_decimals=3,
    )


CALCULATORS: dict[str, tuple[str, Any, Callable[[QueryDict], Context]]] = {
    "diameter": ("calculators", _("Equivalent diameter"), diameter),
    "cleaning": ("calculator-cleaning", _("A cleaning's saving"), cleaning),
    "potential": ("calculator-potential", _("Potential of two sections"), potential),
    "ideal": ("calculator-ideal", _("Ideal pipeline"), ideal),
}


@require_safe
@permission_required(VIEW, raise_exception=True)
def calculator(request: HttpRequest, kind: str) -> HttpResponse:
    current, title, calculate = CALCULATORS[kind]
    frame = {"tabs": CALCULATORS.values(), "current": current, "title": title, "example": not request.GET}
    return render(request, f"pipelines/audit/calculator_{kind}.html", frame | calculate(request.GET))


urlpatterns = [
    path(
        "calculators/" if name == "calculators" else f"calculators/{kind}/",
        calculator,
        {"kind": kind},
        name=name,
    )
    for kind, (name, *_rest) in CALCULATORS.items()
]
