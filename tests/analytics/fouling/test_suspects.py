import pytest

from analytics.fouling.codes import SuspectReason
from analytics.inputs import Cleaning, Verdict
from tests.analytics.fouling.cases import NO_WAX, assess, by_day, day, drop_errors, scaled, section

HIGH, LOW = SuspectReason.TOO_HIGH, SuspectReason.TOO_LOW


def findings(frame):
    rows = by_day(frame)
    return list(rows.loc[rows["suspect"], ["suspect_value", "suspect_reason"]].itertuples(name=None))


@pytest.mark.parametrize(
    ("name", "factor", "reason"),
    [
        ("flow_m3_s", 1.1, HIGH),
        ("flow_m3_s", 0.1, LOW),
        ("friction_head_m", 0.9, LOW),
        ("friction_head_m", 0, LOW),
        ("friction_head_m", 10, HIGH),
        ("viscosity_mm2_s", 1.8, HIGH),
        ("viscosity_mm2_s", 0.1, LOW),
        ("viscosity_mm2_s", 1000, HIGH),
        ("density_kg_m3", 0.8, LOW),
        ("total_head_m", 0.5, SuspectReason.FRICTION_ABOVE_TOTAL),
    ],
)
def test_a_slip_is_named_on_its_line_and_kept_out_of_the_trend(name, factor, reason):
    simulation = section(60)
    fouling = assess(scaled(simulation.log, name, factor, 40, line="2"))
    assert findings(fouling.days) == findings(fouling.line_days) == [(40, name, reason)]
    assert by_day(fouling.line_days, "2").loc[40, "suspect"]
    assert drop_errors(fouling, simulation).loc[40:].max(skipna=False) < 0.2


def test_a_slip_during_a_cleaning_is_caught_and_the_cleaning_itself_is_not_suspect():
    log = section(120, logged=[Cleaning(day(90), day(95))]).log
    assert findings(assess(scaled(log, "friction_head_m", 0.88, 92, line="1")).days) == [
        (92, "friction_head_m", LOW)
    ]


@pytest.mark.parametrize("factor", [1.1, 10])
def test_a_slip_on_the_very_first_day_does_not_spoil_the_rest(factor):
    simulation = section(40)
    fouling = assess(scaled(simulation.log, "flow_m3_s", factor, 0, line="1"))
    assert drop_errors(fouling, simulation).loc[8:].max(skipna=False) < 0.3
    assert fouling.episodes == fouling.detected == fouling.steps == ()


@pytest.mark.parametrize(
    ("factor", "reason"), [(1.2, HIGH), (0.9, LOW), (0, LOW), (0.5, SuspectReason.EFFICIENCY_ABOVE_100)]
)
def test_a_slip_in_electricity_makes_the_day_suspect_but_leaves_its_diameter_in_use(factor, reason):
    log = section(60, energy_by_unit=False).log
    fouling = assess(scaled(log, "energy_kwh", factor, 40, table="energy"))
    assert findings(fouling.days) == [(40, "energy_kwh", reason)]
    assert fouling.days["diameter_estimate_m"].equals(assess(log).days["diameter_estimate_m"])


def test_an_efficiency_above_100_per_cent_is_suspect_from_the_first_day_and_for_ever():
    log = scaled(section(30, energy_by_unit=False).log, "energy_kwh", 0.5, 0, 29, table="energy")
    assert set(assess(log).days["suspect_reason"]) == {SuspectReason.EFFICIENCY_ABOVE_100}


def test_a_total_head_that_is_too_high_is_not_blamed_on_the_electricity():
    log = scaled(section(60, energy_by_unit=False).log, "total_head_m", 1.2, 40, line="2")
    assert findings(assess(log).days) == [(40, "total_head_m", HIGH)]


def test_changes_of_line_up_are_not_suspect():
    assert assess(section(600, NO_WAX, lineup_days=4).log).days["suspect"].mean() < 0.005


def test_a_new_oil_is_not_suspect_if_friction_follows_its_viscosity():
    log = scaled(section(80).log, "viscosity_mm2_s", 2, 40, 79)
    log = scaled(log, ["friction_head_m", "total_head_m"], 2**0.25, 40, 79)
    assert findings(assess(log, energy=log.energy.iloc[:0]).days) == []


def test_a_day_ruled_suspect_is_kept_out_whatever_it_says():
    log, ruling = section(60).log, (Verdict(day(40), suspect=True),)
    fouling = assess(log, verdicts=ruling)
    assert findings(fouling.days) == [(40, "", SuspectReason.RULED)]
    other = assess(scaled(log, "flow_m3_s", 1.005, 40), verdicts=ruling)
    assert other.days["diameter_estimate_m"].equals(fouling.days["diameter_estimate_m"])


def test_a_day_ruled_sound_counts_again():
    log = scaled(section(60).log, "flow_m3_s", 0.9, 40)
    doubted, believed = assess(log), assess(log, verdicts=(Verdict(day(40), suspect=False),))
    assert findings(believed.days) == findings(believed.line_days) == []
    assert believed.days["drop_pct"][40] > doubted.days["drop_pct"][40] + 0.02


def test_a_lines_own_ruling_outranks_the_sections():
    verdicts = (Verdict(day(40), suspect=True, line="1"), Verdict(day(40), suspect=False))
    fouling = assess(section(60).log, verdicts=verdicts)
    assert by_day(fouling.line_days).loc[40, "suspect"].tolist() == [True, False]
    assert by_day(fouling.days).loc[40, "suspect"]


def test_a_meter_that_turns_erratic_is_not_rejected_for_ever():
    log = section(300, NO_WAX, diameters_m=(1.0,)).log
    for number in range(100, 300):
        log = scaled(log, "flow_m3_s", 1 + 0.05 * (-1) ** number, number)
    days = by_day(assess(log, energy=log.energy.iloc[:0]).days)
    assert days.loc[100:103, "suspect"].all()
    assert days.loc[250:, "suspect"].mean() < 0.1
    assert days.loc[299, "drop_pct"] == pytest.approx(0.5, abs=0.5)
