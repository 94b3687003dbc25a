"""All the text of each format is read, and what is not read is named."""

import io
import tracemalloc
import zipfile

import pikepdf
import pytest

from ingest.check import CheckOptions, validate
from ingest.scan.previews import render
from ingest.text.pages import Pages
from ingest.text.signs import Spotter
from tests.support import office, planted
from tests.support.documents import saved, zipped
from tests.support.media import sound
from tests.support.outside import program
from tests.support.planted import AHV, KINDS, LINE, counts_in, read, scan, text_pdf
from tests.support.reports import check, run_validate
from tests.support.sip_builder import Sip

WRITTEN = planted.written()


def package(**files):
    sip = Sip("5.0")
    for name, data in files.items():
        sip.add_document(f"content/d0001/{name.replace('_', '.')}", data)
    return sip


@pytest.mark.parametrize("name", WRITTEN)
def test_the_planted_numbers_are_found(name):
    assert counts_in(WRITTEN[name]) == KINDS
    assert read(WRITTEN[name])[1].unread == ""


def test_they_are_found_in_what_libreoffice_saves(soffice, tmp_path):
    files = planted.saved_by_libreoffice(soffice, tmp_path)
    assert {name: set(counts_in(data)) for name, data in files.items()} == {
        name: set(KINDS) for name in files
    }


def test_they_are_found_in_the_sandbox_and_no_report_repeats_them(tmp_path):
    sip = Sip("5.0")
    for number, data in enumerate(WRITTEN.values()):
        sip.add_document(f"content/d0001/{number}.bin", data)
    report = check(sip, formats=True)
    assert report.counts["personal-data-found"] == len(WRITTEN)
    told = str(report.as_json("de"))
    assert not any(part in told for part in ("9217", "381.211", "0343"))


@pytest.mark.parametrize("name", ["cp1252.txt", "cp850.txt", "mac-roman.txt", "utf-16-be.txt", "utf-32.txt"])
def test_umlauts_survive_each_encoding(name):
    assert [page.text for page in read(WRITTEN[name])[0]] == [LINE]


def test_a_page_with_a_caption_and_a_scan_is_listed():
    document, sheet = text_pdf("Beilage 1"), pikepdf.open(io.BytesIO(scan(AHV, "PDF")))
    document.pages[0].add_overlay(sheet.pages[0], pikepdf.Rectangle(0, 0, 612, 600))
    assert read(saved(document))[1].scans == [1]


def test_a_watermark_of_word_is_a_stamp():
    shape = '<w:p><w:r><w:pict><v:shape><v:textpath string="VERTRAULICH"/></v:shape></w:pict></w:r></w:p>'
    assert counts_in(office.word("Brief", header=shape)) == {"confidential": 1}


def nested(depth):
    return zipped({"a.zip": nested(depth - 1)}) if depth else LINE.encode()


def bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.txt", b"a" * 2**25)
    return path.read_bytes()


def test_what_is_not_read_is_named_with_its_cause(tmp_path):
    locked = saved(text_pdf(LINE), encryption=pikepdf.Encryption(user="a", owner="b"))
    files = {"format_wav": sound("WAV"), "part_zip": zipped({"a.wav": sound("WAV")}), "locked_pdf": locked}
    files |= {
        "limit_zip": bomb(tmp_path / "bomb"),
        "limit_deep": nested(9),
        "failed_docx": office.word("a")[:-30],
    }
    report = check(package(**files), formats=True, notes=["text-unread"])
    unread = {each.path: each.params["reason"] for each in report.findings if each.code == "text-unread"}
    assert unread == {f"content/d0001/{name.replace('_', '.')}": name.partition("_")[0] for name in files}
    assert "text" in report.not_checked
    assert "text" not in check(package(), formats=True).not_checked


def test_a_damaged_member_hides_no_other():
    data = zipped({"a.docx": office.word("a")[:-30], "b.txt": LINE})
    assert (counts_in(data), read(data)[1].unread) == (KINDS, "failed")


def test_scans_are_listed_and_tesseract_reads_them(tmp_path):
    program("tesseract")
    text = f"Arztzeugnis für Frau Müller\nVersichert unter {AHV}"
    sip = package(
        a_png=scan(text), b_tif=scan(text, "TIFF"), c_pdf=scan(text, "PDF"), logo_png=office.picture("PNG")
    )
    sip.add_document(
        "content/d0001/d.eml", bytes(office.mail("Anbei", attachments=[("s.jpg", scan(text, "JPEG"))]))
    )
    path = sip.write_zip(tmp_path)
    without, read_by_ocr = (validate(path, CheckOptions(ocr=ocr)).report for ocr in (False, True))
    assert (without.counts["text-missing"], without.counts.get("personal-data-found")) == (4, None)
    assert "text-missing" not in read_by_ocr.counts
    found = [each.params["signs"] for each in read_by_ocr.findings if each.code == "personal-data-found"]
    assert found == [["social-security 1", "term 1"]] * 4


@pytest.mark.parametrize(
    ("where", "fields", "codes"),
    [
        ("dossier", {}, {"personal-data-found", "classification-found"}),
        ("dossier", {"datenschutz": "false"}, {"personal-data-found", "classification-found"}),
        ("dossier", {"datenschutz": "true"}, {"classification-found"}),
        ("position", {"datenschutz": "1", "klassifizierungskategorie": "vertraulich"}, set()),
        ("document", {"datenschutz": "true"}, {"personal-data-found", "classification-found"}),
    ],
)
def test_only_a_mark_on_its_unit_or_above_spares_the_finding(where, fields, codes):
    sip = package(a_txt=f"VERTRAULICH\n{AHV}".encode())
    getattr(sip, where).fields |= fields
    assert {code for code in check(sip, formats=True).counts if code.endswith("-found")} == codes


@pytest.mark.parametrize("option", ["--no-text", "--no-validity", "--no-formats"])
def test_unread_text_is_not_checked(option, tmp_path):
    path = package(a_txt=LINE.encode()).write_zip(tmp_path)
    printed = run_validate(path, "--json", option).stdout
    assert '"text"' in printed
    assert "personal-data-found" not in printed
    assert "--ocr cannot be combined" in run_validate(path, "--ocr", option).stderr


def test_duplicates_are_grouped():
    sip = package(a_txt=b"Eins", b_txt=b"Zwei", c_txt=b"Eins", d_csv=b"Eins", e_txt=b"", f_txt=b"")
    (found,) = (
        each for each in check(sip, notes=["file-duplicate"]).findings if each.code == "file-duplicate"
    )
    others = ["content/d0001/c.txt", "content/d0001/d.csv"]
    assert (found.path, found.params) == ("content/d0001/a.txt", {"count": 3, "others": others})


@pytest.mark.parametrize("name", ["long.txt", "header.docx", "hidden.ods", "box.mbox", "attachment.eml"])
def test_a_sightings_page_is_that_of_the_preview(name):
    data, kind = WRITTEN[name], {"txt": "text", "eml": "mail"}.get(name[-3:], "document")
    (page,) = (each.page for each in read(data)[2].sightings if each.kind == "card")
    assert page > 1
    assert planted.CARD in render([data], len(data), kind, page).data.decode()


@pytest.mark.parametrize("kind", ["txt", "xlsx", "mbox"])
def test_memory_does_not_grow_with_a_files_size(kind, tmp_path):
    def peak(count):
        lines = [f"Zeile {number} {'mit Text ' * 50}" for number in range(count)]
        data = {
            "txt": lambda: "\n".join(lines * 5).encode(),
            "xlsx": lambda: office.excel([[line] for line in lines]),
            "mbox": lambda: b"".join(
                b"From a 10:00\nTo: b\n\n%b\n\n" % (each * 20).encode() for each in lines[::20]
            ),
        }[kind]()
        (path := tmp_path / "file").write_bytes(data)
        tracemalloc.start()
        spotter, length = Spotter(()), 0
        for page in Pages(path, len(data)):
            spotter.look(page)
            length += len(page.text)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert length > 400 * count
        return most

    assert peak(8000) < 1.5 * peak(2000)
