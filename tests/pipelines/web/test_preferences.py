import re

from django.test import Client

from pipelines.alerts.announce import audience
from pipelines.models.accounts import Token
from pipelines.models.alerts import Alert, Subscription
from pipelines.tokens import issue
from tests.pipelines.web.browsing import MARKUP, fill, stays_text
from tests.support import PASSWORD, make_user


def test_language_and_address_are_kept_in_the_account(sign_in):
    client = sign_in("ministry")
    fill(client, "/preferences/", language="ru", email="reader@example.org")
    assert "Настройки сохранены" in client.get("/preferences/").text
    client.user.refresh_from_db()
    assert (client.user.profile.language, client.user.email) == ("ru", "reader@example.org")


def test_a_subscription_brings_just_the_chosen_alerts(druzhba, sign_in):
    client = sign_in("operator")
    for _twice in range(2):
        client.post("/preferences/subscriptions/new/", {"kind": "log_silent", "section": druzhba.pk})
    told = [
        audience(Alert(section=druzhba, kind=kind), escalated=False)
        for kind in ("log_silent", "cleaning_due")
    ]
    assert told == [[("operator@example.org", "en")], []]
    client.post(f"/preferences/subscriptions/{Subscription.objects.get().pk}/remove/")
    assert not Subscription.objects.exists()


def test_a_ministry_reader_is_offered_no_alerts_and_no_sections(druzhba, sign_in):
    client = sign_in("ministry")
    assert "D1" not in client.get("/preferences/").text + client.get("/preferences/tokens/new/").text
    assert client.post("/preferences/subscriptions/new/").status_code == 403


def test_a_test_message_goes_to_ones_own_address(sign_in, settings, mailoutbox):
    settings.EMAIL_CONFIGURED = True
    sign_in("viewer").post("/preferences/test-message/")
    assert [message.to for message in mailoutbox] == [["viewer@example.org"]]


def test_a_token_is_shown_once_and_works_until_revoked(sign_in):
    client = sign_in("viewer")
    [secret] = re.findall(r"bw_[\w-]{40,}", fill(client, "/preferences/tokens/new/", name=MARKUP).text)
    script, listed = Client(headers={"Authorization": f"Bearer {secret}"}), client.get("/preferences/")
    assert stays_text(listed)
    assert secret not in listed.text
    assert script.get("/api/v1/sections/").status_code == 200
    client.post(f"/preferences/tokens/{Token.objects.get(read_only=True).pk}/revoke/")
    assert script.get("/api/v1/sections/").status_code == 401


def test_nobody_touches_anothers_tokens_or_subscriptions(sign_in):
    other, client = make_user("operator"), sign_in("engineer")
    issue(token := Token(user=other, name="Theirs"))
    subscription = Subscription.objects.create(user=other)
    assert client.post(f"/preferences/tokens/{token.pk}/revoke/").status_code == 404
    client.post(f"/preferences/subscriptions/{subscription.pk}/remove/")
    assert Subscription.objects.exists()


def test_a_new_password_signs_out_other_browsers(sign_in):
    client, elsewhere, new = sign_in("viewer"), Client(), "another long password"
    elsewhere.force_login(client.user)
    fill(client, "/preferences/password/", old_password=PASSWORD, new_password1=new, new_password2=new)
    assert [each.get("/preferences/").status_code for each in (client, elsewhere)] == [200, 302]
