from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from analytics._speed import marginal_cost
from analytics.daily import daily_figures
from analytics.inputs import LineSpec, PumpEvent, SectionSpec, UnitSpec
from analytics.pumps.lineups import cheapest_lineups
from analytics.simulator import Plan, Wax
from analytics.simulator._variants import in_pairs, misread
from analytics.simulator.pumping import Pump
from tests.analytics.logs import make_log
from tests.analytics.meters.support import alerts, check, day, pumps_of, section, with_units, without

LOGGED = Plan((0.6, 0.95), variable_speed=True)
DECLARED = replace(LOGGED, speed_logged=False)
PLANTS = {
    "speed logged": lambda **more: section(plan=LOGGED, **more),
    "speed declared": lambda **more: section(plan=DECLARED, **more),
    "parallel": lambda **more: in_pairs(section(**more)),
    "parallel, speed logged": lambda **more: in_pairs(section(plan=LOGGED, **more)),
    "parallel, speed declared": lambda **more: in_pairs(section(plan=DECLARED, **more)),
}


def errors(truth, pumps):
    both = pumps.days.merge(truth.unit_days, on=["date", "unit"], suffixes=("", "_true"))
    return (both["loss_pct"] - both["loss_pct_true"]).abs()


@pytest.mark.parametrize("kind", PLANTS)
def test_the_loss_follows_a_units_own_flow_and_speed(kind):
    truth = PLANTS[kind](wear_pct_per_1000_h=0.8, overhaul_at_loss_pct=None)
    pumps = pumps_of(truth.log)
    error = errors(truth, pumps)
    assert error.notna().mean() > 0.98
    assert error.quantile(0.95) < 0.6
    assert not pumps.gains
    worst = truth.unit_days.groupby("unit")["loss_pct"].max()
    worn = {alert.unit for alert in alerts(pumps, "pump_wear")}
    assert set() != set(worst.index[worst > 8.5]) <= worn <= set(worst.index[worst > 7.5])


@pytest.mark.parametrize("heads", [True, False])
@pytest.mark.parametrize("kind", PLANTS)
def test_new_units_reach_their_nominal_efficiency_and_no_unit_is_missed(kind, heads):
    truth = PLANTS[kind](days=200, noise=0, wear_pct_per_1000_h=0, unit_heads=heads)
    days = daily_figures(truth.log).days
    assert days["nominal_efficiency"].to_numpy() == pytest.approx(truth.days["efficiency"], abs=0.001)


@pytest.mark.parametrize("kind", ["speed declared", "parallel"])
def test_the_breakdown_finds_the_wear_and_leaves_no_remainder(kind):
    truth = PLANTS[kind](days=200, noise=0)
    parts = pumps_of(truth.log).breakdown.sum(numeric_only=True)
    true_kwh = (truth.unit_days["energy_kwh"] * truth.unit_days["loss_pct"] / 100).sum()
    assert parts["wear_kwh"] == pytest.approx(true_kwh, rel=0.07)
    assert abs(parts["remainder_kwh"]) < 1e-4 * parts["energy_kwh"]


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (
            lambda: with_units(
                section(plan=replace(DECLARED, flow_shares=(0.6, 0.8))).log, variable_speed=False
            ),
            "pump_head_off_curve",
        ),
        (lambda: with_units(in_pairs(section()).log, in_parallel=False), "pump_not_in_series"),
        (lambda: with_units(section().log, in_parallel=True), "pump_not_in_parallel"),
    ],
)
def test_a_unit_that_belies_its_kind_gets_no_figure_and_the_reason(spoil, reason):
    log = spoil()
    pumps = pumps_of(log)
    assert pumps.days[["loss_pct", "passport_efficiency"]].isna().all(axis=None)
    assert {unit.reason for unit in pumps.units if unit.last_run} == set(pumps.days["reason"]) == {reason}
    assert not pumps.episodes
    assert check(log).days["nominal_efficiency"].isna().all()


def test_the_lines_head_belies_an_undeclared_drive_where_no_units_head_is_logged():
    log = section(plan=replace(DECLARED, flow_shares=(0.6, 0.8)), unit_heads=False).log
    days = daily_figures(with_units(log, variable_speed=False)).days
    assert set(days["nominal_efficiency_reason"]) == {"pump_head_off_curve"}


def test_a_unit_that_runs_for_part_of_the_day_has_the_right_loss_or_none():
    truth = section(plan=Plan())
    pumps = pumps_of(truth.log)
    assert errors(truth, pumps).quantile(0.95) < 0.6
    part = pumps.days[pumps.days["hours"] < 23]
    assert len(part) > 300
    assert set(part["reason"]) == {"pump_part_of_day"}
    assert part["efficiency"].isna().all()
    assert pumps.days["loss_pct"][pumps.days["hours"] == 24].notna().mean() > 0.97
    assert all(gain.event for gain in pumps.gains)


def test_and_without_hours_it_is_the_hours_that_are_asked_for():
    pumps = pumps_of(without(section(1, plan=Plan()).log, "energy", "hours"))
    assert pumps.days["loss_pct"].notna().mean() < 0.05
    assert {unit.reason for unit in pumps.units} == {"pump_no_hours"}


@pytest.mark.parametrize("speed", [1, 0.95])
def test_unlike_pumps_share_the_flow_at_their_common_head(speed):
    big, small = Pump(0.7, 240), Pump(0.4, 225)
    flow = brentq(lambda q: speed**2 * big.head_m(q / speed) - small.head_m(1.05 - q), 0.4, 0.9)
    head_m, rows = small.head_m(1.05 - flow), []
    for code, pump, own, n, loss in (("A", big, flow, speed, 0.1), ("B", small, 1.05 - flow, 1, 0.02)):
        kwh = 860 * 9.807 * own * head_m * 24 / 1000 / (0.96 * pump.efficiency(own / n) * (1 - loss))
        rows += (
            {"date": day(d), "unit": code, "energy_kwh": kwh, "head_m": head_m, "speed_pct": 100 * n}
            for d in range(5)
        )
    units = tuple(
        UnitSpec(code, "1", None, pump.passport(), 0.96, in_parallel=True)
        for code, pump in (("A", big), ("B", small))
    )
    lines = [{"date": day(d), "line": "1", "flow_m3_s": 1.05, "density_kg_m3": 860} for d in range(5)]
    log = make_log(SectionSpec("S", 50, (LineSpec("1"),), units), lines, rows)
    assert [unit.loss_pct for unit in pumps_of(log).units] == pytest.approx([10, 2], abs=0.02)


@pytest.mark.parametrize("missing", ["L1-U1.2", "L1-U1.1"])
def test_a_parallel_unit_that_was_not_logged_is_missed_though_the_heads_add_up(missing):
    log = in_pairs(section(days=60, lineup_days=None, wear_pct_per_1000_h=0)).log
    gone = (log.energy["unit"] == missing) & (log.energy["date"] == pd.Timestamp(day(50)))
    days = daily_figures(replace(log, energy=log.energy[~gone])).days
    assert days.index[days["energy_reason"] == "units_incomplete"].tolist() == [50]


def test_a_variable_speed_lineup_is_priced_right_across_its_flows():
    truth = section(plan=LOGGED, noise=0, wear_pct_per_1000_h=0, wax=Wax(0, initial_pct=0))
    lineups, flows = pumps_of(truth.log).lineups, 3600 * truth.log.lines["flow_m3_s"]
    offered = [cheapest_lineups(lineups, flow)[0].power_kw for flow in flows]
    # The oil's viscosity moves single days by several per cent, so the bias is taken over bands of flow.
    bias = (offered / (truth.days["energy_kwh"] / 24) - 1).groupby(pd.qcut(flows, 4, labels=False)).mean()
    assert np.abs(bias).max() < 0.03
    straight = np.polyval(np.polyfit(flows, truth.days["energy_kwh"] / 24, 1), flows.min())
    assert abs(straight / offered[flows.argmin()] - 1) > 0.08


@pytest.mark.parametrize("heads", [True, False])
@pytest.mark.parametrize("kind", [kind for kind in PLANTS if "speed" in kind])
def test_the_cost_of_extra_head_is_what_a_faster_pump_draws(kind, heads):
    grid = daily_figures(PLANTS[kind](days=30, noise=0, unit_heads=heads).log).grid
    pump, flow, head_m = Pump.sized_for(130, 0.8), grid.lines["flow_m3_s"][9, 0], grid.pump_head_m[9, 0] / 3

    def power(head_m):
        speed = brentq(lambda n: n**2 * pump.head_m(flow / n) - head_m, 0.3, 1.5)
        return head_m / pump.efficiency(flow / speed)

    assert marginal_cost(grid, 0.1)[9, 0] == pytest.approx(
        10 * (power(1.1 * head_m) / power(head_m) - 1), abs=0.005
    )


LACKS = {
    "pump_no_head": lambda log: without(log, "energy", "head_m"),
    "no_flow": lambda log: without(log, "lines", "flow_m3_s"),
    "no_density": lambda log: without(log, "lines", "density_kg_m3"),
    "line_not_logged": lambda log: replace(log, lines=log.lines[:0]),
    "no_passport": lambda log: with_units(log, curve=None),
    "pump_no_speed_or_head": lambda log: with_units(
        without(without(log, "energy", "head_m"), "lines", "total_head_m"), variable_speed=True
    ),
}


@pytest.mark.parametrize("reason", LACKS)
def test_an_empty_loss_or_gain_names_the_input_that_is_lacking(reason):
    pumps = pumps_of(
        LACKS[reason](with_units(section(days=80, lineup_days=None).log, events=(PumpEvent(day(40)),)))
    )
    assert set(pumps.days["reason"]) == {reason}
    assert [each.reason for each in (*pumps.units[:3], *pumps.gains[:3])] == [reason] * 6


def test_parallel_units_that_have_lost_head_have_no_known_shares():
    log = misread(in_pairs(section(days=200)).log, "head_m", 0.93, day(100))
    assert {unit.reason for unit in pumps_of(log).units if unit.last_run > day(150)} == {"pump_share_unsure"}


def test_parallel_units_need_curves_to_share_the_flow():
    pumps = pumps_of(with_units(in_pairs(section(days=30)).log, curve=None, nominal_efficiency=0.8))
    assert set(pumps.days["reason"]) == {"pump_no_curve_to_share"}
    assert pumps.days[["efficiency", "loss_pct"]].isna().all(axis=None)


def test_a_speed_that_is_no_longer_logged_is_asked_for():
    log = section(days=80, plan=LOGGED).log
    speed = log.energy["speed_pct"].where(log.energy["date"] < pd.Timestamp(day(70)))
    days = pumps_of(replace(log, energy=log.energy.assign(speed_pct=speed))).days
    assert set(days["reason"][days["date"] >= pd.Timestamp(day(70))]) == {"pump_no_speed"}


def test_with_one_meter_for_the_section_it_is_the_units_electricity_that_is_lacking():
    assert {unit.reason for unit in pumps_of(section(days=30, energy_by_unit=False).log).units} == {
        "no_unit_energy"
    }
