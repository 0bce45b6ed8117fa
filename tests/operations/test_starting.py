"""What a fresh process loads. How long that takes is the benchmark's to judge."""

import re
import subprocess
import sys
import tomllib

import pytest

from tests.services.installation import ROOT, Installation
from tests.support import PUBLISHED

VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = Installation(tmp_path_factory.mktemp("starting"))
    site.run("migrate")
    site.run("import", *(PUBLISHED / name for name in ("plant.toml", "lines.csv", "energy.csv")))
    site.run("recompute")
    return site


def run_python(site, script, *arguments, **variables):
    command = [sys.executable, "-c", script, *arguments]
    done = subprocess.run(command, env=site.environment | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def output_and_modules(site, *arguments):
    script = "import sys, config.cli; config.cli.main(); print(*sys.modules, file=sys.stderr)"
    done = run_python(site, script, *arguments)
    return done.stdout, set(done.stderr.split())


@pytest.mark.parametrize("word", ["--version", "version"])
def test_the_version_is_borewatchs_and_needs_no_django_or_data_folder(tmp_path, word):
    site = Installation(tmp_path)
    output, modules = output_and_modules(site, word)
    assert output == f"{VERSION}\n"
    assert "config.cli" in modules
    assert not modules & {"django", "numpy"}
    assert not list(site.home.iterdir())


@pytest.mark.parametrize("command", ["export", "migrate"])
def test_a_commands_version_is_borewatchs_too(site, command):
    assert site.run(command, "--version").stdout == f"{VERSION}\n"


@pytest.mark.parametrize(("table", "rows"), [("days", 14), ("lines", 28)])
def test_a_small_export_loads_neither_scipy_nor_statsmodels(site, table, rows):
    output, modules = output_and_modules(site, "export", table)
    assert len(output.splitlines()) == 1 + rows
    assert "pandas" in modules
    assert not modules & {"scipy", "statsmodels", "analytics.fouling.assess", "analytics.savings.section"}


def test_a_worker_loads_before_forking_all_that_the_analytics_import_late(site):
    script = (
        "import sys, config.celery; from celery import signals; print('statsmodels' in sys.modules);"
        "signals.worker_init.send(None); print(*sys.modules)"
    )
    # A broker's address is needed, and nothing connects to it.
    loaded_at_once, *modules = run_python(site, script, REDIS_URL="redis://127.0.0.1:1").stdout.split()
    late = {
        name
        for path in (ROOT / "analytics").rglob("*.py")
        for name in re.findall(r"^ +from ((?:scipy|statsmodels)\S*) import", path.read_text("utf-8"), re.M)
    }
    assert loaded_at_once == "False"
    assert late
    assert {*late, "analytics.fouling.assess", "analytics.savings.section"} <= set(modules)


def test_a_package_that_loads_late_still_offers_its_names_and_modules(site):
    script = (
        "from analytics import energy_model, fouling, savings\n"
        "assert fouling.tracker.__name__ == 'analytics.fouling.tracker'\n"
        "assert not hasattr(fouling, 'nothing')\n"
        "for package in (energy_model, fouling, savings):\n"
        "    assert all(getattr(package, name).__name__ == name for name in package.__all__)\n"
    )
    run_python(site, script)
