"""The check_reference alert, on simulated sections with a fault planted in them and without one."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from analytics._reference.check import check_reference
from analytics.daily import daily_figures
from analytics.fouling import assess_fouling
from analytics.inputs import Cleaning, LineSpec
from analytics.simulator import Additive, Flaws, Laboratory, Pigging, Plan, Scenario, Step, Wax, simulate
from benchmarks._planned_plants import KINDS, planned
from tests.analytics.logs import published_log
from tests.analytics.planted import entered_as, in_another_zone, with_friction, with_lines, with_settings

NO_WAX = Wax(0, clean_drop_pct=0, initial_pct=0)
# The simulator's cleanings leave this share of the bore.
CLEAN = 0.995


def simulated(seed=1, **options):
    return simulate(Scenario(seed, **{"diameters_m": (0.8,), "end": date(2023, 12, 31)} | options))


def assessed(log):
    daily = daily_figures(log)
    fouling = assess_fouling(log, daily)
    return fouling, check_reference(log, daily, fouling)


def check(log):
    return assessed(log)[1]


def standing(log):
    """The one alert, which lasts to the end of the log, and what all the readings propose."""
    found = check(log)
    [alert] = found.episodes
    assert alert.resolved_on is None
    return alert, found.summary["proposal"]


def until(log, day):
    cleanings = [replace(each, end=each.end if each.end <= day else None) for each in log.cleanings]
    lines, energy = (frame[frame["date"] <= pd.Timestamp(day)] for frame in (log.lines, log.energy))
    return replace(log, lines=lines, energy=energy, cleanings=tuple(c for c in cleanings if c.start <= day))


def flow_times(log, factor, since=date.min):
    changed = log.lines["date"].dt.date >= since
    return with_lines(log, flow_m3_s=log.lines["flow_m3_s"] * np.where(changed, factor, 1))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [0, 1])
def test_a_sound_section_that_follows_a_plan_raises_none(kind, seed):
    assert check(simulate(KINDS[kind](planned(seed))).log).episodes == ()


@pytest.mark.parametrize(
    "options",
    [
        {"flaws": Flaws.rough(), "pigging": Pigging(unlogged_share=0.3), "diameters_m": (0.8, 1.0)},
        {"wax": Wax(0.07, clean_drop_pct=1.1)},
        {"wax": Wax(0.2), "pigging": Pigging(None, interval_days=7, duration_days=(1, 1))},
        {"wax": Wax(0)},
        {"wax": Wax(0.01, initial_pct=3), "pigging": Pigging(None, interval_days=300)},
        {"wax": Wax(0.02, levels_off_at_pct=2.8), "pigging": Pigging(None)},
        {"noise": 2.5, "meter_drift_pct": 0.5},
        {"laboratory": Laboratory(30, "repeated")},
        {"plan": Plan((0.5, 1.02)), "daily_hours": (16, 20)},
        {"additives": (Additive(date(2022, 6, 1), date(2023, 2, 20)),)},
        {"additives": (Additive(date(2022, 6, 1), date(2022, 7, 20), marked=False),)},
        {"steps": (Step(date(2022, 6, 1), date(2022, 7, 10)),)},
    ],
    ids=repr,
)
def test_other_troubles_do_not_put_the_reference_in_doubt(options):
    assert check(simulated(**options).log).episodes == ()


def test_the_published_days_raise_none():
    assert check(published_log()).episodes == ()


def test_a_high_reynolds_number_alone_raises_none():
    log = simulated().log
    thin = with_lines(log, viscosity_mm2_s=log.lines["viscosity_mm2_s"] / 16)
    assert check(with_friction(thin, log.lines["friction_head_m"] / 2)).episodes == ()


@pytest.mark.parametrize(
    ("true_m", "entered_m", "sign", "cause"),
    [
        (0.996, 1.02, "cleanings_never_near", "outer_diameter"),
        (0.8, 0.84, "cleanings_never_near", "bore_or_meter"),
        (0.5, 0.51, "cleanings_never_near", "bore_or_meter"),
        (0.8, 0.785, "wider_than_reference", "bore_or_meter"),
        (1.2, 1.15, "wider_than_reference", "bore_or_meter"),
    ],
)
def test_a_wrong_diameter_is_found_and_the_measured_one_ends_the_alert(true_m, entered_m, sign, cause):
    log = entered_as(simulated(diameters_m=(true_m,), flaws=Flaws.rough()).log, entered_m)
    alert, proposal = standing(log)
    assert (alert.facts["sign"], alert.facts["cause"], alert.lines) == (sign, cause, ("1",))
    assert alert.facts["proposed_clean_diameter_m"] == pytest.approx(CLEAN * true_m, rel=0.004)
    assert proposal["lines"]["1"] == {"clean_diameter_m": pytest.approx(CLEAN * true_m, rel=0.002)}
    assert check(with_settings(log, **proposal)).episodes == ()


def test_the_meter_bias_that_would_explain_it_is_named():
    alert, _proposal = standing(flow_times(simulated(wax=Wax(clean_drop_pct=0)).log, 0.93))
    assert alert.facts["flow_bias_pct"] == pytest.approx(-7, abs=0.7)


def test_a_meter_that_was_changed_is_dated():
    changed_on = date(2023, 1, 1)
    log = flow_times(simulated(wax=Wax(0.05)).log, 0.94, changed_on)
    alert, _proposal = standing(log)
    first_after = min(each.end for each in log.cleanings if each.end >= changed_on - timedelta(5))
    assert (alert.facts["cause"], alert.facts["changed_on"]) == ("changed", first_after.isoformat())


def test_the_alert_resolves_when_cleanings_reach_the_reference_again():
    mended_on = date(2023, 1, 1)
    [alert] = check(flow_times(flow_times(simulated().log, 0.93), 1 / 0.93, mended_on)).episodes
    assert alert.raised_on < mended_on < alert.resolved_on


def test_cleanings_that_nobody_logged_are_evidence_too():
    _alert, proposal = standing(entered_as(simulated(pigging=Pigging(unlogged_share=1)).log, 0.825))
    assert proposal["lines"]["1"]["clean_diameter_m"] == pytest.approx(CLEAN * 0.8, rel=0.003)


@pytest.mark.parametrize(
    ("entered_m", "sign"), [(0.825, "drop_does_not_grow"), (0.78, "wider_than_reference")]
)
def test_a_line_without_wax_needs_no_cleaning_to_show_it(entered_m, sign):
    alert, proposal = standing(entered_as(simulated(wax=NO_WAX).log, entered_m))
    assert alert.facts["sign"] == sign
    assert alert.raised_on < date(2022, 4, 15)
    assert proposal["lines"]["1"]["clean_diameter_m"] == pytest.approx(0.8, rel=0.001)


def test_one_cleaning_is_enough_where_no_other_follows():
    only = Pigging(None, logged=(Cleaning(date(2022, 2, 1), date(2022, 2, 2)),))
    alert, _proposal = standing(entered_as(simulated(wax=Wax(0.002), pigging=only).log, 0.825))
    assert alert.raised_on < date(2022, 6, 1)


def test_only_the_wrong_line_is_named_and_changed():
    alert, proposal = standing(entered_as(simulated(diameters_m=(0.8, 0.996)).log, 0.8, 1.02))
    assert (alert.lines, list(proposal["lines"]), proposal["section"]) == (("2",), ["2"], {})


def test_two_wrong_lines_are_one_alert():
    log = entered_as(simulated(diameters_m=(0.8, 0.996)).log, 0.82, 1.02)
    alert, proposal = standing(log)
    assert alert.lines == ("1", "2")
    assert check(with_settings(log, **proposal)).episodes == ()


def test_a_section_without_its_lines_geometry_gets_a_clean_diameter_of_its_own():
    log = simulated(diameters_m=(0.8, 1.0)).log
    log = replace(log, spec=replace(log.spec, nominal_diameter_m=1.21, lines=(LineSpec("1"), LineSpec("2"))))
    _alert, proposal = standing(log)
    both_m = (0.8 ** (19 / 7) + 1) ** (7 / 19)
    assert proposal == {
        "section": {"clean_diameter_m": pytest.approx(CLEAN * both_m, rel=0.002)},
        "lines": {},
    }


def test_a_wrong_clean_diameter_is_replaced_where_it_was_set():
    log = with_settings(simulated().log, {"clean_diameter_m": 0.83})
    assert check(with_settings(log, **standing(log)[1])).episodes == ()


@pytest.mark.parametrize(
    ("roughness_mm", "viscosity_times", "options"),
    [(0.15, 0.07, {}), (0.06, 0.05, {"flaws": Flaws.rough()}), (0.3, 0.2, {"lineup_days": None})],
)
def test_a_light_product_is_told_its_friction_zone_and_roughness(roughness_mm, viscosity_times, options):
    log = in_another_zone(simulated(wax=NO_WAX, **options), "altshul", roughness_mm, viscosity_times)
    alert, proposal = standing(log)
    assert (alert.facts["cause"], alert.facts["proposed_friction_law"]) == ("friction_zone", "altshul")
    assert proposal["lines"] == {"1": {"roughness_mm": pytest.approx(roughness_mm, rel=0.1)}}
    fouling, again = assessed(with_settings(log, **proposal))
    assert fouling.days["drop_pct"].abs().median() < 0.25
    assert again.episodes == fouling.episodes == ()


def test_wax_in_another_zone_is_read_truly_once_the_proposal_is_taken():
    simulation = simulated(diameters_m=(0.8, 1.0), wax=Wax(clean_drop_pct=0))
    log = in_another_zone(simulation, "colebrook", 0.1, 0.2)
    fouling, again = assessed(with_settings(log, **standing(log)[1]))
    assert (fouling.days["drop_pct"] - simulation.days["drop_pct"]).abs().median() < 0.25
    assert again.episodes == ()


def test_a_clean_diameter_does_not_hide_a_diameter_that_moves_with_flow():
    simulation = simulated(wax=NO_WAX, plan=Plan((0.6, 1.0), variable_speed=True))
    log = in_another_zone(simulation, "altshul", 0.15, 0.07)
    widest_m = daily_figures(log).days["diameter_m"].median()
    found = check(with_settings(log, lines={"1": {"clean_diameter_m": widest_m}})).summary
    assert (found["facts"]["sign"], found["facts"]["cause"]) == ("moves_with_flow", "friction_zone")
    assert found["proposal"]["lines"]["1"] == {
        "roughness_mm": pytest.approx(0.15, rel=0.1),
        "clean_diameter_m": None,
    }


def test_a_climb_inside_the_friction_head_gets_no_proposal():
    log = simulated(plan=Plan((0.6, 1.0), variable_speed=True)).log
    found = check(with_friction(log, log.lines["friction_head_m"] + 100)).summary
    assert (found["facts"]["cause"], found["proposal"]) == ("head_offset", {"section": {}, "lines": {}})


def test_a_viscosity_that_is_not_that_of_the_oil_is_named():
    log = simulated().log
    batches = np.where(np.arange(len(log.lines)) // 12 % 2, 1.8, 1)
    alert, _proposal = standing(with_lines(log, viscosity_mm2_s=log.lines["viscosity_mm2_s"] * batches))
    assert (alert.facts["sign"], alert.facts["cause"]) == ("moves_with_viscosity", "viscosity")


@pytest.mark.parametrize(
    "planted",
    [
        lambda: entered_as(simulated(flaws=Flaws.rough()).log, 0.83),
        lambda: entered_as(simulated(pigging=Pigging(unlogged_share=1)).log, 0.785),
        lambda: in_another_zone(simulated(wax=NO_WAX), "altshul", 0.15, 0.07),
    ],
)
def test_the_alert_uses_only_what_was_logged_up_to_its_day(planted):
    log = planted()
    [alert] = check(log).episodes
    assert check(until(log, alert.raised_on)).episodes == (alert,)
    assert check(until(log, alert.raised_on - timedelta(1))).episodes == ()


def seasonal_oil(log, swing):
    """The log gives 15 mm²/s on every day. The true viscosity swings about that, and is highest in winter."""
    true_mm2_s = 15 * np.exp(swing * np.cos(2 * np.pi * (log.lines["date"].dt.day_of_year - 30) / 365))
    friction_m = log.lines["friction_head_m"] * (true_mm2_s / log.lines["viscosity_mm2_s"]) ** 0.25
    return with_lines(with_friction(log, friction_m), viscosity_mm2_s=15.0), true_mm2_s


EVERY_MONTH = {"pigging": Pigging(None, interval_days=30)}


@pytest.mark.parametrize("options", [EVERY_MONTH, {"wax": Wax(0.05)}, {"wax": NO_WAX}], ids=repr)
def test_one_viscosity_for_an_oil_that_follows_the_seasons_is_named(options):
    found = check(seasonal_oil(simulated(**options).log, 0.25)[0])
    facts = found.summary["facts"]
    assert (facts["sign"], facts["cause"]) == ("moves_with_season", "one_viscosity")
    assert facts["swing_pct"] == pytest.approx(100 * 2 * 0.25 / 19, abs=0.5)
    assert found.summary["proposal"] == {"section": {}, "lines": {}}


def test_it_ends_once_the_viscosity_is_sampled():
    log, true_mm2_s = seasonal_oil(simulated(**EVERY_MONTH).log, 0.2)
    sampled = with_lines(log, viscosity_mm2_s=true_mm2_s.where(log.lines["date"] >= "2023-09-01", 15.0))
    [alert] = check(sampled).episodes
    assert alert.facts["cause"] == "one_viscosity"
    assert date(2023, 9, 1) <= alert.resolved_on < date(2023, 9, 12)


@pytest.mark.parametrize("options", [EVERY_MONTH, {"wax": Wax(seasonality=0.6)}, {"wax": NO_WAX}], ids=repr)
def test_an_oil_that_truly_has_one_viscosity_raises_none(options):
    assert check(seasonal_oil(simulated(**options).log, 0)[0]).episodes == ()


def test_nor_is_a_wrong_bore_put_down_to_such_an_oil():
    log = entered_as(seasonal_oil(simulated().log, 0)[0], 0.84)
    assert check(log).summary["facts"]["cause"] == "bore_or_meter"
