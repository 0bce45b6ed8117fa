"""Norms on simulated sections. The pumps do not wear, so the right norm is what the oil really took."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest

from analytics.daily import daily_figures
from analytics.energy_model import ModelReason
from analytics.fouling import assess_fouling
from analytics.norms import NormReason, monthly_norms, planned_norm
from analytics.savings import value_cleanings
from analytics.simulator import Cut, Laboratory, Plan, Scenario, Wax, simulate

PLANNED = Scenario(
    1,
    start=date(2023, 1, 1),
    diameters_m=(0.8,),
    wax=Wax(0.04),
    wear_pct_per_1000_h=0,
    noise=0.5,
    plan=Plan(),
)
# Two months at low flow, and later a month between that and the usual flow.
SPELL, BETWEEN = (date(2024, 3, 1), date(2024, 4, 30)), (date(2024, 10, 1), date(2024, 10, 31))


def cut_to(share):
    return replace(PLANNED, plan=Plan(cuts=(Cut(*SPELL, flow_share=share), Cut(*BETWEEN, flow_share=0.75))))


SCENARIOS = {
    "part days": replace(PLANNED, daily_hours=(16, 20)),
    "monthly viscosity": replace(PLANNED, laboratory=Laboratory(30, "empty")),
    "one viscosity": PLANNED,
    "half flow": cut_to(0.5),
    "70 % flow": cut_to(0.7),
}


@cache
def valued(name, excess=1.0):
    """`excess` is planted in the last month's electricity."""
    simulation = simulate(SCENARIOS[name])
    log = simulation.log
    if name == "one viscosity":
        log = replace(log, lines=log.lines.assign(viscosity_mm2_s=15.0))
    kwh = log.energy["energy_kwh"] * np.where(log.energy["date"] >= "2024-12-01", excess, 1)
    log = replace(log, energy=log.energy.assign(energy_kwh=kwh))
    fouling = assess_fouling(log, daily_figures(log))
    savings = value_cleanings(log, fouling)
    months = {each.month: each for each in monthly_norms(fouling.days, savings.models)}
    sound = simulation.days[~fouling.days["suspect"].to_numpy(bool)]
    true_kwh = sound.groupby(sound["date"].dt.to_period("M"))["energy_kwh"].sum()
    return savings, months, {month.start_time.date(): kwh for month, kwh in true_kwh.items()}


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_month_of_the_second_year_at_the_usual_flow_has_its_true_norm(name):
    _savings, months, true_kwh = valued(name)
    low = {3, 4, 10} if "flow" in name else set()
    for number in set(range(1, 13)) - low:
        month = months[date(2024, number, 1)]
        assert month.norm_kwh == pytest.approx(true_kwh[month.month], rel=0.03), month


@pytest.mark.parametrize("name", ["part days", "one viscosity"])
def test_a_planted_excess_shows(name):
    assert valued(name, 1.05)[1][date(2024, 12, 1)].excess_pct == pytest.approx(5, abs=1)


@pytest.mark.parametrize(
    ("name", "reason"),
    [("part days", ModelReason.PART_DAYS), ("one viscosity", ModelReason.CONSTANT_VISCOSITY)],
)
def test_a_model_that_only_sets_norms_values_no_cleaning(name, reason):
    savings, *_ = valued(name)
    assert savings.models[-1].reason == reason
    assert not any(model.usable for model in savings.models)
    assert {cycle.regression_kwh for cycle in savings.cycles} == {None}


@pytest.mark.parametrize("name", ["half flow", "70 % flow"])
@pytest.mark.parametrize("number", [3, 4, 10])
def test_a_month_at_a_flow_that_the_model_hardly_knows_has_its_actual_and_no_norm(name, number):
    _savings, months, true_kwh = valued(name)
    month = months[date(2024, number, 1)]
    assert (month.norm_kwh, month.excess_pct, month.reason) == (None, None, NormReason.FAR_OUTSIDE)
    assert month.energy_kwh == pytest.approx(true_kwh[month.month], rel=0.01)


@pytest.mark.parametrize(("seed", "spell", "share"), [(5, 0.8, 0.75), (4, 0.8, 0.8), (6, 0.85, 0.8)])
def test_a_month_at_the_low_end_of_the_models_flows_shows_no_false_excess(seed, spell, share):
    plan = Plan(cuts=(Cut(*SPELL, flow_share=spell), Cut(*BETWEEN, flow_share=share)))
    log = simulate(replace(PLANNED, seed=seed, plan=plan)).log
    fouling = assess_fouling(log, daily_figures(log))
    months = {each.month: each for each in monthly_norms(fouling.days, value_cleanings(log, fouling).models)}
    assert (months[BETWEEN[0]].excess_pct, months[BETWEEN[0]].reason) == (None, NormReason.POOR_FIT)
    assert months[date(2024, 12, 1)].excess_pct == pytest.approx(0, abs=5)


def test_a_plan_in_the_gap_between_the_models_flows_has_no_norm():
    savings, months, _true_kwh = valued("half flow")
    model, usual = savings.models[-1], months[date(2024, 12, 1)]
    least, greatest = model.statistics["ranges"]["turnover_kt_km"]
    daily = usual.turnover_kt_km / usual.days
    oil = [model.statistics["means"][name] for name in ("viscosity_mm2_s", "diameter_m")]
    assert least < 0.62 * daily < greatest
    assert planned_norm(model, 0.62 * daily, *oil).norm_kwh is None
    assert planned_norm(model, daily, *oil).norm_kwh > 0


def test_a_model_of_one_viscosity_gives_no_norm_for_other_oil():
    model = valued("one viscosity")[0].models[-1]
    turnover, diameter = (model.statistics["means"][name] for name in ("turnover_kt_km", "diameter_m"))
    assert not planned_norm(model, turnover, 15, diameter).out_of_range
    assert planned_norm(model, turnover, 19, diameter).reason == NormReason.FAR_OUTSIDE
