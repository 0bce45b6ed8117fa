"""From readings to stored results and alerts."""

from dataclasses import replace
from datetime import date
from unittest import mock

import pandas as pd
import pytest

from analytics.simulator import Pigging, Scenario, simulate
from pipelines.models.alerts import Alert, Subscription
from pipelines.models.days import SectionDay
from pipelines.models.outbox import Message
from pipelines.models.plant import Section
from pipelines.models.runs import SectionRun, SectionState
from pipelines.recompute import analysis
from pipelines.recompute.now import recompute_now
from pipelines.recompute.section import recompute_waiting
from pipelines.writes.readings import ENERGY, LINES
from tests.simulated import add_log, ending_today, exported
from tests.support import add, add_readings, make_user

pytestmark = pytest.mark.django_db


def test_the_published_days_give_the_published_figures(druzhba):
    recompute_now()
    days = exported("days")["days"]
    assert len(days) == 14
    first = [days[0][name] for name in ("diameter_m", "efficiency", "nominal_efficiency")]
    assert first == pytest.approx([1.1677, 0.8087, 0.8311], abs=1e-4)
    assert sum(day["diameter_m"] for day in days) / 14 == pytest.approx(1.1698, abs=1e-4)
    [model] = exported("models")["models"]
    assert (model["usable"], model["beta_diameter"]) == (False, None)
    assert model["reason"]


def test_a_section_with_no_lines_or_no_readings_recomputes(plant):
    add(Section(code="BARE", name="Bare", length_km=1))
    assert [one.outcome for one in recompute_now().sections.all()] == ["done", "done"]
    assert not SectionDay.objects.exists()


def test_adding_days_and_correcting_an_old_one_gives_what_a_fresh_recompute_gives():
    log = simulate(Scenario(seed=3, start=date(2022, 1, 1), end=date(2023, 3, 1))).log
    cut = pd.Timestamp(2023, 2, 26)
    add_log(replace(log, lines=log.lines[log.lines.date <= cut], energy=log.energy[log.energy.date <= cut]))
    recompute_now()
    add_readings(LINES, log.lines.assign(section="SIM"))
    add_readings(ENERGY, log.energy.assign(section="SIM"))
    recompute_now()
    before = exported()

    wrong = log.lines[log.lines.date == "2022-07-01"].assign(section="SIM")
    add_readings(LINES, wrong.assign(flow_m3_s=wrong.flow_m3_s * 1.004), replace=True)
    recompute_now()
    after = exported()
    for table in ("days", "models", "savings"):
        assert after[table] != before[table]
    assert after["days"][:181] == before["days"][:181]

    recompute_now(from_scratch=True)
    assert exported() == after


def test_one_sections_failure_is_shown_and_stops_no_other(druzhba):
    add(Section(code="BAD", name="Fails", length_km=1))
    load_log = analysis.load_log

    def failing(section, **options):
        return 1 / 0 if section.code == "BAD" else load_log(section, **options)

    with mock.patch.object(analysis, "load_log", failing):
        run = recompute_now()
    assert dict(run.sections.values_list("section__code", "outcome")) == {"BAD": "failed", "D1": "done"}
    assert run.finished_at
    assert "ZeroDivisionError" in SectionState.objects.get(section__code="BAD").error
    assert SectionDay.objects.count() == 14
    recompute_now()
    assert not SectionState.objects.exclude(error="").exists()


def test_new_readings_leave_their_section_waiting_once_and_the_run_records_its_model(druzhba):
    assert druzhba.state.stale
    [work] = SectionRun.objects.all()
    recompute_waiting(druzhba.pk)
    work.refresh_from_db()
    assert (work.outcome, work.fitted_model["last_day"]) == ("done", "2005-05-30")
    assert not SectionState.objects.get().stale


def test_years_of_history_mail_only_the_alert_that_is_still_open():
    Subscription.objects.create(user=make_user("engineer"), kind="cleaning_due")
    add_log(ending_today(500, seed=1, pigging=Pigging(final_drop_pct=3.2)).log)
    recompute_now()
    current, *past = Alert.objects.filter(kind="cleaning_due")
    assert current.state == "open"
    assert {alert.state for alert in past} == {"resolved"}
    assert [message.alert for message in Message.objects.all()] == [current]


def test_the_threshold_is_a_setting_of_the_section():
    section = add_log(ending_today(200, seed=1, pigging=Pigging(final_drop_pct=3.2)).log)
    section.threshold_pct = 5
    add(section)
    recompute_now()
    assert not Alert.objects.filter(kind="cleaning_due").exists()
