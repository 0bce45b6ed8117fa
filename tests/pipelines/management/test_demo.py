from datetime import date

import pytest

from analytics.daily import daily_figures
from analytics.fouling import assess_fouling
from analytics.simulator import simulate
from pipelines.demo.sections import scenarios


@pytest.mark.parametrize(
    "today", [date(2027, 1, 15), date(2027, 4, 30), date(2027, 7, 31), date(2028, 10, 1)]
)
def test_in_any_season_the_demo_has_a_section_overdue_one_nearly_due_and_one_clean(today):
    last_days = []
    for name, scenario in scenarios(today).items():
        assert "Simulated" in name
        log = simulate(scenario).log
        last_days.append(assess_fouling(log, daily_figures(log)).days.iloc[-1])
    overdue, nearly, clean = last_days
    assert [day["date"].date() for day in last_days] == [today] * 3
    assert [bool(day["cleaning_due"]) for day in last_days] == [True, False, False]
    assert overdue["drop_pct"] > 2.5 > nearly["drop_pct"] > 1.9 > 1.3 > clean["drop_pct"]
