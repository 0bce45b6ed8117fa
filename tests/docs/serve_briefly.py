"""Starts a command that serves, on a free loopback port, asks it for a page, and stops it."""

import os
import signal
import sys
import tempfile
from pathlib import Path

from tests.services.installation import fetch
from tests.services.processes import Process, free_port


def main(program, *words):
    port = free_port()
    if Path(program).name == "make":
        # The environment that runs the tests is installed already, and must not be installed again.
        command = [os.environ["REAL_MAKE"], "--old-file=.venv/installed", *words, f"PORT={port}"]
    else:
        command = [program, *words, "--host", "127.0.0.1", "--port", port]  # the last of each counts
    with (
        tempfile.TemporaryDirectory() as folder,
        Process(command, Path(folder, "log"), stop_signal=signal.SIGTERM) as server,
    ):
        server.wait_for_output("Ctrl+C stops it")
        status, body = fetch(f"http://127.0.0.1:{port}/sign-in/")
        assert (status, b"Borewatch" in body) == (200, True), server.output


if __name__ == "__main__":
    main(*sys.argv[1:])
