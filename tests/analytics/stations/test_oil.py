from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analytics._stations.oil import oil_on
from analytics.daily import daily_figures
from tests.analytics.stations.support import START, every, one_span, samples

FIRST = (pd.Timestamp(START) - pd.Timestamp(0)).days


def viscosity(lab, day, temperature_c, line="1"):
    return oil_on(lab, line, np.array([FIRST + day])).viscosity_mm2_s(np.array([[temperature_c]])).item()


def test_walther_gives_the_published_figure():
    assert viscosity(samples((0, 40, 404, None), (0, 100, 28, None)), 0, 60) == pytest.approx(
        132.13, abs=0.005
    )


def test_one_temperature_takes_the_slope_of_earlier_samples_and_never_of_later_ones():
    lab = samples((0, 40, 404, None), (3, 40, 404, None), (3, 100, 28, None), (9, 100, 28, None))
    assert np.isnan(viscosity(lab, 1, 60))
    assert viscosity(lab, 1, 41) == pytest.approx(404)
    assert viscosity(lab, 10, 60) == pytest.approx(132.13, abs=0.005)


def test_a_sample_that_thickens_with_heat_is_passed_over():
    lab = samples((0, 40, 404, None), (0, 100, 28, None), (5, 40, 28, None), (5, 100, 404, None))
    assert viscosity(lab, 6, 60) == pytest.approx(132.13, abs=0.005)


def test_a_lines_own_sample_outranks_that_of_all_lines():
    lab = samples((0, 20, 10, None), (0, 20, 30, None)).assign(line=["", "2"])
    assert [viscosity(lab, 0, 20, line) for line in "12"] == pytest.approx([10, 30])


def test_density_follows_the_volume_correction_for_crude():
    # α = 613.9723/850² = 8.498e-4, so 25 degrees take 2.138 % off.
    oil = oil_on(samples((0, 40, None, 831.83)), "1", np.array([FIRST]))
    assert oil.density_kg_m3(np.array([[15.0, 40.0]]))[0] == pytest.approx([850, 831.83], abs=0.01)


@pytest.mark.parametrize(
    ("lab", "reason"),
    [
        (samples((0, 20, 10, 850)), "no_viscosity_slope"),
        (samples((0, 15, None, 850)), "no_viscosity"),
        (samples((0, 15, 10, None)), "no_density"),
        (samples((1, 15, 10, 850)), "no_density"),
        (samples((-60, 15, 10, None), (0, 15, None, 850)), "viscosity_too_old"),
        (samples((-60, 15, 10, 850)), "density_too_old"),
        (None, "no_density"),
    ],
)
def test_a_day_says_what_the_laboratory_lacks(lab, reason):
    [day] = daily_figures(replace(one_span(every(2, 12)), lab=lab)).days.itertuples()
    assert np.isnan(day.diameter_m)
    assert (day.diameter_reason, day.hours) == (reason, 24)


def test_samples_serve_typed_readings_where_the_temperature_is_no_question():
    typed = pd.DataFrame(
        {"date": every(24, 3), "line": "1", "hours": 24.0, "flow_m3_s": 1.0, "friction_head_m": 400.0}
    )
    log = replace(
        one_span(every(2, 12)), stations=None, lines=typed.assign(viscosity_mm2_s=[None, None, 12.0])
    )
    days = daily_figures(log).line_days
    assert days["viscosity_mm2_s"].tolist() == pytest.approx([10, 10, 12])
    assert days["viscosity_age_days"].tolist() == [0, 1, 0]
    days = daily_figures(replace(log, lab=samples((0, 20, 10, 850), (0, 50, 4.5, None)))).days
    assert days["diameter_reason"].tolist() == ["no_oil_temperature", "no_oil_temperature", ""]
