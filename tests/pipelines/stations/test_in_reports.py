import io
import json
import zipfile
from datetime import date

import pandas as pd
import pytest

from analytics.simulator import Scenario
from analytics.simulator._stations import Instruments, simulate_stations
from pipelines.reports.archive import write_archive
from pipelines.reports.corrected import as_corrected
from pipelines.reports.drafts import draft_figures
from pipelines.reports.frozen import Parts, freeze, load_input, thaw
from pipelines.reports.verifying import verify
from tests.pipelines.reports.enterprise import Q1, issued, recompute, state_of
from tests.pipelines.stations.support import READINGS, SAMPLES, exported_frame, load
from tests.simulated import add_log


def test_frozen_readings_thaw_as_they_were(section):
    load(READINGS + "2022-10-30 02:00+01:00,S,1,A,4000,,,,\n", SAMPLES)
    source, parts = load_input(section), Parts()
    thawed = thaw(freeze(source, parts.add), parts.read).log
    assert thawed.spec == source.log.spec
    for name in ("stations", "lab"):
        pd.testing.assert_frame_equal(getattr(thawed, name), getattr(source.log, name), check_dtype=False)


def test_a_section_without_stations_freezes_nothing_of_them(druzhba):
    parts = Parts()
    frozen = parts.read(sha256 := freeze(load_input(druzhba), parts.add)).decode()
    assert [
        key for key in ("stations", "lab", "time_zone", "day_ends_at_hour") if json.dumps(key) in frozen
    ] == []
    assert thaw(sha256, parts.read).log.stations is None


@pytest.mark.parametrize(("hour", "flows"), [(24, [4901, 4950]), (6, [4901, 4951])])
def test_corrections_count_up_to_the_hour_at_which_the_period_ends(section, hour, flows):
    section.day_ends_at_hour = hour
    load(READINGS)
    then = load_input(section)
    load(READINGS.replace("4900", "4901").replace("4950", "4951"), replace=True)
    joined = as_corrected(load_input(section), then, date(2023, 5, 1)).log
    assert joined.stations["flow_m3_h"].dropna().tolist() == flows
    assert as_corrected(then, None, date(2023, 4, 1)).log.stations is None


def test_a_report_on_station_readings_verifies_is_archived_and_follows_corrections(db, settings):
    settings.TIME_ZONE = "Europe/Berlin"
    scenario = Scenario(start=date(2022, 10, 1), end=date(2023, 4, 5), length_km=260, diameters_m=(1.0,))
    add_log(simulate_stations(scenario, Instruments(time_zone=settings.TIME_ZONE)).log)
    recompute()
    report = issued(kind="norms")

    write_archive(report, archive := io.BytesIO())
    with zipfile.ZipFile(archive) as files:
        names = [name for name in files.namelist() if name.endswith(("/station-readings.csv", "/lab.csv"))]
        outcome = load(*map(files.read, names))
    assert (outcome.problems, outcome.changes_anything) == ([], False)
    assert outcome.counts["stations"].unchanged == len(exported_frame("station-readings"))
    assert outcome.counts["lab"].unchanged == len(exported_frame("lab"))

    def correct_flows(first, last):
        rows = exported_frame("station-readings", "--from", first, "--to", last)
        assert load(
            rows.assign(flow_m3_h=rows["flow_m3_h"] * 1.03).to_csv(index=False), replace=True
        ).corrections
        recompute()

    correct_flows("2023-04-01", "2023-04-03")
    assert state_of(report) == "current"
    correct_flows("2023-02-01", "2023-02-10")
    assert state_of(report) == "outdated"
    load("time,section,station,temperature_c\n2023-03-31 23:30,SIM,A,20\n2023-04-01 00:30,SIM,A,20\n")
    recompute()
    corrected, late = draft_figures("norms", Q1)["revision"]["corrections"]
    assert (corrected["table"], corrected["action"]) == ("stationreading", "updated")
    assert (late["label"], late["count"]) == ("SIM 2023-03-31 23:30", 1)

    settings.TIME_ZONE = "Asia/Tokyo"
    assert verify(report) == []
