"""Forms that ask for a few figures or a period, and are sent by GET so that a result can be bookmarked."""

import re
from calendar import monthrange
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.formats import get_format
from django.utils.translation import gettext_lazy as _

from pipelines.audit.days import Sections, year_unless_given
from pipelines.audit.quantities import Quantity
from pipelines.formats import format_number
from pipelines.models.base import EARLIEST_DATE, LATEST_DATE

COMMA_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


def typed(value: float | None) -> str:
    """A number as someone would type it in the active language."""
    return "" if value is None else f"{value:.12g}".replace(".", get_format("DECIMAL_SEPARATOR"))


class QuantityField(forms.FloatField):
    """Takes a decimal comma or point, and spaces between thousands."""

    def __init__(self, quantity: Quantity) -> None:
        self.quantity = quantity
        # A phone's decimal keypad has no minus sign.
        keys = {"inputmode": "decimal"} if quantity.low >= 0 else {}
        widget = forms.TextInput({"autocomplete": "off", **keys})
        super().__init__(label=quantity.label, required=quantity.required, widget=widget)

    def to_python(self, value: Any) -> Any:
        text = "".join(str(value or "").split()).replace("−", "-")
        could_group = get_format("THOUSAND_SEPARATOR") == "," and COMMA_THOUSANDS.fullmatch(text)
        if could_group and float(text.replace(",", "")) <= self.quantity.high:
            raise forms.ValidationError(
                _("This comma could mark thousands or decimals. Use a space or a point.")
            )
        number = super().to_python(text.replace(",", "."))
        return self.quantity.default if number is None else number

    def validate(self, value: Any) -> None:
        super().validate(value)
        low, high = self.quantity.low, self.quantity.high
        if value is not None and not low <= value <= high:
            limits = {"low": typed(low), "high": format_number(high)}
            raise forms.ValidationError(_("Enter a number from %(low)s to %(high)s.") % limits)
        if value is not None and self.quantity.whole and value != round(value):
            raise forms.ValidationError(_("Enter a whole number of days."))


def quantities_form(
    quantities: Iterable[Quantity],
    query: QueryDict,
    example: Mapping[str, float | None],
    prefix: str | None = None,
) -> forms.Form:
    """Filled in from the query, or from the example where the query has none of its fields."""
    form = forms.Form(query, prefix=prefix, label_suffix="", use_required_attribute=False)
    form.fields = {quantity.name: QuantityField(quantity) for quantity in quantities}
    if not any(form.add_prefix(name) in query for name in form.fields):
        form.data = {form.add_prefix(name): typed(value) for name, value in example.items()}
    return form


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and not EARLIEST_DATE <= value <= LATEST_DATE:
            raise forms.ValidationError(_("Check the year."))


class PeriodForm(forms.Form):
    def __init__(self, query: QueryDict) -> None:
        super().__init__(query.copy())
        self.fields = {
            "from": DayField(label=_("from"), required=False),
            "to": DayField(label=_("to"), required=False),
            **self.fields,
        }

    def clean(self) -> None:
        first, last = self.cleaned_data.get("from"), self.cleaned_data.get("to")
        if first and last and last < first:
            self.add_error("to", _("The end is before the start."))

    def period(self, sections: Sections, *, whole_months: bool = False) -> tuple[date, date]:
        """The days that a valid form asks for. It then shows them, in place of what was typed."""
        first, last = year_unless_given(self.cleaned_data["from"], self.cleaned_data["to"], sections)
        if whole_months:
            last = last.replace(day=monthrange(last.year, last.month)[1])
            first = (self.cleaned_data["from"] or last - timedelta(days=364)).replace(day=1)
        self.data.update({"from": first.isoformat(), "to": last.isoformat()})  # type: ignore[attr-defined]
        return first, last
