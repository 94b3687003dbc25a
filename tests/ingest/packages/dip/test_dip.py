"""What a DIP holds, what it must never hold, and when it needs a confirmation."""

import hashlib
import json
import os
import zipfile
from datetime import datetime
from urllib.parse import unquote

import pytest
from lxml import html

from ingest.container import open_container
from ingest.limits import Limits
from tests.support.aips import OPEN_FILE, SECRET_FILE, make_aips, mixed_sip, overwrite, run, unzipped, xml_of
from tests.support.sip_builder import TEXT, Element, Xml, period

CONFIRMED = ("--confirm-restricted", "Permit 12")


@pytest.fixture
def sip():
    return mixed_sip()


@pytest.fixture
def target(tmp_path):
    return tmp_path / "out" / "dip.zip"


@pytest.fixture
def archive(sip, tmp_path):
    return lambda per="submission", code="A": make_aips(
        sip, tmp_path / "store", "--no-formats", "--per", per, code=code
    )


@pytest.fixture
def order(target):
    target.parent.mkdir()

    def order(aips, *codes, options=()):
        units = [word for code in codes for word in ("--unit", code)]
        return run("dip", *aips, "-o", target, "--archive", "Example Archive", *units, *options)

    return order


@pytest.fixture
def dip(order, target):
    def dip(*arguments, **keywords):
        result = order(*arguments, **keywords)
        assert result.exit_code == 0, result.output
        return unzipped(target)

    return dip


def files_of(entries):
    return {name.removeprefix("files/"): data for name, data in entries.items() if name.startswith("files/")}


def text_of(entries):
    return " ".join(" ".join(html.fromstring(entries["index.html"]).xpath("//main//text()")).split())


def everything(entries):
    return " ".join(entries) + b" ".join(entries.values()).decode()


def test_it_has_the_files_under_their_original_names_and_an_index(archive, dip):
    names = ("--preparer", "The archivist", "--requester", "A reader", "--disclaimer", "Do not publish.")
    entries = dip(archive(), "A.3", options=names)
    folder = "A.3 Schulhaus Zürich"
    assert files_of(entries) == {f"{folder}/Protokoll März.txt": TEXT, f"{folder}/p0002.txt": OPEN_FILE}
    links = html.fromstring(entries["index.html"]).xpath(
        "//@href | //@src[not(starts-with(., 'data:image/jpeg;'))]"
    )
    assert set(map(unquote, links)) == set(entries) - {"index.html"}
    for line in entries["checksums.sha512"].decode().splitlines():
        assert hashlib.sha512(entries[line[130:]]).hexdigest() == line[:128]
    for fact in (
        *("Archive Example Archive Created ", "Reference codes A.3", "Prepared by The archivist"),
        *("Requested by A reader", "Do not publish.", "Classification path: Registratur Bauamt / 1 Hochbau"),
        *("Dates 1950 – 1952", "Protection period until 31.12.1982", "1-12"),
    ):
        assert fact in text_of(entries)


@pytest.mark.parametrize("per", ["submission", "dossier"])
def test_nothing_of_an_unselected_unit_leaks(sip, archive, dip, per):
    """Not through a folder, a cross-reference, a sibling, or the fields and dates of an ancestor."""
    sip.move("content/d0001/p0002.txt", "content/SECRET/p0002.txt")
    sip.replace("<name>SECRET</name>", "<name>SECRET</name><originalName>SECRET folder</originalName>")
    sip.listed["content/SECRET/p0002.txt"].fields["originalName"] = "C:\\SECRET\\Plan.txt"
    sip.plan.children[0].attributes["information"] = sip.id_of("content/SECRET/SECRET.txt")
    sip.document.fields |= {"titel": "SECRET sibling", "registrierdatum": Xml("<datum>1951-07-07</datum>")}
    sip.dossier.fields["inhalt"] = sip.delivery.fields["bemerkung"] = "About the SECRET sibling"
    entries = dip(archive(per), "A.5")
    assert files_of(entries) == {"A.3 Schulhaus Zürich/Plan.txt": OPEN_FILE}
    page = text_of(entries)
    assert "SECRET" not in everything(entries)
    assert [mark for mark in ("A.4", "A.7", "A.8", "1951", "2019", "2051", "Tiefbau") if mark in page] == []


def test_a_cross_reference_of_a_process_is_left_out(sip, archive, dip):
    sip.dossier.add(Element("vorgang", {"titel": "Bewilligung", "verweis": "See SECRET-7"}))
    entries = dip(archive(), "A.3")
    assert "Bewilligung" in text_of(entries)
    assert "SECRET" not in everything(entries)


def test_a_dossiers_aip_alone_gives_just_that_dossier(sip, archive, dip):
    sip.scheme.children.reverse()  # The last AIP also describes all that lies outside dossiers.
    entries = dip(archive("dossier")[-1:])
    assert len(files_of(entries)) == 2
    assert "SECRET" not in everything(entries)
    assert "Tiefbau" not in everything(entries)


def test_a_part_of_a_unit_says_so_and_hides_the_sums_of_the_rest(archive, dip):
    page = text_of(dip(archive("dossier")[:1], "A.1", options=CONFIRMED))
    assert "This package holds only a part of this unit." in page
    assert [mark for mark in ("SECRET", "2021", "2051") if mark in page] == []
    assert "Dates 1950 – 1952" in page


def test_units_come_from_several_aips_and_submissions(archive, dip):
    entries = dip([*archive("dossier"), *archive(code="B")], "B.5", "A.1", "A.8", options=CONFIRMED)
    assert sorted(files_of(entries).values()) == sorted([TEXT, OPEN_FILE, SECRET_FILE, OPEN_FILE])
    page = text_of(entries)
    assert "Reference codes A.1, A.8, B.5" in page
    assert (page.count("SECRET letter"), "only a part" in page) == (1, False)


@pytest.mark.parametrize(
    ("unit", "field", "value", "reason"),
    [
        ("dossier", "entstehungszeitraum", period(2010, 2020), "has not ended"),
        ("dossier", "entstehungszeitraum", period(1950, "keine Angabe"), "is unknown"),
        ("position", "klassifizierungskategorie", "vertraulich", "Classified: confidential."),
        ("plan", "klassifizierungskategorie", "ask the director", "“ask the director” is not recognised"),
        ("plan", "datenschutz", "true", "personal data"),
        ("dossier", "oeffentlichkeitsstatus", "nicht öffentlich", "Public status: not public."),
    ],
)
def test_a_restriction_above_on_or_below_needs_a_confirmation(
    sip, archive, order, dip, target, unit, field, value, reason
):
    getattr(sip, unit).fields[field] = value
    aips = archive()
    result = order(aips, "A.3")
    assert (result.exit_code, list(target.parent.iterdir())) == (1, [])
    assert reason in result.stderr
    page = text_of(dip(aips, "A.3", options=(*CONFIRMED, "--preparer", "The archivist")))
    assert "Released despite restrictions The archivist: Permit 12" in page


@pytest.mark.parametrize("per", ["submission", "dossier"])
def test_a_file_shared_with_a_closed_unit_is_closed(sip, archive, order, dip, per):
    sip.plan.refer(sip.id_of("content/SECRET/SECRET.txt"))
    aips = archive(per)[:1]
    assert [order(aips, code).exit_code for code in ("A.2", "A.3", "A.5", "A.4")] == [1, 1, 1, 0]
    page = text_of(dip(aips, "A.5", options=CONFIRMED))
    assert [mark for mark in ("SECRET dossier", "SECRET letter", "2051") if mark in page] == []


def test_a_file_of_two_chosen_units_is_copied_once(sip, archive, dip):
    sip.plan.refer(sip.id_of(sip.FIRST))
    entries = dip(archive(), "A.3")
    assert (len(files_of(entries)), text_of(entries).count("Protokoll März.txt")) == (2, 2)


@pytest.mark.parametrize("data", [b"Rotten", None])
def test_a_damaged_file_stops_the_dip(sip, archive, order, target, data):
    (aip,) = archive()
    file = aip / "data/objects" / sip.FIRST
    overwrite(file, data) if data else file.unlink()
    result = order([aip], "A.3")
    assert (result.exit_code, list(target.parent.iterdir())) == (1, [])
    assert f"is damaged: data/objects/{sip.FIRST}" in result.stderr


def test_text_from_the_package_stays_text(sip, archive, dip):
    attack = "<script>alert(1)</script>"
    sip.position.fields["titel"] = sip.dossier.fields["titel"] = sip.plan.fields["bemerkung"] = attack
    sip.listed[sip.FIRST].fields["originalName"] = '"><img src=x>.txt'
    entries = dip(archive(), "A.3", options=("--requester", attack, "--lang", "fr"))
    assert (
        html.fromstring(entries["index.html"]).xpath(
            "//script | //img[not(starts-with(@src, 'data:image/jpeg;'))]"
        )
        == []
    )
    assert text_of(entries).count(attack) == 4
    assert text_of(entries).startswith("Documents d’archives")


def test_bad_calls_name_their_cause(archive, order, tmp_path):
    (aip,) = archive()
    calls = {
        "no unit with the reference code A.99": order([aip], "A.3", "A.99"),
        "is not an AIP": order([tmp_path]),
        "would change the input": order([aip], "A.3", options=("-o", aip / "dip.zip")),
        "must not be blank": order([aip], options=("--confirm-restricted", " ")),
    }
    assert [(cause in result.stderr, result.exit_code) for cause, result in calls.items()] == [
        *((True, 1), (True, 1), (True, 2), (True, 2))
    ]


@pytest.mark.parametrize("codes", [["A.3"], ["a.3"], ["A.6", "A.8"]])
def test_a_dossiers_files_keep_their_places_among_each_other(sip, archive, dip, codes):
    sip.add_document("content/d0001/web/index.html", b'<img src="Bilder \xc3\xa4/logo.txt">')
    sip.add_document(
        "content/d0001/web/img/logo.txt",
        parent=sip.add_dossier(sip.dossier, entstehungszeitraum=period(1950, 1951)),
    )
    sip.replace("<name>img</name>", "<name>img</name><originalName>Bilder ä</originalName>")
    names = {name.removeprefix("A.3 Schulhaus Zürich/") for name in files_of(dip(archive(), *codes))}
    within = "web/" if len(codes) == 1 else ""
    assert {f"{within}index.html", f"{within}Bilder ä/logo.txt"} <= names


def test_files_keep_their_dates_in_premis_the_aip_and_the_dip(sip, archive, dip, target):
    (aip,) = archive()
    moment = datetime(2024, 1, 15, 12)
    assert set(xml_of(aip, "premis.xml").xpath("//dateCreatedByApplication/text()")) == {moment.isoformat()}
    assert (aip / "data/objects" / sip.FIRST).stat().st_mtime == moment.timestamp()
    dip([aip], "A.3")
    with zipfile.ZipFile(target) as made:
        assert {each.date_time for each in made.infolist() if "/" in each.filename} == {
            moment.timetuple()[:6]
        }


def test_an_exact_date_before_1980_survives_too(sip, order, target, tmp_path):
    folder = sip.write_folder(tmp_path / "unpacked")
    os.utime(folder / sip.FIRST, (123_456_789,) * 2)
    order(make_aips(folder, tmp_path / "store", "--no-formats"), "A.4")
    with open_container(target, Limits()) as made:
        assert made.modified_at(0).timestamp() == 123_456_789


def test_programs_get_a_description_of_just_its_units(archive, dip):
    entries = dip(archive(), "A.3")
    units = json.loads(entries["description.json"])["units"]
    assert [(unit["reference_code"], unit["parent"]) for unit in units] == [
        ("A.3", None),
        ("A.4", "A.3"),
        ("A.5", "A.3"),
    ]
    assert (units[0]["path"], units[0]["access"]["protection_end"]) == (
        ["Registratur Bauamt", "Hochbau"],
        "1982-12-31",
    )
    (file,) = units[2]["files"]
    assert (entries[file["path"]], file["sha512"]) == (OPEN_FILE, hashlib.sha512(OPEN_FILE).hexdigest())


def test_premis_says_which_files_are_closed_and_until_when(sip, archive):
    sip.add_document(
        "content/d0003/late.txt", parent=sip.add_dossier(sip.position, entstehungszeitraum=period(2020, 2020))
    )
    rights = {
        name: (each.findtext(".//restriction"), each.findtext(".//endDate"))
        for each in xml_of(archive()[0], "premis.xml").iter("rightsStatement")
        for name in each.xpath(".//linkingObjectIdentifierValue/text()")
    }
    assert rights[sip.FIRST] == ("Allow", None)
    assert rights["content/d0003/late.txt"] == ("Disallow", "2050-12-31")
    assert rights["content/SECRET/SECRET.txt"] == ("Disallow", "OPEN")
