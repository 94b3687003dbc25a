"""The AIPs of real packages against the published schemas."""

import json
from functools import cache

import bagit
import pytest
from lxml import etree

from ingest.rules.report import Report
from ingest.sip.faults import METADATA_PATH
from tests.support.aips import assert_links_resolve, files_in, make_aips, mixed_sip, run, unzipped
from tests.support.outside import SHARED, shared

SCHEMAS = {
    "mets.xml": "mets/mets-1.12.1.xsd",
    "metadata/premis.xml": "premis/premis-3.0.xsd",
    "metadata/xisadg.xml": "xisadg/xIsadg_v3.0.xsd",
    "metadata/ead.xml": "ead2002/ead.xsd",
}


class LocalXlink(etree.Resolver):
    def resolve(self, url, public_id, context):
        is_remote = url.startswith("http") and url.endswith("xlink.xsd")
        return self.resolve_filename(str(shared("standards/mets/xlink.xsd")), context) if is_remote else None


@cache
def schema(name):
    parser = etree.XMLParser()
    parser.resolvers.add(LocalXlink())
    return etree.XMLSchema(etree.parse(shared("standards") / name, parser))


def acceptable_packages():
    """Those that are valid, or whose errors an archivist could waive."""
    expected = SHARED / "corpus/expected.json"
    outcomes = json.loads(expected.read_text()) if expected.exists() else {"absent": {"errors": {}}}
    fatal = {"checksum-mismatch", "file-missing"}
    return [name for name, outcome in outcomes.items() if fatal.isdisjoint(outcome["errors"])]


@pytest.mark.parametrize("per", ["submission", "dossier"])
@pytest.mark.parametrize("name", acceptable_packages())
def test_a_real_package_gives_valid_aips_with_all_its_files(name, per, tmp_path, monkeypatch):
    monkeypatch.setattr(Report, "verdict", "valid")  # in place of the waivers, which only the portal has
    path = shared("corpus/sips") / name
    aips = make_aips(path, tmp_path / "store", "--per", per, code="E2001#1000/123")
    held = {}
    for aip in aips:
        bagit.Bag(str(aip)).validate()
        assert_links_resolve(aip)
        for document, published in SCHEMAS.items():
            schema(published).assertValid(etree.parse(aip / "data" / document))
        held |= files_in(aip / "data/objects") | files_in(aip / "data/metadata")
    entries = {name: data for name, data in unzipped(path).items() if not name.endswith("/")}
    top = min(name for name in entries if name.endswith(METADATA_PATH)).removesuffix(METADATA_PATH)
    delivered = {name.removeprefix(top): data for name, data in entries.items()}
    assert {name: held.get(name) for name in delivered} == delivered
    result = run("dip", *aips, "-o", tmp_path / "dip.zip", "--archive", "X", "--confirm-restricted", "Test")
    assert result.exit_code == 0, result.output
    handed_out = {data for name, data in unzipped(tmp_path / "dip.zip").items() if name.startswith("files/")}
    assert handed_out == {data for name, data in delivered.items() if name.startswith("content/")}


def test_installed_official_schemas_check_premis_and_mets_too(tmp_path, monkeypatch):
    monkeypatch.setenv("ACCESSIO_OFFICIAL_SCHEMAS", str(shared("standards")))
    sip = mixed_sip().write_zip(tmp_path)
    assert len(make_aips(sip, tmp_path / "store", "--no-formats")) == 1
    monkeypatch.setattr("ingest.packages.aip.writing.mets.fixity", lambda *_: 'SIZE="large"')
    result = run("aip", sip, "-o", tmp_path / "other", "--reference-code", "A", "--no-formats")
    assert (result.exit_code, list((tmp_path / "other").iterdir())) == (3, [])
    assert "does not conform to mets-1.12.1.xsd" in result.stderr
