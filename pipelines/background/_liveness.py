"""Whether anything is there to do the work. Readiness, the pages and the API all ask here."""

import logging
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from pipelines._tls import with_advice
from pipelines._turns import Work, turn

logger = logging.getLogger(__name__)

# Celery's ping would not do: it waits out its time when there is no worker, and a busy solo pool ignores it.
SIGN_OF_LIFE = "borewatch-worker-alive"
SIGN_EVERY_S, SIGN_LASTS_S = 2, 15


@dataclass(frozen=True)
class Stall:
    """Why nothing is working on it (`no_broker`, `no_worker` or `interrupted`), and what to do."""

    cause: str
    message: str


def broker() -> Any:
    import redis  # late, as every command loads this module

    url = settings.REDIS_URL.replace("redis+socket://", "unix://")
    return redis.Redis.from_url(url, socket_connect_timeout=2, socket_timeout=2, retry=None)


def keep_giving_signs() -> None:
    """For a thread of a worker."""
    from redis import RedisError

    client = broker()
    while True:
        with suppress(RedisError):  # Celery itself logs a lost broker
            client.set(SIGN_OF_LIFE, 1, ex=SIGN_LASTS_S)
        time.sleep(SIGN_EVERY_S)


def broker_checks() -> dict[str, bool]:
    """The verdicts on `broker` and `workers`, as far as they can be made."""
    if not settings.REDIS_URL:
        return {}
    from redis import RedisError

    try:
        with broker() as client:
            return {"broker": True, "workers": bool(client.exists(SIGN_OF_LIFE))}
    except RedisError as error:
        logger.warning("The broker did not answer: %s", with_advice(error))
        return {"broker": False}


def stall(begun: QuerySet[Any], work: Work, number: int, taken_up_after: timedelta) -> Stall | None:
    """For unfinished work. `begun` has its row if a worker has claimed it, who then holds this turn."""
    is_dropped = False
    if begun.exists():
        with turn(work, number) as is_free:
            if not (is_free and begun.exists()):  # it may have ended just now
                return None
        is_dropped = True
    checks = broker_checks()
    if checks.get("broker") is False:
        message = _("The job queue does not answer. An administrator should start Redis, or check REDIS_URL.")
        return Stall("no_broker", message)
    if checks.get("workers") is False:
        message = _(
            "No worker is running. An administrator should start one with “celery -A config worker”, "
            "or “docker compose up --detach”, and see that beat runs too."
        )
        return Stall("no_worker", message)
    if is_dropped:
        message = _(
            "The process that was doing it has stopped. The work should start again within %(minutes)d min. "
            "If it does not, an administrator should read the server's log and restart the service."
        )
        return Stall("interrupted", message % {"minutes": taken_up_after // timedelta(minutes=1)})
    return None
