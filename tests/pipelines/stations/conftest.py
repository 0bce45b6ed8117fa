import pytest

from pipelines.models.plant import Section
from tests.pipelines.stations.support import PLANT
from tests.support import add_plant


@pytest.fixture
def section(db, settings):
    settings.TIME_ZONE = "Europe/Berlin"
    add_plant(PLANT)
    return Section.objects.get(code="S")
