import string
from typing import get_args

import pytest
from babel.messages.pofile import read_po

from ingest.container import faults
from ingest.findings import finding
from ingest.numbers import count_text, size_text
from ingest.rules.catalogue import CATALOGUE
from ingest.rules.texts import FINDINGS, PHRASES
from ingest.rules.translation import LOCALE, translate
from ingest.rules.wording import checklist, not_checked_label, word
from ingest.scan import Check
from ingest.sip.model import ENTITY_KINDS
from tests.support.reports import assert_well_worded, hint, line_of, message, only
from tests.support.sip_builder import Element, Sip, period

TRANSLATED = ["de", "fr", "it"]
SOURCES = {
    *(text for table in PHRASES.values() for text in table.values()),
    *(text for texts in FINDINGS.values() for text in (texts.title, texts.message, texts.hint) if text),
    *(text for texts in FINDINGS.values() for table in texts.reason.values() for text in table.values()),
}


def placeholders(text):
    return sorted(name for _, name, _, _ in string.Formatter().parse(text) if name is not None)


def test_every_code_and_reason_has_a_message_and_a_hint():
    assert list(FINDINGS) == list(CATALOGUE)
    for code, texts in FINDINGS.items():
        assert not placeholders(texts.title)
        for refined in texts.reason.values() or [{}]:
            assert set(refined) <= {"message", "hint"}
            assert refined.get("message", texts.message), code
            assert refined.get("hint", texts.hint), code


@pytest.mark.parametrize("language", TRANSLATED)
def test_every_text_is_translated_with_the_same_placeholders(language):
    with (LOCALE / f"{language}.po").open("rb") as source:
        entries = {entry.id: entry.string for entry in read_po(source) if entry.id}
    assert set(entries) == SOURCES
    for english, translation in entries.items():
        assert translation
        assert translate(english, language) == translation
        assert placeholders(translation) == placeholders(english), english
        assert translation != english or len(english.split()) <= 3


def test_german_is_spelt_the_swiss_way():
    assert not [text for text in SOURCES if "ß" in translate(text, "de")]


@pytest.mark.parametrize(
    ("code", "reasons"),
    [
        ("container-unreadable", faults.Unreadable),
        ("container-unsafe-entry", faults.Unsafe),
        ("file-unreadable", faults.Damage),
    ],
)
def test_every_fault_of_a_container_has_its_words(code, reasons):
    assert set(FINDINGS[code].reason) == set(get_args(reasons))
    for reason in get_args(reasons):
        assert_well_worded(finding(code, reason=reason, entry="a.txt", format="7z", method="PPMd"))


def test_every_unit_and_every_check_has_a_name():
    assert set(PHRASES["kind"]) == {*ENTITY_KINDS, "ordner", "datei"}
    assert [not_checked_label(name, "de") for name in get_args(Check)] == [
        "Dateiformate",
        "Verschlüsselte Dateien",
        "Viren",
        "Gültigkeit der Dateien in ihren Formaten",
        "Personendaten und Vermerke im Text der Dateien",
    ]


def test_the_checklist_asks_the_same_in_each_language():
    lists = [checklist(language) for language in [*TRANSLATED, "en"]]
    assert len({tuple(question.requirement for question in questions) for questions in lists}) == 1
    assert len({question.text for questions in lists for question in questions}) == 4 * 8


@pytest.mark.parametrize(
    ("tag", "title"),
    [
        ("de-CH", "Leere Dateien"),
        ("fr_CH.UTF-8", "Fichiers vides"),
        ("IT", "File vuoti"),
        ("rm", "Empty files"),
    ],
)
def test_a_language_tag_of_any_form(tag, title):
    assert word(finding("file-empty", "a"), tag).title == title


def test_text_from_the_package_is_never_taken_for_a_placeholder():
    sip = Sip()
    sip.dossier.fields |= {"titel": "{0} %s {path.x", "aktenzeichen": ""}
    assert message(only("mandatory-empty", sip)).startswith('Dossier "{0} %s {path.x" (line')


def test_a_finding_with_other_parameters_than_today_can_still_be_read():
    assert word(finding("id-duplicate", line=3, id="a"), "en").message.endswith("also used in line ?.")
    assert word(finding("listing-invalid", reason="forgotten"), "en").message.startswith("Wrong entries")


def test_a_schema_violation_reads_as_plain_words():
    sip = Sip()
    sip.dossier.fields["aktenzeichen"] = None
    line, found = line_of(sip, "<dossier "), only("schema-violation", sip)
    assert message(found) == (
        f'Dossier "Baugesuch 12" (line {line}) lacks <aktenzeichen>, which must come before <dokument>.'
    )
    assert word(found, "de").message == (
        f"Dossier «Baugesuch 12» (Zeile {line}): <aktenzeichen> fehlt und muss vor <dokument> stehen."
    )


@pytest.mark.parametrize(
    ("old", "new", "in_message", "in_hint"),
    [
        ("<registratur>Registratur Bauamt</registratur>", "", ") lacks <registratur>.", "Enter the missing"),
        ("<dokument ", "<farbe/><dokument ", "<farbe> is not allowed here.", "<zusatzDaten>"),
        ("<dokument ", "<schutzFrist/><dokument ", "is not allowed here.", "<schutzfrist> is meant"),
        (
            "<dokument ",
            '<dokument reihung="1" ',
            "attribute reihung of <dokument>",
            "valid as schema version 5.0",
        ),
        ("<dokument ", '<dokument farbe="rot" ', "attribute farbe of <dokument> is not allowed", "Correct"),
        ("<dokument ", '<x xmlns="urn:x"/><dokument ', "<x>", ""),
        ("<dokument ", '<schutzfrist xmlns="urn:x"/><dokument ', 'in the namespace "urn:x"', "Correct"),
        ("<dokument ", "<inhalt/><dokument ", "<inhalt> is in the wrong place and must come before", ""),
        ("<titel>Protokoll", "<bemerkung/><titel>Protokoll", "<bemerkung> is in the wrong place", ""),
        ("<dokument ", "<aktenzeichen>2</aktenzeichen><dokument ", "may occur only once", "Merge"),
        ("<dokument ", "loose<dokument ", 'holds the text "loose"', "Correct"),
        (' id="dok5"', "", "lacks the attribute id of <dokument>", "Correct"),
        (' id="dok5"', ' id="5"', 'id of <dokument> is "5"', "begins with a letter"),
        ("1-12", "x" * 1001, "has 1,001 characters instead of at most 200", "Shorten"),
        (">digital<", ">Papier<", 'is "Papier", but must be one of: ', "spelt exactly"),
        (">2010<", ">1.1.2010<", '<datum> in <von> is "1.1.2010", which is not a valid date', "2024-01-31"),
        ("<von>", "<von><ca>ja</ca>", '<ca> in <von> is "ja"', "true for yes"),
        (">30<", ">30 Jahre<", '<schutzfrist> is "30 Jahre"', "whole number"),
        ("dat6</dateiRef>", "dat6 dat6</dateiRef>", "<dateiRef>", "exactly one file"),
        (' xsi:type="paketSIP"', "", "lacks the attribute xsi:type", "Correct"),
        ('xsi:type="paketSIP"', 'xsi:type="sip"', 'xsi:type of <paket> is "sip"', "Correct"),
    ],
)
def test_each_kind_of_schema_violation(old, new, in_message, in_hint):
    sip = Sip()
    sip.replace(old, new)
    found = only("schema-violation", sip)
    assert in_message in message(found)
    assert in_hint in hint(found)


def test_a_very_long_title_is_cut():
    sip = Sip()
    sip.dossier.add(Element("dokument", {"titel": "x" * 100_000, "erscheinungsform": "digital"}, {"id": "d"}))
    sip.dossier.children[-1].fields["entstehungszeitraum"] = period(1999, 1999)
    assert len(message(only("period-outside-parent", sip))) < 1000


@pytest.mark.parametrize(
    ("size", "language", "text"),
    [
        (0, "en", "0 B"),
        (999, "en", "999 B"),
        (1500, "fr", "1,5 ko"),
        (10_000_000, "de", "10 MB"),
        (8 * 10**9, "en", "8 GB"),
        (8 * 10**9 + 1, "en", "8.01 GB"),
        (256 * 2**30, "fr", "274,88 Go"),
    ],
)
def test_sizes(size, language, text):
    assert size_text(size, language) == text


def test_counts():
    assert [count_text(1_000_000, language) for language in ("de", "en")] == ["1’000’000", "1,000,000"]
