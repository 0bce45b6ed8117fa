import pytest
from django.contrib.auth.models import Permission

from pipelines.models.outbox import Destination
from tests.pipelines.delivery.places import BOT_TOKEN, SIGNING_SECRET, add_chat, add_webhook

LIST, OUTBOX = "/admin/pipelines/destination/", "/admin/pipelines/message/"


def test_an_administrator_adds_a_webhook_and_tests_it_with_the_button(sign_in, receiver):
    client = sign_in("admin")
    fields = {"name": "ERP", "address": f"{receiver.url}/path-secret", "enabled": "on"}
    client.post(f"{LIST}add/", fields | {"channel": "webhook", "secret": SIGNING_SECRET})
    page = f"{LIST}{Destination.objects.get().pk}/"
    client.post(f"{page}change/", fields | {"name": "SAP", "secret": ""})
    assert Destination.objects.values_list("name", "secret").get() == ("SAP", SIGNING_SECRET)

    assert f'action="{page}test/"' in client.get(f"{page}change/").text
    assert client.get(f"{page}test/").status_code == 405
    assert "The test was delivered" in client.post(f"{page}test/", follow=True).text
    receiver.status = 500
    assert (
        "not delivered. The server answered with status 500" in client.post(f"{page}test/", follow=True).text
    )
    assert len(receiver.received) == 2
    assert "path-secret" not in client.get(LIST).text + client.get(OUTBOX).text


def test_no_page_shows_a_secret(sign_in, receiver):
    client, chat = sign_in("admin"), add_chat()
    client.post(f"{LIST}{chat.pk}/test/")
    pages = [
        client.get(path) for path in (LIST, f"{LIST}{chat.pk}/change/", f"{LIST}{chat.pk}/history/", OUTBOX)
    ]
    pages.append(client.post(f"{LIST}{chat.pk}/change/", {"name": "", "secret": BOT_TOKEN}))
    assert [(page.status_code, BOT_TOKEN in page.text) for page in pages] == [(200, False)] * 5


def test_not_even_a_permission_given_by_hand_lets_an_engineer_near_destinations(sign_in, receiver):
    client, hook = sign_in("engineer"), add_webhook(receiver.url)
    client.user.user_permissions.set(Permission.objects.filter(codename__endswith="_destination"))
    for path in ("", "add/", f"{hook.pk}/change/", f"{hook.pk}/delete/", f"{hook.pk}/test/"):
        assert client.post(LIST + path).status_code == 403
    assert not receiver.received


@pytest.mark.parametrize(
    ("channel", "address", "secret", "complaint"),
    [
        ("webhook", "ftp://hooks.example/", SIGNING_SECRET, "http:// or https://"),
        ("webhook", "https://name:password@hooks.example/", SIGNING_SECRET, "no password"),
        ("webhook", "https://hooks.example:99999/", SIGNING_SECRET, "http:// or https://"),
        ("webhook", "http://[broken/", SIGNING_SECRET, "http:// or https://"),
        ("webhook", "http://10.0.0.1/", SIGNING_SECRET, "internal address"),
        ("webhook", "https://hooks.example/", "short", "at least 16"),
        ("webhook", "https://hooks.example/", "whsec_not base64, although long", "base64"),
        ("telegram", "our chat", BOT_TOKEN, "chat's id"),
        ("telegram", "-100", "1:a/../b", "bot's token"),
        ("email", "nobody", "", "valid email"),
    ],
)
def test_a_wrong_destination_is_refused_with_the_cause(sign_in, channel, address, secret, complaint):
    fields = {"name": "x", "channel": channel, "address": address, "secret": secret}
    [[error]] = sign_in("admin").post(f"{LIST}add/", fields).context["errors"]
    assert complaint in error
    assert not Destination.objects.exists()


def test_an_engineer_tests_the_mail_from_the_outbox(sign_in, mail_server, settings):
    client = sign_in("engineer")
    assert "delivered to engineer@example.org" in client.post(f"{OUTBOX}test/", follow=True).text
    assert [mail["To"] for mail in mail_server.received] == ["engineer@example.org"]
    settings.EMAIL_CONFIGURED = False
    assert "not delivered. No mail server is set" in client.post(f"{OUTBOX}test/", follow=True).text
    assert client.get(f"{OUTBOX}?state=given_up").context["cl"].result_count == 1
