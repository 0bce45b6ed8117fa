from datetime import date

import numpy as np
import pandas as pd
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from pipelines.ingest import storing
from pipelines.ingest.files import text as text_files
from pipelines.ingest.files.sheets import SheetBuilder
from pipelines.ingest.limits import COMMAND_LIMITS
from pipelines.ingest.undo import undo_import
from pipelines.models._stations import LabSample, StationReading
from pipelines.models.history import Change, Channel
from pipelines.models.imports import Import
from pipelines.recompute.load import _station_stamps, load_log
from pipelines.writes.problems import Refused
from tests.pipelines.ingest.test_uploads import act
from tests.pipelines.stations.support import HEADER, READINGS, SAMPLES, export, load

pytestmark = pytest.mark.usefixtures("section")


def test_both_kinds_are_known_by_content_and_reach_the_method(section):
    outcome = load(SAMPLES, READINGS)
    assert (outcome.problems, outcome.notices) == ([], [])
    assert [(str(name), tally.new) for name, tally in outcome.named_counts] == [
        ("Station readings", 3),
        ("Laboratory samples", 2),
    ]
    log = load_log(section)
    assert [(one.code, one.km, one.elevation_m) for one in log.spec.stations] == [
        ("A", 0, 120),
        ("END", 100, 130),
    ]
    assert log.spec.time_zone == "Europe/Berlin"
    assert log.stations.iloc[2].tolist() == [
        pd.Timestamp("2023-05-01 22:00"),
        "1",
        "A",
        4950,
        0.81,
        2.99,
        2.9,
        18,
    ]
    assert log.lab.iloc[0].tolist() == [pd.Timestamp("2023-05-01"), "", 20, 11.26, 858.3]
    assert len(load_log(section, (date(2023, 5, 1),) * 2).stations) == 2


def test_the_same_files_or_their_export_change_nothing():
    load(READINGS, SAMPLES)
    for files in ((READINGS, SAMPLES), (export("station-readings"), export("lab"), export("plant"))):
        again = load(*files)
        assert (again.problems, again.record) == ([], None)
        assert (again.counts["stations"].unchanged, again.counts["lab"].unchanged) == (3, 2)


def test_a_dry_run_shows_the_columns_and_stores_nothing():
    [layout] = load(READINGS, dry_run=True).layouts
    assert (layout.columns[5].meaning, layout.columns[5].read_as) == ("suction_mpa", "0.8 MPa")
    assert not StationReading.objects.exists()


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        ("2023-05-01 04:00,S,1,B,,0.3,,,", "station", "Unknown station “B”. There are: A, END, X."),
        ("2023-05-01 04:00,S,1,,,0.3,,,", "station", "A code is needed"),
        ("2023-05-01 04:00,S,2,A,,0.3,,,", "line", "Unknown line"),
        ("2023-05-01 04:00,Q,1,A,,0.3,,,", "section", "Unknown section"),
        ("2023-05-01 04:00,,1,A,,0.3,,,", "section", "not given"),
        ("2023-05-01 04:00,S,1,X,,0.3,,,", "station", "has no distance"),
        ("2023-05-01 02:00,S,1,END,,0.4,,,9", "suction_mpa", "line 1, END on 2023-05-01 02:00: 0.3 / 0.4"),
        ("2023-05-01 04:00,S,1,A,,800,,,", "suction_mpa", "800 is impossible"),
        ("2023-05-01 04:00,S,1,A,,fault,,,", "suction_mpa", "not a number"),
        ("2023-05-01 25:00,S,1,A,,0.3,,,", "time", "is not a time"),
        ("2023-05-01,S,1,A,,0.3,,,", "time", "is not a time"),
        (",S,1,A,,0.3,,,", "time", "are needed"),
        ("2190-05-01 04:00,S,1,A,,0.3,,,", "time", "in the future"),
        ("1900-05-01 04:00,S,1,A,,0.3,,,", "time", "before 1950"),
        ("2023-05-01 04:00,S,1,A,49", "", "Is it cut"),
        ("2023-05-01 04:00,S,1,A,4900,0,8,2.9,2.8,17", "", "Is it cut"),
    ],
)
def test_a_bad_row_is_refused_with_its_cause_and_nothing_is_stored(row, column, cause):
    [problem] = load(SAMPLES, f"{READINGS}{row}\n").problems
    assert (problem.place.file, problem.place.row, problem.place.column) == ("file2", 5, column)
    assert cause in problem.message
    assert not StationReading.objects.exists()
    assert not LabSample.objects.exists()


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2023-05-01,S,20,12,858.3", "Rows 2 and 4"),
        ("2023-05-02,S,,12,858.3", "A value is needed"),
        ("2023-05-02,S,20,,", "a viscosity or a density"),
        ("2023-05-02,S,20,,0.858", "It looks like t/m³"),
        ("2023-02-30,S,20,12,", "not a date"),
    ],
)
def test_a_bad_sample_is_refused(row, cause):
    [problem] = load(f"{SAMPLES}{row}\n").problems
    assert problem.place.row == 4
    assert cause in problem.message


def test_pressures_that_contradict_each_other_are_stored():
    rows = "2023-05-01 02:00,S,1,A,4900,0.8,2.5,2.9,\n2023-05-01 02:00,S,1,END,,3.5,,,\n"
    assert not load(HEADER + rows).problems
    assert StationReading.objects.count() == 2


def test_pressures_in_kgf_are_questioned():
    [notice] = load(HEADER + "2023-05-01 02:00,S,1,A,4900,,,29.4,\n").notices
    assert "kgf/cm²" in notice.message


def test_a_file_may_leave_out_what_is_known_and_use_decimal_commas():
    text = "time;station;discharge_mpa;flow_m3_h\n2023-05-01 02:00;alder;2,885;4900,5\n2023-05-01 04:00;A;;\n"
    assert not load(text, section="S").problems
    assert list(StationReading.objects.values_list("station__code", "discharge_mpa")) == [("A", 2.885)]
    assert "--decimal" in load(text.replace(",5", ""), section="S").problems[0].message
    assert "section T was chosen" in load(READINGS, section="T").problems[0].message


def test_two_files_may_give_the_columns_of_one_reading():
    flows = "time,section,station,flow_m3_h\n2023-05-01 00:00Z,S,A,4900\n"
    pressures = "time,section,station,suction_mpa\n2023-05-01 02:00,S,A,0.8\n2023-05-01 04:00,S,A,0.9\n"
    assert not load(flows, pressures).problems
    stored = StationReading.objects.order_by("time").values_list("flow_m3_h", "suction_mpa")
    assert list(stored) == [(4900, 0.8), (None, 0.9)]


def test_a_file_that_is_checked_in_parts_is_still_all_or_nothing(monkeypatch):
    monkeypatch.setattr(storing, "MOST_ROWS_CHECKED_AT_ONCE", 1)
    [problem] = load(READINGS + "2023-05-01 02:00,T,1,END,,0.3,,,\n").problems
    assert problem.place.row == 5
    assert not StationReading.objects.exists()
    assert load(READINGS + "2023-05-01 02:00,T,1,B,,0.3,,,\n").counts["stations"].new == 4


def test_a_correction_needs_replace_keeps_its_history_and_can_be_undone(section):
    first = load(READINGS, SAMPLES).record
    original, stamps = (export("station-readings"), export("lab")), _station_stamps(section)
    corrected = READINGS.replace("4950", "4960"), SAMPLES.replace("4.86", "4.9")
    assert load(*corrected).needs_replace
    second = load(*corrected, replace=True).record
    assert list(second.change_set.changes.order_by("id").values_list("label", "date")) == [
        ("S / 1 / A 2023-05-02 00:00", date(2023, 5, 2)),
        ("S 2023-05-01 50 °C", date(2023, 5, 1)),
    ]
    assert not _station_stamps(section).equals(stamps)
    with pytest.raises(Refused, match="was changed later"):
        undo_import(first.pk, channel=Channel.COMMAND)

    undo_import(second.pk, channel=Channel.COMMAND)
    assert (export("station-readings"), export("lab")) == original
    stamps = _station_stamps(section)
    undo_import(first.pk, channel=Channel.COMMAND)
    assert not StationReading.objects.exists()
    assert not LabSample.objects.exists()
    assert (
        Change.objects.get(action="deleted", label="S / 1 / END 2023-05-01 02:00").before["suction_mpa"]
        == 0.3
    )
    assert (_station_stamps(section)["stamp"] != stamps["stamp"]).all()


def test_only_the_dates_that_were_written_get_a_new_stamp(section):
    load(READINGS)
    [before] = _station_stamps(section)["stamp"]
    load(READINGS + "2023-05-03 12:00,S,1,A,4900,,,,\n")
    after = _station_stamps(section)
    assert (after["stamp"][0], after["date"][1]) == (before, pd.Timestamp("2023-05-03"))


def test_the_upload_page_previews_and_stores_them(sign_in, section):
    client = sign_in("operator", section)
    files = [SimpleUploadedFile(name, text.encode()) for name, text in (("a", READINGS), ("b", SAMPLES))]
    page = client.post(reverse("imports"), {"file": files}, follow=True).text
    assert "Station readings" in page
    assert "Laboratory samples" in page
    assert not StationReading.objects.exists()
    act(client, Import.objects.get(), "import")
    assert (StationReading.objects.count(), LabSample.objects.count()) == (3, 2)


@pytest.mark.parametrize("odd", ["", ",,,,,,,,\n", "\n", "a,b\n", " 007 ,NA,1.50,true,\ufeffя,nan,,#,\\\n"])
def test_a_long_file_is_split_as_a_short_one_is(odd, monkeypatch):
    def cells():
        sheet = text_files.read_delimited(data, "utf-8", SheetBuilder(COMMAND_LIMITS, lambda _rows: None))
        values = np.array(sheet.values, object)[sheet.codes]
        return values.tolist(), sheet.row_numbers.tolist(), sheet.field_counts.tolist()

    data = ((READINGS + odd) * 5).encode()
    expected = cells()
    monkeypatch.setattr(text_files, "LETTERS_AT_A_TIME", 100)
    assert cells() == expected
