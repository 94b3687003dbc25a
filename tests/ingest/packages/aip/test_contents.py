"""What an AIP holds."""

import hashlib
import json
from uuid import UUID

import bagit
import pytest

from ingest.packages.aip import UnitRecord, open_aip
from ingest.packages.aip.records import AipSummary, FileRecord
from tests.support.aips import (
    OPEN_FILE,
    assert_links_resolve,
    events_of,
    files_in,
    make_aips,
    mixed_sip,
    run,
    summary_of,
    xml_of,
)
from tests.support.sip_builder import Sip


@pytest.fixture(scope="module")
def aip(tmp_path_factory):
    sip = mixed_sip()
    sip.delivery.fields["ablieferungsnummer"] = "2024/7"
    (aip,) = make_aips(sip, tmp_path_factory.mktemp("aip") / "store", "--archivist", "The archivist")
    return aip


def test_it_is_a_valid_bag_named_by_its_uuid(aip):
    bag = bagit.Bag(str(aip))
    bag.validate()
    assert (bag.version_info, bag.algorithms) == ((1, 0), ["sha512"])
    assert bag.info["External-Identifier"] == UUID(aip.name).urn
    assert list(aip.parent.iterdir()) == [aip]
    assert not any(path.stat().st_mode & 0o222 for path in aip.rglob("*") if path.is_file())


def test_primary_data_and_metadata_lie_apart(aip, sip):
    delivered = {path: data for path, data in sip.files.items() if path.startswith("content/")}
    assert files_in(aip / "data/objects") == delivered
    assert set(files_in(aip / "data/metadata")) == {
        *("README.txt", "aip.json", "units.jsonl", "report.json", "premis.xml", "xisadg.xml", "ead.xml"),
        *("amendments.json", "header/metadata.xml", "header/xsd/arelda.xsd", "header/xsd/base.xsd"),
    }
    report = json.loads((aip / "data/metadata/report.json").read_text())
    assert (report["verdict"], report["waivers"]) == ("valid", [])


def test_the_description_names_the_aip_and_leads_to_its_files(aip):
    xisadg = xml_of(aip, "xisadg.xml")
    assert xisadg.xpath("//aipReference/text()") == [aip.name] * 9
    assert len(xisadg.xpath("//primaryDataLocator")) == len(xisadg.xpath("//secondaryDataLocator")) == 3
    assert_links_resolve(aip)


def test_premis_has_both_checksums_the_format_and_the_original_name(aip):
    premis = xml_of(aip, "premis.xml")
    (file,) = premis.xpath("object[.//objectIdentifierValue='content/d0001/p0002.txt']")
    assert [[part.text for part in fixity] for fixity in file.iter("fixity")] == [
        ["SHA-512", hashlib.sha512(OPEN_FILE).hexdigest(), "archive"],
        ["MD5", hashlib.md5(OPEN_FILE).hexdigest(), "producer"],
    ]
    assert (file.findtext(".//size"), file.findtext(".//formatRegistryKey")) == (
        str(len(OPEN_FILE)),
        "x-fmt/111",
    )
    assert "Protokoll März.txt" in premis.xpath("//originalName/text()")


def test_premis_names_the_actions_the_submission_and_the_office(aip):
    assert [(kind, outcome, agents) for kind, outcome, _, agents in events_of(aip)] == [
        ("transfer", "success", ["The archivist"]),
        ("validation", "success", ["Accessio"]),
        ("fixity check", "success", ["Accessio"]),
        ("message digest calculation", "success", ["Accessio"]),
        ("format identification", "success", ["Accessio"]),
        ("format validation", "success", ["Accessio"]),
        ("accession", "success", ["The archivist"]),
        ("information package creation", "success", ["Accessio"]),
    ]
    premis = xml_of(aip, "premis.xml")
    assert premis.xpath(
        "//eventOutcomeDetailNote[contains(., '(x-fmt/111): ')][contains(., 'validated by Accessio')]"
    )
    assert premis.xpath("object[1]//objectIdentifierValue/text()") == [
        *(aip.name, "A.1", summary_of(aip)["submission"], "2024/7")
    ]
    assert premis.xpath("agent[agentNote='Submitting office']/agentName/text()") == ["Bauamt"]


def test_a_check_that_did_not_run_is_no_event(store):
    (aip,) = make_aips(Sip(), store, "--no-formats")
    events = {kind: notes for kind, _, notes, _ in events_of(aip)}
    assert {"format identification", "virus check"}.isdisjoint(events)
    assert {"Not checked: formats", "Not checked: virus"} <= set(events["validation"])


def test_the_readme_explains_every_key_and_file(aip):
    words = set((aip / "data/metadata/README.txt").read_text().replace(",", " ").replace("/", " ").split())
    assert {*AipSummary._fields, *UnitRecord._fields, *FileRecord._fields} <= words
    assert {path.name for path in (*aip.iterdir(), *(aip / "data/metadata").iterdir())} <= words


def test_format_2_keeps_its_keys(aip):
    """AIPs in this form exist, so a key can be added, but not changed or dropped."""
    summary = summary_of(aip)
    assert summary == {
        "format": "accessio-aip",
        "format_version": 2,
        "id": aip.name,
        "created": summary["created"],
        "submission": summary["submission"],
        "delivery_number": "2024/7",
        "office": "Bauamt",
        "creator": "Bauamt",
        "reference_code": "A",
        "scope": "submission",
        "part": 1,
        "parts": 1,
        "unit_code": "A.1",
        "unit_title": "Registratur Bauamt",
        "file_count": 3,
        "byte_count": 84,
        "made_with": summary["made_with"],
        "replaces": [],
        "organisation": "",
        "keeps_codes": False,
    }
    line = (aip / "data/metadata/units.jsonl").read_bytes().splitlines(keepends=True)[4]
    access = {"classification": "", "privacy": None, "public_status": "", "other_conditions": False}
    file = {"place": "data/objects/content/d0001/p0002.txt", "original_name": "p0002.txt", "size": 31}
    file |= {"sha512": hashlib.sha512(OPEN_FILE).hexdigest(), "puid": "x-fmt/111"}
    file |= {"modified": "2024-01-15T12:00:00", "original_folders": [], "copy_of": "", "attached_to": ""}
    assert json.loads(line) == {
        "number": 5,
        "last": 5,
        "parent": 3,
        "path_only": False,
        "gaps": 0,
        "delivered": {},
        "code": "A.5",
        "level": "item",
        "title": "Plan",
        "source_reference": "",
        "dates": "",
        "file_count": 1,
        "byte_count": 31,
        "access": access | {"protection_years": 30, "protection_end": "1982-12-31"},
        "shared_access": None,
        "fields": [["erscheinungsform", "digital"]],
        "files": [file | {"format_name": "Plain Text File", "properties": []}],
    }
    assert list(open_aip(aip).units())[4].line() == line


def test_a_percent_sign_is_encoded_in_the_manifest(store):
    sip = Sip()
    sip.move(sip.FIRST, "content/d0001/100%0A #1.txt")
    (aip,) = make_aips(sip, store, "--no-formats")
    assert "  data/objects/content/d0001/100%250A #1.txt\n" in (aip / "manifest-sha512.txt").read_text()
    assert_links_resolve(aip)


def test_metadata_alone_gives_a_valid_aip(store):
    sip = Sip()
    del sip.files[sip.FIRST], sip.listed[sip.FIRST]
    sip.document.children.clear()
    sip.document.fields["erscheinungsform"] = "nicht digital"
    sip.folders.append("content")
    (aip,) = make_aips(sip, store, "--no-formats")
    bagit.Bag(str(aip)).validate()
    assert (summary_of(aip)["file_count"], list((aip / "data/objects/content").iterdir())) == (0, [])


def test_an_unpacked_folder_is_archived_like_its_zip(sip, store, tmp_path):
    (aip,) = make_aips(sip.write_folder(tmp_path), store, "--no-formats")
    assert (aip / "data/metadata/header/metadata.xml").read_bytes() == sip.metadata()


def test_an_invalid_package_is_refused(store, tmp_path):
    sip = Sip()
    sip.files[sip.FIRST] = b"Changed.\n"
    result = run("aip", sip.write_zip(tmp_path), "-o", store, "--reference-code", "A", "--no-formats")
    assert (result.exit_code, result.stdout, store.exists()) == (1, "", False)
    assert "checksum-mismatch" in result.stderr


@pytest.mark.parametrize(("output", "code"), [("SIP_20240115_BAU_test/aips", "A"), ("store", " ")])
def test_a_wrong_call_writes_nothing(tmp_path, output, code):
    result = run("aip", Sip().write_folder(tmp_path), "-o", tmp_path / output, "--reference-code", code)
    assert (result.exit_code, (tmp_path / output).exists()) == (2, False)
