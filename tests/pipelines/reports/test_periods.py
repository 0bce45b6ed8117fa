from datetime import date

import pytest
from django.utils import translation

from pipelines.reports.periods import Period
from pipelines.writes.problems import Refused


def period(text):
    return Period(*map(date.fromisoformat, text.split()))


@pytest.mark.parametrize(
    ("days", "before"),
    [
        ("2025-02-01 2025-02-28", "2024-02-01 2024-02-29"),
        ("2024-02-01 2024-02-29", "2023-02-01 2023-02-28"),
        ("2024-02-29 2024-03-10", "2023-02-28 2023-03-10"),
        ("2025-02-28 2025-02-28", "2024-02-28 2024-02-28"),
        ("2024-02-29 2024-02-29", "2023-02-28 2023-02-28"),
        ("2024-02-10 2024-02-28", "2023-02-10 2023-02-28"),
    ],
)
def test_the_year_before_allows_for_leap_years(days, before):
    assert period(days).year_before == period(before)


@pytest.mark.parametrize(
    ("days", "english", "russian"),
    [
        ("2025-03-01 2025-03-31", "March 2025", "Март 2025"),
        ("2025-10-01 2025-12-31", "Q4 2025", "IV квартал 2025 г."),
        ("2025-01-01 2025-12-31", "Year 2025", "2025 год"),
        ("2024-02-29 2024-02-29", "29 Feb 2024", "29.02.2024"),
        ("2025-02-01 2025-04-30", "1 Feb 2025 – 30 Apr 2025", "01.02.2025 – 30.04.2025"),
    ],
)
def test_a_period_is_named_for_what_it_is(days, english, russian):
    assert period(days).name == english
    with translation.override("ru"):
        assert period(days).name == russian


@pytest.mark.parametrize("days", ["2025-02-01 2025-01-31", "0001-01-01 2025-01-01", "2025-01-01 9999-12-31"])
def test_impossible_dates_are_refused(days):
    with pytest.raises(Refused):
        Period.checked(period(days).first, period(days).last)
