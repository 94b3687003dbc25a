"""Exports against the published schemas, docuteam's samples, and the round trip of the public packages."""

import hashlib
import json
import subprocess
from pathlib import Path

import pytest
from lxml import etree

from portal.jobs.running import run_due_jobs
from tests.support.aips import make_aips, office_sip, unzipped
from tests.support.desk import Desk
from tests.support.exchange import assert_sound, exported, pack, stored_units, taken_in
from tests.support.holdings import archived, store_folder
from tests.support.outside import SHARED, program, shared, shared_names

SCHEMAS = {
    "{http://www.loc.gov/METS/}mets": "mets/mets-1.12.1.xsd",
    "{urn:isbn:1-931666-22-9}ead": "ead2002/ead.xsd",
    "{info:lc/xmlns/premis-v2}premis": "premis/premis-2.2.xsd",
}


def assert_valid(documents, schema, folder):
    """Has xmllint judge some elements, each as a document. XLink comes from the copy beside METS."""
    paths = [folder / f"{number}.xml" for number in range(len(documents))]
    for path, node in zip(paths, documents, strict=True):
        path.write_bytes(etree.tostring(node))
    options = [
        "--noout",
        "--nonet",
        "--path",
        shared("standards/mets"),
        "--schema",
        shared(f"standards/{schema}"),
    ]
    done = subprocess.run([program("xmllint"), *options, *paths], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count(" validates")) == (0, len(paths)), done.stderr[-2000:]


def assert_conforms(package, folder):
    assert_sound(package)
    mets = etree.fromstring(unzipped(package)["mets.xml"])
    for tag in reversed(SCHEMAS):
        assert_valid(nodes := list(mets.iter(tag)), SCHEMAS[tag], folder)
        for node in nodes[: len(nodes) * (nodes[0] is not mets)]:
            node.attrib.clear()
            node[:] = []  # METS has no schema for their xsi:type.


def kept(aip):
    names = ("code", "parent", "level", "title", "source_reference", "dates", "access")
    return [
        (*(unit[name] for name in names), sorted((f["original_name"], f["sha512"]) for f in unit["files"]))
        for unit in stored_units(aip)
    ]


def is_valid(name):
    """Formats aside. Without the conformance folder, its one name passes, and then skips."""
    expected = SHARED / "corpus/expected.json"
    return not expected.exists() or json.loads(expected.read_text())[Path(name).name]["verdict"] == "valid"


@pytest.mark.parametrize("name", list(filter(is_valid, shared_names("corpus/sips/*.zip"))))
def test_each_valid_public_package_makes_the_round_trip(name, tmp_path):
    (aip,) = make_aips(shared(name), tmp_path / "store", "--no-validity")
    (package,) = exported([aip], tmp_path / "out", "--confirm-restricted", "A test")
    assert_conforms(package, tmp_path)

    again = taken_in(package, tmp_path)
    assert kept(again) == kept(aip)
    delivered = {
        hashlib.sha512(data).hexdigest()
        for path, data in unzipped(shared(name)).items()
        if data and "/content/" in path
    }
    assert delivered <= {file["sha512"] for unit in stored_units(again) for file in unit["files"]}
    entries = unzipped(tmp_path / "taken.zip")
    metadata = next(data for path, data in entries.items() if path.endswith("header/metadata.xml"))
    assert_valid([etree.fromstring(metadata)], "ech-0160/5.0/arelda.xsd", tmp_path)


def test_an_amended_export_with_copies_and_odd_names_conforms(owner, archivist, soffice, tmp_path):
    (sip := office_sip()).dossier.fields["titel"] = "50% [a/b] #1 #2 é?"
    archived(owner, archivist, sip)
    (desk := Desk(archivist)).send("conversions", format="GIF")
    run_due_jobs()
    desk.amend_held("A.4", closed_until="2080-01-01", note="A note", former_id="X-1")
    (package,) = exported(store_folder().glob("[!.]*"), tmp_path / "out", "--confirm-restricted", "A test")
    assert all(each in unzipped(package)["mets.xml"] for each in (b"has source", b"convertedWith", b"X-1"))
    assert_conforms(package, tmp_path)


def test_docuteams_package_of_one_file_keeps_its_description(tmp_path):
    *_, logo = stored_units(taken_in(shared("corpus/matterhorn/rootfile"), tmp_path, code="ABC"))
    assert (logo["code"], logo["title"], logo["dates"]) == ("ABC", "Logo docuteam", "2003-05-01 – 2020-12-31")
    assert (logo["access"]["privacy"], logo["access"]["protection_end"]) == (True, "2025-12-31")
    assert ["oeffentlichkeitsstatusBegruendung", "retentionPeriod: 15 Jahre"] in logo["fields"]


def test_docuteams_package_with_a_folder_is_verified_and_stays_closed(tmp_path):
    (folder := tmp_path / "package/single-file").mkdir(parents=True)
    (folder / "MS Word.docx").write_bytes(stand_in := b"The sample comes without its file.")
    (mets := folder.parent / "mets.xml").write_bytes(
        shared("corpus/matterhorn/rootfolder-mets.xml").read_bytes()
    )
    assert "checksum (1): single-file/MS Word.docx" in pack(folder.parent, tmp_path / "sip.zip").stderr
    listed = etree.parse(mets).findtext(".//{*}messageDigest")
    mets.write_text(mets.read_text().replace(listed, hashlib.sha1(stand_in).hexdigest()))
    *_, dossier, report = stored_units(taken_in(folder.parent, tmp_path))
    assert (dossier["title"], report["title"]) == ("single-file", "Passivierungsreport.pdf")
    assert report["access"]["public_status"] == "not_public"
