"""The manual. It is open to all, as one who cannot sign in needs it most, and so it reads no stored data."""

from pathlib import Path
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from pipelines.web._manual.files import IMAGE_TYPES, SOURCE_LANGUAGE, in_language, language_of, manual_files
from pipelines.web._manual.parts import GUIDE, address_of
from pipelines.web._manual.rendering import render_page

FOLDERS = {
    "using": _("Using Borewatch"),
    "method": _("How the figures are made"),
    "running": _("Running an installation"),
    "changing": _("Changing the code"),
}


def entry(name: str, files: dict[str, Path]) -> dict[str, str]:
    shown = in_language(name, get_language(), files)
    with files[shown].open(encoding="utf-8") as file:
        title = file.readline().lstrip("#").strip()
    return {"name": name, "url": address_of(name), "title": title, "language": language_of(shown)}


def contents(files: dict[str, Path]) -> list[tuple[Any, list[dict[str, str]]]]:
    pages = [name for name in files if name.endswith(".md") and language_of(name) == SOURCE_LANGUAGE]
    pages.sort(key=lambda name: name != GUIDE)
    return [
        (label, [entry(name, files) for name in pages if name.startswith(f"{folder}/")])
        for folder, label in FOLDERS.items()
    ]


@login_not_required
@require_safe
def manual(request: HttpRequest) -> HttpResponse:
    return redirect(address_of(GUIDE))


@login_not_required
@require_safe
def manual_page(request: HttpRequest, name: str) -> HttpResponse:
    files = manual_files()
    if name not in files:
        raise Http404
    if image_type := IMAGE_TYPES.get(files[name].suffix):
        return HttpResponse(files[name].read_bytes(), content_type=image_type)
    shown = in_language(name, get_language(), files)
    original = "" if shown == name else files[name].read_text("utf-8")
    context = {
        "name": name,
        "title": entry(name, files)["title"],
        "page": render_page(shown, files[shown].read_text("utf-8"), original),
        "page_language": language_of(shown),
        "is_untranslated": language_of(shown) == SOURCE_LANGUAGE != get_language(),
        "contents": contents(files),
    }
    return render(request, "pipelines/manual.html", context)


urlpatterns = [
    path("help/", manual, name="manual"),
    path("help/<path:name>", manual_page, name="manual-page"),
]
