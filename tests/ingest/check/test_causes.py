"""Packages as real programs write them: a sound one passes, and one cause gives one finding."""

import base64
import struct
import zipfile
import zlib

import pytest

from ingest.limits import Limits
from ingest.rules.profiles import STRICT
from ingest.sip.builder import Builder
from tests.support.documents import zipped
from tests.support.reports import check, counts, hint, message, only
from tests.support.sip_builder import TEXT, Sip


def written(path, sip, *more, info=zipfile.ZipInfo, prefix=""):
    with zipfile.ZipFile(path / "SIP.zip", "w") as archive:
        for entry in more:
            archive.writestr(entry, b"")
        for name, data in sip.entries().items():
            archive.writestr(info(f"{prefix}{sip.name}/{name}"), data)
    return path / "SIP.zip"


def test_empty_entries_with_the_folder_attribute_are_folders(tmp_path):
    sip = Sip()
    folders = [zipfile.ZipInfo(sip.name + path) for path in ("", "/content", "/content/d0001")]
    for folder in folders:
        folder.create_system, folder.external_attr = 0, 0x10
    assert counts(written(tmp_path, sip, *folders)) == {}


@pytest.mark.parametrize("code_page", ["cp1252", "cp850"])
@pytest.mark.parametrize("name", ["Behörde", "Übersicht", "Genève", "Città"])
def test_names_in_either_code_page_of_windows(tmp_path, code_page, name):
    class InCodePage(zipfile.ZipInfo):
        def _encodeFilenameFlags(self):
            return self.filename.encode(code_page), self.flag_bits

    sip = Sip(type="FILES")
    sip.move(Sip.FIRST, f"content/d0001/{name}.txt")
    assert only("name-characters", written(tmp_path, sip, info=InCodePage)).params["name"] == f"{name}.txt"


def test_a_zip_with_bytes_in_front(tmp_path):
    path = Sip().write_zip(tmp_path)
    path.write_bytes(b"MZ" + bytes(5000) + path.read_bytes())
    assert counts(path, formats=True) == {}


def test_a_zip_over_4_gb_without_zip64_names_that_cause(tmp_path):
    name, size, low = b"SIP/content/film.mkv", 2**32 + 1000, 0xFFFFFFFF
    directory = b""
    with (tmp_path / "SIP.zip").open("wb") as stream:
        for path, length, data in [(name, size, None), (b"SIP/header/metadata.xml", len(TEXT), TEXT)]:
            fields = (20, 0, 0, 0, 33, zlib.crc32(data or b""), length & low, length & low, len(path), 0)
            common = struct.pack("<5H3L2H", *fields)
            place = struct.pack("<3H2L", 0, 0, 0, 0, stream.tell() & low)
            directory += b"PK\1\2\x15\3" + common + place + path
            stream.write(b"PK\3\4" + common + path)
            stream.write(data) if data else stream.seek(length, 1)
        end = struct.pack("<4H2LH", 0, 0, 2, 2, len(directory), stream.tell() & low, 0)
        stream.write(directory + b"PK\5\6" + end)
    finding = only("container-unreadable", tmp_path / "SIP.zip")
    assert "larger than 4 GB" in message(finding)
    assert "7-Zip" in hint(finding)


LEFTOVERS = [
    "Icon\r",
    "~$ericht.docx",
    "~WRL0005.tmp",
    ".~lock.Budget.ods#",
    "p0001.txt:Zone.Identifier",
    "@eaDir/p0001.txt@SynoEAStream",
    ".Trashes/501/a",
    "$RECYCLE.BIN/a",
]


@pytest.mark.parametrize("name", LEFTOVERS)
def test_a_leftover_is_a_warning_and_under_strict_an_error(name):
    sip = Sip()
    sip.files[f"content/d0001/{name}"] = b"x"
    assert [(report.counts, report.verdict) for report in (check(sip), check(sip, profile=STRICT))] == [
        ({"system-file": 1}, "valid"),
        ({"system-file": 1}, "invalid"),
    ]


def test_under_strict_the_content_folder_must_be_there():
    sip = Sip()
    sip.document.children.clear()
    del sip.files[Sip.FIRST], sip.listed[Sip.FIRST]
    assert check(sip).verdict == "valid"
    assert check(sip, profile=STRICT).verdict == "invalid"


@pytest.mark.parametrize("name", ["a.txt ", "Muster AG.", "NUL", "com1.txt", "Lpt9.tar.gz"])
def test_a_name_that_windows_cannot_hold(name):
    sip = Sip(type="FILES")
    sip.move(Sip.FIRST, f"content/d0001/{name}")
    assert only("name-unportable", sip).params["name"] == name


def test_names_that_windows_takes_for_the_same_collide():
    sip = Sip(type="FILES")
    sip.add_document("content/d0001./p0001.txt")
    assert counts(sip) == {"name-unportable": 1, "name-collision": 1}


@pytest.mark.parametrize(
    ("title", "meant"),
    [("ZÃ¼rich", "Zürich"), ("GenÃ¨ve", "Genève"), ("Lâ€™eau", "L’eau"), ("Z\ufffdrich", "")],
)
def test_garbled_text_is_shown_with_what_was_meant(title, meant):
    sip = Sip()
    sip.dossier.fields["titel"] = title
    assert only("text-garbled", sip).params.get("meant") == meant


@pytest.mark.parametrize("title", ["SÃO PAULO", "Größe ± 5 °C", "«Ärger» à Genève"])
def test_ordinary_accents_are_not_garbled(title):
    sip = Sip()
    sip.dossier.fields["titel"] = title
    assert counts(sip) == {}


@pytest.mark.parametrize("kept", [0, 60])
def test_an_enclosed_schema_that_is_empty_or_cut_off(kept):
    sip = Sip()
    sip.add_file("header/xsd/base.xsd", sip.files["header/xsd/base.xsd"][:kept])
    assert only("schema-files-incomplete", sip).path == "header/xsd/base.xsd"


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('"UTF-8"', '"utf-8-sig"', "declaration"),
        ("<?xml", "\n<?xml", "late-declaration"),
        ("Hochbau", "Hoch\x0bbau", "control-character"),
        ("Hochbau", "Hoch&#x1f;bau", "control-character"),
    ],
)
def test_what_other_parsers_refuse_is_named(old, new, reason):
    sip = Sip()
    sip.replace(old, new)
    assert only("metadata-unreadable", sip).params["reason"] == reason


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda digest: digest.hex().lstrip("0"),
        lambda digest: base64.b64encode(digest).decode(),
        lambda digest: digest.hex(":"),
        lambda digest: f"0x{digest.hex()}",
    ],
    ids=["no leading zero", "base64", "colons", "prefix"],
)
def test_a_checksum_in_another_notation_is_no_mismatch(rewrite):
    sip = Sip()
    sip.add_file(Sip.FIRST, b"27")
    sip.document.children[0].text = sip.id_of(Sip.FIRST)
    fields = sip.listed[Sip.FIRST].fields
    fields["pruefsumme"] = rewrite(bytes.fromhex(fields["pruefsumme"]))
    assert counts(sip) == {"checksum-notation": 1}
    sip.files[Sip.FIRST] = b"28"
    assert counts(sip) == {"checksum-mismatch": 1}


def test_leading_slashes_do_not_make_metadata_xml_missing(tmp_path):
    assert set(counts(written(tmp_path, Sip(), prefix="/"))) == {"container-unsafe-entry"}


@pytest.mark.parametrize(
    ("members", "said"),
    [
        ({"header/metadata.xml": '<siardArchive xmlns="urn:siard"/>', "content/t.xml": "<t/>"}, "SIARD"),
        ({"DIP/index.html": "", "DIP/checksums.sha512": ""}, "DIP"),
        ({"a/bagit.txt": "", "a/data/mets.xml": ""}, "AIP"),
    ],
)
def test_something_else_sent_as_the_package(tmp_path, members, said):
    (tmp_path / "a.zip").write_bytes(zipped(members))
    assert said in message(only("not-a-sip", tmp_path / "a.zip"))


def test_too_many_units_are_refused_before_they_fill_the_memory(monkeypatch):
    sip, built = Sip(), []
    for _ in range(20_000):
        sip.add_document()
    monkeypatch.setattr("ingest.sip.builder.Builder.between_chunks", counting(built))
    assert only("limit-exceeded", sip, limits=Limits(units=19_000)).params["limit"] == "units"
    assert max(built) < len(sip.metadata()) / 2


def counting(fed):
    original = Builder.between_chunks

    def between_chunks(self):
        fed.append(self.bytes_fed)
        original(self)

    return between_chunks
