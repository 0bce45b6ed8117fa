import pandas as pd
import pytest

from pipelines.models.history import Change
from tests.pipelines.audit.support import GOOD, POOR, TARIFF, add_sections, truth
from tests.support import PUBLISHED

API = "/api/v1/"
HAUL = {
    "mass_t": 1, "density_kg_m3": 850, "viscosity_mm2_s": 9.8, "diameter_m": 0.3, "roughness_mm": 0.5,
    "length_km": 1000, "spent_kwh_per_kt_km": 17,
}  # fmt: skip


def pipe(length_km, *diameters_m):
    return {"length_km": length_km, "diameters_m": diameters_m}


@pytest.fixture
def calculate(api_as):
    client = api_as("viewer", read_only=True)
    return lambda kind, body: client.post(f"{API}calculators/{kind}/", body)


def test_the_diameter_calculator_combines_the_published_lines(calculate):
    lines = [{"segments": [pipe(100, 0.8066), pipe(30, 0.8066)]}, {"segments": [pipe(130, 0.9871)]}]
    result = calculate("diameter", {"lines": lines}).json()
    assert result["diameter_m"] == pytest.approx(1.1677, abs=1e-4)
    assert result["lines"][0] == pytest.approx({"length_km": 130, "diameter_m": 0.8066})


def test_the_cleaning_calculator_gives_the_published_cycles(calculate):
    names = {
        "days": "days",
        "base_m": "base_m",
        "trend_m": "trend_m",
        "energy_kwh": "kwh",
        "elasticity": "elasticity",
    }
    total_kwh = 0
    for cycle in pd.read_csv(PUBLISHED / "cleaning-cycles.csv").to_dict("records"):
        during, after = (
            {name: cycle[f"{part}_{own}"] for name, own in names.items()} for part in ("cleaning", "after")
        )
        result = calculate(
            "cleaning", {"during": during, "after": after | {"elasticity": -after["elasticity"]}}
        ).json()
        assert result["saved_kwh"] == pytest.approx(cycle["printed_kwh"], rel=0.004)
        total_kwh += result["saved_kwh"]
    assert round(total_kwh) == 2_900_245


def test_the_potential_calculator_gives_the_published_target(calculate):
    names = (
        "section",
        "diameter_m",
        "nominal_diameter_m",
        "efficiency",
        "nominal_efficiency",
        "elasticity",
        "annual_energy_kwh",
    )
    rows = [("1", 1.166, 1.184, 0.81, 0.83), ("2", 1.05, 1.072, 0.763, 0.821, 1.56, 324_891_000)]
    sections = [dict(zip(names, row, strict=False)) for row in rows]
    result = calculate("potential", {"sections": sections, "enterprise_tce": 159_158}).json()
    second = result["sections"][1]
    figures = [second["diameter"]["reserve_pct"], second["efficiency"]["reserve_pct"], result["target_pct"]]
    assert figures == pytest.approx([0.843, 4.770, 0.642], abs=5e-4)
    assert round(result["target_tce"]) == 1021
    assert "no benchmark" in calculate("potential", {"sections": sections[:1]}).json()["reason"]


def test_the_ideal_calculator_gives_the_formulas_figures_with_a_warning(calculate):
    result = calculate("ideal", HAUL).json()
    assert (round(result["friction_work_kwh"], 2), round(result["efficiency_pct"])) == (21.73, 128)
    assert "above 100 %" in result["warnings"][0]
    assert [curve["variable"] for curve in result["curves"]] == [
        "diameter_m",
        "roughness_mm",
        "viscosity_mm2_s",
    ]


@pytest.mark.parametrize(
    ("kind", "body", "column"),
    [
        ("ideal", HAUL | {"roughness_mm": 0}, "roughness_mm"),
        ("ideal", HAUL | {"mass_t": "nan"}, "mass_t"),
        ("ideal", HAUL | {"lenght_km": 5}, "lenght_km"),
        ("diameter", {"lines": []}, "lines"),
        ("diameter", {"lines": [{"segments": [pipe(130, 800)]}]}, "lines"),
        ("diameter", {"lines": [{"segments": [pipe(130, 0.8)]}, {"segments": [pipe(13, 0.8)]}]}, "lines"),
        ("cleaning", {}, "during"),
        ("potential", [], None),
    ],
)
def test_a_calculator_names_the_figure_that_it_refuses(calculate, kind, body, column):
    response = calculate(kind, body)
    assert (response.status_code, response.json()["problems"][0]["column"]) == (400, column)


def test_stored_results_are_served_by_their_codes(api_as):
    add_sections(GOOD, POOR)
    client, planted = api_as("viewer"), truth(POOR)

    def get(route, **query):
        response = client.get(f"{API}{route}/", query)
        assert response.status_code == 200, response.json()
        return response.json()

    assert get("pumps", section="POOR", unit="L1-U1")["count"] == (planted.unit_days.unit == "L1-U1").sum()
    worst = get("pump-states")["results"][0]
    assert (worst["section"], worst["annual_waste_cost"]) == (
        "POOR",
        pytest.approx(TARIFF * worst["annual_waste_kwh"]),
    )
    assert get("pump-gains")["count"] == get("pump-events")["count"] == len(planted.overhauls)
    assert get("breakdown", section="GOOD")["count"] == len(get("norms", section="GOOD")) == 8

    day = planted.log.lines.iloc[100]
    offers = get("lineups/cheapest", section="POOR", line="1", flow_m3_h=day.flow_m3_s * 3600)
    assert offers[0]["power_kw"] == pytest.approx(planted.days.energy_kwh[100] / 24, rel=0.08)

    plan = {
        "section": "POOR",
        "turnover_kt_km": day.flow_m3_s * day.density_kg_m3 * 86.4 * 0.13,
        "viscosity_mm2_s": day.viscosity_mm2_s,
        "diameter_m": planted.days.diameter_m[100],
    }
    norm = get("norms/plan", **plan)
    assert norm["norm_low_kwh"] < planted.days.energy_kwh[100] < norm["norm_high_kwh"]
    assert get("norms/plan", **plan | {"viscosity_mm2_s": 60})["out_of_range"]

    potential = get("potential", enterprise_tce=90_000)
    assert (potential["from"], potential["to"]) == ("2021-09-01", "2022-08-31")
    assert potential["target_pct"] == pytest.approx(potential["target_tce"] / 900)
    assert "no benchmark" in get("potential", section="POOR")["reason"]


@pytest.mark.parametrize(
    "address",
    [
        "potential/?section=NONE",
        "potential/?from=2022-02-01&to=2022-01-01",
        "norms/",
        "norms/?section=D1&from=yesterday",
        "norms/plan/?section=D1&turnover_kt_km=0&viscosity_mm2_s=10&diameter_m=1",
        "lineups/cheapest/?section=D1&line=9&flow_m3_h=4000",
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(api_as, plant, address):
    assert api_as("viewer").get(API + address).status_code == 400


def test_an_engineer_logs_an_overhaul_and_an_operator_cannot(api_as, plant):
    work = {"section": "D1", "unit": "24ND-1", "date": "2005-05-20", "cost": 5000}
    assert api_as("operator").post(f"{API}pump-events/", work).status_code == 403
    client = api_as("engineer")
    assert [client.post(f"{API}pump-events/", work).status_code for _ in range(2)] == [201, 400]
    assert Change.objects.get(table="pumpevent").after["cost"] == 5000


def test_a_ministry_reader_sees_none_of_it(api_as):
    client = api_as("ministry")
    routes = ("pumps", "pump-states", "lineups/cheapest", "breakdown", "norms", "potential", "annual-energy")
    assert {client.get(f"{API}{route}/").status_code for route in routes} == {403}
    assert client.post(f"{API}calculators/ideal/", HAUL).status_code == 403
