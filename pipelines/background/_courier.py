"""A process beside a Celery worker's pool, for the jobs that must not wait behind long ones.

A second queue or a priority would not do, as both still need a free process of the pool. This is no thread
of the worker, because the worker forks. The jobs stay in the queue too, and are safe to run twice.
"""

import logging
import multiprocessing
import signal
import threading
import time
from contextlib import suppress

import django

from pipelines.background._process_main import end_with_parent
from pipelines.background.threads import ThreadRunner

logger = logging.getLogger(__name__)

URGENT_JOBS = ("deliver_messages", "escalate_alerts")


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches the whole group, and the worker answers it
    threading.Thread(target=end_with_parent, daemon=True).start()
    django.setup()
    runner = ThreadRunner()
    runner.threads = [thread for thread in runner.threads if thread.name in URGENT_JOBS]
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a send under way has time to end
    with suppress(KeyboardInterrupt), runner:
        runner.stopping.wait()


def keep_running() -> None:
    """For a thread of the worker. A courier that was told to stop exits with 0, and is not replaced."""
    while True:
        courier = multiprocessing.get_context("spawn").Process(target=main, name="courier", daemon=True)
        courier.start()
        courier.join()
        if not courier.exitcode:
            return
        time.sleep(5)
        logger.error("The process that delivers messages ended with %s, and starts again", courier.exitcode)
