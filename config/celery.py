"""The Celery app: `celery -A config worker` and `celery -A config beat`."""

import gc
import os
import sys
import threading
from datetime import UTC, datetime
from importlib import import_module

import django
from celery import Celery, signals
from django.apps import apps
from django.conf import settings

from config._abandoned import refuse_abandoned_database
from pipelines.background import _courier, _liveness
from pipelines.background.registry import all_jobs

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # they would load every page into each worker
if not apps.ready:
    django.setup()
# Celery's file and SQLite brokers are no substitute: they lose a task whose worker was killed.
if not settings.REDIS_URL:
    raise SystemExit("Celery needs REDIS_URL. Without a broker, `borewatch serve` runs the jobs itself.")

app = Celery("borewatch", broker=settings.REDIS_URL)
app.conf.update(
    task_ignore_result=True,
    task_acks_late=True,
    worker_prefetch_multiplier=1,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    # A save must not hang on a broker that is down.
    broker_transport_options={"max_retries": 0, "socket_connect_timeout": 2, "socket_timeout": 10},
    # The database knows what is due, so beat keeps no file, and starts with a tick of every job.
    beat_scheduler="celery.beat:Scheduler",
    beat_schedule={
        job.name: {
            "task": job.name,
            "schedule": job.every_s,
            "last_run_at": datetime(2000, 1, 1, tzinfo=UTC),
            # A tick that waited long is dropped: the next one finds the same rows.
            "options": {"expires": max(job.every_s, 120)},
        }
        for job in all_jobs().values()
        if job.every_s
    },
)
if sys.platform == "win32":
    app.conf.worker_pool = "solo"  # the usual pool starts there, and then fails every task
for _job in all_jobs().values():
    app.task(name=_job.name)(_job.function)


@signals.setup_logging.connect
def keep_our_logging(**_details: object) -> None:
    """Celery sets up logging of its own unless this signal has a receiver."""


@signals.worker_init.connect
def _refuse_abandoned_database(**_details: object) -> None:
    refuse_abandoned_database()


@signals.worker_init.connect
def load_before_forking(**_details: object) -> None:
    """The worker's processes then share these modules, and the first reading does not wait for them."""
    # By name: the layers below the recompute import this module to send their jobs.
    import_module("pipelines.recompute._preload").preload()
    gc.freeze()


@signals.worker_ready.connect
def _start_companions(**_details: object) -> None:
    for companion in (_courier.keep_running, _liveness.keep_giving_signs):
        threading.Thread(target=companion, daemon=True).start()


@signals.beat_init.connect
def show_signs_of_life(**_details: object) -> None:
    """Beat answers no ping, so a health check looks at how old this file is."""
    path = settings.HOME / "last-beat"
    signals.after_task_publish.connect(lambda **_task: path.touch(), weak=False)
