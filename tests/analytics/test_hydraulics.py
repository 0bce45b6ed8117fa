import fluids
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analytics import hydraulics
from analytics.efficiency import curve_efficiency, curve_head_m
from analytics.geometry import parallel_diameter_m, series_diameter_m
from analytics.inputs import PumpCurve, Segment

quick = settings(derandomize=True, max_examples=60, deadline=None, database=None)
diameters = st.floats(0.2, 1.4)
pipes = given(diameter=diameters, speed=st.floats(0.5, 3.5), viscosity=st.floats(2, 25))


def darcy_head_m(factor, length_km, diameter, speed):
    return fluids.head_from_K(fluids.K_from_f(factor, length_km * 1000, diameter), speed, g=9.807)


@quick
@pipes
def test_leibenzon_is_blasius_friction_with_a_rounded_coefficient(diameter, speed, viscosity):
    factor = fluids.friction.Blasius(fluids.Reynolds(speed, diameter, nu=viscosity * 1e-6))
    expected = darcy_head_m(factor, 100, diameter, speed)
    flow = speed * np.pi * diameter**2 / 4
    assert hydraulics.friction_head_m(flow, viscosity, 100, diameter) == pytest.approx(expected, rel=2e-3)
    assert hydraulics.equivalent_diameter_m(flow, viscosity, 100, expected) == pytest.approx(
        diameter, rel=4e-4
    )


@quick
@pipes
def test_altshul_friction_agrees_with_fluids(diameter, speed, viscosity):
    reynolds = hydraulics.reynolds_number(speed * np.pi * diameter**2 / 4, viscosity, diameter)
    expected = fluids.friction.Alshul_1952(
        fluids.Reynolds(speed, diameter, nu=viscosity * 1e-6), 2e-4 / diameter
    )
    assert hydraulics.altshul_friction_factor(reynolds, 0.2, diameter) == pytest.approx(expected)


def test_laminar_coefficients_give_poiseuille_friction():
    factor = fluids.friction.friction_laminar(fluids.Reynolds(1, 0.5, nu=500e-6))
    head = hydraulics.friction_head_m(np.pi * 0.25**2, 500, 10, 0.5, beta=4.15, m=1)
    assert head == pytest.approx(darcy_head_m(factor, 10, 0.5, 1), rel=2e-3)


def test_sensitivities_are_those_of_the_method():
    diameter = hydraulics.equivalent_diameter_m(1, 10, 100, 500)
    assert hydraulics.friction_head_m(1, 10, 100, 0.975 * diameter) / 500 == pytest.approx(1.128, abs=5e-4)
    assert hydraulics.equivalent_diameter_m(1.01, 10, 100, 500) / diameter == pytest.approx(1.0037, abs=5e-5)
    assert hydraulics.equivalent_diameter_m(1, 11, 100, 500) / diameter == pytest.approx(1.005, abs=5e-4)


@quick
@given(first=diameters, second=diameters)
def test_parallel_pipes_and_their_equivalent_lose_the_same_head(first, second):
    head = hydraulics.friction_head_m(1, 10, 50, first)
    second_flow = (head / hydraulics.friction_head_m(1, 10, 50, second)) ** (1 / 1.75)
    both = parallel_diameter_m([first, second])
    assert hydraulics.friction_head_m(1 + second_flow, 10, 50, both) == pytest.approx(head)


def test_a_line_with_a_loop_loses_the_sum_of_its_parts():
    diameter = series_diameter_m([Segment(70, (0.8,)), Segment(30, (0.7, 0.7))])
    parts = hydraulics.friction_head_m(1, 10, 70, 0.8) + hydraulics.friction_head_m(0.5, 10, 30, 0.7)
    assert hydraulics.friction_head_m(1, 10, 100, diameter) == pytest.approx(parts)


@pytest.mark.parametrize("flows", [(4200, 7000, 9800), (4200, 5000, 7000, 8400, 9800)])
def test_a_passport_curve_is_smooth_between_its_points_and_unknown_beyond(flows):
    def parabola(flow):
        return 0.88 * (1 - (np.asarray(flow) / 7000 - 1) ** 2)

    curve = PumpCurve(flows, tuple(300 - np.square(flows) / 6e5), tuple(parabola(flows)))
    assert curve_efficiency(curve, [4200, 6300, 9800]) == pytest.approx(parabola([4200, 6300, 9800]))
    assert curve_head_m(curve, 6000) == pytest.approx(240)
    assert np.isnan(curve_efficiency(curve, [4199, 9801, np.nan])).all()
