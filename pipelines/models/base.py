"""Building blocks that the models share."""

from collections.abc import Iterable
from datetime import date
from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from pipelines.roles import Role

EARLIEST_DATE = date(1950, 1, 1)
LATEST_DATE = date(2199, 12, 31)

# A code is part of an address, so it has no slash, and is not one of the path segments "." and "..".
valid_code = RegexValidator(
    r"\A(?!\.+\Z)(?!\s)[^/\\\x00-\x1f\x7f]+(?<!\s)\Z",
    _("A code cannot hold a slash or a control character, or start or end with a space."),
)


def code_field(**options: Any) -> "models.CharField[str, str]":
    return models.CharField(_("code"), max_length=40, validators=[valid_code], **options)


def figure(label: Any = None, help_text: Any = "") -> "models.FloatField[float | None, float | None]":
    """A number that may be unknown."""
    return models.FloatField(label, null=True, blank=True, help_text=help_text)


def reason_code(label: Any = None) -> "models.CharField[str, str]":
    """Why a figure is empty, as a code that `pipelines.labels.explain` puts into words."""
    return models.CharField(label, max_length=60, blank=True, default="")


class RangeConstraint(models.CheckConstraint):
    """A plain check in the database, which validation reports on its field, without a query."""

    def validate(self, model: Any, instance: Any, exclude: Any = None, using: Any = None) -> None:
        (lookup, low), (_upper_lookup, high) = self.condition.children  # type: ignore[union-attr, misc]
        field = lookup.removesuffix("__gte")
        value = getattr(instance, field)
        if field not in (exclude or ()) and value is not None and not low <= value <= high:
            message = _("%(value)s is impossible: it must be from %(low)s to %(high)s.")
            raise ValidationError({field: message % {"value": value, "low": low, "high": high}})

    def deconstruct(self) -> Any:
        _path, args, kwargs = super().deconstruct()
        return "django.db.models.CheckConstraint", args, kwargs


def within(field: str, low: float | date, high: float | date) -> models.CheckConstraint:
    """Holds a field, when it is given, between two inclusive limits."""
    limits = Q(**{f"{field}__gte": low, f"{field}__lte": high})
    return RangeConstraint(condition=limits, name=f"%(class)s_{field}_range")


def one_of(field: str, values: Iterable[str]) -> models.CheckConstraint:
    return models.CheckConstraint(
        condition=Q(**{f"{field}__in": [str(value) for value in values]}), name=f"%(class)s_{field}_known"
    )


def unique_with_empty(*fields: str, optional: str, message: Any) -> list[models.BaseConstraint]:
    """Unique together, with an empty `optional` counting as a value, on SQLite as on PostgreSQL."""
    return [
        models.UniqueConstraint(
            fields=[*fields, optional], name="%(class)s_unique", violation_error_message=message
        ),
        models.UniqueConstraint(
            fields=fields,
            condition=Q(**{f"{optional}__isnull": True}),
            name=f"%(class)s_unique_without_{optional}",
            violation_error_message=message,
        ),
    ]


class Input(models.Model):
    """Something that people enter and results depend on. Write it through `pipelines.writes`."""

    written_by: ClassVar[tuple[Role, ...]] = (Role.ENGINEER,)
    # Readings and other rows hang on these links, and would be left in the wrong section.
    fixed_links: ClassVar[tuple[str, ...]] = ()

    class Meta:
        abstract = True

    def clean_fields(self, exclude: Any = None) -> None:
        super().clean_fields(exclude)
        errors = {
            field.name: _("Text cannot hold a null character.")
            for field in self._meta.fields
            if isinstance(value := getattr(self, field.attname), str) and "\x00" in value
        }
        for link in self.fixed_links if self.pk else ():
            stored = type(self)._default_manager.filter(pk=self.pk)
            if stored.exclude(**{link: getattr(self, f"{link}_id")}).exists():
                errors[link] = _("This cannot be changed once saved.")
        if errors := {name: message for name, message in errors.items() if name not in (exclude or ())}:
            raise ValidationError(errors)

    def affected_section_ids(self) -> list[int]:
        """The sections whose results depend on this row."""
        return [self.section_id]  # type: ignore[attr-defined]

    def require_same_section(self, *fields: str) -> None:
        section_id = getattr(self, "section_id", None)
        for field in fields:
            part = getattr(self, field) if getattr(self, f"{field}_id") else None
            if part and section_id and part.section_id != section_id:
                raise ValidationError({field: _("%(part)s belongs to another section.") % {"part": part}})


def span_constraints() -> list[models.CheckConstraint]:
    return [
        within("start", EARLIEST_DATE, LATEST_DATE),
        within("end", EARLIEST_DATE, LATEST_DATE),
        models.CheckConstraint(
            condition=Q(end__gte=F("start")),
            name="%(class)s_ends_after_start",
            violation_error_message=_("The end is before the start."),
        ),
    ]
