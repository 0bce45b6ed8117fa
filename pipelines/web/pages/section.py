"""A section's diameter, savings and energy model."""

from datetime import date
from typing import Any

from django.contrib.auth.decorators import permission_required
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from analytics.savings.totals import accumulate, add_up
from pipelines import accounting
from pipelines._urgency import Standing, open_cleanings
from pipelines.alerts._today import todays
from pipelines.alerts.wording import describe
from pipelines.models.alerts import ACTIVE_STATES
from pipelines.models.cleanings import MarkedPeriod
from pipelines.models.days import DetectedCleaning, SectionDay
from pipelines.models.rates import Enterprise
from pipelines.models.savings import EnergyModel, Saving
from pipelines.web.menu import VIEW
from pipelines.web.monitor._disagreements import disagreeing, in_words
from pipelines.web.monitor._drawings import drawings_of
from pipelines.web.monitor._spans import where_the_wax_is
from pipelines.web.monitor.model import coefficient_rows, model_charts, range_rows
from pipelines.web.monitor.savings import accumulated_chart
from pipelines.web.sections import section_or_404

RECENT_ROWS = 6
ROWS_PER_PAGE = 15


@permission_required(VIEW, raise_exception=True)
def diameter(request: HttpRequest, code: str) -> HttpResponse:
    section = section_or_404(code)
    wanted = request.GET.get("line")
    line = next((each for each in section.lines.all() if each.code == wanted), None)
    if wanted and not line:
        raise Http404
    alerts = list(section.alerts.filter(state__in=ACTIVE_STATES).select_related("unit", "cleaning"))
    standing = Standing(section, [alert.kind for alert in alerts], open_cleanings([section.pk])[section.pk])
    figures = standing.figures.get("lines", {}).get(line.code, {}) if line else standing.figures
    chart, performance, suspects, suspect_count = drawings_of(standing, line, figures, RECENT_ROWS)
    pumped = SectionDay.objects.filter(section=section, hours__gt=0).order_by("date")
    context: dict[str, Any] = {
        "section": section,
        "line": line,
        "standing": standing,
        "alerts": alerts,
        "live": [(today, describe(today.alert)) for today in todays(alerts, {section.pk: standing.state})],
        "chart": chart,
        "performance": performance,
        "last_pumped": pumped.values(
            "efficiency_reason", "nominal_efficiency_reason", "suspect_reason"
        ).last(),
        "waiting": accounting.costs_of_waiting([section])[section.code],
        "currency": Enterprise.current().currency,
        "suspects": suspects,
        "suspect_count": suspect_count,
        "periods": MarkedPeriod.objects.filter(section=section)
        .select_related("line")
        .reverse()[:RECENT_ROWS],
        "detected_count": DetectedCleaning.objects.filter(section=section).count(),
        "wax": where_the_wax_is(section, line, request.GET),
    }
    if context["wax"]:
        differing = Paginator(disagreeing(section, line), RECENT_ROWS).page(1)
        context |= {"differing": differing, "disagreements": in_words(section, differing)}
    return render(request, "pipelines/monitor/diameter.html", context)


@permission_required(VIEW, raise_exception=True)
def savings(request: HttpRequest, code: str) -> HttpResponse:
    section = section_or_404(code)
    ledgers, rates = accounting.load_ledgers(sections=[section]), accounting.load_rates()
    running = accumulate(ledgers, rates)
    years = sorted(running["date"].dt.year.unique().tolist(), reverse=True)
    cycles = Saving.objects.filter(section=section).select_related("cleaning__line").defer("working")
    context = {
        "section": section,
        "total": add_up(ledgers, rates),
        "years": [(year, add_up(ledgers, rates, date(year, 1, 1), date(year, 12, 31))) for year in years],
        "chart": accumulated_chart(running),
        "waiting": accounting.costs_of_waiting([section])[section.code],
        "currency": Enterprise.current().currency,
        "page": Paginator(cycles.reverse(), ROWS_PER_PAGE).get_page(request.GET.get("page")),
    }
    return render(request, "pipelines/monitor/savings.html", context)


@permission_required(VIEW, raise_exception=True)
def energy_model(request: HttpRequest, code: str) -> HttpResponse:
    """The nightly model, or with `?to=DATE` the one that ends on that day."""
    section = section_or_404(code)
    models = list(EnergyModel.objects.filter(section=section).defer("statistics").reverse())
    wanted = request.GET.get("to") or None
    model = next((each for each in models if wanted in (None, each.last_day.isoformat())), None)
    if wanted and not model:
        raise Http404
    context: dict[str, Any] = {"section": section, "model": model}
    if model:
        context |= {
            "statistics": model.statistics,
            "is_nightly": model == models[0],
            "coefficients": coefficient_rows(model),
            "ranges": range_rows(model),
            "charts": model_charts(model),
            "page": Paginator(models, ROWS_PER_PAGE).get_page(request.GET.get("page")),
        }
    return render(request, "pipelines/monitor/model.html", context)


urlpatterns = [
    path("sections/<str:code>/", diameter, name="section"),
    path("sections/<str:code>/savings/", savings, name="section-savings"),
    path("sections/<str:code>/model/", energy_model, name="section-model"),
]
