"""`serve` under a company's browsers, and under writers that wait."""

import http.client
import json
import queue
import select
import shutil
import signal
import socket
import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest

from pipelines.management._server import Turns, listen
from tests.services.installation import Installation

pytestmark = pytest.mark.services
TOKEN = """
from pipelines import tokens; from pipelines.models.accounts import Token; from tests.support import make_user
print(tokens.issue(Token(user=make_user("engineer"), name="test")))
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("serving")) as site:
        site.serve()
        site.port = int(site.url.rpartition(":")[2])
        site.token = site.run("shell", "-v0", "--no-imports", "-c", TOKEN).stdout.strip()
        yield site


def ask(site, path, body=None, **headers):
    """Gives the connection, whose answer is still to be read."""
    client = http.client.HTTPConnection("127.0.0.1", site.port, timeout=15)
    headers |= {"Authorization": f"Bearer {site.token}", "Content-Type": "application/json"}
    client.request("POST" if body else "GET", path, body and json.dumps(body), headers)
    return closing(client)


def status(site, path, **headers):
    with ask(site, path, **headers) as client:
        return client.getresponse().status


def test_a_hundred_browsers_with_six_idle_connections_each_keep_nobody_waiting(site):
    with ExitStack() as browsers:
        for _ in range(600):
            browsers.enter_context(socket.create_connection(("127.0.0.1", site.port)))
        assert status(site, "/sign-in/") == 200


def test_a_connection_is_closed_after_20_idle_seconds():
    server = listen(lambda *_request: [], "127.0.0.1", 0)
    with closing(server), socket.create_connection(("127.0.0.1", server.effective_port)) as browser:

        def is_closed_after(idle_s):
            for _turn in range(3):  # to accept, to mark and to close
                server.maintenance(time.time() + idle_s)
                server.asyncore.loop(timeout=0.05, map=server._map, count=1)
            return bool(select.select([browser], [], [], 0)[0]) and browser.recv(1) == b""

        assert [is_closed_after(15), is_closed_after(21)] == [False, True]
    server.task_dispatcher.shutdown()


def test_writers_that_wait_hold_up_neither_probes_nor_readers(site):
    assert status(site, "/api/v1/sections/") == 200  # a token's first use of the day is a write
    with ExitStack() as stack, closing(site.connect()) as holder:
        holder.execute("BEGIN IMMEDIATE")
        sections = [{"code": f"S{number}", "name": "S", "length_km": 1} for number in range(12)]
        writers = [stack.enter_context(ask(site, "/api/v1/sections/", section)) for section in sections]
        assert [status(site, path) for path in ("/healthz", "/api/v1/sections/") * 3] == [200] * 6
        assert site.count("pipelines_section") == 0
        holder.execute("ROLLBACK")
        assert [writer.getresponse().status for writer in writers] == [201] * 12


@pytest.mark.parametrize("host", ["10.1.2.3:8000", "borewatch_backend", ""])
def test_only_the_probes_answer_to_a_load_balancers_host(site, host):
    assert status(site, "/healthz", Host=host) == 200
    assert status(site, "/healthz/ready", Host=host) in (200, 503)
    assert status(site, "/sign-in/", Host=host) == 400


def test_a_malformed_request_is_refused(site):
    with socket.create_connection(("127.0.0.1", site.port), 15) as client:
        client.sendall(b"nonsense\r\n\r\n")
        assert b" 400 " in client.recv(100)


def test_a_second_server_does_not_take_the_port(site):
    done = site.run("serve", "--port", site.port, check=False)
    assert (done.returncode, "Cannot listen" in done.stderr) == (1, True)


def test_a_stopped_servers_sqlite_file_holds_every_write_by_itself(tmp_path):
    with Installation(tmp_path / "site") as site:
        server = site.serve()
        site.port = int(site.url.rpartition(":")[2])
        site.token = site.run("shell", "-v0", "--no-imports", "-c", TOKEN).stdout.strip()
        with ask(site, "/api/v1/sections/", {"code": "A", "name": "A", "length_km": 1}) as writer:
            assert writer.getresponse().status == 201
        assert server.stop(signal.SIGTERM) == 0
        copy = shutil.copy(site.home / "borewatch.sqlite3", tmp_path)
    with closing(sqlite3.connect(copy)) as database:
        assert database.execute("SELECT code FROM pipelines_section").fetchall() == [("A",)]


def test_reads_take_turns_but_a_slow_one_holds_up_nobody_for_good(monkeypatch):
    entered, may_end = queue.SimpleQueue(), threading.Event()

    def application(environ, _start_response):
        entered.put(environ["PATH_INFO"])
        if environ["PATH_INFO"] == "/slow":
            may_end.wait(30)
        return []

    def send(turns, path, method="GET"):
        return pool.submit(turns, {"REQUEST_METHOD": method, "PATH_INFO": path}, None)

    with ThreadPoolExecutor(4) as pool:
        lapsing = Turns(application, 1)
        send(lapsing, "/slow")
        assert entered.get(timeout=10) == "/slow"
        assert send(lapsing, "/next").result(10) == []
        assert entered.get(timeout=10) == "/next"

        monkeypatch.setattr("pipelines.management._server.TURN_S", 3600)
        lasting = Turns(application, 1)
        send(lasting, "/slow")
        assert entered.get(timeout=10) == "/slow"
        waiting = send(lasting, "/waits")
        assert [send(lasting, *one).result(10) for one in (["/healthz"], ["/write", "POST"])] == [[], []]
        assert [entered.get(timeout=10) for _ in range(2)] == ["/healthz", "/write"]
        assert not waiting.done()
        may_end.set()
        assert waiting.result(10) == []
