from datetime import date, timedelta

import pytest

from analytics.daily import daily_figures
from analytics.fouling import assess_fouling
from pipelines.demo.sections import _log_of, scenarios


@pytest.mark.parametrize(
    "today", [date(2027, 1, 15), date(2027, 4, 30), date(2027, 7, 31), date(2028, 10, 1)]
)
def test_in_any_season_the_demo_has_a_section_overdue_one_nearly_due_and_one_clean(today):
    last_days = []
    for name, scenario in scenarios(today).items():
        assert "Simulated" in name
        log = _log_of(scenario)
        last_days.append(assess_fouling(log, daily_figures(log)).days.iloc[-1])
    overdue, nearly, clean = last_days
    assert [day["date"].date() for day in last_days] == [today, today, today - timedelta(1)]
    assert [bool(day["cleaning_due"]) for day in last_days] == [True, False, False]
    assert overdue["drop_pct"] > 2.5 > nearly["drop_pct"] > 1.9 > 1.3 > clean["drop_pct"]


def test_one_demo_section_logs_only_its_stations_and_has_throttling_and_uneven_wax():
    (log,) = [log for log in map(_log_of, scenarios(date(2027, 1, 15)).values()) if log.stations is not None]
    assert log.lines.empty
    assert log.energy["hours"].max() == 24
    assert len(log.lab) > 100
    found = assess_fouling(log, daily_figures(log)).stations
    drop_pct = found.span_days.groupby("from_station")["drop_pct"].mean()
    assert drop_pct["B"] > drop_pct["C"] + 0.3 > drop_pct["A"] + 0.3
    assert 0.1 < (found.station_days.query("station == 'A'")["throttled_kwh"] > 0).mean() < 0.7
