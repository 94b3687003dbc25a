import pytest

from ingest.description import Extent, date_text, show_field, xpointer_id
from ingest.errors import InputError
from tests.support.finding_aids import described, entity, metadata_xml, moment, tag, tree_of, values, written


def reference(file_id, **attributes):
    return tag("dateiRef", file_id, **attributes)


MIXED = metadata_xml(
    entity(
        "ordnungssystem",
        entity("mappe", titel="scheme's binder"),
        entity(
            "ordnungssystemposition",
            entity(
                "dossier",
                entity("mappe", titel="inner binder"),
                entity("dossier", titel="subdossier"),
                entity("dokument", reference("a"), titel="letter", id="letter"),
                reference("b", information="letter a gone", repraesentation="a", version="2", reihung="p. 1"),
                titel="dossier",
            ),
            entity("mappe", titel="position's binder"),
            entity("ordnungssystemposition", nummer="1.1"),
            titel="position",
        ),
        name="Aktenplan",
    ),
    entity("mappe", titel="delivery's binder"),
    files=["a", "b"],
)


def test_levels_order_and_hierarchical_codes():
    assert [
        (unit.code, unit.level, unit.title) for unit in tree_of(MIXED, numbering="hierarchical").walk()
    ] == [
        ("SIG.1", "fonds", "Aktenplan"),
        ("SIG.1.1", "binder", "delivery's binder"),
        ("SIG.1.2", "series", "position"),
        ("SIG.1.2.1", "series", "1.1"),
        ("SIG.1.2.2", "binder", "position's binder"),
        ("SIG.1.2.3", "file", "dossier"),
        ("SIG.1.2.3_1", "item", "letter"),
        ("SIG.1.2.3.1", "file", "subdossier"),
        ("SIG.1.2.3.2", "binder", "inner binder"),
        ("SIG.1.3", "binder", "scheme's binder"),
    ]


def test_sequential_codes_count_the_units_in_order():
    units = list(tree_of(MIXED, reference_code=" A  7 ").walk())
    assert [(unit.code, unit.number) for unit in units] == [(f"A 7.{n}", n) for n in range(1, 11)]


def test_file_items_take_over_the_files_of_their_dossier():
    units = {unit.title: unit for unit in tree_of(MIXED, numbering="hierarchical", file_items=True).walk()}
    assert (units["b.txt"].code, [file.id for file in units["b.txt"].files]) == ("SIG.1.2.3_2", ["b"])
    assert (units["dossier"].files, units["dossier"].extent.files) == ([], 2)


def test_a_blank_name_or_id_of_a_file_does_no_harm():
    files = [tag("datei", tag("name", " "), id="a"), tag("datei", tag("name", "unnumbered"))]
    xml = metadata_xml(entity("dossier", reference("a"), reference("")), files=files)
    assert [unit.title for unit in tree_of(xml, file_items=True).walk()][2:] == ["a"]


def test_references_cite_files_by_xpointer_and_units_by_code():
    dossier = described(tree_of(MIXED), "xisadg-3.0")[5]
    pointer = f"premis.xml#xpointer({xpointer_id('a')})"
    assert {found.get("key"): found.text for found in dossier.iterfind("*/arrangement/property[@key]")} == {
        "version": "2",
        "repraesentation": pointer,
        "information": f"SIG.7 {pointer} gone",
        "reihung": "p. 1",
    }


@pytest.mark.parametrize(
    ("given", "provenance", "scheme", "title"),
    [
        ("Given", {"registratur": "Registry"}, "Scheme", "Given"),
        ("", {"registratur": "Registry", "aktenbildnerName": "Office"}, "Scheme", "Registry"),
        ("", {"registratur": "", "aktenbildnerName": "Office"}, "Scheme", "Scheme"),
        ("", {"aktenbildnerName": "Office"}, "", "Office"),
        ("", {}, "", "Untitled"),
    ],
)
def test_title_of_the_fonds(given, provenance, scheme, title):
    xml = metadata_xml(entity("provenienz", **provenance), entity("ordnungssystem", name=scheme))
    assert tree_of(xml, title=given).title == title


def test_each_field_of_the_fonds_is_there_once():
    xml = metadata_xml(entity("provenienz", bemerkung="p"), ablieferndeStelle="Office", verweis="kept")
    assert tree_of(xml).labelled_fields() == [
        ("ablieferndeStelle", "Office"),
        ("verweis", "kept"),
        ("provenienz/bemerkung", "p"),
        ("@xmlns", "http://bar.admin.ch/arelda/v4"),
        ("@schemaVersion", "5.0"),
    ]


def test_stored_fields_can_be_shown_in_any_language():
    process = entity("vorgang", entity("aktivitaet", bearbeiter="Clerk"), titel="Permit")
    further = tag("zusatzDaten", tag("merkmal", "12", name="Plot"))
    xml = metadata_xml(
        entity("dossier", further, process, klassifizierungskategorie="Vertraulich", inhalt="secret")
    )
    dossier = next(tree_of(xml).children())
    assert [show_field(name, text, "fr") for name, text in dossier.labelled_fields()] == [
        ("Contenu", "secret"),
        ("Classification", "confidentiel"),
        ("Données complémentaires", "Plot: 12"),
        ("Processus", ""),
        ("Titre", "Permit"),
        ("Activité", ""),
        ("Traité par", "Clerk"),
    ]


def test_a_derived_range_keeps_precision_and_circa():
    xml = metadata_xml(
        entity("dossier", entstehungszeitraum=("~1990", "1991")),
        entity("dossier", entity("dokument", registrierdatum=moment("2001-05-31"))),
        entity("dossier", entstehungszeitraum=("1995", "1996"), registrierdatum=moment("2001-02-30")),
    )
    tree = tree_of(xml)
    assert date_text(tree.dates) == "ca. 1990 – 2001-05-31"
    (dates,) = described(tree, "xisadg-3.0")[0].iterfind("identity/dates")
    assert [dates.get("origin"), *((end.text, end.get("circa")) for end in dates)] == [
        "ingest",
        ("1990", "true"),
        ("2001-05-31", None),
    ]


def test_own_dates_are_not_replaced():
    xml = metadata_xml(
        entity("dossier", entstehungszeitraum=("1980", "2020")), entstehungszeitraum=("1990", "1991")
    )
    assert values(described(tree_of(xml), "xisadg-3.0")[0], "identity/dates/*") == ["1990", "1991"]


def test_a_shared_file_counts_once_and_a_dangling_reference_not_at_all():
    first = entity("dossier", entity("dokument", reference("a b")), entity("dokument", reference("a")))
    xml = metadata_xml(first, entity("dossier", reference("b c gone")), files=["a", "b", "c", "unused"])
    tree = tree_of(xml, sizes={"content/a.txt": 1, "content/b.txt": 10, "content/c.txt": 100}.get)
    assert [unit.extent for unit in tree.walk()] == [(3, 111), (2, 11), (2, 11), (1, 1), (2, 110)]
    assert tree_of(xml).extent == Extent(3, None)
    assert b'key="dateiRef">gone<' in written(tree, "xisadg-3.0")


def test_form_and_scope_are_gathered():
    xml = metadata_xml(
        entity(
            "dossier", entity("dokument", erscheinungsform="digital", dokumenttyp="Plan"), formInhalt="Fotos"
        ),
        entity("dossier", erscheinungsform="nicht digital", formInhalt="FOTOS"),
    )
    fonds, first, _, second = described(tree_of(xml), "xisadg-3.0")
    assert [values(unit, "*/physTech") for unit in (fonds, first, second)] == [
        ["hybrid"],
        ["digital"],
        ["analog"],
    ]
    assert values(fonds, "*/*/scope") == ["Plan", "image"]


@pytest.mark.parametrize("inherit", [False, True])
def test_context_is_repeated_only_on_request(inherit):
    dossier = entity("dossier", entity("dokument", autor="Author"), aktenzeichen="1-2", datenschutz="true")
    xml = metadata_xml(
        entity("provenienz", aktenbildnerName="Creator", geschichteAktenbildner="History"),
        entity("ordnungssystemposition", dossier, nummer="1"),
        ablieferndeStelle="Office",
    )
    fonds, *_, document = described(tree_of(xml, inherit=inherit, aip_reference="urn:a"), "xisadg-3.0")
    found = values(document, "context/*") + values(document, "additionalReference/*")
    found += values(document, "*/*/hasPrivacyProtection")
    assert found == (
        ["Creator", "Author", "History", "Office", "1-2", "urn:a", "true"] if inherit else ["Author", "urn:a"]
    )
    assert values(fonds, "*/aipReference") == ["urn:a"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"reference_code": " "}, "reference code is empty"),
        ({"title": "a\x01"}, "title holds U\\+0001"),
        ({"reference_code": "a\udcff"}, "reference code holds U\\+DCFF"),
        ({"numbering": "roman"}, "sequential, hierarchical, given"),
        ({"language": "rm"}, "de, fr, it, en"),
        ({"vocabulary": {"formInhalt": {"Karte": "map"}}}, "no value 'map'"),
    ],
)
def test_unusable_options_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        tree_of(MIXED, **options)
