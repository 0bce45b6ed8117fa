"""Altshul's and Colebrook's laws, against the friction factors of the `fluids` library."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from analytics.daily import daily_figures
from analytics.fouling import assess_fouling
from analytics.inputs import Geometry, LineSpec, SectionSpec, Segment, Settings
from analytics.simulator import Scenario, simulate
from tests.analytics.logs import make_log
from tests.analytics.planted import darcy_head_m, in_another_zone, loop_head_m, with_settings

LAWS = ["altshul", "colebrook"]
PIPE = (Segment(100, (0.5,)),)


def figures_of(law, rows, segments=PIPE, roughness_mm=0.15, **settings):
    """Each row is a flow, a viscosity and a friction head."""
    line = LineSpec("1", (Geometry(segments),), roughness_mm=roughness_mm)
    spec = SectionSpec("S", 100, (line,), settings=Settings(friction_law=law, **settings))
    frame = pd.DataFrame(rows, columns=["flow_m3_s", "viscosity_mm2_s", "friction_head_m"])
    log = make_log(spec, frame.assign(date=pd.date_range("2024-01-01", periods=len(frame)), line="1"))
    return assess_fouling(log, daily_figures(log))


def viscosity_at(reynolds, flow_m3_s=0.3, diameter_m=0.5):
    return 4e6 * flow_m3_s / (np.pi * diameter_m * reynolds)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("roughness_mm", [0.001, 0.15, 5])
@pytest.mark.parametrize("reynolds", [100, 2300, 4100, 1e5, 5e6])
def test_the_diameter_and_its_exponents_are_those_of_darcy_weisbach(law, roughness_mm, reynolds):
    def head_m(viscosity_times=1, diameter_times=1):
        viscosity = viscosity_times * viscosity_at(reynolds)
        return darcy_head_m(law, 0.3, viscosity, 100, diameter_times * 0.5, roughness_mm)

    day = figures_of(law, [(0.3, viscosity_at(reynolds), head_m())], PIPE, roughness_mm).line_days.iloc[0]
    assert day["diameter_m"] == pytest.approx(0.5, rel=1e-7)
    step = 1.0001
    assert day["diameter_exponent"] == pytest.approx(
        np.log(head_m() / head_m(1, step)) / np.log(step), abs=1e-3
    )
    assert day["viscosity_exponent"] == pytest.approx(
        np.log(head_m(step) / head_m()) / np.log(step), abs=1e-3
    )


@pytest.mark.parametrize("law", ["leibenzon", *LAWS])
@pytest.mark.parametrize("reynolds", [2500, 3000, 3800])
def test_between_laminar_and_turbulent_flow_there_is_no_diameter(law, reynolds):
    viscosity = viscosity_at(reynolds)
    found = figures_of(law, [(0.3, viscosity, darcy_head_m("colebrook", 0.3, viscosity, 100, 0.5, 0.15))])
    for day in (found.days.iloc[0], found.line_days.iloc[0]):
        assert np.isnan(day["diameter_m"])
        assert day["diameter_reason"] == "transitional_flow"


def test_leibenzons_exponents_follow_its_m():
    rows = [(0.3, 10, 500), (0.3, 10, np.nan)]
    for m, exponents in ((0.25, [4.75, 0.25]), (0.123, [4.877, 0.123])):
        days = figures_of("leibenzon", rows, leibenzon_m=m).line_days
        assert days[["diameter_exponent", "viscosity_exponent"]].to_numpy() == pytest.approx(
            np.array([exponents] * 2)
        )


def test_a_day_without_a_diameter_keeps_the_last_exponents():
    days = figures_of("altshul", [(0.3, 1, np.nan), (0.3, 1, 400), (0.3, 1, np.nan)]).line_days
    first, read, after = days["diameter_exponent"]
    assert first == 4.75
    assert read == after > 5


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("viscosity", [0.8, 20, 900])
def test_a_clean_line_with_a_loop_and_an_insert_reads_as_its_reference(law, viscosity):
    segments = (Segment(70, (0.5, 0.4)), Segment(30, (0.6,)))

    def head_m(flow):
        looped_m = loop_head_m(law, flow, viscosity, 70, (0.5, 0.4), 0.15)
        return looped_m + darcy_head_m(law, flow, viscosity, 30, 0.6, 0.15)

    days = figures_of(law, [(flow, viscosity, head_m(flow)) for flow in (0.3, 0.4, 0.5)], segments).days
    assert days["diameter_m"].to_numpy() == pytest.approx(days["reference_diameter_m"].to_numpy(), rel=1e-5)


@pytest.fixture(scope="module", params=LAWS)
def rough_pipe(request):
    simulation = simulate(Scenario(3, end=date(2022, 12, 31), unit_heads=False))
    log = in_another_zone(simulation, request.param, 0.3, viscosity_times=0.07)
    log = with_settings(log, {"friction_law": request.param}, {key: {"roughness_mm": 0.3} for key in "12"})
    return simulation, log


def test_wax_in_rough_parallel_lines_is_read_truly(rough_pipe):
    simulation, log = rough_pipe
    found = assess_fouling(log, daily_figures(log))
    assert (found.days["drop_pct"] - simulation.days["drop_pct"]).abs().median() < 0.1
    assert not found.steps
    assert not found.detected


def test_capacity_at_a_fixed_head_follows_the_law(rough_pipe):
    _simulation, log = rough_pipe
    law, line = log.spec.settings.friction_law, log.spec.lines[0]
    alone = replace(log.spec, lines=(line,), units=())
    log = replace(log, spec=alone, lines=log.lines.query("line == '1'"), energy=log.energy[:0])
    found = assess_fouling(log, daily_figures(log))
    clean_m, waxed_m = found.summary["clean_diameter_m"], found.summary["diameter_estimate_m"]
    flow, viscosity = log.lines[["flow_m3_s", "viscosity_mm2_s"]].iloc[-1]
    left = 1 - found.summary["capacity_loss_pct"] / 100
    assert left < 0.98
    assert darcy_head_m(law, left * flow, viscosity, 130, waxed_m, 0.3) == pytest.approx(
        darcy_head_m(law, flow, viscosity, 130, clean_m, 0.3), rel=2e-4
    )
