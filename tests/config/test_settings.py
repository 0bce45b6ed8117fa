import http.client
import re
import stat
from contextlib import closing

import pytest

from tests.services.installation import ROOT, Installation

pytestmark = pytest.mark.services


def test_a_new_installation_has_debug_off_and_a_secret_key_of_its_own(tmp_path):
    show = "from django.conf import settings as s; print(s.DEBUG, s.SECRET_KEY)"
    first, again, other = (
        Installation(tmp_path / name).run("shell", "-v0", "--no-imports", "-c", show).stdout.split()
        for name in "aab"
    )
    assert first == again != other
    assert (first[0], len(first[1]) > 50) == ("False", True)
    assert stat.S_IMODE((tmp_path / "a" / "home" / "secret-key").stat().st_mode) == 0o600


def test_with_an_https_address_djangos_deployment_check_is_clean(tmp_path):
    installation = Installation(tmp_path, BOREWATCH_URL="https://borewatch.example")
    assert "no issues (0 silenced)" in installation.run("check", "--deploy", "--fail-level", "DEBUG").stdout


def get(installation, path, **headers):
    with closing(http.client.HTTPConnection(installation.url.removeprefix("http://"))) as client:
        client.request(
            "GET", path, headers={name.replace("_", "-"): value for name, value in headers.items()}
        )
        return client.getresponse()


def test_plain_http_works_on_a_closed_network_for_the_named_host_alone(tmp_path):
    with Installation(tmp_path, BOREWATCH_URL="http://dispatch:8000") as installation:
        installation.serve()
        page = get(installation, "/admin/login/", Host="dispatch:8000")
        assert (page.status, page.getheader("Strict-Transport-Security")) == (200, None)
        assert "Secure" not in page.getheader("Set-Cookie")
        assert get(installation, "/admin/login/", Host="other.example").status == 400


def test_behind_an_https_proxy_only_the_health_checks_answer_plain_http(tmp_path):
    with Installation(tmp_path, BOREWATCH_URL="https://borewatch.example") as installation:
        installation.serve()
        page = get(installation, "/admin/login/", Host="borewatch.example", X_Forwarded_Proto="https")
        assert page.status == 200
        assert "Secure" in page.getheader("Set-Cookie")
        assert "max-age=31536000" in page.getheader("Strict-Transport-Security")
        assert get(installation, "/sign-in/").getheader("Location") == "https://borewatch.example/sign-in/"
        assert get(installation, "/healthz").status == 200


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("BOREWATCH_NIGHTLY_AT", "25:00"),
        ("BOREWATCH_TIME_ZONE", "Minsk"),
        ("BOREWATCH_URL", "borewatch.example"),
        ("BOREWATCH_ALLOWED_NETWORKS", "10.0.0.1/8"),
        ("BOREWATCH_SEND_TIMEOUT_S", "0"),
        ("BOREWATCH_LANGUAGE", "xx"),
        ("DATABASE_URL", "mysql://user:hidden@host/name"),
        ("EMAIL_URL", "smtp://user:hidden@host:port"),
    ],
)
def test_a_wrong_variable_stops_the_start_with_its_name_and_without_its_value(tmp_path, name, value):
    done = Installation(tmp_path, **{name: value}).run("check", check=False)
    assert done.returncode == 1
    assert done.stderr.startswith(f"{name} must be ")
    assert "hidden" not in done.stderr


def test_the_manual_lists_every_variable():
    read = set(re.findall(r'env\.read\(\s*"(\w+)"', (ROOT / "config" / "settings.py").read_text("utf-8")))
    listed = set(
        re.findall(r"^\| `(\w+)`", (ROOT / "docs" / "running" / "configuration.md").read_text("utf-8"), re.M)
    )
    assert "REDIS_URL" in read
    assert read - listed == set()
