import csv
import io
import re

import pytest

from ingest.description import FORMATS, xpointer_id
from ingest.description.writers.values import as_uri
from tests.support.finding_aids import (
    described,
    entity,
    metadata_xml,
    moment,
    parsed,
    rows,
    tag,
    tree_of,
    values,
    written,
)

XLINK = "{http://www.w3.org/1999/xlink}"
DOCUMENT = entity(
    "dokument", tag("dateiRef", "a"), titel="Plan", autor=["A|B", "C"], dokumenttyp="Skizze", anwendung="CAD"
)
DOSSIER = entity(
    "dossier",
    entity("mappe", DOCUMENT, titel="Beilagen"),
    titel="Zürich",
    inhalt="Gesuch\nEntscheid",
    aktenzeichen="1-2",
    entstehungszeitraum=("~1990", "2001-05-31"),
    entstehungszeitraumAnmerkung="Lücken",
    eroeffnungsdatum=moment("1990"),
    datenschutz="true",
    schutzfrist=50,
)
XML = metadata_xml(
    entity("provenienz", aktenbildnerName="Bauamt", geschichteAktenbildner="Seit 1900"),
    entity("ordnungssystemposition", DOSSIER, entity("mappe", titel="Leer"), titel="Bau"),
    files=[tag("datei", tag("name", "a #1 100% [x] {y} ä.txt"), id="a")],
    ablieferndeStelle="Kanzlei",
)


@pytest.fixture
def tree():
    return tree_of(XML, sizes=lambda path: 7)


@pytest.mark.parametrize(
    ("code", "uri"),
    [
        ("E2001#1000/123#5.1", "E2001#1000/123%235.1"),
        ("StA Zürich 7/2.1", "StA Zürich 7/2.1"),
        ("2024:7/a:b.1", "2024%3A7/a:b.1"),
        ("CH:A 1.1", "CH:A 1.1"),
        ("[5%] 20%25.1", "%5B5%25%5D 20%25.1"),
        ("//a:b.1", "/%2Fa:b.1"),
        ("https://example.org/a.1", "https://example.org/a.1"),
    ],
)
def test_only_what_breaks_a_uri_is_encoded(code, uri):
    assert as_uri(code) == uri


def test_file_locators_lead_into_the_aip():
    document = described(tree_of(XML, file_base="../objects/"), "xisadg-3.0")[-1]
    assert values(document, "additionalReference/*") == [
        "../objects/content/a%20%231%20100%25%20%5Bx%5D%20%7By%7D%20%C3%A4.txt",
        f"premis.xml#xpointer({xpointer_id('a')})",
    ]


def test_what_is_no_date_is_unknown_and_kept():
    xml = metadata_xml(entstehungszeitraum=("31.12.1999", "keine Angabe"))
    assert values(parsed(tree_of(xml), "xisadg-3.0"), "identity/dates/*") == [
        "unknown",
        "unknown",
        "31.12.1999",
    ]


def test_xisadg_2_1_flattens_arrangements_and_names_a_binder(tree):
    *_, binder, document = described(tree, "xisadg-2.1")
    assert values(binder, "identity/descriptionLevel") == ["mappe"]
    assert values(document, "*/arrangement[@xpointer]") == ["/a #1 100% [x] {y} ä.txt"] * 2


def test_xisadg_1_6_has_german_levels_and_says_which_dates_are_certain(tree):
    units = described(tree, "xisadg-1.6")
    levels = [unit.findtext("identity/descriptionLevel") for unit in units]
    assert levels == ["Bestand", "Serie", "Teilserie", "Dossier", "Teildossier", "Dokument"]
    assert [end.get("circa") for end in units[3].find("identity/dates")] == ["true", "false"]


def test_ead_2002_has_what_archivesspace_requires(tree):
    units = described(tree, "ead-2002")
    assert [(unit.get("level"), unit.get("otherlevel"), unit.get("audience")) for unit in units] == [
        ("fonds", None, "internal"),
        ("series", None, "internal"),
        ("otherlevel", "mappe", None),
        ("file", None, "internal"),
        ("otherlevel", "mappe", "internal"),
        ("item", None, "internal"),
    ]
    assert [values(unit, "did/unitid") for unit in units] == [[f"SIG.{number}"] for number in range(1, 7)]
    assert values(units[0], "did/physdesc/extent") == ["1 file", "7 bytes"]
    assert units[0].find("did/unitdate").attrib == {
        "type": "inclusive",
        "normal": "1990/2001-05-31",
        "certainty": "approximate",
    }
    dao = units[-1].find("did/dao")
    assert dao.get(f"{XLINK}href") == "content/a%20%231%20100%25%20%5Bx%5D%20%7By%7D%20%C3%A4.txt"
    assert dao.get(f"{XLINK}title") == "a #1 100% [x] {y} ä.txt"
    assert values(parsed(tree_of(metadata_xml()), "ead-2002"), "archdesc/did/unitdate") == ["undated"]


@pytest.mark.parametrize(
    ("period", "normal"),
    [
        (("2010", "2000-01-31"), "2000-01-31/2010"),
        (("2010-06-01", "2010"), "2010-06-01/2010-12-31"),
        (("2010-06-01+02:00", "keine Angabe"), "2010-06-01"),
        (("2010", "9999"), None),
        (("2010", "3000"), None),
        (("keine Angabe", "1967"), None),
        (("0001-01-01", "1967"), None),
    ],
)
def test_normal_dates_never_end_before_they_start(period, normal):
    ead = parsed(tree_of(metadata_xml(entstehungszeitraum=period)), "ead-2002")
    assert ead.find("archdesc/did/unitdate").get("normal") == normal


def test_ead_2002_has_one_element_of_each_kind_for_atom():
    document = described(tree_of(XML, inherit=True, language="de"), "ead-2002")[-1]
    assert [child.tag for child in document] == [
        *(
            "did",
            "bioghist",
            "acqinfo",
            "arrangement",
            "accessrestrict",
            "controlaccess",
            "odd",
            "odd",
            "odd",
        ),
    ]
    assert values(document, "did/origination/*") == ["Bauamt", "A|B", "C"]
    assert values(document, "bioghist/p") == ["Seit 1900"]
    assert values(document, "odd[@type='general']/*") == ["Aktenzeichen: 1-2", "Anwendung: CAD"]


@pytest.mark.parametrize(
    ("title", "path", "texts"),
    [
        ("Bauamt", "did/origination", ["Bauamt"]),
        ("Bauamt", "bioghist/p", ["Seit 1900"]),
        ("Bauamt", "acqinfo/p[1]", ["Kanzlei"]),
        ("Zürich", ".[@level='otherlevel'][@otherlevel='Dossier']/did/unitid[@type='refCode']", ["SIG.4"]),
        ("Zürich", "did/unitid[@type='refCodeAdmin']", ["1-2"]),
        ("Zürich", "did/abstract", ["Gesuch\nEntscheid"]),
        ("Zürich", "did/unitdate[@label='creationPeriod']", ["ca. 1990 – 2001-05-31"]),
        ("Zürich", "did/unitdate[@label='creationPeriodNotes']", ["Lücken"]),
        ("Zürich", "did/unitdate[@label='fromYear']", ["1990"]),
        ("Zürich", "accessrestrict[@type='restrictions']/p[4]", ["Protected personal data: yes"]),
        ("Beilagen", ".[@otherlevel='Mappe']/did/unitid", ["SIG.5"]),
        ("Plan", "controlaccess/persname[@role='involved']", ["A|B", "C"]),
        ("Plan", "controlaccess/genreform", ["Skizze"]),
        ("Plan", "odd[@type='usage']/p", ["CAD"]),
        ("Plan", f"dao[@{XLINK}role='simple']/daodesc/p", ["a #1 100% [x] {y} ä.txt"]),
    ],
)
def test_matterhorn_paths(tree, title, path, texts):
    units = {
        unit.findtext("did/unittitle[@label='main']"): unit for unit in described(tree, "ead-matterhorn")
    }
    assert values(units[title], path) == texts


def test_ead3_structures_dates_and_extent(tree):
    did = described(tree, "ead3")[0].find("did")
    assert [end.get("standarddate") for end in did.find("unitdatestructured/daterange")] == [
        "1990",
        "2001-05-31",
    ]
    assert values(did, "physdescstructured/*") == ["1", "file", "7", "bytes"]


def test_csv_has_what_atom_requires(tree):
    assert written(tree, "csv").startswith(b"\xef\xbb\xbflegacyId,parentId,")
    table = rows(tree)
    codes = {"": ""} | {row["legacyId"]: row["identifier"] for row in table}
    assert [codes[row["parentId"]] for row in table] == ["", "SIG.1", "SIG.2", "SIG.2", "SIG.4", "SIG.5"]
    assert {(row["culture"], row["publicationStatus"]) for row in table} == {("en", "Draft")}
    expected = {
        "title": "Zürich",
        "levelOfDescription": "File",
        "extentAndMedium": "1 file, 7 bytes",
        "alternativeIdentifiers": "1-2",
        "eventStartDates": "1990",
        "eventEndDates": "2001-05-31",
    }
    assert expected.items() <= table[3].items()


def test_csv_keeps_the_lists_of_events_in_step():
    document = rows(tree_of(XML, inherit=True))[-1]
    assert document["eventActors"] == "Bauamt|A¦B|C"
    assert document["eventActorHistories"] == "Seit 1900|NULL|NULL"
    assert {text.count("|") for name, text in document.items() if name.startswith("event") and text} == {2}


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize("formula", ["=1+1", "+1", "-1", "@SUM(A1)", "a;=1+1;", "a\n=1+1", 'a;"=1+1";'])
def test_no_cell_acts_as_a_formula(formula, delimiter):
    fields = dict.fromkeys(("titel", "inhalt", "bemerkung", "autor", "aktenzeichen", "dokumenttyp"), formula)
    tree = tree_of(metadata_xml(entity("dossier", **fields)), reference_code=formula)
    table = csv.reader(io.StringIO(written(tree, "csv").decode(), newline=""), delimiter=delimiter)
    assert [cell for row in table for cell in row if re.match(r"[=+@\t\r-]", cell)] == []


@pytest.mark.parametrize("format_name", FORMATS)
@pytest.mark.parametrize("kind", ["ordnungssystemposition", "dossier", "dokument", "vorgang", "provenienz"])
def test_the_deepest_nesting_that_the_reader_accepts(kind, format_name):
    xml = metadata_xml(f"<{kind}>" * 195 + entity("dossier", titel="Bottom") + f"</{kind}>" * 195)
    tree = tree_of(xml, inherit=True)
    assert b"Bottom" in written(tree, format_name)
    assert tree.access.protection_end is None
