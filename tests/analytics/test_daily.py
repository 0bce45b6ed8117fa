from dataclasses import replace
from datetime import date

import fluids
import numpy as np
import pandas as pd
import pytest

from analytics.daily import DailyReason, daily_figures
from analytics.inputs import Geometry, LineSpec, MarkedPeriod, PeriodKind, PumpCurve, Segment, Settings
from pipelines.labels import all_labels
from tests.analytics.logs import make_log, published_log

pytestmark = pytest.mark.filterwarnings("error")

PUBLISHED = published_log()
SPEC = PUBLISHED.spec
FIRST, SECOND = PUBLISHED.lines.to_dict("records")[:2]
*UNITS, TOTAL = sorted(PUBLISHED.energy.to_dict("records")[:8], key=lambda row: row["unit"] == "")
STOP = {"hours": 0, "flow_m3_s": 0, "friction_head_m": 0, "total_head_m": 0}


def pipe(diameter_m, valid_from=None):
    return Geometry((Segment(130, (diameter_m,)),), valid_from)


BUILT = replace(SPEC, lines=(LineSpec("1", (pipe(0.8),)), LineSpec("2", (pipe(1.0),))))


def day(lines=(FIRST, SECOND), energy=(TOTAL,), spec=SPEC, **rest):
    return daily_figures(make_log(spec, lines, energy, **rest)).days.iloc[-1]


def on(when, *rows):
    return [row | {"date": pd.Timestamp(when)} for row in rows]


def test_the_published_days_give_the_published_figures():
    figures = daily_figures(PUBLISHED)
    days = figures.days
    assert list(figures.line_days.diameter_m[:2]) == pytest.approx([0.8066, 0.9871], abs=5e-5)
    assert [days.diameter_m[0], days.diameter_m.mean()] == pytest.approx([1.1677, 1.1698], abs=5e-5)
    assert days.diameter_m.std() / days.diameter_m.mean() == pytest.approx(0.0024, abs=1e-4)
    assert [days.efficiency[0], days.efficiency.mean()] == pytest.approx([0.8087, 0.8099], abs=5e-5)
    assert days.nominal_efficiency[0] == pytest.approx(0.8311, abs=5e-5)
    assert days.nominal_efficiency_reason[1] == DailyReason.NO_UNIT_ENERGY


@pytest.mark.parametrize("second", [SECOND, SECOND | {"flow_m3_s": np.nan}])
def test_a_line_that_ran_at_an_unknown_flow_is_not_a_stopped_line(second):
    figures = daily_figures(make_log(BUILT, (FIRST | {"flow_m3_s": np.nan}, second), (TOTAL,)))
    section, line = figures.days.iloc[0], figures.line_days.iloc[0]
    assert not section.stopped
    assert section[["diameter_m", "turnover_kt_km", "efficiency", "ideal_efficiency"]].isna().all()
    assert section.diameter_reason == section.efficiency_reason == line.diameter_reason == DailyReason.NO_FLOW
    assert np.isnan(line.turnover_kt_km)


def test_electricity_too_little_for_the_work_done_gives_no_ideal_efficiency_either():
    result = day(energy=(TOTAL | {"energy_kwh": TOTAL["energy_kwh"] / 2},), spec=BUILT)
    assert np.isnan(result.ideal_efficiency)
    assert result.ideal_efficiency_reason == DailyReason.IMPOSSIBLE_EFFICIENCY


def test_the_papers_own_beta_gives_its_worked_example():
    figures = daily_figures(replace(PUBLISHED, spec=replace(SPEC, settings=Settings(leibenzon_beta=0.0247))))
    diameters = [*figures.line_days.diameter_m[:2], figures.days.diameter_m[0]]
    assert diameters == pytest.approx([0.807, 0.988, 1.169], abs=5e-4)


def test_turnover_takes_the_domestic_length_unless_it_is_logged():
    result = day([FIRST, SECOND | {"turnover_kt_km": 1000}], spec=replace(SPEC, turnover_length_km=100))
    assert result.turnover_kt_km == pytest.approx(1.236 * 860 * 86.4 * 100 / 1000 + 1000)
    assert result.diameter_m == pytest.approx(1.1677, abs=5e-5)


def test_viscosity_is_weighted_by_flow():
    lines = [FIRST | {"flow_m3_s": 1, "viscosity_mm2_s": 20}, SECOND | {"flow_m3_s": 3, "viscosity_mm2_s": 8}]
    assert day(lines).viscosity_mm2_s == pytest.approx(11)


def test_a_part_day_keeps_its_diameter_and_efficiency():
    result = day([FIRST | {"hours": 12}, SECOND | {"hours": 12}], [TOTAL | {"energy_kwh": 558445 / 2}])
    assert (result.part_day, result.stopped, result.hours) == (True, False, 12)
    assert [result.diameter_m, result.efficiency] == pytest.approx([1.1677, 0.8087], abs=5e-5)


def test_a_stopped_day_has_a_reference_but_no_figures():
    result = day([FIRST | STOP, SECOND | STOP], [TOTAL | {"energy_kwh": 900}])
    assert (result.stopped, result.part_day, result.hours, result.turnover_kt_km) == (True, False, 0, 0)
    assert (result.reference_diameter_m, result.energy_kwh) == (1.184, 900)
    assert result[["diameter_m", "efficiency", "ideal_efficiency", "viscosity_mm2_s"]].isna().all()
    assert result.diameter_reason == result.efficiency_reason == DailyReason.STOPPED


def test_with_a_line_stopped_the_other_is_compared_with_its_own_reference_if_known():
    result = day([FIRST | STOP, SECOND], spec=BUILT)
    assert [result.diameter_m, result.reference_diameter_m] == pytest.approx([0.9871, 1], abs=5e-5)
    assert np.isnan(day([FIRST | STOP, SECOND]).reference_diameter_m)


@pytest.mark.parametrize("lines", [[FIRST], [FIRST | STOP], []])
def test_a_line_without_a_reading_is_not_taken_as_stopped(lines):
    result = day(lines)
    assert not result.stopped
    assert result[["diameter_m", "turnover_kt_km", "efficiency", "friction_work_kwh"]].isna().all()
    assert result.diameter_reason == result.efficiency_reason == DailyReason.LINE_NOT_LOGGED


def test_a_line_marked_out_of_service_needs_no_reading():
    period = MarkedPeriod(date(2005, 5, 1), None, "2", PeriodKind.OUT_OF_SERVICE)
    assert day([FIRST], periods=(period,)).diameter_m == pytest.approx(0.8066, abs=5e-5)
    assert np.isnan(day([FIRST], periods=(replace(period, end=date(2005, 5, 12)),)).diameter_m)


def test_a_line_is_expected_from_its_first_geometry():
    spec = replace(SPEC, lines=(BUILT.lines[0], LineSpec("2", (pipe(1.0, date(2005, 5, 14)),))))
    days = daily_figures(make_log(spec, [FIRST, *on("2005-05-14", FIRST)])).days
    assert list(days.diameter_reason) == ["", DailyReason.LINE_NOT_LOGGED]
    assert days.reference_diameter_m[0] == pytest.approx(0.8)


def test_a_line_without_a_date_is_missing_until_it_is_logged_however_late():
    days = daily_figures(make_log(SPEC, [FIRST, *on("2007-01-01", FIRST, SECOND)])).days
    assert list(days.diameter_reason) == [DailyReason.LINE_NOT_LOGGED, ""]


@pytest.mark.parametrize("clean_m", [0.792, 0.891])
def test_rebuilding_a_line_moves_its_nominal_and_clean_diameters_from_that_day(clean_m):
    line = LineSpec("1", (pipe(0.8), pipe(0.9, date(2005, 5, 14))), clean_diameter_m=clean_m)
    spec = replace(SPEC, lines=(line,), units=())
    days = daily_figures(make_log(spec, [FIRST, *on("2005-05-14", FIRST)])).days
    assert list(days.nominal_diameter_m) == pytest.approx([0.8, 0.9])
    assert list(days.reference_diameter_m) == pytest.approx([0.792, 0.891])


def test_a_sections_clean_diameter_holds_only_while_all_lines_run():
    spec = replace(BUILT, clean_diameter_m=1.17)
    assert day(spec=spec).reference_diameter_m == 1.17
    assert day([FIRST, SECOND | STOP], spec=spec).reference_diameter_m == pytest.approx(0.8)


def test_an_only_line_takes_the_sections_nominal_diameter():
    spec = replace(SPEC, lines=(LineSpec("1"),), units=(), nominal_diameter_m=0.81)
    assert daily_figures(make_log(spec, [FIRST])).line_days.reference_diameter_m[0] == 0.81


@pytest.mark.parametrize(
    ("gain_m", "reason"), [(40, ""), (None, "no_elevation"), (900, "friction_not_positive")]
)
def test_pressures_stand_for_friction_head_where_the_elevation_is_known(gain_m, reason):
    fall_mpa = (771 + 40) * 860 * 9.807e-6
    row = FIRST | {"friction_head_m": None, "start_pressure_mpa": 0.3 + fall_mpa, "end_pressure_mpa": 0.3}
    result = day([row, SECOND], spec=replace(SPEC, elevation_gain_m=gain_m))
    assert result.diameter_reason == reason
    assert result.diameter_m == pytest.approx(np.nan if reason else 1.1677, abs=5e-5, nan_ok=True)


@pytest.mark.parametrize(
    ("change", "figure", "column", "reason"),
    [
        ({"viscosity_mm2_s": None}, "diameter_m", "diameter_reason", DailyReason.NO_VISCOSITY),
        ({"viscosity_mm2_s": 5000}, "diameter_m", "diameter_reason", DailyReason.LAMINAR_FLOW),
        ({"friction_head_m": None}, "diameter_m", "diameter_reason", DailyReason.NO_FRICTION_HEAD),
        ({"friction_head_m": 0}, "diameter_m", "diameter_reason", DailyReason.FRICTION_NOT_POSITIVE),
        ({"density_kg_m3": None}, "efficiency", "efficiency_reason", DailyReason.NO_DENSITY),
        ({"total_head_m": None}, "efficiency", "efficiency_reason", DailyReason.NO_TOTAL_HEAD),
        ({"inlet_head_m": None}, "efficiency", "efficiency_reason", DailyReason.NO_END_HEADS),
        ({"side_flow_t": 5000}, "efficiency", "efficiency_reason", DailyReason.NO_SIDE_HEAD),
        ({"total_head_m": 8470}, "efficiency", "efficiency_reason", DailyReason.IMPOSSIBLE_EFFICIENCY),
        ({}, "ideal_efficiency", "ideal_efficiency_reason", DailyReason.NO_LINE_GEOMETRY),
    ],
)
def test_a_figure_that_cannot_be_known_is_empty_with_its_reason(change, figure, column, reason):
    result = day([FIRST | change, SECOND])
    assert np.isnan(result[figure])
    assert result[column] == reason


def test_a_side_delivery_adds_its_work():
    result = day([FIRST | {"side_flow_t": 7200, "side_head_m": 300}, SECOND])
    assert result.efficiency - day().efficiency == pytest.approx(7200 * 300 / 3.6 * 9.807 / 1000 / 558445)


def test_the_sections_meter_outranks_its_units():
    assert day(energy=UNITS).energy_kwh == 558445
    assert day(energy=[*UNITS, TOTAL | {"energy_kwh": 560000}]).energy_kwh == 560000


@pytest.mark.parametrize("absent", range(7))
def test_units_that_cannot_have_done_the_work_give_no_total(absent):
    result = day(energy=UNITS[:absent] + UNITS[absent + 1 :])
    assert result[["energy_kwh", "efficiency", "nominal_efficiency"]].isna().all()
    assert result.energy_reason == result.efficiency_reason == DailyReason.UNITS_INCOMPLETE


def test_an_idle_spare_unit_needs_no_reading():
    spec = replace(SPEC, units=(*SPEC.units, replace(SPEC.units[0], code="spare")))
    assert day(energy=UNITS, spec=spec).energy_kwh == 558445


def test_without_total_heads_an_absent_unit_shows_against_earlier_days():
    lines = [row | {"total_head_m": None} for row in (FIRST, SECOND)]
    result = day([*lines, *on("2005-05-14", *lines)], [*UNITS, *on("2005-05-14", *UNITS[1:])])
    assert result.energy_reason == DailyReason.UNITS_INCOMPLETE


def test_a_flow_outside_a_passport_curve_gives_no_nominal_efficiency():
    curve = PumpCurve((1000, 2000, 3000), (260, 230, 180), (0.7, 0.85, 0.7))
    unit = replace(SPEC.units[0], curve=curve, motor_efficiency=0.97, nominal_efficiency=None)
    result = day(energy=UNITS, spec=replace(SPEC, units=(unit, *SPEC.units[1:])))
    assert result.nominal_efficiency_reason == DailyReason.OUTSIDE_CURVE


def test_ideal_efficiency_is_altshul_work_over_electricity_and_head_received():
    speed, mass_kg = 1.236 / (np.pi * 0.4**2), 1.236 * 860 * 86400
    factor = fluids.friction.Alshul_1952(speed * 0.8 / 12.9e-6, 1e-4 / 0.8)
    ideal_j = (fluids.dP_from_K(fluids.K_from_f(factor, 130e3, 0.8), 860, speed) + 101325) * mass_kg / 860
    result = day([FIRST, SECOND | STOP], [TOTAL | {"energy_kwh": 240548}], BUILT)
    assert result.ideal_efficiency == pytest.approx(ideal_j / (240548 * 3.6e6 + mass_kg * 9.807 * 72))


def test_an_empty_log_gives_empty_frames_with_every_column():
    empty, full = daily_figures(make_log(SPEC)), daily_figures(PUBLISHED)
    assert empty.days.empty
    assert (list(empty.days), list(empty.line_days)) == (list(full.days), list(full.line_days))


def test_every_reason_has_words():
    assert set(DailyReason) <= set(all_labels())
