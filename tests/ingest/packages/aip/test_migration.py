"""`accessio convert`: new versions of stored AIPs, and the DIPs of them."""

import io
import json
from base64 import b64decode

import bagit
import pytest
from lxml import html
from PIL import Image

from tests.support import office
from tests.support.aips import (
    assert_links_resolve,
    events_of,
    files_in,
    make_aips,
    office_sip,
    overwrite,
    run,
    summary_of,
    unzipped,
    xml_of,
)
from tests.support.outside import shared

pytestmark = pytest.mark.usefixtures("soffice")

LETTER = "data/objects/content/d0001/p0003.docx"


def convert(aips, store, *options):
    result = run("convert", *aips, "-o", store, "--archivist", "archivist", *options)
    assert result.exit_code == 0, result.output
    return [store / line.rpartition("/")[2] for line in result.stdout.splitlines()]


@pytest.fixture(scope="module")
def versions(tmp_path_factory, soffice):
    """The old AIP with its bytes, and the new one."""
    store = tmp_path_factory.mktemp("migration") / "store"
    (old,) = make_aips(office_sip(), store)
    before = files_in(old)
    (new,) = convert([old], store)
    return old, before, new


def test_the_new_version_holds_all_that_the_old_one_does_which_is_untouched(versions):
    old, before, new = versions
    assert files_in(old) == before
    bagit.Bag(str(new)).validate()
    assert_links_resolve(new)
    after = files_in(new)
    kept = [place for place in before if place.startswith(("data/objects/", "data/metadata/header/"))]
    assert [after[place] for place in kept] == [before[place] for place in kept]
    assert (new / LETTER).stat().st_mtime == (old / LETTER).stat().st_mtime
    made = sorted(place.rpartition("/")[2] for place in after if place.startswith("data/converted/"))
    assert made == ["Brief Mueller.docx.pdf", "p0004.gif.png"]


def test_it_keeps_the_codes_and_names_the_old_one_by_a_derived_code(versions):
    old, _, new = versions
    summary = summary_of(new)
    assert (summary["reference_code"], summary["unit_code"]) == ("A", "A.1")
    assert [(each["id"], each["code"]) for each in summary["replaces"]] == [(old.name, "A.1~v1")]
    assert summary["file_count"] == summary_of(old)["file_count"] + 2
    assert new.name in (new / "data/metadata/ead.xml").read_text()
    assert old.name not in (new / "data/metadata/ead.xml").read_text()


def test_mets_has_the_checksum_of_every_file(versions):
    new = versions[2]
    listed = {line[:128] for line in (new / "manifest-sha512.txt").read_text().splitlines()}
    mets = xml_of(new, "mets.xml")
    assert set(mets.xpath("//@CHECKSUM")) < listed
    assert set(mets.xpath("//fileGrp[@USE='converted']/file/@ID")) < set(mets.xpath("//fptr/@FILEID"))


def test_premis_continues_the_history(versions):
    old, _, new = versions
    earlier, events = events_of(old), events_of(new)
    assert events[: len(earlier)] == earlier
    assert [(kind, outcome, agents[0]) for kind, outcome, _, agents in events[len(earlier) :]] == [
        ("migration", "success", "LibreOffice"),
        ("migration", "success", "Pillow"),
        ("migration", "fail", "Accessio"),
        ("migration", "success", "archivist"),
    ]
    premis = xml_of(new, "premis.xml")
    objects = set(premis.xpath("//objectIdentifierValue/text()"))
    assert (
        set(premis.xpath("//linkingObjectIdentifierValue/text() | //relatedObjectIdentifierValue/text()"))
        < objects
    )
    (closed,) = premis.xpath("//rightsStatement[contains(., 'p0003.docx')]")
    assert "Brief Mueller.docx.pdf" in "".join(closed.itertext())


def test_converting_again_makes_nothing_twice(versions):
    old, _, new = versions
    assert convert([old], old.parent) == [new]
    assert convert([new], old.parent) == []
    assert sorted(old.parent.iterdir()) == sorted([old, new])


@pytest.mark.parametrize(
    ("choice", "names"),
    [
        ("both", {"Brief Müller.docx", "Brief Müller.docx.pdf", "p0004.gif", "p0004.gif.png"}),
        ("copies", {"Brief Müller.docx.pdf", "p0004.gif.png"}),
        ("originals", {"Brief Müller.docx", "p0004.gif"}),
    ],
)
def test_a_dip_holds_the_chosen_versions_side_by_side_with_their_first_pages(
    versions, tmp_path, choice, names
):
    old, _, new = versions
    target = tmp_path / "dip.zip"
    result = run("dip", old, new, "-o", target, "--archive", "X", "--unit", "A.3", "--files", choice)
    assert result.exit_code == 0, result.output
    dip = unzipped(target)
    paths = [path.rpartition("/") for path in dip if path.startswith("files/")]
    assert {name for _, _, name in paths} == names | {"Protokoll März.txt", "p0002.txt", "p0005.gif"}
    assert len({folder for folder, _, _ in paths}) == 1
    pictures = html.fromstring(dip["index.html"]).xpath("//li/img/@src")
    assert len(pictures) == len(paths) - (choice == "originals")  # A Word file has only its copy's.
    assert all(
        max(Image.open(io.BytesIO(b64decode(each.partition(",")[2]))).size) <= 240 for each in pictures
    )


def test_what_was_closed_stays_closed(versions, tmp_path):
    result = run("dip", versions[2], "-o", tmp_path / "dip.zip", "--archive", "X", "--unit", "A.10")
    assert (result.exit_code, "need a confirmation" in result.output) == (1, True)


def test_one_format_after_another_gives_a_version_each_with_the_official_schemas(tmp_path, monkeypatch):
    aips = make_aips(office_sip(), tmp_path / "store", "--per", "dossier")
    monkeypatch.setenv("ACCESSIO_OFFICIAL_SCHEMAS", str(shared("standards")))
    (second,) = convert(aips, tmp_path / "other", "--format", "GIF")
    (third,) = convert([second], tmp_path / "other", "--format", ".docx")
    assert [each["code"] for each in summary_of(third)["replaces"]] == ["A.3~v1", "A.3~v2"]
    assert (third / "data/metadata/schemas/premis/premis-3.0.xsd").is_file()
    bagit.Bag(str(third)).validate()
    assert_links_resolve(third)


def test_a_new_aip_encloses_the_official_schemas(tmp_path, monkeypatch):
    monkeypatch.setenv("ACCESSIO_OFFICIAL_SCHEMAS", str(shared("standards")))
    (aip,) = make_aips(office_sip(), tmp_path / "store")
    assert {path.name for path in (aip / "data/metadata/schemas").iterdir()} == {
        "mets",
        "premis",
        "xisadg",
        "ead2002",
    }
    assert_links_resolve(aip)


@pytest.mark.parametrize("place", [LETTER, "data/objects/content/d0001/p0002.txt", "data/mets.xml"])
def test_damage_is_never_sealed_into_a_new_version(tmp_path, place):
    (old,) = make_aips(office_sip(), tmp_path / "store", "--no-formats")
    overwrite(old / place, office.word("Another letter"))
    result = run("convert", old, "-o", old.parent, "--format", "GIF" if place != LETTER else "Word")
    assert (result.exit_code, "is damaged" in result.output) == (1, True)
    assert list(old.parent.iterdir()) == [old]


def test_copies_that_were_delivered_count_too(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/Bild.gif").write_bytes(office.picture("GIF"))
    run(
        "pack",
        tmp_path / "in",
        "-o",
        tmp_path / "sip.zip",
        "--office",
        "BAU",
        "--protection-period",
        "0",
        "--convert",
    )
    (aip,) = make_aips(tmp_path / "sip.zip", tmp_path / "store")
    assert convert([aip], aip.parent) == []
    run(
        "dip",
        aip,
        "-o",
        tmp_path / "dip.zip",
        "--archive",
        "X",
        "--files",
        "copies",
        "--confirm-restricted",
        "Test",
    )
    units = json.loads(unzipped(tmp_path / "dip.zip")["description.json"])["units"]
    assert [file["version"] for unit in units for file in unit["files"]] == ["copy"]
