import re

import pytest
from django.urls import reverse
from django.utils import translation

from portal.submissions.templatetags.words import worded
from tests.support.accounts import client_of
from tests.support.holdings import archived
from tests.support.portal_cast import PASSWORD
from tests.support.submissions import checked, delivered_mail


def heading(client, browser):
    page = client.get(reverse("submissions:upload"), headers={"Accept-Language": browser})
    return re.search(r'<html lang="(\w+)".*<h1>(.*?)</h1>', page.text, re.DOTALL).groups()


def choose(user, language):
    user.language = language
    user.save()


@pytest.mark.parametrize(
    ("browser", "expected"),
    [
        ("de-CH,de;q=0.9", ("de", "Paket hochladen")),
        ("fr-CH", ("fr", "Envoyer un paquet")),
        ("rm-CH,it;q=0.8", ("it", "Carica un pacchetto")),
        ("es", ("en", "Upload a package")),
    ],
)
def test_a_page_follows_the_browser(owner, browser, expected):
    assert heading(client_of(owner), browser) == expected


def test_a_choice_overrides_the_browser(owner):
    client_of(owner).post(reverse("accounts:language"), {"language": "it"})
    assert heading(client_of(owner), "de-CH") == ("it", "Carica un pacchetto")


def test_each_recipient_gets_mail_in_their_own_language(owner, archivist):
    choose(owner, "de")
    choose(archivist, "it")
    with translation.override("fr"):
        checked(owner)
    assert {mail.to[0]: mail.subject for mail in delivered_mail()} == {
        owner.email: "package.zip ist gültig",
        archivist.email: "Da esaminare: package.zip",
    }


def test_the_receipt_writes_times_the_swiss_way(owner, archivist):
    choose(owner, "de")
    archived(owner, archivist)
    (receipt,) = [mail for mail in delivered_mail() if mail.subject.startswith("Übernahmebestätigung")]
    assert re.search(r"^Archiviert: \d\d\.\d\d\.\d{4}, \d\d:\d\d$", receipt.body, re.MULTILINE)


@pytest.mark.parametrize(
    ("language", "password", "expected"),
    [
        ("de", "a few unrelated words", "Geben Sie zweimal dasselbe Passwort ein."),
        ("it", "short", "Servono almeno 12 caratteri."),
    ],
)
def test_our_translation_replaces_that_of_a_library(owner, language, password, expected):
    choose(owner, language)
    data = {"oldpassword": PASSWORD, "password1": password, "password2": "other"}
    assert expected in client_of(owner).post(reverse("account_change_password"), data).text


def test_a_units_dates_are_written_the_swiss_way_and_its_other_fields_as_they_came():
    fields = [("entstehungszeitraum", "ca. 1990 – 2001-05-31"), ("aktenzeichen", "2001-05-31")]
    with translation.override("de"):
        assert worded(fields) == [
            ("Entstehungszeitraum", "ca. 1990 – 31.05.2001"),
            ("Aktenzeichen", "2001-05-31"),
        ]
