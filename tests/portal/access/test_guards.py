import pytest
from django.http import HttpResponse
from django.urls import include, path, reverse

from portal.accounts.access import signed_in
from portal.accounts.models import Organisation
from tests.support.accounts import client_of, signed_in_as
from tests.support.route_table import allow
from tests.support.route_walk import Walker, routed_paths


def forgetful(request):
    return HttpResponse("for everybody, by mistake")


@signed_in
def careless(request):
    Organisation.objects.update(name="Renamed by a GET")
    return HttpResponse()


urlpatterns = [path("forgetful/", forgetful), path("careless/", careless), path("", include("portal.urls"))]


@pytest.fixture
def faulty_routes(settings):
    settings.ROOT_URLCONF = __name__


def test_a_view_that_names_no_audience_is_closed(faulty_routes, client, archivist):
    assert client.get("/forgetful/").status_code == 403
    assert client_of(archivist).get("/forgetful/").status_code == 403


def test_the_walk_finds_a_new_route_and_a_get_that_writes(faulty_routes, owner, tmp_path):
    assert "/careless/" in routed_paths()
    outcome = Walker({"owner": owner}, tmp_path / "spare").send(
        "owner", "session", "GET", "/careless/", allow()
    )
    assert outcome.changed == {"accounts_organisation"}


def test_a_get_signs_nobody_out(owner):
    client = client_of(owner)
    client.get(reverse("account_logout"))
    assert signed_in_as(client) == owner


def test_htmx_reloads_the_page_when_the_session_has_ended(db, client):
    response = client.get(reverse("accounts:profile"), headers={"HX-Request": "true"})
    assert (response["HX-Refresh"], response.content) == ("true", b"")


@pytest.mark.parametrize("url", ["/accounts/login/", "/no/such/page/"])
def test_security_headers(db, client, url):
    response = client.get(url)
    assert "frame-ancestors 'none'" in response["Content-Security-Policy"]
    assert response["X-Content-Type-Options"] == "nosniff"
    assert response["Referrer-Policy"] == "same-origin"
    assert response["Cross-Origin-Opener-Policy"] == response["Cross-Origin-Resource-Policy"] == "same-origin"
