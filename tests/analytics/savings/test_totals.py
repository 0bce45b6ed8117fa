from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from analytics.energy_model import EnergyModel
from analytics.savings import Cycle, uncertainty
from analytics.savings.codes import TotalReason
from analytics.savings.rates import CO2, FUEL, TARIFF, DatedRate
from analytics.savings.totals import Ledger, accumulate, add_up, cycle_part

MODEL = "model 2022-01-01 2022-04-10"


def day(number):
    return date(2023, 1, 1) + timedelta(number)


def ledger(*errors, section="A"):
    """Ten days before any cleaning, then for each of `errors` a ten-day cycle that saves 100 kWh a day."""
    cycles = [
        Cycle(n, day(10 * n), day(10 * n + 9), "periodic", n < len(errors), saved_kwh=1000.0, errors=each)
        for n, each in enumerate(errors, start=1)
    ]
    valued = np.r_[np.full(10, np.nan), np.ones(10 * len(cycles))]
    columns = {"saved_kwh": 100 * valued, "hydraulic_kwh": 300 * valued, "error_share": valued / 10}
    dates = pd.date_range(day(0), periods=len(valued))
    return Ledger(section, cycles, pd.DataFrame({"date": dates, "energy_kwh": 5000.0, **columns}))


def half_width(total):
    return total.saved_high_kwh - total.saved_kwh


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ({MODEL: 300}, {MODEL: 400}, 700),
        ({MODEL: 300}, {"model 2022-04-11 2022-12-31": 400}, 500),
        # 100 of 400 days shared: a correlation of one half.
        ({MODEL: 300}, {"model 2022-01-01 2023-02-04": 400}, (300**2 + 400**2 + 300 * 400) ** 0.5),
        ({"trends 2023-01-11": 300}, {"trends 2023-01-21": 400}, 500),
        ({"load": 300}, {"load": -400}, 100),
    ],
)
def test_cycles_err_together_as_far_as_they_share_a_cause(first, second, expected):
    assert half_width(add_up([ledger(first, second)])) == pytest.approx(expected)


def test_models_err_together_by_their_own_dates_whatever_their_errors_are_named(monkeypatch):
    monkeypatch.setattr(uncertainty, "model_cause", lambda model: f"model {model.days}")
    models = [EnergyModel(day(0), day(days - 1), days) for days in (100, 400)]

    covariance = uncertainty.covariance([{"model 100": 300}, {"model 400": 400}], models)

    assert covariance[0, 1] == pytest.approx(300 * 400 / 2)


def test_sections_err_independently():
    total = add_up([ledger({MODEL: 300}), ledger({MODEL: 400}, section="B")])

    assert (total.saved_kwh, half_width(total)) == pytest.approx((2000, 500))


def test_a_period_takes_its_days_share_of_each_cycle():
    book, period = ledger({MODEL: 300}, {MODEL: 400}), (day(15), day(21))

    total = add_up([book], (), *period)

    assert (total.saved_kwh, total.provisional_kwh, total.hydraulic_kwh) == (700, 200, 2100)
    assert half_width(total) == pytest.approx(150 + 80)
    assert [cycle_part(book, cycle, (), *period).saved_kwh for cycle in book.cycles] == [500, 200]


def test_the_annual_figure_rests_on_the_days_that_have_one():
    total = add_up([ledger({}, {}), ledger(section="B")])

    assert (total.days, total.annual_kwh) == (20, 36_500)
    assert total.share_pct == pytest.approx(100 * 100 / 10_000)


def test_each_day_is_priced_at_its_own_rate_and_a_sections_own_comes_first():
    rates = [
        DatedRate(TARIFF, day(10), 0.1),
        DatedRate(TARIFF, day(14), 0.5, "A"),
        DatedRate(TARIFF, day(16), 0.2),
        DatedRate(FUEL, day(15), 0.123),
        DatedRate(CO2, day(0), 0.4),
    ]

    own, other = (add_up([ledger({MODEL: 300}, section=code)], rates) for code in "AB")

    assert (own.money, other.money) == pytest.approx((40 + 300, 60 + 80))
    assert own.money_high - own.money == pytest.approx(300 * 0.34)
    assert (own.fuel_tce, own.co2_t) == pytest.approx((0.5 * 0.28 + 0.5 * 0.123, 0.4))
    assert own.fuel_factors == (0.123, 0.28)


def test_money_is_empty_where_a_tariff_covers_only_some_of_the_days():
    book, rates = ledger({MODEL: 300}), [DatedRate(TARIFF, day(11), 0.1)]

    total = add_up([book], rates)

    assert (total.money, total.money_low, total.money_reason) == (None, None, TotalReason.NO_TARIFF)
    assert add_up([book], rates, first=day(11)).money == pytest.approx(90)


def test_a_period_with_no_valued_cycle_is_empty_and_not_zero():
    total = add_up([ledger({})], (), day(0), day(9))

    assert (total.saved_kwh, total.fuel_tce, total.reason) == (None, None, TotalReason.NOTHING_VALUED)
    assert accumulate([ledger({})], (), day(0), day(9)).empty


def test_the_running_total_is_the_total_up_to_each_day():
    books = [
        ledger({MODEL: 300, "load": 50}, {"model 2022-01-01 2023-02-04": 400, "load": -90}, {"trends x": 70}),
        ledger({MODEL: 200}, section="B"),
    ]
    rates = [DatedRate(TARIFF, day(0), 0.1)]

    running = accumulate(books, rates, first=day(13))

    assert len(running) == 27
    for row in running.itertuples():
        total = add_up(books, rates, day(13), row.date.date())
        assert (row.saved_low_kwh, row.money) == pytest.approx((total.saved_low_kwh, total.money))
