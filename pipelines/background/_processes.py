"""Runs the jobs that compute in processes of their own, so that `serve` uses every core and pages don't wait.

The processes are spawned, as Windows cannot fork. One that dies loses nothing: waiting work is rows.
"""

import logging
import multiprocessing
import os
import threading
from collections.abc import Callable
from typing import Any

from pipelines.background._process_main import Call, main

logger = logging.getLogger(__name__)

# Two at least, so that an alert need not wait for a report. Beyond four, they queue to write to SQLite.
FEWEST_PROCESSES, MOST_PROCESSES = 2, 4
# All but the first process then end, and give back their memory.
LONGEST_IDLE_S = 600


def default_count(fewest: int = FEWEST_PROCESSES) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(max(cores, fewest), MOST_PROCESSES)


class Child:
    def __init__(self, start_method: str = "spawn") -> None:
        context: Any = multiprocessing.get_context(start_method)
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=main, args=[far_end], name="borewatch-jobs", daemon=True)
        self.process.start()
        far_end.close()

    def await_start(self) -> None:
        self.pipe.recv()

    def run(self, call: Call, submit: Callable[..., object]) -> None:
        """Until the job ends. Meanwhile the jobs that it sends are handed on."""
        self.pipe.send(call)
        while sent := self.pipe.recv():
            submit(*sent)

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Processes:
    """Calls run in the order sent. One that already waits is not added, and none runs beside its like."""

    def __init__(self, count: int, submit: Callable[..., None]) -> None:
        self.submit = submit
        self.changed = threading.Condition()
        self.waiting: dict[Call, None] = {}
        self.running: dict[int, Call] = {}  # by the place of its process
        self.children: dict[int, Child] = {}
        self.stopping = False
        self.threads = [
            threading.Thread(target=self.tend, args=[place], name=f"process-{place}", daemon=True)
            for place in range(count)
        ]

    def add(self, name: str, *args: Any) -> None:
        with self.changed:
            self.waiting[name, *args] = None
            self.changed.notify_all()

    def stop(self) -> None:
        with self.changed:
            self.stopping = True
            self.changed.notify_all()
            for child in list(self.children.values()):
                child.process.kill()

    def tend(self, place: int) -> None:
        if not place:  # so that the first reading does not wait for it
            self.attempt(place, None)
        while not self.stopping:
            if call := self.take(place):
                self.attempt(place, call)
            elif place:
                self.end(place)
        self.end(place)

    def take(self, place: int) -> Call | None:
        def next_call() -> Call | None:
            # The earlier processes come first, so the later ones start only when they are needed.
            if any(earlier not in self.running for earlier in range(place)):
                return None
            return next((call for call in self.waiting if call not in self.running.values()), None)

        with self.changed:
            self.running.pop(place, None)
            self.changed.notify_all()
            self.changed.wait_for(lambda: self.stopping or next_call(), LONGEST_IDLE_S)
            if self.stopping or not (call := next_call()):
                return None
            del self.waiting[call]
            self.running[place] = call
            self.changed.notify_all()
            return call

    def attempt(self, place: int, call: Call | None) -> None:
        try:
            if place not in self.children or not self.children[place].process.is_alive():
                self.end(place)
                self.children[place] = Child()
                self.children[place].await_start()
            if call and not self.stopping:
                self.children[place].run(call, self.submit)
        except (EOFError, OSError) as error:
            if not self.stopping:
                logger.error("The process for %s ended or did not start: %r. Its work waits.", call, error)
            self.end(place)

    def end(self, place: int) -> None:
        if child := self.children.pop(place, None):
            child.end()
