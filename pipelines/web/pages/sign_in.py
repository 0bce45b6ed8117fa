"""Signing in and out."""

from typing import Any

from django.contrib.auth import views as auth_views
from django.contrib.auth.forms import AuthenticationForm
from django.http import HttpResponse
from django.urls import path
from django.utils.translation import gettext_lazy as _

from pipelines import first_run
from pipelines.web.accounts import speak_own_language


class SignInForm(AuthenticationForm):
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": _("The username or password is wrong. Check the keyboard layout and Caps Lock."),
    }


class SignIn(auth_views.LoginView):
    form_class = SignInForm
    template_name = "pipelines/accounts/sign_in.html"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(**context, unclaimed=first_run.is_unclaimed())

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        return speak_own_language(super().form_valid(form), form.get_user())


urlpatterns = [
    path("sign-in/", SignIn.as_view(), name="sign-in"),
    path("sign-out/", auth_views.LogoutView.as_view(), name="sign-out"),
]
