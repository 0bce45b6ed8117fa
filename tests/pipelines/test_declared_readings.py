"""What must hold of every declared column, so that a new one is checked as soon as it is declared."""

import gzip
import io
import json
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from django.apps import apps
from django.core import serializers
from django.utils import translation

from analytics._readings import ALL_TABLES, COLUMNS, TABLES
from pipelines.ingest.template import blank_template
from pipelines.ingest.words.codes import Equipment
from pipelines.ingest.words.headings import HeadingReader
from pipelines.models.plant import Section
from pipelines.models.readings import Reading
from pipelines.models.reports import Report
from pipelines.reports.frozen import Parts, freeze, read_part, thaw
from pipelines.reports.records import record_of
from pipelines.writes.readings import _TABLES
from tests.support import ROOT

READING_MODELS = [model for model in apps.get_models() if issubclass(model, Reading)]
RELEASED_REPORTS = Path(__file__).parent / "reports" / "issued" / "0.1.0.json.gz"


def understood(text):
    heading = HeadingReader(Equipment.of({}, [], [])).read([text])
    return heading.meaning, heading.unit and heading.unit.code


@pytest.mark.parametrize("model", READING_MODELS)
def test_every_field_of_a_reading_is_declared(model):
    [table] = (table for table in _TABLES.values() if table.model is model)
    keys = {"id", *table._codes, table._moment, *(field.name for field in Reading._meta.fields)}
    values = [field.name for field in model._meta.fields if field.name not in keys]
    assert values == list(table._steps.declared.names), "Declare columns in analytics/_readings.py."


def test_every_declared_table_has_a_write_path():
    assert [table._steps.declared for table in _TABLES.values()] == list(ALL_TABLES)


def test_a_name_means_the_same_in_every_table():
    def essence(column):
        return column.unit, column.label, column.limits, column.usual, column.headings, column.words

    for table in TABLES:
        assert [essence(one) for one in table.columns] == [essence(COLUMNS[name]) for name in table.names]


@pytest.mark.parametrize("name", [name for name in COLUMNS if name != "hours"])
def test_a_column_is_imported_under_the_name_that_it_is_exported_with(name):
    assert understood(name) == (name, COLUMNS[name].unit.code)


@pytest.mark.parametrize("language", ["en", "ru"])
def test_every_heading_of_the_blank_workbook_is_understood(plant, language):
    Section.objects.update(flow_unit="m3_s", head_unit="m")
    with translation.override(language):
        sheet = openpyxl.load_workbook(io.BytesIO(blank_template(Section.objects.get()))).worksheets[0]
    found = {understood(cell.value) for cell in sheet[3][1:]}
    assert found == {(name, column.unit.code) for name, column in COLUMNS.items() if column.in_template}


def test_readings_that_the_release_froze_are_frozen_to_the_same_digests(db):
    for each in serializers.deserialize("json", gzip.decompress(RELEASED_REPORTS.read_bytes())):
        each.save(force_insert=True)
    [section] = record_of(Report.objects.get(kind="savings")).sections
    parts = Parts()
    then = json.loads(read_part(section.inputs))["log"]
    now = json.loads(parts.read(freeze(thaw(section.inputs), parts.add)))["log"]
    assert (now["lines"], now["energy"]) == (then["lines"], then["energy"])


def test_the_declarations_load_no_library():
    script = "import sys, analytics._readings; print({'django', 'numpy', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == "set()"
