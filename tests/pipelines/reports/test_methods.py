"""The savings report on simulated sections whose cleanings are valued in each way that there is."""

import csv
import io
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest

from analytics.inputs import Cleaning, CleaningKind, Span
from analytics.savings.codes import SavingWarning
from analytics.simulator import Pigging, Plan, Scenario, Wax, simulate
from pipelines.reports.basis import Basis
from pipelines.reports.codes import Gap, Note, Pending
from pipelines.reports.drafts import _without_figures
from pipelines.reports.figures import build_figures
from pipelines.reports.figures.amounts import Amount, together
from pipelines.reports.frozen import SectionInput
from pipelines.reports.periods import Period
from pipelines.reports.render import render
from pipelines.reports.results import computed_results

YEAR = Period(date(2023, 1, 1), date(2023, 12, 31))
BASIS, COST = Basis("savings", YEAR), 100.0
HEALTHY = Scenario(
    5, "HEALTHY", end=YEAR.last, diameters_m=(0.8,), wax=Wax(0.04), pigging=Pigging(None, interval_days=70)
)


def pig(month, day, line=None, kind=CleaningKind.PERIODIC, year=2023):
    return Cleaning(date(year, month, day), date(year, month, day + 2), line, kind)


APART = (
    *(pig(month, 5, line, year=2022) for month, line in ((3, "1"), (5, "2"), (8, "1"), (10, "2"))),
    *(pig(1, 10, "1"), pig(2, 20, "2"), pig(4, 10), pig(6, 10, "1"), pig(7, 20, "2"), pig(9, 1, "1")),
    pig(11, 10, kind=CleaningKind.PREDIAGNOSTIC),
)
SCENARIOS = [
    HEALTHY,
    replace(HEALTHY, code="APART", diameters_m=(0.8, 1.0), pigging=Pigging(None, logged=APART)),
    replace(HEALTHY, code="FOLLOWED", pigging=replace(HEALTHY.pigging, follow_up_days=3)),
    replace(HEALTHY, code="NO-HEAD", energy_by_unit=False),
    replace(HEALTHY, code="SPEED", plan=Plan((0.7, 0.95), variable_speed=True)),
    replace(HEALTHY, code="THROTTLED", plan=Plan(throttled_months_share=0.7)),
]


@cache
def results(code, period=YEAR):
    [(pk, scenario)] = (each for each in enumerate(SCENARIOS) if each[1].code == code)
    log = simulate(scenario).log
    log = replace(log, cleanings=tuple(replace(one, id=n, cost=COST) for n, one in enumerate(log.cleanings)))
    if code == "NO-HEAD":
        log = replace(log, lines=log.lines.assign(total_head_m=np.nan))
        # Its electricity swings more than physics allows, so that the ceiling has to cap the regression.
        kwh = log.energy["energy_kwh"]
        log = replace(log, energy=log.energy.assign(energy_kwh=kwh * (kwh / kwh.mean()) ** 0.3))
    return computed_results(SectionInput(pk, code, log), Basis("savings", period))


@cache
def figures(period=YEAR):
    draft = {"prepared_at": "2024-01-05T10:00:00+00:00", "pending": []}
    basis = Basis("savings", period)
    return build_figures(basis, [results(each.code, period) for each in SCENARIOS]) | {"draft": draft}


def rows_of(table, code):
    return [row for row in figures()["tables"][table] if row["section"] == code]


def number(text):
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text or None


@cache
def printed(title, period=YEAR):
    """A table's rows with the digits that are printed, by their columns' headings."""
    lines = list(
        csv.reader(io.StringIO(render(figures(period), "excel-csv", "en").decode("utf-8-sig")), delimiter=";")
    )
    start = next(
        place for place, line in enumerate(lines) if len(line) == 1 and line[0].endswith(f". {title}")
    )
    head, *rest = lines[start + 1 : lines.index([], start)]
    return [dict(zip(head, map(number, line), strict=False)) for line in rest if len(line) > 1]


def by_hand(expected):
    """To the last printed digit of a sum of rows, or two parts in a thousand."""
    return pytest.approx(expected, rel=2e-3, abs=0.15)


def test_the_balance_and_the_ceiling_follow_from_the_printed_digits():
    ceiling, balance, lines = defaultdict(float), defaultdict(float), defaultdict(set)
    rows = printed("Calculation by the head balance")
    for row in rows:
        head_m = row["Head, m: Δh"] * ((row["Diameter, m: d₂"] / row["Diameter, m: d₁"]) ** row["n"] - 1)
        assert head_m == pytest.approx(row["Head, m: s"], abs=0.02)
        price = row["k"] * row["thousand kWh: W"] / row["Head, m: H"]
        ceiling[row["No."]] += price * row["Head, m: s"]
        balance[row["No."]] += price * (row["Head, m: s"] - (row["Head, m: t"] or 0))
        lines[row["No."]].add(row["Line"])
    cycles = printed("Both methods, thousand kWh")
    for cycle in cycles:
        assert ceiling[cycle["Measure No."]] == by_hand(cycle["Hydraulic ceiling"])
        if cycle["Section"] == "NO-HEAD":
            assert cycle["Head balance: value"] is None
        else:
            assert balance[cycle["Measure No."]] == by_hand(cycle["Head balance: value"])
    assert len(cycles) > 30
    assert max(map(len, lines.values())) == 2
    assert any(row["k"] != 1 for row in rows)
    assert any((row["Head, m: t"] or 0) > 5 for row in rows)


def test_the_published_figure_follows_from_the_printed_digits():
    beta = {row["No."]: row["Coefficients: βd"] for row in printed("Energy model of each cycle")}
    redone = defaultdict(float)
    for row in printed("Calculation by the published method"):
        if base_m := row["Diameter, m: without cleaning, d₁"]:
            measure, daily_kwh = row["Measure No."], row["Electricity, W, kWh a day"]
            share = beta[measure] * base_m / daily_kwh * (1 - row["Diameter, m: trend, d₂"] / base_m)
            assert 100 * share == pytest.approx(row["Saving, Π, %"], abs=2e-3)
            redone[measure] += share * daily_kwh * row["Days of pumping, T"] / 1000
    given = {
        row["Measure No."]: row["Published method: value"] for row in printed("Both methods, thousand kWh")
    }
    assert redone == by_hand({measure: kwh for measure, kwh in given.items() if kwh is not None})
    assert len(redone) > 20


def test_a_periods_part_of_a_cycle_follows_from_the_printed_digits():
    # It ends on the second of the three days of a pre-diagnostic cleaning.
    period = Period(date(2023, 4, 20), date(2023, 11, 11))
    parts = defaultdict(list)
    for row in printed("Part of a cycle within the period", period):
        parts[row["No."]].append(row)
    whole = {row["Measure No."]: row for row in printed("Both methods, thousand kWh", period)}
    seen = set()
    for cycle in printed("Cleaning cycles", period):
        measure, credited = cycle["Measure No."], cycle["Saving, thousand kWh: in all"]
        expected = cycle["Saving, thousand kWh: in the period"]
        if measure not in parts:
            assert expected == credited
            continue
        share = sum(row["Share, %"] for row in parts[measure]) / 100
        assert credited * share == by_hand(expected)
        if measure not in whole:
            assert share == pytest.approx(2 / 3, abs=1e-4)
            seen.add("pre-diagnostic")
            continue
        balance = 0.0
        for row in parts[measure]:
            head_m = row["Head, m: Δh"] * ((row["Diameter, m: d₂"] / row["Diameter, m: d₁"]) ** row["n"] - 1)
            head_m -= row["Head, m: t"] or 0
            balance += row["k"] * row["thousand kWh: W"] * head_m / row["Head, m: H"]
        limit = whole[measure]["Head balance: value"] or whole[measure]["Hydraulic ceiling"]
        assert credited * balance / limit == by_hand(expected)
        seen |= {whole[measure]["Credited saving: by"], len(parts[measure])}
    assert seen >= {"pre-diagnostic", "published method", "head balance", 1, 2}


def test_a_measure_names_the_method_whose_figure_it_has():
    columns = {
        "published method": "Published method: value",
        "head balance": "Head balance: value",
        "hydraulic ceiling": "Hydraulic ceiling",
    }
    named = {row["No."]: row["Method"] for row in printed("Energy-saving measures")}
    credited = [row for row in printed("Both methods, thousand kWh") if row["Credited saving: value"]]
    for row in credited:
        assert row["Credited saving: value"] == row[columns[named[row["Measure No."]]]]
        assert row["Reason"]
    assert {named[row["Measure No."]] for row in credited} == set(columns)
    assert printed("Savings in the period")[0]["Method"].startswith("several")
    assert "head balance" in printed("Savings by section")[-2]["Method"]


def test_a_prediagnostic_cleaning_follows_from_each_lines_printed_cycles():
    sources = defaultdict(list)
    for row in printed("Calculation by the published method"):
        if row["Interval"] == "periodic cycle behind the mean":
            sources[row["Line"]].append((row["Saving, thousand kWh"], row["Days of pumping, T"]))
    means = printed("Pre-diagnostic cleanings")
    redone = sum(
        np.divide(*np.sum(sources[row["Line"]], axis=0)) * row["Days of pumping, T"] for row in means
    )
    [cycle] = (row for row in printed("Cleaning cycles") if row["Measure No."] == means[0]["Measure No."])
    assert (sorted(sources), redone) == ([1, 2], by_hand(cycle["Saving, thousand kWh: in all"]))


def test_every_row_has_a_key_of_its_own_and_the_measures_add_up():
    for rows in figures()["tables"].values():
        assert len({row["key"] for row in rows}) == len(rows)
    for scenario in SCENARIOS:
        [section] = rows_of("sections", scenario.code)
        parts = (row["saved_kwh"] or 0 for row in rows_of("measures", scenario.code))
        assert sum(parts) == pytest.approx(section["saved_kwh"])


def test_a_follow_up_pig_is_part_of_its_measure_and_its_cost_falls_in_its_own_period():
    section = results("FOLLOWED")
    first, second = [one for one in section.cleanings if one.start.year == 2023][2:4]
    if second.start - first.end > timedelta(10):
        first, second = [one for one in section.cleanings if one.start.year == 2023][1:3]

    def counted(since, until):
        tables = build_figures(Basis("savings", Period(since, until)), [section])["tables"]
        [measure] = (row for row in tables["measures"] if row["date"] >= str(first.start) and "line" in row)
        total = tables["totals"][0]
        return total["quantity"], total["cost"], Note.FOLLOWED_UP in measure["notes"]

    assert counted(first.start, second.end) == (1, 2 * COST, True)
    assert counted(first.start, first.end) == (1, COST, False)
    assert counted(second.start, second.end) == (0, COST, True)


def test_uneven_intervals_stay_uneven_in_a_sum():
    # Margins of 3 and 4 make 5. The other method lies 10 above one figure, and 2 below the other.
    total = together([Amount(100, 97, 113), Amount(50, 44, 54)])
    assert (total.saved_low_kwh, total.saved_high_kwh) == pytest.approx((145, 163))


def test_no_remark_stands_on_most_cycles_of_a_healthy_section():
    for table in ("measures", "cycles", "methods"):
        rows = rows_of(table, "HEALTHY")
        counts = Counter(note for row in rows for note in row["notes"] if note.startswith("saving_"))
        assert len(rows) > 4
        assert max(counts.values(), default=0) <= len(rows) / 2, counts


@pytest.mark.parametrize(
    "warning", [SavingWarning.METHODS_DISAGREE, SavingWarning.INCLUDES_ZERO, SavingWarning.THROTTLED]
)
def test_a_remark_that_matters_reaches_the_measure(warning):
    section = results("HEALTHY")
    warned = replace(section, cycles=[replace(section.cycles[-1], warnings=[str(warning)])])
    warned.ledger = section.ledger
    assert warning in build_figures(BASIS, [warned])["tables"]["measures"][0]["notes"]


@pytest.mark.parametrize(
    ("day", "line", "month", "listed"),
    [
        (date(2023, 5, 10), None, 4, False),
        (date(2023, 5, 10), None, 5, True),
        (date(2023, 5, 10), "1", 6, True),
        (date(2023, 5, 10), "1", 7, False),  # line 1 was cleaned in June
        (date(2023, 5, 10), None, 7, True),  # line 2 not until late July
        (date(2023, 5, 10), None, 8, False),
    ],
)
def test_an_unconfirmed_cleaning_is_pending_while_its_cycle_runs(day, line, month, listed):
    section = replace(results("APART"), detected=[Span(day, day + timedelta(2), line)])
    section.ledger = results("APART").ledger
    report = build_figures(Basis("savings", Period.around(date(2023, month, 1), "month")), [section])
    assert (Gap.UNCONFIRMED_CLEANING in [row["gap"] for row in report["tables"]["gaps"]]) == listed
    assert ({"code": Pending.UNCONFIRMED, "sections": ["APART"]} in _without_figures(report)) == listed
