"""The law of wax, against a numerical integration and a dense least-squares fit."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from analytics.savings import _growth
from analytics.savings._growth import Evidence, Readings, cleaning_effect, fit_law, run_evidence


def grown(days, start, level_pct, pace, levelling, wave=0.0):
    def slope(time, level):
        return pace - levelling * level + wave * np.sin(_growth.OMEGA * time + 1)

    times = np.asarray(days) + 0.5
    return solve_ivp(slope, (start, times[-1]), [level_pct], t_eval=times, rtol=1e-10, atol=1e-12).y[0]


def test_the_products_are_those_of_a_dense_covariance():
    days, random = np.array([3, 4, 5, 9, 10, 30, 31]), np.random.default_rng(0)
    columns, white = random.normal(size=(2, 7, 3)), random.uniform(0.2, 2, (len(_growth.MEMORY_DAYS), 7))

    products, log_dets = _growth._products(days, columns, white, slice(None))

    for shape, (share, memory) in enumerate(zip(_growth.PERSISTENT_SHARE, _growth.MEMORY_DAYS, strict=True)):
        covariance = np.diag(white[shape]) + share * np.exp(-abs(days[:, None] - days) / memory)
        assert products[shape, 1] == pytest.approx(columns[1].T @ np.linalg.solve(covariance, columns[1]))
        assert log_dets[shape] == pytest.approx(np.linalg.slogdet(covariance)[1])


@pytest.mark.parametrize("levelling", [0, 1 / 45])
def test_runs_show_their_law_and_a_cleaning_its_gain_against_the_uncleaned_line(levelling):
    law, random = (0.08, levelling, 0.01), np.random.default_rng(1)

    def run(start, level_pct):
        days = np.arange(start, start + 50)
        return Readings(days, grown(days, start, level_pct, *law) + random.normal(0, 0.04, 50))

    *earlier, before, after = (run(start, 0.5) for start in range(0, 530, 53))
    others = Evidence.of([run_evidence(each) for each in earlier])
    fitted = fit_law(Evidence.of([others, run_evidence(before), run_evidence(after)]))
    seen = Readings(*map(np.concatenate, zip(before, after, strict=True)))

    effect = cleaning_effect(fitted, others, seen, [(474, 476)], 474, np.ones(53))

    uncleaned_pct, cleaned_pct = (grown(after.days, start, 0.5, *law) for start in (424, 477))
    assert fitted.weights @ _growth.LEVELLING_PER_DAY == pytest.approx(levelling, abs=0.001)
    assert fitted.error_pct == pytest.approx(0.04, rel=0.15)
    assert effect.gain_pct[3:] == pytest.approx(uncleaned_pct - cleaned_pct, abs=0.06)
