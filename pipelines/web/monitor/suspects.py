"""A section's suspect days, each with the value that looks wrong and why."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from analytics.fouling.codes import SuspectValue
from analytics.inputs import LINE_VALUES
from pipelines.labels import explain
from pipelines.models.days import LineDay, SectionDay
from pipelines.models.plant import Line, Section
from pipelines.models.readings import LineReading

UNITS: dict[str, Any] = {
    SuspectValue.FLOW: _("m³/s"),
    SuspectValue.DENSITY: _("kg/m³"),
    SuspectValue.VISCOSITY: _("mm²/s"),
    SuspectValue.FRICTION_HEAD: _("m"),
    SuspectValue.TOTAL_HEAD: _("m"),
    SuspectValue.ENERGY: _("kWh"),
}


@dataclass(frozen=True)
class Suspect:
    date: date
    value: str  # the name of a reading's field, if one value is to blame
    reason: str
    line: str = ""
    energy_kwh: float | None = None

    def in_words(self) -> str:
        subject = [_("Line %(code)s") % {"code": self.line} if self.line else "", explain(self.value)]
        return ". ".join(filter(None, [*subject, explain(self.reason)]))


def suspects_of(section: Section, line: Line | None) -> list[Suspect]:
    """The newest first. A section's day is listed only where it says more than its lines' days."""
    fields = ("date", "suspect_value", "suspect_reason")
    of_lines = LineDay.objects.filter(section=section, suspect=True, **({"line": line} if line else {}))
    found = [Suspect(*row) for row in of_lines.values_list(*fields, "line__code")]
    if not line:
        told = {(each.date, each.value) for each in found}
        of_section = SectionDay.objects.filter(section=section, suspect=True)
        found += [
            Suspect(day, value, reason, energy_kwh=energy_kwh)
            for day, value, reason, energy_kwh in of_section.values_list(*fields, "energy_kwh")
            if (day, value) not in told
        ]
    return sorted(found, key=lambda each: (-each.date.toordinal(), each.line))


def with_logged_values(section: Section, suspects: list[Suspect]) -> list[dict[str, Any]]:
    days = [each.date for each in suspects]
    readings = LineReading.objects.filter(section=section, date__in=days)
    logged = {
        (row["date"], row["line__code"]): row for row in readings.values("date", "line__code", *LINE_VALUES)
    }
    rows = []
    for each in suspects:
        values = logged.get((each.date, each.line), {"energy_kwh": each.energy_kwh})
        rows.append(vars(each) | {"logged": values.get(each.value), "unit": UNITS.get(each.value, "")})
    return rows
