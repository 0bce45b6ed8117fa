"""A running server: its pages and lists, twenty users at once, and the way from a reading to its alert."""

import json
import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from itertools import chain, cycle, islice
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pandas as pd

from benchmarks.speed.dataset import Dataset, section_code
from benchmarks.speed.scoreboard import Scoreboard
from benchmarks.speed.sites import Site
from tests.services.processes import wait_until
from tests.services.receivers import WebReceiver

SLOWEST_P95_MS = 200
LONGEST_ALERT_S = 5
USERS = 20
CALLS_PER_PAGE = 40
CALLS_PER_LIST = 20
CALLS_PER_USER = 15
# No loop of calls goes on for longer, however slow the server is.
LONGEST_LOOP_S = 60
IDLE_SHARE = 0.8
LAST_OF_LONGEST_LIST = "/api/v1/energy-readings/?page=last"

Headers = dict[str, str]


@dataclass(frozen=True)
class Server:
    port: int
    hook: WebReceiver
    script: Headers
    browsers: list[Headers]

    def call(self, path: str, headers: Headers, body: str | None = None) -> tuple[int, bytes]:
        """The status is 0 where there was no answer."""
        connection = HTTPConnection("127.0.0.1", self.port, timeout=LONGEST_LOOP_S)
        try:
            connection.request("POST" if body else "GET", path, body, headers)
            response = connection.getresponse()
            return response.status, response.read()
        except (OSError, HTTPException) as error:
            return 0, str(error).encode()
        finally:
            connection.close()

    def visit(self, paths: list[str], headers: Headers) -> list[tuple[int, float]]:
        """Each call's status and milliseconds, one call after another."""
        deadline, answers = time.perf_counter() + LONGEST_LOOP_S, []
        for path in paths:
            if (started := time.perf_counter()) > deadline:
                break
            status, _body = self.call(path, headers)
            answers.append((status, 1000 * (time.perf_counter() - started)))
        return answers

    def p95_ms(self, paths: list[str], headers: Headers) -> float:
        """After one call that is not counted, which compiles the templates."""
        statuses, milliseconds = zip(*self.visit([paths[-1], *paths], headers), strict=True)
        if set(statuses) != {200}:
            raise RuntimeError(f"{paths[0]} was answered with {set(statuses)}.")
        return float(np.percentile(milliseconds[1:], 95))


@contextmanager
def serving(site: Site) -> Iterator[Server]:
    """As each is deployed: `serve` alone on SQLite, and with Redis and a worker on PostgreSQL."""
    with WebReceiver() as hook:
        seeding = f"from benchmarks.speed.seeding import add_callers; add_callers('{hook.url}', {USERS})"
        site.run("shell", "--command", seeding)
        script, *browsers = json.loads((site.folder / "callers.json").read_text())
        with (
            site.workers(1) if site.on_postgresql else nullcontext(),
            site.beat() if site.on_postgresql else nullcontext(),
            site.serve(),
        ):
            # A new installation begins with its night, and with drafting the last periods' reports.
            wait_until(lambda: site.count("pipelines_run WHERE night IS NOT NULL"), "the night began")
            site.wait_for_recomputes()
            wait_for_quiet()
            yield Server(urlsplit(site.url).port, hook, script, browsers)


def wait_for_quiet() -> None:
    """Until the machine has been all but idle for a second. On a busy one, the figures will show it."""

    def idle_s() -> float:
        return float(Path("/proc/uptime").read_text().split()[1]) / (os.cpu_count() or 1)

    for _ in range(LONGEST_LOOP_S):
        before_s = idle_s()
        time.sleep(1)
        if idle_s() - before_s > IDLE_SHARE:
            return


def api_resources(server: Server) -> tuple[list[str], list[str]]:
    """Of those that the API's root names and that need no parameter: the paged lists, and the totals."""
    paths = [urlsplit(url).path for url in json.loads(server.call("/api/v1/", server.script)[1]).values()]
    answers = {path: server.call(path, server.script) for path in paths}
    if failed := [path for path, (status, _body) in answers.items() if not 200 <= status < 500]:
        raise RuntimeError(f"The server failed on {failed}.")
    bodies = {path: body for path, (status, body) in answers.items() if status == 200}
    lists = [path for path, body in bodies.items() if body.startswith(b'{"count":')]
    return lists, [path for path in bodies if path not in lists]


def measure_pages(server: Server, dataset: Dataset, board: Scoreboard) -> None:
    def judge(work: str, p95_ms: float, remark: str = "") -> None:
        figure = f"p95 {p95_ms:.0f} ms{remark}"
        board.judge(work, figure, f"≤ {SLOWEST_P95_MS} ms", p95_ms <= SLOWEST_P95_MS)

    # A stride that shares no factor with the usual sizes, so that the calls go all over the database.
    codes = [section_code(37 * call % dataset.sections) for call in range(CALLS_PER_PAGE)]
    sections, (lists, totals) = [f"/sections/{code}/" for code in codes], api_resources(server)
    judge("Overview", server.p95_ms(["/"] * CALLS_PER_PAGE, server.browsers[0]))
    judge("Section page", server.p95_ms(sections, server.browsers[0]))
    queries = [query for code in codes[: CALLS_PER_LIST // 2] for query in ("", f"?section={code}")]
    p95_ms = {path: server.p95_ms([path + query for query in queries], server.script) for path in lists}
    slowest, *others = sorted(lists, key=p95_ms.__getitem__, reverse=True)
    judge(f"The slowest of {len(lists)} API lists", p95_ms[slowest], f", {slowest}")
    for path in others[:3]:
        board.note("  then", f"p95 {p95_ms[path]:.0f} ms, {path}")
    for path in (*totals, LAST_OF_LONGEST_LIST):
        [(_status, milliseconds)] = server.visit([path], server.script)
        board.note("  one call over all sections", f"{milliseconds:.0f} ms, {path}")
    measure_crowd(server, [["/"], sections, lists], board)


def measure_crowd(server: Server, kinds: list[list[str]], board: Scoreboard) -> None:
    """Each user asks for one path of each kind in turn."""
    calls = USERS * CALLS_PER_USER
    paths = list(islice(chain.from_iterable(zip(*map(cycle, kinds), strict=False)), calls))
    started = time.perf_counter()
    with ThreadPoolExecutor(USERS) as users:
        visits = users.map(server.visit, [paths[user::USERS] for user in range(USERS)], server.browsers)
        statuses, milliseconds = zip(*chain.from_iterable(visits), strict=True)
    pace, errors = len(statuses) / (time.perf_counter() - started), calls - statuses.count(200)
    board.judge(
        f"{USERS} users at once, never pausing", f"{errors} errors in {calls} calls", "none", not errors
    )
    board.note("  meanwhile", f"p95 {np.percentile(milliseconds, 95):.0f} ms, {pace:.0f} calls a second")


def time_alert(server: Server, readings: pd.DataFrame) -> float:
    """From sending a day's line readings until the webhook has the alert that they raise."""
    code = readings["section"].iloc[0]

    def told() -> bool:
        events = [json.loads(request.body).get("data", {}) for request in server.hook.received]
        return any((event.get("section"), event.get("kind")) == (code, "cleaning_due") for event in events)

    if told():
        raise RuntimeError(f"{code} had its alert before the reading.")
    headers, started = server.script | {"Content-Type": "application/json"}, time.perf_counter()
    status, body = server.call("/api/v1/line-readings/", headers, readings.to_json(orient="records"))
    if status != 201:
        raise RuntimeError(f"The readings were refused: {body!r}")
    wait_until(told, f"the alert of {code} arrived")
    return time.perf_counter() - started


def measure_alerts(server: Server, on_the_brink: Dataset, board: Scoreboard) -> None:
    days = pd.read_csv(on_the_brink.folder / "last-lines.csv", dtype={"line": str}).groupby("section")
    seconds = [time_alert(server, readings) for _code, readings in days]
    figure = f"{min(seconds):.1f} to {max(seconds):.1f} s in {len(seconds)} sections"
    met = max(seconds) <= LONGEST_ALERT_S
    board.judge("From a reading to its alert, delivered", figure, f"≤ {LONGEST_ALERT_S} s", met)
