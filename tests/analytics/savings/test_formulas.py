import numpy as np
import pandas as pd
import pytest
from fluids.friction import Blasius

from analytics.energy_model import elasticity
from analytics.savings.formulas import (
    Interval,
    analytic_consumption_kwh,
    annual_saving_kwh,
    before_after_kwh,
    cheapest_interval_days,
    cycle_saving,
    hydraulic_ceiling_kwh,
    share_of_consumption_pct,
)
from tests.analytics.logs import PUBLISHED

TABLE = pd.read_csv(PUBLISHED / "cleaning-cycles.csv").to_dict("records")
PIPE = {"flow_m3_s": 1.0, "density_kg_m3": 860, "viscosity_mm2_s": 15, "length_km": 100, "efficiency": 0.8}


def intervals(row):
    names = ("days", "base_m", "trend_m", "kwh", "elasticity")
    return [Interval(*(row[f"{part}_{name}"] for name in names)) for part in ("cleaning", "after")]


@pytest.mark.parametrize("row", TABLE, ids=lambda row: f"cycle {row['cycle']}")
def test_each_published_cycle_comes_within_four_tenths_of_a_percent(row):
    saving = cycle_saving(intervals(row))

    assert saving.saved_kwh == pytest.approx(row["printed_kwh"], rel=0.004)
    assert saving.kwh_per_day == pytest.approx(row["printed_kwh_per_day"], rel=0.004)


def test_the_published_cycles_add_up_to_the_checked_total():
    total = cycle_saving(each for row in TABLE for each in intervals(row))

    assert (round(total.saved_kwh), total.days) == (2_900_245, 203)
    assert total.saved_kwh == pytest.approx(2_898_094, rel=0.001)
    assert total.kwh_per_day == pytest.approx(14_276, rel=0.001)


def test_the_printed_total_gives_the_printed_year_and_share():
    every = [each for row in TABLE for each in intervals(row)]
    kwh_per_day = np.average([each.energy_kwh for each in every], weights=[each.days for each in every])

    assert annual_saving_kwh(14_276 * 203, 203) == pytest.approx(5_210_740)
    assert annual_saving_kwh(2_898_094, 203) == pytest.approx(5_210_740, rel=1e-4)
    # The paper's annual consumption is not printed. The table's own days give 1.59 %.
    assert share_of_consumption_pct(5_210_740, kwh_per_day) == pytest.approx(1.64, abs=0.06)


def test_the_published_table_implies_one_slope_for_all_its_intervals():
    for each in (each for row in TABLE for each in intervals(row)):
        assert elasticity(-1.254e6, each.base_m, each.energy_kwh) == pytest.approx(each.elasticity, abs=0.01)
        by_day_kwh = 1.254e6 * (each.trend_m - each.base_m) * each.days
        assert each.saved_kwh == pytest.approx(by_day_kwh, rel=0.005)


def test_the_analytic_consumption_is_that_of_darcy_and_blasius():
    speed = 4 / (np.pi * 0.8**2)
    head_m = Blasius(speed * 0.8 / 15e-6) * 100_000 / 0.8 * speed**2 / (2 * 9.807) + 50

    kwh = analytic_consumption_kwh(**PIPE, diameter_m=0.8, elevation_gain_m=50, hours=12)

    assert kwh == pytest.approx(12 * 860 * 9.807 * head_m / 800, rel=0.001)


def test_a_bore_narrower_by_the_threshold_costs_an_eighth_more():
    clean, waxed = (analytic_consumption_kwh(**PIPE, diameter_m=bore_m) for bore_m in (1.0, 0.975))

    assert waxed / clean == pytest.approx(1.128, abs=0.0005)
    assert hydraulic_ceiling_kwh(0.8 * clean, 0.8, 1.0, 0.975) == pytest.approx(waxed - clean)


def test_the_older_estimate_is_the_work_of_lifting_the_oil_by_the_head_saved():
    tonnes = 100_000

    assert before_after_kwh(tonnes * 130 / 1000, 700, 680, 130, 0.8) == pytest.approx(
        tonnes * 1000 * 9.807 * 20 / 3.6e6 / 0.8, rel=0.001
    )
    assert before_after_kwh(13_000, 700, 900, 130, 0.8) < 0


def test_no_interval_is_cheaper_than_the_cheapest():
    days = np.arange(1, 400, 0.01)
    cost_per_day = (20_000 + 7.5 * days**2 / 2) / days

    assert cheapest_interval_days(20_000, 7.5) == pytest.approx(days[cost_per_day.argmin()], abs=0.01)
