from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from analytics.inputs import LineSpec, SectionSpec, UnitSpec
from analytics.pumps.lineups import LineupReason, cheapest_lineups
from analytics.simulator import Scenario, simulate
from tests.analytics.logs import make_log
from tests.analytics.pumps.support import assess

SPEC = SectionSpec("S", 100, (LineSpec("1"),), tuple(UnitSpec(code, "1") for code in "ABC"))


def log_of(*days):
    """Each day is its flow in m³/min, its kW, and the hours of each unit that ran."""
    lines, energy = [], []
    for day, (flow, power_kw, units) in zip(
        pd.date_range("2024-01-01", periods=len(days)), days, strict=True
    ):
        hours = max(units.values())
        lines.append({"date": day, "line": "1", "hours": hours, "flow_m3_s": flow / 60, "density_kg_m3": 850})
        for unit in "ABC":
            share = units.get(unit, 0) / sum(units.values())
            energy.append(
                {
                    "date": day,
                    "unit": unit,
                    "hours": units.get(unit, 0),
                    "energy_kwh": power_kw * hours * share,
                }
            )
    return make_log(SPEC, lines, energy)


DAYS = [
    *((flow, 1000 + 50 * flow, {"A": 24, "B": 24}) for flow in range(60, 71)),
    *((flow, 2000 + 40 * flow, {"A": 12, "C": 12}) for flow in range(65, 80)),
]


def test_each_lineup_gives_back_its_planted_line_even_from_part_days():
    fits = {one.units: (one.a_kw, one.b_kw_per_m3_min, one.days) for one in assess(log_of(*DAYS)).lineups}
    assert fits == {("A", "B"): pytest.approx((1000, 50, 11)), ("A", "C"): pytest.approx((2000, 40, 15))}


def test_a_day_of_switching_or_a_suspect_day_belongs_to_no_lineup():
    log = log_of(*DAYS, (66, 9000, {"A": 24, "B": 10, "C": 14}), (66, 90_000, {"A": 24, "B": 24}))
    lineups = assess(log, suspect=np.arange(28) == 27).lineups
    assert sorted(one.days for one in lineups) == [11, 15]


@pytest.mark.parametrize(("count", "reason"), [(4, LineupReason.TOO_FEW_DAYS), (9, LineupReason.ONE_FLOW)])
def test_without_a_spread_of_flows_there_is_only_a_mean(count, reason):
    (lineup,) = assess(log_of(*[(60, 4000, {"B": 24})] * count)).lineups
    assert (lineup.b_kw_per_m3_min, lineup.reason, lineup.power_kw) == (None, reason, 4000)
    assert lineup.kwh_per_kt_km == pytest.approx(4000 / (60 * 60 * 0.85 * 100 / 1000))


def test_only_lineups_that_delivered_a_flow_are_offered_the_cheapest_first():
    lineups = assess(log_of(*DAYS)).lineups
    offers = cheapest_lineups(lineups, 68 * 60)
    assert [(offer.lineup.units, offer.power_kw) for offer in offers] == [
        (("A", "B"), pytest.approx(4400)),
        (("A", "C"), pytest.approx(4720)),
    ]
    assert offers[0].kwh_per_kt_km == pytest.approx(4400 / (68 * 60 * 0.85 * 100 / 1000))
    assert [offer.lineup.units for offer in cheapest_lineups(lineups, 75 * 60)] == [("A", "C")]
    assert cheapest_lineups(lineups, 90 * 60) == []


def test_wear_tilts_no_slope_and_offers_are_at_todays_wear():
    new = Scenario(
        end=date(2023, 6, 30), diameters_m=(0.8,), lineup_days=None, noise=0, wear_pct_per_1000_h=0
    )
    truth = simulate(replace(new, wear_pct_per_1000_h=0.6, overhaul_at_loss_pct=None))
    (unworn,), (worn,) = assess(simulate(new).log).lineups, assess(truth.log).lineups
    assert worn.b_kw_per_m3_min / worn.power_kw == pytest.approx(
        unworn.b_kw_per_m3_min / unworn.power_kw, rel=0.02
    )
    (offer,) = cheapest_lineups([worn], truth.log.lines.flow_m3_s.iloc[-1] * 3600)
    assert offer.power_kw == pytest.approx(truth.days.energy_kwh.iloc[-1] / 24, rel=0.01)
    assert worn.wear_since_pct > 3
