"""Lets a command share a list of work with other processes, and do its own part meanwhile."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from django.db import connection

from pipelines.background._processes import Child
from pipelines.background.dispatch import send


def new_helper() -> Child:
    """Forked where that is safe, which spares it the seconds of loading what this process has loaded."""
    if sys.platform != "linux" or threading.active_count() > 1 or connection.in_atomic_block:
        return Child()
    connection.close()  # two processes must never share one
    return Child("fork")


def own_share(
    job: str, ids: list[int], in_turn: Callable[[list[int]], Iterable[int]], helpers: int
) -> Iterator[int]:
    """Yields those of the ids, `in_turn`, that no helper has taken, and the others once the helpers end.

    The job must be safe to repeat: that costs nothing if it was done, and makes good a helper that died.
    A helper takes work only once it has started, so short work waits for none.
    """
    free, lock, at_work, taken = dict.fromkeys(ids), threading.Lock(), set(), set()

    def take() -> int | None:
        with lock:
            if (pk := next(iter(free), None)) is not None:
                del free[pk]
                taken.add(pk)
                at_work.add(threading.current_thread())
            return pk

    def help_with(child: Child) -> None:
        with suppress(EOFError, OSError):
            child.await_start()
            while (pk := take()) is not None:
                child.run((job, pk), send)

    children: list[Child] = []
    try:
        with suppress(OSError):  # with no room for a helper, the work only takes longer
            children.extend(new_helper() for _ in range(helpers))
        for child in children:
            threading.Thread(target=help_with, args=[child], daemon=True).start()
        for pk in in_turn(ids):
            with lock:
                mine = pk in free
                free.pop(pk, None)
            if mine:
                yield pk
        for thread in at_work:
            thread.join()
        yield from sorted(taken)
    finally:
        for child in children:
            child.process.kill()
            child.process.join()
