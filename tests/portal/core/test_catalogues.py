import re
from collections import Counter
from pathlib import Path

import django
import pytest
from django.utils import translation

from portal.core.catalogues import (
    LANGUAGES,
    catalogue_path,
    forms,
    read_catalogue,
    update_catalogue,
    used_messages,
)

PLACEHOLDER_OR_TAG = re.compile(r"%(?:\(\w+\))?.|<[^>]*>")
LIBRARY_FORMS = (
    "django/core/validators.py",
    "django/forms/*.py",
    "django/contrib/auth/password_validation.py",
    "allauth/account/forms.py",
    "allauth/*/adapter.py",
)
TEMPLATE = """
  {% translate "Open" context "access" %}
    {% blocktranslate trimmed count counter=n %}
      One file {% plural %} {{ counter }} files
 {% endblocktranslate %}
"""


def keys(catalogue):
    return {(message.context, message.id) for message in catalogue if message.id}


def parts(text):
    return Counter(PLACEHOLDER_OR_TAG.findall(text))


@pytest.fixture(scope="module")
def used():
    return used_messages()


@pytest.fixture(scope="module", params=LANGUAGES)
def messages(request):
    return [message for message in read_catalogue(catalogue_path(request.param)) if message.id]


def test_every_language_of_the_portal_has_a_catalogue(settings):
    assert {code for code, _ in settings.LANGUAGES} == {"en", *LANGUAGES}


def test_no_text_is_missing_or_obsolete(used, messages):
    assert keys(messages) == keys(used), "Run `make messages`."


def test_every_text_is_translated(messages):
    assert [message.id for message in messages if message.fuzzy or not all(forms(message.string))] == []


def test_placeholders_and_markup_are_kept(messages):
    for message in messages:
        for english, translated in zip(forms(message.id), forms(message.string), strict=True):
            assert parts(translated) == parts(english), translated


def test_no_translation_can_end_an_attribute(messages):
    """Django does not escape what `{% translate %}` gives."""
    texts = [PLACEHOLDER_OR_TAG.sub("", text) for message in messages for text in forms(message.string)]
    assert [text for text in texts if re.search("[\"'<>]", text)] == []


def test_the_spelling_is_swiss(messages):
    assert [text for message in messages for text in forms(message.string) if "ß" in text] == []


def test_the_libraries_form_errors_are_spelled_the_swiss_way():
    found = used_messages(Path(django.__file__).parents[1], LIBRARY_FORMS)
    with translation.override("de"):
        texts = [
            translation.ngettext(*message.id, 2) if message.pluralizable else translation.gettext(message.id)
            for message in found
            if message.id
        ]
    assert "Falsches Passwort." in texts
    assert [text for text in texts if "ß" in text] == []


def test_an_update_adds_new_texts_keeps_translations_and_drops_the_rest(tmp_path):
    (tmp_path / "mail.txt").write_text(TEMPLATE)
    (tmp_path / "code.py").write_text('A = gettext_lazy("Report")\nB = pgettext_lazy("menu", "Upload")\n')
    path = tmp_path / "django.po"
    path.write_bytes(catalogue_path("de").read_bytes())

    assert update_catalogue(path, used_messages(tmp_path, ["*.txt", "*.py"])) == 1

    assert {message.id: message.string for message in read_catalogue(path) if message.id} == {
        "Report": "Prüfbericht",
        "Upload": "Hochladen",
        "Open": "Frei zugänglich",
        ("One file", "%(counter)s files"): ("", ""),
    }
    assert "#~" not in path.read_text()
