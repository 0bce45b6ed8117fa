"""A laboratory's sheets, with their own dates and temperatures."""

from datetime import date

import pytest

from pipelines.models._stations import LabSample
from pipelines.models.plant import Section
from tests.pipelines.ingest.saved import csv, lines, load, sample, xlsx
from tests.pipelines.ingest.stationed import add_stations, refused, samples

BOTH = {("03-04", 20): (14.2, 861), ("03-04", 50): (6.1, None)}


@pytest.fixture
def stations(plant):
    add_stations(Section.objects.get())


def test_viscosities_at_two_temperatures_beside_a_daily_log_are_samples(plant):
    load(sample("viscosity-20-50.xlsx"), section="D1", line="1")
    assert lines("friction_head_m", "density_kg_m3", "viscosity_mm2_s") == [(770, 861, None)] * 5
    assert samples() == {
        (f"03-{day}", at): (value, None) for day in range(13, 18) for at, value in ((20, 14.2), (50, 6.1))
    }


def test_a_weekly_sheet_without_temperatures_completes_its_own_days(plant):
    load(sample("weekly-lab.xlsx"), section="D1", line="1")
    stored = lines("date", "viscosity_mm2_s", "density_kg_m3")
    assert len(stored) == 15
    assert [row for row in stored if row[1]] == [(f"2024-03-{day:02}", 14.2, 866) for day in (4, 11, 18)]


def test_the_same_sheet_gives_samples_once_their_temperature_is_said(stations):
    options = {"section": "D1", "line": "1"}
    assert "at which temperature" in refused(sample("weekly-lab.xlsx"), **options)
    load(sample("weekly-lab.xlsx"), columns=["Плотность, кг/м3=@20C", "Вязкость, сСт=@20C"], **options)
    assert len(lines("date")) == 15
    assert samples() == {(f"03-{day:02}", 20): (14.2, 866) for day in (4, 11, 18)}


@pytest.mark.parametrize(
    "header",
    [
        "Дата отбора;Вязкость при 20 °С, сСт;Вязкость при 50 °С, сСт;Плотность при 20 °С, кг/м3",
        "Дата;ν20, мм²/с;ν₅₀, мм²/с;ρ20, кг/м³",
        "Дата;Кинематическая вязкость при 20оС;Кинематическая вязкость при 50оС;Плотность (20°C)",
        "Sample date;Viscosity @ 20C (cSt);Viscosity @ 122 °F (cSt);Density at 20 deg C (kg/m3)",
        "Дата;Вязкость, сСт;;Плотность при 20 °С, кг/м3\n;при 20 °С;при 50 °С;",
        "Дата;Вязкость, сСт, при температуре, °С;;Плотность при 20 °С, кг/м3\n;20;50;",
    ],
)
def test_the_headings_give_the_temperatures(plant, header):
    load(csv(f"{header}\n04.03.2024;14,2;6,1;861\n"), section="D1")
    assert samples() == BOTH
    assert LabSample.objects.filter(line=None).count() == 2


def test_a_column_may_give_the_temperatures_under_a_date_written_once(plant):
    rows = [
        ["Журнал анализов нефти, участок D1"],
        ["№ пробы", "Дата", "Температура, °С", "Вязкость, сСт", "Плотность, кг/м3", "Сера, %"],
        [101, date(2024, 3, 4), 20, 14.2, 861, 1.7],
        ["", "", 50, 6.1],
        [102, date(2024, 3, 11), 20, 14.4, 862, 1.7],
        ["", "", 50, 6.2],
        ["", "Среднее", "", 10.2, 861.5],
    ]
    load(xlsx({"Лаборатория": rows}))
    assert samples() == BOTH | {("03-11", 20): (14.4, 862), ("03-11", 50): (6.2, None)}


def test_api_gravity_is_at_60_fahrenheit_and_centipoise_take_the_density_at_their_own_temperature(stations):
    load(csv("Date,API gravity,Viscosity at 100 F (cP)\n2024-03-04,35,8.335\n"), section="D1")
    # 35 °API is 849.0 kg/m³. At 0.085 % a kelvin, it is 1.9 % lighter at 100 °F.
    assert samples() == {
        ("03-04", 15.56): (None, 849.01),
        ("03-04", 37.78): (pytest.approx(10.01, abs=0.011), None),
    }


def test_a_temperature_that_is_not_stated_is_asked_for(stations):
    log = csv("Дата;Вязкость, сСт\n04.03.2024;14,2\n")
    assert "at which temperature the viscosity was measured" in refused(log, section="D1")
    load(log, section="D1", columns=["Вязкость, сСт=viscosity_mm2_s@20C"])
    assert samples() == {("03-04", 20): (14.2, None)}


def test_degrees_that_may_be_fahrenheit_are_not_taken_for_celsius(stations):
    assert refused(csv("Date,Viscosity at 100 (cSt)\n2024-03-04,10\n"), section="D1")


def test_two_samples_of_one_day_that_differ_are_refused(stations):
    log = csv("Дата;Вязкость при 20 °С, сСт\n04.03.2024;14,2\n04.03.2024;15,2\n")
    assert "Rows 2 and 3 give different values" in refused(log, section="D1")


def test_the_date_of_sampling_counts_and_not_that_of_the_analysis(stations):
    load(csv("Дата анализа;Дата отбора;ν20, сСт\n06.03.2024;04.03.2024;14,2\n"), section="D1")
    assert samples() == {("03-04", 20): (14.2, None)}


@pytest.mark.parametrize(
    "heading", ["Место отбора", "Точка отбора пробы", "НПС", "Place of sampling", "Sampling point", "Tank"]
)
def test_samples_from_several_places_are_asked_about(stations, heading):
    log = csv(f"Дата;{heading};ν20, сСт\n04.03.2024;СИКН;14,2\n05.03.2024;РВС-3;31\n")
    problem = refused(log, section="D1")
    assert "more than one place" in problem
    assert "РВС-3" in problem
    load(log, section="D1", columns=[f"{heading}=ignore"])
    assert samples() == {("03-04", 20): (14.2, None), ("03-05", 20): (31, None)}


def test_a_days_own_viscosity_from_several_places_is_asked_about_too(plant):
    log = csv("Дата;Место отбора;Вязкость, сСт\n04.03.2024;СИКН;14,2\n05.03.2024;РВС-3;31\n")
    assert "more than one place" in refused(log, section="D1", line="1")


@pytest.mark.parametrize(
    "rows",
    [
        "04.03.2024;1;СИКН 5;14\n05.03.2024;1;сикн-5;15\n06.03.2024;1;;16\n",
        "04.03.2024;1;СИКН 5;14\n05.03.2024;2;СИКН 6;15\n06.03.2024;1;СИКН 5;16\n",
        "04.03.2024;1;;14\n05.03.2024;1;;15\n06.03.2024;1;;16\n",
    ],
)
def test_one_place_for_each_line_needs_no_question(stations, rows):
    load(csv(f"Дата;Нитка;Место отбора;ν20, сСт\n{rows}"), section="D1")
    assert [viscosity for viscosity, _density in samples().values()] == [14, 15, 16]
