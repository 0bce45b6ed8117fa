from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from analytics.daily import daily_figures
from analytics.energy_model import EnergyModel
from analytics.period_means import section_means
from analytics.potential import PotentialReason, SectionMeans, savings_potential
from tests.analytics.logs import published_log

FIRST = SectionMeans("1", 1.166, 1.184, 0.810, 0.830)
SECOND = SectionMeans("2", 1.050, 1.072, 0.763, 0.821, 1.56, 324_891_000)


def potential(*sections, factor=0.28, total=159_158):
    return savings_potential(sections, fuel_tce_per_mwh=factor, enterprise_tce=total)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_published_sections_give_the_published_target(sign):
    result = potential(FIRST, replace(SECOND, elasticity=sign * 1.56))
    best, other = result.sections
    assert best.diameter.benchmark
    assert best.efficiency.benchmark
    figures = [other.diameter.reserve_pct, other.efficiency.reserve_pct, result.target_pct]
    assert figures == pytest.approx([0.843, 4.770, 0.642], abs=5e-4)
    assert (round(result.target_tce), result.warnings) == (1021, ())


def test_each_reserve_has_a_benchmark_of_its_own():
    first, second = potential(replace(FIRST, efficiency=0.7, annual_energy_kwh=1e8), SECOND).sections
    assert (first.diameter.benchmark, second.efficiency.benchmark) == (True, True)
    assert first.efficiency.reserve_kwh == pytest.approx(1e8 * (1 - (0.7 / 0.83) / (0.763 / 0.821)))


def test_one_section_has_no_benchmark_but_a_distance_from_nominal():
    result = potential(SECOND)
    assert (result.target_tce, result.target_pct, result.reason) == (None, None, PotentialReason.NO_BENCHMARK)
    assert result.sections[0].diameter.reserve_pct is None
    assert result.sections[0].diameter.below_nominal_pct == pytest.approx(2.05, abs=0.005)


def test_an_unknown_reserve_is_left_out_with_a_warning():
    result = potential(FIRST, replace(SECOND, elasticity=None))
    assert result.sections[1].diameter.reason == PotentialReason.NO_ELASTICITY
    assert result.reserve_kwh == pytest.approx(0.0477 * 324_891_000, rel=1e-3)
    assert result.warnings == (PotentialReason.INCOMPLETE,)


def test_no_known_reserve_gives_no_target_rather_than_zero():
    result = potential(FIRST, replace(SECOND, annual_energy_kwh=None))
    assert (result.target_tce, result.reason) == (None, PotentialReason.NO_RESERVE)


def test_without_the_enterprises_total_the_target_is_in_fuel_only():
    result = potential(FIRST, SECOND, factor=0.123, total=None)
    assert result.target_tce == pytest.approx(1021 * 0.123 / 0.28, abs=0.5)
    assert (result.target_pct, result.reason) == (None, PotentialReason.NO_ENTERPRISE_ENERGY)


def test_implausible_inputs_are_warned_of():
    result = potential(replace(FIRST, diameter_m=1.2), SECOND, total=1000)
    assert result.warnings == (PotentialReason.ABOVE_NOMINAL, PotentialReason.ENTERPRISE_TOO_SMALL)


def test_period_means_are_plain_means_with_the_last_model_of_the_period():
    days = daily_figures(published_log()).days.assign(suspect=False, blind=False)
    models = [
        EnergyModel(date(2004, 1, 1), date(2005, month, 1), 400, beta_diameter=beta, usable=usable)
        for month, beta, usable in [(1, -9e6, True), (3, -7e5, True), (4, 5e5, False), (9, -9e6, True)]
    ]
    means = section_means("D1", days, models, date(2005, 5, 31))
    found = [means.diameter_m, means.nominal_diameter_m, means.efficiency, means.nominal_efficiency]
    assert found == pytest.approx([1.1698, 1.184, 0.8099, 0.8311], abs=5e-5)
    assert means.annual_energy_kwh == pytest.approx(365 * days.energy_kwh.mean())
    assert means.elasticity == pytest.approx(-7e5 * 1.1698 / days.energy_kwh.mean(), rel=1e-4)


def test_suspect_days_count_in_no_mean_and_blind_days_in_no_diameter():
    days = daily_figures(published_log()).days.assign(suspect=np.arange(14) > 0, blind=True)
    means = section_means("D1", days, [], date(2005, 5, 31))
    assert (means.days, means.diameter_m, means.efficiency) == (1, None, pytest.approx(0.8087, abs=5e-5))
