"""An empty figure's reason names the input that is lacking. Days of reversed flow count in nothing."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from analytics._reference.check import check_reference
from analytics.daily import daily_figures
from analytics.fouling import assess_fouling
from analytics.inputs import LineSpec, UnitSpec
from analytics.norms import monthly_norms
from analytics.period_means import section_means
from analytics.pumps.assess import assess_pumps
from analytics.savings import value_cleanings
from analytics.simulator import Scenario, Wax, simulate
from tests.analytics.planted import with_lines

REASONS = {
    "diameter_m": "diameter_reason",
    "drop_pct": "drop_reason",
    "efficiency": "efficiency_reason",
    "nominal_efficiency": "nominal_efficiency_reason",
    "ideal_efficiency": "ideal_efficiency_reason",
}
BORE, ALL = ("diameter_m", "drop_pct"), tuple(REASONS)


@pytest.fixture(scope="module", params=[(0.8,), (0.8, 1.0)], ids=["one line", "two lines"])
def log(request):
    return simulate(Scenario(2, diameters_m=request.param, end=date(2022, 6, 30), wax=Wax(0.002))).log


def assessed(log):
    return assess_fouling(log, daily_figures(log))


def without(log, *columns, since="2022-01-01"):
    """The last line lacks them from a day on."""
    gone = (log.lines["line"] == log.spec.lines[-1].code) & (log.lines["date"] >= since)
    return with_lines(log, **{column: log.lines[column].mask(gone) for column in columns})


def reasons_on_last_day(log):
    day = assessed(log).days.iloc[-1]
    assert {name for name in REASONS if np.isnan(day[name])} == {n for n, why in REASONS.items() if day[why]}
    if day["drop_reason"]:
        assert day["forecast_reason"] == day["drop_reason"]
    return {name: day[why] for name, why in REASONS.items() if day[why]}


@pytest.mark.parametrize("since", ["2022-01-01", "2022-06-01"])
@pytest.mark.parametrize(
    ("column", "reason", "figures"),
    [
        ("flow_m3_s", "no_flow", ALL),
        ("friction_head_m", "no_friction_head", BORE),
        ("total_head_m", "no_total_head", ["efficiency"]),
        ("inlet_head_m", "no_end_heads", ["efficiency", "ideal_efficiency"]),
    ],
)
def test_a_lacking_reading_is_named(log, since, column, reason, figures):
    assert reasons_on_last_day(without(log, column, since=since)) == dict.fromkeys(figures, reason)


@pytest.mark.parametrize(("since", "reason"), [("2022-01-01", "no_%s"), ("2022-03-01", "%s_too_old")])
def test_a_lacking_sample_is_named(log, since, reason):
    viscous, dense = (*BORE, "ideal_efficiency"), ("efficiency", "ideal_efficiency")
    lacking = without(log, "viscosity_mm2_s", since=since)
    assert reasons_on_last_day(lacking) == dict.fromkeys(viscous, reason % "viscosity")
    assert assessed(lacking).line_days["drop_reason"].iloc[-1] == reason % "viscosity"
    assert assessed(lacking).summary["drop_reason"] == reason % "viscosity"
    lacking = without(log, "density_kg_m3", since=since)
    assert reasons_on_last_day(lacking) == dict.fromkeys(dense, reason % "density")


def test_pressures_lack_the_elevation_gain(log):
    log = with_lines(log, friction_head_m=np.nan, start_pressure_mpa=6.0, end_pressure_mpa=0.3)
    assert reasons_on_last_day(log) == dict.fromkeys(BORE, "no_elevation")


def test_a_line_that_is_no_longer_logged_is_named(log):
    gone = (log.lines["line"] == log.spec.lines[-1].code) & (log.lines["date"] >= "2022-06-01")
    assert reasons_on_last_day(replace(log, lines=log.lines[~gone])) == dict.fromkeys(ALL, "line_not_logged")


def test_lacking_electricity_and_equipment_are_told_apart(log):
    spec, efficiencies = log.spec, ALL[2:]
    total = log.energy.groupby("date", as_index=False)["energy_kwh"].sum().assign(unit="")
    by_unit = {"nominal_efficiency": "no_unit_energy"}
    no_passports = tuple(UnitSpec(unit.code, unit.line) for unit in spec.units)
    no_geometry = tuple(LineSpec(line.code) for line in spec.lines)
    for changes, expected in (
        ({"energy": log.energy[:0]}, dict.fromkeys(efficiencies, "no_energy")),
        ({"energy": total.assign(energy_kwh=0.0)}, dict.fromkeys(efficiencies, "zero_energy") | by_unit),
        ({"energy": total}, by_unit),
        ({"energy": total, "spec": replace(spec, units=())}, {"nominal_efficiency": "no_units"}),
        ({"spec": replace(spec, units=no_passports)}, {"nominal_efficiency": "no_passport"}),
        (
            {"spec": replace(spec, lines=no_geometry)},
            {"drop_pct": "no_reference", "ideal_efficiency": "no_line_geometry"},
        ),
    ):
        assert reasons_on_last_day(replace(log, **changes)) == expected


def test_the_first_days_lack_only_more_days(log):
    assert assessed(log).days["drop_reason"].iloc[0] == "too_few_readings"


def reversed_on(log, first, last):
    """The last line runs back at a third of its flow, and its pumps work far off their curves."""
    back = (log.lines["line"] == log.spec.lines[-1].code) & log.lines["date"].between(first, last)
    flow, friction = log.lines["flow_m3_s"], log.lines["friction_head_m"]
    return with_lines(log, flow_m3_s=flow.mask(back, -flow / 3), friction_head_m=friction.mask(back, -50))


@pytest.mark.parametrize("last", ["2022-04-03", "2022-05-10"])
def test_days_of_reversed_flow_count_in_nothing_and_raise_nothing(log, last):
    suspect_anyway = assessed(log).days["suspect"]
    log = reversed_on(log, "2022-04-01", last)
    daily = daily_figures(log)
    fouling = assess_fouling(log, daily)
    days = fouling.days.set_index("date")
    back = days["2022-04-01":last]
    assert days["reversed_flow"].sum() == back["reversed_flow"].sum() == len(back)
    assert back[["diameter_m", "turnover_kt_km", "energy_kwh", *ALL[2:]]].isna().all(axis=None)
    assert (back[["diameter_reason", *map(REASONS.get, ALL[2:])]] == "reversed_flow").all(axis=None)
    assert set(back["drop_reason"]) <= {"", "reversed_flow"}
    assert not (back["stopped"] | (back["hours"] == 0)).any()
    assert not (fouling.days["suspect"] & fouling.days["reversed_flow"] & ~suspect_anyway).any()

    pumps = assess_pumps(log, fouling.days, fouling.line_days, daily.grid)
    own_units = [unit.code for unit in log.spec.units if unit.line == log.spec.lines[-1].code]
    assert not pumps.days[pumps.days["unit"].isin(own_units)]["date"].isin(back.index).any()
    assert not (fouling.episodes)
    assert not (fouling.detected)
    assert not (check_reference(log, daily, fouling).episodes)

    forward = fouling.days[~fouling.days["reversed_flow"]]
    assert section_means("S", fouling.days, [], date.max) == section_means("S", forward, [], date.max)
    april = monthly_norms(fouling.days[fouling.days["date"].dt.month == 4], [])[0]
    counted = forward[(forward["date"].dt.month == 4) & ~forward["suspect"]]
    assert (april.energy_kwh or 0) == pytest.approx(counted["energy_kwh"].sum())


def test_a_day_of_reversed_flow_is_credited_no_saving():
    log = simulate(Scenario(2, diameters_m=(0.8,), end=date(2022, 12, 31))).log
    first = pd.Timestamp(log.cleanings[1].end) + pd.Timedelta(days=15)
    last = first + pd.Timedelta(days=9)

    def saved_kwh(log):
        return value_cleanings(log, assessed(log)).days.set_index("date")["saved_kwh"]

    forward, back = saved_kwh(log), saved_kwh(reversed_on(log, first, last))
    assert (forward[first:last] > 0).all()
    assert back[first:last].sum() == 0
    assert back.sum() == pytest.approx(forward.sum() - forward[first:last].sum(), rel=0.05)


def test_the_other_line_keeps_its_diameter_while_one_runs_back():
    log = simulate(Scenario(2, end=date(2022, 1, 31))).log
    rows = assessed(reversed_on(log, "2022-01-31", "2022-01-31")).line_days.tail(2)
    assert rows["date"].eq(pd.Timestamp("2022-01-31")).all()
    assert rows["diameter_reason"].tolist() == ["", "reversed_flow"]
