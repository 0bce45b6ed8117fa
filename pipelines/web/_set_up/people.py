"""An account, as an administrator sets it up."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth import password_validation
from django.contrib.auth.models import User
from django.db.models import Q
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from pipelines.models.plant import Section
from pipelines.roles import ROLE_NAMES, Role

ADMINISTRATOR = "administrator"
DUTIES = {
    Role.VIEWER: _("reads every page, and changes nothing"),
    Role.OPERATOR: _("keeps the log of their own sections, logs their pigs and acknowledges their alerts"),
    Role.ENGINEER: _("sets up equipment and tariffs, plans cleanings, corrects any log and prepares reports"),
    Role.APPROVER: _("sets targets and norms, and issues reports"),
    Role.MINISTRY: _("reads issued reports, and nothing else"),
    ADMINISTRATOR: _("does all of this, and manages people and messages"),
}
NAMES: dict[str, Any] = {
    **{role.value: name for role, name in ROLE_NAMES.items()},
    ADMINISTRATOR: _("Administrator"),
}


def roles_of(user: User) -> list[str]:
    own = {group.name for group in user.groups.all()} | ({ADMINISTRATOR} if user.is_superuser else set())
    return [role for role in NAMES if role in own]


class SectionsField(forms.ModelMultipleChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return f"{obj.code} · {obj.shown_name}"


class PersonForm(forms.Form):
    username = forms.CharField(
        label=_("user name"), max_length=150, widget=forms.TextInput({"autocomplete": "off"})
    )
    password = forms.CharField(
        label=_("password"), strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )
    email = forms.EmailField(label=_("E-mail address"), required=False, max_length=254)
    language = forms.ChoiceField(label=_("language"), choices=settings.LANGUAGES)
    roles = forms.MultipleChoiceField(label=_("roles"), widget=forms.CheckboxSelectMultiple, required=False)
    sections = SectionsField(
        Section.objects.none(),
        label=_("An operator's sections"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    hears_alerts = forms.BooleanField(
        label=_("e-mail them alerts"),
        required=False,
        help_text=_(
            "Those of their sections, or all if they have none. They can narrow this in their preferences."
        ),
    )
    weekly_actions = forms.BooleanField(label=_("e-mail the list of actions every Monday"), required=False)
    is_active = forms.BooleanField(
        label=_("may sign in"),
        required=False,
        help_text=_("Untick it for someone who has left. Their history stays."),
    )

    def __init__(self, data: Any, person: User, editor: Any) -> None:
        profile = getattr(person, "profile", None)
        initial = {"username": person.username, "email": person.email, "is_active": person.is_active}
        initial |= {"language": getattr(profile, "language", "") or get_language()}
        own = list(profile.sections.values_list("pk", flat=True)) if profile else []
        more = {"roles": roles_of(person), "hears_alerts": person.subscriptions.exists()} if person.pk else {}
        weekly = bool(profile and profile.weekly_actions)
        super().__init__(data, initial={**initial, **more, "sections": own, "weekly_actions": weekly})
        self.person, self.editor = person, editor
        fields: Any = self.fields
        fields["roles"].choices = [(role, f"{NAMES[role]}: {DUTIES[role]}") for role in NAMES]
        fields["sections"].queryset = Section.objects.filter(Q(retired_on=None) | Q(pk__in=own))
        fields["password"].required = not person.pk
        fields["password"].help_text = (
            _("Empty: it stays as it is.")
            if person.pk
            else _("Use a long one that is not common, and not digits alone.")
        )

    def clean_password(self) -> str:
        if password := str(self.cleaned_data["password"]):
            password_validation.validate_password(
                password, User(username=self.cleaned_data.get("username", ""))
            )
        return password

    def clean(self) -> None:
        given = self.cleaned_data
        if self.person == self.editor and not (
            given.get("is_active") and ADMINISTRATOR in given.get("roles", ())
        ):
            self.add_error(
                "roles",
                _("You cannot take away your own administration or access. Ask another administrator."),
            )
        elif given.get("is_active") and given.get("roles") == []:
            self.add_error("roles", _("Give at least one role, or the account can open nothing."))
        if (given.get("hears_alerts") or given.get("weekly_actions")) and given.get("email") == "":
            self.add_error("email", _("An address is needed for the e-mails that are ticked below."))
