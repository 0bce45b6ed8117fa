from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from analytics.hydraulics import friction_head_m
from analytics.pumps.breakdown import PARTS
from analytics.simulator import Flaws, Scenario, simulate
from tests.analytics.logs import published_log
from tests.analytics.pumps.support import assess, until

YEAR = Scenario(end=date(2022, 12, 31))


@pytest.mark.parametrize("options", [{}, {"unit_heads": False}, {"energy_by_unit": False}])
def test_the_parts_and_the_days_left_out_add_up_to_the_meter(options):
    log = simulate(replace(YEAR, flaws=Flaws.rough(), **options)).log
    months = assess(log).breakdown
    np.testing.assert_allclose(months[list(PARTS)].sum(axis=1), months.energy_kwh)
    assert months.energy_kwh.sum() + months.left_out_kwh.sum() == pytest.approx(log.energy.energy_kwh.sum())
    assert months.wear_kwh.isna().all() == bool(options)


def test_each_part_is_what_was_planted():
    truth = simulate(replace(YEAR, noise=0, diameters_m=(0.8,)))
    total, lines = assess(truth.log).breakdown.sum(numeric_only=True), truth.log.lines
    kwh_per_m = lines.flow_m3_s * lines.density_kg_m3 * 9.807 * 24 / 1000
    clean_m = friction_head_m(lines.flow_m3_s, lines.viscosity_mm2_s, 130, 0.8)
    assert total.friction_kwh == pytest.approx(kwh_per_m @ clean_m)
    assert total.wax_kwh == pytest.approx(kwh_per_m @ (lines.friction_head_m - clean_m))
    assert total.station_kwh == pytest.approx(kwh_per_m @ (lines.total_head_m - lines.friction_head_m))
    assert total.neighbour_kwh == pytest.approx(kwh_per_m @ (lines.outlet_head_m - lines.inlet_head_m))
    assert total.wear_kwh == pytest.approx(
        truth.unit_days.energy_kwh @ truth.unit_days.loss_pct / 100, rel=0.04
    )
    assert total.remainder_kwh == pytest.approx(0, abs=1)


def test_what_the_sections_meter_shows_beyond_its_units_is_the_remainder():
    log = until(simulate(replace(YEAR, noise=0)).log, date(2022, 1, 1))
    meter = {"date": log.energy.date[0], "unit": "", "energy_kwh": log.energy.energy_kwh.sum() + 5000}
    months = assess(replace(log, energy=pd.concat([pd.DataFrame([meter]), log.energy]))).breakdown
    assert months.remainder_kwh[0] == pytest.approx(5000)


def test_the_published_day_takes_its_wax_from_the_sections_nominal_diameter():
    day = assess(until(published_log(), date(2005, 5, 13))).breakdown.iloc[0]
    assert day.wax_kwh / day.friction_kwh == pytest.approx((1.184 / 1.1677) ** 4.75 - 1, abs=2e-4)
    assert day.pump_kwh / 558445 == pytest.approx(1 - 0.8087, abs=1e-4)


def test_wax_is_unknown_while_an_additive_hides_it():
    month = assess(published_log(), blind=True).breakdown.iloc[0]
    assert np.isnan(month.wax_kwh)
    assert (month.days, month.wax_days) == (14, 0)
