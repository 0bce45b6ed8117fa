from dataclasses import replace

import fluids
import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from analytics.ideal import Haul, IdealWarning, best_speed, least_work_curve

PAPER = Haul(
    mass_t=1, density_kg_m3=850, viscosity_mm2_s=9.8, diameter_m=0.3, roughness_mm=0.5, length_km=1000
)


def test_the_papers_example_follows_its_formulas_and_warns():
    result = best_speed(PAPER, 17)
    assert result.speed_m_s == pytest.approx(1.333, abs=5e-4)
    figures = [result.flow_m3_s, result.friction_factor, result.pressure_work_kwh]
    assert figures == pytest.approx([0.0942, 0.0264, 0.0331], abs=5e-5)
    assert result.friction_work_kwh == pytest.approx(21.73, abs=0.005)
    assert (round(result.efficiency_pct), result.warnings) == (128, (IdealWarning.ABOVE_100,))


def test_the_best_speed_makes_altshuls_factor_least_for_its_flow():
    result = best_speed(PAPER, 17)

    def factor(diameter):
        return fluids.friction.Alshul_1952(
            4 * result.flow_m3_s / (np.pi * diameter * 9.8e-6), 5e-4 / diameter
        )

    least = minimize_scalar(factor, bounds=(0.05, 2))
    assert (least.x, least.fun) == pytest.approx((0.3, result.friction_factor), rel=5e-3)


@pytest.mark.parametrize(
    ("change", "warnings"),
    [
        ({}, ()),
        ({"roughness_mm": 10}, (IdealWarning.LAMINAR,)),
        ({"roughness_mm": 0.1}, (IdealWarning.TOO_FAST,)),
    ],
)
def test_a_speed_outside_the_formulas_reach_is_warned_of(change, warnings):
    assert best_speed(replace(PAPER, **change), 1000).warnings == warnings


@pytest.mark.parametrize(
    ("variable", "exponent"), [("diameter_m", -1.25), ("roughness_mm", -1.75), ("viscosity_mm2_s", 2)]
)
def test_least_work_follows_the_powers_that_the_formulas_imply(variable, exponent):
    values, work_kwh = least_work_curve(PAPER, variable)
    assert work_kwh == pytest.approx(
        21.73 * (values / getattr(PAPER, variable)) ** exponent + 0.0331, rel=3e-4
    )
