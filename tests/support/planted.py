"""Made-up numbers with right check digits, and files of every format that has a reader with one in them."""

import io
import subprocess
import tempfile
from pathlib import Path

import pikepdf
from PIL import Image, ImageDraw, ImageFont

from ingest.text.pages import Pages
from ingest.text.signs import DEFAULT_TERMS, Spotter
from tests.support import office
from tests.support.documents import saved, zipped

AHV, OLD_AHV, CARD = "756.9217.0769.85", "674.52.381.211", "4539 1488 0343 6467"
IBAN = "CH93 0076 2011 6238 5295 7"
LINE = f"Versichert unter {AHV}, früher {OLD_AHV}, bezahlt mit {CARD} am Schalter."
KINDS = {"social-security": 1, "old-social-security": 1, "card": 1}


def read(data, terms=DEFAULT_TERMS):
    """Reads a file in this process. Gives its pages, what it could not read, and the spotter."""
    with tempfile.NamedTemporaryFile() as file:
        file.write(data)
        file.flush()
        reader, spotter = Pages(Path(file.name), len(data)), Spotter(terms)
        pages = list(reader)
    for page in pages:
        spotter.look(page)
    return pages, reader, spotter


def counts_in(data, terms=DEFAULT_TERMS):
    data = data.encode() if isinstance(data, str) else data
    return {sign.kind: sign.total for sign in read(data, terms)[2].signs}


def text_pdf(*pages):
    """A page for each text, with a line for each of its lines."""
    document = pikepdf.new()
    font = pikepdf.Dictionary(
        Type=pikepdf.Name.Font,
        Subtype=pikepdf.Name.Type1,
        BaseFont=pikepdf.Name.Helvetica,
        Encoding=pikepdf.Name.WinAnsiEncoding,
    )
    for text in pages:
        page = document.add_blank_page()
        page.Resources = pikepdf.Dictionary(Font=pikepdf.Dictionary(F=font))
        lines = b" ".join(b"<%b> '" % line.encode("cp1252").hex().encode() for line in text.splitlines())
        page.Contents = document.make_stream(b"BT /F 10 Tf 14 TL 40 750 Td %b ET" % lines)
    return document


def scan(text, format="PNG"):
    sheet = Image.new("L", (1700, 700), "white")
    ImageDraw.Draw(sheet).text((80, 80), text, "black", ImageFont.truetype("DejaVuSans.ttf", 44), spacing=30)
    sheet.save(stream := io.BytesIO(), format, dpi=(200, 200))
    return stream.getvalue()


def _with_comment():
    document = text_pdf("Protokoll")
    note = pikepdf.Dictionary(Subtype=pikepdf.Name.Text, Rect=[0, 0, 9, 9], Contents=LINE)
    document.pages[0].Annots = [document.make_indirect(note)]
    return saved(document)


def _with_title():
    (document := text_pdf("Protokoll")).docinfo.Title = LINE
    return saved(document)


def _with_form():
    document = text_pdf("Anmeldung")
    field = document.make_indirect(pikepdf.Dictionary(FT=pikepdf.Name.Tx, T="nummer", V=LINE))
    box = pikepdf.Dictionary(Type=pikepdf.Name.Annot, Subtype=pikepdf.Name.Widget, Rect=[0, 0, 99, 9])
    box.Parent = field
    field.Kids = document.pages[0].Annots = [document.make_indirect(box)]
    document.Root.AcroForm = pikepdf.Dictionary(Fields=[field])
    return saved(document)


def _with_attachment():
    document = text_pdf("Protokoll")
    document.attachments["liste.txt"] = pikepdf.AttachedFileSpec(document, LINE.encode())
    return saved(document)


def _runs(*texts, look=""):
    return "".join(f"<w:r>{look}<w:t xml:space='preserve'>{text}</w:t></w:r>" for text in texts)


def _mailbox(*mails):
    return b"".join(b"From a@example.org Tue Mar 13 10:00:00 2012\n%b\n" % bytes(each) for each in mails)


_CELLS = [["Nummer", "AHV früher", "Karte"], [(7569217076985, 0), OLD_AHV, CARD]]
_COMMENT = f"<office:annotation><text:p>{LINE}</text:p></office:annotation>"
_MARKED_UP = LINE.replace("9217", "<b>92</b>17").replace(" 0343", "&nbsp;0343")
_DELETED = f"<w:del w:id='1' w:author='A'><w:r><w:delText>{LINE}</w:delText></w:r></w:del>"
_ROW = "<table:table-row><table:table-cell>{}</table:table-cell></table:table-row>"
_HIDDEN = (
    '<office:automatic-styles><style:style style:name="h" style:family="table">'
    '<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
)
_SHEETS = (
    f'<table:table table:name="A">{_ROW.format("<text:p>Liste</text:p>")}</table:table>'
    f'<table:table table:name="B" table:style-name="h">'
    f"{_ROW.format(f'<text:p>{LINE}</text:p>')}</table:table>"
)


def written():
    """Files that are written here, by name. Each has the three numbers once."""
    letter = office.word("Sehr geehrte Frau Muster", LINE)
    encodings = (
        "utf-8",
        "utf-8-sig",
        "cp1252",
        "cp850",
        "mac-roman",
        "utf-16",
        "utf-16-be",
        "utf-32",
        "cp500",
    )
    return {
        **{f"{encoding}.txt": LINE.encode(encoding) for encoding in encodings},
        "long.txt": ("Nichts. " * 12_497 + LINE).encode(),
        "table.csv": f"Nr;Alt;Karte\n7569217076985;{OLD_AHV};{CARD.replace(' ', '')}\n".encode(),
        "element.xml": f"<?xml version='1.0'?><a><b>{LINE}</b><c>12</c></a>".encode(),
        "attribute.xml": f"<a text='{LINE}'/>".encode("utf-16"),
        "page.html": f"<html><p>{_MARKED_UP}".encode(),
        "comment.html": f"<html><!-- {LINE} --><p>Hallo".encode(),
        "meta.html": f"<html><meta name='a' content='{LINE}'><p>Hallo".encode(),
        "title.pdf": _with_title(),
        "text.pdf": saved(text_pdf("Erste Seite", LINE.replace("0769", "\n0769"))),
        "two pages.pdf": saved(text_pdf(*LINE.partition("0769")[:1], f"0769{LINE.partition('0769')[2]}")),
        "comment.pdf": _with_comment(),
        "form.pdf": _with_form(),
        "attachment.pdf": _with_attachment(),
        "letter.docx": letter,
        "runs.docx": office.word(markup=f"<w:p>{_runs(*LINE)}</w:p>"),
        "header.docx": office.word("Brief", header=f"<w:p>{_runs(LINE)}</w:p>"),
        "hidden.docx": office.word(
            "Brief", markup=f"<w:p>{_runs(LINE, look='<w:rPr><w:vanish/></w:rPr>')}</w:p>"
        ),
        "deleted.docx": office.word("Brief", markup=f"<w:p>{_DELETED}</w:p>"),
        "cells.xlsx": office.excel(_CELLS),
        "footer.xlsx": office.excel([["Liste"]], footer=f"&L{LINE}"),
        "comment.odt": office.opendocument("text", f"<text:p>Brief{_COMMENT}</text:p>"),
        "hidden.ods": office.opendocument("spreadsheet", _SHEETS, _HIDDEN),
        "comment.ods": office.opendocument(
            "spreadsheet", f"<table:table>{_ROW.format(f'{_COMMENT}<text:p>Liste</text:p>')}</table:table>"
        ),
        "slide.odp": office.slides(LINE),
        "letter.rtf": office.rtf(LINE),
        "plain.eml": bytes(office.mail(LINE)),
        "html.eml": bytes(office.mail(f"<p>{LINE}</p>", "html")),
        "attachment.eml": bytes(office.mail("Anbei", attachments=[("a.zip", zipped({"b.docx": letter}))])),
        "forwarded.eml": bytes(office.mail("Anbei", attachments=[("", office.mail(LINE))])),
        "outlook.msg": office.outlook("Betreff", LINE),
        "attachment.msg": office.outlook("Betreff", "Anbei", [("b.docx", letter)]),
        "winmail.dat": office.winmail("Betreff", "Anbei", [("b.docx", letter)]),
        "box.mbox": _mailbox(
            office.mail("Guten Tag"), office.mail("Anbei", attachments=[("b.docx", letter)])
        ),
        "nested.zip": zipped({"a/b.zip": zipped({"c.xlsx": office.excel(_CELLS)})}),
    }


SAVED_AS = {
    "doc": ["letter.docx", "header.docx", "hidden.docx", "deleted.docx", "comment.odt"],
    "rtf": ["header.docx", "hidden.docx", "deleted.docx", "comment.odt"],
    "docx": ["comment.odt"],
    "odt": ["letter.docx", "header.docx", "deleted.docx"],
    "xls": ["cells.xlsx", "footer.xlsx", "hidden.ods", "comment.ods"],
    "xlsx": ["hidden.ods", "comment.ods"],
    "ods": ["cells.xlsx", "footer.xlsx"],
    "ppt": ["slide.odp"],
    "pptx": ["slide.odp"],
    "pdf": ["letter.docx", "cells.xlsx", "slide.odp"],
}


def saved_by_libreoffice(soffice, folder):
    """The same in other formats, as a real program writes them."""
    sources, files = written(), {}
    for extension, names in SAVED_AS.items():
        for name in names:
            (folder / name).write_bytes(sources[name])
        profile, target = f"-env:UserInstallation=file://{folder}/profile", folder / extension
        command = [soffice, profile, "--headless", "--convert-to", extension, "--outdir", target, *names]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        files |= {
            f"{name}.{extension}": (target / name).with_suffix(f".{extension}").read_bytes() for name in names
        }
    return files
