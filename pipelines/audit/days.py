"""Sections' stored days and models, in the form that analytics takes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd
from django.db.models import Case, Max, Q, QuerySet, When
from django.utils import timezone

from analytics.fouling.codes import SuspectValue
from pipelines.frames import read_numbers
from pipelines.models.days import SectionDay
from pipelines.models.plant import Section
from pipelines.models.runs import SectionState
from pipelines.models.savings import EnergyModel

Sections = Iterable[Section] | None
# A slip in one of these leaves the day's output and electricity sound.
_HYDRAULIC_VALUES = (SuspectValue.VISCOSITY, SuspectValue.FRICTION_HEAD, SuspectValue.TOTAL_HEAD)
_DOUBTFUL = Case(When(Q(suspect=True) & ~Q(suspect_value__in=_HYDRAULIC_VALUES), then=1), default=0)


def by_code(sections: Sections) -> list[Section]:
    return sorted(Section.objects.all() if sections is None else sections, key=lambda section: section.code)


def year_unless_given(first: date | None, last: date | None, sections: Sections = None) -> tuple[date, date]:
    """An open end is the last logged day, and an open start is a year before the end."""
    if last is None:
        states = (
            SectionState.objects.all()
            if sections is None
            else SectionState.objects.filter(section__in=sections)
        )
        last = states.aggregate(last=Max("last_day"))["last"] or timezone.localdate()
    return first or last - min(timedelta(days=364), last - date.min), last


def days_and_models(
    first: date | None,
    last: date | None,
    sections: Sections,
    columns: Sequence[str],
    models: QuerySet[EnergyModel],
) -> Iterator[tuple[Section, pd.DataFrame, list[EnergyModel]]]:
    chosen, own_models = by_code(sections), defaultdict(list)
    for model in models.filter(section__in=chosen):
        own_models[model.section_id].append(model)
    rows = SectionDay.objects.filter(section__in=chosen, date__range=(first or date.min, last or date.max))
    rows = rows.annotate(doubtful=_DOUBTFUL).order_by("section_id", "date")
    days = read_numbers(rows, ["section_id", *columns])
    owners = days.pop("section_id").to_numpy()
    for section in chosen:
        own_days = days.iloc[slice(*np.searchsorted(owners, (section.pk, section.pk + 1)))]
        yield section, own_days, own_models[section.pk]
