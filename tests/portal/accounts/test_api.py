import pytest
from django.test import Client
from django.urls import reverse

from portal.accounts.models import ApiToken, User
from portal.accounts.services.tokens import issue_token
from tests.support.accounts import client_of
from tests.support.submissions import delivered_mail


def caller(token):
    client = Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {token}"})
    return lambda method, path, **body: getattr(client, method)(
        f"/api/v1/{path}", body or None, content_type="application/json"
    )


@pytest.fixture
def call(archivist):
    return caller(issue_token(archivist, "tests"))


def test_a_token_is_shown_once_and_stored_only_as_a_digest(owner):
    client, url = client_of(owner), reverse("accounts:tokens")
    secret = client.post(url, {"name": "export"}).context["secret"]
    assert caller(secret)("get", "tokens").status_code == 200
    reloaded = client.post(url, {"name": "export"})
    assert secret not in reloaded.text + str(ApiToken.objects.values().get()) + str(dict(client.session))
    client.post(reverse("accounts:revoke_token", args=[owner.tokens.get().pk]))
    assert caller(secret)("get", "tokens").status_code == 401


def test_tokens_through_the_api(call):
    made = call("post", "tokens", name="export").json()
    assert [token["name"] for token in caller(made["token"])("get", "tokens").json()["items"]] == [
        "export",
        "tests",
    ]
    assert made["token"] not in call("get", "tokens").text
    assert call("delete", f"tokens/{made['id']}").status_code == 204
    assert caller(made["token"])("get", "tokens").status_code == 401


def test_a_token_dies_with_its_account(call):
    User.objects.update(is_active=False)
    assert call("get", "tokens").status_code == 401


def test_a_wrong_token_does_not_fall_back_on_the_session(owner):
    assert client_of(owner).get("/api/v1/tokens", headers={"Authorization": "Bearer x"}).status_code == 401


def test_organisations_and_agreements(call):
    path = f"organisations/{call('post', 'organisations', name='Example Office').json()['id']}"
    assert call("put", path, name="Renamed Office").json()["name"] == "Renamed Office"
    assert call("post", "organisations", name="renamed office").status_code == 422
    assert call("post", f"{path}/agreements", terms={"base": "strict"}).json()["version"] == 2
    assert call("post", f"{path}/agreements", terms={"max_size": "1 GB"}, replaces=1).status_code == 409
    assert [each["terms"] for each in call("get", f"{path}/agreements").json()["items"]] == [
        {"base": "strict"},
        {},
    ]


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"severities": {"checksum-mismatch": "note"}}, "severities.checksum-mismatch"),
        ({"top_folder_pattern": "SIP_\0"}, "control character"),
        ({"vocabulary": {"formInhalt": {"\ud800": "text"}}}, "control character"),
    ],
)
def test_a_mistake_in_the_terms_is_named(call, owner, terms, cause):
    response = call("post", f"organisations/{owner.organisation_id}/agreements", terms=terms)
    assert (response.status_code, cause in response.json()["detail"]) == (422, True)


def test_a_producer_lists_only_their_own_organisation(owner, outsider):
    listed = caller(issue_token(owner, "tests"))("get", "organisations").json()["items"]
    assert listed == [{"id": owner.organisation_id, "name": owner.organisation.name}]


def test_invitations(call, owner):
    details = {"email": "clerk@example.org", "role": "producer", "organisation": owner.organisation_id}
    person = call("post", "people", **details, language="it").json()
    assert person.items() >= {**details, "status": "invited"}.items()
    assert User.objects.get(pk=person["id"]).mail_language == "it"
    assert call("post", "people", **details).json()["detail"].startswith("email: ")
    call("post", f"people/{person['id']}/invitation")
    assert len(delivered_mail()) == 2
    assert call("delete", f"people/{person['id']}/invitation").status_code == 204
    assert call("get", "people").json()["count"] == 2


def test_accounts(call, owner, archivist):
    assert call("post", f"people/{owner.pk}/deactivate").json()["status"] == "deactivated"
    assert call("post", f"people/{owner.pk}/reactivate").json()["status"] == "active"
    assert (
        call("put", f"people/{owner.pk}", email=owner.email, role="archivist").json()["organisation"] is None
    )
    demotion = {"email": archivist.email, "role": "producer", "organisation": owner.organisation_id}
    assert call("put", f"people/{archivist.pk}", **demotion).status_code == 409
