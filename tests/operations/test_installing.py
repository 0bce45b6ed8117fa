"""The package as users get it: installed outside the checkout, with only its declared dependencies."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import urllib.parse
import urllib.request
from contextlib import ExitStack
from http.cookiejar import CookieJar
from pathlib import Path

import pytest
import yaml
from pypdf import PdfReader

from tests.services.installation import ROOT, fetch, neutral_environment
from tests.services.processes import Process, free_port, wait_until
from tests.services.servers import PostgreSQL, Redis, postgresql_folder
from tests.support import PUBLISHED, require

pytestmark = pytest.mark.services
UV = shutil.which("uv", path=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))


def run(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Installer:
    """One virtual environment, in which only Borewatch itself is installed anew."""

    def __init__(self, folder):
        self.folder, self.source, self.venv = folder, folder / "source", folder / "venv"
        # What the image is built from, less what git ignores: compiled translations must come from the build.
        self.source.mkdir()
        for name in [".gitignore", *re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.M)]:
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, self.source / name)
        git = [
            "git",
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.org",
            "-c",
            "commit.gpgsign=false",
        ]
        for words in ("init", "add .", "commit --no-verify -m source", "clean -dfX"):
            run(*git, *words.split(), cwd=self.source)
        run(UV, "venv", "--python", sys.executable, self.venv)

    def wheel(self):
        run(UV, "build", "--native-tls", "--wheel", "--out-dir", self.folder / "dist", self.source)
        return next((self.folder / "dist").glob("*.whl"))

    def git_url(self):
        return f"git+{self.source.as_uri()}"

    def install(self, package, home):
        """Gives the environment in which to run it."""
        options = ["--python", self.venv, "--constraint", ROOT / "constraints.txt", "--reinstall-package"]
        run(UV, "pip", "install", "--native-tls", *options, "borewatch", package, cwd=self.folder)
        path = os.pathsep.join([str(self.venv / "bin"), os.environ["PATH"]])
        return neutral_environment() | {"PATH": path, "BOREWATCH_HOME": str(home), "PYTHONUNBUFFERED": "1"}


@pytest.fixture(scope="module")
def installer(tmp_path_factory):
    require(UV and shutil.which("git"), "uv or git is not installed")
    return Installer(tmp_path_factory.mktemp("installed"))


def signed_in(url, username, password):
    """A function that gets a page, in Russian, as that account."""
    opener = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(CookieJar())
    )
    opener.addheaders = [("Accept-Language", "ru")]

    def get(path, data=None):
        with opener.open(url + path, data) as response:
            return response.read().decode(errors="replace")

    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', get("/sign-in/"))[1]
    form = {"username": username, "password": password, "csrfmiddlewaretoken": token}
    get("/sign-in/", urllib.parse.urlencode(form).encode())
    return get


@pytest.mark.parametrize("package", [Installer.wheel, Installer.git_url])
def test_the_installed_demo_has_its_static_files_translations_manual_and_report_templates(
    installer, package, tmp_path
):
    environment, port = installer.install(package(installer), tmp_path), free_port()
    with Process(
        ["borewatch", "demo", "--port", port], tmp_path / "log", env=environment, cwd=tmp_path
    ) as demo:
        password = demo.wait_until(lambda: re.search(r"Password: (\S+)\n", demo.output), "it was ready")[1]
        get = signed_in(f"http://127.0.0.1:{port}", "engineer", password)
        pages = [get(path) for path in ("/", "/sections/SIM-1/", "/api/v1/docs/", "/admin/")]
        assert "SIM-1" in pages[0]
        assert "Обзор" in pages[0]
        static = set(re.findall(r'"(/static/[^"]+)"', "".join(pages)))
        assert {Path(path).suffix for path in static} >= {".css", ".js", ".svg"}
        assert all(get(path) for path in static)
        assert "Руководство пользователя" in get("/help/")
        assert "PNG" in get("/help/using/images/log.ru.png")[:4]
        assert "<table>" in get("/help/method/glossary.md")

    period = ["--from", "2005-01-01", "--to", "2005-12-31"]
    environment["BOREWATCH_HOME"] = str(tmp_path / "demo")
    run(
        "borewatch",
        "report",
        "savings",
        *period,
        "--format",
        "pdf",
        "--out",
        "r.pdf",
        env=environment,
        cwd=tmp_path,
    )
    assert "Demo enterprise" in PdfReader(tmp_path / "r.pdf").pages[0].extract_text()


class ComposeFile:
    """Its commands, with each container's address changed for one on the loopback."""

    def __init__(self, addresses, **variables):
        def value(match):
            return variables.get(match[1]) or {"-": match[3]}[match[2]]

        text = re.sub(r"\$\{(\w+):([-?])([^}]*)\}", value, (ROOT / "docker-compose.yml").read_text())
        text = re.sub("|".join(map(re.escape, addresses)), lambda match: str(addresses[match[0]]), text)
        self.services = yaml.safe_load(text.replace("$$", "$"))["services"]

    def healthy(self, name, **options):
        kind, *check = self.services[name]["healthcheck"]["test"]
        command = check if kind == "CMD" else ["sh", "-c", *check]
        return subprocess.run(command, capture_output=True, **options).returncode == 0


def test_the_compose_files_commands_and_health_checks_work_as_plain_processes(installer, tmp_path):
    require(PostgreSQL.installed() and Redis.installed(), "PostgreSQL or Redis is not installed")
    environment, port = installer.install(installer.wheel(), tmp_path), free_port()
    environment["PATH"] += f"{os.pathsep}{postgresql_folder()}"
    with ExitStack() as stack:
        postgresql, redis = stack.enter_context(PostgreSQL()), stack.enter_context(Redis())
        addresses = {
            "postgres://borewatch@postgres:5432/borewatch": postgresql.create_database(),
            "redis://redis:6379/0": redis.url,
            "0.0.0.0": "127.0.0.1",
            "5432": postgresql.port,
            "6379": redis.port,
            "8000": port,
        }
        compose = ComposeFile(addresses, POSTGRES_PASSWORD="unused", BOREWATCH_TIME_ZONE="Europe/Minsk")
        options = {"env": environment | compose.services["web"]["environment"], "cwd": tmp_path}
        assert compose.healthy("postgres", **options)
        assert compose.healthy("redis", **options)
        assert not compose.healthy("web", **options)
        assert not compose.healthy("beat", **options)
        run(*compose.services["migrate"]["command"], **options)
        run(
            "borewatch",
            "import",
            *(PUBLISHED / name for name in ("plant.toml", "lines.csv", "energy.csv")),
            **options,
        )
        daemons = {
            name: stack.enter_context(Process(compose.services[name]["command"], tmp_path / name, **options))
            for name in ("web", "worker", "beat")
        }
        for name, daemon in daemons.items():
            daemon.wait_until(lambda name=name: compose.healthy(name, **options), f"{name} was healthy")
        wait_until(lambda: fetch(f"http://127.0.0.1:{port}/healthz/ready")[0] == 200, "the night had run")
        assert len(run("borewatch", "export", "days", **options).splitlines()) == 1 + 14

        assert [daemon.stop(signal.SIGTERM) for daemon in daemons.values()] == [0, 0, 0]
        logged = [json.loads(line) for line in daemons["worker"].output.splitlines() if line.startswith("{")]
        assert any(entry["message"].endswith("ready.") for entry in logged)
        redis.stop()
        assert not compose.healthy("worker", **options)
