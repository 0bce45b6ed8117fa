"""People, the mail server and alert channels, set up without the admin."""

import pytest
from django.contrib.auth.models import Group, Permission, User

from pipelines.delivery.outbox import post_email
from pipelines.delivery.sending import send_due_messages, without_secrets
from pipelines.models._mail import MailServer as StoredServer
from pipelines.models.alerts import Subscription
from pipelines.models.outbox import Destination, Message
from pipelines.models.plant import Section
from pipelines.permissions import loggable_section_ids
from tests.pipelines.web.browsing import fill
from tests.pipelines.web.monitored import words
from tests.services.receivers import MailServer
from tests.support import PASSWORD, make_user

MESSAGES = "/set-up/messages/"
SECRET = "a-secret-of-the-mail-server"
LOGIN = {"host": "127.0.0.1", "sender": "from@example.org", "username": "robot", "password": SECRET}


@pytest.fixture
def chief(sign_in, plant, settings):
    settings.EMAIL_CONFIGURED = False
    return sign_in("admin")


def test_an_operator_gets_a_role_sections_and_their_alerts(chief, client):
    section = Section.objects.get()
    typed = {"username": "shift", "password": PASSWORD, "email": "s@example.org", "hears_alerts": "on"}
    fill(chief, "/set-up/people/new/", roles=["operator"], **typed)
    person = User.objects.get(username="shift")
    assert all("can log nothing: shift" in words(chief.get(path)) for path in ("/", "/set-up/people/"))
    fill(chief, f"/set-up/people/{person.pk}/", sections=[section.pk])
    person = User.objects.get(username="shift")
    assert person.check_password(PASSWORD)
    assert (loggable_section_ids(person), person.is_staff) == ({section.pk}, False)
    assert Subscription.objects.get(user=person).section == section
    assert "can log nothing" not in words(chief.get("/"))


def test_an_operator_without_sections_is_told_so(sign_in, plant):
    assert "Your account has no sections yet" in words(sign_in("operator").get("/"))


def test_what_a_person_chose_for_themselves_outlives_an_edit(chief):
    person = make_user("viewer")
    person.groups.add(Group.objects.create(name="local"))
    Subscription.objects.create(user=person, kind="pump_wear")
    fill(chief, f"/set-up/people/{person.pk}/", roles=["engineer"])
    assert {group.name for group in person.groups.all()} == {"engineer", "local"}
    assert person.subscriptions.get().kind == "pump_wear"


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"username": "ADMIN"}, "Someone already has this user name."),
        ({"username": "a b"}, "Enter a valid username."),
        ({"password": "12345678"}, "too common"),
        ({"roles": []}, "Give at least one role"),
        ({"weekly_actions": "on"}, "An address is needed"),
    ],
)
def test_an_account_that_could_not_work_is_refused(chief, typed, cause):
    response = fill(
        chief, "/set-up/people/new/", **{"username": "x", "password": PASSWORD, "roles": ["viewer"]} | typed
    )
    assert cause in response.text
    assert PASSWORD not in response.text
    assert User.objects.count() == 1


def test_an_administrator_cannot_lock_themselves_out_and_stays_signed_in(chief):
    own = f"/set-up/people/{chief.user.pk}/"
    assert "You cannot take away" in fill(chief, own, roles=["viewer"]).text
    fill(chief, own, password="another long password")
    assert chief.get("/set-up/people/").status_code == 200


def test_no_permission_that_can_be_granted_opens_these_pages(sign_in):
    client = sign_in("engineer")
    client.user.user_permissions.set(Permission.objects.all())
    assert {client.get(path).status_code for path in ("/set-up/people/new/", MESSAGES)} == {403}


def test_mail_that_waited_goes_once_a_server_is_set_on_the_page(chief):
    post_email(recipient="early@example.org", subject="Waited", body="")
    send_due_messages()
    assert "No mail server is set" in words(chief.get(MESSAGES))
    with MailServer() as server:
        typed = {"host": "127.0.0.1", "port": server.port, "security": "none", "sender": "from@example.org"}
        fill(chief, MESSAGES, action="test", **typed)
        send_due_messages()
    assert [(one["From"], one["To"]) for one in server.received] == [
        ("from@example.org", "admin@example.org"),
        ("from@example.org", "early@example.org"),
    ]
    fill(chief, MESSAGES, action="test")
    assert "The test was not delivered. The connection failed" in words(chief.get(MESSAGES))


def test_the_environment_outranks_the_page(chief, settings, mailoutbox):
    fill(chief, MESSAGES, **LOGIN)
    settings.EMAIL_CONFIGURED = True
    assert "outranks this page" in words(chief.get(MESSAGES))
    fill(chief, MESSAGES, action="test", host="elsewhere")
    assert [one.from_email for one in mailoutbox] == [settings.DEFAULT_FROM_EMAIL]
    assert StoredServer.objects.get().host == "127.0.0.1"


def test_the_password_is_never_shown_and_never_follows_to_another_server(chief):
    fill(chief, MESSAGES, **LOGIN)
    fill(chief, MESSAGES, sender="other@example.org")
    moved = fill(chief, MESSAGES, host="localhost")
    assert "Type the password for this server" in moved.text
    assert StoredServer.objects.values_list("host", "sender", "password").get() == (
        "127.0.0.1",
        "other@example.org",
        SECRET,
    )
    pages = (moved, chief.get(MESSAGES), chief.get("/admin/pipelines/mailserver/1/change/"))
    assert not any(SECRET in page.text for page in pages)
    assert without_secrets(f"535 bad {SECRET}", None) == "535 bad …"
    fill(chief, MESSAGES, action="remove")
    assert not StoredServer.objects.exists()


def test_a_channel_is_checked_keeps_its_secret_and_is_removed(chief):
    typed = {"name": "Duty", "channel": "telegram", "address": "-100123"}
    assert "as @BotFather gave it" in fill(chief, f"{MESSAGES}channels/new/", **typed).text
    fill(chief, f"{MESSAGES}channels/new/", secret="123:abc-DEF", **typed)
    url = f"{MESSAGES}channels/{Destination.objects.get().pk}/"
    assert "abc-DEF" not in chief.get(url).text
    fill(chief, url, name="Shift", channel="email")
    assert Destination.objects.values_list("name", "channel", "secret").get() == (
        "Shift",
        "telegram",
        "123:abc-DEF",
    )
    fill(chief, url, action="remove")
    assert not Destination.objects.exists()
    assert not Message.objects.exists()
