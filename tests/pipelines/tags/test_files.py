"""The forms in which historians export. The plant's clock is three hours ahead of UTC."""

import gzip
import io
import json
import tomllib
from dataclasses import replace
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from django.core.management import call_command

from pipelines.ingest._tags import streams, tables
from pipelines.ingest.files.opening import Source
from pipelines.ingest.importing import Request
from pipelines.ingest.limits import COMMAND_LIMITS, MB
from pipelines.ingest.records import import_now
from pipelines.models._tags import SampleBlock, Tag
from pipelines.models.imports import SourceFile
from tests.pipelines.stations.support import export, flows_by_utc
from tests.pipelines.tags.support import (
    DAY,
    PLANT,
    add_tag,
    change_tag,
    energy,
    load,
    long_file,
    message_80020,
    readings,
    rows,
    said,
    stored,
    zipped,
)

LONG = f"tag,time,value\nA.FT,{DAY} 10:00,4900.5\nA.PT,{DAY} 10:00,28.8\nA.FT,{DAY} 14:00,4950\n"
PER_TAG = {
    "A.FT.csv": "13.05.2023 10:00:00;4900,5\n13.05.2023 14:00:00;4950\n",
    "A.PT_20230513.csv": "13.05.2023 10:00:00;28,8\n",
}


def gzipped(content):
    """With no time in it, so that every worker gives its test the same name."""
    return gzip.compress(content, mtime=0)


def workbook(*table):
    book = openpyxl.Workbook()
    for row in table:
        book.active.append([None, *row])
    book.save(out := io.BytesIO())
    return {"datalink.xlsx": out.getvalue()}


FORMS = {
    "long": LONG,
    "wincc": '"VarName";"TimeString";"VarValue";"Validity";"Time_ms"\r\n'
    '"A.FT";"13.05.2023 10:00:00";4900,5;1;45059416666,6667\r\n"A.PT";"13.05.2023 10:00:00";28,8;1;0\r\n'
    '"$RT_OFF$";"13.05.2023 11:00:00";0;2;0\r\n"A.PT";"13.05.2023 12:00:00";0;0;0\r\n'
    '"A.FT";"13.05.2023 14:00:00";4950;1;0\r\n"$RT_COUNT$";6;;;\r\n',
    "ignition": "tagpath,intvalue,floatvalue,dataintegrity,t_stamp\na.ft,,4900.5,192,1683961200000\n"
    "a.pt,,28.8,192,1683961200000\na.ft,,1,600,1683968400000\na.ft,4950,,192,1683975600000\n",
    "pi": "Timestamp,A.FT,A.PT\n13-May-23 10:00:00,4900.5,28.8\n13-May-23 12:00:00,I/O Timeout,NaN\n"
    "13-May-23 14:00:00,4950,[-11059] No Good Data For Calculation\n",
    "wide with a title and units": "Trend report\n\nDate;Time;A.FT;A.PT;\n;;m3/h;bar;\n"
    "13.05.2023;10:00;4 900,5;28,8;\n13.05.2023;14:00;4 950;;\nEnd of report\n",
    "american": "DateTime,TagName,Value,Quality\n5/13/2023 10:00:00 AM,A.FT,4900.5,Good\n"
    "5/13/2023 10:00:00 AM,A.PT,28.8,Good\n5/13/2023 12:00:00 PM,A.FT,0,Uncertain\n5/13/2023 2:00:00 "
    "PM,A.FT,4950,Good\n",
    "offsets": f"tag,time,value,status\nA.FT,{DAY}T07:00:00.250Z,4900.5,0\nA.PT,{DAY}T12:30:00+05:30,28.8,0\n"
    f"A.FT,{DAY}T09:00:00Z,3,0x80320000\nA.FT,{DAY}T06:00:00-0500,4950,0\n",
    "zone in the heading": f"Time (UTC)\tA.FT\tA.PT\n{DAY} 07:00\t4900.5\t28.8\n{DAY} 11:00\t4950\t\n",
    "epoch seconds, no header": "A.FT,1683961200,4900.5\nA.PT,1683961200.5,28.8\nA.FT,1683975600,4950\n",
    "russian, newest first": "Тег;Метка времени;Значение;Качество\nA.FT;13 мая 2023 14:00;4950;Хорошее\n"
    "A.FT;13 мая 2023 12:00;7;Плохое\nA.PT;13 мая 2023 10:00;28,8;Хорошее\n"
    "A.FT;13 мая 2023 10:00;4900,5;Хорошее\n".encode("cp1251"),
    "utf-16": LONG.replace(",", "\t").encode("utf-16"),
    "per tag": PER_TAG,
    "per tag with a header": {
        "A.FT.txt": f"Time,Value\n{DAY} 10:00,4900.5\n{DAY} 14:00,4950",
        "A.PT": f"{DAY} 10:00,28.8,192",
    },
    "zip": {"all.zip": zipped({f"may/{name}": text for name, text in PER_TAG.items()} | {"__MACOSX/x": "?"})},
    "gzip": {f"{name}.gz": gzipped(text.encode()) for name, text in PER_TAG.items()},
    "workbook": workbook(
        ["Timestamp", "A.FT", "A.PT"],
        [datetime.fromisoformat(f"{DAY} 10:00"), 4900.5, 28.8],
        [f"{DAY} 14:00", 4950, "Bad"],
    ),
    "json": json.dumps(
        [dict(zip(("tag", "time", "value"), line.split(","), strict=True)) for line in LONG.splitlines()[1:]]
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("cells", [tables.CELLS_AT_A_TIME, 1])
def test_each_form_gives_the_same_readings_and_twice_changes_nothing(section, monkeypatch, form, cells):
    monkeypatch.setattr(tables, "CELLS_AT_A_TIME", cells)
    assert not stored(FORMS[form]).has_unmapped_tags
    assert readings() == {"13 10:00": 4900.5, "13 14:00": 4950}
    assert readings("discharge_mpa") == {"13 10:00": 2.88}
    assert not stored(FORMS[form]).changes_anything


def test_the_map_may_come_with_its_files_and_exports_as_it_came(db):
    stored({"all.zip": zipped({"a.csv": LONG, "plant.toml": PLANT})})
    assert len(readings()) == 2
    exported = export("plant")
    tags = tomllib.loads(exported)["sections"][0]["tags"]
    assert {"name": "A.PT", "measures": "discharge_mpa", "in": "bar", "line": "1", "station": "A"} in tags
    assert not stored({"plant.toml": exported}).changes_anything


@pytest.mark.parametrize(
    ("tag", "cause"),
    [
        ('measures = "pressure"', "measures: "),
        (
            'measures = "suction_mpa", station = "A", in = "kWh"',
            "in: The unit “kWh” does not fit here. There are: MPa",
        ),
        ('measures = "suction_mpa", station = "B"', "Unknown station “B”"),
        ('measures = "suction_mpa", line = "1"', "station: A value is needed"),
        ('measures = "running"', "unit: A value is needed"),
        ('measures = "power_kw", unit = "U1", multiplier = 0', "multiplier is impossible"),
        ('measures = "power_kw", unit = "U1", time_zone = "../x"', "time zone's name"),
        ('measures = "flow_m3_h", station = "A"', "“A.FT” measures the same"),
    ],
)
def test_a_wrong_tag_is_refused_with_its_key(section, tag, cause):
    outcome = load({"p.toml": f'[[sections]]\ncode = "S"\ntags = [{{name = "X", {tag}}}]'})
    assert "sections[S].tags[X]." in said(outcome.problems)
    assert cause in said(outcome.problems)
    assert not Tag.objects.filter(name="X").exists()


def test_an_unmapped_tag_is_reported_once_with_its_last_values_unless_it_is_ignored(section):
    files = {
        name: long_file(rows("A.FT", [4900] * 5), rows("A.VIB", range(500))) for name in ("a.csv", "b.csv")
    }
    outcome = stored(files)
    assert said(outcome.notices).count("A.VIB") == 1
    [unmapped] = [tag for tag in outcome.tags if not tag.measures]
    assert [value for _ms, value in unmapped.recent] == [497, 498, 499]
    add_tag(section, "A.VIB", "ignore")
    assert not stored(files).notices


def test_a_file_with_no_mapped_tag_is_refused_and_names_them(section):
    outcome = load(f"Timestamp,B.FT,Plant/B/PT\n{DAY} 10:00,1,2\n")
    assert "None of the tags is mapped" in said(outcome.problems)
    assert [tag.name for tag in outcome.tags] == ["B.FT", "Plant/B/PT"]


def test_another_sections_tags_are_left_out_where_a_section_is_chosen(section):
    outcome = stored(LONG + f"T.FT,{DAY} 18:00,900\n", section="S")
    assert "of other sections, and are left out: T.FT" in said(outcome.notices)
    assert len(readings()) == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LONG + "A.FT,31.02.2023 10:00,5\n", "row 5: “31.02.2023 10:00” is not a time"),
        (LONG + "A.FT,,5\n", "row 5: A date and a time are needed"),
        (LONG + f"A.PT,{DAY} 15:00,28,8\n", "row 5: A row has more cells"),
        (LONG + f'"A.FT,{DAY} 15:00,5\nA.FT,{DAY} 16:00,5\n', "quotation mark"),
        ("tag,time,value\nA.FT,03/04/2023 10:00,4900\n", "--dates day-first or month-first"),
        (long_file(rows("A.PT", [2880, 2890], every="1h")), "All values, such as 2880, are impossible"),
        (message_80020({"0071": [1] * 48})[:-30], "The XML cannot be read"),
        (message_80020({"0071": ["many"] * 48}), "Measuring point 0071"),
        (message_80020({"0071": [1] * 48}, day="2023513"), "is not a date"),
        (message_80020({"A.FT": [1] * 48}), "must measure energy_kwh"),
        (message_80020({"0071": ["&a;"] * 48}, prolog='<!DOCTYPE message [<!ENTITY a "1">]>'), "DOCTYPE"),
        (gzipped(LONG.encode())[:-12], "archive is damaged"),
        (zipped({"inner.zip": zipped({"a.csv": LONG})}), "inside an archive"),
        (
            zipped({"a.csv": LONG}).replace(
                b"PK\x01\x02\x14\x03\x14\x00\x00", b"PK\x01\x02\x14\x03\x14\x00\x01"
            ),
            "password",
        ),
    ],
)
def test_a_bad_file_is_refused_with_its_cause_and_nothing_is_stored(section, content, cause):
    outcome = load({"good.csv": long_file(rows("A.FT", [1000], "2023-01-01")), "bad": content})
    assert cause in said(outcome.problems)
    assert not SampleBlock.objects.exists()
    assert not readings()


def test_the_order_of_dates_is_taken_from_a_later_row_or_from_the_option(section, monkeypatch):
    monkeypatch.setattr(tables, "CELLS_AT_A_TIME", 1)
    stored("tag,time,value\nA.FT,03/04/2023 10:00,4900\nA.FT,03/14/2023 10:00,4910\n")
    stored("tag,time,value\nA.FT,05/03/2023 10:00,4920\n", dates="day-first")
    assert readings() == {"04 10:00": 4900, "14 10:00": 4910, "05 10:00": 4920}


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_an_archive_is_held_to_the_limit_on_what_it_unpacks_to(section, pack):
    content = pack((LONG + f"A.FT,{DAY} 14:00,4950\n" * 100_000).encode())
    outcome, _record = import_now(
        Request([Source("a", content)], limits=replace(COMMAND_LIMITS, unpacked_bytes=2 * MB))
    )
    assert "more than the limit of 2 MB" in said(outcome.problems)


def test_a_large_file_is_streamed_from_disk_and_kept_whole(section, tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "LARGEST_HELD_BYTES", 10)
    (path := tmp_path / "tags.csv").write_text(LONG)
    call_command("import", path, "--dry-run", stdout=(out := io.StringIO()))
    assert "A.PT = discharge_mpa@S / 1 / A  (28.8 -> 2.88)" in out.getvalue()
    assert not readings()
    call_command("import", path, stdout=out)
    assert len(readings()) == 2
    assert SourceFile.objects.get().content() == LONG.encode()


def test_impossible_values_and_times_are_left_out_with_a_notice(section):
    outcome = stored(LONG + f"A.PT,{DAY} 14:00,-9999\nA.FT,1970-01-01 03:00,5\nA.FT,2150-01-01 00:00,5\n")
    assert "A.PT: Impossible values, such as -9999" in said(outcome.notices)
    assert "A.FT: Samples that are dated in the future or before 1990" in said(outcome.notices)
    assert (len(readings()), len(readings("discharge_mpa"))) == (2, 1)


def test_the_hour_that_occurs_twice_is_told_by_order_and_one_that_never_was_is_refused(section, settings):
    settings.TIME_ZONE = "Europe/Berlin"
    times = ["01:00", "01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    flows = [100, 100, 200, 200, 300, 300, 400]
    stored(long_file(*(f"A.FT,2023-10-29 {time},{flow}\n" for time, flow in zip(times, flows, strict=True))))
    assert flows_by_utc() == [("23:00", 100), ("00:00", 200), ("01:00", 300), ("02:00", 400)]
    skipped = long_file("A.FT,2023-03-26 02:30,500\n")
    assert "does not exist in Europe/Berlin" in said(load(skipped).problems)
    change_tag("A.FT", time_zone="UTC")
    stored(skipped)
    assert flows_by_utc()[0] == ("02:00", 500)


def test_xml_80020_gives_the_active_energy_of_whole_days_only(section):
    outcome = stored(message_80020({"0071": range(48), "0072": [*[5] * 47, (5, 1)], "0073": [1] * 48}))
    assert energy() == {("U1", 13): 47 * 48 / 2}
    assert "0072: These days are only partly metered, and get no electricity: 2023-05-13." in said(
        outcome.notices
    )
    assert "not mapped, and are left out: 0073" in said(outcome.notices)
    stored(message_80020({"0072": [5] * 48}))
    assert energy()["U2", 13] == 240


HALF_HOURS = pd.date_range(f"{DAY} 00:30", periods=48, freq="30min")


def half_hours(header, row):
    return header + "\n" + "".join(row(time, at) + "\n" for at, time in enumerate(HALF_HOURS))


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("Data Quality", "Good", "Bad"),
        ("Код качества", 192, 0),
        ("Состояние", "Норма", "Недостоверно"),
        ("Flags", "", "Substituted"),
        ("Questionable", False, True),
        ("Q", "Good", "Bad"),
    ],
)
@pytest.mark.parametrize("header", ["Tag,Time,Value", "Time,0071"])
def test_a_mark_of_a_bad_value_counts_under_any_heading(section, header, heading, good, bad):
    tag = "0071," * ("Tag" in header)

    def export(last):
        return half_hours(
            f"{header},{heading}", lambda time, at: f"{tag}{time},{last if at == 47 else f'10,{good}'}"
        )

    stored(export(f"0,{bad}"))
    assert energy() == {}
    stored(export(f"10,{good}"))
    assert energy() == {("U1", 13): 480}


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("Имя;Время;Канал;Значение", "0071;{0};A+;1900\n0071;{0};R+;700", "has two values for"),
        ("Имя;Дата;Интервал;Значение", "0071;13.05.2023;{0:%H:%M}-…;1900", "several rows for one date"),
        ("Time;A.FT;A.FT", "{0};4900;5100", "has two values for"),
        ("Tag;Time;floatvalue;intvalue", "A.FT;{0};4900;0", "row 2: The row has values in two columns"),
        ("Tag\tTime\tValue", "0071\t{0}\t1,900", "--decimal comma or point"),
        ("Tag;Time;Value", "A.FT;{0};4.923", "--decimal comma or point"),
        (
            "Tag;Time;Value (MWh)",
            "0071;{0};1,9",
            "gives it in “MWh”, but it is mapped as: electricity of each period, kWh",
        ),
        ("Tag;Time;Значение, квар·ч", "0071;{0};700", "gives it in “квар·ч”"),
        ("Tag;Time;Value;Unit", "0071;{0};3800;kW", "gives it in “kW”"),
        ("Time;A.FT;A.PT\n;t/h;bar", "{0};4200;28", "A.FT: The file gives it in “t/h”"),
    ],
)
def test_a_file_that_could_be_read_in_two_ways_or_belies_the_map_is_refused(section, header, row, cause):
    assert cause in said(load(half_hours(header, lambda time, _at: row.format(time))).problems)
    assert not SampleBlock.objects.exists()


def test_thousands_are_settled_by_a_late_cell_or_by_the_option(section, monkeypatch):
    monkeypatch.setattr(tables, "HEAD_ROWS", 5)
    stored(
        half_hours("Tag\tTime\tValue", lambda time, at: f"0071\t{time}\t{'950.5' if at == 47 else '1,900'}")
    )
    stored(half_hours("Tag;Time;Value", lambda time, _at: f"0072;{time};1.900"), decimal="comma")
    assert energy() == {("U1", 13): 47 * 1900 + 950.5, ("U2", 13): 91_200}


def test_each_tag_may_have_its_own_column_of_times(section):
    stored(f"Timestamp,A.FT,Timestamp,A.PT\n{DAY} 01:00,4900,{DAY} 06:00,28\n{DAY} 02:00,4910,,\n")
    assert (readings(), readings("discharge_mpa")) == (
        {"13 01:00": 4900, "13 02:00": 4910},
        {"13 06:00": 2.8},
    )


@pytest.mark.parametrize(
    ("header", "more"),
    [
        ("Tag,TimestampUTC,Value", ""),
        ("Time zone: UTC\nTag,Time,Value", ""),
        ("Tag,Time,Value,wwTimeZone", ",UTC"),
    ],
)
def test_a_time_zone_that_the_file_states_counts(section, header, more):
    stored(f"{header}\nA.FT,{DAY} 07:00,4900{more}\n")
    assert readings() == {"13 10:00": 4900}


def test_a_days_amount_belongs_to_the_date_beside_it(section):
    stored("Дата;0071;0072\n13.05.2023;91200;0\n")
    assert energy() == {("U1", 13): 91_200, ("U2", 13): 0}


def test_a_state_is_no_flow_and_what_is_not_read_is_named(section):
    lines = [f"A.FT,{DAY} 10:00,4900,x", f"A.FT,{DAY} 12:00,Stopped,x", "A.FT,0001-01-01 00:00:00,5,x"]
    assert "head it “Quality”: Kind" in said(stored("\n".join(["Tag,Time,Value,Kind", *lines])).notices)
    assert readings() == {"13 10:00": 4900}


def test_samples_that_look_stored_on_change_get_advice_that_works(section):
    content = long_file(
        rows("A.FT", [4900, 4910, 4920, 0], every="10min"), rows("A.FT", [4900], f"{DAY} 04:00")
    )
    assert "up to 210 min apart, which is longer than their values hold" in said(stored(content).notices)
    change_tag("A.FT", hold_minutes=210)
    assert [readings()[f"13 0{hour}:00"] for hour in (1, 2, 3, 4)] == [0, 0, 0, 4900]
