import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analytics.fouling.codes import DropReason, ForecastReason
from analytics.inputs import Cleaning, Geometry, LineSpec, MarkedPeriod, PeriodKind, Segment, Settings
from analytics.simulator import Additive, Flaws, Pigging, Step, Wax
from benchmarks.accuracy_alerts import measure
from tests.analytics.fouling.cases import (
    NO_WAX,
    assess,
    by_day,
    chosen,
    day,
    drop_errors,
    episodes,
    even_wax,
    narrowed,
    section,
    stopped,
    without,
)
from tests.analytics.logs import published_log


def eventful():
    return section(
        days=420,
        wax=Wax(0.05),
        pigging=Pigging(unlogged_share=0.4, one_line_share=0.3),
        flaws=replace(Flaws.rough(), slips=0.05, line_stops=0.03),
        additives=(Additive(day(150), day(170)),),
        steps=(Step(day(270), day(290), "1"),),
        settings=Settings(capacity_alert=True, max_interval_days=50),
        seed=3,
    ).log


def as_known_on(log, last):
    def known(spans):
        return tuple(
            replace(span, end=span.end if span.end and span.end <= day(last) else None)
            for span in spans
            if span.start <= day(last)
        )

    return replace(without(log, last + 1, 9999), cleanings=known(log.cleanings), periods=known(log.periods))


def test_cutting_off_later_data_changes_nothing_about_an_earlier_day():
    log = eventful()
    whole = assess(log)
    assert whole.detected
    assert whole.steps
    for last in [0, 1, 2, 3, *range(5, 420, 7)]:
        part = assess(as_known_on(log, last))
        for name in ("days", "line_days"):
            frame = getattr(whole, name)
            expected = frame[chosen(frame, 0, last)]
            pd.testing.assert_frame_equal(getattr(part, name), expected, check_exact=True, check_dtype=False)
        raised = [(each.kind, each.raised_on, each.facts) for each in whole.episodes]
        assert [(each.kind, each.raised_on, each.facts) for each in part.episodes] == [
            each for each in raised if each[1] <= day(last)
        ]


def test_two_runs_are_identical():
    one, other = assess(eventful()), assess(eventful())
    pd.testing.assert_frame_equal(one.days, other.days, check_exact=True)
    pd.testing.assert_frame_equal(one.line_days, other.line_days, check_exact=True)
    assert (one.detected, one.episodes, one.steps) == (other.detected, other.episodes, other.steps)
    assert json.dumps(one.summary, allow_nan=False) == json.dumps(other.summary)


def test_an_empty_figure_always_has_its_reason():
    fouling = assess(eventful())
    for frame in (fouling.days, fouling.line_days):
        assert (frame["drop_pct"].isna() == (frame["drop_reason"] != "")).all()
        assert (frame["drop_pct"].isna() == frame["cleaning_due"].isna()).all()
        assert (frame["due_date"].isna() == (frame["forecast_reason"] != "")).all()
        assert not (frame["due_earliest"] > frame["due_date"]).any()
        assert not (frame["due_latest"] < frame["due_date"]).any()


def test_rough_logs_meet_the_accuracy_targets():
    figures = measure("rough", range(2000, 2012))
    assert figures["flag on time, %"] >= 96
    assert figures["repeated flags per 100 runs"] <= 2
    assert figures["forecast's median miss, days"] <= 4
    assert figures["forecast's range covers, %"] >= 85
    assert figures["forecast's median range, days"] <= 25
    assert figures["slips caught, %"] >= 90
    assert figures["sound days suspect, %"] <= 1
    assert figures["unlogged cleanings found, %"] >= 90


def test_the_published_days_give_their_mean_diameter_and_no_alert():
    fouling = assess(published_log())
    last = fouling.days.iloc[-1]
    # The 14 days' mean is 1.1698 m, and one day scatters by 0.24 %.
    assert last["diameter_estimate_m"] == pytest.approx(1.1698, rel=0.002)
    assert last["drop_pct"] == pytest.approx(100 * (1 - 1.1698 / 1.184), abs=0.2)
    assert last["cleaning_due"] is False
    assert last["forecast_reason"] == ForecastReason.PACE_UNCLEAR
    assert fouling.summary["noise_pct"] == pytest.approx(0.24, abs=0.06)
    assert not fouling.days["suspect"].any()
    assert fouling.episodes == fouling.detected == fouling.steps == ()


def test_lines_without_a_reference_get_an_estimate_but_no_drop():
    last = assess(published_log()).line_days.iloc[-2:]
    assert last["diameter_estimate_m"].tolist() == pytest.approx([0.8066, 0.9871], rel=0.005)
    assert last["drop_reason"].tolist() == [DropReason.NO_REFERENCE] * 2
    assert last["cleaning_due"].isna().all()


@pytest.mark.parametrize("days", [1, 2])
def test_the_first_two_days_decide_nothing(days):
    fouling = assess(section(days, even_wax(initial_pct=4)).log)
    assert fouling.days["diameter_estimate_m"].isna().all()
    assert set(fouling.days["drop_reason"]) == {DropReason.TOO_FEW_READINGS}
    assert fouling.episodes == ()
    assert fouling.summary["noise_pct"] is None


def test_an_empty_log_gives_empty_results():
    fouling = assess(without(section(5).log, 0, 5))
    assert fouling.days.empty
    assert "cleaning_due" in fouling.line_days
    assert (fouling.episodes, fouling.summary) == ((), {})


def test_a_section_without_lines_has_only_its_electricity():
    log = section(5, energy_by_unit=False).log
    fouling = assess(log, spec=replace(log.spec, lines=(), units=()), lines=log.lines.iloc[:0])
    assert fouling.days["drop_reason"].tolist() == ["no_lines"] * 5


def test_electricity_alone_gives_no_estimate():
    log = section(20).log
    assert assess(log, lines=log.lines.iloc[:0]).days["diameter_estimate_m"].isna().all()


@pytest.mark.parametrize(("noise", "pace", "clean"), [(0.5, 0.015, 0.3), (1, 0.03, 1.2), (2.5, 0.05, 0.6)])
def test_a_section_learns_its_own_noise_pace_and_clean_level(noise, pace, clean):
    simulation = section(900, even_wax(pace, clean_drop_pct=clean), pigging=Pigging(), noise=noise)
    fouling = assess(simulation.log)
    scatter = 100 * np.log(fouling.days["diameter_m"] / simulation.days["diameter_m"]).std()
    assert fouling.summary["noise_pct"] == pytest.approx(scatter, rel=0.2)
    assert fouling.summary["usual_pace_pct_per_day"] == pytest.approx(pace, rel=0.25)
    assert fouling.summary["clean_drop_pct"] == pytest.approx(clean, abs=0.3)
    assert fouling.days["suspect"].mean() < 0.01


def test_exact_meters_give_the_true_drop():
    simulation = section(noise=0, logged=[Cleaning(day(100), day(103))])
    fouling = assess(simulation.log)
    assert drop_errors(fouling, simulation).loc[[50, 99, 130, 199]].max() < 0.01
    assert not fouling.days["suspect"].any()


def test_the_estimate_carries_through_a_stoppage():
    days = by_day(assess(stopped(section().log, 100, 104)).days)
    assert days.loc[100:104, "diameter_estimate_m"].tolist() == [days.loc[99, "diameter_estimate_m"]] * 5
    assert days.loc[99:105, "cleaning_due"].tolist() == [True] * 7


def test_with_a_line_stopped_the_other_is_compared_with_its_own_reference():
    fouling = assess(stopped(section(60).log, 40, 45, line="1"))
    days, running = by_day(fouling.days), by_day(fouling.line_days, "2")
    assert days.loc[40:45, "drop_pct"].tolist() == pytest.approx(running.loc[40:45, "drop_pct"].tolist())
    assert fouling.steps == fouling.detected == ()
    assert not episodes(fouling, "cleaning_due")


def test_with_a_line_stopped_and_no_reference_of_the_other_there_is_no_drop():
    log = stopped(section(60).log, 40, 45, line="1")
    spec = replace(log.spec, lines=(LineSpec("1"), LineSpec("2")), nominal_diameter_m=1.174)
    days = by_day(assess(log, spec=spec).days)
    assert set(days.loc[40:45, "drop_reason"]) == {DropReason.NO_REFERENCE}
    assert days.loc[[39, 46], "drop_pct"].between(1.4, 2.2).all()


def test_an_unlogged_line_is_carried_for_two_weeks_and_no_longer():
    simulation = section(80)
    fouling = assess(without(simulation.log, 40, 79, line="1"))
    assert drop_errors(fouling, simulation).loc[40:53].max(skipna=False) < 0.3
    assert set(by_day(fouling.days).loc[54:, "drop_reason"]) == {"line_not_logged"}


def test_a_long_stoppage_is_neither_wax_nor_a_cleaning():
    log = section(300, NO_WAX).log
    for first in range(1, 60):
        log = narrowed(log, 0.025, first, 299)
    fouling = assess(stopped(log, 60, 200))
    assert by_day(fouling.days).loc[60:, "drop_pct"].between(1.5, 2.45).all()
    assert fouling.steps == fouling.detected == ()
    assert not episodes(fouling, "cleaning_due")


def test_a_new_loop_is_not_a_cleaning():
    log = section(120, NO_WAX, diameters_m=(1.0,)).log
    looped = Geometry((Segment(100, (1.0,)), Segment(30, (1.0, 1.0))), valid_from=day(60))
    # Two equal pipes carry half the flow each, and lose 0.5^1.75 of the head.
    widening = ((100 + 30 * 0.5**1.75) / 130) ** (-1 / 4.75)
    line = replace(log.spec.lines[0], geometries=(*log.spec.lines[0].geometries, looped))
    fouling = assess(narrowed(log, 100 * (1 - widening), 60, 119), spec=replace(log.spec, lines=(line,)))
    days = by_day(fouling.days)
    assert days.loc[119, "diameter_estimate_m"] == pytest.approx(0.995 * widening, rel=0.002)
    assert days.loc[119, "drop_pct"] == pytest.approx(0.5, abs=0.2)
    assert fouling.episodes == fouling.detected == fouling.steps == ()
    assert not days["suspect"].any()


def test_a_line_marked_out_of_service_need_not_be_logged():
    out = MarkedPeriod(day(40), day(90), "1", PeriodKind.OUT_OF_SERVICE)
    fouling = assess(without(section(120).log, 40, 90, line="1"), periods=(out,))
    assert by_day(fouling.days).loc[40:90, "blind"].all()
    assert not by_day(fouling.line_days, "2")["blind"].any()
    assert episodes(fouling, "cleaning_due")[0].raised_on < day(90)
    assert fouling.steps == fouling.detected == ()
