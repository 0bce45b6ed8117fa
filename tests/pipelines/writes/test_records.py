from datetime import date

import pytest

from pipelines.models.cleanings import Cleaning
from pipelines.models.history import Change, Channel
from pipelines.models.plant import Section
from pipelines.writes.history import change_set
from pipelines.writes.problems import Refused
from pipelines.writes.records import save_record

pytestmark = pytest.mark.django_db

START = date(2024, 5, 10)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"start": START}, ["already starts"]),
        ({"end": date(2024, 1, 1)}, ["end is before the start"]),
        ({"end": date(2024, 6, 2), "planned": True}, ["only planned"]),
        ({"cost": float("nan")}, ["impossible"]),
        ({"start": START, "cost": -1}, ["already starts", "impossible"]),
    ],
)
def test_a_new_row_that_breaks_constraints_is_refused_with_each_ones_words(values, words):
    section = Section.objects.create(code="A", name="A", length_km=100)
    with change_set(channel=Channel.COMMAND) as changes:
        save_record(Cleaning(section=section, start=START), changes=changes)
        with pytest.raises(Refused) as refusal:
            save_record(Cleaning(section=section, **{"start": date(2024, 6, 1)} | values), changes=changes)
    messages = " ".join(problem.message for problem in refusal.value.problems)
    assert all(each in messages for each in words)
    assert (Cleaning.objects.count(), Change.objects.count()) == (1, 1)
