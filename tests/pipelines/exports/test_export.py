import csv
import io
import json
import tomllib
from datetime import date, datetime

import openpyxl
import pytest
from django.core.management import CommandError, call_command

from pipelines.exports import formats
from pipelines.models.cleanings import Cleaning
from pipelines.models.plant import Section
from pipelines.recompute.now import recompute_now
from pipelines.writes.problems import Counts
from tests.support import PUBLISHED, add, add_plant

CONTRACT = {
    "days": "date section diameter_m diameter_estimate_m drop_pct cleaning_due capacity_loss_pct due_date "
    "due_earliest due_latest suspect turnover_kt_km energy_kwh efficiency nominal_efficiency "
    "ideal_efficiency",
    "alerts": "section line unit kind raised_on state resolved_on",
    "cleanings": "section line start end kind source",
    "models": "section from to days beta_0 beta_turnover beta_viscosity beta_diameter elasticity "
    "usable reason",
    "savings": "section start end kind closed saved_kwh saved_low_kwh saved_high_kwh hydraulic_kwh "
    "accumulated_kwh reason",
    "pumps": "date section unit efficiency passport_efficiency loss_pct",
}


def export(*args):
    out = io.StringIO()
    call_command("export", *args, stdout=out)
    return out.getvalue()


def rows(*args):
    return list(csv.DictReader(io.StringIO(export(*args))))


@pytest.mark.parametrize("table", CONTRACT)
def test_an_empty_table_still_has_the_promised_columns(db, table):
    assert set(CONTRACT[table].split()) <= set(export(table).strip().split(","))


def test_csv_has_iso_dates_words_for_flags_and_nothing_for_the_unknown(druzhba):
    recompute_now()
    [day] = rows("days", "--section", "D1", "--from", "2005-05-14", "--to", "2005-05-14")
    assert (day["date"], day["suspect"], day["nominal_efficiency"]) == ("2005-05-14", "false", "")
    assert (day["energy_kwh"], day["reference_diameter_m"]) == ("558116", "1.18400")


def test_readings_come_out_as_they_went_in(druzhba):
    for name in ("lines", "energy"):
        given = list(csv.DictReader((PUBLISHED / f"{name}.csv").read_text().splitlines()))
        assert [{column: row[column] for column in given[0]} for row in rows(name)] == given


def test_cleanings_keep_their_cost_and_note_and_a_plan_is_left_out(druzhba):
    add(Cleaning(section=druzhba, start=date(2005, 5, 14), end=date(2005, 5, 15), cost=900, note="Two pigs"))
    add(Cleaning(section=druzhba, start=date(2100, 1, 1), planned=True))
    [row] = rows("cleanings")
    assert (row["end"], row["source"], row["cost"], row["note"]) == (
        "2005-05-15",
        "logged",
        "900",
        "Two pigs",
    )


def test_the_plant_can_be_loaded_again(plant):
    section = Section.objects.get()
    section.silence_days, section.threshold_pct = None, 3
    add(section)
    text = export("plant")
    assert add_plant(text) == Counts(unchanged=10)
    assert tomllib.loads(text)["sections"][0].items() >= {"silence_days": False, "threshold_pct": 3}.items()


def test_a_code_that_looks_like_a_formula_stays_text_in_every_format(druzhba, tmp_path):
    druzhba.code = "=1+2"
    add(druzhba)
    assert rows("energy")[0]["section"] == "'=1+2"
    assert json.loads(export("energy", "--format", "json"))[0]["section"] == "=1+2"
    export("energy", "--out", tmp_path / "energy.xlsx")
    day, code, _unit, kwh, *unknown = openpyxl.load_workbook(tmp_path / "energy.xlsx").active[2]
    assert (code.value, code.data_type) == ("=1+2", "s")
    assert (day.value.date(), kwh.value) == (datetime.fromisoformat("2005-05-13").date(), 105707)
    assert [cell.value for cell in unknown] == [None, None, None]


def test_a_table_longer_than_a_sheet_goes_on_in_the_next(druzhba, tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "ROWS_PER_SHEET", 10)
    export("lines", "--out", tmp_path / "lines.xlsx")
    assert [sheet.max_row - 1 for sheet in openpyxl.load_workbook(tmp_path / "lines.xlsx")] == [10, 10, 8]


def test_stale_results_are_written_with_a_warning(druzhba):
    errors = io.StringIO()
    call_command("export", "days", stdout=io.StringIO(), stderr=errors)
    assert "out of date for D1" in errors.getvalue()


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["--section", "X"], "Unknown section"),
        (["--from", "13.05.2005"], "not a date"),
        (["--from", "2005-06-01", "--to", "2005-05-01"], "after"),
        (["--out", "no/such/folder.csv"], "Cannot write"),
    ],
)
def test_bad_options_are_refused(plant, args, words):
    with pytest.raises(CommandError, match=words):
        export("lines", *args)
