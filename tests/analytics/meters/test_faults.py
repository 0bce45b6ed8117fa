from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pytest

from analytics._reference.check import check_reference
from analytics.daily import daily_figures
from analytics.inputs import MarkedPeriod, PumpEvent, Verdict
from analytics.period_means import section_means
from analytics.simulator import Flaws, Plan
from analytics.simulator._variants import copied, frozen, misread, read_every
from tests.analytics.meters.support import alerts, check, day, pumps_of, section, suspect, with_units, without
from tests.analytics.pumps.support import until

BORE = ["diameter_m", "diameter_estimate_m", "cleaning_due", "due_date"]
KWH = "energy_kwh"


@pytest.fixture(scope="module")
def log():
    return section(wear_pct_per_1000_h=0.2).log


def only_alert(fouling, cause):
    (alert,) = alerts(fouling)
    assert alert.facts["cause"] == cause
    return alert


@pytest.mark.parametrize("lacking", [(), ("total_head_m",), ("inlet_head_m",), ("density_kg_m3",)])
@pytest.mark.parametrize("period", ["M", "W"])
def test_several_days_electricity_on_one_is_never_believed(log, period, lacking):
    fouling = check(read_every(without(log, "lines", *lacking), period))
    assert only_alert(fouling, "energy_of_several_days").resolved_on is None
    days = fouling.days[2:]  # the first week has two days, which friction alone cannot tell from throttling
    assert days["suspect"][days[KWH].notna()].all()
    means = section_means("SIM", days, [], day(600))
    assert (means.efficiency, means.annual_energy_kwh, fouling.summary["efficiency"]) == (None, None, None)


def test_nor_is_it_with_zeros_typed_between(log):
    monthly = read_every(log).energy.set_index("date").reindex(log.lines["date"]).reset_index()
    fouling = check(replace(log, energy=monthly.fillna({"unit": "", KWH: 0})))
    assert len(alerts(fouling)) == 1
    assert fouling.days["suspect"].all()


@pytest.mark.parametrize(
    ("factor", "lacking", "cause"),
    [
        (2, (), "efficiency_too_low"),
        (1000, (), "efficiency_too_low"),
        (0.8, (), "efficiency_too_high"),
        (0.001, (), "efficiency_too_high"),
        (20, ("total_head_m",), "efficiency_too_low"),
        (0.1, ("total_head_m",), "efficiency_too_high"),
    ],
)
def test_an_efficiency_that_no_pumps_have_is_suspect_from_the_first_day_to_the_last(factor, lacking, cause):
    log = without(section(wear_pct_per_1000_h=0, lineup_days=None).log, "lines", *lacking)
    log = replace(log, spec=replace(log.spec, units=log.spec.units[:3]))
    fouling = check(misread(log, KWH, factor, day(0)))
    alert = only_alert(fouling, cause)
    assert (alert.raised_on, alert.resolved_on) == (day(2), None)
    assert fouling.days["suspect"].all()


def test_a_total_head_in_another_unit_is_named(log):
    alert = only_alert(check(misread(log, "total_head_m", 0.01, day(0))), "friction_above_total")
    assert alert.facts["value"] == "total_head_m"


def test_one_units_meter_is_named(log):
    log = section(lineup_days=None).log
    doubled = log.energy[KWH] * (1 + (log.energy["unit"] == "L1-U2"))
    fouling = check(replace(log, energy=log.energy.assign(energy_kwh=doubled)))
    assert only_alert(fouling, "efficiency_too_low").facts["unit"] == "L1-U2"


def test_a_slip_in_viscosity_does_not_hide_a_wrong_meter(log):
    slipped = misread(read_every(log), "viscosity_mm2_s", 10, day(58), day(58))
    assert check(slipped).days["suspect_value"][58] == KWH


@pytest.mark.parametrize("block_days", [1, 7])
@pytest.mark.parametrize("table", ["lines", "energy"])
def test_copied_days_are_suspect_and_one_alert(log, table, block_days):
    fouling = check(copied(log, table, day(300), day(345), block_days))
    alert = only_alert(fouling, "copied_reading")
    assert (alert.facts["began_on"], alert.resolved_on) == (day(300).isoformat(), day(346))
    assert suspect(fouling, 302, 345).all()
    assert suspect(fouling, 346, 600).mean() < 0.02
    assert not alerts(fouling, "step_change")


def test_a_second_spell_of_copies_is_found_as_soon_as_the_first(log):
    twice = copied(copied(log, "lines", day(200), day(260)), "lines", day(300), day(310))
    assert [
        alert.raised_on <= day(start + 4)
        for alert, start in zip(alerts(check(twice)), (200, 300), strict=True)
    ] == [True, True]


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("flow_m3_s", "1"),
        ("friction_head_m", "1"),
        ("total_head_m", "1"),
        (KWH, "L1-U1"),
        ("head_m", "L1-U1"),
    ],
)
def test_one_frozen_value_is_named(name, code):
    log = section(length_km=90, diameters_m=(0.7,), lineup_days=None).log
    fouling = check(frozen(log, name, code, day(300), day(350)))
    alert = only_alert(fouling, "frozen_value")
    assert (alert.facts["value"], alert.resolved_on) == (name, day(351))
    assert code in (alert.facts.get("line"), alert.facts.get("unit"))
    assert suspect(fouling, 312, 350).all()


@pytest.mark.parametrize("factor", [1.12, 0.88])
@pytest.mark.parametrize(
    "choices",
    [
        {},
        {"flaws": Flaws.rough()},
        {"plan": Plan()},
        {"plan": Plan((0.6, 0.95), variable_speed=True)},
        {"diameters_m": (0.8, 1)},
    ],
)
def test_a_step_that_all_units_share_is_a_meter_until_it_is_recalibrated(choices, factor):
    log = misread(section(2, wear_pct_per_1000_h=0.1, **choices).log, KWH, factor, day(200), day(449))
    fouling = check(log)
    alert = only_alert(fouling, "units_shared_step")
    assert day(204) <= alert.raised_on <= day(215)
    assert day(450) <= alert.resolved_on <= day(465)
    assert alert.facts["change_pct"] == pytest.approx(100 * (factor - 1), abs=2)
    assert suspect(fouling, 200, 449).mean() > 0.97
    pumps = pumps_of(log)
    assert not pumps.episodes
    assert not pumps.gains


@pytest.mark.parametrize(
    ("choices", "cause"),
    [({"unit_heads": False}, "units_shared_step"), ({"energy_by_unit": False}, "section_meter_shift")],
)
def test_a_step_shows_without_the_units_heads_or_meters(choices, cause):
    fouling = check(misread(section(**choices).log, KWH, 1.12, day(200)))
    assert only_alert(fouling, cause).resolved_on is None
    assert suspect(fouling, 215, 600).all()


def test_a_step_of_the_sections_meter_shows_against_its_units(log):
    total = read_every(log, "D")
    energy = pd.concat([log.energy, misread(total, KWH, 1.15, day(200)).energy])
    only_alert(check(replace(log, energy=energy.sort_values(["date", "unit"]))), "section_meter_shift")


def test_a_step_of_the_flow_meter_is_told_from_the_electricitys(log):
    between_pigs = log.cleanings[2].end + timedelta(30)
    alert = only_alert(check(misread(log, "flow_m3_s", 0.92, between_pigs)), "units_shared_step")
    assert alert.facts["value"] == "flow_m3_s"


@pytest.mark.parametrize("factor", [1.12, 0.88])
def test_a_shared_drift_is_a_meter_before_it_passes_for_wear(factor):
    log = misread(section(wear_pct_per_1000_h=0).log, KWH, factor, day(250), ramp_days=250)
    fouling = check(log)
    alert = only_alert(fouling, "units_shared_drift")
    assert day(250) < alert.raised_on < day(400)
    assert alert.resolved_on is None
    assert not pumps_of(log).episodes


def test_nor_does_time_end_a_step_in_a_young_log():
    log = misread(section(days=900, wear_pct_per_1000_h=0).log, KWH, 1.08, day(30))
    assert only_alert(check(log), "units_shared_step").resolved_on is None


def test_nor_wear_that_brings_too_high_an_efficiency_back_within_bounds():
    log = misread(
        section(days=750, wear_pct_per_1000_h=0.6, overhaul_at_loss_pct=None).log, KWH, 0.83, day(60)
    )
    fouling = check(log)
    assert only_alert(fouling, "efficiency_too_high").resolved_on is None
    # Ten days in a row are well within bounds, which alone would end it.
    assert fouling.days["efficiency"][100:].rolling(10).max().min() < 0.92


def test_copies_in_a_young_log_are_announced(log):
    only_alert(check(copied(log, "lines", day(4), day(40))), "copied_reading")


def test_overhauls_do_not_end_a_meters_fault():
    fouling = check(misread(section(days=1000, wear_pct_per_1000_h=1).log, KWH, 1.07, day(200)))
    assert only_alert(fouling, "units_shared_step").resolved_on is None


def test_a_ruling_ends_a_fault_and_the_new_level_is_believed(log):
    log = replace(misread(log, KWH, 1.12, day(200)), verdicts=(Verdict(day(260), suspect=False),))
    fouling = check(log)
    assert only_alert(fouling, "units_shared_step").resolved_on == day(260)
    assert suspect(fouling, 205, 259).all()
    assert suspect(fouling, 260, 600).mean() < 0.02
    assert len(pumps_of(log).episodes) == 4


@pytest.mark.parametrize(
    ("spoil", "ruled"),
    [
        (lambda log: misread(log, KWH, 1.12, day(200)), 204),
        (lambda log: misread(log, KWH, 3, day(0)), 0),
        (lambda log: copied(log, "lines", day(200), day(206)), 202),
    ],
)
def test_a_ruling_on_its_first_days_leaves_no_alert(log, spoil, ruled):
    assert not alerts(check(replace(spoil(log), verdicts=(Verdict(day(ruled), suspect=False),))))


def test_no_ruling_makes_a_months_electricity_a_days(log):
    fouling = check(replace(read_every(log), verdicts=(Verdict(day(30), suspect=False),)))
    assert only_alert(fouling, "energy_of_several_days").resolved_on is None
    assert fouling.days["suspect"][fouling.days[KWH].notna()].tolist() == [False] + [True] * 19


def test_an_efficiency_from_before_a_long_fault_is_not_shown_as_todays(log):
    assert check(misread(log, KWH, 1.12, day(200))).summary["efficiency"] is None


def test_a_period_marked_as_a_faulty_meter_needs_no_alert_and_stays_suspect(log):
    log = replace(misread(log, KWH, 1.12, day(200)), periods=(MarkedPeriod(day(200), None),))
    fouling = check(log)
    assert not alerts(fouling)
    assert suspect(fouling, 205, 600).all()


@pytest.mark.parametrize(
    "spoil",
    [
        read_every,
        lambda log: misread(log, KWH, 1.12, day(200)),
        lambda log: copied(log, "energy", day(200), day(300)),
    ],
)
def test_a_fault_of_the_electricity_leaves_the_bore_and_its_alerts(spoil):
    log = section(lineup_days=None).log
    sound, spoiled = check(log), check(spoil(log))
    assert alerts(spoiled)
    pd.testing.assert_frame_equal(spoiled.days[BORE], sound.days[BORE])
    assert alerts(spoiled, "cleaning_due") == alerts(sound, "cleaning_due") != []


def test_a_days_flag_uses_no_later_day():
    log = section(4, flaws=Flaws.rough(), wear_pct_per_1000_h=1.2, unlogged_overhaul_share=1).log
    log = misread(copied(log, "lines", day(100), day(130), 7), KWH, 1.12, day(200), day(260))
    log = misread(misread(log, KWH, 3, day(330), day(345)), KWH, 0.85, day(450), ramp_days=100)
    whole = check(log)
    assert len(alerts(whole)) == 4
    for last in (100, 102, 121, 201, 203, 206, 262, 266, 331, 350, 480, 500, 520):
        then = check(until(log, day(last))).days
        pd.testing.assert_series_equal(then["suspect"], whole.days["suspect"][: len(then)])


def test_nothing_of_the_pumps_rests_on_a_faults_days(log):
    log = with_units(
        misread(section(lineup_days=None).log, KWH, 1.12, day(200)), events=(PumpEvent(day(100)),)
    )
    pumps = pumps_of(log)
    late = pumps.days[pumps.days["date"] > pd.Timestamp(day(240))]
    assert late[["loss_pct", "saved_kwh"]].isna().all(axis=None)
    assert set(late["reason"]) == {"pump_meter_fault"}
    assert max(lineup.last_day for lineup in pumps.lineups) == day(199)
    assert pumps.breakdown["days"][pumps.breakdown["date"] > pd.Timestamp(day(200))].sum() == 0
    assert all(unit.annual_waste_kwh is None for unit in pumps.units)


@pytest.mark.parametrize(("name", "code"), [("flow_m3_s", "1"), ("friction_head_m", "1"), (KWH, "L1-U1")])
def test_a_value_frozen_since_the_first_day_is_named_and_nothing_else_is(name, code):
    log = frozen(section(lineup_days=15).log, name, code, day(1), day(500))
    fouling = check(log)
    alert = only_alert(fouling, "frozen_value")
    assert (alert.facts["value"], alert.facts["began_on"]) == (name, day(0).isoformat())
    assert alert.raised_on < day(300) < day(500) < alert.resolved_on
    assert not check_reference(log, daily_figures(log), fouling).episodes


@pytest.mark.parametrize("spoil", ["step", "frozen flow", "frozen unit"])
def test_a_fault_on_one_line_leaves_the_other_lines_pumps_their_loss(spoil):
    log = section(diameters_m=(0.8, 1.0), lineup_days=None).log
    spoilt = {
        "step": replace(log, energy=kwh_high(log, "L1", 300)),
        "frozen flow": frozen(log, "flow_m3_s", "1", day(300), day(599)),
        "frozen unit": frozen(log, KWH, "L1-U1", day(300), day(599)),
    }[spoil]
    for healthy, unit in zip(pumps_of(log).units, pumps_of(spoilt).units, strict=True):
        if unit.unit == "L1-U1":
            assert (unit.loss_pct, unit.reason) == (None, "pump_meter_fault")
        elif unit.unit.startswith("L2") and healthy.loss_pct is not None:
            assert unit.loss_pct == pytest.approx(healthy.loss_pct, abs=0.2)


def test_nor_does_it_hide_the_other_lines_own_fault():
    log = section(diameters_m=(0.8, 1.0), lineup_days=None).log
    log = frozen(replace(log, energy=kwh_high(log, "L2", 400)), "flow_m3_s", "1", day(300), day(599))
    assert [alert.lines for alert in alerts(check(log))] == [("1",), ("2",)]
    assert all(unit.loss_pct is None for unit in pumps_of(log).units)


def kwh_high(log, line, since):
    high = log.energy["unit"].str.startswith(line) & (log.energy["date"] >= pd.Timestamp(day(since)))
    return log.energy.assign(energy_kwh=log.energy[KWH] * (1 + 0.12 * high))
