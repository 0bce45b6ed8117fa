from datetime import UTC, date, datetime
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from django.db import IntegrityError, transaction

from analytics._samples import HOLD_DAYS
from pipelines.models.history import Change, ChangeSet, Channel
from pipelines.models.plant import Section
from pipelines.models.readings import EnergyReading, LineReading
from pipelines.models.runs import SectionState
from pipelines.writes.history import change_set
from pipelines.writes.problems import Cause, Counts, Refused
from pipelines.writes.readings import ENERGY, LINES, plan_readings, store_readings
from tests.support import add_readings, make_user, published_frame

DAY = {
    "date": "2005-05-13",
    "section": "D1",
    "line": "1",
    "flow_m3_s": 1.236,
    "density_kg_m3": 860,
    "viscosity_mm2_s": 12.9,
    "friction_head_m": 771,
}


def day(**values):
    return pd.DataFrame([DAY | values], index=[7])


def refusal(table, frame, **options):
    with pytest.raises(Refused) as refused:
        add_readings(table, frame, **options)
    return refused.value.problems


def test_the_same_readings_twice_change_nothing(druzhba):
    traces = ChangeSet.objects.count(), SectionState.objects.get().input_version
    assert add_readings(LINES, published_frame("lines")) == Counts(unchanged=28)
    assert add_readings(ENERGY, published_frame("energy")) == Counts(unchanged=21)
    assert (ChangeSet.objects.count(), SectionState.objects.get().input_version) == traces


@pytest.mark.parametrize(
    ("values", "column", "words"),
    [
        ({"friction_head_m": -771}, "friction_head_m", "-771 is impossible"),
        ({"friction_head_m": 0}, "friction_head_m", "always loses head"),
        ({"flow_m3_s": np.inf}, "flow_m3_s", "impossible"),
        ({"flow_m3_s": 4449.6}, "flow_m3_s", "looks like m³/h"),
        ({"viscosity_mm2_s": 1.29e-5}, "viscosity_mm2_s", "looks like m²/s"),
        ({"hours": 25}, "hours", "from 0 to 24"),
        ({"hours": 0}, "hours", "no pumping hours"),
        ({"hours": 24, "flow_m3_s": 0}, "hours", "no flow"),
        ({"start_pressure_mpa": 5}, "end_pressure_mpa", "both pressures"),
        ({"section": "D9"}, "section", "Unknown section “D9”"),
        ({"section": "d1"}, "section", "Did you mean “D1”"),
        ({"line": "3"}, "line", "There are: 1, 2"),
        ({"line": ""}, "line", "needed"),
        ({"date": "2905-05-13"}, "date", "in the future"),
        ({"date": "1905-05-13"}, "date", "before"),
        ({"date": None}, "date", "needed"),
    ],
)
def test_an_impossible_row_is_refused_with_row_column_and_cause(plant, values, column, words):
    [problem] = refusal(LINES, pd.concat([day(date="2005-05-12").set_axis([6]), day(**values)]))
    assert (problem.row, problem.column) == (7, column)
    assert words in problem.message
    assert not LineReading.objects.exists()


def test_the_day_the_clocks_go_back_has_25_hours(plant):
    assert add_readings(LINES, day(date="2005-10-30", hours=25)).new == 1


def test_today_is_the_plants_day_not_that_of_utc(plant):
    with mock.patch("django.utils.timezone.now", return_value=datetime(2024, 3, 1, 22, tzinfo=UTC)):
        assert add_readings(LINES, day(date="2024-03-02")).new == 1
        assert refusal(LINES, day(date="2024-03-03"))[0].column == "date"


def test_a_repeat_is_harmless_unless_it_conflicts(plant):
    [problem] = refusal(LINES, pd.concat([day(), day(flow_m3_s=1.3).set_axis([30])]))
    assert "Rows 7 and 30" in problem.message
    assert "line 1 on 2005-05-13" in problem.message
    assert add_readings(LINES, pd.concat([day(), day()])) == Counts(new=1)


def test_a_correction_needs_replace_and_keeps_who_and_the_value_before(druzhba):
    assert refusal(LINES, day(flow_m3_s=1.24))[0].cause == Cause.DIFFERS
    with change_set(channel=Channel.PAGE, user=make_user("operator"), reason="misread") as changes:
        store_readings(plan_readings(LINES, day(flow_m3_s=1.24), replace=True), changes=changes)
    reading = LineReading.objects.get(date="2005-05-13", line__code="1")
    assert (reading.flow_m3_s, reading.total_head_m, reading.version) == (1.24, 847, 2)
    change = Change.objects.get(table="linereading", row_id=reading.pk)
    assert (change.before["flow_m3_s"], change.after["flow_m3_s"]) == (1.236, 1.24)
    assert (change.change_set.author, change.change_set.reason) == ("operator", "misread")
    assert change.date == date(2005, 5, 13)


def test_an_edit_of_an_older_version_is_refused(druzhba):
    add_readings(LINES, day(flow_m3_s=1.24, version=1), replace=True)
    [problem] = refusal(LINES, day(flow_m3_s=1.25, version=1), replace=True)
    assert problem.cause == Cause.EDITED_MEANWHILE


def test_a_missing_value_is_stored_empty_with_a_notice_and_can_be_filled_in(plant):
    [notice] = plan_readings(LINES, day(viscosity_mm2_s=np.nan)).notices
    assert (notice.row, notice.column) == (7, "viscosity_mm2_s")
    add_readings(LINES, day(viscosity_mm2_s=np.nan))
    assert LineReading.objects.get().viscosity_mm2_s is None
    assert add_readings(LINES, day()) == Counts(changed=1)


@pytest.mark.parametrize(
    ("column", "held"), [("viscosity_mm2_s", True), ("density_kg_m3", True), ("flow_m3_s", False)]
)
def test_the_notice_of_a_missing_value_says_whether_the_last_sample_holds(plant, column, held):
    [notice] = plan_readings(LINES, day(**{column: np.nan})).notices
    assert (f"last sample is used, for up to {HOLD_DAYS} days" in notice.message) == held


def test_pressures_without_an_elevation_gain_are_stored_with_one_notice(plant):
    pressures = {"friction_head_m": np.nan, "start_pressure_mpa": 6.8, "end_pressure_mpa": 0.3}
    frame = pd.concat([day(**pressures), day(line="2", **pressures)], ignore_index=True)
    [notice] = plan_readings(LINES, frame).notices
    assert "elevation gain" in notice.message
    Section.objects.update(elevation_gain_m=0)
    assert not plan_readings(LINES, frame).notices


def test_a_day_without_flow_is_a_stopped_day(plant):
    add_readings(LINES, day(flow_m3_s=0, friction_head_m=0, density_kg_m3=0, viscosity_mm2_s=0))
    reading = LineReading.objects.get()
    assert (reading.hours, reading.density_kg_m3) == (0, None)


def test_only_allowed_sections_can_be_logged(plant):
    assert refusal(LINES, day(), allowed_section_ids=set())[0].cause == Cause.FORBIDDEN


def test_no_rows_are_no_change(plant):
    assert add_readings(LINES, day().iloc[:0]) == Counts()


def test_the_database_itself_refuses_impossible_and_repeated_readings(druzhba):
    with pytest.raises(IntegrityError), transaction.atomic():
        LineReading.objects.update(friction_head_m=-1)
    total = EnergyReading.objects.filter(unit=None).first()
    total.pk = None
    with pytest.raises(IntegrityError), transaction.atomic():
        total.save()
