"""The commands and Python examples of the manual work as they are printed."""

import re
import shlex
import shutil
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from pipelines.delivery.webhook import signature
from tests.docs.manual import PAGES, Page, page
from tests.docs.not_run import NOT_RUN, entry_for, parser_of
from tests.docs.shell import Checkout, Shell
from tests.support import require

pytestmark = pytest.mark.services
RUN_LANGUAGES = {"sh", "python", ""}
DATA_LANGUAGES = {"csv", "ini", "json", "nginx", "po", "text", "toml"}


@pytest.fixture(scope="module", autouse=True)
def _tools():
    require(
        all(map(shutil.which, ("bash", "curl", "make", "openssl"))), "bash, curl, make or openssl is missing"
    )


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    return Checkout(tmp_path_factory.mktemp("checkout"))


@pytest.fixture
def shell(checkout, tmp_path):
    with Shell(checkout, tmp_path) as shell:
        yield shell


def commands_to_run(name):
    return [command for command in page(name).commands() if not entry_for(command)]


def pages_to_run():
    """A translation that has the very same commands need not run them again."""
    if not shutil.which("bash"):
        return PAGES  # which `_tools` then skips
    return sorted(
        {tuple(commands): name for name in PAGES[::-1] if (commands := commands_to_run(name))}.values()
    )


@pytest.mark.parametrize("name", pages_to_run())
def test_a_pages_commands_run_in_order(name, shell):
    status, transcript = shell.run(commands_to_run(name))
    assert status == 0, transcript


@pytest.mark.filterwarnings("ignore:.* found in sys.modules")  # one benchmark imports another
@pytest.mark.parametrize("entry", NOT_RUN, ids=lambda entry: entry.pattern)
def test_a_command_that_is_not_run_is_still_in_the_manual_and_checked_as_far_as_can_be(entry):
    commands = {command for name in PAGES for command in page(name).commands() if entry_for(command) is entry}
    assert commands, "No page has this command any more. Take it out of NOT_RUN."
    for command in commands if entry.check else ():
        entry.check(shlex.split(command, comments=True))


@pytest.mark.parametrize("name", PAGES)
def test_no_command_escapes_in_a_block_of_another_kind(name):
    blocks = page(name).tokens("fence")
    assert {block.info for block in blocks} <= RUN_LANGUAGES | DATA_LANGUAGES


@pytest.mark.parametrize("name", PAGES)
def test_commands_named_in_sentences_exist_with_their_options(name):
    for code in page(name).tokens("code_inline"):
        if named := re.match(r"borewatch ([a-z_]+)", code.content):
            known = re.findall(r"--[\w-]+", parser_of(named[1]).format_help())
            assert set(re.findall(r"--[\w-]+", code.content)) <= set(known), code.content


def test_the_webhook_example_accepts_what_borewatch_signs_and_nothing_else():
    [block] = [one for one in page("docs/running/delivery.md").tokens("fence") if one.info == "python"]
    example = {}
    exec(block.content, example)
    secret = "whsec_" + "QUJD" * 8

    def headers(age_s):
        timestamp = str(int(example["time"].time()) - age_s)
        signed = signature(secret, "7", timestamp, b"{}")
        return {"webhook-id": "7", "webhook-timestamp": timestamp, "webhook-signature": signed}

    assert example["is_genuine"](headers(0), b"{}", secret)
    assert not example["is_genuine"](headers(0), b"[]", secret)
    assert not example["is_genuine"](headers(600), b"{}", secret)


@pytest.mark.parametrize(
    ("block", "complaint"),
    [
        ("sh\ncat missing | head", "No such file"),
        ("sh\ncat missing && echo found", "No such file"),
        ("sh\nmake lint", "make: command not found"),
        ("sh\nexport BOREWATCH_HOME=/elsewhere", "could reach a real installation"),
        ("sh\nDATABASE_URL=set borewatch --version", "could reach a real installation"),
        ("python\nimport missing", "ModuleNotFoundError"),
        # Only the event that comes before a connection: nothing is sent, even if the guard is broken.
        (
            "python\nimport sys\nsys.audit('socket.connect', None, ('192.0.2.1', 80))",
            "may not reach 192.0.2.1",
        ),
    ],
)
def test_a_page_stops_at_a_command_that_fails_or_is_not_allowed(shell, block, complaint):
    shell.environment["LC_ALL"] = "C"
    status, transcript = shell.run(Page(f"```{block}\n```\n```sh\necho $((6 * 7))th\n```").commands())
    assert status
    assert complaint in transcript
    assert "42th" not in transcript


def test_curl_reaches_only_the_tests_server_and_fails_when_it_refuses(shell):
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as server, socket.socket() as other:
        other.bind(("127.0.0.1", 0))
        threading.Thread(target=server.handle_request, daemon=True).start()
        shell.send_curl_to(server.server_port)
        status, transcript = shell.run([f"curl http://127.0.0.1:{other.getsockname()[1]}/"])
    assert status
    assert "error: 501" in transcript
