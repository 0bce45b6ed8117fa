"""The manual's commands that a test cannot run, why not, and what is checked instead."""

import argparse
import os
import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from unittest.mock import patch

import pytest
import yaml
from django.core.management import get_commands, load_command_class

from tests.support import ROOT


class _Parsed(Exception):
    pass


def parser_of(name):
    assert name in get_commands(), f"There is no `borewatch {name}`."
    return load_command_class(get_commands()[name], name).create_parser("borewatch", name)


def check_borewatch(words):
    parser_of(words[1]).parse_args(words[2:])


def check_python(words):
    """Runs a program until it has parsed its options."""
    parse = argparse.ArgumentParser.parse_args

    def parse_and_stop(parser):
        parse(parser)
        raise _Parsed

    is_module = words[1] == "-m"
    program, *options = words[2 if is_module else 1 :]
    run, target = (runpy.run_module, program) if is_module else (runpy.run_path, str(ROOT / program))
    with (
        patch.object(argparse.ArgumentParser, "parse_args", parse_and_stop),
        patch.object(sys, "argv", [program, *options]),
        pytest.raises(_Parsed),
    ):
        run(target, run_name="__main__")


def recipe_of(words):
    """The last command that make would run."""
    # Under `make test ARGS=...`, make would hand those arguments on.
    environment = {
        name: value for name, value in os.environ.items() if not re.match("MAKE|MFLAGS|ARGS", name)
    }
    command = ["make", "--dry-run", "--no-print-directory", *words[1:]]
    planned = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert planned.returncode == 0, planned.stderr
    assert "Nothing to be done" not in planned.stdout
    return shlex.split(planned.stdout.splitlines()[-1])


def check_make_borewatch(words):
    check_borewatch(recipe_of(words))


def check_make_python(words):
    check_python(recipe_of(words))


def check_make_module(words):
    assert find_spec(recipe_of(words)[2])


def compose_services():
    return yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def check_compose(words):
    verb, *rest = words[2:]
    assert verb in ("up", "stop", "exec", "run")
    names = [word for word in rest if not word.startswith("-")]
    assert set(names[:1] if verb in ("exec", "run") else names) <= set(compose_services())
    if inside := re.search(r"\bborewatch [^<>]+", " ".join(rest)):
        check_borewatch(inside[0].split())


def check_celery(words):
    command = compose_services()[words[3]]["command"]
    assert words == [re.sub(r"\$\{\w+:-(.*)\}", r"\1", word) for word in command]


def check_pip(words):
    *options, package = words[2:]
    assert options == ["--constraint", "constraints.txt"]
    assert (ROOT / "constraints.txt").is_file()
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert package in (".", *(f".[{extra}]" for extra in extras))


def check_venv(words):
    """It is the folder that the image and the bundle install into."""
    folder = words[-1].removesuffix("/bin/activate")
    assert f"python -m venv {folder} " in (ROOT / "Dockerfile").read_text()


@dataclass(frozen=True)
class NotRun:
    pattern: str  # of the command's beginning
    reason: str
    check: Callable[[list[str]], object] | None


NOT_RUN = (
    NotRun(r"docker compose ", "It needs Docker, and images from the internet", check_compose),
    NotRun(
        r"celery -A config ", "test_installing.py runs the same words, from the Compose file", check_celery
    ),
    NotRun(r"(python3 -m venv|\.) /opt/borewatch", "It is outside the scratch folder", check_venv),
    NotRun(r"pip install ", "It downloads. test_installing.py installs the package", check_pip),
    NotRun(r"make demo\b", "test_installing.py starts the demo, which is slow", check_make_borewatch),
    NotRun(r"make test\b", "It would run this test again", recipe_of),
    NotRun(r"make bundle\b", "It downloads. test_bundle.py builds this bundle", check_make_python),
    NotRun(r"make benchmark\b", "It takes half an hour, on an idle machine", check_make_python),
    NotRun(
        r"make screenshots\b", "It drives a browser for minutes, and rewrites the pictures", check_make_module
    ),
    NotRun(r"python -m benchmarks\._?accuracy_", "Each simulates sections for minutes", check_python),
    NotRun(r"python - <<\S+\nColumn\(", "A fragment. test_new_column.py puts it in place and runs it", None),
)


def entry_for(command):
    return next((entry for entry in NOT_RUN if re.match(entry.pattern, command)), None)
