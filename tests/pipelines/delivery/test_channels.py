import base64
import hashlib
import hmac
import json
import shutil
import socket
import ssl
import subprocess

import pytest

from pipelines.alerts.announce import announce
from pipelines.delivery.sending import send_due_messages, send_test
from pipelines.delivery.webhook import signature
from pipelines.models.outbox import Message
from pipelines.models.plant import Section
from tests.pipelines.delivery.places import BOT_TOKEN, SIGNING_SECRET, add_chat, add_mailbox, add_webhook
from tests.services.receivers import WebReceiver
from tests.support import require

pytestmark = pytest.mark.django_db


def test_the_signature_is_that_of_the_standard_webhooks_libraries_example():
    secret, message_id = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw", "msg_p5jXN8AQM9LWM0D4loKWxJek"
    signed = signature(secret, message_id, "1614265330", b'{"test": 2432232314}')
    assert signed == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_a_webhook_gets_the_alert_with_a_signature_that_it_can_check(receiver, alert):
    add_webhook(f"{receiver.url}/тревоги?site=1")
    announce(alert)
    send_due_messages()

    [request] = receiver.received
    signed = "{webhook-id}.{webhook-timestamp}.".format_map(request.headers).encode() + request.body
    digest = hmac.new(SIGNING_SECRET.encode(), signed, hashlib.sha256).digest()
    assert request.headers["webhook-signature"] == f"v1,{base64.b64encode(digest).decode()}"
    assert request.path == "/%D1%82%D1%80%D0%B5%D0%B2%D0%BE%D0%B3%D0%B8?site=1"
    payload = json.loads(request.body)
    assert payload["id"] == request.headers["webhook-id"] == str(Message.objects.get().uid)
    assert payload["type"] == "alert.raised"
    assert payload["data"] == {
        "id": alert.pk,
        "section": "D1",
        "kind": "cleaning_due",
        "lines": [],
        "unit": None,
        "raised_on": "2025-03-04",
        "facts": {"drop_pct": 2.8, "threshold_pct": 2.5},
    }


def test_a_redirect_is_a_failure_and_is_not_followed(receiver):
    receiver.status, receiver.headers = 307, {"Location": f"{receiver.url}/elsewhere"}
    message = send_test(add_webhook(receiver.url))
    assert message.error == "The server answered with status 307. Redirects are not followed."
    assert [request.path for request in receiver.received] == ["/"]


def test_an_internal_server_gets_nothing_until_it_is_listed(receiver, settings):
    settings.ALLOWED_NETWORKS = []
    for destination in (add_webhook(receiver.url), add_chat()):
        assert "127.0.0.1 is an internal address" in send_test(destination).error
    assert not receiver.received


def test_a_server_that_answers_a_byte_at_a_time_is_cut_off(receiver, settings):
    receiver.dripping, settings.SEND_TIMEOUT_S = True, 0.5
    message = send_test(add_webhook(receiver.url))
    assert (message.sent_at, message.error) == (None, "The server did not answer within 0.5 s.")


def test_a_mail_server_that_stalls_is_cut_off(mail_server, settings):
    mail_server.stalling, settings.SEND_TIMEOUT_S = True, 0.5
    message = send_test("operator@example.org")
    assert message.sent_at is None
    assert "timed out" in message.error


def test_https_checks_the_certificate_against_the_name_in_the_url(receiver, tmp_path, monkeypatch):
    require(shutil.which("openssl"), "openssl is not installed")
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=hooks.example"
    options = ["-addext", "subjectAltName=DNS:hooks.example", "-out", certificate, "-keyout", key]
    subprocess.run([*make.split(), *options], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    resolve = socket.getaddrinfo
    monkeypatch.setattr(
        socket, "getaddrinfo", lambda _name, *rest, **more: resolve("127.0.0.1", *rest, **more)
    )
    with WebReceiver(context) as server:
        right = add_webhook(f"https://hooks.example:{server.port}/")
        wrong = add_webhook(f"https://other.example:{server.port}/", "other")
        assert "CERTIFICATE_VERIFY_FAILED" in send_test(right).error
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert send_test(right).sent_at
        assert "Hostname mismatch" in send_test(wrong).error
    assert [request.headers["Host"] for request in server.received] == [f"hooks.example:{server.port}"]


def test_telegram_gets_plain_text_in_the_chats_language(receiver, alert):
    Section.objects.update(name="<b>*Мозырь*</b>")
    alert.refresh_from_db()
    add_chat(language="ru")
    announce(alert)
    send_due_messages()

    [request] = receiver.received
    call = json.loads(request.body)
    assert (request.path, call["chat_id"]) == (f"/bot{BOT_TOKEN}/sendMessage", "-100")
    assert "parse_mode" not in call
    assert "Участок: D1, <b>*Мозырь*</b>" in call["text"]
    assert call["text"].endswith(str(Message.objects.exclude(sent_at=None).get().uid))


def test_a_long_text_is_cut_to_what_telegram_takes(receiver):
    Message.objects.create(channel="telegram", destination=add_chat(), subject="a", body="🛢" * 5000)
    send_due_messages()
    assert 4000 < len(json.loads(receiver.received[0].body)["text"].encode("utf-16-le")) // 2 <= 4096


def test_a_filters_page_in_place_of_telegram_is_no_delivery(receiver):
    receiver.body = b"<html>Blocked</html>"
    assert send_test(add_chat()).error == "The answer was not Telegram's."


def test_a_secret_that_a_server_quotes_reaches_neither_log_nor_outbox(receiver, caplog):
    receiver.status = 404
    receiver.body = json.dumps({"ok": False, "description": f"No /bot{BOT_TOKEN}/sendMessage\0"}).encode()
    assert "No /bot…/sendMessage" in send_test(add_chat()).error
    send_test(add_webhook(f"{receiver.url}/made-up-path-secret"))
    assert "was not sent" in caplog.text
    assert "made-up" not in caplog.text + str(list(Message.objects.values()))


def test_mail_goes_through_the_server_with_the_messages_id(mail_server, alert):
    add_mailbox("duty@example.org", language="ru")
    announce(alert)
    send_due_messages()
    [mail], message = mail_server.received, Message.objects.get()
    assert (mail["To"], mail["Message-ID"]) == ("duty@example.org", f"<{message.uid}@localhost>")
    assert "Участок: D1" in mail.get_content()
    assert message.sent_at
