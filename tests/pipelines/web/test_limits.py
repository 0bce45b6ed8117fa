from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.core.cache import cache
from django.db.models import F
from django.utils import timezone

from pipelines.web.middleware import client_address
from tests.support import PASSWORD, make_user

pytestmark = pytest.mark.django_db


def attempt(client, password, username="engineer", path="/sign-in/", **meta):
    return client.post(path, {"username": username, "password": password}, **meta).status_code


@pytest.mark.parametrize("path", ["/sign-in/", "/admin/login/"])
def test_five_wrong_passwords_lock_an_account_out_for_a_quarter_of_an_hour(client, path):
    make_user("engineer")
    assert [attempt(client, "wrong", path=path) for _ in range(5)] == [200, 200, 200, 200, 429]
    assert attempt(client, PASSWORD, path=path) == 429
    assert "wrong" not in AccessAttempt.objects.get().post_data
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=15, seconds=1))
    assert attempt(client, PASSWORD, path=path) == 302


def test_a_lockout_spares_colleagues_and_the_accounts_other_computers(client):
    make_user("engineer"), make_user("viewer")
    for number in range(5):
        attempt(client, "wrong", HTTP_X_FORWARDED_FOR=f"192.0.2.{number}")
    assert attempt(client, PASSWORD) == 429
    assert attempt(client, PASSWORD, REMOTE_ADDR="192.0.2.9") == 302
    client.logout()
    assert attempt(client, PASSWORD, "viewer") == 302


@pytest.mark.parametrize(
    ("proxies", "header", "expected"),
    [
        (0, "192.0.2.1", "127.0.0.1"),
        (1, "192.0.2.1, 192.0.2.2", "192.0.2.2"),
        (2, "192.0.2.1, 192.0.2.2:5000, 192.0.2.3", "192.0.2.2"),
        (1, "[2001:db8::1]:5000", "2001:db8::1"),
        (1, "nonsense", "127.0.0.1"),
        (2, "192.0.2.1", "127.0.0.1"),
    ],
)
def test_only_our_own_proxies_are_believed(rf, settings, proxies, header, expected):
    settings.PROXIES = proxies
    assert client_address(rf.get("/", HTTP_X_FORWARDED_FOR=header)) == expected


def test_an_account_over_its_calls_a_minute_waits_for_the_next_minute_alone(sign_in, settings, monkeypatch):
    cache.clear()
    settings.API_CALLS_PER_MINUTE, start = 2, timezone.now().replace(second=20)
    monkeypatch.setattr(timezone, "now", lambda: start)
    client = sign_in("viewer")
    answers = [client.get("/api/v1/sections/") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert answers[-1]["Retry-After"] == "40"
    monkeypatch.setattr(timezone, "now", lambda: start + timedelta(seconds=40))
    assert [client.get("/api/v1/sections/").status_code for _ in range(3)] == [200, 200, 429]
    assert sign_in("engineer").get("/api/v1/sections/").status_code == 200


def test_a_body_over_ten_megabytes_is_refused_unread(sign_in):
    client, path = sign_in("engineer"), "/api/v1/line-readings/"
    assert client.post(path, b"[]".ljust(10 * 2**20), "application/json").status_code == 400
    answer = client.post(path, b"[]".ljust(10 * 2**20 + 1), "application/json")
    assert (answer.status_code, answer.json()) == (413, {"detail": "The request is over the limit of 10 MB."})


@pytest.mark.parametrize("path", ["/api/v1/sections/a%00b/", "/admin/pipelines/section/?q=%00"])
def test_a_null_character_in_an_address_is_refused(sign_in, path):
    assert sign_in("admin").get(path).status_code == 400
