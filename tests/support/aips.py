"""Packages to archive in tests, and reading AIPs and DIPs back without the product's own readers."""

import json
import zipfile
from pathlib import Path
from urllib.parse import unquote

from click.testing import CliRunner
from lxml import etree

from portal.cli import main
from tests.support.office import LETTER, picture, word
from tests.support.sip_builder import Sip, period

OPEN_FILE = b"Minutes that anybody may read.\n"
SECRET_FILE = b"SECRET contents.\n"


def mixed_sip(type="GEVER"):
    """All that is marked SECRET belongs to the one closed dossier. Under the code A, its units are:

    A.1 the fonds        A.2 Hochbau      A.3 Schulhaus Zürich (open)    A.4 Protokoll     A.5 Plan
    A.6 SECRET position  A.7 SECRET dossier (closed)  A.8 SECRET letter  A.9 an empty position
    """
    sip = Sip("5.0", type)
    sip.dossier.fields |= {"titel": "Schulhaus Zürich", "entstehungszeitraum": period(1950, 1952)}
    sip.document.fields["titel"] = "Protokoll"
    sip.listed[sip.FIRST].fields["originalName"] = "Protokoll März.txt"
    sip.plan = sip.add_document("content/d0001/p0002.txt", OPEN_FILE, titel="Plan")
    position = sip.add_position(sip.scheme, nummer="2", titel="SECRET position")
    sip.closed = sip.add_dossier(position, titel="SECRET dossier", aktenzeichen="SECRET-7")
    sip.closed.fields |= {"entstehungszeitraum": period(2019, 2021), "datenschutz": "true"}
    sip.letter = sip.add_document("content/SECRET/SECRET.txt", SECRET_FILE, sip.closed, titel="SECRET letter")
    sip.add_position(sip.scheme, nummer="3", titel="Tiefbau")
    return sip


def office_sip():
    """The mixed package, whose open dossier also holds a letter, a picture and an animation.

    They are A.6 to A.8, so the closed dossier is A.10.
    """
    sip = mixed_sip()
    files = {"p0003.docx": word(LETTER), "p0004.gif": picture("GIF"), "p0005.gif": picture("GIF", frames=2)}
    for name, data in files.items():
        sip.add_document(f"content/d0001/{name}", data, titel=name)
    sip.listed["content/d0001/p0003.docx"].fields["originalName"] = "Brief Müller.docx"
    return sip


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def make_aips(package, store, *options, code="A"):
    """`package` is a path, or a `Sip`."""
    path = package if isinstance(package, Path) else package.write_zip(store.parent / "sip")
    result = run("aip", path, "-o", store, "--reference-code", code, "--jobs", 1, *options)
    assert result.exit_code == 0, result.output
    return [Path(line) for line in result.stdout.splitlines()]


def files_in(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def summary_of(aip):
    return json.loads((aip / "data/metadata/aip.json").read_text())


def xml_of(aip, name):
    """Without namespaces on elements, for short paths."""
    root = etree.parse(next(aip.glob(f"data/**/{name}"))).getroot()
    for element in root.iter():
        element.tag = etree.QName(element).localname
    return root


def events_of(aip):
    """(type, outcome, notes, agents' names) for each."""
    premis = xml_of(aip, "premis.xml")
    names = {
        each.findtext(".//agentIdentifierValue"): each.findtext("agentName") for each in premis.iter("agent")
    }
    return [
        (
            event.findtext("eventType"),
            event.findtext(".//eventOutcome"),
            event.xpath(".//eventOutcomeDetailNote/text()"),
            [names[name] for name in event.xpath(".//linkingAgentIdentifierValue/text()")],
        )
        for event in premis.iter("event")
    ]


def assert_links_resolve(aip):
    """Every xpointer names an object of PREMIS, every link a file, and METS names all files."""
    xisadg, objects = (
        xml_of(aip, "xisadg.xml"),
        xml_of(aip, "premis.xml").xpath("//objectIdentifierValue/text()"),
    )
    assert set(xisadg.xpath("//@xpointer")) <= {f"premis.xml#xpointer({name})" for name in objects}
    hrefs = "//@*[local-name()='href']"
    for link in xisadg.xpath("//primaryDataLocator/@uri") + xml_of(aip, "ead.xml").xpath(hrefs):
        assert (aip / "data/metadata" / unquote(link)).is_file(), link
    named = set(map(unquote, xml_of(aip, "mets.xml").xpath(hrefs)))
    assert named | {"mets.xml"} == set(files_in(aip / "data"))


def overwrite(path, data):
    """The files of an AIP are read-only."""
    path.unlink()
    path.write_bytes(data)


def unzipped(source):
    with zipfile.ZipFile(source) as archive:
        assert archive.testzip() is None
        return {name: archive.read(name) for name in archive.namelist()}
