"""In Berlin in 2023, 02:00 to 03:00 was skipped on 26 March and passed twice on 29 October."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from django.core.management import call_command

from analytics._clock import day_start, days_of
from pipelines.models._stations import StationReading
from tests.pipelines.stations.support import at_times, exported_frame, flows_by_utc, load

pytestmark = pytest.mark.usefixtures("section")


def in_autumn(*clocks):
    return at_times(*(f"2023-10-29 {clock}" for clock in clocks))


@pytest.mark.parametrize(
    ("clocks", "expected"),
    [
        ("01:00 02:00 02:00 03:00", [("23:00", 1), ("00:00", 2), ("01:00", 3), ("02:00", 4)]),
        ("03:00 02:00 02:00 01:00", [("23:00", 4), ("00:00", 3), ("01:00", 2), ("02:00", 1)]),
        ("02:00 02:30 02:00 02:30", [("00:00", 1), ("00:30", 2), ("01:00", 3), ("01:30", 4)]),
        ("02:00 02:00 02:30 02:30", [("00:00", 1), ("00:30", 3), ("01:00", 2), ("01:30", 4)]),
        ("01:30 02:30 02:00 03:00", [("23:30", 1), ("00:30", 2), ("01:00", 3), ("02:00", 4)]),
        ("02:00+01:00 02:00+02:00 03:00 04:00Z", [("00:00", 2), ("01:00", 1), ("02:00", 3), ("04:00", 4)]),
    ],
)
def test_the_hour_that_occurs_twice_is_told_by_order_or_offset(clocks, expected):
    outcome = load(in_autumn(*clocks.split()))
    assert (outcome.problems, outcome.notices) == ([], [])
    assert flows_by_utc() == expected
    assert not load(in_autumn(*clocks.split())).changes_anything


def test_a_time_that_nothing_tells_is_the_first_and_the_user_is_told():
    [notice] = load(in_autumn("00:00", "02:00", "04:00")).notices
    assert (notice.place.row, "occurs twice" in notice.message) == (3, True)
    assert flows_by_utc() == [("22:00", 1), ("00:00", 2), ("03:00", 3)]


@pytest.mark.parametrize("clocks", [("00:00", "02:00", "04:00"), ("01:00", "02:00", "02:00", "03:00")])
def test_files_that_overlap_double_nothing(clocks):
    assert not load(in_autumn(*clocks), in_autumn(*clocks)).problems
    assert StationReading.objects.count() == len(clocks)


def test_a_third_pass_is_a_conflict():
    [problem] = load(in_autumn("02:00", "02:00", "02:00")).problems
    assert "Rows 3 and 4" in problem.message
    assert "02:00+01:00" in problem.message


def test_a_time_that_does_not_exist_is_refused():
    [problem] = load(at_times("2023-03-26 00:00", "2023-03-26 02:00", "2023-03-26 04:00")).problems
    assert (problem.place.row, problem.place.column) == (3, "time")
    assert "does not exist in Europe/Berlin" in problem.message
    assert not StationReading.objects.exists()


@pytest.mark.parametrize("file_format", ["csv", "json", "xlsx"])
@pytest.mark.parametrize(("day", "hours"), [("2023-03-26", 23), ("2023-10-29", 25)])
def test_every_hour_survives_import_and_export(day, hours, file_format, tmp_path):
    instants = pd.date_range(
        pd.Timestamp(day, tz="Europe/Berlin") - pd.Timedelta(hours=3), periods=32, freq="h"
    )
    assert not load(at_times(*instants.strftime("%Y-%m-%d %H:%M"))).problems
    assert list(pd.to_datetime(exported_frame("station-readings")["time"], utc=True)) == list(instants)
    assert len(exported_frame("station-readings", "--from", day, "--to", day)) == hours

    call_command("export", "station-readings", out=(path := tmp_path / f"out.{file_format}"))
    before = flows_by_utc()
    assert load(path.read_bytes()).counts["stations"].unchanged == 32
    StationReading.objects.all().delete()
    load(path.read_bytes())
    assert flows_by_utc() == before


@pytest.mark.parametrize(
    ("hour", "starts_utc"),
    [(24, "05-09 22:00"), (0, "05-09 22:00"), (6, "05-10 04:00"), (12, "05-10 10:00"), (20, "05-09 18:00")],
)
def test_a_day_is_named_after_the_date_that_holds_most_of_it(hour, starts_utc):
    start = pd.Timestamp(f"2023-{starts_utc}")
    assert day_start(date(2023, 5, 10), "Europe/Berlin", hour) == start.tz_localize("UTC")
    days = days_of([start - pd.Timedelta(seconds=1), start], "Europe/Berlin", hour)
    assert list(np.datetime_as_string(days, "D")) == ["2023-05-09", "2023-05-10"]
