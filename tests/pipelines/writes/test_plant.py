import tomllib
from datetime import date, timedelta

import pandas as pd
import pytest
from django.utils import timezone

from pipelines.models.cleanings import Cleaning
from pipelines.models.history import Change, Channel
from pipelines.models.plant import Geometry, Line, Section
from pipelines.models.pumps import PumpUnit
from pipelines.writes.cleanings import load_cleanings
from pipelines.writes.history import change_set
from pipelines.writes.plant import load_plant
from pipelines.writes.problems import Cause, Counts, Refused
from pipelines.writes.records import delete_record
from tests.support import add, add_plant

pytestmark = pytest.mark.django_db

PLANT = """
[[pump_types]]
code = "P"
flow_m3_h = [2000, 3000, 4000]
head_m = [280, 250, 200]
efficiency = [0.7, 0.85, 0.8]

[[sections]]
code = "A"
name = "First"
length_km = 100

[[sections.lines]]
code = 1
segments = [{ length_km = 100, diameters_m = [0.8] }]

[[sections.lines.rebuilds]]
valid_from = 2020-06-01
segments = [{ length_km = 60, diameters_m = [0.8] }, { length_km = 40, diameters_m = [0.8, 0.7] }]

[[sections.units]]
code = "U"
line = "1"
station = "Head"
pump_type = "P"
motor_efficiency = 0.96
"""


def test_equipment_loads_once():
    assert add_plant(PLANT) == Counts(new=7)
    assert add_plant(PLANT) == Counts(unchanged=6)
    assert [one.valid_from for one in Geometry.objects.all()] == [None, date(2020, 6, 1)]
    assert PumpUnit.objects.get().station.code == "Head"


@pytest.mark.parametrize(
    ("old", "new", "place", "key"),
    [
        ("length_km = 100\n", "length_km = -1\n", "sections[A]", "length_km"),
        ("length_km = 100\n", "length_km = nan\n", "sections[A]", "length_km"),
        ("length_km = 100\n", "length_km = true\n", "sections[A]", "length_km"),
        ("length_km = 100\n", 'length_km = "far"\n', "sections[A]", "length_km"),
        ("length_km = 100\n", "length_km = 100\nlenght = 1\n", "sections[A]", "lenght"),
        ('code = "A"', 'code = "A/B"', "sections[A/B]", "code"),
        ("100, diameters_m = [0.8]", "100, diameters_m = [800]", "sections[A].lines[1]", "segments"),
        ("100, diameters_m", "10, diameters_m", "sections[A].lines[1]", "segments"),
        ('line = "1"', 'line = "2"', "sections[A].units[U]", "line"),
        ('pump_type = "P"', 'pump_type = "Q"', "sections[A].units[U]", "pump_type"),
        ("motor_efficiency = 0.96", "motor_efficiency = 96", "sections[A].units[U]", "motor_efficiency"),
        ("motor_efficiency = 0.96", "", "sections[A].units[U]", None),
        ("[2000, 3000, 4000]", "[2000, 4000, 3000]", "pump_types[P]", "flow_m3_h"),
    ],
)
def test_bad_equipment_is_refused_with_its_place(old, new, place, key):
    with pytest.raises(Refused) as refused:
        add_plant(PLANT.replace(old, new))
    assert (place, key) in [(problem.row, problem.column) for problem in refused.value.problems]
    assert not Section.objects.exists()


def test_changed_equipment_needs_replace_and_keeps_its_history():
    add_plant(PLANT)
    changed = PLANT.replace("0.96", "0.95")
    with pytest.raises(Refused) as refused:
        add_plant(changed)
    assert refused.value.problems[0].cause == Cause.DIFFERS
    with change_set(channel=Channel.FILE) as changes:
        load_plant(tomllib.loads(changed), changes=changes, replace=True)
    change = Change.objects.get(table="pumpunit", action="updated")
    assert (change.before["motor_efficiency"], change.after["motor_efficiency"]) == (0.96, 0.95)


def test_a_deleted_section_leaves_all_its_parts_in_the_history():
    add_plant(PLANT)
    with change_set(channel=Channel.ADMIN) as changes:
        delete_record(Section.objects.get(), changes=changes)
    deleted = Change.objects.filter(action="deleted").values_list("table", flat=True)
    assert sorted(deleted) == ["geometry", "geometry", "line", "pumpunit", "section", "station"]


def test_a_line_with_readings_is_neither_deleted_nor_moved(druzhba):
    line = Line.objects.get(code="1")
    with pytest.raises(Refused, match="line readings"), change_set(channel=Channel.ADMIN) as changes:
        delete_record(line, changes=changes)
    line.section = add(Section(code="B", name="Other", length_km=1))
    with pytest.raises(Refused, match="cannot be changed"):
        add(line)


def add_cleanings(*rows):
    frame = pd.DataFrame([{"section": "D1", "kind": "periodic"} | row for row in rows])
    with change_set(channel=Channel.FILE) as changes:
        return load_cleanings(frame, changes=changes)


def test_a_running_cleaning_is_finished_by_a_later_file(plant):
    assert add_cleanings({"start": date(2005, 5, 1), "end": None}) == Counts(new=1)
    assert add_cleanings({"start": date(2005, 5, 1), "end": date(2005, 5, 4)}) == Counts(changed=1)
    assert Cleaning.objects.get().end == date(2005, 5, 4)


def test_all_bad_cleanings_are_reported_at_once(plant):
    may = date(2005, 5, 9)
    with pytest.raises(Refused) as refused:
        add_cleanings(
            {"start": may, "end": may},
            {"start": may, "end": date(2005, 5, 10)},
            {"start": date(2005, 6, 1), "end": may},
            {"start": date(2005, 7, 1), "end": timezone.localdate() + timedelta(days=1)},
            {"start": date(2005, 8, 1), "kind": "thorough"},
            {"start": date(2005, 9, 1), "line": "9"},
        )
    found = [(problem.row, problem.column) for problem in refused.value.problems]
    assert found == [(1, "start"), (2, None), (3, "end"), (4, "kind"), (5, "line")]
    assert not Cleaning.objects.exists()
