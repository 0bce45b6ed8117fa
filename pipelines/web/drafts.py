"""Tells the browser that a form was saved, so that it can drop its draft (see drafts.js)."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

SAVED_COOKIE = "saved_draft"


def saved(request: HttpRequest, message: str, url: str) -> HttpResponse:
    messages.success(request, message)
    response = redirect(url)
    if (draft := request.POST.get("draft", "")).isdecimal() and draft.isascii():
        response.set_cookie(SAVED_COOKIE, draft[:20], samesite="Lax", secure=request.is_secure())
    return response
