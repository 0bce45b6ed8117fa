"""The published section with stations, and what a sheet left in their tables."""

from django.utils import timezone

from pipelines.models._stations import LabSample, StationReading
from pipelines.models.pumps import Station
from tests.pipelines.ingest.saved import refusal

VALUES = ("flow_m3_h", "suction_mpa", "manifold_mpa", "discharge_mpa", "temperature_c")


def add_stations(section):
    Station.objects.create(section=section, code="N", name="Северная", km=0, elevation_m=100)
    Station.objects.create(section=section, code="S", name="НПС Южная", km=130, elevation_m=100)
    return section


def readings(station, *columns):
    """By the plant's clock: the given values, or all of them."""
    found = {}
    for time, *values in (
        StationReading.objects.filter(station__code=station)
        .order_by("time")
        .values_list("time", *(columns or VALUES))
    ):
        rounded = tuple(value if value is None else round(value, 4) for value in values)
        found[f"{timezone.localtime(time):%m-%d %H:%M}"] = rounded if len(rounded) > 1 else rounded[0]
    return found


def samples():
    rows = LabSample.objects.values_list("date", "temperature_c", "viscosity_mm2_s", "density_kg_m3")
    return {(f"{day:%m-%d}", at): tuple(one and round(one, 2) for one in values) for day, at, *values in rows}


def refused(*sources, **options):
    problems = refusal(*sources, **options)
    assert not StationReading.objects.exists()
    assert not LabSample.objects.exists()
    return problems
