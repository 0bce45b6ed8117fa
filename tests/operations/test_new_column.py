"""Follows the recipe of docs/changing/extending.md in a copy of the project, with its own example."""

import io
import re
import shutil
import subprocess
import sys
from contextlib import closing
from textwrap import dedent

import pandas as pd
import pytest

from tests.operations.first_schema import DUMP
from tests.services.installation import Installation, neutral_environment
from tests.support import PUBLISHED, ROOT

pytestmark = pytest.mark.services

# The manual's example is a line's column, and this is a pump unit's.
VIBRATION = """Column(
    "vibration_mm_s", Unit("mm/s", _("mm/s"), russian="мм/с"), _("vibration"), limits=(0, 100), spread=2,
    headings={"vibration": "unit"}, words={"vibration": "vibration|вибрация"},
)"""
VIBRATION_IN_RUSSIAN = 'msgid "vibration"\nmsgstr "вибрация"\n\nmsgid "mm/s"\nmsgstr "мм/с"\n'


def example(language):
    manual = (ROOT / "docs" / "changing" / "extending.md").read_text("utf-8")
    return dedent(re.search(rf"```{language}\n(.*?) *```", manual, re.DOTALL)[1])


def python(project, *arguments):
    environment = neutral_environment() | {"PYTHONPATH": str(project), "BOREWATCH_HOME": f"{project}/home"}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True)
    assert not done.returncode, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    copy = tmp_path_factory.mktemp("project")
    for name in ("analytics", "config", "pipelines", "tests"):
        shutil.copytree(ROOT / name, copy / name)
    for name in ("manage.py", "pyproject.toml"):
        shutil.copy(ROOT / name, copy)

    declarations = copy / "analytics" / "_readings.py"
    text = declarations.read_text("utf-8")
    for table, column in (("LINE_COLUMNS", example("python")), ("ENERGY_COLUMNS", VIBRATION)):
        end = text.index("\n)\n", text.index(f"\n{table} = ("))
        text = f"{text[:end]}\n{column},{text[end:]}"
    declarations.write_text(text, "utf-8")
    python(copy, "manage.py", "makemigrations", "pipelines", "--name", "oil_temperature")
    (copy / "pipelines/locale/ru/new.po").write_text(f"{example('po')}\n{VIBRATION_IN_RUSSIAN}", "utf-8")
    python(copy, "-m", "pipelines.locale.build")
    return copy


def test_the_column_reaches_files_pages_the_api_and_reports(project):
    python(
        project,
        *("-m", "pytest", "-q", "tests/operations/with_new_column.py"),
        "tests/pipelines/test_declared_readings.py",
        "tests/pipelines/reports/test_upgrades.py::test_reports_of_earlier_software_open_and_verify",
    )


def test_an_old_backup_opens_and_a_new_one_holds_the_column(project, tmp_path):
    with Installation(tmp_path / "old") as old:
        with closing(old.connect()) as connection:
            connection.executescript(DUMP.read_text("utf-8"))
        old.run("backup", tmp_path / "old.zip")
    (tmp_path / "warm.csv").write_text("date,section,line,oil_temperature_c\n2005-05-13,D1,1,-2.5\n")

    python(project, "manage.py", "restore", tmp_path / "old.zip")
    python(project, "manage.py", "import", tmp_path / "warm.csv")
    python(project, "manage.py", "backup", tmp_path / "new.zip")
    shutil.rmtree(project / "home")
    python(project, "manage.py", "restore", tmp_path / "new.zip")

    exported = pd.read_csv(io.StringIO(python(project, "manage.py", "export", "lines")))
    published = pd.read_csv(PUBLISHED / "lines.csv")
    pd.testing.assert_frame_equal(exported[published.columns], published, check_dtype=False)
    assert exported.columns[-1] == "oil_temperature_c"
    assert exported["oil_temperature_c"].dropna().to_dict() == {0: -2.5}
