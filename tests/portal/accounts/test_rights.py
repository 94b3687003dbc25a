"""Administrators, narrow tokens, the enforced second factor, and the log of all that."""

import csv
import io
from datetime import timedelta
from importlib import import_module

import pytest
from django.db import IntegrityError, connection, transaction
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from portal.accounts.models import ApiToken, LogEntry, User
from portal.accounts.services.tokens import issue_token
from portal.submissions.tasks import tidy
from tests.support.accounts import client_of, give_second_factor, sign_in, totp_code
from tests.support.desk import Desk
from tests.support.holdings import archived
from tests.support.pages import Reader, text
from tests.support.portal_cast import PASSWORD, make_user
from tests.support.submissions import checked


def bearer(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"})


def post(client, path, **body):
    return client.post(f"/api/v1/{path}", body, content_type="application/json")


def change(actor, person, role, **more):
    return Desk(actor).send(f"people/{person.pk}", "put", email=person.email, role=role, **more)


def logged(kind):
    return list(LogEntry.objects.filter(kind=kind).order_by("pk").values_list("actor", "subject", "details"))


def test_a_promoted_producers_token_gains_nothing_and_the_promotion_is_logged(owner, archivist):
    submission, old = archived(owner, archivist), bearer(issue_token(owner, "Old"))
    assert change(archivist, owner, "archivist").json()["administrator"]
    refused = [
        post(old, "dips", units=["A.1"], confirmation="x", archive="X"),
        post(old, f"organisations/{submission.organisation_id}/agreements", terms={}),
        post(old, "tokens", name="Wider"),
        old.get("/api/v1/holdings"),
    ]
    assert [each.status_code for each in refused] == [403] * 4
    assert old.get("/api/v1/submissions").json()["count"] == 0
    change_of_role = {"before": "producer, Office of Examples", "after": "archivist, administrator"}
    assert logged("role_changed") == [("archivist", "owner", change_of_role)]


def test_a_token_follows_its_owner_into_no_other_office(owner, outsider, archivist):
    theirs, old = checked(outsider), bearer(issue_token(owner, "Old"))
    change(archivist, owner, "producer", organisation=outsider.organisation_id)
    assert old.get(f"/api/v1/submissions/{theirs.pk}").status_code == 404
    assert old.get("/api/v1/organisations").json()["count"] == 0
    assert old.post("/api/v1/submissions", {"file": io.BytesIO(b"x")}).status_code == 403


def test_a_token_loses_what_its_owner_loses_and_gains_no_later_right(archivist):
    other = make_user("other")
    early = bearer(issue_token(other, "Early"))
    change(archivist, other, "archivist", administrator=False)
    assert early.get("/api/v1/people").status_code == 403
    late = bearer(post(early, "tokens", name="Late").json()["token"])
    assert change(archivist, other, "archivist").json()["administrator"] is False
    change(archivist, other, "archivist", administrator=True)
    assert [each.get("/api/v1/people").status_code for each in (early, late)] == [200, 403]


def test_a_token_expires_and_makes_none_that_outlasts_it(owner):
    end = timezone.now() + timedelta(days=1)
    parent = bearer(issue_token(owner, "Parent", expires_at=end))
    assert post(parent, "tokens", name="Longer", expires_at=end + timedelta(days=1)).status_code == 403
    assert post(parent, "tokens", name="Past", expires_at="2020-01-01T00:00").json()["field"] == "expires_at"
    assert Desk(owner).send("tokens", name="Far", expires_at="9999-12-31T23:59:59-12:00").status_code == 422
    assert post(parent, "tokens", name="Odd", scope="write").status_code == 422
    child = post(parent, "tokens", name="Child", scope="read").json()
    assert (child["scope"], child["last_used_at"], owner.tokens.get(name="Child").expires_at) == (
        "read",
        None,
        end,
    )
    assert bearer(child["token"]).get("/api/v1/tokens").json()["items"][0]["last_used_at"]
    owner.tokens.update(expires_at=timezone.now())
    assert parent.get("/api/v1/tokens").status_code == 401


def test_the_page_makes_a_narrow_token_that_lasts_to_the_end_of_a_day(owner):
    today = timezone.localdate()
    page = Reader(owner).post("/accounts/tokens/", name="Nightly", scope="deliver", last_day=today)
    assert "Only upload packages" in text(page, "tbody")
    client = bearer(text(page, ".secret"))
    sent = client.post("/api/v1/submissions", {"file": io.BytesIO(b"x")}).json()["id"]
    assert [client.get(f"/api/v1/submissions/{sent}{more}").status_code for more in ("", "/download")] == [
        200,
        403,
    ]


def test_tokens_of_earlier_releases_keep_what_they_could_do(owner, archivist):
    submission = checked(owner)
    theirs, ours = (bearer(issue_token(user, "Old")) for user in (owner, archivist))
    ApiToken.objects.update(role="producer", organisation=None, is_administrator=False)
    with connection.cursor() as cursor:
        cursor.execute(import_module("portal.accounts.migrations.0003_roles").TOKENS_AS_THEY_ARE)
    assert theirs.get(f"/api/v1/submissions/{submission.pk}").status_code == 200
    assert ours.get("/api/v1/people").status_code == 200


def test_the_last_administrator_keeps_the_right(archivist):
    desk = Desk(archivist)
    invited = desk.send("people", email="new@example.org", role="archivist").json()
    assert invited["administrator"]  # But they cannot sign in yet.
    assert change(archivist, archivist, "archivist", administrator=False).status_code == 409
    form = {"email": archivist.email, "role": "archivist"}
    assert "last administrator" in text(
        Reader(archivist).post(f"/organisations/people/{archivist.pk}/", **form)
    )
    assert User.objects.get(pk=archivist.pk).is_administrator
    make_user("second")
    assert change(archivist, archivist, "archivist", administrator=False).json()["administrator"] is False


def test_only_an_archivist_can_administer(archivist):
    response = Desk(archivist).send("people", email="new@example.org", role="clerk", administrator=True)
    assert (response.status_code, response.json()["field"]) == (422, "administrator")


def test_sign_ins_and_failures_are_logged_with_their_address_and_no_password(archivist, settings):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = 1
    client, secret = Client(headers={"X-Forwarded-For": "10.9.9.9, 192.0.2.7"}), give_second_factor(archivist)
    sign_in(client, "my secret password", "x")
    sign_in(client, "Archivist", "wrong")
    sign_in(client, "archivist")
    for code in ("000000", totp_code(secret)):
        client.post(reverse("mfa_authenticate"), {"code": code})
    assert list(
        LogEntry.objects.order_by("pk").values_list("kind", "subject", "details__method", "address")
    ) == [
        ("sign_in_failed", "", "password", "192.0.2.7"),
        ("sign_in_failed", "archivist", "password", "192.0.2.7"),
        ("sign_in_failed", "archivist", "mfa", "192.0.2.7"),
        ("signed_in", "archivist", "password + mfa", "192.0.2.7"),
    ]


def test_the_log_has_each_act_of_administration_and_can_be_filtered_and_exported(owner, archivist):
    desk = Desk(archivist)
    give_second_factor(owner)
    invited = desk.send("people", email="=new@example.org", role="clerk").json()["id"]
    desk.send(f"people/{invited}/invitation", "delete")
    desk.send(f"people/{owner.pk}/second-factor", "delete")
    for act in ("deactivate", "reactivate"):
        desk.send(f"people/{owner.pk}/{act}")
    office = desk.send("organisations", name="=Mühleamt").json()["id"]
    desk.send(f"organisations/{office}/agreements", terms={}, aip_per_dossier=True)
    desk.send(f"tokens/{desk.send('tokens', name='Brief').json()['id']}", "delete")
    assert [each["kind"] for each in desk.get("log").json()["items"]][::-1] == [
        *("token_created", "invited", "invitation_withdrawn", "second_factor_removed", "deactivated"),
        *("reactivated", "organisation_saved", "agreement_revised", "token_created", "token_revoked"),
    ]
    assert logged("agreement_revised") == [
        ("archivist", "=Mühleamt", {"version": 2, "changed": "aip_per_dossier"})
    ]
    tomorrow = timezone.localdate() + timedelta(days=1)
    queries = {"kind=invited": 1, "q=muehleamt": 2, f"since={tomorrow}": 0, f"until={tomorrow}": 10}
    assert {query: desk.get(f"log?{query}").json()["count"] for query in queries} == queries
    (row,) = csv.DictReader(io.StringIO(desk.text("log?format=csv&kind=organisation_saved").lstrip("\ufeff")))
    assert (row["actor"], row["address"], row["subject"]) == ("archivist", "127.0.0.1", "'=Mühleamt")
    assert "Agreement changed" in text(Reader(archivist).get("/organisations/log/", q="mühleamt"), "tbody")


def test_an_entry_cannot_be_changed_and_goes_only_when_the_setting_says(db, settings):
    for days in (9, 11):
        LogEntry.objects.create(kind="invited", subject=days, at=timezone.now() - timedelta(days=days))
    with pytest.raises(IntegrityError), transaction.atomic():
        LogEntry.objects.update(actor="somebody else")
    tidy()
    assert LogEntry.objects.count() == 2
    settings.LOG_DAYS = 10
    tidy()
    assert [each.subject for each in LogEntry.objects.all()] == ["9"]


def test_staff_must_set_up_a_second_factor_and_producers_need_not(transactional_db, owner, clerk, settings):
    settings.REQUIRE_SECOND_FACTOR = True
    token, client, elsewhere = bearer(issue_token(clerk, "Old")), Client(), Client()
    for each in (client, elsewhere):
        sign_in(each, "clerk")
    for address in ("/holdings/", "/accounts/tokens/"):
        assert client.get(address).url.startswith(reverse("mfa_activate_totp"))
    assert [each.get("/api/v1/holdings").status_code for each in (client, token)] == [403, 200]
    assert client_of(owner).get("/").status_code == 200

    client.post(reverse("account_reauthenticate"), {"password": PASSWORD})
    secret = client.get(reverse("mfa_activate_totp")).context["form"].secret
    client.post(reverse("mfa_activate_totp"), {"code": totp_code(secret)})
    assert client.get("/holdings/").status_code == 200
    assert elsewhere.get("/holdings/").url.startswith(reverse("mfa_reauthenticate"))
    client.post(reverse("mfa_deactivate_totp"))
    assert client.get("/holdings/").url.startswith(reverse("mfa_activate_totp"))
    assert [len(logged(f"second_factor_{each}")) for each in ("added", "removed")] == [1, 1]
