"""Upload, preview, import and undo."""

import io

from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.core.paginator import Paginator
from django.http import FileResponse, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from pipelines.demo import _practice
from pipelines.formats import format_number
from pipelines.ingest import uploads
from pipelines.ingest.choices import Choices
from pipelines.ingest.outcome import Outcome
from pipelines.ingest.progress import SharedProgress, Stage
from pipelines.ingest.records import download
from pipelines.ingest.template import blank_template
from pipelines.models.history import Channel
from pipelines.models.imports import Import, ImportState, SourceFile
from pipelines.models.plant import Section
from pipelines.web.import_forms import ChoicesForm, UploadForm, units_by_meaning
from pipelines.web.sections import section_or_404
from pipelines.writes.problems import Refused

IMPORTS_PER_PAGE = 20
TONES = {
    ImportState.REFUSED: "error",
    ImportState.READY: "warning",
    ImportState.STORED: "ok",
    ImportState.UNDONE: "",
}

may_view = permission_required("pipelines.view_import", raise_exception=True)
may_import = permission_required("pipelines.add_import", raise_exception=True)


def described(record: Import) -> dict[str, object]:
    tone = TONES.get(ImportState(record.state), "info")
    return {"record": record, "outcome": Outcome.from_json(record.outcome), "tone": tone}


@may_import
def imports(request: HttpRequest) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        choices = Choices(section=form.cleaned_data["section"], remember=True)
        try:
            record = uploads.upload(
                form.cleaned_data["file"], choices, uploads.Asker(request.user, Channel.PAGE)
            )
            return redirect("import", record.pk)
        except Refused as refused:
            form.add_error("file", str(refused))
    page = Paginator(Import.objects.prefetch_related("files"), IMPORTS_PER_PAGE).get_page(
        request.GET.get("page")
    )
    context = {"form": form, "page": page, "rows": map(described, page), "sections": Section.objects.all()}
    context["may_practise"] = Section.objects.filter(code=_practice.CODE).exists()
    return render(request, "pipelines/imports.html", context, status=400 if form.errors else 200)


@require_safe
@may_view
def one_import(request: HttpRequest, number: int) -> HttpResponse:
    record = get_object_or_404(Import, pk=number)
    return show(request, record, choices_form(record))


def choices_form(record: Import, data: object = None) -> ChoicesForm:
    return ChoicesForm(data, Choices.from_json(record.choices), Outcome.from_json(record.outcome))


def show(request: HttpRequest, record: Import, form: ChoicesForm) -> HttpResponse:
    context = described(record) | {
        "form": form,
        "stalled": uploads._stall_of(record),
        "may_handle": uploads.may_handle(request.user, record),
        "units_by_meaning": units_by_meaning(),
    }
    return render(request, "pipelines/import.html", context, status=400 if form.errors else 200)


@require_POST
@may_import
def act(request: HttpRequest, number: int) -> HttpResponse:
    record = get_object_or_404(Import, pk=number)
    asker, action = uploads.Asker(request.user, Channel.PAGE), request.POST.get("action")
    try:
        if action == "discard":
            uploads.discard(record, request.user)
            return redirect("imports")
        if action == "undo":
            uploads.ask(record, ImportState.UNDOING, asker)
        elif (form := choices_form(record, request.POST)).is_valid():
            # Nothing is stored in a way that the user has not seen.
            is_previewed = action == "import" and form.chosen() == form.choices
            uploads.ask(
                record, ImportState.STORING if is_previewed else ImportState.CHECKING, asker, form.chosen()
            )
        else:
            return show(request, record, form)
    except Refused as refused:
        messages.error(request, str(refused))
    return redirect("import", record.pk)


@require_safe
@may_view
def progress(request: HttpRequest, number: int) -> HttpResponse:
    record = get_object_or_404(Import.objects.only("state"), pk=number)
    if now := SharedProgress(number).read():
        counts = " / ".join(format_number(count, 0) for count in (now["rows"], now["total"]) if count)
        now["text"] = f"{Stage(now['stage']).label}… {counts}"
    stalled = {"stalled": found.cause} if (found := uploads._stall_of(record)) else {}
    return JsonResponse({"busy": record.is_busy, "progress": now, **stalled})


@require_safe
@may_view
def source_file(request: HttpRequest, number: int, file_id: int) -> FileResponse:
    return download(get_object_or_404(SourceFile, of_import=number, pk=file_id))


@require_safe
@may_view
def template(request: HttpRequest) -> FileResponse:
    section = section_or_404(request.GET.get("section", ""))
    workbook = io.BytesIO(blank_template(section))
    return FileResponse(workbook, as_attachment=True, filename=f"borewatch-{section.code}.xlsx")


@require_safe
@may_view
def _practice_log(request: HttpRequest) -> FileResponse:
    workbook = io.BytesIO(_practice.practice_workbook(timezone.localdate()))
    return FileResponse(workbook, as_attachment=True, filename="borewatch-practice.xlsx")


urlpatterns = [
    path("imports/", imports, name="imports"),
    path("imports/template/", template, name="import-template"),
    path("imports/practice/", _practice_log, name="import-practice"),
    path("imports/<int:number>/", one_import, name="import"),
    path("imports/<int:number>/act/", act, name="import-act"),
    path("imports/<int:number>/progress/", progress, name="import-progress"),
    path("imports/<int:number>/files/<int:file_id>/", source_file, name="import-file"),
]
