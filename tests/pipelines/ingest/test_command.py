import io
import shutil

import openpyxl
import pytest
from django.core.management import CommandError, call_command
from django.utils import translation

from pipelines.ingest.files.opening import Source
from pipelines.ingest.template import blank_template
from pipelines.models.cleanings import Cleaning
from pipelines.models.history import ChangeSet
from pipelines.models.imports import Import
from pipelines.models.plant import Section
from tests.pipelines.ingest.saved import FILES, TIDY, attempt, csv, energy, lines, load, refusal
from tests.support import PUBLISHED, add_plant

ALL = [PUBLISHED / name for name in ("energy.csv", "lines.csv", "plant.toml")]
ODD_CODES = """
[[sections]]
code = "=A1"
name = "Odd"
length_km = 10
lines = [{ code = "-1" }, { code = "01" }, { code = "1" }]
units = [{ code = "Total", line = "1" }, { code = "Max 2", line = "1" }]
"""


def run(*args):
    call_command(*args, stdout=(out := io.StringIO()), stderr=out)
    return out.getvalue()


def test_files_load_in_any_order_and_a_second_time_change_nothing(db):
    assert "Line readings: 28 new, 0 changed, 0 unchanged" in run("import", *ALL)
    assert "Energy readings: 0 new, 0 changed, 21 unchanged" in run("import", *ALL)
    assert (Import.objects.count(), ChangeSet.objects.count()) == (1, 1)
    assert [file.content() for file in Import.objects.get().files.all()] == [
        path.read_bytes() for path in ALL
    ]


def test_a_dry_run_shows_the_columns_and_stores_nothing(db):
    said = run("import", PUBLISHED / "plant.toml", FILES / "excel-russian.csv", "--dry-run")
    assert "Расход, м3/ч = flow_m3_s:m3/h  (4449,6 -> 1.236 m³/s)" in said
    assert not Section.objects.exists()
    assert not ChangeSet.objects.exists()


def test_one_bad_file_stops_them_all(db):
    with pytest.raises(CommandError, match=r"refuse-three-bad-rows.csv, row 5, column “flow_m3_s”"):
        run("import", *ALL, FILES / "refuse-three-bad-rows.csv")
    assert not Section.objects.exists()
    assert not Import.objects.exists()


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["absent.csv"], "Cannot read absent.csv"),
        ([ALL[0], "--section", "D7"], "Unknown section “D7”"),
        ([ALL[0], "--column", "kWh=ignore"], "No column is headed “kWh”"),
        ([ALL[0], "--column", "energy_kwh=power"], "Unknown meaning"),
        ([ALL[0], "--column", "energy_kwh=energy_kwh:bar"], "does not fit"),
        ([ALL[0], "--skip-sheet", "May"], "no sheet “May”"),
        ([ALL[0], "--encoding", "klingon"], "not an encoding"),
    ],
)
def test_a_mistaken_option_is_refused(plant, args, cause):
    with pytest.raises(CommandError, match=cause):
        run("import", *args)


def test_a_differing_value_needs_replace_and_leaves_other_columns_alone(druzhba):
    file = csv("Дата;Нитка;Δh, м\n15.05.2005;2;658")
    problems = refusal(file, section="D1")
    assert "row 2, column “Δh, м”: 638 is stored, and this gives 658" in problems
    assert "--replace" in problems
    assert [one.message for one in attempt(file, section="D1", replace=True).replacements] == ["638 → 658"]
    assert ("2005-05-15", 1.952, 658) in lines("date", "flow_m3_s", "friction_head_m")


def test_a_value_that_fills_a_gap_is_previewed_without_replace(druzhba):
    file = csv("Дата;Нитка;Попутная сдача, т\n15.05.2005;2;500")
    assert [one.message for one in attempt(file, section="D1", dry_run=True).replacements] == ["– → 500"]


def test_two_files_that_disagree_are_refused_even_with_replace(plant):
    files = [csv(f"{TIDY}\n2005-05-13,D1,1,{flow},860,12.9,771", f"{flow}.csv") for flow in (1.2, 1.3)]
    assert "Rows 2 (1.2.csv) and 2 (1.3.csv)" in refusal(*files, replace=True)


def test_one_cause_in_many_rows_is_one_problem(db):
    [problem] = refusal(Source("lines.csv", ALL[1].read_bytes())).splitlines()
    assert "Unknown section “D1”" in problem
    assert "Also in rows 3, 4," in problem


def test_a_choice_is_remembered_only_for_the_same_header(plant, tmp_path):
    (path := tmp_path / "log.csv").write_text("date,section,meter 7\n2005-05-13,D1,558.4\n")
    run("import", path, "--column", "meter 7=energy_kwh:MWh", "--remember")
    assert "as you chose last time" in load(csv("meter 7,section,date\n557.9,D1,2005-05-14"))
    assert energy() == {(13, ""): 558_400, (14, ""): 557_900}
    assert "No reading is recognised" in refusal(csv("date,meter 7\n2005-05-15,557"), section="D1")


@pytest.mark.parametrize("form", ["csv", "json", "xlsx"])
def test_what_is_exported_imports_into_an_empty_plant(druzhba, tmp_path, form):
    add_plant(ODD_CODES)
    load(
        csv(f"{TIDY},hours\n2005-05-13,=A1,-1,0.1234567891234,860,1.005,771,7.5\n2005-05-13,=A1,01,0,,,0,0"),
        csv("date,section,unit,energy_kwh\n2005-05-13,=A1,Total,558.445\n2005-05-13,=A1,Max 2,1"),
        csv(
            "section,start,end,kind,cost\n=A1,2005-05-01,,targeted,1.125\nD1,2005-05-01,2005-05-02,periodic,"
        ),
    )

    def exported(folder):
        folder.mkdir()
        run("export", "plant", "--out", folder / "plant")
        for table in ("lines", "energy", "cleanings"):
            run("export", table, "--format", form, "--out", folder / table)
            run("export", table, "--out", folder / f"{table}.reference")
        return {path.name: path.read_bytes() for path in folder.glob("*.reference")}

    before = exported(tmp_path / "before")
    files = [tmp_path / "before" / name for name in ("lines", "energy", "cleanings", "plant")]
    assert "Nothing changed" in run("import", *files)
    for model in ("LineReading", "EnergyReading", "Cleaning", "Section"):
        Section._meta.apps.get_model("pipelines", model).objects.all().delete()
    run("import", *files)
    assert exported(tmp_path / "after") == before


@pytest.mark.parametrize("form", ["csv", "json", "xlsx"])
def test_an_export_with_no_rows_imports_as_nothing(plant, tmp_path, form):
    run("export", "cleanings", "--format", form, "--out", tmp_path / "none")
    assert "no rows to import" in run("import", tmp_path / "none")


def test_detected_cleanings_are_skipped_with_a_notice(plant):
    content = (
        "section,start,end,kind,source\nD1,2005-05-01,2005-05-02,,detected\nD1,2005-05-20,,periodic,logged"
    )
    assert "Detected cleanings" in load(csv(content))
    assert [cleaning.start.day for cleaning in Cleaning.objects.all()] == [20]


def test_a_file_with_a_foreign_name_is_kept_under_it(plant, tmp_path):
    run("import", shutil.copy(ALL[0], tmp_path / "май (2).CSV"))
    assert Import.objects.get().files.get().name == "май (2).CSV"


@pytest.mark.parametrize(
    ("language", "flow_unit", "head_unit", "flow", "loss"),
    [
        ("en", "m3_h", "m", 4500, 1000),
        ("ru", "m3_s", "m", 1.25, 1000),
        ("ru", "t_day", "mpa", 46_440, 8.43402),
    ],
)
def test_a_filled_template_imports_without_a_question(plant, language, flow_unit, head_unit, flow, loss):
    Section.objects.update(flow_unit=flow_unit, head_unit=head_unit)
    with translation.override(language):
        book = openpyxl.load_workbook(io.BytesIO(blank_template(Section.objects.get())))
    log, cleanings = book.worksheets
    line = [12, flow, 860, 12.9, loss, None, None, None, 500, 40]
    log.append(["13.05.2005", *line, *line, 558_445, 61_330, 24, 210])
    cleanings.append(["01.05.2005", "02.05.2005", "periodic" if language == "en" else "периодическая", 2])
    book.save(out := io.BytesIO())
    assert load(Source("filled.xlsx", out.getvalue())) == ""
    columns = ("line", "hours", "flow_m3_s", "friction_head_m", "side_flow_t", "side_head_m")
    assert lines(*columns) == [(code, 12, 1.25, 1000, 500, 40) for code in "12"]
    assert energy() == {(13, ""): 558_445, (13, "24ND-1"): 61_330}
    assert energy("head_m")[13, "24ND-1"] == 210
    assert Cleaning.objects.get().line.code == "2"
