import pytest
import requests
from allauth.socialaccount.models import SocialAccount
from django.core.exceptions import ImproperlyConfigured
from django.urls import reverse
from django.utils import timezone

from portal.accounts.models import Invitation, LogEntry, User
from portal.settings.accounts import openid_apps
from tests.support.accounts import give_second_factor, invite, mailed_path, signed_in_as
from tests.support.openid_provider import configured_provider
from tests.support.portal_cast import PASSWORD
from tests.support.submissions import delivered_mail

START, LINK = "/accounts/oidc/sso/login/", "/accounts/oidc/sso/link/"


@pytest.fixture
def provider(db, settings, monkeypatch):
    with configured_provider(settings, monkeypatch) as provider:
        yield provider


@pytest.fixture
def come_back(provider, client):
    """Go to the provider, be recognised there with these claims, and return."""

    def come_back(email, verified=True, sub="1", start=START, **posted):
        provider.claims = {"sub": sub, "email": email, "email_verified": verified}
        onward = client.post(start, posted).context["url"]
        return client.get(requests.get(onward, allow_redirects=False, timeout=30).headers["Location"])

    return come_back


def test_a_verified_address_signs_its_owner_in(come_back, client, owner):
    response = come_back("Owner@Example.org", next="/accounts/tokens/")
    assert response.url == "/accounts/tokens/"
    assert signed_in_as(client) == owner


def test_later_sign_ins_go_by_subject_not_by_address(come_back, client, owner, archivist):
    come_back(owner.email)
    client.logout()
    come_back(archivist.email)
    assert signed_in_as(client) == owner


@pytest.mark.parametrize("verified", [False, "false", None])
def test_an_unverified_address_takes_over_nothing(come_back, client, archivist, verified):
    assert come_back(archivist.email, verified).status_code == 403
    assert signed_in_as(client) is None
    assert not SocialAccount.objects.exists()


def test_a_stranger_gets_no_account(come_back):
    assert come_back("stranger@example.org").status_code == 403
    assert not User.objects.exists()


def test_a_successor_to_an_address_does_not_inherit_the_account(come_back, client, owner):
    come_back(owner.email)
    client.logout()
    assert come_back(owner.email, sub="2").status_code == 403


@pytest.mark.parametrize("linked_before", [False, True])
def test_a_deactivated_person_stays_out(come_back, client, owner, linked_before):
    if linked_before:
        come_back(owner.email)
        client.logout()
    User.objects.update(is_active=False)
    come_back(owner.email)
    assert "_auth_user_id" not in client.session
    assert not User.objects.get().is_active


def test_an_invited_person_gets_in_and_uses_up_the_invitation(come_back, client, archivist, owner):
    invite(archivist, owner.organisation)
    come_back("clerk@example.org")
    assert signed_in_as(client).organisation == owner.organisation
    assert not Invitation.objects.exists()


def test_an_expired_invitation_lets_nobody_in(come_back, archivist, owner):
    invite(archivist, owner.organisation)
    secret = mailed_path().split("/")[-2]
    Invitation.objects.update(expires_at=timezone.now())
    assert come_back("clerk@example.org", invitation=secret).status_code == 403


def test_the_invitation_link_stands_in_for_a_verified_address(come_back, client, archivist, owner):
    invite(archivist, owner.organisation)
    assert come_back("clerk@example.org", verified=None, invitation="made-up").status_code == 403
    come_back("clerk@example.org", verified=None, invitation=mailed_path().split("/")[-2])
    assert signed_in_as(client).email == "clerk@example.org"


def test_whoever_came_without_a_password_never_gets_one(come_back, client, archivist, owner):
    invite(archivist, owner.organisation)
    delivered_mail()
    come_back("clerk@example.org")
    assert client.get(reverse("account_change_password")).url == reverse("mfa_index")
    client.post(reverse("account_reset_password"), {"email": "clerk@example.org"})
    (message,) = delivered_mail()
    assert "/reset/" not in message.body


def test_the_second_factor_is_still_asked_for(come_back, client, owner):
    give_second_factor(owner)
    assert come_back(owner.email).url == reverse("mfa_authenticate")
    assert "_auth_user_id" not in client.session


@pytest.mark.parametrize("claim", [{"aud": "another"}, {"iss": "https://example.org"}, {"exp": 1}])
def test_a_token_that_is_not_for_us_is_refused(come_back, client, provider, owner, claim):
    provider.id_token_overrides = claim
    assert come_back(owner.email).status_code == 401
    assert signed_in_as(client) is None


def test_a_callback_that_we_did_not_ask_for_is_refused(provider, client):
    assert client.get(f"{START}callback/?code=1&state=2").status_code == 401


def test_a_provider_out_of_order_gets_a_plain_page(provider, client, settings):
    settings.SOCIALACCOUNT_PROVIDERS["openid_connect"]["APPS"][0]["settings"]["server_url"] += "/nothing"
    assert "could not be reached" in client.post(START).text


def test_without_settings_there_is_no_provider(db, client):
    assert "Continue with" not in client.get(reverse("account_login")).text
    assert client.post(START).status_code == 404


def test_half_a_configuration_is_named(monkeypatch):
    monkeypatch.setenv("ACCESSIO_OIDC_CLIENT_ID", "accessio")
    with pytest.raises(ImproperlyConfigured, match="ACCESSIO_OIDC_URL and ACCESSIO_OIDC_CLIENT_SECRET"):
        openid_apps()


def sign_in(client, person):
    client.post(reverse("account_login"), {"login": person.username, "password": PASSWORD})
    client.post(reverse("account_reauthenticate"), {"password": PASSWORD})


def test_a_signed_in_person_links_an_identity_whose_address_is_not_verified(come_back, client, owner):
    sign_in(client, owner)
    assert LINK in client.get(reverse("mfa_index")).text
    come_back("other@example.org", verified=None, start=LINK)
    assert LINK not in client.get(reverse("mfa_index")).text
    client.logout()
    come_back("other@example.org", verified=None)
    assert signed_in_as(client) == owner


def test_linking_takes_neither_anothers_identity_nor_a_second_one(come_back, client, owner, archivist):
    come_back(archivist.email)
    client.logout()
    sign_in(client, owner)
    for sub in ("1", "2", "3"):
        come_back(owner.email, sub=sub, start=LINK)
    assert signed_in_as(client) == owner
    assert dict(SocialAccount.objects.values_list("uid", "user")) == {"1": archivist.pk, "2": owner.pk}


def test_an_old_session_cannot_link_without_the_password(provider, client, owner):
    client.force_login(owner)
    assert client.post(LINK).url.startswith(reverse("account_reauthenticate"))


def test_a_provider_without_userinfo(come_back, client, provider, owner):
    provider.endpoints.remove("userinfo")
    come_back(owner.email)
    assert signed_in_as(client) == owner


@pytest.mark.parametrize(
    ("userinfo", "status"),
    [({"sub": "1"}, 302), ({"sub": "1", "email": "archivist@example.org"}, 403), ({"sub": "2"}, 401)],
)
def test_the_id_token_counts_for_what_it_says_itself(come_back, provider, owner, archivist, userinfo, status):
    provider.userinfo = userinfo
    assert come_back(owner.email).status_code == status


def test_staff_who_come_from_the_provider_owe_no_second_factor_here(come_back, client, archivist, settings):
    settings.REQUIRE_SECOND_FACTOR = True
    come_back("stranger@example.org", sub="2")
    come_back(archivist.email)
    assert client.get("/holdings/").status_code == 200
    assert list(LogEntry.objects.order_by("pk").values_list("kind", "subject", "details__method")) == [
        ("sign_in_failed", "stranger@example.org", "openid"),
        ("identity_linked", "archivist", None),
        ("signed_in", "archivist", "openid"),
    ]
