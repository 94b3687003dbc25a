import re
import unicodedata
import zipfile

import pytest
from lxml import etree

from ingest.check import CheckOptions, validate
from ingest.errors import InputError, PackageError
from ingest.packages.repair import Change, may_be_mendable, plan_repair, repair
from tests.support.sip_builder import TEXT, VERSIONS, Sip

OPTIONS = CheckOptions(formats=False)
NAME = "SIP_20240115_BAU_test"


class Repaired:
    def __init__(self, source):
        before, target = source.read_bytes(), source.with_name("repaired.zip")
        self.changes = repair(source, target, OPTIONS)
        assert source.read_bytes() == before
        assert plan_repair(source, OPTIONS) == self.changes
        assert plan_repair(target, OPTIONS) == []
        findings = validate(source, OPTIONS, jobs=1).report.findings
        assert any(map(may_be_mendable, findings)) or not self.changes
        result = validate(target, OPTIONS, jobs=1)
        self.left = {found.code for found in result.report.findings if found.severity != "note"}
        self.listed = {entry.path: entry for entry in result.metadata.files + result.metadata.folders}
        with zipfile.ZipFile(target) as archive:
            self.entries = {entry.filename: entry for entry in archive.infolist()}
            self.files = {
                name.partition("/")[2]: archive.read(name) for name in self.entries if name[-1] != "/"
            }
        self.metadata = self.files["header/metadata.xml"]


@pytest.fixture
def repaired(tmp_path):
    return lambda sip, **how: Repaired(sip.write_zip(tmp_path, **how))


@pytest.mark.parametrize("version", VERSIONS)
def test_a_sound_package_comes_out_as_it_went_in(repaired, version):
    sip = Sip(version)
    result = repaired(sip)
    assert (result.changes, result.left) == ([], set())
    assert result.files == sip.entries()
    assert result.entries[f"{NAME}/{Sip.FIRST}"].date_time == (2024, 1, 15, 12, 0, 0)


def test_names_are_normalised_and_the_former_ones_kept(repaired):
    sip = Sip()
    sip.move(Sip.FIRST, "content/Pläne/Müller & Co.txt")
    result = repaired(sip)
    assert result.changes == [
        Change("renamed", "content/Pläne", "Pläne", "Plaene"),
        Change("renamed", "content/Pläne/Müller & Co.txt", "Müller & Co.txt", "Mueller _ Co.txt"),
    ]
    assert result.left == set()
    assert result.files["content/Plaene/Mueller _ Co.txt"] == TEXT
    assert result.listed["content/Plaene"].original_name == "Pläne"
    assert result.listed["content/Plaene/Mueller _ Co.txt"].original_name == "Müller & Co.txt"


@pytest.mark.parametrize(("given", "kept"), [("Älter.doc", "Älter.doc"), ("", "ü.txt"), (" ", "ü.txt")])
def test_an_earlier_original_name_stays_and_a_blank_one_is_filled(repaired, given, kept):
    sip = Sip()
    sip.move(Sip.FIRST, "content/d0001/ü.txt")
    sip.listed["content/d0001/ü.txt"].fields["originalName"] = given
    if not given:
        sip.replace("<originalName></originalName>", "<originalName/>")
    result = repaired(sip)
    assert (result.left, result.listed["content/d0001/ue.txt"].original_name) == (set(), kept)


def test_a_name_stored_with_decomposed_accents_is_found_and_mended(repaired):
    sip = Sip()
    sip.move(Sip.FIRST, "content/d0001/Zürich.txt")
    sip.files[unicodedata.normalize("NFD", "content/d0001/Zürich.txt")] = sip.files.pop(
        "content/d0001/Zürich.txt"
    )
    result = repaired(sip)
    assert (result.left, result.files["content/d0001/Zuerich.txt"]) == (set(), TEXT)


def test_colliding_names_keep_their_own_bytes(repaired):
    sip = Sip()
    for name in ("Jäger.txt", "Jaeger.txt", "JAEGER.txt"):
        sip.add_document(f"content/d0001/{name}", name.encode())
    result = repaired(sip)
    assert result.left == set()
    assert {path: data.decode() for path, data in result.files.items() if "/J" in path} == {
        "content/d0001/Jaeger.txt": "Jaeger.txt",
        "content/d0001/JAEGER_1.txt": "JAEGER.txt",
        "content/d0001/Jaeger_2.txt": "Jäger.txt",
    }


@pytest.mark.parametrize(("length", "changes"), [(179, 0), (180, 1), (220, 1)])
def test_only_the_longest_name_of_an_overlong_path_is_cut(repaired, length, changes):
    sip = Sip("4.0")
    stem = "x" * (length - len(f"{NAME}/content/d0001/.txt"))
    sip.move(Sip.FIRST, f"content/d0001/{stem}.txt")
    result = repaired(sip)
    assert (len(result.changes), result.left) == (changes, set())
    assert max(map(len, result.entries)) == 179


def test_a_long_path_is_cut_evenly(repaired):
    sip = Sip("4.0")
    sip.move(Sip.FIRST, f"content/{'a' * 100}/kurz/{'b' * 100}/{'c' * 100}.txt")
    result = repaired(sip)
    assert result.left == set()
    assert f"content/{'a' * 47}/kurz/{'b' * 47}/{'c' * 44}.txt" in result.files


def test_a_federal_folder_keeps_its_name_since_the_former_one_would_be_lost(repaired):
    sip = Sip("3.13.2")
    sip.move(Sip.FIRST, f"content/Pläne/{'ä' * 30}.txt")
    result = repaired(sip)
    assert result.left == {"name-characters"}
    assert f"content/Pläne/{'ae' * 18}.txt" in result.files


@pytest.mark.parametrize(
    ("prefix", "name"),
    [
        ("", NAME),
        (f"Export/{NAME}/", NAME),
        ("Ablieferung Mai/", "SIP_Ablieferung Mai"),
        ("sip-20240115_BAU/", "SIP_20240115_BAU"),
        ("Sipplingen/", "SIP_Sipplingen"),
        ("SIP_20240115_Bauämter/", "SIP_20240115_Bauaemter"),
    ],
)
def test_the_top_folder_is_supplied_or_renamed(repaired, prefix, name):
    result = repaired(Sip(), prefix=prefix)
    assert (result.changes, result.left) == ([Change("top-folder", "", prefix[:-1], name)], set())
    assert {entry.partition("/")[0] for entry in result.entries} == {name}


def test_system_files_go_unless_they_are_listed(tmp_path):
    sip = Sip()
    sip.add_document("content/d0001/desktop.ini")
    sip.files |= {"content/.DS_Store": b"x", "__MACOSX/content/._d0001": b"x"}
    source = sip.write_zip(tmp_path)
    with zipfile.ZipFile(source, "a") as archive:
        archive.writestr(f"__MACOSX/._{NAME}", b"x")
    result = Repaired(source)
    assert {change.path for change in result.changes} == {"__MACOSX", "content/.DS_Store"}
    assert result.left == set()
    assert "content/d0001/desktop.ini" in result.files
    assert not [name for name in result.entries if "MACOSX" in name]


def test_unlisted_folders_are_listed_in_the_schemas_order(repaired):
    sip = Sip()
    sip.folders += ["content/d0001/Entwürfe", "content/d0001/Entwürfe/alt"]
    result = repaired(sip)
    assert [change.kind for change in result.changes] == ["renamed", "folder-listed", "folder-listed"]
    assert result.left == set()
    assert result.listed["content/d0001/Entwuerfe"].original_name == "Entwürfe"


@pytest.mark.parametrize("unlisted", [["base.xsd"], ["base.xsd", "arelda.xsd"]])
def test_schema_files_are_listed(repaired, unlisted):
    sip = Sip()
    for name in unlisted:
        del sip.listed[f"header/xsd/{name}"]
    result = repaired(sip)
    assert result.left == set()
    assert sum(change.kind == "schema-file-listed" for change in result.changes) == len(unlisted)


def test_a_schema_files_checksum_is_corrected_or_supplied(repaired):
    sip = Sip("3.13.2")
    sip.files["header/xsd/base.xsd"] += b"\r\n"
    sip.listed["header/xsd/arelda_v3.13.2.xsd"].fields |= {"pruefalgorithmus": None, "pruefsumme": None}
    result = repaired(sip)
    assert ([change.kind for change in result.changes], result.left) == (["schema-checksum"] * 2, set())


@pytest.mark.parametrize("declared", [' schemaVersion="4.0"', ' schemaVersion="4.2"', " schemaVersion='4.1'"])
def test_a_wrong_version_becomes_the_one_that_fits(repaired, declared):
    sip = Sip("5.0")
    sip.add_binder(sip.dossier)
    expected = sip.metadata().replace(b'"5.0"', b"'5.0'" if "'" in declared else b'"5.0"')
    sip.replace(' schemaVersion="5.0"', declared)
    result = repaired(sip)
    assert (result.left, result.metadata) == (set(), expected)


@pytest.mark.parametrize("declared", ["", ' schemaVersion="4.2"'])
@pytest.mark.parametrize("version", VERSIONS[1:])
def test_a_missing_or_unknown_version_becomes_that_of_the_enclosed_schemas(repaired, version, declared):
    sip = Sip(version)
    sip.replace(f' schemaVersion="{version}"', declared)
    result = repaired(sip)
    assert (result.left, result.metadata) == (set(), Sip(version).metadata())


def test_what_needs_a_person_is_left_as_it_is(tmp_path):
    sip = Sip()
    sip.files[Sip.FIRST] = b"changed"
    sip.add_document("content/d0001/fehlt ü.txt")
    sip.files |= {"content/d0001/fehlt ü.txt": None, "content/d0001/überzählig.txt": b"x"}
    sip.dossier.fields["aktenzeichen"] = None
    sip.replace('schemaVersion="4.1"', 'schemaVersion="4.2"')
    source = sip.write_zip(tmp_path)
    with zipfile.ZipFile(source, "a") as archive:
        archive.writestr("Begleitbrief.txt", b"Guten Tag")
    result = Repaired(source)
    assert result.changes == []
    assert result.files == sip.entries() | {"": b"Guten Tag"}
    assert {"checksum-mismatch", "file-missing", "file-unlisted", "schema-violation"} < result.left


def prefixed(text):
    return (
        re.sub(r"<(/?)(?=[a-z])", r"<\1a:", text).replace("xmlns=", "xmlns:a=").replace('type="', 'type="a:')
    )


@pytest.mark.parametrize(
    ("encoding", "restyle"),
    [
        ("UTF-8", lambda text: "\ufeff" + text.replace("\n", "\r\n")),
        ("UTF-16", lambda text: text.replace("\n", "")),
        (
            "ISO-8859-1",
            lambda text: text.replace("Bauamt", "<![CDATA[<datei>]]>ä&#228;&amp;<!-- <ordner> -->"),
        ),
        ("UTF-8", lambda text: text.replace("?>", "?><!DOCTYPE paket [<!ELEMENT a EMPTY>]><?note <datei>?>")),
        ("UTF-8", lambda text: text.replace("</paket>", f"<!--{'ü' * 300_000}--></paket>\n")),
        ("UTF-8", prefixed),
    ],
)
def test_every_other_byte_of_the_metadata_stays(repaired, encoding, restyle):
    def styled(name, original):
        sip = Sip()
        sip.encoding = encoding
        sip.move(Sip.FIRST, f"content/d0001/{name}")
        sip.listed[f"content/d0001/{name}"].fields["originalName"] = original
        sip.files["header/metadata.xml"] = restyle(sip.metadata().decode(encoding)).encode(encoding)
        return sip

    result = repaired(styled("ä.txt", None))
    assert result.left == set()
    assert result.metadata == styled("ae.txt", "ä.txt").entries()["header/metadata.xml"]


def test_a_damaged_file_stops_the_repair_and_nothing_is_written(tmp_path):
    source = Sip().write_zip(tmp_path, compression=zipfile.ZIP_STORED)
    source.write_bytes(source.read_bytes().replace(TEXT, TEXT.upper()))
    with pytest.raises(PackageError) as refusal:
        repair(source, tmp_path / "out.zip", OPTIONS)
    assert refusal.value.finding.code == "file-unreadable"
    assert list(tmp_path.iterdir()) == [source]


def test_an_unsafe_entry_is_not_dropped_in_silence(tmp_path):
    sip = Sip()
    sip.files["content/../../x.txt"] = b"x"
    with pytest.raises(PackageError) as refusal:
        plan_repair(sip.write_zip(tmp_path), OPTIONS)
    assert refusal.value.finding.code == "container-unsafe-entry"


def test_the_input_is_never_the_output(tmp_path):
    archive, folder = Sip().write_zip(tmp_path), Sip().write_folder(tmp_path)
    for source, target in [(archive, archive), (folder, folder / "content" / "out.zip")]:
        with pytest.raises(InputError, match="would change the input"):
            repair(source, target, OPTIONS)


def test_checksums_are_rewritten_in_the_usual_notation(repaired):
    sip = Sip()
    fields = sip.listed[Sip.FIRST].fields
    usual, fields["pruefsumme"] = fields["pruefsumme"], bytes.fromhex(fields["pruefsumme"]).hex(":")
    result = repaired(sip)
    assert (result.left, result.listed[Sip.FIRST].checksum) == (set(), usual)


def test_a_declaration_that_libxml2_refuses_is_rewritten(repaired):
    sip = Sip()
    sip.replace('"UTF-8"', '"utf-8-sig"')
    result = repaired(sip)
    assert result.left == set()
    assert etree.fromstring(result.metadata).get("schemaVersion") == "4.1"


def test_no_name_is_left_that_windows_cannot_hold(repaired):
    sip = Sip(type="FILES")
    for path in ("Muster AG/a.txt", "Muster AG./a.txt", "d/Notiz.txt ", "d/aux.txt"):
        sip.add_document(f"content/{path}", path.encode())
    result = repaired(sip)
    assert result.left == set()
    assert set(result.files.values()) >= {b"Muster AG/a.txt", b"Muster AG./a.txt", b"d/aux.txt"}


def test_a_slash_in_the_top_folder_costs_neither_date_nor_office(repaired):
    result = repaired(Sip(name="SIP_20240115_BAU_2024/15"))
    assert {name.partition("/")[0] for name in result.entries} == {"SIP_20240115_BAU_2024_15"}


def test_only_appledouble_is_dropped_of_the_files_named_like_it(repaired):
    sip = Sip(type="FILES")
    sip.files |= {"content/d0001/._p0001.txt": b"\0\5\x16\7 fork", "content/d0001/._notes.txt": b"A record."}
    sip.files["content/d0001/@eaDir/p0001.txt@SynoEAStream"] = b"x"
    result = repaired(sip)
    assert b"A record." in result.files.values()
    assert not any(b"fork" in data or b"eaDir" in data for data in result.files.values())


def test_a_listing_without_header_and_content_gets_them_and_no_second_entry(repaired):
    sip = Sip()
    text = sip.metadata().decode()
    listing = re.search(r"<inhaltsverzeichnis>(.*)</inhaltsverzeichnis>", text, re.DOTALL)[1]
    sip.replace(listing, re.search(r"<ordner>\s*<name>d0001.*?</ordner>", listing, re.DOTALL)[0])
    result = repaired(sip)
    assert result.left == set()
    assert result.metadata.count(b"<name>d0001</name>") == 1


def test_a_package_is_not_relabelled_against_its_own_schemas(repaired):
    sip = Sip("4.0")
    sip.delivery.fields["schutzfrist"] = ""
    assert b'schemaVersion="4.0"' in repaired(sip).metadata
