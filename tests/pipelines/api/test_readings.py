import pytest

from pipelines.models.history import Change
from pipelines.models.plant import Section
from pipelines.models.readings import EnergyReading, LineReading
from tests.support import add

URL = "/api/v1/line-readings/"
READING = {
    "date": "2005-06-01",
    "section": "D1",
    "line": "1",
    "flow_m3_s": 1.2,
    "density_kg_m3": 860,
    "viscosity_mm2_s": 12,
    "friction_head_m": 750,
}


def places(response):
    return [(problem["row"], problem["column"]) for problem in response.json()["problems"]]


@pytest.fixture
def operator(api_as, druzhba):
    return api_as("operator", druzhba)


def test_one_reading_or_many_are_safe_to_repeat(operator):
    assert operator.post(URL, READING).status_code == 201
    both = [READING, READING | {"line": "2"}]
    assert operator.post(URL, both).json() == {"new": 1, "changed": 0, "unchanged": 1, "notices": []}
    assert operator.post(URL, both).status_code == 200
    assert LineReading.objects.filter(date="2005-06-01").count() == 2


def test_a_bad_item_refuses_the_whole_list_and_is_named(operator):
    response = operator.post(
        URL, [READING, READING | {"line": "2", "friction_head_m": -1}, READING | {"line": "7"}]
    )
    assert response.status_code == 400
    assert sorted(places(response)) == [(2, "friction_head_m"), (3, "line")]
    assert LineReading.objects.count() == 28


@pytest.mark.parametrize(
    ("values", "column"),
    [
        ({"flow": 1}, "flow"),
        ({"flow_m3_s": "NaN"}, "flow_m3_s"),
        ({"hours": True}, "hours"),
        ({"date": "x"}, "date"),
    ],
)
def test_a_malformed_or_misspelt_value_is_refused(operator, values, column):
    assert places(operator.post(URL, [READING, READING | values])) == [(2, column)]


def test_a_different_value_conflicts_unless_it_is_to_replace(operator):
    operator.post(URL, READING)
    assert operator.post(URL, READING | {"flow_m3_s": 1.3}).status_code == 409
    assert (
        operator.post(f"{URL}?replace=true&reason=Misread", READING | {"flow_m3_s": 1.3}).json()["changed"]
        == 1
    )
    [change] = operator.get("/api/v1/changes/?table=linereading").json()["results"]
    assert (change["author"], change["reason"], change["before"]["flow_m3_s"]) == ("operator", "Misread", 1.2)


def test_a_patch_changes_only_what_it_names_and_respects_the_version(operator):
    [reading] = operator.get(f"{URL}?section=D1&line=2&date=2005-05-15").json()["results"]
    url = f"{URL}{reading['id']}/"
    patched = operator.patch(url, {"friction_head_m": 658, "version": 1}).json()
    assert patched == reading | {"friction_head_m": 658, "version": 2}
    assert operator.patch(url, {"friction_head_m": 660, "version": 1}).status_code == 409
    assert operator.patch(url, {"date": "2005-05-21"}).status_code == 400
    assert operator.put(url, patched).json() == patched


def test_a_deleted_reading_stays_in_the_history(operator):
    reading = EnergyReading.objects.get(date="2005-05-14")
    assert operator.delete(f"/api/v1/energy-readings/{reading.pk}/").status_code == 204
    assert Change.objects.get(action="deleted").before["energy_kwh"] == 558116


def test_energy_without_a_unit_is_the_sections_total(operator):
    operator.post("/api/v1/energy-readings/", {"date": "2005-06-01", "section": "D1", "energy_kwh": 5})
    assert EnergyReading.objects.get(date="2005-06-01").unit is None


def test_an_operator_cannot_write_for_another_section(api_as, druzhba):
    stranger = api_as("operator", add(Section(code="B", name="Other", length_km=1)))
    url = f"{URL}{LineReading.objects.first().pk}/"
    responses = [stranger.post(URL, READING), stranger.patch(url, {"hours": 3}), stranger.delete(url)]
    assert [response.status_code for response in responses] == [403, 403, 403]


def test_lists_filter_and_page(operator):
    page = operator.get(f"{URL}?from=2005-05-14&to=2005-05-16&page_size=4&page=2").json()
    assert (page["count"], [row["date"] for row in page["results"]]) == (6, ["2005-05-16"] * 2)
