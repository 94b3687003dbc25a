import pytest
from django.urls import reverse
from django.utils import translation
from django.utils.html import escape

from portal.submissions.models import State
from tests.support.accounts import client_of


@pytest.mark.parametrize(
    ("language", "heading", "button"),
    [
        ("en", "Help for offices", "Repair automatically"),
        ("de", "Hilfe für abliefernde Stellen", "Automatisch reparieren"),
        ("fr", "Aide pour les services versants", "Réparer automatiquement"),
        ("it", "Aiuto per gli uffici versanti", "Ripara automaticamente"),
    ],
)
def test_the_help_explains_every_state_in_the_readers_language(owner, language, heading, button):
    response = client_of(owner).get(reverse("help"), headers={"Accept-Language": language})
    assert (response.status_code, response["Content-Language"]) == (200, language)
    assert f"<h1>{heading}</h1>" in response.text
    assert f"<b>{button}</b>" in response.text
    with translation.override(language):
        assert [state for state in State if f"<dt>{escape(state.label)}</dt>" not in response.text] == []


def test_the_menu_leads_everyone_who_is_signed_in_to_the_help(owner, archivist, client):
    for person in (owner, archivist):
        signed_in = client_of(person)
        assert '<a href="/help/">Help</a>' in signed_in.get("/").text
        assert '<a href="/help/" aria-current="true">Help</a>' in signed_in.get("/help/").text
    assert client.get("/help/").url == f"{reverse('account_login')}?next=/help/"
