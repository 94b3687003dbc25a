"""What AtoM and ArchivesSpace need, so that they neither abort nor publish what is closed."""

import re
from datetime import date

import pytest

from ingest.description import FORMATS
from tests.support.aips import mixed_sip, run
from tests.support.finding_aids import (
    assert_schema_valid,
    described,
    entity,
    metadata_xml,
    parsed,
    rows,
    tag,
    tree_of,
    values,
    written,
)

EADS = [name for name in FORMATS if name.startswith("ead")]
XISADGS = [name for name in FORMATS if name.startswith("xisadg")]
CLOSED = {
    "running": {"schutzfrist": 110},
    "unknown": {"entstehungszeitraum": ("1980", "keine Angabe")},
    "secret": {"klassifizierungskategorie": "geheim"},
    "private": {"datenschutz": "true"},
    "provisions": {"sonstigeBestimmungen": "Gesperrt"},
}


def tree(*children, document=None, files=("a",), options=None, **fields):
    letter = entity(
        "dokument", *(tag("dateiRef", name) for name in files), **({"titel": "Brief"} | (document or {}))
    )
    dossier = entity(
        "dossier", letter, *children, **({"titel": "Bau", "entstehungszeitraum": ("1980", "1980")} | fields)
    )
    xml = metadata_xml(dossier, files=files, schutzfrist=30)
    return tree_of(xml, lambda path: 1_500_000, **({"as_of": date(2026, 6, 1)} | (options or {})))


def audiences(fonds, name):
    elements = parsed(fonds, name).iter("archdesc", "c", "dao", "daodesc", "descriptivenote")
    return {element.get("audience") for element in elements}


def statuses(fonds, name):
    return [values(unit, "*/*/openToThePublic")[:1] for unit in described(fonds, name)]


@pytest.mark.parametrize("cause", CLOSED)
def test_a_closed_unit_and_its_files_are_marked_in_every_format(cause):
    fonds = tree(**CLOSED[cause])
    assert [audiences(fonds, name) for name in EADS] == [{"internal"}] * 4
    assert [statuses(fonds, name) for name in XISADGS] == [[["not_public"]] * 3] * 3
    assert all("Not to be published" in row["accessConditions"] for row in rows(fonds))
    assert_schema_valid(fonds)


def test_an_open_unit_is_not_marked():
    assert [audiences(tree(), name) for name in EADS] == [{None}] * 4
    assert [statuses(tree(), name) for name in XISADGS] == [[[]] * 3] * 3


@pytest.mark.parametrize("cause", CLOSED)
def test_publishing_protected_units_lifts_the_period_alone(cause):
    fonds = tree(**CLOSED[cause], options={"publish_protected": True})
    assert audiences(fonds, "ead-2002") == {None if cause in ("running", "unknown") else "internal"}


@pytest.mark.parametrize("name", FORMATS)
def test_the_year_in_which_protection_ends_is_stated(name):
    assert written(tree(schutzfrist=110), name).count(b"Protected until the end of 2090.") == 3


@pytest.mark.parametrize(
    ("options", "is_internal"),
    [
        (["--as-of", "1982-12-31"], True),
        (["--as-of", "1.1.1983"], False),
        (["--as-of", "1982-12-31", "--publish-protected"], False),
    ],
)
def test_the_command_takes_the_day(tmp_path, options, is_internal):
    result = run("describe", mixed_sip().write_zip(tmp_path), "--format", "ead-2002", *options)
    assert ('<c level="file" audience="internal">\n<did><unitid>SIG.3<' in result.stdout) == is_internal
    assert '<c level="file" audience="internal">\n<did><unitid>SIG.7<' in result.stdout


def test_every_unit_reaches_atom_as_a_draft():
    assert [values(unit, "odd[@type='publicationStatus']/p") for unit in described(tree(), "ead-2002")] == [
        ["draft"]
    ] * 3


@pytest.mark.parametrize(
    ("language", "draft", "levels"),
    [
        ("de", "Entwurf", ["Fonds", "Serie", "Akt(e)", "Objekt"]),
        ("fr", "Ébauche", ["Fonds", "Série", "Dossier", "Pièce"]),
        ("it", "Bozza", ["Fondo", "Serie", "Unità archivistica", "Unità documentaria"]),
    ],
)
def test_atom_gets_its_own_terms_and_archivesspace_the_levels_of_ead(language, draft, levels):
    xml = metadata_xml(entity("ordnungssystemposition", entity("dossier", entity("dokument", autor="A"))))
    table = rows(fonds := tree_of(xml, language=language))
    assert [
        [(unit.get("level"), unit.get("otherlevel")) for unit in described(fonds, name)]
        for name in ("ead-atom", "ead-2002")
    ] == [
        [("otherlevel", level) for level in levels],
        [(level, None) for level in ("fonds", "series", "file", "item")],
    ]
    assert [row["levelOfDescription"] for row in table] == levels
    assert {(row["publicationStatus"], row["eventTypes"]) for row in table} == {(draft, "")}


def test_a_notes_label_is_in_its_paragraph():
    dossier = described(tree(aktenzeichen="1-2"), "ead-2002")[1]
    assert values(dossier, "odd[@type='general']/*") == ["Source reference: 1-2"]


def test_a_long_title_is_shortened_and_kept_in_a_note():
    title = "=Wort " * 220 + "Ende"
    fonds = tree(titel=title, options={"title": title})
    for name in EADS:
        root = parsed(fonds, name)
        assert max(len(each.text) for each in root.iter("unittitle")) in range(1020, 1025)
        assert sum(title in text for text in root.xpath("//odd/p/text()")) == 2
    assert len(parsed(fonds, "ead-2002").findtext(".//titleproper")) <= 1024
    assert [(len(row["title"]) <= 1024, title in row["generalNote"]) for row in rows(fonds)[:2]] == [
        (True, True)
    ] * 2


@pytest.mark.parametrize(
    ("field", "column"), [("autor", "eventActors"), ("dokumenttyp", "genreAccessPoints")]
)
def test_a_long_name_is_shortened_and_kept_in_a_note(field, column):
    name = "Muster Anna; " * 23 + "Ende"
    fonds = tree(document={field: name})
    root = parsed(fonds, "ead-2002")
    assert max(len(each.text) for each in root.iter("persname", "genreform")) in range(250, 256)
    assert any(name in text for text in root.xpath("//odd/p/text()"))
    assert (len(rows(fonds)[-1][column]) <= 255, name in rows(fonds)[-1]["generalNote"]) == (True, True)


def test_no_cell_or_note_outgrows_a_database_column():
    fonds = tree(files=[f"f{number}" for number in range(3000)], inhalt="ü" * 40_000)
    table, root = rows(fonds), parsed(fonds, "ead-2002")
    assert max(len(cell.encode()) for row in table for cell in row.values()) < 65_000
    assert (
        max(len("".join(each.itertext()).encode()) for each in root.iter("arrangement", "scopecontent"))
        < 65_000
    )
    *listed, rest = table[-1]["arrangement"].split("\n")
    assert rest == f"More files: {3000 - len(listed)}. The full list is in the xIsadg finding aid."
    assert table[1]["scopeAndContent"].endswith("The full text is in the xIsadg finding aid.")
    assert len(root.findall(".//dao")) == 3000


@pytest.mark.parametrize("title", ["Bau, G:\\Bau\\", 'Ordner \\"Bau"'])
def test_no_backslash_stands_before_a_quote(title):
    assert b'\\"' not in written(tree(titel=title), "csv")


def test_a_bar_makes_no_list_and_the_guard_of_a_formula_does_not_show():
    _, dossier, letter = rows(tree(titel="Bau | Teil 1", inhalt="a|b", document={"titel": "+41 31"}))
    assert (dossier["title"], dossier["scopeAndContent"], letter["title"]) == (
        "Bau ¦ Teil 1",
        "a¦b",
        "\u200b+41 31",
    )


def test_atom_gets_the_files_and_both_extents_though_it_drops_each_dao():
    _, dossier, letter = described(tree(umfang="2 Ordner"), "ead-2002")
    assert values(letter, "arrangement/p") == ["File: content/a.txt"]
    assert [values(each, "*") for each in dossier.iterfind("did/physdesc")] == [
        ["1 file", "1.5 MB", "2 Ordner"]
    ]


def test_a_history_without_a_creator_makes_no_nameless_one():
    root = parsed(tree_of(metadata_xml(entity("provenienz", geschichteAktenbildner="Seit 1900"))), "ead-2002")
    assert root.find(".//bioghist") is None
    assert "History of the creator: Seit 1900" in root.xpath("//odd/p/text()")


def test_an_unknown_start_is_not_stored_as_the_end():
    fonds = tree(entstehungszeitraum=("keine Angabe", "1967"))
    assert parsed(fonds, "ead-2002").xpath("//unitdate/@normal") == []
    assert [(row["eventStartDates"], row["eventEndDates"]) for row in rows(fonds)[:2]] == [("", "1967")] * 2


def test_each_link_of_ead3_has_a_title():
    assert parsed(tree(), "ead3").xpath("//dao/@linktitle") == ["a.txt"]


@pytest.mark.parametrize("name", [*EADS, "csv"])
def test_prose_has_words_and_no_empty_properties(name):
    blank = tag("zusatzDaten", tag("merkmal", "", name="Leerfeld"))
    fields = {
        "klassifizierungskategorie": "unprotected",
        "datenschutz": "false",
        "erscheinungsform": "gemischt",
    }
    text = written(tree(blank, **fields, options={"language": "de"}), name).decode()
    assert "Klassifizierung: nicht klassifiziert" in text
    text = re.sub(r'<accessrestrict type="accessRestrictions\w+"[^>]*><p>(true|false)', "", text)  # No prose.
    assert re.findall("unclassified|false|hybrid|Leerfeld|1500000", text) == []


@pytest.mark.parametrize("name", FORMATS)
def test_every_unit_names_its_aip(name):
    xml = metadata_xml(entity("dossier", entity("dokument")), entity("dossier"))
    text = written(tree_of(xml, aip_reference="aip-rest", dossier_aips=["aip-1", "aip-2"]), name).decode()
    assert re.findall(r"aip-\w+", text) == ["aip-rest", "aip-1", "aip-1", "aip-2"]
