import sqlite3
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from django.db import IntegrityError, connection

from pipelines.frames import insert_frame, read_numbers, update_frame
from pipelines.models.days import SectionDay
from pipelines.models.plant import Section

pytestmark = pytest.mark.django_db

FIRST = date(1969, 12, 30)


@pytest.fixture
def section():
    return Section.objects.create(code="A", name="A", length_km=100)


def days_of(section, count, **columns):
    return pd.DataFrame({"section_id": section.pk, "date": pd.date_range(FIRST, periods=count), **columns})


def test_what_is_unknown_is_stored_as_null_and_unknown_text_as_empty(section):
    columns = {
        "drop_pct": [0.1 + 0.2, np.nan, -np.inf],
        "cleaning_due": [True, None, False],
        "due_date": pd.to_datetime(["2030-02-28", None, "1950-01-01"]),
        "drop_reason": ["100 %s\t\\N ё", None, ""],
    }
    insert_frame(SectionDay, days_of(section, 3, **columns))
    assert list(SectionDay.objects.order_by("date").values_list(*columns, "suspect", "hours")) == [
        (0.1 + 0.2, True, date(2030, 2, 28), "100 %s\t\\N ё", False, None),
        (None, None, None, "", False, None),
        (None, False, date(1950, 1, 1), "", False, None),
    ]
    assert SectionDay.objects.filter(drop_pct=None).count() == 2


@pytest.mark.parametrize("count", [0, 1, 31, 32, 33, 100])
@pytest.mark.parametrize("order", [(), ("-date",)])
def test_numbers_come_back_bit_for_bit(section, count, order):
    drops_pct = np.random.default_rng(count).normal(size=count)
    drops_pct[::3] = np.nan
    insert_frame(SectionDay, days_of(section, count, drop_pct=drops_pct, suspect=drops_pct > 0))
    found = read_numbers(SectionDay.objects.order_by(*order), ["drop_pct", "suspect", "section_id"])
    found = found[::-1] if order else found.sort_values("date")
    assert list(found["date"].dt.date) == [FIRST + timedelta(day) for day in range(count)]
    np.testing.assert_array_equal(found["drop_pct"], drops_pct)
    np.testing.assert_array_equal(found["suspect"], drops_pct > 0)
    assert list(found["section_id"]) == [section.pk] * count


def test_more_numbers_than_one_value_holds_are_still_read(section):
    if connection.vendor != "sqlite":
        pytest.skip("The limit is SQLite's.")
    insert_frame(SectionDay, days_of(section, 500, drop_pct=np.arange(500.0)))
    usual = connection.connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 5000)
    try:
        found = read_numbers(SectionDay.objects.order_by(), ["drop_pct"])
    finally:
        connection.connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, usual)
    assert sorted(found["drop_pct"]) == list(range(500))


def test_an_update_can_empty_a_value(section):
    insert_frame(SectionDay, days_of(section, 2, drop_pct=[1.0, 2.0]))
    stored = SectionDay.objects.order_by("date")
    update_frame(SectionDay, pd.DataFrame({"id": [day.pk for day in stored], "drop_pct": [np.nan, 3.0]}))
    assert list(stored.values_list("drop_pct", flat=True)) == [None, 3.0]


def test_the_database_still_refuses_a_repeated_day(section):
    with pytest.raises(IntegrityError):
        insert_frame(SectionDay, pd.concat([days_of(section, 40), days_of(section, 1)]))
