import tomllib

import pytest

from pipelines.models.plant import Line, Section
from pipelines.models.pumps import PumpUnit
from tests.support import PUBLISHED


@pytest.fixture
def plant(db):
    """The published equipment, stored without validation or history: hundreds of tests here need it."""
    [values] = tomllib.loads((PUBLISHED / "plant.toml").read_text())["sections"]
    lines, units = values.pop("lines"), values.pop("units")
    section = Section.objects.create(**values)
    by_code = {line["code"]: Line.objects.create(section=section, **line) for line in lines}
    PumpUnit.objects.bulk_create(
        PumpUnit(section=section, **unit | {"line": by_code[unit["line"]]}) for unit in units
    )
