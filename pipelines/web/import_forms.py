"""The forms of the Import pages."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django import forms
from django.forms import BoundField
from django.utils.translation import gettext_lazy as _

from pipelines.ingest.choices import Choices, ColumnChoice, DateOrder, DecimalMark
from pipelines.ingest.files.encodings import ENCODINGS
from pipelines.ingest.outcome import ColumnReading, Layout, Outcome
from pipelines.ingest.words.meanings import MEANINGS
from pipelines.ingest.words.units import UNITS
from pipelines.models.plant import Section

AS_HEADED = "as-headed"
FROM_FILE = ("", _("as the file says"))
MOST_COLUMNS_TO_CORRECT = 300  # three fields each, within what one request may hold
ASPECTS = {"meaning": _("meaning"), "unit": _("unit of measure"), "part": _("line, pump unit, station or °C")}


class ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class ManyFilesField(forms.FileField):
    widget = ManyFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        return [super(ManyFilesField, self).clean(one) for one in data or [None]]


def section_choices() -> list[tuple[str, Any]]:
    return [
        FROM_FILE,
        *((code, f"{code} · {name}") for code, name in Section.objects.values_list("code", "name")),
    ]


class UploadForm(forms.Form):
    file = ManyFilesField(
        label=_("Files"),
        help_text=_("Excel, OpenDocument, CSV or text, as you keep them; or plant.toml. Up to 50 MB."),
    )
    section = forms.ChoiceField(label=_("section"), required=False, choices=section_choices)


class ChoicesForm(forms.Form):
    """The choices of one import, and three fields for each of its columns."""

    section = forms.ChoiceField(label=_("section"), required=False, choices=section_choices)
    line = forms.CharField(label=_("Line, where the file names none"), required=False, max_length=40)
    dates = forms.ChoiceField(label=_("Dates"), required=False, choices=[FROM_FILE, *DateOrder.choices])
    decimal = forms.ChoiceField(
        label=_("Decimal mark"), required=False, choices=[FROM_FILE, *DecimalMark.choices]
    )
    encoding = forms.ChoiceField(
        label=_("Encoding"), required=False, choices=[FROM_FILE, *((name, name) for name in ENCODINGS)]
    )
    skip_sheets = forms.MultipleChoiceField(
        label=_("Sheets to leave out"), required=False, widget=forms.CheckboxSelectMultiple
    )
    replace = forms.BooleanField(
        label=_("Replace stored values that the file gives otherwise"), required=False
    )

    def __init__(self, data: Any, choices: Choices, outcome: Outcome) -> None:
        super().__init__(data, initial=vars(choices).copy())
        self.choices, self.outcome = choices, outcome
        self.fields["skip_sheets"].choices = [(name, name) for name in dict.fromkeys(outcome.sheets)]  # type: ignore[attr-defined]
        columns = [column for layout in outcome.layouts for column in layout.columns]
        self.columns = columns[:MOST_COLUMNS_TO_CORRECT]
        for number, column in enumerate(self.columns):
            for aspect, field in _fields_for(column).items():
                field.widget.attrs |= {
                    "aria-label": f"{column.heading}: {ASPECTS[aspect]}",
                    "data-aspect": aspect,
                }
                self.fields[f"{aspect}-{number}"] = field
                self.initial[f"{aspect}-{number}"] = getattr(column, aspect)

    def layouts(self) -> Iterator[tuple[Layout, list[tuple[ColumnReading, list[BoundField]]]]]:
        numbers = {id(column): number for number, column in enumerate(self.columns)}
        for layout in self.outcome.layouts:
            shown = [column for column in layout.columns if id(column) in numbers]
            yield (
                layout,
                [(one, [self[f"{aspect}-{numbers[id(one)]}"] for aspect in ASPECTS]) for one in shown],
            )

    def chosen(self) -> Choices:
        """A column that the user left alone is still read from its heading."""
        columns = dict(self.choices.columns)
        for number, column in enumerate(self.columns):
            meaning, unit, part = (self.cleaned_data[f"{aspect}-{number}"] for aspect in ASPECTS)
            if meaning == AS_HEADED:
                columns[column.heading] = ColumnChoice()
            elif (meaning, unit, part) != (column.meaning, column.unit, column.part):
                fits = meaning and UNITS.get(unit) in MEANINGS[meaning].units
                columns[column.heading] = ColumnChoice(meaning, unit if fits else "", part)
        said = {name: self.cleaned_data[name] for name in self.base_fields}
        said["skip_sheets"] = tuple(said["skip_sheets"])
        return replace(self.choices, columns=columns, **said)


def _fields_for(column: ColumnReading) -> dict[str, forms.Field]:
    meanings: list[tuple[str, Any]] = [(key, meaning.label) for key, meaning in MEANINGS.items()]
    if column.is_chosen:
        meanings.insert(0, (AS_HEADED, _("as the heading says")))
    if not column.meaning:
        meanings.insert(0, ("", _("not recognised")))
    units = [("", "—"), *((code, str(unit)) for code, unit in UNITS.items())]
    return {
        "meaning": forms.ChoiceField(choices=meanings, required=False),
        "unit": forms.ChoiceField(choices=units, required=False),
        "part": forms.CharField(
            max_length=60, required=False, widget=forms.TextInput({"size": 14, "placeholder": _("code")})
        ),
    }


def units_by_meaning() -> dict[str, list[str]]:
    return {key: [unit.code for unit in meaning.units] for key, meaning in MEANINGS.items()}
