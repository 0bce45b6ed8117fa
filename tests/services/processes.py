"""Child processes that never outlive whoever started them."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

# Generous, as only a failing test waits this long.
PATIENCE_S = 120
PR_SET_PDEATHSIG = 1
prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else lambda *_arguments: None


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what, patience_s=PATIENCE_S):
    """The condition's first true value."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {patience_s} s in vain until {what}.")
        time.sleep(0.05)
    return value


class Process:
    """A command in a process group of its own, with its output in a file. Start it from the main thread."""

    def __init__(self, command, log_path, *, stop_signal=signal.SIGKILL, **options):
        self.log_path, self.stop_signal = log_path, stop_signal
        with log_path.open("wb") as log:
            self.popen = subprocess.Popen(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, int(stop_signal)),
                **options,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_exception):
        self.stop()

    @property
    def output(self):
        return self.log_path.read_text(errors="replace")

    def wait_until(self, condition, what):
        """Fails at once, with the output, if the process ends first."""

        def met():
            ended = self.popen.poll() is not None
            if not (value := condition()) and ended:
                raise RuntimeError(f"{self.popen.args} ended before {what}:\n{self.output}")
            return value

        return wait_until(met, what)

    def wait_for_output(self, text):
        self.wait_until(lambda: text in self.output, f"it printed “{text}”")
        return self

    def stop(self, stop_signal=None):
        """Signal the process, then kill what is left of its group. Gives the exit status."""
        if self.popen.returncode is None:
            if (stop_signal := stop_signal or self.stop_signal) != signal.SIGKILL:
                self.popen.send_signal(stop_signal)
                with suppress(subprocess.TimeoutExpired):
                    self.popen.wait(PATIENCE_S / 2)
            with suppress(ProcessLookupError):
                os.killpg(self.popen.pid, signal.SIGKILL)
        return self.popen.wait()

    def kill(self):
        self.stop(signal.SIGKILL)
