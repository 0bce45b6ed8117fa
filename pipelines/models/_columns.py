"""Declared reading columns as model fields, and their words in the active language."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.db import models
from django.utils.text import capfirst, format_lazy
from django.utils.translation import gettext_lazy

from analytics._readings import Column, Table
from pipelines.models.base import figure

Model = TypeVar("Model", bound=type[models.Model])


def field_label(column: Column) -> Any:
    if column.field_label:
        return gettext_lazy(column.field_label)
    return format_lazy("{}, {}", gettext_lazy(column.label), gettext_lazy(column.unit.symbol))


def form_label(column: Column) -> Any:
    return capfirst(gettext_lazy(column.form_label or column.label))


def field_of(column: Column) -> "models.FloatField[Any, Any]":
    if not column.required:
        return figure(field_label(column))
    default = models.NOT_PROVIDED if column.default is None else column.default
    return models.FloatField(field_label(column), default=default)


def with_columns(table: Table) -> Callable[[Model], Model]:
    """Gives a model a field for each of the table's columns."""

    def add_fields(model: Model) -> Model:
        for column in table.columns:
            field_of(column).contribute_to_class(model, column.name)
        return model

    return add_fields
