import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from pipelines.models._stations import LabSample, StationReading
from pipelines.models.history import Change, Channel
from pipelines.models.plant import Section
from pipelines.recompute.load import _station_stamps
from pipelines.writes.history import change_set
from pipelines.writes.problems import Refused
from pipelines.writes.records import delete_record
from tests.pipelines.api.conftest import api_as  # noqa: F401
from tests.pipelines.stations.support import READINGS, SAMPLES, flows_by_utc, load
from tests.support import add

URL = "/api/v1/station-readings/"
READING = {"time": "2023-10-29 02:00", "section": "S", "line": "1", "station": "A", "flow_m3_h": 1}


@pytest.fixture
def operator(api_as, section):  # noqa: F811
    return api_as("operator", section)


def test_one_or_many_are_safe_to_repeat_across_a_clock_change(operator):
    many = [READING, READING | {"flow_m3_h": 2}, READING | {"time": "2023-10-29T02:00Z", "flow_m3_h": 3}]
    assert operator.post(URL, READING).status_code == 201
    assert operator.post(URL, many).json()["new"] == 2
    assert operator.post(URL, many).json()["unchanged"] == 3
    assert flows_by_utc() == [("00:00", 1), ("01:00", 2), ("02:00", 3)]
    listed = operator.get(URL, {"section": "S", "station": "A", "date": "2023-10-29"}).json()["results"]
    assert [row["time"][11:] for row in listed] == ["02:00:00+02:00", "02:00:00+01:00", "03:00:00+01:00"]
    assert operator.put(f"{URL}{listed[1]['id']}/", listed[1] | {"flow_m3_h": 5}).json()["version"] == 2


@pytest.mark.parametrize(
    ("wrong", "status"),
    [
        ({"section": "T"}, 403),
        ({"station": "Z"}, 400),
        ({"station": "X"}, 400),
        ({"time": "2023-03-26 02:30"}, 400),
        ({"time": "2023-03-26"}, 400),
        ({"time": "0001-01-01 00:00"}, 400),
    ],
)
def test_one_bad_reading_stores_none(operator, wrong, status):
    response = operator.post(URL, [READING | {"time": "2023-01-01 00:00"}, READING | wrong])
    assert (response.status_code, response.json()["problems"][0]["row"]) == (status, 2)
    assert not StationReading.objects.exists()


def test_days_are_filtered_by_the_hour_at_which_they_end(operator, section):
    load(READINGS)
    assert len(operator.get(URL, {"to": "2023-04-30"}).json()["results"]) == 0
    section.day_ends_at_hour = 6
    add(section)
    assert len(operator.get(URL, {"to": "2023-04-30"}).json()["results"]) == 2
    assert len(operator.get(URL, {"from": "2023-05-01"}).json()["results"]) == 1


def test_corrections_check_versions_and_deletions_are_kept(operator, section):
    operator.post(URL, READING)
    url = f"{URL}{StationReading.objects.get().pk}/"
    assert operator.patch(url, {"suction_mpa": 0.5, "version": 1}).json()["flow_m3_h"] == 1
    assert operator.patch(url, {"suction_mpa": 0.6, "version": 1}).status_code == 409
    assert operator.patch(url, {"time": "2023-10-29T02:00+01:00"}).status_code == 400
    stamps = _station_stamps(section)
    assert operator.delete(url).status_code == 204
    assert Change.objects.get(action="deleted").before["suction_mpa"] == 0.5
    assert not _station_stamps(section).equals(stamps)


def test_samples_are_told_apart_by_temperature(operator):
    url, sample = "/api/v1/lab-samples/", {"date": "2023-05-01", "section": "S", "viscosity_mm2_s": 30}
    assert operator.post(url, [sample | {"temperature_c": degrees} for degrees in (0, 20)]).json()["new"] == 2
    url += f"{LabSample.objects.get(temperature_c=0).pk}/"
    assert operator.patch(url, {"temperature_c": 0, "density_kg_m3": 870}).json()["viscosity_mm2_s"] == 30
    assert operator.patch(url, {"temperature_c": 5}).status_code == 400


def test_files_come_through_the_api(operator):
    files = [SimpleUploadedFile(name, text.encode()) for name, text in (("a", READINGS), ("b", SAMPLES))]
    assert operator.post("/api/v1/imports/", {"file": files}, format="multipart").json()["state"] == "stored"
    assert (StationReading.objects.count(), LabSample.objects.count()) == (3, 2)


def test_the_admin_adds_and_corrects_through_the_write_path(sign_in, section):
    client, where = sign_in("engineer"), {"section": section.pk, "line": section.lines.get().pk}
    form = where | {"station": section.stations.get(code="A").pk, "time_0": "2023-05-01", "time_1": "02:00"}
    url = reverse("admin:pipelines_stationreading_add")
    assert "at least one value" in client.post(url, form).text
    assert "is impossible" in client.post(url, form | {"suction_mpa": 99}).text
    client.post(url, form | {"flow_m3_h": 1})
    url = reverse("admin:pipelines_stationreading_change", args=[StationReading.objects.get().pk])
    client.post(url, {"flow_m3_h": 2, "seen_version": 1})
    assert flows_by_utc() == [("00:00", 2)]
    assert Change.objects.get(table="stationreading").before["flow_m3_h"] == 1

    sample = {"section": section.pk, "date": "2023-05-01", "temperature_c": 20, "density_kg_m3": 860}
    client.post(reverse("admin:pipelines_labsample_add"), sample)
    url = reverse("admin:pipelines_labsample_change", args=[LabSample.objects.get().pk])
    client.post(url, {"density_kg_m3": 861, "seen_version": 1})
    assert LabSample.objects.get().density_kg_m3 == 861


def test_equipment_that_has_readings_keeps_its_place_and_stays(section):
    load(READINGS)
    station = section.stations.get(code="A")
    for km, cause in ((None, "readings need this"), (100, "“END” is at this distance")):
        station.km = km
        with pytest.raises(Refused, match=cause):
            add(station)
    for record in (station, section):
        with pytest.raises(Refused, match="has station readings"), change_set(channel=Channel.API) as changes:
            delete_record(record, changes=changes)
    with change_set(channel=Channel.API) as changes:
        for record in (*StationReading.objects.all(), station, section):
            delete_record(record, changes=changes)
    assert [one.code for one in Section.objects.all()] == ["T"]
