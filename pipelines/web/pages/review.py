"""A section's suspect days and marked periods, and an engineer's rulings on them."""

from datetime import date
from typing import Any

from django import forms
from django.contrib.auth.decorators import permission_required
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import URLPattern, path, reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from pipelines.models._station_days import ReducedDay
from pipelines.models.cleanings import Dismissal, LineInput, MarkedPeriod, Verdict
from pipelines.models.plant import Section
from pipelines.models.readings import EnergyReading, LineReading
from pipelines.permissions import loggable_section_ids
from pipelines.web.editing import EditPage, RecordForm, needs
from pipelines.web.lists import ROWS_PER_PAGE, page_of
from pipelines.web.menu import VIEW
from pipelines.web.monitor._disagreements import disagreeing, in_words
from pipelines.web.monitor.suspects import in_site_units, suspects_of
from pipelines.web.sections import section_or_404
from pipelines.writes.history import Changes
from pipelines.writes.problems import Problem, Refused
from pipelines.writes.records import delete_record

REVIEW = "sections/<str:code>/review/"


def review_of(section: Section) -> str:
    return reverse("section-review", args=[section.code])


@permission_required(VIEW, raise_exception=True)
def review(request: HttpRequest, code: str) -> HttpResponse:
    section = section_or_404(code)
    page = page_of(request, suspects_of(section, None))
    differing = Paginator(disagreeing(section), ROWS_PER_PAGE).get_page(request.GET.get("differing"))
    context: dict[str, Any] = {
        name: model.objects.filter(section=section).select_related("line").reverse()
        for name, model in (("periods", MarkedPeriod), ("verdicts", Verdict), ("dismissals", Dismissal))
    }
    context |= {
        "section": section,
        "page": page,
        "suspects": in_site_units(section, page),
        "differing": differing,
        "disagreements": in_words(section, differing),
        "may_log": section.pk in loggable_section_ids(request.user),
    }
    return render(request, "pipelines/review/section.html", context)


@needs("add_verdict")
def rule(request: HttpRequest, code: str) -> HttpResponse:
    """`?date=` and `?line=` name a suspect day that is to be cleared."""
    section, asked = section_or_404(code), request.GET
    line = next((one for one in section.lines.all() if one.code == asked.get("line")), None)
    names = ["date", "line", "suspect", "note"]
    try:
        day = date.fromisoformat(asked.get("date", ""))
    except ValueError:
        day = None
    verdict = Verdict(section=section, suspect=day is None)
    form = RecordForm(request, verdict, names, date=day, line=line)
    form.fields["suspect"] = forms.TypedChoiceField(
        label=_("Ruling"),
        widget=forms.RadioSelect,
        coerce=lambda text: text == "True",
        choices=[
            (False, _("Sound: use the day in trends and models")),
            (True, _("Suspect: keep the readings, but leave the day out")),
        ],
    )
    form.fields["note"].required, form.fields["note"].label = True, _("reason")

    def write(changes: Changes) -> None:
        day, line = Q(section=section, date=form.values["date"]), form.values.get("line")
        of_line = day & Q(line=line) if line else day
        logged = LineReading.objects.filter(of_line).exists() or ReducedDay.objects.filter(of_line).exists()
        if not logged and (line or not EnergyReading.objects.filter(day).exists()):
            raise Refused([Problem(_("Nothing is logged for this day."), column="date")])
        form.record = Verdict.objects.filter(day, line=line).first() or verdict
        form.save(changes)

    lead = _("A ruling outranks the automatic check, and replaces an earlier ruling on the same day.")
    page = EditPage(_("Rule on a day"), _("Save"), _("The ruling is saved."), review_of(section), lead)
    return page.serve(request, form, write)


def stored(model: type[LineInput], code: str, pk: int) -> LineInput:
    return get_object_or_404(model._default_manager.select_related("section"), section__code=code, pk=pk)


@needs("change_markedperiod")
def mark(request: HttpRequest, code: str, pk: int | None = None) -> HttpResponse:
    period = MarkedPeriod(section=section_or_404(code)) if pk is None else stored(MarkedPeriod, code, pk)
    form = RecordForm(request, period, ["start", "end", "kind", "line", "note"])
    title = _("Correct the period") if pk else _("Mark a period")
    lead = _("The alert is blind on these days, and none of them passes for wax, a cleaning or a saving.")
    page = EditPage(title, _("Save"), _("The period is saved."), review_of(period.section), lead)
    return page.serve(request, form)


@needs("change_markedperiod")
def end_period(request: HttpRequest, code: str, pk: int) -> HttpResponse:
    period = stored(MarkedPeriod, code, pk)
    form = RecordForm(request, period, ["end", "note"], end=timezone.localdate())
    form.fields["end"].required, form.fields["end"].help_text = True, _("The period's last day.")
    page = EditPage(_("End the period"), _("End it"), _("The period is saved."), review_of(period.section))
    return page.serve(request, form)


def remove(request: HttpRequest, code: str, pk: int, model: type[LineInput]) -> HttpResponse:
    record = stored(model, code, pk)
    titles = {
        MarkedPeriod: _("Remove the period"),
        Verdict: _("Take back the ruling"),
        Dismissal: _("Take back the dismissal"),
    }
    title, lead = titles[model], _("These days will be judged by their readings alone.")
    page = EditPage(title, title, _("It is removed."), review_of(record.section), lead, dangerous=True)
    form = RecordForm(request, record, ["reason"])
    return page.serve(request, form, lambda changes: delete_record(record, changes=changes))


def removal(folder: str, model: type[LineInput], name: str) -> URLPattern:
    view = needs(f"delete_{model._meta.model_name}")(remove)
    return path(f"{REVIEW}{folder}/<int:pk>/remove/", view, {"model": model}, name=name)


urlpatterns = [
    path(REVIEW, review, name="section-review"),
    path(f"{REVIEW}rulings/new/", rule, name="ruling-new"),
    path(f"{REVIEW}periods/new/", mark, name="period-new"),
    path(f"{REVIEW}periods/<int:pk>/", mark, name="period-correct"),
    path(f"{REVIEW}periods/<int:pk>/end/", end_period, name="period-end"),
    removal("periods", MarkedPeriod, "period-remove"),
    removal("rulings", Verdict, "ruling-remove"),
    removal("dismissals", Dismissal, "dismissal-remove"),
]
