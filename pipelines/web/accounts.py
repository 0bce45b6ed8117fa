"""What the pages about accounts share."""

from typing import Any

from django.conf import settings
from django.forms import BaseForm
from django.http import HttpResponse
from django.utils.translation import gettext as _

from pipelines.web.pages.language import COOKIE_AGE_S


def speak_own_language(response: HttpResponse, user: Any) -> HttpResponse:
    """Carries an account's language into the browser that it uses."""
    if language := getattr(getattr(user, "profile", None), "language", ""):
        response.set_cookie(
            settings.LANGUAGE_COOKIE_NAME,
            language,
            max_age=COOKIE_AGE_S,
            secure=settings.LANGUAGE_COOKIE_SECURE,
            samesite=settings.LANGUAGE_COOKIE_SAMESITE,
        )
    return response


def with_password_advice(form: BaseForm, prefix: str) -> BaseForm:
    """One line in place of Django's list of rules. Its errors name the rule that is broken."""
    form.fields[f"{prefix}1"].help_text = _("Use a long one that is not common, and not digits alone.")
    form.fields[f"{prefix}2"].help_text = ""
    return form
