"""What is spotted in a text, and what is not."""

import pytest
from stdnum import iban, luhn
from stdnum.ch import ssn

from tests.support.planted import AHV, CARD, IBAN, OLD_AHV, counts_in, read


def test_the_planted_numbers_are_right_by_another_tool():
    assert ssn.is_valid(AHV)
    assert luhn.is_valid(CARD.replace(" ", ""))
    assert iban.is_valid(IBAN)


@pytest.mark.parametrize(
    "text",
    [
        *(
            AHV.replace(".", gap)
            for gap in (".", "", " ", "-", ". ", "\xa0", "\u202f", "\t", ";", " / ", ".\u200b")
        ),
        "Nr.756.9217.0769.85.",
        "12 756.9217.0769.85 1980",
        "1,7569217076985,1980",
        "7569217076985.0",
        "unter 756.9217.\n0769.85 versichert",
        "> unter 756.92\r\n> 17.0769.85 versichert",
        "unter 756921-\n7076985 versichert",
        "Nummer 756 921 707 69 85 steht",
        "7 5 6 9 2 1 7 0 7 6 9 8 5",
        "|7|5|6|.|9|2|1|7|.|0|7|6|9|.|8|5|",
        "AHV-Nr.: 75.69 217/076 98-5",
        "AHV7569217076985",
        "<html><tr><td>" + "</td><td>".join("7569217076985") + "</td></tr>",
        "756 756.9217.0769.85",
    ],
)
def test_a_new_number_however_it_is_spaced(text):
    assert counts_in(text) == {"social-security": 1}


@pytest.mark.parametrize(
    "text",
    [
        OLD_AHV,
        "unter 674.52.381.211 versichert",
        "unter 674.52.\n381.211",
        "N° AVS 67452381211",
        "Name;AHV\nMuster;67452381211",
    ],
)
def test_an_old_number(text):
    assert counts_in(text) == {"old-social-security": 1}


@pytest.mark.parametrize(
    "text",
    [
        *(CARD.replace(" ", gap) for gap in (" ", "", "-", "  ")),
        f"3 Muster {CARD} 12/27",
        "4539 1488\n0343 6467",
        f"2019 {CARD} 1227 123",
        "Amex 3782 822463 10005",
        "5555555555554444",
        "Kartennummer: 45 39 14 88 03 43 64 67",
    ],
)
def test_a_card(text):
    assert counts_in(text) == {"card": 1}


@pytest.mark.parametrize(
    "text",
    [
        "756.9217.0769.84 und 674.52.381.219 und 4539 1488 0343 6468",
        "17569217076985 0.7569217076985 a7569217076985f 756.9217076985",
        "12 756 921 707 69 85 33",
        "Telefon 67452381211",
        "Server 192.68.123.110",
        "Betrag 756'921'707.69 85",
        "1000 4539 1488 0343 6467 2000",
        "4001 4002 4003 4006",
        "\n".join(f"Akte;{4539148803436400 + number}" for number in range(50)),
        "1234567890123452",
        f"Rechnung, zahlbar auf {IBAN}. Goethe, geboren am 28.08.1749.",
        "Bei Krankheit und Unfall gilt das Personalgesetz. Das Zeugnis folgt.",
    ],
)
def test_no_alarm(text):
    assert counts_in(text) == {}


def test_an_iban_and_a_birth_date_are_shown_beside_a_number():
    text = f"Konto {IBAN} BIC, geb. 3. März 1961\n" + "Nichts. " * 20_000 + AHV
    *_, spotter = read(text.encode())
    assert sorted((each.kind, each.page, each.value) for each in spotter.sightings) == [
        ("birth-date", 1, "3. März 1961"),
        ("iban", 1, IBAN),
        ("social-security", 2, AHV),
    ]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("VERTRAULICH", "confidential"),
        ("Finanzdirektion VERTRAULICH Seite 1", "confidential"),
        ("Brief\nPersönlich / Vertraulich\nHerr", "confidential"),
        ("V E R T R A U L I C H", "confidential"),
        ("Classification : Confidentiel", "confidential"),
        ("Bericht\nStreng vertraulich\n", "confidential"),
        ("CONFIDENZIALE", "confidential"),
        ("STRENG GEHEIM", "secret"),
        ("Rapport\nSECRET\n", "secret"),
        ("Wir behandeln Ihre Angaben vertraulich.", None),
        ("Die Wahl ist\ngeheim.", None),
        ("Vertraulich behandelt werden alle Angaben.", None),
        ("NICHT VERTRAULICH", None),
        ("Die Stufen sind INTERN, VERTRAULICH und GEHEIM.", None),
        ("SECRET DE FONCTION", None),
        ("SECRET_KEY=1", None),
    ],
)
def test_stamps(text, kind):
    assert counts_in(text) == ({kind: 1} if kind else {})


@pytest.mark.parametrize(
    "text",
    [
        "ÄRZTLICHES\nZEUGNIS",
        "Aerztliches Zeugnis",
        "Certificat medical",
        "Arzt-\nzeugnis",
        "ein Strafregisterauszug.",
    ],
)
def test_the_usual_terms(text):
    assert counts_in(text) == {"term": 1}


def test_own_terms_are_whole_words_unless_they_have_a_star():
    text = "Die Beistandschaft, der Beistand, die Fürsorgeakte"
    assert counts_in(text, ("Beistand",)) == {"term": 1}
    assert counts_in(text, ("Beistand*", "*akte")) == {"term": 3}


def test_counts_are_exact_where_the_passages_are_capped():
    *_, spotter = read(f"Muster {AHV}\n".encode() * 5000)
    assert (spotter.signs[0].total, len(spotter.sightings)) == (5000, 50)
