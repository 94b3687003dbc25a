import random
import re
import zlib

import pikepdf
import pytest

from ingest.scan.pdfa import PDFA_FORMATS, plain_pdf
from ingest.scan.samples import WHOLE_FILE_BYTES, both_ends
from tests.support.documents import ODT, docx, pdf, saved, scan_files, zipped
from tests.support.media import picture, siard_parts

NOISE = random.Random(1).randbytes(2000)
CASES = {
    "a.txt": (b"plain words", "x-fmt/111", False),
    "a.xml": (b'<?xml version="1.0"?><a/>', "fmt/101", False),
    "a.csv": (b"a;b\r\n1;2\r\n", "x-fmt/18", False),
    "utf-16.csv": ("a;ü\n".encode("utf-16"), "x-fmt/18", False),
    "a.docx": (docx(), "fmt/412", False),
    "UPPER.PDF": (pdf(), "fmt/17", False),
    "pdf.txt": (pdf(), "fmt/17", True),
    "claim.txt": (pdf("1b"), "fmt/354", True),
    "folder.pdf/no extension": (pdf(), "fmt/17", True),
    "odd.p\nd f": (pdf(), "fmt/17", True),
    "long." + "x" * 300: (pdf(), "fmt/17", True),
    "text.pdf": (b"plain words", None, False),
    "noise.csv": (NOISE, None, False),
    "noise.txt": (NOISE, None, False),
    "empty.txt": (b"", None, False),
}


def test_formats_and_extensions(tmp_path):
    scan = scan_files(tmp_path, {name: case[0] for name, case in CASES.items()})
    found = [(file.format and file.format.puid, file.extension_mismatch) for file in scan]
    assert dict(zip(CASES, found, strict=True)) == {name: case[1:] for name, case in CASES.items()}
    assert scan[0].format == ("x-fmt/111", "Plain Text File", "", "text/plain")
    assert re.fullmatch(r"V\d+", scan.pronom_version)


def test_pdfa_claims_as_pikepdf_writes_them(tmp_path):
    scan = scan_files(tmp_path, {f"{flavour}.pdf": pdf(flavour) for flavour in PDFA_FORMATS})
    assert [file.format for file in scan] == list(PDFA_FORMATS.values())


def test_our_pdfa_table_agrees_with_pronom(tmp_path):
    def claim(part, level):
        version = {"1": "1.4", "4": "2.0"}.get(part, "1.7")
        fields = f"<pdfaid:part>{part}</pdfaid:part>"
        fields += f"<pdfaid:conformance>{level.upper()}</pdfaid:conformance>" if level else ""
        return f'%PDF-{version}\n<x xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/">{fields}</x>\n%%EOF\n'.encode()

    # These are no PDFs that pikepdf opens, so the answer is Siegfried's own.
    scan = scan_files(
        tmp_path, {f"{flavour}.pdf": claim(flavour[0], flavour[1:]) for flavour in PDFA_FORMATS}
    )
    assert [file.format for file in scan] == list(PDFA_FORMATS.values())


@pytest.mark.parametrize(
    ("xmp", "puid"),
    [
        (b'<x xmlns:id="http://www.aiim.org/pdfa/ns/id/" id:part="2" id:conformance="U"/>', "fmt/478"),
        (b'<x xmlns:id="http://www.aiim.org/pdfa/ns/id/" id:part="9" id:conformance="Z"/>', "fmt/17"),
        (b'<x xmlns:id="http://example.org/" id:part="2" id:conformance="U"/>', "fmt/17"),
        (b"<x", "fmt/17"),
    ],
)
def test_compressed_xmp(tmp_path, xmp, puid):
    document = pikepdf.new()
    document.add_blank_page()
    document.Root.Metadata = document.make_stream(zlib.compress(xmp), Filter=pikepdf.Name.FlateDecode)
    data = saved(document, fix_metadata_version=False)
    assert xmp not in data
    assert scan_files(tmp_path, {"a.pdf": data})[0].format.puid == puid


@pytest.mark.parametrize(
    ("name", "make", "puid"),
    [
        (
            "a.png",
            lambda filler: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + filler + b"\0\0\0\0IEND\xaeB`\x82",
            "fmt/11",
        ),
        ("a.pdf", lambda filler: pdf("2b", title=filler.decode()), "fmt/477"),
        ("a.docx", docx, "fmt/412"),
        ("a.zip", lambda filler: zipped({"a": filler}), "x-fmt/263"),
    ],
)
def test_a_file_too_large_to_show_whole(tmp_path, name, make, puid):
    (file,) = scan_files(tmp_path, {name: make(b"x" * (WHOLE_FILE_BYTES + 300_000))})
    assert (file.format.puid, file.extension_mismatch, file.unchecked) == (puid, False, ())


@pytest.mark.parametrize("size", range(14))
@pytest.mark.parametrize("step", [1, 3, 20])
def test_both_ends(monkeypatch, size, step):
    monkeypatch.setattr("ingest.scan.samples.WHOLE_FILE_BYTES", 8)
    data = bytes(range(size))
    kept = b"".join(both_ends((data[at : at + step] for at in range(0, size, step)), size))
    assert kept == (data if size <= 8 else data[:4] + data[-4:])


def test_a_large_zip_is_identified_as_a_small_one_is(tmp_path):
    tables = {
        f"content/schema0/table{number}/{name}": ""
        for number in range(700)
        for name in ("", "t.xml", "t.xsd")
    }
    pictures = {f"Pictures/{number}.png": "x" for number in range(300)}
    text = '<office:document-content office:version="1.2"/>'
    manifest = f'<manifest:file-entry manifest:media-type="{ODT}" manifest:version="1.2"/>'
    files = {}
    for size in (1, WHOLE_FILE_BYTES):
        files[f"{size}.siard"] = zipped(tables | {"content/lob.bin": bytes(size)} | siard_parts())
        parts = {"content.xml": text, "META-INF/manifest.xml": manifest}
        files[f"{size}.odt"] = zipped({"mimetype": ODT} | pictures | {"Pictures/film": bytes(size)} | parts)
    assert [file.format.puid for file in scan_files(tmp_path, files, validated_percent=0)] == [
        "fmt/1777",
        "fmt/291",
    ] * 2


def test_only_its_own_xmp_makes_a_pdf_pdfa(tmp_path):
    claim = (
        b'<x xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/">'
        b"<pdfaid:part>1</pdfaid:part><pdfaid:conformance>B</pdfaid:conformance></x>"
    )
    attached = pikepdf.new()
    attached.add_blank_page()
    attached.attachments["a.xmp"] = claim
    earlier = pikepdf.new()
    earlier.add_blank_page()
    earlier.Root.Metadata = earlier.make_stream(claim)
    first = saved(earlier, compress_streams=False, fix_metadata_version=False, min_version="1.4")
    previous = int(first.split()[-2])
    root = re.search(rb"1 0 obj.*?endobj\n", first, re.DOTALL)[0].replace(b"/Metadata", b"/Formerly")
    table = b"xref\n1 1\n%010d 00000 n \ntrailer <</Root 1 0 R /Size 9 /Prev %d>>\n" % (len(first), previous)
    files = {
        "attached.pdf": saved(attached, compress_streams=False, min_version="1.4"),
        "first.pdf": first,
        "revised.pdf": first + root + table + b"startxref\n%d\n%%%%EOF\n" % (len(first) + len(root)),
    }
    scan = scan_files(tmp_path, files, validated_percent=0)
    assert [file.format.puid for file in scan] == ["fmt/18", "fmt/354", "fmt/18"]


SECOND_LOOKS = {
    "padded.pdf": (pdf() + bytes(5000), "fmt/17"),
    "padded pdfa.pdf": (pdf("2b") + b" " * 70_000, "fmt/477"),
    "cut.pdf": (pdf()[:-200], None),
    "motion.jpg": (picture("JPEG") + b"A" * 300_000, "fmt/43"),
    "cut.jpg": (picture("JPEG")[:-200], None),
    "le.xml": ('<?xml version="1.0" encoding="UTF-16"?><a/>'.encode("utf-16"), "fmt/101"),
    "be.xml": ('<?xml version="1.0" encoding="UTF-16"?><a/>'.encode("utf-16-be"), "fmt/101"),
    "noise.log": (NOISE, None),
    "text.log": (b"started\n", "x-fmt/62"),
    "quote.txt": (
        b"A PDF starts with %PDF-1.7, may have /Encrypt 12 0 R, and ends with %%EOF\n",
        "x-fmt/111",
    ),
}


def test_files_that_mislead_siegfried(tmp_path):
    scan = scan_files(tmp_path, {name: data for name, (data, _) in SECOND_LOOKS.items()}, validated_percent=0)
    found = {name: file.format and file.format.puid for name, file in zip(SECOND_LOOKS, scan, strict=True)}
    assert found == {name: puid for name, (_, puid) in SECOND_LOOKS.items()}
    assert not any(file.encryption or file.extension_mismatch for file in scan)


def test_our_table_of_plain_pdf_agrees_with_pronom(tmp_path):
    versions = ["1.0", "1.3", "1.4", "1.6", "1.7", "2.0"]
    scan = scan_files(tmp_path, {f"{each}.pdf": pdf(force_version=each) for each in versions})
    assert [file.format for file in scan] == list(map(plain_pdf, versions))
