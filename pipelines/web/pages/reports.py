"""The list of reports, a draft up to its issue, and an issued report."""

from datetime import date, timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import Max
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST, require_safe

from pipelines.models._issuing import IssueOrder, OrderState
from pipelines.models.reports import Draft, Report, ReportKind
from pipelines.models.runs import SectionState
from pipelines.reports import downloads
from pipelines.reports._orders import order_issue, stall_of
from pipelines.reports.codes import BLOCKING
from pipelines.reports.drafts import figures_of_draft, is_behind, obstacles, prepare_draft
from pipelines.reports.layout.document import pending_text
from pipelines.reports.periods import Period
from pipelines.reports.verifying import _verdict
from pipelines.web.editing import DayField, add_problems, needs, posted, text_area
from pipelines.web.report_view import document_context, issued_context
from pipelines.writes.problems import Problem, Refused

REPORTS_PER_PAGE = 30
FAULTS_SHOWN = 5
OFFERED = {
    "quarter": (8, gettext_lazy("Quarters")),
    "month": (15, gettext_lazy("Months")),
    "year": (5, gettext_lazy("Years")),
}


def option(period: Period) -> tuple[str, str]:
    return f"{period.first}/{period.last}", period.name


def offered_periods(latest: date) -> list[tuple[str, Any]]:
    groups: list[tuple[str, Any]] = []
    for length, (count, label) in OFFERED.items():
        periods = [Period.around(latest, length)]
        while len(periods) < count:
            periods.append(Period.before(periods[-1].first, length))
        groups.append((str(label), [option(each) for each in periods]))
    return groups


class OrderForm(forms.Form):
    kind = forms.ChoiceField(label=gettext_lazy("Report"), choices=ReportKind.choices)
    period = forms.ChoiceField(label=gettext_lazy("Period"), required=False)
    first_day = DayField(label=gettext_lazy("from"), required=False)
    last_day = DayField(label=gettext_lazy("to"), required=False)

    def __init__(self, data: Any) -> None:
        # Back from the last day logged, so that an old log is offered its own periods.
        latest = SectionState.objects.aggregate(day=Max("last_day"))["day"] or timezone.localdate()
        last_whole, _name = option(Period.before(latest + timedelta(1), "quarter"))
        super().__init__(data, initial={"period": last_whole})
        self.fields["period"].choices = [("", _("Other dates…")), *offered_periods(latest)]  # type: ignore[attr-defined]

    def chosen(self) -> Period:
        given = self.cleaned_data
        if given["period"]:
            return Period(*map(date.fromisoformat, given["period"].split("/")))
        if not (given["first_day"] and given["last_day"]):
            raise Refused([Problem(_("Choose a period, or give both of its dates."))])
        return Period.checked(given["first_day"], given["last_day"])


class IssueForm(forms.Form):
    figures_sha256 = forms.CharField(max_length=64)
    reason = text_area(gettext_lazy("reason for the revision"))


@needs("view_report")
def reports_page(request: HttpRequest) -> HttpResponse:
    form = OrderForm(posted(request)) if request.user.has_perm("pipelines.add_draft") else None
    if request.method == "POST" and not form:
        raise PermissionDenied
    if form and form.is_valid():
        try:
            return _prepared(request, form.cleaned_data["kind"], form.chosen())
        except Refused as refused:
            add_problems(form, refused)
    issued = Report.objects.select_related("standing", "revised_by").defer(
        "record", "credited", "standing__sections"
    )
    context = {
        "form": form,
        "drafts": Draft.objects.defer("figures") if request.user.has_perm("pipelines.view_draft") else (),
        "page": Paginator(issued, REPORTS_PER_PAGE).get_page(request.GET.get("page")),
    }
    return render(request, "pipelines/reports/list.html", context)


def _prepared(request: HttpRequest, kind: str, period: Period) -> HttpResponse:
    return redirect(prepare_draft(kind, period, author=request.user.get_username()))


@needs("view_draft")
def draft_page(request: HttpRequest, pk: int) -> HttpResponse:
    draft, form = get_object_or_404(Draft, pk=pk), IssueForm(posted(request))
    if request.method == "POST" and not request.user.has_perm("pipelines.add_report"):
        raise PermissionDenied
    if form.is_valid():
        seen, reason = form.cleaned_data["figures_sha256"], form.cleaned_data["reason"]
        try:
            order = order_issue(draft, seen_sha256=seen, user=request.user, reason=reason)
        except Refused as refused:
            add_problems(form, refused)
        else:
            if order.state != OrderState.REFUSED:
                return _to_report(request, order.report) if order.report else redirect(order)
            add_problems(form, Refused(Problem(**problem) for problem in order.problems))
    figures = figures_of_draft(draft)
    context = {
        "draft": draft,
        "form": form,
        "order": IssueOrder.objects.filter(draft=draft).first(),
        "behind": is_behind(draft),
        "obstacles": [pending_text(each) for each in obstacles(draft.period)],
        "lacking": [
            pending_text(each) for each in figures["draft"]["pending"] if each["code"] not in BLOCKING
        ],
        "revises": figures.get("revision", {}).get("of"),
    }
    context |= document_context(figures, "report-draft-file", draft.pk)
    return render(request, "pipelines/reports/draft.html", context)


def _to_report(request: HttpRequest, report: Report) -> HttpResponse:
    messages.success(request, _("Report No. %(number)s is issued.") % {"number": report.number})
    return redirect(report)


def _progress_text(order: IssueOrder) -> str:
    return f"{order.get_state_display()}…" + (f" {order.done} / {order.total}" if order.total else "")


@require_safe
@needs("view_draft")
def _order_page(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(IssueOrder, pk=pk)
    if order.report:
        return _to_report(request, order.report)
    context = {"order": order, "progress_text": _progress_text(order), "stalled": stall_of(order)}
    return render(request, "pipelines/reports/order.html", context)


@require_safe
@needs("view_draft")
def _order_progress(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(IssueOrder, pk=pk)
    progress = {"rows": order.done, "total": order.total, "text": _progress_text(order)}
    stalled = {"stalled": found.cause} if (found := stall_of(order)) else {}
    return JsonResponse({"busy": order.is_busy, "progress": progress, **stalled})


@require_POST
@needs("change_draft")
def refresh_draft(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)
    messages.success(request, _("The draft is up to date."))
    return _prepared(request, draft.kind, draft.period)


@require_POST
@needs("delete_draft")
def discard_draft(request: HttpRequest, pk: int) -> HttpResponse:
    get_object_or_404(Draft, pk=pk).delete()
    messages.success(request, _("The draft is discarded."))
    return redirect("reports")


@needs("view_draft")
def draft_file(request: HttpRequest, pk: int, language: str, file_format: str) -> HttpResponseBase:
    return downloads.draft_download(get_object_or_404(Draft, pk=pk), file_format, language)


@needs("view_report")
def report_page(request: HttpRequest, number: str) -> HttpResponse:
    report = get_object_or_404(Report, number=number)
    context = {"report": report} | issued_context(report)
    return render(request, "pipelines/reports/report.html", context)


@needs("view_report")
def report_file(request: HttpRequest, number: str, language: str, file_format: str) -> HttpResponseBase:
    return downloads.report_download(get_object_or_404(Report, number=number), file_format, language)


@needs("view_section")
def report_archive(request: HttpRequest, number: str) -> HttpResponseBase:
    return downloads.archive_download(get_object_or_404(Report, number=number))


@require_POST
@needs("view_section")
def verify_report(request: HttpRequest, number: str) -> HttpResponse:
    report = get_object_or_404(Report, number=number)
    verdict = _verdict(report)
    if faults := verdict.faults:
        messages.error(request, " ".join([_("The report is not verified."), *faults[:FAULTS_SHOWN]]))
    elif verdict.remarks:
        messages.success(request, " ".join(verdict.remarks))
    else:
        messages.success(
            request, _("Verified: the files are intact, and the frozen inputs give the same figures.")
        )
    return redirect(report)


@require_POST
@needs("add_draft")
def revise_report(request: HttpRequest, number: str) -> HttpResponse:
    report = get_object_or_404(Report, number=number)
    return _prepared(request, report.kind, report.period)


FILE = "files/<slug:language>/<slug:file_format>/"
urlpatterns = [
    path("reports/", reports_page, name="reports"),
    path("reports/drafts/<int:pk>/", draft_page, name="report-draft"),
    path("reports/drafts/<int:pk>/refresh/", refresh_draft, name="report-draft-refresh"),
    path("reports/drafts/<int:pk>/discard/", discard_draft, name="report-draft-discard"),
    path(f"reports/drafts/<int:pk>/{FILE}", draft_file, name="report-draft-file"),
    path("reports/orders/<int:pk>/", _order_page, name="report-order"),
    path("reports/orders/<int:pk>/progress/", _order_progress, name="report-order-progress"),
    path("reports/issued/<slug:number>/", report_page, name="report"),
    path(f"reports/issued/<slug:number>/{FILE}", report_file, name="report-file"),
    path("reports/issued/<slug:number>/archive/", report_archive, name="report-archive"),
    path("reports/issued/<slug:number>/verify/", verify_report, name="report-verify"),
    path("reports/issued/<slug:number>/revise/", revise_report, name="report-revise"),
]
