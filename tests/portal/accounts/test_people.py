from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from ingest.errors import InputError
from portal.accounts.access import user_for_token
from portal.accounts.models import Invitation, User
from portal.accounts.services import invitations
from portal.accounts.services.demo import ensure_demo_accounts
from portal.accounts.services.tokens import issue_token
from portal.mail.models import OutgoingMail
from tests.support.accounts import (
    NEW_PASSWORD,
    client_of,
    give_second_factor,
    invite,
    mailed_path,
    sign_in,
    signed_in_as,
)
from tests.support.submissions import delivered_mail

SET_UP = {"username": "clerk", "password1": NEW_PASSWORD, "password2": NEW_PASSWORD}


@pytest.fixture
def link(archivist, owner):
    invite(archivist, owner.organisation, "Clerk@Example.org")
    return mailed_path()


@pytest.fixture
def invited(link):
    return User.objects.get(email="clerk@example.org")


@pytest.fixture
def act(archivist):
    return lambda action, person, data=None: client_of(archivist).post(
        reverse(f"accounts:{action}", args=[person.pk]), data, follow=True
    )


def test_a_link_survives_being_opened_and_works_once(client, link, owner):
    assert Client().get(link).status_code == 200
    client.post(link, SET_UP | {"role": "archivist"})
    user = signed_in_as(client)
    assert (user.email, user.role, user.organisation) == ("clerk@example.org", "producer", owner.organisation)
    assert Client().post(link, SET_UP).status_code == 404


def test_of_two_people_who_hold_the_link_one_gets_in(link):
    first, second = (invitations.open_invitation(link.split("/")[-2]) for _ in range(2))
    assert [invitations.accept(first), invitations.accept(second)] == [True, False]


@pytest.mark.parametrize(
    "entry", [{"username": "OWNER"}, {"username": "owner@example.org"}, {"password2": "something else"}]
)
def test_a_refused_entry_keeps_the_link_alive(client, link, entry):
    assert client.post(link, SET_UP | entry).context["form"].errors.keys() == entry.keys()
    assert client.post(link, SET_UP).status_code == 302


def test_an_expired_link_is_dead_and_inviting_again_replaces_it(client, link, invited, act):
    Invitation.objects.update(expires_at=timezone.now())
    assert client.post(link, SET_UP).status_code == 404
    act("invite_again", invited)
    assert (client.get(link).status_code, client.get(mailed_path()).status_code) == (404, 200)


def test_a_password_reset_is_no_way_around_the_invitation(client, invited):
    client.post(reverse("account_reset_password"), {"email": invited.email})
    assert delivered_mail() == []


def test_withdrawing_frees_the_address(client, link, invited, act):
    act("withdraw_invitation", invited)
    assert client.get(link).status_code == 404
    assert not User.objects.filter(email=invited.email).exists()


def test_a_corrected_address_gets_the_invitation(client, link, invited, act):
    act("person", invited, {"email": "right@example.org", "role": "archivist"})
    assert delivered_mail()[0].to == ["right@example.org"]
    assert client.get(link).status_code == 404


@pytest.mark.parametrize("action", ["invite_again", "withdraw_invitation"])
def test_an_account_in_use_has_no_invitation(owner, act, action):
    assert "already accepted" in act(action, owner).text
    assert User.objects.get(pk=owner.pk).is_active
    assert delivered_mail() == []


def test_an_invitation_cannot_be_skipped_by_reactivating(invited, act):
    act("reactivate", invited)
    assert not User.objects.get(pk=invited.pk).is_active


@pytest.mark.parametrize(
    ("entry", "field"),
    [
        ({"email": "OWNER@example.org"}, "email"),
        ({"email": "none"}, "email"),
        ({"role": "archivist"}, "organisation"),
    ],
)
def test_a_mistaken_invitation_is_refused(archivist, owner, entry, field):
    assert list(invite(archivist, owner.organisation, **entry).context["form"].errors) == [field]


def test_a_producer_needs_an_organisation(owner, act):
    assert (
        "organisation"
        in act("person", owner, {"email": owner.email, "role": "producer"}).context["form"].errors
    )


def test_namesakes_get_different_user_names(archivist, owner):
    invite(archivist, owner.organisation, "owner@example.com")
    assert User.objects.get(email="owner@example.com").username == "owner2"


def test_an_invitation_outlasts_a_mail_fault(client, archivist, owner, monkeypatch):
    invite(archivist, owner.organisation)
    with monkeypatch.context() as broken:
        broken.setattr("django.core.mail.EmailMessage.send", lambda message: 1 / 0)
        assert delivered_mail() == []
    OutgoingMail.objects.update(due_at=timezone.now())
    assert client.get(mailed_path()).status_code == 200


def test_deactivating_ends_sessions_and_tokens_and_reactivating_restores_the_password(owner, act):
    session, forgotten, token = client_of(owner), client_of(owner), issue_token(owner, "export")
    act("deactivate", owner)
    assert (signed_in_as(session), user_for_token(token)) == (None, None)
    assert sign_in(Client(), "owner").url == reverse("account_inactive")
    act("reactivate", owner)
    assert (sign_in(Client(), "owner").url, user_for_token(token)) == ("/", None)
    assert signed_in_as(forgotten) is None


def test_archivists_cannot_lock_themselves_out(archivist, owner, act):
    act("deactivate", archivist)
    act(
        "person",
        archivist,
        {"email": archivist.email, "role": "producer", "organisation": owner.organisation_id},
    )
    archivist.refresh_from_db()
    assert (archivist.is_active, archivist.role) == (True, "archivist")


def test_removing_a_second_factor_tells_its_owner(owner, act):
    give_second_factor(owner)
    act("remove_second_factor", owner)
    assert sign_in(Client(), "owner").url == "/"
    assert [message.to for message in delivered_mail()] == [[owner.email]]


def test_search(archivist, owner, colleague, outsider):
    response = client_of(archivist).get(reverse("accounts:people"), {"q": "examples coll\0"})
    assert list(response.context["page"]) == [colleague]


def test_the_command_makes_the_first_archivist_and_can_be_repeated(db, client):
    for _ in range(2):
        call_command("create_archivist", "first@example.org", stdout=(printed := StringIO()))
    client.post(printed.getvalue().split()[-1], SET_UP)
    assert signed_in_as(client).role == "archivist"
    with pytest.raises(CommandError, match="already has an account"):
        call_command("create_archivist", "first@example.org")


def test_the_usual_django_command_points_to_ours():
    with pytest.raises(CommandError, match="create_archivist"):
        call_command("createsuperuser")


def test_demo_logins_work_and_are_kept(db, client):
    logins = ensure_demo_accounts({})
    assert ensure_demo_accounts(logins) == logins
    users = [user_for_token(login["token"]) for login in logins.values()]
    assert [user.role for user in users] == ["producer", "producer", "archivist", "clerk"]
    assert users[0].organisation != users[1].organisation
    sign_in(client, "producer", ensure_demo_accounts({})["producer"]["password"])
    assert signed_in_as(client) == users[0]


def test_the_demo_never_takes_over_a_real_account(archivist):
    User.objects.update(email="head@example.com")
    with pytest.raises(InputError, match="not the demo's"):
        ensure_demo_accounts({})
    assert User.objects.get().password == archivist.password
