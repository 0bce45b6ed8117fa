from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from analytics.daily import daily_figures
from analytics.inputs import MarkedPeriod, PumpEvent, PumpEventKind, Settings
from analytics.pumps.credit import period_saving
from analytics.pumps.wear import PumpReason
from analytics.savings.rates import DatedRate
from analytics.simulator import Flaws, Scenario, simulate
from tests.analytics.logs import make_log, published_log
from tests.analytics.pumps.support import assess, until, with_unit

pytestmark = pytest.mark.filterwarnings("error")

WORN = Scenario(seed=2, diameters_m=(0.8,), wear_pct_per_1000_h=0.8, flaws=Flaws.rough())
# One year of the same three units, with exact meters and no wear.
NEW = simulate(
    Scenario(end=date(2022, 12, 31), diameters_m=(0.8,), noise=0, lineup_days=None, wear_pct_per_1000_h=0)
)
JULY = date(2022, 7, 1)


def with_loss(before_pct, after_pct, *events):
    """The first unit's electricity is raised to plant a loss, which changes on 1 July."""
    energy = NEW.log.energy
    loss_pct = np.where(energy.date < pd.Timestamp(JULY), before_pct, after_pct) * (energy.unit == "L1-U1")
    log = replace(NEW.log, energy=energy.assign(energy_kwh=energy.energy_kwh / (1 - loss_pct / 100)))
    return with_unit(log, events=events)


@pytest.mark.parametrize("unlogged_share", [0, 1])
def test_the_estimate_follows_planted_wear_through_slips_and_overhauls(unlogged_share):
    truth = simulate(replace(WORN, unlogged_overhaul_share=unlogged_share))
    pumps = assess(truth.log)
    both = pumps.days.merge(truth.unit_days, on=["date", "unit"])
    error = (both.loss_pct_x - both.loss_pct_y).abs()
    assert error.notna().mean() > 0.98
    assert error.median() < 0.25
    assert error.quantile(0.97) < 1
    assert sorted(gain.unit for gain in pumps.gains) == sorted(truth.overhauls.unit)


def test_a_days_estimate_uses_no_later_day():
    log = simulate(replace(WORN, unlogged_overhaul_share=0.5)).log
    whole = assess(log)
    for last in (gain.date + timedelta(days) for gain in whole.gains[:4] for days in (2, 6)):
        early = assess(until(log, last)).days
        np.testing.assert_array_equal(early.loss_pct, whole.days.loss_pct[: len(early)])


def test_ranges_of_gains_hold_the_truth_about_nine_times_in_ten():
    held = []
    for seed in range(8):
        truth = simulate(replace(WORN, seed=seed, wear_pct_per_1000_h=1.2))
        planted = truth.overhauls.set_index(["unit", "date"])
        for gain in assess(truth.log).gains:
            if gain.event and gain.gain_pct is not None:
                row = planted.loc[gain.unit, gain.date]
                held.append(
                    abs(row.loss_before_pct - row.loss_after_pct - gain.gain_pct) < gain.gain_error_pct
                )
    assert len(held) > 50
    assert 0.8 < np.mean(held) < 0.99


def test_an_overhaul_saves_the_electricity_that_the_old_loss_would_have_cost():
    mended, left = with_loss(10, 1, PumpEvent(JULY)), with_loss(10, 10)
    pumps = assess(mended)
    (gain,) = pumps.gains
    assert (gain.loss_before_pct, gain.loss_after_pct) == pytest.approx((10, 1))
    assert gain.saved_kwh == pytest.approx(left.energy.energy_kwh.sum() - mended.energy.energy_kwh.sum())
    assert (gain.credited_to, gain.provisional) == (date(2023, 6, 30), False)
    assert pumps.units[0].hours_since_work == 184 * 24
    assert pumps.units[0].running_hours == 365 * 24


def test_periods_add_up_to_an_overhauls_saving_at_their_own_tariffs():
    pumps = assess(with_loss(10, 1, PumpEvent(JULY)))
    days, rates = pumps.days[pumps.days.unit == "L1-U1"], [DatedRate("tariff", date(2022, 10, 1), 0.2)]
    early, late = (
        period_saving(pumps.gains[0], days[(days.date >= "2022-10-01") == is_late], rates, "SIM")
        for is_late in (False, True)
    )
    assert early.saved_kwh + late.saved_kwh == pytest.approx(pumps.gains[0].saved_kwh)
    assert early.saved_low_kwh + late.saved_low_kwh == pytest.approx(pumps.gains[0].saved_low_kwh)
    assert (early.saved_money, late.saved_money) == (None, pytest.approx(0.2 * late.saved_kwh))
    assert late.saved_tce == pytest.approx(0.28 * late.saved_kwh / 1000)


def test_work_that_made_a_unit_worse_shows_a_loss():
    assert assess(with_loss(2, 5, PumpEvent(JULY))).gains[0].saved_kwh < 0


def test_a_better_impeller_gains_by_its_curve_with_no_change_in_loss():
    curve = NEW.log.spec.units[0].curve
    better = replace(curve, efficiency=tuple(np.array(curve.efficiency) * 1.04))
    log = with_loss(0, -4, PumpEvent(JULY, PumpEventKind.IMPELLER, better))
    (gain,) = assess(log).gains
    assert gain.gain_pct == pytest.approx(0, abs=1e-6)
    assert gain.saved_kwh == pytest.approx(NEW.log.energy.energy_kwh.sum() - log.energy.energy_kwh.sum())


def test_an_unlogged_overhaul_is_shown_and_not_credited():
    (gain,) = assess(with_loss(10, 1)).gains
    assert (gain.date, gain.event, gain.saved_kwh) == (JULY, None, None)
    assert (gain.gain_pct, gain.reason) == (pytest.approx(9), PumpReason.NOT_LOGGED_WORK)


@pytest.mark.parametrize(
    ("day", "reason"),
    [(date(2022, 1, 5), PumpReason.NO_DAYS_BEFORE), (date(2022, 12, 28), PumpReason.NO_DAYS_AFTER)],
)
def test_work_without_days_on_both_sides_has_no_gain(day, reason):
    (gain,) = assess(with_loss(3, 3, PumpEvent(day))).gains
    assert (gain.gain_pct, gain.saved_kwh, gain.reason) == (None, None, reason)


def test_a_gain_is_provisional_for_thirty_days():
    assert assess(until(with_loss(10, 1, PumpEvent(JULY)), date(2022, 7, 20))).gains[0].provisional


@pytest.mark.parametrize(("events", "resolved_on"), [((PumpEvent(JULY),), JULY), ((), date(2022, 7, 5))])
def test_a_worn_unit_raises_one_alert_until_it_is_mended(events, resolved_on):
    (episode,) = assess(with_loss(10, 1, *events)).episodes
    assert (episode.unit, episode.raised_on, episode.resolved_on) == ("L1-U1", date(2022, 1, 10), resolved_on)


def test_noise_does_not_repeat_an_alert():
    truth = simulate(replace(WORN, overhaul_at_loss_pct=None))
    assert sorted(episode.unit for episode in assess(truth.log).episodes) == [f"L1-U{n}" for n in "1234"]


def test_the_alert_can_be_switched_off():
    log = with_loss(10, 10)
    assert not assess(
        replace(log, spec=replace(log.spec, settings=Settings(pump_loss_alert_pct=None)))
    ).episodes


def test_waste_is_the_electricity_that_a_new_unit_would_not_need():
    log = with_loss(6, 6)
    extra_kwh = log.energy.energy_kwh.sum() - NEW.log.energy.energy_kwh.sum()
    worn, sound, _, idle = assess(log).units
    assert [worn.annual_waste_kwh, sound.annual_waste_kwh] == pytest.approx([extra_kwh, 0], abs=1)
    assert (idle.annual_waste_kwh, idle.reason) == (None, PumpReason.NOT_RUN)


def test_a_faulty_meter_moves_no_estimate_and_an_old_estimate_lapses():
    pumps = assess(replace(with_loss(2, 12), periods=(MarkedPeriod(JULY, None),)))
    loss_pct = pumps.days[pumps.days.unit == "L1-U1"].set_index("date").loss_pct
    assert loss_pct["2022-07-20"] == pytest.approx(2)
    assert (pumps.units[0].loss_pct, pumps.episodes) == (None, [])


def test_a_flow_outside_the_curve_is_flagged_and_not_extrapolated():
    curve = NEW.log.spec.units[0].curve
    pumps = assess(with_unit(NEW.log, curve=replace(curve, flow_m3_h=(100, 200, 300, 400, 500))))
    days = pumps.days[pumps.days.unit == "L1-U1"]
    assert days.efficiency.notna().all()
    assert days[["passport_efficiency", "loss_pct"]].isna().all(axis=None)
    assert (pumps.units[0].outside_curve_days, pumps.units[0].reason) == (365, "outside_curve")


def test_without_unit_heads_only_the_passport_is_known():
    pumps = assess(published_log())
    assert sorted(set(pumps.days.passport_efficiency)) == [0.781, 0.839, 0.86]
    assert pumps.days[["efficiency", "loss_pct"]].isna().all(axis=None)
    assert {unit.reason for unit in pumps.units} == {PumpReason.NO_UNIT_HEAD}
    # Only one of the 14 days is logged by unit, and the others do not count as idle.
    assert sum(unit.annual_energy_kwh for unit in pumps.units) == pytest.approx(365 * 558445)


@pytest.mark.parametrize("units", [(), NEW.log.spec.units])
def test_an_empty_log_gives_nothing(units):
    pumps = assess(make_log(replace(NEW.log.spec, units=units)))
    assert pumps.days.empty
    assert pumps.breakdown.empty
    assert pumps.lineups == pumps.gains == pumps.episodes == []


def test_heads_in_the_wrong_unit_are_not_taken_for_wear():
    pumps = assess(replace(NEW.log, energy=NEW.log.energy.assign(head_m=NEW.log.energy.head_m / 118)))
    assert (pumps.units[0].loss_pct, pumps.units[0].reason) == (None, PumpReason.IMPLAUSIBLE_LOSS)
    assert not pumps.episodes


@pytest.mark.parametrize("seed", range(12))
def test_in_a_log_full_of_holes_every_empty_figure_has_a_reason(seed):
    random = np.random.default_rng(seed)
    flaws = Flaws(slips=0.1, stops=0.05, line_stops=0.1, part_days=0.1)
    log = simulate(Scenario(seed, end=date(2022, 4, 30), wear_pct_per_1000_h=5, flaws=flaws)).log

    def with_holes(frame, empty, zero):
        frame, share = frame[random.random(len(frame)) > seed / 50].copy(), seed / 60
        for value, names in ((np.nan, empty), (0, zero)):
            frame[names] = frame[names].mask(random.random((len(frame), len(names))) < share, value)
        return frame

    heads = ["friction_head_m", "total_head_m", "inlet_head_m"]
    lines = with_holes(log.lines, ["density_kg_m3", "viscosity_mm2_s", *heads], heads)
    energy = with_holes(log.energy, ["hours", "head_m"], ["energy_kwh", "hours", "head_m"])
    log = replace(log, lines=lines, energy=energy)
    days, pumps = daily_figures(log).days, assess(log)
    for name in ("diameter_m", "energy_kwh", "efficiency", "nominal_efficiency", "ideal_efficiency"):
        reasons = days[name.removesuffix("_m").removesuffix("_kwh") + "_reason"]
        assert list(np.isfinite(days[name])) == list(reasons == ""), name
    assert np.isfinite(pumps.days[pumps.days.reason == ""][["efficiency", "loss_pct"]]).all(axis=None)
    assert all((unit.loss_pct is None) == bool(unit.reason) for unit in pumps.units)
    assert all((gain.saved_kwh is None) == bool(gain.reason) for gain in pumps.gains)
