"""What the recompute stores about pumps, as the exports and the gathering functions give it."""

from datetime import date

import pandas as pd
import pytest

from analytics.daily import DailyReason
from analytics.ideal import IdealWarning
from analytics.norms import NormReason
from analytics.potential import PotentialReason
from analytics.pumps.breakdown import PARTS
from analytics.pumps.lineups import LineupReason
from analytics.pumps.wear import PumpReason
from pipelines.audit.norms import norms_of
from pipelines.audit.potential import potential_of
from pipelines.audit.pumps import work_savings
from pipelines.exports.plant import plant_toml
from pipelines.exports.table import Selection
from pipelines.labels import all_labels
from pipelines.models.alerts import Alert
from pipelines.models.annual_energy import AnnualEnergy
from pipelines.models.pump_results import PumpGain
from pipelines.models.pumps import PumpEvent
from pipelines.models.rates import Rate
from pipelines.recompute.load import load_spec
from pipelines.writes.problems import Refused
from tests.pipelines.audit.support import FIRST, GOOD, LAST, POOR, TARIFF, add_sections, recompute, truth
from tests.simulated import exported
from tests.support import add, add_plant

pytestmark = pytest.mark.django_db

WORK = """
[[pump_types]]
code = "A"
flow_m3_h = [1000, 2000, 3000]
head_m = [260, 230, 180]
efficiency = [0.7, 0.85, 0.7]
[[pump_types]]
code = "B"
flow_m3_h = [1000, 2000, 3000]
head_m = [240, 210, 160]
efficiency = [0.75, 0.87, 0.72]
[[sections]]
code = "S"
name = "Section"
length_km = 100
lines = [{ code = "1" }]
[[sections.units]]
code = "U"
line = "1"
pump_type = "A"
motor_efficiency = 0.97
events = [{ date = 2023-05-01, kind = "impeller", pump_type = "B", cost = 900 }, { date = 2022-03-01 }]
"""


def test_every_code_has_words():
    kinds = (DailyReason, IdealWarning, LineupReason, NormReason, PotentialReason, PumpReason)
    assert {code for kind in kinds for code in kind} <= set(all_labels())


def test_the_exports_give_the_planted_wear_and_add_up():
    add_sections(POOR)
    planted = truth(POOR)
    tables = {
        name: pd.DataFrame(rows)
        for name, rows in exported(
            "pumps", "pump-states", "pump-gains", "lineups", "breakdown", "norms"
        ).items()
    }
    pumps = tables["pumps"].astype({"date": "datetime64[ns]"})
    assert list(pumps)[:6] == ["date", "section", "unit", "efficiency", "passport_efficiency", "loss_pct"]
    both = pumps.merge(planted.unit_days, on=["date", "unit"])
    assert len(both) == len(planted.unit_days)
    assert (both.loss_pct_x - both.loss_pct_y).abs().median() < 0.5

    states = tables["pump-states"]
    assert states.annual_waste_kwh.is_monotonic_decreasing
    assert list(states.annual_waste_cost) == pytest.approx(list(TARIFF * states.annual_waste_kwh))
    assert list(tables["pump-gains"].date) == list(planted.overhauls.date)
    assert tables["lineups"].days.sum() == pytest.approx(len(planted.days), abs=5)
    months = tables["breakdown"]
    metered_kwh = planted.log.energy.energy_kwh.sum()
    assert months[list(PARTS)].sum().sum() + months.left_out_kwh.sum() == pytest.approx(metered_kwh)
    normed = tables["norms"].dropna(subset="norm_kwh")
    assert normed.norm_kwh.sum() == pytest.approx(normed.energy_kwh.sum(), rel=0.05)
    assert 0.75 * metered_kwh < normed.energy_kwh.sum() <= metered_kwh


def test_wear_raises_an_alert_that_the_overhaul_resolves():
    add_sections(POOR)
    for overhaul in truth(POOR).overhauls.itertuples():
        alert = Alert.objects.get(kind="pump_wear", unit__code=overhaul.unit, resolved_on=overhaul.date)
        assert alert.facts["loss_pct"] > alert.facts["threshold_pct"] == 8
    assert len(truth(POOR).overhauls) > 1


def test_two_periods_add_up_to_what_an_overhaul_saved(django_assert_max_num_queries):
    add_sections(POOR)
    with django_assert_max_num_queries(8):
        parts = work_savings(None, date(2022, 7, 31)) + work_savings(date(2022, 8, 1), None)
    whole_kwh = sum(gain.saved_kwh or 0 for gain in PumpGain.objects.all())
    assert whole_kwh > 0
    assert sum(part.period.saved_kwh or 0 for part in parts) == pytest.approx(whole_kwh)
    assert sum(part.period.saved_money or 0 for part in parts) == pytest.approx(TARIFF * whole_kwh)


def test_the_potential_finds_the_planted_reserves_with_the_factor_in_force():
    add_sections(GOOD, POOR)
    add(Rate(kind="fuel", valid_from=LAST, value=0.123))
    for year, total_tce in ((2021, 50_000), (2023, 70_000)):
        add(AnnualEnergy(year=year, total_tce=total_tce))
    potential = potential_of(FIRST, LAST)
    best, poor = potential.sections
    good_days, poor_days = truth(GOOD).days, truth(POOR).days
    assert best.diameter.benchmark
    assert best.efficiency.benchmark
    assert poor.diameter.ratio == pytest.approx(poor_days.diameter_m.mean() / 0.8, abs=5e-4)
    lost_pct = 100 * (1 - poor_days.efficiency.mean() / good_days.efficiency.mean())
    assert poor.efficiency.reserve_pct == pytest.approx(lost_pct, abs=0.7)
    assert potential.target_pct == pytest.approx(100 * 0.123 * potential.reserve_kwh / 1000 / 5 / 50_000)
    assert potential_of(FIRST, date(2022, 8, 30)).fuel_tce_per_mwh == 0.28

    *rows, target = exported("potential")["potential"]
    assert [row["section"] for row in rows] == ["GOOD", "POOR"]
    assert (target["section"], target["target_tce"]) == (None, pytest.approx(potential.target_tce))


def test_the_published_days_alone_have_no_benchmark_and_no_norm(druzhba):
    recompute()
    potential = potential_of(date(2005, 5, 1), date(2005, 5, 31))
    assert potential.reason == PotentialReason.NO_BENCHMARK
    assert potential.sections[0].diameter.below_nominal_pct == pytest.approx(
        100 * (1 - 1.1698 / 1.184), abs=0.05
    )
    (month,) = norms_of()["D1"]
    assert (month.norm_kwh, month.reason) == (None, NormReason.NO_MODEL)


def test_work_in_a_plant_file_reaches_the_analytics_and_survives_an_export():
    add_plant(WORK)
    section = PumpEvent.objects.first().section
    overhaul, impeller = load_spec(section).units[0].events
    assert (overhaul.kind, impeller.cost, impeller.curve.head_m) == ("overhaul", 900, (240, 210, 160))
    text = plant_toml(Selection(section))
    assert 'code = "B"' in text
    PumpEvent.objects.all().delete()
    assert add_plant(text).new == 2
    assert add_plant(WORK).new == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"impeller"', '"overhaul"', "Only an impeller change"),
        ('pump_type = "B",', 'pump_type = "C",', "Unknown pump type"),
        ("2022-03-01", '"soon"', "date"),
        ("2022-03-01", "2023-05-01", "given twice"),
    ],
)
def test_impossible_work_is_refused(old, new, message):
    with pytest.raises(Refused) as refusal:
        add_plant(WORK.replace(old, new))
    assert message in refusal.value.problems[0].message
    assert not PumpEvent.objects.exists()
