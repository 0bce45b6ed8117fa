"""The language switch."""

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.urls import path
from django.views.decorators.http import require_POST
from django.views.i18n import set_language

from pipelines.models.accounts import Profile

COOKIE_AGE_S = 365 * 24 * 3600


@login_not_required
@require_POST
def switch_language(request: HttpRequest) -> HttpResponse:
    """Remembers the choice in this browser, and in the account for its e-mails."""
    response = set_language(request)
    language = request.POST.get("language", "")
    if language in dict(settings.LANGUAGES):
        response.cookies[settings.LANGUAGE_COOKIE_NAME]["max-age"] = COOKIE_AGE_S
        if request.user.is_authenticated:
            Profile.objects.update_or_create(user=request.user, defaults={"language": language})
    return response


urlpatterns = [path("language/", switch_language, name="language")]
