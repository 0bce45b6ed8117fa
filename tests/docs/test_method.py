"""The method page's examples, against their own arithmetic, the product and the papers' printed figures."""

import re

import pandas as pd
import pytest
from django.utils import translation

from analytics.calculators import cleaning_saving
from analytics.daily import daily_figures
from analytics.savings.formulas import Interval
from pipelines.reports.layout.annex import annex_tables
from tests.analytics.logs import published_log
from tests.support import PUBLISHED, ROOT

PAGE = (ROOT / "docs" / "method" / "method.md").read_text(encoding="utf-8")
EXAMPLE, BY_HAND = re.split(r"\n## \d+\. ", PAGE)[-2:]
CYCLES = pd.read_csv(PUBLISHED / "cleaning-cycles.csv")
STEP = re.compile(r"^    (?:(.+?)(?::  ?d)? = )?([-−×+/^(),.\d ]+) = ([\d,.]+)", re.MULTILINE)


def to_its_last_digit(text):
    return pytest.approx(float(text.replace(",", "")), abs=0.51 * 10 ** -len(text.partition(".")[2]))


def results():
    return {name: to_its_last_digit(result) for name, _working, result in STEP.findall(EXAMPLE)}


@pytest.mark.parametrize("section", [EXAMPLE, BY_HAND], ids=["example", "by hand"])
def test_each_step_comes_to_what_the_page_says(section):
    steps = STEP.findall(section)
    assert len(steps) == len(re.findall(r"^    ", section, re.MULTILINE)) > 0
    for _name, working, result in steps:
        python = working.translate(str.maketrans({"×": "*", "−": "-", "^": "**", ",": ""}))
        assert eval(python) == to_its_last_digit(result), working


def test_the_product_gives_the_examples_day():
    page, figures = results(), daily_figures(published_log())
    day, lines = figures.days.iloc[0], figures.line_days
    assert list(lines.diameter_m[:2]) == [page["line 1"], page["line 2"]]
    assert [day.diameter_m, day.efficiency] == [page["section"], page["η"]]
    assert 100 * (1 - day.diameter_m / day.reference_diameter_m) == page["drop"]


def test_the_examples_day_is_near_the_printed_one():
    page = results()
    ours = [page[name].expected for name in ("line 1", "line 2", "section", "η")]
    assert ours == pytest.approx([0.807, 0.989, 1.169, 0.808], abs=0.002)
    assert "0.807, 0.989 and 1.169 m" in EXAMPLE


def saving(row):
    names = ("days", "base_m", "trend_m", "kwh", "elasticity")
    during, after = (Interval(*(row[f"{part}_{name}"] for name in names)) for part in ("cleaning", "after"))
    return cleaning_saving(during, after, 0.28)


def test_the_product_and_the_paper_give_the_examples_saving():
    page, first = results(), CYCLES.iloc[0]
    ours = saving(first)
    assert [ours.during.saving_pct, ours.after.saving_pct] == [page["Π′"], page["Π″"]]
    assert [ours.saved_kwh, ours.kwh_per_day, ours.saved_tce] == [page["ΔW"], page["a day"], page["fuel"]]
    assert page["ΔW"].expected == pytest.approx(first.printed_kwh, rel=1e-4)
    assert f"prints {first.printed_kwh:,.0f} kWh, or {first.printed_kwh_per_day:,.0f} kWh a day" in EXAMPLE
    total_kwh = sum(saving(row).saved_kwh for _, row in CYCLES.iterrows())
    assert f"{total_kwh:,.0f} kWh, against the printed 2,898,094" in EXAMPLE
    assert total_kwh == pytest.approx(2_898_094, rel=1e-3)


def test_the_page_names_the_annexs_tables_and_columns_in_both_languages():
    def headings(language):
        with translation.override(language):
            return [
                text
                for table in annex_tables()
                for text in (
                    table.title,
                    *(part for each in table.columns for part in (each.label, each.group)),
                )
            ] + [translation.gettext("Factors and tariffs used")]

    pairs = set(zip(headings("en"), headings("ru"), strict=True))
    pairs |= {(en.partition(",")[0], ru.partition(",")[0]) for en, ru in pairs}
    named = re.findall(r'"([^"]+)" \(«([^»]+)»\)', " ".join(BY_HAND.split()))
    named += re.findall(r"^\| (.+) \| (.*[а-я].*) \|$", BY_HAND, re.MULTILINE)
    assert len(named) > 20
    assert set(named) <= pairs
