from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from analytics.daily import daily_figures
from analytics.inputs import Cleaning, Span
from analytics.simulator import Additive, Flaws, Pigging, Scenario, Step, Wax, simulate
from tests.analytics.logs import published_log

pytestmark = pytest.mark.filterwarnings("error")

EXACT = Scenario(noise=0)
JUNE = Cleaning(date(2022, 6, 1), date(2022, 6, 5))


def test_exact_meters_give_back_the_true_diameter_and_efficiency():
    truth = simulate(EXACT)
    days = daily_figures(truth.log).days
    for name in ("diameter_m", "efficiency", "energy_kwh"):
        np.testing.assert_allclose(days[name], truth.days[name], rtol=1e-9)


def test_the_pumps_give_exactly_the_head_that_the_line_takes():
    log = simulate(replace(EXACT, diameters_m=(0.7,), throttled_share=0.5)).log
    needed_m = log.lines.total_head_m - log.lines.inlet_head_m + log.lines.outlet_head_m
    np.testing.assert_allclose(log.energy.groupby("date").head_m.sum(), needed_m, rtol=1e-9)


def test_meters_scatter_like_the_published_days():
    published, truth = daily_figures(published_log()).days, simulate(Scenario())
    days = daily_figures(truth.log).days
    for name in ("diameter_m", "efficiency"):
        scatter = published[name].std() / published[name].mean()
        assert (days[name] / truth.days[name]).std() == pytest.approx(scatter, rel=0.2)


def test_a_seed_fixes_the_log_and_slips_leave_the_truth_alone():
    first, again = simulate(Scenario(seed=3)), simulate(Scenario(seed=3))
    pd.testing.assert_frame_equal(first.log.lines, again.log.lines)
    assert not first.log.lines.equals(simulate(Scenario(seed=4)).log.lines)
    flawed = simulate(Scenario(seed=3, flaws=Flaws(slips=0.1, gaps=0.1)))
    pd.testing.assert_frame_equal(first.cleanings, flawed.cleanings)


def test_a_cleaning_follows_the_drop_and_restores_the_clean_level():
    truth = simulate(Scenario(wax=Wax(clean_drop_pct=1, clean_scatter_pct=0)))
    drop = truth.days.set_index("date").drop_pct
    assert len(truth.cleanings) > 8
    assert (drop[pd.to_datetime(truth.cleanings.start) - pd.Timedelta(days=5)] > 2.5).all()
    np.testing.assert_allclose(drop[pd.to_datetime(truth.cleanings.end)], 1)


def test_scheduled_cleanings_keep_their_interval_and_some_go_unlogged():
    rule = Pigging(at_drop_pct=None, interval_days=30, duration_days=(1, 1), unlogged_share=0.3)
    truth = simulate(Scenario(pigging=rule))
    assert set(pd.to_datetime(truth.cleanings.start).diff().dropna().dt.days) == {30}
    assert (truth.cleanings.start == truth.cleanings.end).all()
    assert 0 < len(truth.log.cleanings) == truth.cleanings.logged.sum() < len(truth.cleanings)


def test_a_cleaning_of_one_line_leaves_the_other():
    rule = Pigging(at_drop_pct=None, unlogged=(Span(JUNE.start, JUNE.end, "2"),))
    truth = simulate(Scenario(end=date(2022, 8, 1), pigging=rule))
    rising = truth.line_days.groupby("line").drop_pct.is_monotonic_increasing
    assert rising.to_dict() == {"1": True, "2": False}
    assert not truth.log.cleanings


@pytest.mark.parametrize("throttled_share", [0, 0.7])
def test_the_true_saving_is_what_the_same_oil_would_cost_uncleaned(throttled_share):
    left = replace(EXACT, end=date(2022, 8, 1), diameters_m=(0.8,), pigging=Pigging(at_drop_pct=None))
    cleaned = simulate(replace(left, pigging=Pigging(None, logged=(JUNE,)), throttled_share=throttled_share))
    days = daily_figures(cleaned.log).days
    extra_friction = (days.diameter_m / simulate(left).days.diameter_m) ** 4.75 - 1
    expected_kwh = (1 - throttled_share) * (days.friction_work_kwh * extra_friction / days.efficiency).sum()
    assert expected_kwh > 0
    assert [cleaned.cleanings.saved_kwh[0], cleaned.days.saved_kwh.sum()] == pytest.approx([expected_kwh] * 2)


@pytest.mark.parametrize("drop_pct", [0.5, 1.2, 2.2, 3.4])
def test_a_section_ends_at_the_chosen_drop(drop_pct):
    days = simulate(Scenario(pigging=Pigging(final_drop_pct=drop_pct))).days
    assert days.drop_pct.iloc[-1] == pytest.approx(drop_pct, abs=0.02)


def test_a_drop_that_the_wax_cannot_reach_is_refused():
    with pytest.raises(ValueError, match=r"0\.50 to 1\.50"):
        simulate(Scenario(wax=Wax(levels_off_at_pct=1), pigging=Pigging(final_drop_pct=2)))


def test_without_wax_the_bore_stays_at_its_clean_level():
    truth = simulate(Scenario(wax=Wax(pct_per_day=0)))
    np.testing.assert_allclose(truth.days.drop_pct, 0.5)
    assert truth.cleanings.empty


def test_an_additive_hides_wax_and_a_stuck_pig_outlasts_cleanings():
    hidden = simulate(replace(EXACT, additives=(Additive(date(2024, 1, 1), None),)))
    seen = daily_figures(hidden.log).days.diameter_m / hidden.days.diameter_m
    assert [seen.iloc[0], seen.iloc[-1]] == pytest.approx([1, 1.025], abs=5e-4)
    assert len(hidden.log.periods) == 1
    stuck = simulate(replace(EXACT, steps=(Step(date(2023, 1, 1), None, drop_pct=2),)))
    assert (stuck.days.drop_pct - hidden.days.drop_pct)[365:].to_numpy() == pytest.approx(2, abs=1e-3)


def test_flaws_fall_where_the_truth_says():
    flaws = Flaws(slips=0.05, gaps=0.05, stops=0.03, line_stops=0.03, part_days=0.03)
    truth = simulate(replace(EXACT, flaws=flaws))
    days, logged = daily_figures(truth.log).days, truth.days[truth.days.logged].reset_index()
    assert list(days.date) == list(logged.date) != list(truth.days.date)
    assert list(days.stopped) == list(logged.hours == 0)
    assert min(days.stopped.sum(), days.part_day.sum(), (days.lines_running == 1).sum()) > 5
    right = np.isclose(days.diameter_m, logged.diameter_m) & np.isclose(days.energy_kwh, logged.energy_kwh)
    assert list(right[days.lines_running == 2]) == list((logged.slip == "")[days.lines_running == 2])


def test_overhauls_reset_wear_and_reach_the_units_record():
    truth = simulate(Scenario())
    assert (truth.overhauls.loss_before_pct - truth.overhauls.loss_after_pct > 7).all()
    assert sum(len(unit.events) for unit in truth.log.spec.units) == len(truth.overhauls) > 3


def test_a_log_may_be_one_day_with_the_sections_meter_alone():
    log = simulate(Scenario(end=date(2022, 1, 1), energy_by_unit=False)).log
    assert (len(log.lines), list(log.energy.unit)) == (2, [""])
