"""The head balance and the credited saving on ordinary ways of running, against the simulator's truth."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analytics.inputs import Cleaning, CleaningKind
from analytics.savings.codes import Method, SavingReason, SavingWarning
from analytics.simulator import Cut, Flaws, Laboratory, Pigging, Plan, Scenario, Wax, simulate
from benchmarks._planned_plants import KINDS, planned
from benchmarks.accuracy_savings import SITUATIONS, against_truth, run, score, steady
from pipelines.recompute.memos import pack, unpack
from tests.analytics.savings.planted import assert_under_the_ceiling
from tests.analytics.savings.test_simulated import EVERY_70_DAYS, assert_same, until, value

YEAR = Scenario(end=date(2022, 12, 31), diameters_m=(0.8,), wax=Wax(0.04), pigging=EVERY_70_DAYS)
APART = replace(YEAR, diameters_m=(0.8, 1.0), pigging=Pigging(1.8, one_line_share=1.0))


def total(savings, name="saved_kwh"):
    return sum(getattr(cycle, name) or 0 for cycle in savings.cycles)


def true_total(simulation):
    return simulation.cleanings["saved_kwh"].sum()


def with_lines(log, **columns):
    return replace(log, lines=log.lines.assign(**columns))


@pytest.mark.parametrize("kind", KINDS)
def test_a_plant_that_follows_a_plan_is_valued_and_not_overstated(kind):
    figures = score([run(KINDS[kind](planned(seed))) for seed in range(5)])

    assert figures["Cycles valued"] >= 0.95
    assert figures["Balance's error"] < 0.12
    assert figures["Bias"] < 0.12
    assert min(figures["Cycle covered"], figures["Balance covered"]) > 0.8


@pytest.mark.parametrize("situation", SITUATIONS)
def test_an_ordinary_situation_is_valued_and_not_overstated(situation):
    figures = score([run(SITUATIONS[situation](steady(seed))) for seed in range(3)])

    assert figures["Cycles valued"] >= 0.95
    assert figures["Balance's error"] < 0.15
    assert figures["Bias"] < 0.15
    assert figures["Cycle covered"] > 0.8


def test_each_month_at_half_flow_is_credited_near_its_truth():
    simulation, savings = run(SITUATIONS["Half flow for two months"](steady(2)))

    credited, truth = (
        each.resample("MS", on="date")["saved_kwh"].sum() for each in (savings.days, simulation.days)
    )

    assert truth["2023-07":"2023-08"].max() < 0.25 * truth["2023-06-01"]
    assert (credited / truth)["2023-06":"2023-09"].between(0.7, 1.15).all()


def test_a_follow_up_pig_is_part_of_its_cleaning():
    once = replace(YEAR, pigging=replace(EVERY_70_DAYS, duration_days=(1, 1)))

    simulation, savings = run(replace(once, pigging=replace(once.pigging, follow_up_days=3)))

    assert [cycle.reason for cycle in savings.cycles] == ["", SavingReason.JOINT_CLEANING] * 5
    assert total(savings, "balance_kwh") == pytest.approx(true_total(simulation), rel=0.06)


@pytest.mark.parametrize(
    ("pigs", "cycles"),
    [
        ((60, 70), 1),
        ((60, 71), 2),  # more than 10 days
        ((30, 36), 1),
        ((30, 37), 2),  # more than a fifth of the run before
        ((30, 33, 36, 39), 1),
        ((60, 67, 74, 81, 88, 95), 4),  # a routine that begins after a long run
        ((7, 14, 21, 28), 4),
    ],
)
def test_which_pigs_follow_one_another_up(pigs, cycles):
    logged = tuple(Cleaning(YEAR.date_of(day), YEAR.date_of(day)) for day in pigs)

    savings = run(replace(YEAR, end=YEAR.date_of(110), pigging=Pigging(None, logged=logged)))[1]

    assert sum(cycle.reason != SavingReason.JOINT_CLEANING for cycle in savings.cycles) == cycles


def test_a_follow_up_pig_that_does_the_work_is_credited_from_its_own_day():
    pig = Cleaning(date(2022, 3, 20), date(2022, 3, 20))
    simulation = simulate(replace(YEAR, end=date(2022, 4, 20), pigging=Pigging(None, logged=(pig,))))
    idle = replace(pig, start=date(2022, 3, 11), end=date(2022, 3, 11))

    savings = value(replace(simulation.log, cleanings=(idle, *simulation.log.cleanings)))

    assert savings.cycles[0].saved_kwh == pytest.approx(true_total(simulation), rel=0.08)


@pytest.mark.parametrize("day", ["start", "end"])
def test_a_cleaning_of_several_days_that_is_logged_as_one_keeps_its_gain(day):
    simulation = simulate(replace(YEAR, pigging=replace(EVERY_70_DAYS, duration_days=(5, 5))))
    logged = (
        replace(each, start=getattr(each, day), end=getattr(each, day)) for each in simulation.log.cleanings
    )

    savings = value(replace(simulation.log, cleanings=tuple(logged)))

    assert total(savings, "balance_kwh") == pytest.approx(true_total(simulation), rel=0.08)


@pytest.mark.parametrize("speed_logged", [True, False])
def test_extra_speed_is_priced_along_the_pumps_curve(speed_logged):
    # A narrow line makes the pumps run far left of their best point.
    wax = Wax(0.04, clean_drop_pct=12)
    plan = Plan((0.6, 0.7), variable_speed=True, speed_logged=speed_logged)
    simulation, savings = run(replace(YEAR, wax=wax, plan=plan, noise=0.2, unit_heads=False))

    assert savings.line_days["marginal_cost"].median() > 1.08
    assert total(savings, "balance_kwh") == pytest.approx(true_total(simulation), rel=0.04)


def test_months_of_throttling_earn_what_the_regulators_left_and_say_so():
    simulation, savings = run(replace(YEAR, end=date(2023, 12, 31), plan=Plan(throttled_months_share=0.6)))

    assert true_total(simulation) < 0.8 * total(savings, "hydraulic_kwh")
    # Just beyond a throttled line-up, a metre of head costs more than the day's mean, so the balance is low.
    assert 0.85 < total(savings, "balance_kwh") / true_total(simulation) < 1.05
    assert any(SavingWarning.THROTTLED in cycle.warnings for cycle in savings.cycles)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("plan", [Plan((0.86, 0.9)), Plan(change_days=1)], ids=["steady", "changing daily"])
def test_regulators_that_never_open_give_no_false_saving(seed, plan):
    always = replace(plan, throttled_months_share=1.0)

    simulation, savings = run(replace(YEAR, seed=seed, end=date(2023, 12, 31), plan=always))

    assert total(savings) <= true_total(simulation) + 0.05 * total(savings, "hydraulic_kwh")
    assert {cycle.reason for cycle in savings.cycles} <= {"", SavingReason.NEVER_OPEN}


@pytest.mark.parametrize("by_unit", [True, False])
def test_noise_and_the_stations_own_losses_are_not_throttling(by_unit):
    savings = run(replace(YEAR, noise=1.3, energy_by_unit=by_unit))[1]

    assert total(savings, "balance_kwh") > 0.99 * total(savings, "hydraulic_kwh")


def test_a_transmitter_whose_zero_moves_is_not_throttling():
    log = simulate(replace(YEAR, end=date(2023, 12, 31), noise=0.3, lineup_days=None)).log
    offset_m = 0.02 * log.lines["friction_head_m"].median() * (log.lines["date"] >= "2023-01-01")

    savings = value(with_lines(log, total_head_m=log.lines["total_head_m"] + offset_m))

    assert sum(each.balance_kwh for each in savings.cycles[-4:]) > 0.99 * sum(
        each.hydraulic_kwh for each in savings.cycles[-4:]
    )


def test_a_flow_meters_constant_bias_cancels():
    log = simulate(YEAR).log

    biased = value(with_lines(log, flow_m3_s=1.04 * log.lines["flow_m3_s"]))

    assert total(biased, "balance_kwh") == pytest.approx(total(value(log), "balance_kwh"), rel=0.005)


def test_without_electricity_there_is_a_ceiling_by_the_passport_and_no_saving():
    simulation = simulate(YEAR)
    units = tuple(replace(unit, curve=None, nominal_efficiency=0.8) for unit in simulation.log.spec.units)
    log = replace(
        simulation.log, spec=replace(simulation.log.spec, units=units), energy=simulation.log.energy[:0]
    )

    savings = value(log)

    assert {(cycle.saved_kwh, cycle.reason) for cycle in savings.cycles} == {(None, SavingReason.NO_ENERGY)}


def test_a_healthy_section_has_hardly_a_remark():
    cycles = [cycle for seed in range(4) for cycle in run(steady(seed))[1].cycles if cycle.closed]

    assert np.mean([bool(cycle.warnings) for cycle in cycles]) < 0.1


def test_an_auditor_reaches_the_balance_from_its_working():
    savings = run(replace(APART, plan=Plan(throttled_months_share=0.3), flaws=Flaws.rough()))[1]

    valued = [cycle for cycle in savings.cycles if cycle.balance_kwh is not None]
    assert len(valued) > 3
    for cycle in valued:
        rows = pd.DataFrame(row for line in cycle.working["balance"]["lines"] for row in line["intervals"])
        saved_m = rows.friction_head_m * ((rows.trend_m / rows.base_m) ** rows.exponent - 1)
        kwh_per_m = rows.marginal_cost * rows.energy_kwh / rows.pump_head_m
        assert (kwh_per_m * saved_m).sum() == pytest.approx(cycle.hydraulic_kwh)
        assert (kwh_per_m * (saved_m - rows.throttled_m)).sum() == pytest.approx(cycle.balance_kwh, abs=1e-3)


def test_a_prediagnostic_cleaning_of_one_line_earns_that_lines_mean():
    pig = Cleaning(date(2022, 10, 1), date(2022, 10, 4), "1", CleaningKind.PREDIAGNOSTIC)
    simulation, savings = run(replace(APART, pigging=replace(APART.pigging, logged=(pig,))))

    [cycle] = [each for each in savings.cycles if each.kind == "prediagnostic"]

    before = simulation.cleanings.query("line == '1' and cycle_end < @pig.start")
    days = sum((row.cycle_end - row.start).days + 1 for row in before.itertuples())
    assert cycle.method == Method.PERIODIC_MEAN
    assert cycle.saved_kwh == pytest.approx(4 * before["saved_kwh"].sum() / days, rel=0.15)


def test_closed_cycles_of_lines_cleaned_apart_keep_their_figures_and_a_memo_changes_nothing():
    scenario = replace(
        APART, end=date(2023, 6, 30), laboratory=Laboratory(14), plan=Plan(throttled_months_share=0.3)
    )
    simulation, final = run(scenario)
    memo, kept = None, 0
    for last in (date(2022, 3, 1) + timedelta(days) for days in range(0, 480, 43)):
        log = until(simulation.log, last)
        savings = value(log, memo)
        assert_same(savings, value(log))
        memo = unpack(pack(savings.memo))
        for cycle, in_the_end in zip(savings.cycles, final.cycles, strict=False):
            if cycle.closed and cycle.saved_kwh is not None:
                assert (cycle.saved_kwh, cycle.saved_high_kwh) == (
                    in_the_end.saved_kwh,
                    in_the_end.saved_high_kwh,
                )
                kept += 1
    assert min(kept, savings.recalled) > 3


@settings(max_examples=25)
@given(
    seed=st.integers(0, 10**6),
    pace_pct=st.sampled_from([0.0, 0.03, 0.12]),
    plan=st.sampled_from(
        [None, Plan(throttled_months_share=0.5), Plan(cuts=(Cut(date(2022, 7, 1), date(2022, 8, 31)),))]
    ),
    interval_days=st.integers(8, 80),
    one_line_share=st.sampled_from([0.0, 0.5]),
    follow_up_days=st.sampled_from([None, 2]),
    lacking=st.sampled_from([None, None, "total_head_m", "inlet_head_m"]),
)
def test_no_periodic_cycle_and_no_month_of_one_is_credited_above_its_ceiling(
    seed, pace_pct, plan, interval_days, one_line_share, follow_up_days, lacking
):
    pigging = Pigging(
        None,
        interval_days=interval_days,
        duration_days=(1, 4),
        one_line_share=one_line_share,
        follow_up_days=follow_up_days,
    )
    wax = Wax(pace_pct, clean_scatter_pct=0.4)
    log = simulate(replace(APART, seed=seed, wax=wax, plan=plan, pigging=pigging, flaws=Flaws.rough())).log

    savings = value(with_lines(log, **({lacking: np.nan} if lacking else {})))

    assert any(cycle.hydraulic_kwh is not None for cycle in savings.cycles)
    assert_under_the_ceiling(savings)


def test_lines_cleaned_apart_each_keep_their_cycle():
    simulation, savings = run(APART)

    cycles = against_truth(simulation, savings)

    assert [cycle.end for cycle in savings.cycles] == simulation.cleanings["cycle_end"].tolist()
    assert cycles["balance_kwh"].sum() == pytest.approx(cycles["saved_kwh_true"].sum(), rel=0.06)
