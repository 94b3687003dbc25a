"""METS and PREMIS are carried into a new version as XML, however their text is laid out."""

import pytest
from lxml import etree

from ingest.errors import InputError
from ingest.packages.aip import layout, open_aip
from ingest.packages.aip.records import Predecessor
from ingest.packages.migration import revising
from ingest.packages.migration.changes import Additions
from tests.support.aips import make_aips, mixed_sip

NEW_ID, NOW = "00000000-0000-0000-0000-000000000002", "2040-01-02T03:04:05+00:00"
LAYOUTS = {
    "as written": lambda text: text,
    "on one line": lambda text: text.replace(b">\n<", b"><"),
    "with tags that span lines": lambda text: text.replace(b"<file ", b"<file\n").replace(
        b"</object>", b"</object\n>"
    ),
}


@pytest.fixture(scope="module")
def aip(tmp_path_factory):
    sip = mixed_sip()
    sip.dossier.fields["titel"] = 'Q & A <b> "Zürich"'
    (folder,) = make_aips(sip, tmp_path_factory.mktemp("revising") / "store", "--no-formats")
    return open_aip(folder)


def revised(aip, place, text):
    old = aip.summary
    new = old._replace(id=NEW_ID, created=NOW, replaces=[Predecessor(old.id, old.created, "A.1~v1")])
    chunks, added = (text[at : at + 7] for at in range(0, len(text), 7)), Additions([], new, {})
    if place == layout.METS:
        return "".join(revising.mets_text(chunks, new, added, {})).encode()
    return "".join(revising.premis_text(chunks, new, added, [])).encode()


def elements(root):
    return [
        (each.tag, dict(each.attrib), "" if len(each) else (each.text or "").strip()) for each in root.iter()
    ]


@pytest.mark.parametrize("laid_out", LAYOUTS.values(), ids=LAYOUTS)
def test_mets_changes_only_in_its_id_its_date_and_the_group_of_made_files(aip, laid_out):
    text = (aip.folder / layout.METS).read_bytes()
    expected = etree.fromstring(text)
    expected.set("OBJID", f"urn:uuid:{NEW_ID}")
    expected[0].set("CREATEDATE", NOW)
    etree.SubElement(expected.find("{*}fileSec"), expected.find(".//{*}fileGrp").tag, USE="converted")
    assert elements(etree.fromstring(revised(aip, layout.METS, laid_out(text)))) == elements(expected)


@pytest.mark.parametrize("laid_out", LAYOUTS.values(), ids=LAYOUTS)
def test_premis_gains_the_new_aip_with_the_rights_of_the_old_one_and_loses_nothing(aip, laid_out):
    text = (aip.folder / layout.PREMIS).read_bytes()
    found = etree.fromstring(revised(aip, layout.PREMIS, laid_out(text)))
    new_object, new_link = (value.getparent() for value in found.xpath("//*[text()=$id]", id=NEW_ID))
    assert new_link.getprevious()[1].text == aip.summary.id
    found.remove(new_object.getparent())
    new_link.getparent().remove(new_link)
    assert elements(found) == elements(etree.fromstring(text.replace(b">A.1<", b">A.1~v1<", 1)))


def test_a_document_that_is_cut_off_is_refused(aip):
    with pytest.raises(InputError, match="not well-formed"):
        revised(aip, layout.METS, (aip.folder / layout.METS).read_bytes()[:-20])
