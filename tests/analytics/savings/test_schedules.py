"""What wax costs, against simulated plants that really follow each schedule."""

from dataclasses import replace
from datetime import date
from functools import cache

import pytest

from analytics.daily import daily_figures
from analytics.fouling import assess_fouling
from analytics.savings import value_cleanings
from analytics.savings.codes import TotalReason, WaitingReason
from analytics.savings.totals import Ledger, add_up
from analytics.savings.waiting import cost_of_waiting
from analytics.simulator import Pigging, Plan, Scenario, Wax, simulate
from benchmarks.accuracy_savings import run

TARIFF, CLEANING_COST = 0.25, 60_000
EVEN, LEVELLING = Wax(0.04, clean_scatter_pct=0), Wax(0.09, levels_off_at_pct=2.6, clean_scatter_pct=0)


def plant(wax, interval_days=70, **changes):
    pigging = Pigging(None, interval_days=interval_days, duration_days=(2, 2))
    plan = Plan((0.8, 0.9), variable_speed=True)
    return Scenario(
        **{"diameters_m": (0.8,), "wax": wax, "pigging": pigging, "plan": plan, "noise": 0.5} | changes
    )


def true_wax_kwh(scenario):
    """By day: the same plan through the same pipe, with wax and without."""
    waxed, clean = (
        simulate(replace(scenario, wax=wax)) for wax in (scenario.wax, replace(scenario.wax, pct_per_day=0))
    )
    return waxed.days.set_index("date")["energy_kwh"] - clean.days.set_index("date")["energy_kwh"]


def true_cost(wax, interval_days):
    """Of a year, over whole cycles of many years. The simulator's pigs finish half a day early."""
    scenario = plant(wax, round(interval_days), end=date(2029, 12, 31), wear_pct_per_1000_h=0)
    return 365 * (TARIFF * true_wax_kwh(scenario).mean() + CLEANING_COST / round(interval_days))


@cache
def valued(wax):
    return run(plant(wax, wear_pct_per_1000_h=0))[1]


def priced(savings, cleaning_cost=CLEANING_COST, tariff=TARIFF):
    return cost_of_waiting(savings.summary["waiting"] | {"cleaning_cost": cleaning_cost}, tariff)


@pytest.mark.parametrize("wax", [EVEN, LEVELLING], ids=["even", "levelling"])
def test_what_wax_cost_in_a_period_is_what_a_clean_pipe_would_have_spared(wax):
    savings, truth = valued(wax), true_wax_kwh(plant(wax, wear_pct_per_1000_h=0))

    year = add_up([Ledger("", savings.cycles, savings.days)], (), date(2023, 1, 1), date(2023, 12, 31))

    assert (year.wax_kwh, year.wax_days) == (pytest.approx(truth["2023"].sum(), rel=0.08), 365)
    today = priced(savings)
    assert today.wax_low_kwh_per_day < truth.iloc[-1] < today.wax_high_kwh_per_day


@pytest.mark.parametrize("wax", [EVEN, LEVELLING], ids=["even", "levelling"])
def test_each_schedule_costs_what_a_plant_that_follows_it_pays(wax):
    present, threshold, cheapest = schedules = priced(valued(wax)).schedules

    by_rule = simulate(replace(plant(wax), pigging=Pigging(2.5, delay_days=(0, 0), duration_days=(2, 2))))
    assert present.interval_days == 70
    assert threshold.cleanings == pytest.approx(len(by_rule.cleanings) / 3, rel=0.15)
    for schedule in schedules:
        assert schedule.cost == pytest.approx(true_cost(wax, schedule.interval_days), rel=0.08)
    costs = [true_cost(wax, times * cheapest.interval_days) for times in (0.6, 1, 1.6)]
    assert costs[1] == min(costs)


def test_a_dear_cleaning_never_pays_where_wax_levels_off():
    dear = 20 * CLEANING_COST

    waiting = priced(valued(LEVELLING), dear)

    assert (waiting.cheapest_interval_days, waiting.interval_reason) == (None, WaitingReason.NEVER_PAYS)
    assert priced(valued(EVEN), dear).cheapest_interval_days > 70


def test_wax_that_stops_short_of_the_threshold_is_never_due():
    wax = Wax(0.06, levels_off_at_pct=1.2)

    threshold = priced(run(plant(wax))[1]).schedules[1]

    never_cleaned = true_wax_kwh(replace(plant(wax), pigging=Pigging(None)))
    assert (threshold.interval_days, threshold.cleanings) == (None, 0)
    assert threshold.wax_kwh == pytest.approx(never_cleaned["2024"].sum(), rel=0.15)


def test_lines_cleaned_apart_pay_for_a_cleaning_each():
    pigging = Pigging(None, interval_days=35, duration_days=(2, 2), one_line_share=1.0)

    present = priced(
        run(plant(replace(EVEN, line_spread=0), diameters_m=(0.8, 0.8), pigging=pigging))[1]
    ).schedules[0]

    assert (present.interval_days, present.cleanings) == pytest.approx((70, 365 / 35), rel=0.02)


def test_without_a_tariff_the_schedules_have_their_kwh_and_no_cost():
    present, _threshold, cheapest = priced(valued(EVEN), tariff=None).schedules

    assert (present.cost, present.cost_reason) == (None, TotalReason.NO_TARIFF)
    assert present.wax_kwh > 0
    assert (cheapest.interval_days, cheapest.reason) == (None, TotalReason.NO_TARIFF)


def test_wax_costs_nothing_while_the_regulators_have_head_to_spare_and_that_is_said():
    log = simulate(plant(EVEN)).log
    spare_m = 200.0 * (log.lines["date"] >= "2024-12-01")
    throttled = replace(log, lines=log.lines.assign(total_head_m=log.lines["total_head_m"] + spare_m))

    waiting = priced(value_cleanings(throttled, assess_fouling(log, daily_figures(log))))

    assert (waiting.wax_kwh_per_day, waiting.all_throttled) == (0, True)
    assert not priced(valued(EVEN)).all_throttled


@pytest.mark.parametrize("is_received", [False, True])
def test_a_cleaning_that_no_reading_has_followed_does_not_set_the_clean_level(is_received):
    log = simulate(plant(EVEN, wear_pct_per_1000_h=0)).log
    last_day = log.lines["date"].max().date()
    assert (last_day - log.cleanings[-1].end).days > 20
    launched = replace(log.cleanings[-1], start=last_day, end=last_day if is_received else None, id=None)
    log = replace(log, cleanings=(*log.cleanings, launched))

    waiting = value_cleanings(log, assess_fouling(log, daily_figures(log))).summary["waiting"]

    planted_m = 0.8 * (1 - EVEN.clean_drop_pct / 100)
    assert waiting["clean_diameter_m"] == pytest.approx(planted_m, rel=0.0015)
