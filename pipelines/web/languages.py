"""Carries an account's language into the browser that it uses."""

from typing import Any

from django.conf import settings
from django.http import HttpResponse

from pipelines.web.pages.language import COOKIE_AGE_S


def speak_own_language(response: HttpResponse, user: Any) -> HttpResponse:
    if language := getattr(getattr(user, "profile", None), "language", ""):
        response.set_cookie(
            settings.LANGUAGE_COOKIE_NAME,
            language,
            max_age=COOKIE_AGE_S,
            secure=settings.LANGUAGE_COOKIE_SECURE,
            samesite=settings.LANGUAGE_COOKIE_SAMESITE,
        )
    return response
