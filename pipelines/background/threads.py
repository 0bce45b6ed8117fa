"""Runs the jobs and their schedule inside one process, for an installation without a broker."""

import logging
import queue
import threading
from typing import Any, ClassVar

from django.db import close_old_connections, connections

from pipelines.background.registry import Job, all_jobs

logger = logging.getLogger(__name__)


class ThreadRunner:
    """Sent jobs run one at a time. A repeating job has its own thread, so slow mail delays nothing else."""

    running: ClassVar["ThreadRunner | None"] = None

    def __init__(self) -> None:
        self.jobs = all_jobs()
        self.sent: queue.SimpleQueue[tuple[Job, tuple[Any, ...]] | None] = queue.SimpleQueue()
        self.stopping = threading.Event()
        self.wake = {job.name: threading.Event() for job in self.jobs.values() if job.every_s}
        self.threads = [
            threading.Thread(target=self.work, name="jobs", daemon=True),
            *(
                threading.Thread(target=self.repeat, args=[self.jobs[name]], name=name, daemon=True)
                for name in self.wake
            ),
        ]

    def __enter__(self) -> "ThreadRunner":
        ThreadRunner.running = self
        for thread in self.threads:
            thread.start()
        return self

    def __exit__(self, *_exception: object) -> None:
        ThreadRunner.running = None
        self.stopping.set()
        self.sent.put(None)
        for event in self.wake.values():
            event.set()
        for thread in self.threads:
            thread.join(timeout=5)

    def submit(self, name: str, *args: Any) -> None:
        if name in self.wake:
            self.wake[name].set()
        else:
            self.sent.put((self.jobs[name], args))

    def work(self) -> None:
        while (item := self.sent.get()) and not self.stopping.is_set():
            run(item[0], *item[1])
        connections.close_all()

    def repeat(self, job: Job) -> None:
        while not self.stopping.is_set():
            run(job)
            self.wake[job.name].wait(job.every_s)
            self.wake[job.name].clear()
        connections.close_all()


def run(job: Job, *args: Any) -> None:
    try:
        job.function(*args)
    except Exception:
        logger.exception("The job %s failed", job.name)
    finally:
        close_old_connections()
