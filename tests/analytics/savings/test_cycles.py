import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analytics.energy_model import ModelReason, fitted_days
from analytics.fouling import DetectedCleaning
from analytics.inputs import CleaningKind, Geometry, LineSpec, MarkedPeriod, PeriodKind, Segment, Span
from analytics.savings.codes import Choice, LeftOut, Method, SavingReason, SavingWarning, WaitingReason
from analytics.savings.waiting import cost_of_waiting
from tests.analytics.savings.planted import (
    BETA,
    CYCLE_KWH,
    DAY_KWH,
    GAIN_M,
    PACE_M,
    STARTS,
    assert_under_the_ceiling,
    balance_kwh,
    changed,
    cleaning,
    cycle_at,
    day,
    left_out,
    on_days,
    planted_log,
    value,
    with_cleanings,
    without_days,
)

LOG = planted_log()
# No model ends with the first cycle, so the head balance is credited.
FIRST_KWH = balance_kwh(range(40, 100))
STOPPED = {"hours": 0, "flow_m3_s": 0, "friction_head_m": 0, "total_head_m": 0}


def shifted(first, last, by_m):
    number = np.arange(400)
    return planted_log(shift_m=by_m * ((number >= first) & (number <= last)))


def test_each_cycle_saves_its_gain_times_the_slope_and_the_last_is_open():
    savings = value(LOG)

    assert [cycle.regression_kwh for cycle in savings.cycles] == pytest.approx([CYCLE_KWH] * 6)
    assert [cycle.saved_kwh for cycle in savings.cycles[1:]] == pytest.approx([CYCLE_KWH] * 5)
    assert [cycle.method for cycle in savings.cycles] == [Method.BALANCE] + [Method.REGRESSION] * 5
    assert [cycle.end for cycle in savings.cycles] == [day(start + 59) for start in STARTS]
    assert [cycle.closed for cycle in savings.cycles] == [True] * 5 + [False]
    assert savings.cycles[-1].accumulated_kwh == pytest.approx(FIRST_KWH + 5 * CYCLE_KWH, rel=1e-4)
    assert savings.summary["provisional_kwh"] == pytest.approx(CYCLE_KWH)
    assert savings.summary["annual_kwh"] == pytest.approx((FIRST_KWH + 5 * CYCLE_KWH) / 360 * 365, rel=1e-4)
    assert savings.days["saved_kwh"][:40].isna().all()
    by_balance_kwh = np.array([balance_kwh([number]) for number in range(100, 160)])
    assert savings.days["saved_kwh"][100:160].tolist() == pytest.approx(
        CYCLE_KWH * by_balance_kwh / by_balance_kwh.sum(), rel=1e-4
    )


def test_the_ceiling_is_the_friction_that_the_gain_spares():
    days = value(LOG).days.assign(**LOG.lines.query("line == '1'").reset_index(drop=True)).iloc[120]
    share = days["friction_head_m"] / days["total_head_m"]
    diameter_m = 1.05 - 120 * PACE_M + 2 * GAIN_M
    expected_kwh = share * LOG.energy["energy_kwh"][120] * ((diameter_m / (diameter_m - GAIN_M)) ** 4.75 - 1)

    assert days["hydraulic_kwh"] == pytest.approx(expected_kwh, rel=1e-4)


def test_a_cycle_takes_the_model_of_its_last_day_and_the_earliest_the_first_usable():
    savings = value(LOG)

    assert [cycle.model.last_day for cycle in savings.cycles] == [
        day(n) for n in (129, 159, 219, 279, 339, 399)
    ]
    assert [cycle.working["choice"] for cycle in savings.cycles[:2]] == [
        Choice.LATER_MODEL,
        Choice.REGRESSION_HOLDS,
    ]
    assert savings.models[-1].last_day == day(399)


def test_a_closed_cycle_never_borrows_the_nightly_model():
    savings = value(without_days(LOG, range(125, 400)))

    cycle = savings.cycles[0]
    assert savings.models[-1].usable
    assert (cycle.closed, cycle.regression_kwh) == (True, None)
    assert cycle.working["regression"]["reason"] == ModelReason.TOO_FEW_DAYS
    assert cycle.saved_kwh == pytest.approx(FIRST_KWH, rel=1e-3)


def test_a_model_leaves_out_month_ends_unsound_days_and_other_turnovers():
    log = planted_log(meters_close_apart=True, turnover_max_kt_km=12_500, model_window_days=365)
    log = changed(changed(log, [50], **STOPPED), [51], hours=12)

    model = value(without_days(log, [52]), suspect=[53]).models[-1]

    flows = LOG.lines.groupby("date")["flow_m3_s"].sum()
    expected = [
        when.date()
        for when, flow in flows.iloc[35:].items()
        if not (when.is_month_start or when.is_month_end or day(50) <= when.date() <= day(53))
        and flow * 860 * 8.64 <= 12_500
    ]
    assert fitted_days(model) == expected
    assert sum(model.statistics["left_out"].values()) == 365 - model.days
    assert model.beta_diameter == pytest.approx(BETA)


def test_a_one_day_run_earns_half_of_its_own_day():
    assert cycle_at(value(planted_log(length=1)), 160).saved_kwh == pytest.approx(59.5 * DAY_KWH)


def test_a_cleaning_that_leaves_the_bore_narrower_shows_a_loss():
    log = planted_log(gain_m=-GAIN_M / 4)

    cycle = cycle_at(value(log), 160)

    assert cycle.regression_kwh == pytest.approx(-CYCLE_KWH / 4)
    assert cycle.saved_kwh == pytest.approx(balance_kwh(range(160, 220), log, -GAIN_M / 4), rel=1e-3)
    assert cycle.saved_high_kwh < 0


def test_stopped_and_part_days_earn_by_their_hours_and_missing_and_suspect_ones_in_full():
    log = changed(changed(LOG, [170, 171], **STOPPED), [175], hours=6)
    log = changed(without_days(log, [180, 181, 182]), [190], friction_head_m=5000)

    cycle = cycle_at(value(log, suspect=[190]), 160)

    assert cycle.saved_kwh == pytest.approx(CYCLE_KWH - 2.75 * DAY_KWH)
    assert left_out(cycle) == [(LeftOut.STOPPED, 2), (LeftOut.MISSING, 3), (LeftOut.SUSPECT, 1)]
    assert cycle.working["coverage_pct"] == pytest.approx(100 * 53.25 / 57.25)


def test_a_cleaning_deep_in_a_gap_is_not_valued_from_a_few_days_at_each_end():
    cycle = cycle_at(value(without_days(LOG, range(109, 212))), 160)

    assert (cycle.saved_kwh, cycle.hydraulic_kwh, cycle.reason) == (None, None, SavingReason.TOO_FEW_DAYS)


def test_a_few_days_long_after_a_cleaning_take_the_earlier_slope():
    # An error of 2 mm on one day would tilt their own trend by more than half of the gain.
    log = without_days(shifted(219, 219, 0.002), range(160, 212))

    cycle = cycle_at(value(log), 160)

    assert SavingWarning.EARLIER_SLOPE in cycle.warnings
    assert cycle.saved_kwh == pytest.approx(CYCLE_KWH, rel=0.05)


@pytest.mark.parametrize("line", [None, "1"])
def test_a_day_whose_flow_is_empty_earns_in_full(line):
    log = changed(LOG, [170, 171], line, flow_m3_s=np.nan)

    assert cycle_at(value(log), 160).saved_kwh == pytest.approx(CYCLE_KWH)


@pytest.mark.parametrize(("line", "days_lost"), [("2", 5), (None, 10)])
def test_what_is_out_of_service_and_not_logged_earns_nothing(line, days_lost):
    unlogged = on_days(LOG.lines, range(200, 210)) & LOG.lines["line"].isin([line] if line else ["1", "2"])
    period = MarkedPeriod(day(200), day(209), line, PeriodKind.OUT_OF_SERVICE)

    cycle = cycle_at(value(replace(LOG, lines=LOG.lines[~unlogged], periods=(period,))), 160)

    assert cycle.saved_kwh == pytest.approx(CYCLE_KWH - days_lost * DAY_KWH)


def test_a_line_long_out_of_service_leaves_the_other_its_savings():
    period = MarkedPeriod(day(0), None, "2", PeriodKind.OUT_OF_SERVICE)
    log = replace(LOG, lines=LOG.lines[LOG.lines["line"] == "1"], periods=(period,))

    # The planted electricity still falls by as much with each cleaning.
    assert [cycle.regression_kwh for cycle in value(log).cycles] == pytest.approx([CYCLE_KWH] * 6)


@pytest.mark.parametrize("case", ["restarted", "new"])
def test_a_line_that_begins_to_pump_within_a_cycle_leaves_the_other_its_saving(case):
    log = changed(LOG, range(90, 180), "2", **STOPPED)
    if case == "new":
        built = LineSpec("2", (Geometry((Segment(100, (0.82,)),), day(180)),))
        unbuilt = on_days(LOG.lines, range(180)) & (LOG.lines["line"] == "2")
        log = replace(
            LOG, spec=replace(LOG.spec, lines=(LOG.spec.lines[0], built)), lines=LOG.lines[~unbuilt]
        )
    # One line alone takes half of the electricity.
    share = np.where(on_days(log.energy, range(0 if case == "new" else 90, 180)), 0.5, 1)
    savings = value(replace(log, energy=log.energy.assign(energy_kwh=share * log.energy["energy_kwh"])))

    cycle, second = cycle_at(savings, 160), savings.line_days.query("line == '2'")
    assert cycle.balance_kwh == pytest.approx(balance_kwh(range(160, 220)) / 2, rel=0.02)
    assert SavingWarning.LINE_LEFT_OUT in cycle.warnings
    assert (second[on_days(second, range(160, 180))]["energy_kwh"] == 0).all()


def test_a_day_missing_within_a_stoppage_earns_nothing():
    log = without_days(changed(LOG, [170, 172], **STOPPED), [171])

    assert cycle_at(value(log), 160).saved_kwh == pytest.approx(CYCLE_KWH - 3 * DAY_KWH)


def test_a_stopped_line_is_no_wax_and_loses_its_own_share():
    savings = value(changed(LOG, range(200, 210), "2", **STOPPED))

    assert cycle_at(savings, 160).saved_kwh == pytest.approx(CYCLE_KWH - 5 * DAY_KWH)
    assert left_out(cycle_at(savings, 160)) == [(LeftOut.OTHER_LINES, 10)]
    assert cycle_at(savings, 220).saved_kwh == pytest.approx(CYCLE_KWH)


def test_each_of_two_lines_logged_apart_earns_its_half_and_loses_its_own_stoppage():
    pair = cleaning(160, 163, line="1", id=1), cleaning(160, 163, line="2", id=2)

    first, second = value(changed(with_cleanings(LOG, 160, *pair), range(200, 210), "2", **STOPPED)).cycles[
        2:4
    ]

    # With the other line held at its mean, a line's gain is not quite half of the section's.
    assert (first.line, first.regression_kwh) == ("1", pytest.approx(CYCLE_KWH / 2, rel=0.02))
    assert (second.line, second.regression_kwh) == ("2", pytest.approx(CYCLE_KWH / 2 - 5 * DAY_KWH, rel=0.02))


def test_cleaning_one_line_does_not_end_the_others_cycle():
    savings = value(with_cleanings(LOG, None, cleaning(190, 190, line="2", kind=CleaningKind.TARGETED)))

    cycle = cycle_at(savings, 160)
    assert cycle.end == day(219)
    assert cycle.regression_kwh == pytest.approx(CYCLE_KWH - 15 * DAY_KWH, rel=0.02)
    assert cycle.balance_kwh == pytest.approx(
        balance_kwh(range(160, 220)) - balance_kwh(range(190, 220)) / 2, rel=1e-3
    )
    assert [row["lines"] for row in cycle.working["intervals"]] == [["1"], ["1"], ["2"], ["2"]]


def test_a_model_of_two_lines_values_no_cycle_of_one():
    log = changed(LOG, range(300, 400), "2", **STOPPED)
    idle = with_cleanings(log, 340, cleaning(340, 343, line="2"))

    assert cycle_at(value(log), 340).working["regression"]["reason"] == SavingReason.OTHER_LINES
    assert cycle_at(value(idle), 340).reason == SavingReason.LINE_IDLE


@pytest.mark.parametrize("kind", [CleaningKind.PRELIMINARY, CleaningKind.TARGETED])
def test_preliminary_and_targeted_cleanings_end_a_cycle_and_earn_nothing(kind):
    savings = value(with_cleanings(LOG, 220, cleaning(220, 223, kind=kind)))

    assert cycle_at(savings, 160).end == day(219)
    assert (cycle_at(savings, 220).saved_kwh, cycle_at(savings, 220).reason) == (0, SavingReason.NOT_CREDITED)
    assert savings.summary["accumulated_kwh"] == pytest.approx(FIRST_KWH + 4 * CYCLE_KWH, rel=1e-4)


def test_a_prediagnostic_cleaning_earns_the_periodic_mean_for_its_own_pumping_days():
    log = with_cleanings(LOG, 220, cleaning(220, 223, kind=CleaningKind.PREDIAGNOSTIC))

    savings = value(changed(log, [221], **STOPPED))

    cycle = cycle_at(savings, 220)
    assert cycle.saved_kwh == pytest.approx(3 * (FIRST_KWH + 2 * CYCLE_KWH) / 180, rel=1e-4)
    assert len(cycle.working["sources"]) == 3
    assert cycle.saved_low_kwh < cycle.saved_kwh
    assert (savings.days["saved_kwh"][224:280] == 0).all()


def test_a_prediagnostic_cleaning_with_no_periodic_cycle_before_it_has_no_figure():
    cycle = value(with_cleanings(LOG, 40, cleaning(40, 43, kind=CleaningKind.PREDIAGNOSTIC))).cycles[0]

    assert (cycle.saved_kwh, cycle.reason) == (None, SavingReason.NO_PERIODIC_CYCLES)


@pytest.mark.parametrize("second_start", [160, 161, 162])
def test_cleanings_that_overlap_or_touch_are_valued_once(second_start):
    pair = cleaning(160, 161, id=1), cleaning(second_start, 163, id=2)

    first, second = value(with_cleanings(LOG, 160, *pair)).cycles[2:4]

    assert (first.saved_kwh, first.working["lines"]) == (pytest.approx(CYCLE_KWH), ["1", "2"])
    assert (second.saved_kwh, second.reason) == (None, SavingReason.JOINT_CLEANING)
    assert second.accumulated_kwh == first.accumulated_kwh


def test_a_targeted_cleaning_that_overlaps_takes_the_rest_of_the_cycle():
    savings = value(with_cleanings(LOG, None, cleaning(162, 163, kind=CleaningKind.TARGETED)))

    assert cycle_at(savings, 160).regression_kwh == pytest.approx(DAY_KWH / 2)
    assert SavingWarning.OVERLAPPED in cycle_at(savings, 160).warnings


def test_a_cleaning_under_way_is_provisional():
    log = with_cleanings(without_days(LOG, range(343, 400)), 340, cleaning(340, None))

    cycle = value(log).cycles[-1]

    assert (cycle.saved_kwh, cycle.closed) == (pytest.approx(DAY_KWH * 9 / 8), False)
    assert {SavingWarning.UNFINISHED, SavingWarning.EARLIER_SLOPE} <= set(cycle.warnings)


def test_a_forgotten_end_costs_that_cycle_alone():
    savings = value(with_cleanings(LOG, 160, cleaning(160, None)))

    assert cycle_at(savings, 160).reason == SavingReason.END_NOT_LOGGED
    assert cycle_at(savings, 220).saved_kwh == pytest.approx(CYCLE_KWH)


def test_a_detected_cleaning_ends_the_cycle_before_it_and_earns_nothing():
    savings = value(with_cleanings(LOG, 220), detected=[DetectedCleaning(day(220), day(223))])

    assert [cycle.regression_kwh for cycle in savings.cycles] == pytest.approx([CYCLE_KWH] * 5)
    assert (savings.days["saved_kwh"][220:280] == 0).all()


def test_without_earlier_days_point_a_is_read_from_the_cleaning():
    cycle = value(without_days(LOG, range(40))).cycles[0]

    assert cycle.regression_kwh == pytest.approx(CYCLE_KWH)
    assert SavingWarning.START_FROM_CLEANING in cycle.working["regression"]["warnings"]
    assert value(without_days(LOG, range(42))).cycles[0].reason == SavingReason.NO_DIAMETER_BEFORE


@pytest.mark.parametrize("kind", PeriodKind)
def test_a_marked_period_is_no_saving(kind):
    log = replace(shifted(162, 190, 0.03), periods=(MarkedPeriod(day(162), day(190), kind=kind),))

    cycle = cycle_at(value(log), 160)

    assert cycle.saved_kwh == pytest.approx(CYCLE_KWH)
    assert left_out(cycle) == [(f"day_{kind}", 29)]
    assert SavingWarning.LOW_COVERAGE in cycle.warnings


@pytest.mark.parametrize(("first", "last"), [(140, 161), (162, 190), (180, 200), (150, 190)])
def test_a_step_that_lifts_is_no_saving(first, last):
    savings = value(shifted(first, last, -0.02), steps=[Span(day(first), day(last))])

    assert [cycle.saved_kwh for cycle in savings.cycles[2:]] == pytest.approx([CYCLE_KWH] * 4, rel=0.001)


@pytest.mark.parametrize("first", [200, 222])
def test_a_standing_step_hides_the_gain_of_the_next_cleaning(first):
    savings = value(shifted(first, 400, 0.02), steps=[Span(day(first), None)])

    assert cycle_at(savings, 160).saved_kwh == pytest.approx(CYCLE_KWH)
    assert cycle_at(savings, 220).reason == SavingReason.NOT_COMPARABLE
    assert cycle_at(savings, 340).saved_kwh == pytest.approx(CYCLE_KWH)


def test_a_dismissed_rise_costs_no_cycle_its_figure():
    log = replace(shifted(200, 400, 0.02), dismissed=(Span(day(199), day(201)),))

    assert cycle_at(value(log, steps=[Span(day(200), None)]), 220).saved_kwh == pytest.approx(CYCLE_KWH)


def test_a_rebuild_is_no_saving():
    geometries = tuple(Geometry((Segment(100, (0.8,)),), when) for when in (None, day(342)))
    log = shifted(342, 400, 0.05)
    log = replace(log, spec=replace(log.spec, lines=(LineSpec("1", geometries), LineSpec("2"))))

    assert cycle_at(value(log), 340).reason == SavingReason.NOT_COMPARABLE


def test_the_balance_is_credited_outside_the_models_range_and_where_the_regression_is_above_it():
    narrow = cycle_at(value(planted_log(turnover_max_kt_km=12_000)), 220)
    log = replace(LOG, energy=LOG.energy.assign(energy_kwh=1.5 * LOG.energy["energy_kwh"] - 1.5e5))

    steep = cycle_at(value(log), 220)

    assert (narrow.method, narrow.working["choice"]) == (Method.BALANCE, Choice.TURNOVER_OUTSIDE)
    assert narrow.saved_kwh == pytest.approx(balance_kwh(range(220, 280)), rel=1e-3)
    assert (steep.method, steep.working["choice"]) == (Method.BALANCE, Choice.ABOVE_BALANCE)
    assert steep.saved_kwh == pytest.approx(balance_kwh(range(220, 280), log), rel=1e-3)
    assert steep.saved_high_kwh > steep.regression_kwh == pytest.approx(1.5 * CYCLE_KWH)


def test_a_section_can_choose_the_balance_throughout():
    cycle = cycle_at(value(planted_log(savings_method="balance")), 220)

    assert (cycle.method, cycle.working["choice"]) == (Method.BALANCE, Choice.SECTION_SETTING)
    assert cycle.saved_kwh == pytest.approx(balance_kwh(range(220, 280)), rel=1e-3)
    assert (cycle.saved_low_kwh, cycle.saved_high_kwh) == pytest.approx(
        (cycle.balance_low_kwh, cycle.balance_high_kwh)
    )
    assert cycle.regression_kwh == pytest.approx(CYCLE_KWH)


def test_a_regression_far_below_the_balance_is_credited_and_its_interval_takes_in_both():
    log = replace(LOG, energy=LOG.energy.assign(energy_kwh=LOG.energy["energy_kwh"] + 7e5))

    savings = value(log)

    cycle = cycle_at(savings, 220)
    assert (cycle.method, cycle.saved_kwh) == (Method.REGRESSION, pytest.approx(CYCLE_KWH))
    assert 0 < cycle.saved_low_kwh < cycle.saved_kwh < cycle.balance_kwh / 3 < cycle.saved_high_kwh / 3
    assert cycle.warnings == [SavingWarning.METHODS_DISAGREE]
    assert savings.summary["accumulated_high_kwh"] > sum(each.balance_kwh for each in savings.cycles)


def test_without_the_total_head_there_is_a_ceiling_and_the_regression_is_held_to_it():
    log = changed(LOG, range(400), total_head_m=np.nan)
    steep = replace(log, energy=LOG.energy.assign(energy_kwh=1.5 * LOG.energy["energy_kwh"] - 1.5e5))

    plain, capped = cycle_at(value(log), 220), cycle_at(value(steep), 220)
    short = value(without_days(log, range(110, 400))).cycles[0]

    assert (plain.method, plain.saved_kwh, plain.balance_kwh) == (
        Method.REGRESSION,
        pytest.approx(CYCLE_KWH),
        None,
    )
    assert (capped.method, capped.saved_kwh) == (Method.CEILING, capped.hydraulic_kwh)
    assert (short.saved_kwh, short.reason) == (None, SavingReason.NO_TOTAL_HEAD)
    assert short.hydraulic_kwh > FIRST_KWH


def test_waiting_costs_the_friction_of_the_wax_since_the_latest_cleanings():
    cost = cost_of_waiting(value(LOG).summary["waiting"], tariff=0.1)

    week, clean_m = LOG.lines.query("line == '1'").tail(7), 1.05 - PACE_M * 43.5 + GAIN_M
    today_m, then_m = (1.05 - PACE_M * number + 6 * GAIN_M for number in (399, np.arange(393, 400)))
    kwh_per_m = LOG.energy["energy_kwh"].tail(7).to_numpy() / week["total_head_m"]
    wax_m = week["friction_head_m"] * ((then_m / today_m) ** 4.75 - (then_m / clean_m) ** 4.75)
    assert cost.wax_kwh_per_day == pytest.approx((kwh_per_m * wax_m).mean(), rel=1e-3)
    assert cost.money_per_day == pytest.approx(0.1 * cost.wax_kwh_per_day)


def test_without_a_balance_waiting_is_priced_by_the_energy_model():
    log = with_cleanings(changed(LOG, range(400), total_head_m=np.nan), 340, cleaning(340, 343, cost=8100))

    cost = cost_of_waiting(value(log).summary["waiting"], tariff=0.1)

    assert cost.wax_kwh_per_day == pytest.approx(-BETA * PACE_M * 55.5)
    assert cost.money_per_day == pytest.approx(2775)
    assert cost.cheapest_interval_days == pytest.approx(18)
    assert {(each.cost, each.reason) for each in cost.schedules} == {(None, WaitingReason.NO_BALANCE)}


def test_waiting_has_no_cost_while_a_marked_period_hides_the_wax():
    log = replace(LOG, periods=(MarkedPeriod(day(390), None),))

    cost = cost_of_waiting(value(log).summary["waiting"], tariff=0.1)

    assert (cost.money_per_day, cost.reason) == (None, WaitingReason.BLIND)


def test_a_section_with_no_readings_has_reasons_and_no_figures():
    savings = value(without_days(LOG, range(400)))

    assert {(cycle.saved_kwh, cycle.reason) for cycle in savings.cycles} == {(None, SavingReason.NO_READINGS)}
    assert savings.summary["accumulated_kwh"] is None
    assert cost_of_waiting(savings.summary["waiting"], 0.1).reason == WaitingReason.NO_DIAMETER


spans = st.tuples(st.integers(-20, 420), st.none() | st.integers(0, 12), st.sampled_from([None, "1", "2"]))


@settings(max_examples=60)
@given(
    cleanings=st.lists(st.tuples(spans, st.sampled_from(CleaningKind)), max_size=14),
    detected=st.lists(st.integers(0, 395), max_size=3),
    steps=st.lists(spans, max_size=2),
    gap=st.tuples(st.integers(0, 399), st.integers(0, 200)),
    stopped=st.tuples(st.integers(0, 399), st.integers(0, 80), st.sampled_from([None, "1"])),
)
def test_any_log_gives_finite_figures_or_reasons_and_credits_no_day_twice(
    cleanings, detected, steps, gap, stopped
):
    def dated(start, length, line):
        return day(start), None if length is None else day(start + length), line

    logged = [
        replace(cleaning(0, 0, kind=kind, id=-number), **vars(Span(*dated(*span))))
        for number, (span, kind) in enumerate(cleanings)
    ]
    log = changed(
        with_cleanings(LOG, 160, *logged), range(stopped[0], sum(stopped[:2])), stopped[2], **STOPPED
    )
    found = {
        "detected": [DetectedCleaning(day(start), day(start + 3)) for start in detected],
        "steps": [Span(*dated(*span)) for span in steps],
    }
    log = without_days(log, range(gap[0], sum(gap)))

    savings = value(log, **found)

    assert sorted(cycle.cleaning_id for cycle in savings.cycles) == sorted(each.id for each in log.cleanings)
    assert all(cycle.saved_kwh is not None or cycle.reason for cycle in savings.cycles)
    total_kwh = sum(cycle.saved_kwh or 0 for cycle in savings.cycles)
    assert savings.days["saved_kwh"].sum() == pytest.approx(total_kwh, abs=0.01)
    plain = [savings.summary, *((each.working, each.errors, each.saved_low_kwh) for each in savings.cycles)]
    json.dumps([plain, [model.statistics for model in savings.models]], allow_nan=False)
    assert value(log, **found, memo=savings.memo).cycles == savings.cycles
    assert_under_the_ceiling(savings)
