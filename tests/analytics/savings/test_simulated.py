"""The whole chain, from a noisy log to savings, against the simulator's truth."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from math import hypot

import numpy as np
import pandas as pd
import pytest

from analytics.daily import daily_figures
from analytics.energy_model import ModelReason
from analytics.fouling import assess_fouling
from analytics.savings import value_cleanings
from analytics.savings.codes import LeftOut, SavingWarning
from analytics.savings.totals import Ledger, add_up
from analytics.simulator import Additive, Flaws, Pigging, Scenario, Step, Wax, simulate
from benchmarks.accuracy_savings import PLANTS, against_truth, run, score, steady
from pipelines.recompute.memos import pack, unpack

EVERY_70_DAYS = Pigging(at_drop_pct=None, interval_days=70)


@cache
def rough():
    return run(Scenario(3, wax=Wax(0.05), flaws=Flaws.rough(), pigging=Pigging(unlogged_share=0.15)))


def value(log, memo=None):
    return value_cleanings(log, assess_fouling(log, daily_figures(log)), memo)


def until(log, last):
    lines, energy = (frame[frame["date"] <= pd.Timestamp(last)] for frame in (log.lines, log.energy))
    begun = (each for each in log.cleanings if each.start <= last)
    cleanings = tuple(each if each.end <= last else replace(each, end=None) for each in begun)
    return replace(log, lines=lines, energy=energy, cleanings=cleanings)


def assert_same(first, second):
    assert (first.cycles, first.models, first.summary) == (second.cycles, second.models, second.summary)
    pd.testing.assert_frame_equal(first.days, second.days, check_exact=True)
    pd.testing.assert_frame_equal(first.line_days, second.line_days, check_exact=True)


@pytest.mark.parametrize("plant", list(PLANTS)[:4])
def test_intervals_hold_the_truth_and_the_ceiling_is_close(plant):
    figures = score([run(PLANTS[plant](steady(seed))) for seed in range(8)])

    assert figures["Cycles valued"] > 0.75
    assert figures["Cycle covered"] > 0.8
    assert figures["Ceiling's error"] < 0.05


def test_an_auditor_reaches_each_stored_figure_from_its_working():
    valued = [cycle for cycle in rough()[1].cycles if cycle.regression_kwh is not None]
    assert len(valued) > 5
    for cycle in valued:
        working, terms = cycle.working, []
        for row in working["intervals"]:
            trend = working["trends"][row["name"]]
            base_m = working["point_a_m"] + working["slope_m_per_day"] * row["middle_day"]
            trend_m = trend["start_m"] + trend["slope_m_per_day"] * row["middle_day"]
            elasticity = cycle.model.beta_diameter * base_m / row["energy_kwh"]
            saving_pct = elasticity * (1 - trend_m / base_m) * 100
            stored = [row[name] for name in ("base_m", "trend_m", "elasticity", "saving_pct")]
            assert stored == pytest.approx([base_m, trend_m, elasticity, saving_pct], rel=1e-12)
            terms.append(saving_pct * row["energy_kwh"] * row["days"])
        assert cycle.regression_kwh == pytest.approx(sum(terms) / 100, rel=1e-12)
        assert min(
            cycle.saved_high_kwh - cycle.saved_kwh, cycle.saved_kwh - cycle.saved_low_kwh
        ) == pytest.approx(hypot(*working["half_widths_kwh"].values()))


def test_the_trend_after_a_cleaning_is_a_plain_fit_to_the_days_not_left_out():
    simulation, savings = rough()
    cycle = next(
        cycle for cycle in savings.cycles if len(cycle.working["regression"].get("left_out", ())) > 2
    )
    after, diameters = cycle.working["trends"]["after"], daily_figures(simulation.log).days.set_index("date")
    days = diameters.loc[after["from"] : after["to"], "diameter_m"]
    for row in cycle.working["regression"]["left_out"]:
        days = days.drop(days[row["from"] : row["to"]].index)

    slope, start_m = np.polyfit((days.index - pd.Timestamp(cycle.start)).days + 0.5, days, 1)

    assert (after["days"], after["start_m"], after["slope_m_per_day"]) == pytest.approx(
        (len(days), start_m, slope)
    )


def test_quarters_add_up_to_their_year_and_a_cycles_days_to_the_cycle():
    savings = rough()[1]
    ledgers = [Ledger("", savings.cycles, savings.days)]
    quarters = pd.period_range("2023Q1", "2023Q4", freq="Q")

    parts = [add_up(ledgers, (), each.start_time.date(), each.end_time.date()).saved_kwh for each in quarters]

    year = add_up(ledgers, (), date(2023, 1, 1), date(2023, 12, 31))
    assert sum(part or 0 for part in parts) == pytest.approx(year.saved_kwh)
    for cycle in (cycle for cycle in savings.cycles if cycle.saved_kwh is not None):
        total = add_up(ledgers, (), cycle.start, cycle.end)
        assert (total.saved_kwh, total.saved_low_kwh) == pytest.approx((cycle.saved_kwh, cycle.saved_low_kwh))


def test_later_days_change_no_closed_figure_and_a_memo_changes_nothing():
    simulation, final = rough()
    memo, kept = None, 0
    for last in (date(2022, 3, 1) + timedelta(days) for days in range(0, 1030, 53)):
        log = until(simulation.log, last)
        savings = value(log, memo)
        assert_same(savings, value(log))
        memo = unpack(pack(savings.memo))
        for cycle, in_the_end in zip(savings.cycles, final.cycles, strict=False):
            if cycle.closed and cycle.saved_kwh is not None:
                assert (cycle.saved_kwh, cycle.saved_low_kwh) == (
                    in_the_end.saved_kwh,
                    in_the_end.saved_low_kwh,
                )
                kept += 1
    assert kept > 50
    assert savings.recalled > 5


def test_a_corrected_old_reading_is_not_hidden_by_the_memo():
    simulation, before = rough()
    energy = simulation.log.energy.copy()
    energy.loc[1000:1100, "energy_kwh"] *= 1.01
    log = replace(simulation.log, energy=energy)

    after = value(log, before.memo)

    assert_same(after, value(log))
    assert after.summary["accumulated_kwh"] != before.summary["accumulated_kwh"]


def test_without_wax_a_saving_includes_zero_or_has_a_reason():
    wax, cycles = Wax(pct_per_day=0, clean_scatter_pct=0), []
    for seed in range(12):
        savings = run(Scenario(seed, wax=wax, pigging=EVERY_70_DAYS))[1]
        assert savings.summary["waiting"].get("daily_growth_kwh") is None
        cycles += savings.cycles

    valued = [cycle for cycle in cycles if cycle.saved_kwh is not None]
    assert len(valued) > 0.9 * len(cycles)
    assert np.mean([SavingWarning.INCLUDES_ZERO in cycle.warnings for cycle in valued]) >= 0.85


def test_wax_that_levels_off_is_held_against_the_regression_and_the_interval_reaches_the_truth():
    simulation, savings = run(Scenario(1, wax=Wax(0.08, levels_off_at_pct=2.0), pigging=EVERY_70_DAYS))

    cycles = against_truth(simulation, savings).dropna(subset="saved_kwh")

    remarks = [cycle.working["regression"].get("warnings") for cycle in savings.cycles]
    assert np.mean([SavingWarning.LEVELS_OFF in each for each in remarks if each is not None]) > 0.7
    assert cycles["saved_kwh"].sum() == pytest.approx(cycles["saved_kwh_true"].sum(), rel=0.12)
    assert cycles["saved_kwh_true"].between(cycles["saved_low_kwh"], cycles["saved_high_kwh"]).mean() > 0.8


@pytest.mark.parametrize(
    "trouble",
    [
        {"additives": (Additive(date(2023, 7, 20), date(2023, 8, 20)),)},
        {"steps": (Step(date(2023, 8, 10), date(2023, 8, 30)),)},
    ],
    ids=["additive", "stuck pig"],
)
def test_an_additive_or_a_stuck_pig_leaves_the_gain_as_it_was(trouble):
    scenario = Scenario(2, pigging=EVERY_70_DAYS)

    plain, troubled = (
        next(cycle for cycle in run(each)[1].cycles if cycle.start <= date(2023, 8, 15) <= cycle.end)
        for each in (scenario, replace(scenario, **trouble))
    )

    assert troubled.end == plain.end
    assert troubled.hydraulic_kwh == pytest.approx(plain.hydraulic_kwh, rel=0.15)
    assert plain.saved_low_kwh < troubled.saved_kwh < plain.saved_high_kwh
    assert {row["reason"] for row in troubled.working["left_out"]} & {LeftOut.ADDITIVE, LeftOut.STEP}


def test_head_that_is_throttled_away_raises_the_ceiling_and_not_the_saving():
    sections = [run(Scenario(seed, throttled_share=1.0, pigging=EVERY_70_DAYS)) for seed in range(6)]

    cycles = pd.concat(against_truth(*each) for each in sections)

    assert cycles["hydraulic_kwh"].sum() == pytest.approx(cycles["hydraulic_kwh_true"].sum(), rel=0.1)
    assert (cycles["saved_kwh"].fillna(0) == 0).mean() > 0.8
    assert cycles["saved_kwh"].sum() < 0.1 * cycles["hydraulic_kwh"].sum()


def test_too_little_history_for_a_model_is_enough_for_the_balance():
    simulation, savings = run(Scenario(end=date(2022, 4, 15), pigging=EVERY_70_DAYS))

    [cycle] = savings.cycles
    assert (cycle.regression_kwh, cycle.working["regression"]["reason"]) == (None, ModelReason.TOO_FEW_DAYS)
    assert cycle.saved_kwh == pytest.approx(simulation.cleanings["saved_kwh"][0], rel=0.1)


def test_a_viscosity_that_is_copied_from_day_to_day_gives_no_regression():
    log = simulate(Scenario(end=date(2022, 12, 31), pigging=EVERY_70_DAYS)).log

    savings = value(replace(log, lines=log.lines.assign(viscosity_mm2_s=15.0)))

    assert savings.cycles[-1].working["regression"]["reason"] == ModelReason.CONSTANT_VISCOSITY
    assert {cycle.method for cycle in savings.cycles} == {"balance"}
