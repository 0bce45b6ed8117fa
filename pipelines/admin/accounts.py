from typing import Any

from django.contrib import admin, messages
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from pipelines import tokens
from pipelines.admin.base import BaseAdmin
from pipelines.models.accounts import Profile, Token
from pipelines.roles import Role


class ProfileInline(admin.StackedInline):
    model = Profile
    filter_horizontal = ["sections"]
    can_delete = False


admin.site.unregister(User)


@admin.register(User)
class AccountAdmin(UserAdmin):
    list_display = ["username", "email", "roles", "is_active", "is_superuser"]
    inlines = [ProfileInline]
    add_fieldsets = [(None, {"fields": ["username", "email", "password1", "password2", "groups"]})]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).prefetch_related("groups")

    @admin.display(description=_("roles"))
    def roles(self, user: User) -> str:
        return ", ".join(group.name for group in user.groups.all())

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        """An engineer sets up equipment here, so that role opens the admin."""
        super().save_related(request, form, formsets, change)
        User.objects.filter(pk=form.instance.pk, groups__name=Role.ENGINEER).update(is_staff=True)


@admin.register(Profile)
class ProfileAdmin(BaseAdmin):
    list_display = ["user", "language"]
    list_filter = ["language", "sections"]
    search_fields = ["user__username"]
    filter_horizontal = ["sections"]


@admin.register(Token)
class TokenAdmin(BaseAdmin):
    list_display = [
        "name",
        "prefix",
        "user",
        "read_only",
        "confined",
        "expires_on",
        "last_used_on",
        "revoked_at",
    ]
    list_filter = ["read_only", ("revoked_at", admin.EmptyFieldListFilter)]
    search_fields = ["name", "prefix", "user__username"]
    filter_horizontal = ["sections"]
    actions = ["revoke_chosen"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["user", "read_only", "sections"] if obj else []

    def save_model(self, request: HttpRequest, obj: Token, form: Any, change: bool) -> None:
        if change:
            obj.save()
            return
        secret = tokens.issue(obj, form.cleaned_data["sections"])
        self.message_user(
            request, _("Copy the token now; it is shown only once: %s") % secret, messages.WARNING
        )

    @admin.action(description=_("Revoke the chosen tokens"), permissions=["change"])
    def revoke_chosen(self, request: HttpRequest, queryset: QuerySet[Token]) -> None:
        for token in queryset:
            tokens.revoke(token)
