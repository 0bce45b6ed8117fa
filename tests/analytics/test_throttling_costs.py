from datetime import date

import pandas as pd
import pytest

from analytics._throttling_costs import DAY_COLUMNS, LoggedLine, throttling_months
from analytics.inputs import Span
from analytics.savings.rates import DatedRate

TARIFFS = [DatedRate("tariff", date(2023, 1, 1), 0.2), DatedRate("tariff", date(2023, 1, 31), 0.5)]
THROTTLED, OPEN, STOOD, UNREAD = (20, 100, True), (0, 0, True), (0, 0, False), (None, None, True)


def months(*lines, rates=TARIFFS, idle=()):
    """Each line is station A's days from 29 January; None is a day without readings."""
    dates, rows = pd.date_range("2023-01-29", periods=len(lines[0])), []
    for code, days in enumerate(lines, start=1):
        for day, values in zip(dates, days, strict=True):
            if values:
                rows += [(day, str(code), 0, "A", *values), (day, str(code), 1, "END", None, None, False)]
    logged = [LoggedLine(str(code + 1), dates[0].date(), dates[-1].date()) for code in range(len(lines))]
    return throttling_months("S", pd.DataFrame(rows, columns=DAY_COLUMNS), logged, idle, rates)


def test_each_day_is_priced_at_its_own_tariff_and_the_terminal_is_not_listed():
    january, february = months([THROTTLED, OPEN, THROTTLED, THROTTLED])
    assert (january.month, january.station, january.days) == (date(2023, 1, 1), "A", 3)
    assert (january.throttled_kwh, january.cost, january.reason) == (200, pytest.approx(20 + 50), "")
    assert (february.throttled_kwh, february.cost) == (100, 50)


def test_an_open_regulator_costs_a_true_zero():
    (month,) = months([OPEN, STOOD])
    assert (month.throttled_kwh, month.cost, month.unknown_days, month.reason) == (0, 0, 0, "")


@pytest.mark.parametrize("second", [UNREAD, None])
def test_a_month_with_an_unread_or_missing_day_says_so(second):
    (month,) = months([THROTTLED, second, THROTTLED])
    assert (month.throttled_kwh, month.days, month.unknown_days) == (200, 3, 1)
    assert month.reason == month.cost_reason == "throttling_of_some_days"


@pytest.mark.parametrize(
    ("day", "reason"), [(UNREAD, "throttling_not_read"), ((20, None, True), "throttling_without_efficiency")]
)
def test_a_stop_does_not_turn_an_unknown_month_into_zero(day, reason):
    (month,) = months([day, STOOD, day])
    assert (month.throttled_kwh, month.cost, month.reason, month.cost_reason) == (None, None, reason, reason)


def test_money_is_unknown_if_one_day_has_no_tariff():
    (month,) = months([THROTTLED] * 3, rates=TARIFFS[1:])
    assert (month.throttled_kwh, month.cost, month.reason) == (300, None, "")
    assert month.cost_reason == "total_no_tariff"


def test_lines_add_up_and_one_that_is_out_of_service_is_not_missed():
    lines = [THROTTLED] * 3, [THROTTLED, None, THROTTLED]
    assert [(each.throttled_kwh, each.days, each.unknown_days) for each in months(*lines)] == [(500, 3, 1)]
    (month,) = months(*lines, idle=[Span(date(2023, 1, 30), date(2023, 1, 30), "2")])
    assert (month.throttled_kwh, month.unknown_days) == (500, 0)
