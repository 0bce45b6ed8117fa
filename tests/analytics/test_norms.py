from datetime import date

import numpy as np
import pandas as pd
import pytest

from analytics.energy_model import fit_energy_model, predict
from analytics.energy_model.model import REGRESSORS
from analytics.inputs import Settings
from analytics.norms import NormReason, elasticity_at, monthly_norms, planned_norm


def true_kwh(turnover, viscosity, diameter):
    return 30 * turnover + 2000 * viscosity - 1.2e6 * diameter + 1e6


def planted_days():
    random, dates = np.random.default_rng(1), pd.date_range("2022-01-01", "2024-12-31")
    inputs = [random.uniform(low, high, len(dates)) for low, high in [(25e3, 33e3), (10, 20), (1.14, 1.18)]]
    energy_kwh = true_kwh(*inputs) + random.normal(0, 3000, len(dates))
    columns = dict(zip(REGRESSORS, inputs, strict=True))
    return pd.DataFrame({"date": dates, "hours": 24.0, "suspect": False, **columns, "energy_kwh": energy_kwh})


def model_to(last):
    sample = DAYS[DAYS.date <= pd.Timestamp(last)][[*REGRESSORS, "energy_kwh"]].to_numpy().T
    return fit_energy_model(sample, date(2022, 1, 1), last, Settings())


DAYS = planted_days()
MODEL = model_to(date(2023, 6, 15))


def test_a_plan_gets_the_planted_consumption_within_its_range():
    norm = planned_norm(MODEL, 30_000, 15, 1.16, days=30)
    assert norm.norm_low_kwh < 30 * true_kwh(30_000, 15, 1.16) < norm.norm_high_kwh < 1.01 * norm.norm_kwh
    assert norm.norm_kwh_per_kt_km == pytest.approx(true_kwh(30_000, 15, 1.16) / 30_000, rel=3e-3)
    assert not norm.out_of_range


def test_a_plan_beyond_the_model_is_marked_or_gets_no_norm():
    near, far = (planned_norm(MODEL, turnover, 15, 1.16) for turnover in (33_500, 40_000))
    assert (near.out_of_range, near.norm_kwh) == (True, pytest.approx(true_kwh(33_500, 15, 1.16), rel=0.01))
    assert (far.out_of_range, far.norm_kwh, far.reason) == (True, None, NormReason.FAR_OUTSIDE)
    assert planned_norm(MODEL, 100, 15, 1.16).reason == NormReason.NOT_POSITIVE
    assert planned_norm(None, 30_000, 15, 1.16).reason == NormReason.NO_MODEL


def test_a_month_is_judged_by_a_model_that_ended_before_it():
    days = DAYS.assign(energy_kwh=DAYS.energy_kwh * np.where(DAYS.date >= "2024-12-01", 1.05, 1))
    months = {each.month: each for each in monthly_norms(days, [model_to(date(2024, 12, 31)), MODEL])}
    assert (months[date(2023, 6, 1)].in_sample, months[date(2023, 7, 1)].in_sample) == (True, False)
    december = months.pop(date(2024, 12, 1))
    assert (december.model_to, december.excess_pct) == (MODEL.last_day, pytest.approx(5, abs=0.4))
    assert (
        np.mean([each.norm_low_kwh < each.energy_kwh < each.norm_high_kwh for each in months.values()]) > 0.8
    )


def test_part_days_count_by_their_hours_and_doubtful_days_not_at_all():
    days = DAYS[:31].copy()
    days.loc[:9, ["hours", "turnover_kt_km", "energy_kwh"]] /= 2
    days.loc[10, ["suspect", "energy_kwh"]] = True, 9e9
    days.loc[11, "diameter_m"] = 0.98
    days.loc[12, "viscosity_mm2_s"] = np.nan
    (month,) = monthly_norms(days, [MODEL])
    assert (month.days, month.logged_days, month.excess_pct) == (29, 31, pytest.approx(0, abs=0.4))


def test_without_a_model_the_actual_is_still_given():
    (month,) = monthly_norms(DAYS[:31], [])
    assert (month.norm_kwh, month.reason) == (None, NormReason.NO_MODEL)
    assert month.energy_kwh == pytest.approx(DAYS.energy_kwh[:31].sum())
    assert monthly_norms(DAYS[:0], [MODEL]) == []


def test_the_nomogram_gives_the_planted_elasticity():
    turnovers = np.array([26e3, 32e3])
    assert elasticity_at(MODEL, turnovers, 15, 1.16) == pytest.approx(
        -1.2e6 * 1.16 / true_kwh(turnovers, 15, 1.16), rel=0.1
    )


def test_where_the_line_misses_a_cubic_law_the_norm_is_corrected_towards_it():
    random = np.random.default_rng(2)
    sample = DAYS[[*REGRESSORS, "energy_kwh"]].to_numpy().T.copy()
    sample[0] = np.repeat(random.uniform(22e3, 33e3, len(DAYS) // 8), 8)
    sample[3] = 5e5 * (sample[0] / 28e3) ** 2.75
    model = fit_energy_model(sample, date(2022, 1, 1), date(2024, 12, 31), Settings())
    true = 5e5 * (22.6e3 / 28e3) ** 2.75
    assert predict(model, 22.6e3, 15, 1.16).energy_kwh < 0.95 * true
    assert planned_norm(model, 22.6e3, 15, 1.16).norm_kwh == pytest.approx(true, rel=0.035)
