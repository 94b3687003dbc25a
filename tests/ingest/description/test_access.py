from datetime import date

import pytest

from ingest.description import Access, Reason
from ingest.description.tables import Vocabulary
from tests.support.finding_aids import described, entity, metadata_xml, moment, tag, tree_of, values

TODAY = date(2026, 6, 1)


def dossier(*children, until="1950", **fields):
    return entity("dossier", *children, entstehungszeitraum=("1940", until), **fields)


def document(**fields):
    return entity("dokument", **fields)


def accesses(*content, **delivery):
    return [unit.access for unit in tree_of(metadata_xml(*content, **delivery)).walk()]


def end_years(*content, **delivery):
    return [access.protection_end and access.protection_end.year for access in accesses(*content, **delivery)]


def shown(name, *content, format_name="xisadg-3.0", **delivery):
    units = described(tree_of(metadata_xml(*content, **delivery)), format_name)
    return [values(unit, f"*/accessConditions/{name}") for unit in units]


@pytest.mark.parametrize(
    ("field", "text", "term"),
    [
        ("oeffentlichkeitsstatus", "ÖFFENTLICH", "public"),
        ("oeffentlichkeitsstatus", "Nicht  oeffentlich", "not_public"),
        ("oeffentlichkeitsstatus", "nicht offentlich", "not_public"),
        ("oeffentlichkeitsstatus", "not public", "not_public"),
        ("oeffentlichkeitsstatus", "non verifie", "undefined"),
        ("oeffentlichkeitsstatus", "öffentlich?", "other:öffentlich?"),
        ("oeffentlichkeitsstatus", "öffentlich ab 2040", "other:öffentlich ab 2040"),
        ("klassifizierungskategorie", "Streng vertraulich", "secret"),
        ("klassifizierungskategorie", "ad uso interno", "in_house"),
        ("klassifizierungskategorie", "stufe 2", "confidential"),
        ("formInhalt", "Datenbanken", "structured_data"),
        ("erscheinungsform", "keine Angabe", "not_defined"),
        ("datenschutz", "1", "true"),
        ("schutzfrist", "030", "30"),
        ("schutzfrist", "-30", "other:-30"),
    ],
)
def test_vocabulary(field, text, term):
    assert (
        Vocabulary({"klassifizierungskategorie": {"Stufe 2": "confidential"}}).translate(field, text) == term
    )


def test_protection_lasts_through_the_last_day_of_its_year():
    *_, access = accesses(dossier(document(), until="1995-03-01"), schutzfrist=30)
    assert access == Access(protection_years=30, protection_end=date(2025, 12, 31))
    assert access.reasons(date(2025, 12, 31)) == [Reason.UNDER_PROTECTION]
    assert access.reasons(date(2026, 1, 1)) == []


def test_the_longest_period_above_or_below_decides():
    inner = [dossier(schutzfrist=10), dossier(schutzfrist=80)]
    assert end_years(dossier(document(), *inner), schutzfrist=30) == [2030, 2030, 1980, 1980, 2030]


def test_the_latest_date_in_the_outermost_dossier_starts_the_period():
    late = document(registrierdatum=moment("1960-01-01"))
    assert end_years(dossier(late, dossier(until="1941")), schutzfrist=0) == [1960] * 4


def test_a_closing_date_stands_in_for_a_missing_end():
    assert (
        end_years(dossier(until="keine Angabe", abschlussdatum=moment("1955")), schutzfrist=1) == [1956] * 2
    )


def test_an_empty_position_does_not_make_the_end_unknown():
    assert end_years(entity("ordnungssystemposition"), dossier(), schutzfrist=1) == [1951, None, 1951]


def test_an_endless_period_ends_with_the_calendar():
    assert end_years(dossier(), schutzfrist=99999) == [9999] * 2


@pytest.mark.parametrize(
    ("content", "period"),
    [
        ([dossier()], ""),
        ([dossier(schutzfrist="unbefristet")], "0"),
        ([dossier(schutzfrist="9" * 90)], "0"),
        ([dossier(document(registrierdatum=moment("1950")), until="keine Angabe")], "0"),
        ([dossier(until="12000")], "0"),
        ([dossier(), entity("mappe", document())], "0"),
        ([dossier(), entity("unstrukturierterAnhang", tag("dateiRef", "a"))], "0"),
        ([dossier(schutzfrist=0), dossier()], ""),
        ([dossier(dossier(schutzfrist=0), document())], ""),
        ([dossier(dossier(schutzfrist=0), tag("dateiRef", "a"))], ""),
    ],
)
def test_one_unknown_part_makes_the_end_unknown(content, period):
    assert accesses(*content, schutzfrist=period)[0].reasons(TODAY) == [Reason.PROTECTION_UNKNOWN]


@pytest.mark.parametrize(
    ("field", "text", "reason"),
    [
        ("klassifizierungskategorie", "intern", Reason.CLASSIFIED),
        ("klassifizierungskategorie", "Stufe 0", Reason.CLASSIFIED),
        ("datenschutz", "true", Reason.PERSONAL_DATA),
        ("datenschutz", "perhaps", Reason.PERSONAL_DATA),
        ("oeffentlichkeitsstatus", "nicht einsehbar", Reason.NOT_PUBLIC),
        ("oeffentlichkeitsstatus", "nicht geprüft", Reason.NOT_PUBLIC),
        ("oeffentlichkeitsstatus", "teilweise", Reason.NOT_PUBLIC),
    ],
)
def test_a_restriction_reaches_up_and_down_but_not_sideways(field, text, reason):
    free = {
        "klassifizierungskategorie": "unprotected",
        "datenschutz": "0",
        "oeffentlichkeitsstatus": "public",
    }
    outer = dossier(dossier(document(**free), **{field: text}), dossier(), **free)
    assert [access.reasons(TODAY) for access in accesses(outer, schutzfrist=0)] == [[reason]] * 4 + [[]]


def test_own_access_is_what_the_producer_wrote():
    xml = metadata_xml(dossier(document(datenschutz="true"), datenschutz="false"), schutzfrist=30)
    assert next(tree_of(xml).children()).own_access == Access(privacy=False)


def test_a_stricter_value_from_below_goes_before_the_producers():
    outer = dossier(document(klassifizierungskategorie="geheim"), klassifizierungskategorie="unprotected")
    assert shown("classification", outer) == [["secret"], ["secret", "unclassified"], ["secret"]]
    assert shown("classification[@origin='ingest']", outer) == [["secret"], ["secret"], []]
    assert shown("classification", outer, format_name="xisadg-1.6") == [["secret"]] * 3


def test_an_unrecognised_value_is_carried_up_and_hides_an_open_one():
    def classified(*texts):
        return dossier(*(document(klassifizierungskategorie=text) for text in texts))

    assert shown("classification", classified("X", "unprotected"))[0] == ["other:X"]
    assert shown("classification", classified("X", "geheim"))[0] == ["secret", "other:X"]
    assert len(shown("classification", classified(*"ABCDEFGHIJKLMNOP"))[0]) == 10
    assert shown("classification", classified("X"), format_name="xisadg-1.6") == [["other"]] * 3


def test_an_unrecognised_privacy_flag_reads_as_set():
    assert shown("hasPrivacyProtection", dossier(datenschutz="ja")) == [["true"], ["true"]]


def test_a_public_document_does_not_open_a_silent_neighbour():
    documents = [document(oeffentlichkeitsstatus="öffentlich"), document()]
    assert shown("openToThePublic", dossier(*documents), schutzfrist=0)[:2] == [["undefined"]] * 2
    assert shown("openToThePublic", dossier(documents[0]), schutzfrist=0)[:2] == [["public"]] * 2
    closed = dossier(dossier(*documents), oeffentlichkeitsstatus="private")
    assert shown("openToThePublic", closed)[:3] == [["not_public"]] * 3


def test_a_unit_between_shows_what_a_silent_part_takes_from_further_up():
    documents = [document(klassifizierungskategorie="unprotected"), document()]
    inner = dossier(*documents, klassifizierungskategorie="unprotected")
    outer = dossier(dossier(inner), klassifizierungskategorie="geheim")
    assert shown("classification", outer, format_name="xisadg-1.6")[:4] == [["secret"]] * 4


def test_periods_are_inherited_from_the_nearest_and_gathered_from_the_longest():
    content = [dossier(document(), schutzfrist=10), dossier(schutzfrist=""), dossier(schutzfrist=50)]
    assert shown("retentionPeriod", *content, schutzfrist=30) == [
        ["50", "30"],
        ["10"],
        ["10"],
        ["30"],
        ["50"],
    ]


def test_a_gathered_period_admits_that_a_part_has_none():
    notes = shown("retentionPeriodNotes", dossier(schutzfrist=10), dossier())
    assert notes == [
        ["No protection period is stated for a part of this unit."],
        ["Protected until the end of 1960."],
        [],
    ]
