from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from pipelines import accounting
from pipelines.audit.norms import norms_of
from pipelines.audit.potential import potential_of
from pipelines.models.annual_energy import AnnualEnergy
from pipelines.models.cleanings import Cleaning
from pipelines.models.history import Channel
from pipelines.models.plant import Section
from pipelines.models.rates import Rate
from pipelines.models.readings import EnergyReading, LineReading
from pipelines.models.report_settings import ApprovedNorm, SavingsTarget
from pipelines.reports.codes import Gap, Note, Pending
from pipelines.reports.drafts import draft_figures
from pipelines.reports.periods import Period
from pipelines.writes.history import change_set
from pipelines.writes.readings import ENERGY
from pipelines.writes.records import delete_record
from tests.pipelines.reports.enterprise import (
    CLEANING_COST,
    Q1,
    TARGET_TCE,
    TARIFF,
    YEAR_2022,
    between,
    correct_flow,
    recompute,
    row,
    simulation,
)
from tests.support import add, add_readings, load_published, published_frame

pytestmark = pytest.mark.usefixtures("enterprise")


def logged(code, period):
    """Output and electricity, straight from the simulated log."""
    log = simulation(code).log
    lines, energy = (between(frame, period.first, period.last) for frame in (log.lines, log.energy))
    turnover = lines["flow_m3_s"] * lines["density_kg_m3"] * lines["hours"] * 3.6 * log.spec.length_km / 1000
    return turnover.sum(), energy["energy_kwh"].sum()


def pending(figures):
    return {each["code"]: each["sections"] for each in figures["draft"]["pending"]}


def test_four_quarters_add_up_to_their_year():
    year, *quarters = (draft_figures("savings", each) for each in (YEAR_2022, *YEAR_2022.split("quarter")))
    for key in ("cleanings", "pumps", "total"):
        assert row(year, "totals", key)["saved_kwh"] > 0
        for figure in ("saved_kwh", "fuel_tce", "money", "quantity", "cost"):
            parts = sum(row(quarter, "totals", key)[figure] or 0 for quarter in quarters)
            assert parts == pytest.approx(row(year, "totals", key)[figure] or 0)
    assert row(quarters[-1], "plan", "year_to_date")["saved_kwh"] == pytest.approx(
        row(year, "totals", "total")["saved_kwh"]
    )


def test_measures_sections_and_months_each_add_up_to_the_total():
    figures = draft_figures("savings", YEAR_2022)
    tables, total = figures["tables"], row(figures, "totals", "total")
    for rows in (tables["measures"], tables["sections"][:-1], tables["course"]):
        assert sum(each["saved_kwh"] or 0 for each in rows) == pytest.approx(total["saved_kwh"])
    assert [each["number"] for each in tables["measures"]] == list(range(1, len(tables["measures"]) + 1))
    assert total["fuel_tce"] == pytest.approx(0.28 * total["saved_kwh"] / 1000)
    assert total["money"] == pytest.approx(TARIFF * total["saved_kwh"])
    count = Cleaning.objects.filter(start__year=2022).count()
    assert (total["cost"], Note.SOME_COSTS in total["notes"]) == (pytest.approx(count * CLEANING_COST), True)


def test_the_cleanings_saving_is_the_one_on_the_pages_and_its_interval_holds_the_truth():
    cleanings = row(draft_figures("savings", YEAR_2022), "totals", "cleanings")
    total = accounting.total(YEAR_2022.first, YEAR_2022.last)
    names = ("saved_kwh", "saved_low_kwh", "saved_high_kwh")
    assert [cleanings[name] for name in names] == pytest.approx([getattr(total, name) for name in names])
    assert total.saved_high_kwh - total.saved_kwh != pytest.approx(total.saved_kwh - total.saved_low_kwh)
    truth = sum(
        between(simulation(code).days, YEAR_2022.first, YEAR_2022.last)["saved_kwh"].sum() for code in "AB"
    )
    assert cleanings["saved_low_kwh"] < truth < cleanings["saved_high_kwh"]


def test_the_annex_lets_an_auditor_redo_each_cycle():
    tables = draft_figures("savings", YEAR_2022)["tables"]
    valued = [cycle for cycle in tables["methods"] if cycle["regression_kwh"]]
    assert len(valued) > 6
    for cycle in valued:
        [beta] = (each["beta_diameter"] for each in tables["models"] if each["number"] == cycle["number"])
        intervals = (each for each in tables["intervals"] if each["number"] == cycle["number"])
        redone = sum(-beta * (each["trend_m"] - each["base_m"]) * each["days"] for each in intervals)
        assert redone == pytest.approx(cycle["regression_kwh"])


def test_an_open_cycle_is_provisional_and_a_closed_one_is_not():
    assert row(draft_figures("savings", Q1), "totals", "total")["provisional"]
    assert not row(draft_figures("savings", Q1.year_before), "totals", "total")["provisional"]


def test_the_plan_is_the_targets_share_of_the_year_in_the_targets_own_unit():
    plan = row(draft_figures("savings", Q1), "plan", "period")
    assert plan["plan_tce"] == pytest.approx(900)  # 90 days of 365
    assert plan["plan_pct"] == pytest.approx(plan["fuel_tce"] / 9)
    assert plan["target_pct"] == pytest.approx(100 * plan["fuel_tce"] / TARGET_TCE)
    add(SavingsTarget(year=2022, amount=7300, unit="thousand_kwh"))
    before = row(draft_figures("savings", Q1), "plan", "year_before")
    assert before["plan_kwh"] == pytest.approx(1_800_000)
    assert before["plan_pct"] == pytest.approx(before["saved_kwh"] / 18_000)


def test_each_day_takes_the_factor_then_in_force():
    add(Rate(kind="fuel", valid_from=date(2023, 2, 1), value=0.123))
    figures = draft_figures("savings", Q1)
    january, *later = (month["saved_kwh"] / 1000 for month in figures["tables"]["course"])
    assert row(figures, "totals", "total")["fuel_tce"] == pytest.approx(0.28 * january + 0.123 * sum(later))
    used = [(each["value"], each["to"]) for each in figures["tables"]["rates"] if each["kind"] == "fuel"]
    assert used == [(0.28, "2023-01-31"), (0.123, "2023-03-31")]


def test_without_a_tariff_money_is_unknown_and_not_zero():
    Rate.objects.all().delete()
    figures = draft_figures("savings", Q1)
    assert row(figures, "totals", "total")["money"] is None
    assert Pending.NO_TARIFF in pending(figures)


def test_an_approved_norm_holds_for_its_section_and_the_model_is_named_elsewhere():
    add(ApprovedNorm(section=Section.objects.get(code="B"), start=date(2023, 1, 1), kwh_per_kt_km=25.5))
    figures, (turnover, energy_kwh) = draft_figures("norms", Q1), logged("B", Q1)
    approved, modelled = row(figures, "sections", "B"), row(figures, "sections", "A")
    assert (approved["norm_source"], modelled["norm_source"]) == ("approved", "model")
    assert [approved["turnover_kt_km"], approved["energy_kwh"]] == pytest.approx([turnover, energy_kwh])
    assert approved["difference_kwh"] == pytest.approx(energy_kwh - 25.5 * turnover)
    assert modelled["norm_kwh"] == pytest.approx(
        sum(each.norm_kwh for each in norms_of(Q1.first, Q1.last)["A"]), rel=1e-3
    )
    total = row(figures, "totals", "period")
    assert (total["row_code"], total["norm_source"]) == ("4120", "mixed")
    assert total["norm_kwh"] == pytest.approx(approved["norm_kwh"] + modelled["norm_kwh"])
    assert row(figures, "sections_year_before", "B")["energy_kwh"] == pytest.approx(
        logged("B", Q1.year_before)[1]
    )


def test_a_norm_holds_only_on_its_own_days():
    add(ApprovedNorm(start=date(2023, 1, 1), kwh_per_kt_km=20))
    add(ApprovedNorm(start=date(2023, 2, 1), end=date(2023, 2, 28), kwh_per_kt_km=30))
    months = [logged("A", month)[0] for month in Q1.split("month")]
    expected = 20 * months[0] + 30 * months[1] + 20 * months[2]
    assert row(draft_figures("norms", Q1), "sections", "A")["norm_kwh"] == pytest.approx(expected)


def test_a_slip_in_the_electricity_is_left_out_of_the_return_and_shown():
    day = date(2023, 2, 10)
    true = between(simulation("B").log.energy, day, day)[["date", "unit", "energy_kwh"]]
    add_readings(ENERGY, true.assign(section="B", energy_kwh=true["energy_kwh"] * 3), replace=True)
    recompute()
    figures, true_kwh = draft_figures("norms", Q1), true["energy_kwh"].sum()
    section = row(figures, "sections", "B")
    assert section["energy_kwh"] == pytest.approx(logged("B", Q1)[1] - true_kwh)
    assert Note.DAYS_LEFT_OUT in section["notes"]
    assert row(figures, "coverage", "B")["logged_energy_kwh"] == pytest.approx(
        logged("B", Q1)[1] + 2 * true_kwh
    )


def test_the_published_days_have_an_actual_but_no_norm_without_a_model():
    load_published()
    recompute()
    figures = draft_figures("norms", Period(date(2005, 5, 1), date(2005, 5, 31)))
    total = row(figures, "totals", "period")
    assert total["energy_kwh"] == pytest.approx(
        published_frame("energy").query("unit.isna()")["energy_kwh"].sum()
    )
    assert (total["norm_kwh"], total["difference_kwh"]) == (None, None)
    assert pending(figures)[Pending.NO_NORM] == ["D1"]
    assert row(figures, "gaps", f"A/{Gap.NO_READINGS}")["days"] == 31


def test_the_potential_is_the_one_on_its_page_and_warns_of_a_changed_factor():
    add(AnnualEnergy(year=2022, total_tce=200_000))
    total, expected = row(draft_figures("potential", Q1), "totals", "period"), potential_of(Q1.first, Q1.last)
    assert total["target_pct"] == pytest.approx(expected.target_pct)
    assert total["target_pct"] == pytest.approx(100 * 0.28 * total["reserve_kwh"] / 1000 / 5 / 200_000)
    assert Note.OTHER_FACTOR not in total["notes"]
    add(Rate(kind="fuel", valid_from=date(2023, 1, 1), value=0.123))
    assert Note.OTHER_FACTOR in row(draft_figures("potential", Q1), "totals", "period")["notes"]


def test_a_draft_lists_missing_days_unconfirmed_cleanings_and_stale_results():
    assert pending(draft_figures("savings", Q1)) == {}
    cleaning = Cleaning.objects.filter(section__code="A", start__year=2022).last()
    with change_set(channel=Channel.COMMAND) as changes:
        delete_record(cleaning, changes=changes)
    LineReading.objects.filter(section__code="B", date__range=("2022-05-03", "2022-05-05")).delete()
    EnergyReading.objects.filter(section__code="B", date="2022-06-01").delete()
    recompute()
    correct_flow(date(2022, 2, 1))
    figures = draft_figures("savings", YEAR_2022)
    assert row(figures, "gaps", f"B/{Gap.MISSING_DAYS}")["spans"] == [["2022-05-03", "2022-05-05"]]
    assert row(figures, "gaps", f"B/{Gap.NO_ENERGY}")["days"] == 1
    [(start, _end)] = row(figures, "gaps", f"A/{Gap.UNCONFIRMED_CLEANING}")["spans"]
    assert abs(date.fromisoformat(start) - cleaning.start).days <= 3
    assert pending(figures)[Pending.STALE] == ["A"]
    left_out = [span for each in figures["tables"]["left_out"] for span in each["spans"]]
    assert ["2022-05-03", "2022-05-05"] in left_out


@pytest.mark.parametrize("kind", ["savings", "norms", "potential"])
def test_the_number_of_queries_does_not_grow_with_the_sections(kind):
    def count():
        with CaptureQueriesContext(connection) as queries:
            draft_figures(kind, Q1)
        return len(queries)

    before = count()
    load_published()
    recompute()
    assert count() == before
