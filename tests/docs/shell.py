"""Runs a page's commands as a reader would, but away from the repository, real data and the network."""

import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

from tests.services.installation import Installation, neutral_environment
from tests.services.processes import PATIENCE_S, Process, free_port
from tests.support import ROOT

SOURCE_FOLDERS = ("analytics", "benchmarks", "config", "pipelines", "tests")
# Nothing else is on the PATH, so a command such as `docker` or `make test` fails unless NOT_RUN lists it.
TOOLS = (
    "basename", "cat", "cp", "curl", "cut", "date", "dirname", "grep", "head", "ls", "mkdir", "mktemp", "mv",
    "openssl", "sed", "sleep", "sort", "tail", "uname", "wc",
)  # fmt: skip
WITH_VARIABLES = re.compile(r"((?:\w+=\S+ +)+)((?:\S*borewatch|make|python) .*)", re.DOTALL)
SERVES = re.compile(r"(\S*borewatch|make) (serve|demo)\b")
MIGRATES = re.compile(r"(\S*borewatch (migrate|serve)|make serve)\b")
PRELUDE = """set -euo pipefail
announce() {
    printf '\\n$ %s\\n' "$1"
    if [[ $BOREWATCH_HOME == /* && $BOREWATCH_HOME != "$SCRATCH"/* || ${DATABASE_URL-}${REDIS_URL-} ]]; then
        echo "This could reach a real installation."
        exit 1
    fi
}
# Every page would otherwise spend seconds on the same migrations. Its own command still runs.
start_from_migrated() {
    mkdir -p "$BOREWATCH_HOME"
    [[ -e $BOREWATCH_HOME/borewatch.sqlite3 ]] || cp "$1" "$BOREWATCH_HOME"
}
"""
NEW_TOKEN = """from django.core.management import call_command
User.objects.create_superuser("reader")
call_command("token", "reader")"""


class Checkout:
    """One copy of the source for all pages, as a command may write into it."""

    def __init__(self, folder):
        self.folder, self.source, self.bin = folder, folder / "source", folder / "bin"
        for name in SOURCE_FOLDERS:
            shutil.copytree(ROOT / name, self.source / name)
        self.bin.mkdir()
        for tool in TOOLS:
            if path := shutil.which(tool):
                (self.bin / tool).symlink_to(path)
        scripts = Path(sys.executable).parent
        for name in ("borewatch", "python", "python3"):
            (self.bin / name).write_text(f'#!/bin/sh\nexec {shlex.quote(str(scripts / name))} "$@"\n')
            (self.bin / name).chmod(0o755)

    @cached_property
    def migrated_database(self):
        installation = Installation(self.folder / "migrated")
        installation.run("migrate")
        return installation.home / "borewatch.sqlite3"


class Shell(ExitStack):
    """A working folder that looks like the repository's root, and an empty installation."""

    def __init__(self, checkout, folder):
        super().__init__()
        self.checkout, self.folder, self.root = checkout, folder, folder / "root"
        self.home = folder / "home"
        self.root.mkdir()
        self.home.mkdir()
        for path in ROOT.iterdir():
            if path.is_file() and path.name not in (".env", ".git"):
                shutil.copy(path, self.root)
        for name in SOURCE_FOLDERS:
            (self.root / name).symlink_to(checkout.source / name)
        (self.root / ".venv").symlink_to(sys.prefix)
        guard = Path(__file__).parent / "loopback_only"
        inherited = {name: value for name, value in neutral_environment().items() if "MAKE" not in name}
        self.environment = inherited | {
            "PATH": str(checkout.bin),
            "PYTHONPATH": os.pathsep.join([str(guard), str(checkout.source)]),
            "PYTHONUNBUFFERED": "1",
            "BOREWATCH_HOME": str(self.home),
            "REAL_MAKE": shutil.which("make") or "make",
            "PIP_NO_INDEX": "1",
            "UV_OFFLINE": "1",
            **dict.fromkeys(("SCRATCH", "HOME", "TMPDIR", "CURL_HOME", "UV_CACHE_DIR"), str(folder)),
        }
        closed = self.enter_context(socket.socket())
        closed.bind(("127.0.0.1", 0))
        self.send_curl_to(closed.getsockname()[1])

    def send_curl_to(self, port):
        """Whatever address a page gives it. An answer such as 404 is then a failure too."""
        options = [f'connect-to = "::127.0.0.1:{port}"', 'noproxy = "*"', "fail", "silent", "show-error"]
        (self.folder / ".curlrc").write_text("\n".join(options))

    def serve(self):
        """Sets $BOREWATCH_URL, and an administrator's $TOKEN."""
        shutil.copy(self.checkout.migrated_database, self.home)
        port, options = free_port(), {"env": self.environment, "cwd": self.root}
        command = ["borewatch", "serve", "--port", port, "--workers", 0]
        server = self.enter_context(Process(command, self.folder / "server.log", **options))
        token = subprocess.check_output(["borewatch", "shell", "-v0", "-c", NEW_TOKEN], text=True, **options)
        server.wait_for_output("Borewatch is at")
        self.environment |= {"BOREWATCH_URL": f"http://127.0.0.1:{port}", "TOKEN": token.strip()}
        self.send_curl_to(port)

    def lines_for(self, command):
        if prefixed := WITH_VARIABLES.fullmatch(command):
            # Set beforehand, so that they are checked like any others.
            yield from ("(", f"export {prefixed[1]}", *self.lines_for(prefixed[2]), ")")
            return
        yield f"announce {shlex.quote(command)}"
        if MIGRATES.match(command):
            yield f"start_from_migrated {shlex.quote(str(self.checkout.migrated_database))}"
        yield f"python -m tests.docs.serve_briefly {command}" if SERVES.match(command) else command
        # `set -e` lets the left side of && fail.
        yield "(exit $?)"

    def run(self, commands):
        """The exit status, and all that was typed and printed."""
        if any(re.search(r"\$\{?(BOREWATCH_URL|TOKEN)\b", command) for command in commands):
            self.serve()
        script = self.folder / "page.sh"
        script.write_text(PRELUDE + "".join(f"{line}\n" for one in commands for line in self.lines_for(one)))
        options = {"env": self.environment, "cwd": self.root, "stop_signal": signal.SIGTERM}
        with Process([shutil.which("bash"), script], self.folder / "page.log", **options) as shell:
            try:
                return shell.popen.wait(2 * PATIENCE_S), shell.output
            except subprocess.TimeoutExpired:
                return None, f"{shell.output}\nIt never ended."
