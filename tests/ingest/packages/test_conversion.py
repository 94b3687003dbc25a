"""The converter, with the real LibreOffice and veraPDF."""

import io
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pypdfium2
import pytest
from PIL import Image

from ingest.errors import WrongCall
from ingest.packages.convert import converter, libreoffice
from ingest.packages.convert.libreoffice import LibreOffice
from ingest.sandbox import CONVERT_WITHOUT_SANDBOX, kernel
from tests.support import office
from tests.support.copies import convert, text_of
from tests.support.office import LETTER, field

pytestmark = pytest.mark.usefixtures("soffice")

SECRET = "Streng geheimer Inhalt"
ROWS = [["Gemeinde", "Betrag"], ["Aarwangen", 48500.5], ["Zollikofen", 1200]]


@pytest.fixture(scope="module")
def results(soffice, tmp_path_factory):
    folder = tmp_path_factory.mktemp("office")
    program = LibreOffice(soffice, folder / "profile")

    def saved_as(format, name, data):
        (folder / name).write_bytes(data)
        return program.convert([folder / name], format)[0].read_bytes()

    cell = "<table:table><table:table-row><table:table-cell><text:p>Aarwangen</text:p></table:table-cell>"
    attachments = [
        ("Beilage.docx", office.word("Aarwangen")),
        ("a/Plan.dwg", b"AC1015"),
        ("", office.mail("Innen")),
    ]
    hidden = "<w:p><w:r><w:rPr><w:vanish/></w:rPr><w:t>Hier Adresse eintragen</w:t></w:r></w:p>"
    return convert(
        {
            "Brief Müller.DOCX": office.word(LETTER, markup=hidden),
            "a.doc": saved_as("doc", "a.docx", office.word(LETTER)),
            "a.odt": office.opendocument("text", f"<text:p>{LETTER}</text:p>"),
            "a.rtf": office.rtf(LETTER),
            "rtf.doc": office.rtf(LETTER),
            "a.odp": office.slides(LETTER),
            "a.pptx": saved_as("pptx", "a.odp", office.slides(LETTER)),
            "a.ppt": saved_as("ppt", "a.odp", office.slides(LETTER)),
            "a.xlsx": office.excel(ROWS),
            "a.xls": saved_as("xls", "a.xlsx", office.excel(ROWS)),
            "a.ods": office.opendocument("spreadsheet", f"{cell}</table:table-row></table:table>"),
            "a.eml": office.mail(attachments=attachments).as_bytes(),
            "html.eml": office.mail(f"<p>{LETTER}</p><script>alert(1)</script>", "html").as_bytes(),
            "a.msg": office.outlook("Kredit", LETTER, [("Bild.gif", office.picture("GIF"))]),
            "a.gif": office.picture("GIF"),
            "a.bmp": office.picture("BMP"),
            "hidden.xlsx": office.excel(ROWS, hidden_rows=[2]),
            "cut.docx": office.word(LETTER)[:600],
            "noise.doc": bytes(range(256)),
            "empty.docx": b"",
            "noise.eml": bytes(range(128, 256)),
            "cut.eml": office.mail(attachments=attachments).as_bytes()[:1200],
            "noise.msg": b"no mail",
            "moving.gif": office.picture("GIF", frames=3),
            "cut.bmp": office.picture("BMP")[:200],
        }
    )


def test_what_cannot_be_copied_faithfully_goes_alone_with_its_cause(results):
    failures, made = results
    unreadable = ["cut.docx", "noise.doc", "empty.docx", "noise.eml", "cut.eml", "noise.msg", "cut.bmp"]
    assert failures == dict.fromkeys(unreadable, "unreadable") | {
        "hidden.xlsx": "hidden",
        "moving.gif": "animated",
    }
    assert not [name for name in made if name.startswith(tuple(failures))]


@pytest.mark.parametrize(
    "name",
    [
        "Brief Müller.DOCX",
        "rtf.doc",
        "html.eml",
        *(f"a.{end}" for end in ["doc", "odt", "rtf", "odp", "pptx", "ppt", "eml", "msg"]),
    ],
)
def test_a_copy_has_the_text(results, name):
    assert LETTER in text_of(results[1][f"{name}.pdf"])


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls", "a.ods", "a.eml_Beilage.docx"])
def test_spreadsheets_and_attachments_are_copied(results, name):
    assert "Aarwangen" in text_of(results[1][f"{name}.pdf"])


def test_a_mail_shows_its_headers_and_gives_up_its_attachments(results):
    made = results[1]
    text = text_of(made["a.eml.pdf"])
    assert "From: kanzlei@example.org" in text
    assert "Subject: Kredit für das Schulhaus" in text
    assert "Attachment: Beilage.docx" in text
    assert made["a.eml_a_Plan.dwg"] == b"AC1015"
    assert "Innen" in text_of(made["a.eml_3.eml.pdf"])
    assert made["a.msg_Bild.gif"] == office.picture("GIF")
    assert "alert" not in text_of(made["html.eml.pdf"])


@pytest.mark.parametrize("format", ["GIF", "BMP"])
def test_a_picture_keeps_its_pixels(results, format):
    copy = Image.open(io.BytesIO(results[1][f"a.{format.lower()}.png"]))
    assert copy.format == "PNG"
    assert (
        copy.convert("RGB").tobytes()
        == Image.open(io.BytesIO(office.picture(format))).convert("RGB").tobytes()
    )


def test_a_copy_that_is_no_pdfa_does_not_count(monkeypatch):
    monkeypatch.setitem(libreoffice._PDF_OPTIONS, "SelectPdfVersion", "0")
    assert convert({"a.docx": office.word(LETTER)}) == ({"a.docx": "invalid"}, {})


@pytest.fixture
def own_server():
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def parse_request(self):
            requests.append(self.raw_requestline)
            return super().parse_request()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", requests
        server.shutdown()


def linking_documents(text, picture):
    frame = '<draw:frame text:anchor-type="as-char" svg:width="4cm" svg:height="3cm">'
    shape = '<w:pict><v:shape style="width:90pt;height:90pt"><v:imagedata r:id="r1"/></v:shape></w:pict>'
    formula = f'table:formula="of:=COM.MICROSOFT.WEBSERVICE(&quot;{text}&quot;)"'
    bodies = {
        "bullet": '<text:list text:style-name="L"><text:list-item><text:p>Alt</text:p>'
        "</text:list-item></text:list>",
        "section": f'<text:section text:name="s"><text:section-source xlink:href="{text}" '
        'text:filter-name="Text"/><text:p>Alt</text:p></text:section>',
        "picture": f'<text:p>{frame}<draw:image xlink:href="{picture}"/></draw:frame></text:p>',
        "frame": f'<text:p>{frame}<draw:floating-frame xlink:href="{text}"/></draw:frame></text:p>',
        "object": f'<text:p>{frame}<draw:object xlink:href="{text}"/></draw:frame></text:p>',
    }
    styles = (
        '<office:automatic-styles><text:list-style style:name="L">'
        f'<text:list-level-style-image text:level="1" xlink:href="{picture}"/>'
        "</text:list-style></office:automatic-styles>"
    )
    return {f"{name}.odt": office.opendocument("text", body, styles) for name, body in bodies.items()} | {
        "picture.docx": office.word(
            "Alt", markup=f"<w:p><w:r>{shape}</w:r></w:p>", relations=[("image", picture)]
        ),
        "picture.rtf": office.rtf(
            rf'Alt {{\field{{\*\fldinst INCLUDEPICTURE "{picture}" \\d}}{{\fldrslt }}}}'
        ),
        "field.docx": office.word("Alt", markup=field(f'INCLUDEPICTURE "{picture}" \\d')),
        "text.docx": office.word("Alt", markup=field(f'INCLUDETEXT "{text}"')),
        "formula.ods": office.opendocument(
            "spreadsheet",
            f"<table:table><table:table-row><table:table-cell {formula}/></table:table-row></table:table>",
        ),
        "picture.eml": office.mail(f'<p>Alt</p><img src="{picture}">', "html").as_bytes(),
    }


def test_no_link_is_followed(tmp_path, own_server):
    address, requests = own_server
    (tmp_path / "secret.txt").write_text(SECRET)
    (tmp_path / "secret.png").write_bytes(office.picture("PNG"))
    documents = {
        f"{place}-{name}": data
        for place, base in {"file": tmp_path.as_uri(), "web": address}.items()
        for name, data in linking_documents(f"{base}/secret.txt", f"{base}/secret.png").items()
    }
    failures, made = convert(documents)
    assert requests == []
    assert len(made) > len(failures)
    for name, pdf in made.items():
        assert SECRET not in text_of(pdf), name
        pictures = [each for page in pypdfium2.PdfDocument(pdf) for each in page.get_objects([3])]
        assert (40, 30) not in [each.get_px_size() for each in pictures], name


def test_an_rtf_letter_keeps_its_saved_date_and_counts_its_pages():
    date = r"{\field{\*\fldinst DATE}{\fldrslt 13.03.2012}}"
    page = r"{\field{\*\fldinst {PAGE}}{\fldrslt 1}}"
    _, made = convert({"a.rtf": office.rtf(rf"Bern, {date}\par\page Seite {page}")})
    assert text_of(made["a.rtf.pdf"]) == "Bern, 13.03.2012 Seite 2"


def test_no_macro_runs(tmp_path):
    mark = tmp_path / "ran"
    library = 'xmlns:library="http://openoffice.org/2000/library" library:name="Standard"'
    macro = "vnd.sun.star.script:Standard.M.Run?language=Basic&amp;location=document"
    files = {
        "Basic/script-lc.xml": '<library:libraries xmlns:library="http://openoffice.org/2000/library">'
        '<library:library library:name="Standard" library:link="false"/></library:libraries>',
        "Basic/Standard/script-lb.xml": f'<library:library {library}><library:element library:name="M"/>'
        "</library:library>",
        "Basic/Standard/M.xml": '<script:module xmlns:script="http://openoffice.org/2000/script" '
        f'script:name="M" script:language="StarBasic">Sub Run\nMkDir "{mark}"\nEnd Sub</script:module>',
    }
    listener = (
        '<office:scripts><office:event-listeners><script:event-listener script:language="ooo:script" '
        f'script:event-name="dom:load" xlink:href="{macro}"/></office:event-listeners></office:scripts>'
    )
    _, made = convert({"a.odt": office.opendocument("text", f"<text:p>{LETTER}</text:p>", listener, files)})
    assert LETTER in text_of(made["a.odt.pdf"])
    assert not mark.exists()


@pytest.mark.parametrize("trouble", ["sleep 600", "exit 139"])
def test_a_document_that_hangs_or_crashes_costs_no_other_copy(tmp_path, monkeypatch, trouble):
    script = tmp_path / "soffice"
    script.write_text(
        '#!/bin/sh\ncase "$*" in *--version) echo Office 1; exit;; esac\nshift 6; out=$1; shift\n'
        f"for file; do case $file in *bad*) {trouble};; esac\n"
        'cp "$file" "$out/$(basename "$file" .doc).pdf"; done\n'
    )
    script.chmod(0o755)
    monkeypatch.setattr(libreoffice, "SECONDS_FOR_A_DOCUMENT", 2)
    sources = [tmp_path / f"{name}.doc" for name in ("a", "b", "bad", "c")]
    for source in sources:
        source.touch()
    copies = LibreOffice(str(script), tmp_path / "profile").convert(sources, "pdf")
    assert [copy and copy.name for copy in copies] == ["a.pdf", "b.pdf", None, "c.pdf"]


def test_without_a_sandbox_conversion_is_off_unless_it_is_allowed(monkeypatch):
    for module in (kernel, converter):
        monkeypatch.setattr(module, "why_missing", lambda: "No Landlock")
    with pytest.raises(WrongCall, match=f"no sandbox.*No Landlock.*{CONVERT_WITHOUT_SANDBOX}"):
        convert({"a.docx": office.word(LETTER)})
    monkeypatch.setenv(CONVERT_WITHOUT_SANDBOX, "true")
    assert converter.require_available()


def test_without_libreoffice_the_cause_is_named(monkeypatch):
    monkeypatch.setenv("ACCESSIO_LIBREOFFICE", "off")
    with pytest.raises(WrongCall, match="needs LibreOffice"):
        convert({"a.docx": office.word(LETTER)})
