"""Numbers, dates and units. Expected values are worked from the units' definitions."""

from datetime import date, time, timedelta

import pytest

from tests.pipelines.ingest.saved import TIDY, csv, energy, lines, load, refusal, xls, xlsx

pytestmark = pytest.mark.usefixtures("plant")
USUAL = {"Расход, м3/с": "1,25", "Плотность, кг/м3": "860", "Вязкость, сСт": "12,9", "Δh, м": "771"}


def log(heading, *cells, instead_of="", **others):
    """Days from 13 May on, with one column of the given cells."""
    columns = {name: [cell] * len(cells) for name, cell in USUAL.items() if name != instead_of}
    columns |= others | {heading: cells}
    rows = [
        f"{13 + n}.05.2005;D1;1;" + ";".join(row) for n, row in enumerate(zip(*columns.values(), strict=True))
    ]
    return csv("\n".join(["Дата;Участок;Нитка;" + ";".join(columns), *rows]))


def kwh(heading, *cells):
    return csv(
        "\n".join([f"Date;Section;{heading}", *(f"2005-05-{13 + n};D1;{c}" for n, c in enumerate(cells))])
    )


def dated(*days):
    return csv("\n".join([TIDY, *(f'"{day}",D1,1,1.25,860,12.9,771' for day in days)]))


def sheet(*days, hours=24):
    return {
        "Log": [[*TIDY.split(","), "hours"], *([day, "D1", 1, 1.25, 860, 12.9, 771, hours] for day in days)]
    }


@pytest.mark.parametrize(
    ("heading", "cell", "instead_of", "column", "expected"),
    [
        ("Q, м3/ч", "4 500", "Расход, м3/с", "flow_m3_s", 1.25),
        ("Q, м3/сут", "108 000,0", "Расход, м3/с", "flow_m3_s", 1.25),
        ("Q, т/ч", "3870", "Расход, м3/с", "flow_m3_s", 1.25),
        ("Перекачка, тыс. т", "92,88", "Расход, м3/с", "flow_m3_s", 1.25),
        ("Flow, bbl/d", "679,299.56", "Расход, м3/с", "flow_m3_s", 1.25),
        ("Flow, l/s", "1.25E+03", "Расход, м3/с", "flow_m3_s", 1.25),
        ("Flow, gpm", "19812.9", "Расход, м3/с", "flow_m3_s", 1.25),
        ("Flow", "4500 m3/h", "Расход, м3/с", "flow_m3_s", 1.25),
        ("Плотность, г/см3", "0,860", "Плотность, кг/м3", "density_kg_m3", 860),
        ("Плотность", "0,86", "Плотность, кг/м3", "density_kg_m3", 860),
        ("Density, °API", "10", "Плотность, кг/м3", "density_kg_m3", 999.016),
        ("Вязкость, сП", "8,6", "Вязкость, сСт", "viscosity_mm2_s", 10),
        ("Вязкость, Па·с", "0,0086", "Вязкость, сСт", "viscosity_mm2_s", 10),
        ("ν, м2/с", "1,29E-05", "Вязкость, сСт", "viscosity_mm2_s", 12.9),
        ("Δp, бар", "84,3402", "Δh, м", "friction_head_m", 1000),
        ("Δp, кгс/см2", "86,00307", "Δh, м", "friction_head_m", 1000),
        ("Δp, psi", "1223.251", "Δh, м", "friction_head_m", 1000),
        ("Δh, ft", "2500", "Δh, м", "friction_head_m", 762),
        ("Время работы", "7:30", "", "hours", 7.5),
        ("Простой, ч", "4", "", "hours", 20),
        ("Попутная сдача, т", "−1 200", "", "side_flow_t", -1200),
        ("Подкачка, т", "1200", "", "side_flow_t", -1200),
        ("Грузооборот, млн т·км", "12,5", "", "turnover_kt_km", 12_500),
    ],
)
def test_a_unit_is_converted(heading, cell, instead_of, column, expected):
    load(log(heading, cell, instead_of=instead_of))
    assert lines(column) == [pytest.approx(expected, rel=1e-6)]


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("kWh", ["558,445", "558,116"], [558_445, 558_116]),
        ("kWh", ["558.445", "558.116"], [558_445, 558_116]),
        ("MWh", ["558,445", "558,116"], [558_445, 558_116]),
        ("kWh", ["1,058,445", "558,116"], [1_058_445, 558_116]),
        ("kWh", ["558\u00a0445", "1'058'116.5"], [558_445, 1_058_116.5]),
        ("kWh", ["558.445,5", "558.116"], [558_445.5, 558_116]),
        ("тыс. кВт·ч", ["980", "1,050"], [980_000, 1_050_000]),
        ("тыс. кВт·ч", ["0,98", "1,050"], [980, 1050]),
        ("kWh", ["5.5E+05", "５５８４４５"], [550_000, 558_445]),
    ],
)
def test_the_column_and_what_is_usual_settle_a_mark(heading, cells, expected):
    load(kwh(heading, *cells))
    assert list(energy().values()) == expected


def test_the_same_text_is_a_small_flow_in_one_unit_and_a_large_one_in_another():
    for line, unit in ((1, "m3/s"), (2, "l/s")):
        load(csv(f"date;section;line;q, {unit};ρ;ν;Δh\n2005-05-13;D1;{line};1,236;860;13;771"))
    assert lines("flow_m3_s") == [1.236, 1.236]


def test_a_mark_that_nothing_settles_is_asked_for():
    file = kwh("MWh", "3,236")
    assert "“3,236” can be 3.236 or 3236" in refusal(file)
    load(file, decimal="comma")
    assert energy() == {(13, ""): 3236}


def test_a_missing_value_is_empty_and_not_zero():
    marks = ["-", "—", "н/д", "Н/Д", "n/a", "нет данных", ""]
    notices = load(log("Вязкость, сСт", "12,9", *marks, **{"h′, м": ["102", *marks]}))
    assert lines("viscosity_mm2_s", "inlet_head_m") == [(12.9, 102), *[(None, None)] * len(marks)]
    assert "row 3, column “Вязкость, сСт”: The value is missing" in notices


def test_what_is_not_a_number_is_refused_at_its_cell():
    cells = [
        "NaN",
        "inf",
        "1e999",
        "#DIV/0!",
        "~12",
        "12,9,1",
        "1 2",
        "12-13",
        "12²",
        "12 cP",
        "1_2",
        "12.сен",
    ]
    problems = refusal(log("Вязкость, сСт", "12,9", *cells)).splitlines()
    for row, (cell, problem) in enumerate(zip(cells, problems, strict=True), start=3):
        assert f"row {row}, column “Вязкость, сСт”: “{cell}” is not a number" in problem


@pytest.mark.parametrize("cell", ["#REF!", "=A1*2", True, date(2005, 9, 12)])
def test_a_workbooks_error_formula_or_stray_date_is_not_taken_for_empty(cell):
    assert "row 2, column “hours”" in refusal(xlsx(sheet(date(2005, 5, 13), hours=cell)))


@pytest.mark.parametrize(("cell", "hours"), [(time(7, 30), 7.5), (timedelta(hours=24), 24)])
def test_hours_may_be_a_workbooks_time(cell, hours):
    load(xlsx(sheet(date(2005, 5, 13), hours=cell)))
    assert lines("hours") == [hours]


@pytest.mark.parametrize("heading", ["Расход", "Расход, вёдер", "Расход, МПа"])
def test_a_flow_without_a_fitting_unit_is_asked_about(heading):
    file = log(heading, "4500", instead_of="Расход, м3/с")
    assert "--column" in refusal(file)
    load(file, columns=[f"{heading}=flow_m3_s:м³/ч"])
    assert lines("flow_m3_s") == [1.25]


def test_a_column_of_flows_too_small_for_a_trunk_line_is_in_another_unit():
    file = log("Расход, м3/ч", "1,25", "1,24", "1,26", instead_of="Расход, м3/с")
    assert "looks like m³/s" in refusal(file)


def test_a_possible_but_odd_value_is_stored():
    load(log("Δh, м", "771", "7710", "770"))
    assert lines("friction_head_m") == [771, 7710, 770]


def test_an_impossible_value_is_shown_as_it_was_typed_too():
    problem = refusal(log("Δp, МПа", "6,5", "-6,5", instead_of="Δh, м"))
    assert "row 3, column “Δp, МПа”" in problem
    assert "-6,5 MPa" in problem


@pytest.mark.parametrize("part_day", ["54000", "108000"])
def test_friction_tells_a_part_days_total_from_its_rate(part_day):
    load(log("Q, м3/сут", "108000", part_day, instead_of="Расход, м3/с", Часы=["24", "12"]))
    assert lines("flow_m3_s", "hours") == [(1.25, 24), (1.25, 12)]


def test_a_daily_flow_on_part_days_alone_is_asked_about():
    file = log("Q, м3/сут", "54000", instead_of="Расход, м3/с", Часы=["12"])
    assert "On this part day" in refusal(file)
    load(file, columns=["Q, м3/сут=:m3"])
    assert lines("flow_m3_s") == [1.25]


def test_a_stopped_day_needs_no_density_to_convert_its_zeros():
    load(csv("Date;Section;Line;Flow, t/d;Density;ν;Δp, MPa;Hours\n2005-05-13;D1;1;0;-;-;0;0"))
    assert lines("hours", "flow_m3_s", "friction_head_m") == [(0, 0, 0)]


def test_a_date_is_read_however_it_is_written():
    texts = [
        *(
            "13.05.2005",
            "13.5.05",
            "13/05/2005",
            "5/13/05",
            "13-05-2005",
            "2005/5/13",
            "2005.05.13",
            "20050513",
        ),
        *(
            "13 мая 2005 г.",
            "13-май-05",
            "13 May 2005",
            "May 13, 2005",
            "13-MAY-05",
            "Friday, May 13th, 2005",
        ),
        *("2005-05-13 00:00:00", "2005-05-13T00:00:00+03:00", "5/13/2005 12:00:00 AM", "13.05.2005 0:00"),
        *("38485", "38485.0", "13.05.2005г.", "пт 13.05.2005", "13MAY2005"),
    ]
    load(*map(dated, texts))
    assert lines("date") == ["2005-05-13"]


@pytest.mark.parametrize(
    ("texts", "first"),
    [
        (["03.04.2005"], "2005-04-03"),
        (["03/04/2005", "13/04/2005"], "2005-04-03"),
        (["04/03/2005", "04/13/2005"], "2005-04-03"),
        (["05/05/2005"], "2005-05-05"),
        (["05-05-13", "05-05-14", "05-05-15"], "2005-05-13"),
        (["31.12.99", "01.01.00"], "1999-12-31"),
    ],
)
def test_a_column_settles_the_order_of_its_dates(texts, first):
    load(dated(*texts))
    assert lines("date")[0] == first


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["01/05/2005", "02/05/2005", "03/05/2005"], "more than one way"),
        (["01/05/2005", "02/05/2005", "03/05/2005", "04/05/2005", "05/13/2005"], "more than one way"),
        (["13/05/2005", "05/14/2005"], "--dates"),
        (["30.04.2005", "31.04.2005"], "row 3, column “date”: “31.04.2005” is not a date"),
        (["13.05.2005", "14.O5.2005"], "row 3"),
        (["2005-05-12T21:00:00Z"], "time of day"),
        (["13"], "not a whole date"),
        (["2005-05-13", "", "2005-05-15", "2005-05-16"], "no date"),
        (["2199-01-01"], "future"),
        (["13.05.0205"], "not a date"),
    ],
)
def test_a_doubtful_date_is_refused(texts, cause):
    assert cause in refusal(dated(*texts))


def test_one_sheet_settles_the_order_of_another():
    load(xlsx({"May": sheet("05/31/2005")["Log"], "June": sheet("06/01/2005")["Log"]}))
    assert lines("date") == ["2005-05-31", "2005-06-01"]


@pytest.mark.parametrize("workbook", [xlsx, xls])
def test_a_workbook_of_the_1904_system_gives_the_same_days(workbook):
    load(workbook(sheet(date(2005, 5, 13), 38486 - 1462), from_1904=True))
    assert lines("date") == ["2005-05-13", "2005-05-14"]


def test_a_text_files_serials_are_of_1904_when_the_user_says_so():
    load(dated(38485 - 1462), dates="1904")
    assert lines("date") == ["2005-05-13"]


def test_days_that_a_spreadsheet_swapped_with_months_are_refused():
    swapped = [date(2005, day, 5) for day in (10, 11, 12)]
    assert "swapped" in refusal(xlsx(sheet(*swapped, "13/05/2005", "14/05/2005")))
