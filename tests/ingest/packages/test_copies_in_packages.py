"""Copies in archival formats, as `pack` and `repair` put them into a package."""

from zipfile import ZipFile

import pytest

from ingest.check import CheckOptions, validate
from ingest.packages.pack import PackOptions, pack
from ingest.packages.repair import repair
from ingest.rules.profiles import DEFAULT
from tests.support import office

pytestmark = pytest.mark.usefixtures("soffice")

FILES = {
    "Brief Müller.docx": office.word(office.LETTER),
    "Brief Mueller.docx.pdf": b"A file that has the copy's name.",
    "Mail.eml": office.mail(attachments=[("Bild.gif", office.picture("GIF"))]).as_bytes(),
    "Film.gif": office.picture("GIF", frames=2),
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "Ablage/Bauten").mkdir(parents=True)
    for name, data in FILES.items():
        (tmp_path / "Ablage/Bauten" / name).write_bytes(data)
    return tmp_path / "Ablage"


def assert_has_tied_copies(package, version):
    result = validate(package, CheckOptions(DEFAULT), jobs=1)
    assert result.report.verdict == "valid"
    named = {(found.code, found.path.rpartition("/")[2]) for found in result.report.findings if found.path}
    assert {("conversion-failed", "Film.gif"), ("original-with-copy", "Brief Mueller.docx")} <= named
    assert {name for code, name in named if code == "format-not-accepted"} == {"Film.gif"}

    files = {file.id: file for file in result.metadata.files}
    ties = {
        (file.original_name, name, files[value].original_name)
        for file in files.values()
        for name, value in file.properties
        if name.endswith("From")
    }
    assert ties == {
        ("Brief Müller.docx.pdf", "convertedFrom", "Brief Müller.docx"),
        ("Mail.eml.pdf", "convertedFrom", "Mail.eml"),
        ("Mail.eml_Bild.gif", "extractedFrom", "Mail.eml"),
        ("Mail.eml_Bild.gif.png", "convertedFrom", "Mail.eml_Bild.gif"),
    }
    (dossier,) = (unit for unit in result.metadata.package.walk() if unit.kind == "dossier")
    assert len(dossier.references) == len(FILES) + len(ties)
    representations = {link.file_id: dict(link.attributes) for link in dossier.references if link.attributes}
    assert len(representations) == (3 if version >= "5.0" else 0)
    for file_id, attributes in representations.items():
        assert attributes == {"repraesentation": dict(files[file_id].properties)["convertedFrom"]}
    with ZipFile(package) as archive:
        assert set(FILES.values()) <= set(map(archive.read, archive.namelist()))


@pytest.mark.parametrize("version", ["4.0", "5.1"])
def test_pack_keeps_each_original_and_ties_its_copy_to_it(folder, tmp_path, version):
    options = PackOptions("BAU", protection_years=30, schema_version=version, convert=True)
    packed = pack(folder, tmp_path / "out.zip", options)
    assert (packed.files, packed.copies) == (4, 3)
    assert_has_tied_copies(tmp_path / "out.zip", version)


@pytest.mark.parametrize("version", ["4.1", "5.0"])
def test_repair_adds_the_same_and_only_once(folder, tmp_path, version):
    pack(folder, tmp_path / "0.zip", PackOptions("BAU", protection_years=30, schema_version=version))
    changes = repair(tmp_path / "0.zip", tmp_path / "1.zip", CheckOptions(DEFAULT), convert=True)
    assert sorted(change.kind for change in changes) == [*["converted"] * 3, "extracted", "not-converted"]
    assert_has_tied_copies(tmp_path / "1.zip", version)
    assert repair(tmp_path / "1.zip", tmp_path / "2.zip", CheckOptions(DEFAULT), convert=True) == []


def test_pack_names_a_copy_after_its_renamed_original(tmp_path):
    (tmp_path / "Ablage").mkdir()
    for name in ("Bär.gif", "Baer.gif"):
        (tmp_path / "Ablage" / name).write_bytes(office.picture("GIF"))
    pack(tmp_path / "Ablage", tmp_path / "out.zip", PackOptions("BAU", convert=True))
    files = validate(tmp_path / "out.zip", CheckOptions(formats=False), jobs=1).metadata.files
    names = {file.original_name: file.name for file in files}
    assert (names["Bär.gif"], names["Bär.gif.png"]) == ("Baer_1.gif", "Baer_1.gif.png")
