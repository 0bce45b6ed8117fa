"""A program written against a release keeps working. released/ records what each release offered."""

import json
import re
from pathlib import Path
from types import ModuleType

import pytest

from tests.promise import surface

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_text()) for path in (HERE / "released").glob("*.json")}


@pytest.mark.parametrize("version", sorted(RELEASES))
class TestWhatWasReleasedStays:
    def test_python_names_and_arguments(self, version):
        broken = list(surface.broken_python(RELEASES[version]["python"]))
        assert not broken, "\n".join(broken)

    def test_commands_and_flags(self, version):
        assert list(surface.broken_commands(RELEASES[version]["commands"], surface.record_commands())) == []

    def test_routes(self, version):
        assert list(surface.broken_routes(RELEASES[version]["routes"], surface.record_routes())) == []

    def test_export_columns(self, version):
        assert list(surface.broken_exports(RELEASES[version]["exports"], surface.record_exports())) == []


def test_the_first_release_is_on_record():
    first = RELEASES["0.1.0"]
    assert first["python"]["pipelines.alerts.actions"]["acknowledge"] == "(alert, *, user, comment=...)"
    assert "--dry-run" in first["commands"]["import"]
    assert "healthz" in first["routes"]
    assert first["exports"]["days"][:3] == ["date", "section", "diameter_m"]


def test_the_names_listed_for_users_exist():
    page = (HERE.parents[1] / "docs" / "using" / "python.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([\w.]+)` \| (.+?) \|", page, flags=re.MULTILINE)
    assert len(rows) == len(re.findall(r"^\| `", page, flags=re.MULTILINE)) > 0
    for module_name, cell in rows:
        names = re.findall(r"`([^`]+)`", cell)
        assert names
        assert all(map(surface.is_public, [*module_name.split("."), *names]))
        assert list(surface.broken_python({module_name: dict.fromkeys(names, "")})) == []


SAMPLE = """
from dataclasses import dataclass
from enum import StrEnum

LIMIT_M = 3

def drop(flow, head, law="x", *, strict=False): ...

class Kind(StrEnum):
    WAX = "wax"

@dataclass
class Pipe:
    length_km: float
    rough: bool = False

    def volume(self, share=1): ...

class Meter:
    def __init__(self):
        self.count = 0
"""


@pytest.fixture
def faults_after(tmp_path):
    def module_from(name, source):
        path = tmp_path / f"{name}.py"
        path.write_text(source)
        module = ModuleType("analytics")
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
        return module

    def faults(old, new):
        assert old in SAMPLE
        released = surface.record_module(module_from("before", SAMPLE), SAMPLE)
        return list(surface.broken_names(module_from("after", SAMPLE.replace(old, new)), released))

    return faults


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("LIMIT_M", "_LIMIT_M", "LIMIT_M is gone"),
        ("def drop", "def fall", "drop is gone"),
        ("flow, head", "rate, head", "drop: flow is gone"),
        ("flow, head", "head, flow", "drop: flow has moved"),
        ("flow, head", "flow, /, head", "drop: flow can no longer be named"),
        ('law="x", *', '*, law="x"', "drop: law has moved"),
        ('law="x"', "law", "drop: law is now required"),
        ("strict=False", "strict", "drop: strict is now required"),
        ("strict=False", "strict=False, unit", "drop: unit is new and required"),
        ("WAX =", "PARAFFIN =", "Kind.WAX is gone"),
        ('"wax"', '"paraffin"', "Kind.WAX is no longer wax"),
        ("length_km", "length_m", "Pipe.length_km is gone"),
        ("rough:", "old: bool = False\n    rough:", "Pipe: rough has moved"),
        ("def volume", "def size", "Pipe.volume is gone"),
        ("share=1", "part=1", "Pipe.volume: share is gone"),
        ("    def volume", "    @property\n    def volume", "Pipe.volume can no longer be called"),
        ("self.count", "self.total", "Meter.count is gone"),
    ],
)
def test_a_break_in_python_is_found(faults_after, old, new, fault):
    assert fault in faults_after(old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('law="x"', 'law="y", unit=None'),
        ("head, law", "head=0, law"),
        ("*, strict", "strict"),
        ("rough: bool = False", "rough: bool = False\n    old: bool = False"),
    ],
)
def test_an_addition_is_no_break(faults_after, old, new):
    assert faults_after(old, new) == []


def test_making_an_instance_is_no_break():
    metrics = surface.load("pipelines.monitoring.metrics")
    metrics.ServiceCollector()
    assert list(surface.broken_names(metrics, RELEASES["0.1.0"]["python"][metrics.__name__])) == []


def test_a_break_in_a_module_command_route_or_export_is_found():
    assert "cannot be imported" in next(surface.broken_python({"analytics.no_such_module": {}}))
    flag = {"values": None, "required": False, "choices": ["csv", "json"]}
    for now, fault in [
        ({}, "export is gone"),
        ({"export": {}}, "export --format is gone"),
        ({"export": {"--format": flag | {"required": True}}}, "export --format is now required"),
        ({"export": {"--format": flag | {"choices": ["csv"]}}}, "export --format has lost a choice"),
        ({"export": {"--format": flag | {"values": 0}}}, "export --format takes another number of values"),
        ({"export": {"--format": flag, "#0": flag | {"required": True}}}, "export #0 is now required"),
    ]:
        assert list(surface.broken_commands({"export": {"--format": flag}}, now)) == [fault]
    routes = {"a/": ["GET"], "b/": ["GET", "POST"]}
    assert list(surface.broken_routes(routes, {"b/": ["GET"]})) == ["/a/ is gone", "/b/ has lost POST"]
    days = {"days": ["a", "b"]}
    assert list(surface.broken_exports(days, {"days": ["a"]})) == ["days has lost b"]
    assert list(surface.broken_exports(days, {"days": ["a", "c", "b"]})) != []
    assert list(surface.broken_exports(days, {"days": ["a", "b", "c"]})) == []
