"""A copy says what its original said when it was saved, in each format, or there is none."""

import io
import re
import struct
import subprocess
from base64 import b64encode
from datetime import date
from zipfile import ZipFile

import pypdfium2
import pytest
from compressed_rtf import compress

from ingest.packages.convert import converter
from ingest.packages.convert.comparing import difference
from ingest.packages.convert.libreoffice import LibreOffice
from ingest.text.model import Reading
from tests.support import office
from tests.support.copies import convert, lines_of, text_of
from tests.support.documents import zipped
from tests.support.office import LETTER, field
from tests.support.outside import program

pytestmark = pytest.mark.usefixtures("soffice")

SAVED, SAVED_SERIAL = "13.03.2012", 40981
BY = 'w:author="A" w:date="2012-03-13T10:00:00Z"'
CHANGED = (
    f'<w:p><w:r><w:t xml:space="preserve">Kredit </w:t></w:r><w:del w:id="1" {BY}><w:r><w:delText>45000'
    f'</w:delText></w:r></w:del><w:ins w:id="2" {BY}><w:r><w:t>38000</w:t></w:r></w:ins></w:p>'
)
DATED = office.word(
    markup=CHANGED + field("FILENAME \\p", "G:\\Bau"), header=field('DATE \\@ "dd.MM.yyyy"', SAVED)
)
WEB_HIDDEN = "<w:r><w:rPr><w:webHidden/></w:rPr>"
CELLS = {
    (41002, 14): "03.04.2012",
    (41003, "m/d/yyyy"): "04.04.2012",
    (41004.75, 22): "05.04.2012 18:00",
    (41005, "yyyy-mm-dd"): "2012-04-06",
    (41006, "d. mmmm yyyy"): "7. April 2012",
    (1.5625, "[h]:mm"): "37:30",
    (12345.5, 4): "12'345.50",
    (-987654.321, '"Fr." #,##0.00;"Fr." -#,##0.00'): "Fr. -987'654.32",
    (23456.785, "[$-409]#,##0.00"): "23'456.79",
    (0.0775, 10): "7.75%",
    (1 / 3, 0): "0.3333",
    (7561234567897, r"000\.0000\.0000\.00"): "756.1234.5678.97",
    (8400000, "#,##0,"): "8'400",
    (None, 3, "2000+345"): "2'345",
}
WORKBOOK = office.excel(
    [
        ["Stand", (SAVED_SERIAL, 14, "TODAY()")],
        ["Wer", ("Muster", 0, '"Mus"&amp;"ter"')],
        *(["Wert", each] for each in CELLS),
    ],
    footer="&L&Z&F&R&D",
)
REMARK = "Die Rechnung des Baumeisters wurde nach langer Prüfung durch die Kommission um 1250 Franken gekürzt"
OFFER = (
    "<style>.alt {text-decoration: line-through}</style>Posten 12<div>500 Franken</div>"
    '<ol start="3"><li>Brunnen<ol type="a"><li>Trog</li></ol></li><li>Schule</li></ol>'
    '<p>Preis <span class="alt">4500</span> 3800, <a href="https://example.org/plan">Plan</a></p>'
    '<table><tr><th>Name<th>Ja<th>Nein<tr><td rowspan="2">Muster<td><td>x<tr><td>y<td></table>'
    "<blockquote>Ich bin dagegen</blockquote>Ich nicht"
    f'<img src="data:image/png;base64,{b64encode(office.picture("PNG")).decode()}">'
)
INVITATION = (
    b"BEGIN:VCALENDAR\r\nBEGIN:VEVENT\r\nDTSTART;TZID=Europe/Zurich:20120514T150000\r\n"
    b"LOCATION:Gemeindesaal\r\nEND:VEVENT\r\nEND:VCALENDAR\r\n"
)
DEEP_ZIP = zipped({"a.txt": "Innen"})
for _ in range(converter.DEEPEST):
    DEEP_ZIP = zipped({"z.zip": DEEP_ZIP})


def rich(rtf):
    return office.outlook("Kredit", " ", more={(0x1009, 0x102): compress(rtf, compressed=True)})


def aged(data, *changes):
    """LibreOffice updates the fields when it saves a file, so the day of saving is put back."""
    if data.startswith(b"PK"):
        with ZipFile(io.BytesIO(data)) as archive:
            return zipped({name: aged(archive.read(name), *changes) for name in archive.namelist()})
    for old, new in changes:
        data = data.replace(old, new)
    return data


@pytest.fixture(scope="module")
def saved(soffice, tmp_path_factory):
    """The letter and the workbook in the other formats."""
    folder, today = tmp_path_factory.mktemp("formats"), date.today()
    (folder / "a.docx").write_bytes(DATED)
    (folder / "a.xlsx").write_bytes(WORKBOOK)
    serials = ((today - date(1899, 12, 30)).days, SAVED_SERIAL)
    changes = [
        *((f"{today:%d.%m.%Y}".encode(codec), SAVED.encode(codec)) for codec in ("ascii", "utf-16-le")),
        (today.isoformat().encode(), b"2012-03-13"),
        tuple(struct.pack("<d", each) for each in serials),
    ]
    office_suite = LibreOffice(soffice, folder / "profile")
    return {
        f"a.{end}": aged(office_suite.convert([folder / source], end)[0].read_bytes(), *changes)
        for source, ends in {"a.docx": ("doc", "rtf", "odt"), "a.xlsx": ("xls", "ods")}.items()
        for end in ends
    }


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    """A mail whose text lies inside its signature, as OpenSSL writes it."""
    key = tmp_path_factory.mktemp("signer") / "key.pem"
    request = [
        "req",
        "-x509",
        "-newkey",
        "ec",
        "-pkeyopt",
        "ec_paramgen_curve:P-256",
        "-nodes",
        "-subj",
        "/CN=A",
    ]
    pem = subprocess.run(
        [program("openssl"), *request, "-keyout", "-"], capture_output=True, check=True
    ).stdout
    key.write_bytes(pem)
    command = [program("openssl"), "smime", "-sign", "-nodetach", "-signer", key, "-subject", "Signiert"]
    text = f"Content-Type: text/plain; charset=utf-8\r\n\r\n{LETTER}".encode()
    return subprocess.run(command, input=text, capture_output=True, check=True).stdout


@pytest.fixture(scope="module")
def results(saved, signed):
    invitation = office.mail("Traktanden")
    invitation.add_attachment(INVITATION, "text", "calendar")
    winmail = office.winmail("Kredit", LETTER, [("Liste.txt", b"Aarwangen")])
    mails = [office.mail(f"Nummer {each}\n>From Bern").as_bytes() for each in ("eins", "zwei")]
    slide = office.slides('Stand <text:date text:date-value="2012-03-13">13.03.2012</text:date>')
    return convert(
        saved
        | {
            "a.docx": DATED,
            "a.xlsx": WORKBOOK,
            "same.xlsx": WORKBOOK,
            "a.odp": slide,
            "narrow.xlsx": office.excel([[REMARK, 123456789.25, (41002, 14)]], width=3),
            "unsaved.xlsx": office.excel([[(None, 14, "TODAY()")]]),
            "contents.docx": office.word(markup=field("PAGEREF a", "24").replace("<w:r>", WEB_HIDDEN)),
            "contents.rtf": office.rtf(r"{\field{\*\fldinst PAGEREF a}{\fldrslt\webhidden 24}}"),
            "cuneiform.docx": office.word("Gruss \U00012000"),
            "Brief v1.2": office.word(LETTER),
            "Brief.pdf": office.word(LETTER),
            "export.xls": b"<html><table><tr><td>Kredit<td>45000</table>",
            "page.html": b"<html><p>Kredit",
            "letter.txt": b"From: Bern\nTo: Thun\n",
            "picture.doc": office.picture("PNG"),
            "offer.eml": office.mail(OFFER, "html").as_bytes(),
            "deep.eml": office.mail("<div><font>" * 1500 + LETTER, "html").as_bytes(),
            "signed.eml": signed,
            "invitation.eml": invitation.as_bytes(),
            "winmail.dat": winmail,
            "wrapped.eml": office.mail("", attachments=[("winmail.dat", winmail)]).as_bytes(),
            "rich.msg": rich(office.rtf(rf"{LETTER}\par Preis {{\strike 4500}} 3800")),
            "html.msg": rich(rb"{\rtf1\ansi\fromhtml1 {\*\htmltag <ol><li>}\htmlrtf 9.\htmlrtf0 Gr\'fcn}"),
            "contact.msg": office.outlook("Muster", " ", more={(0x1A, 0x1F): "IPM.Contact"}),
            "Post": b"".join(
                b"From a@example.org Tue Mar 13 10:00:00 2012\n" + each + b"\n" for each in mails
            ),
            "a.zip": zipped(
                {"Bau/Brief.docx": DATED, "__MACOSX/x": "x", "b.zip": zipped({"c.txt": "Innen"})}
            ),
            "deep.zip": DEEP_ZIP,
            "many.zip": zipped({f"{number}.txt": "x" for number in range(converter.MOST_MEMBERS + 1)}),
        }
    )


def copy_text(results, name):
    return text_of(results[1][f"{name}.pdf"])


def test_only_these_get_no_copy_and_each_has_its_true_reason(results):
    assert results[0] == {
        "unsaved.xlsx": "differs",
        "cuneiform.docx": "no-font",
        "picture.doc": "unsupported",
        "contact.msg": "unsupported",
        "many.zip": "too-many",
        "deep.zip" + "_z.zip" * converter.DEEPEST: "too-many",
    }
    assert not [name for name in results[1] if name.startswith(("page.html", "letter.txt", "many.zip"))]


@pytest.mark.parametrize("end", ["docx", "doc", "rtf", "odt"])
def test_a_letter_keeps_its_saved_date_and_shows_no_deletion(results, end):
    assert copy_text(results, f"a.{end}").startswith(f"{SAVED} Kredit 38000 ")


def test_a_table_of_contents_keeps_its_page_numbers(results):
    assert copy_text(results, "contents.docx") == copy_text(results, "contents.rtf") == "24"


def test_a_slide_keeps_its_date_and_a_letter_its_former_path(results):
    assert copy_text(results, "a.odp") == f"Stand {SAVED}"
    assert copy_text(results, "a.docx").endswith(" G:\\Bau")


@pytest.mark.parametrize("name", ["a.xlsx", "same.xlsx", "a.xls", "a.ods"])
def test_a_workbook_shows_its_saved_values_in_swiss_form_and_its_own_name(results, name):
    text = re.sub("0.3333+", "0.3333", copy_text(results, name).replace("’", "'"))
    assert text == f"Stand {SAVED} Wer Muster {' '.join(f'Wert {each}' for each in CELLS.values())} {name}"


def test_a_narrow_column_is_widened(results):
    words = copy_text(results, "narrow.xlsx").split()
    assert sorted(words) == sorted([*REMARK.split(), "123'456'789.25", "03.04.2012"])


@pytest.mark.parametrize(
    "name", ["Brief v1.2", "Brief.pdf", "deep.eml", "signed.eml", "winmail.dat", "wrapped.eml", "rich.msg"]
)
def test_the_text_is_found_whatever_the_name_or_the_wrapping(results, name):
    assert LETTER in copy_text(results, name)


def test_an_html_mail_keeps_its_meaning(results):
    pdf = results[1]["offer.eml.pdf"]
    assert text_of(pdf).endswith(
        "Posten 12 500 Franken 3. Brunnen a. Trog 4. Schule "
        "Preis [struck out: 4500] 3800, Plan <https://example.org/plan> "
        "Name Ja Nein Muster x y > Ich bin dagegen Ich nicht"
    )
    head, first, second = [line for line in lines_of(pdf) if re.search(r"Nein| [xy]$", line)]
    assert abs(first.rindex("x") - head.index("Nein")) < 3
    assert abs(second.index("y") - head.index("Ja")) < 3
    assert [each.get_px_size() for each in pypdfium2.PdfDocument(pdf)[0].get_objects([3])] == [(40, 30)]
    assert results[1]["offer.eml_1.png"] == office.picture("PNG")


def test_what_outlook_and_calendars_wrap_is_opened(results):
    assert copy_text(results, "html.msg").endswith("Subject: Kredit 1. Grün")
    assert "Start: 14.05.2012 15:00 Europe/Zurich Location: Gemeindesaal" in copy_text(
        results, "invitation.eml"
    )
    assert results[1]["wrapped.eml_Liste.txt"] == results[1]["winmail.dat_Liste.txt"] == b"Aarwangen"
    assert copy_text(results, "export.xls") == "Kredit 45000"


def test_zip_files_and_mailboxes_are_unpacked(results):
    made = results[1]
    inside = {name.removeprefix("a.zip_") for name in made if name.startswith("a.zip")}
    assert inside == {"Bau_Brief.docx", "Bau_Brief.docx.pdf", "b.zip", "b.zip_c.txt"}
    assert (made["a.zip_Bau_Brief.docx"], made["a.zip_b.zip_c.txt"]) == (DATED, b"Innen")
    assert copy_text(results, "Post_2.eml").endswith("Nummer zwei From Bern")


def test_the_limits_hold_for_all_levels_of_an_original_together(monkeypatch):
    monkeypatch.setattr(converter, "MOST_MEMBER_BYTES", 30_000)
    inner = zipped({"a.txt": "x" * 8000})
    failures, made = convert({"a.zip": zipped({"b.zip": inner, "c.zip": inner})})
    assert failures == {"a.zip_c.zip": "too-many"}
    assert set(made) == {"a.zip_b.zip", "a.zip_b.zip_a.txt", "a.zip_c.zip"}


def test_identical_files_are_converted_once(monkeypatch):
    printed, original = [], LibreOffice.convert

    def counting(self, sources, format):
        printed.extend(sources)
        return original(self, sources, format)

    monkeypatch.setattr(LibreOffice, "convert", counting)
    _, made = convert({"a.docx": DATED, "b.docx": DATED, "c.zip": zipped({"d.docx": DATED})})
    assert len(printed) == 1
    assert made["a.docx.pdf"] == made["b.docx.pdf"] == made["c.zip_d.docx.pdf"]


@pytest.mark.parametrize(
    ("original", "copy", "expected"),
    [
        ("Gemeinderat befiehlt", "Gemeinde-\nrat beﬁehlt", ""),
        ("Straße 12'500.50", "STRASSE 12’5\n00.50", ""),
        ("Brief", "1. Brief 2.1 Seite 3", ""),
        ("", "", ""),
        ("Bern, 13.03.2012", "Bern, 25.12.2026", "differs"),
        ("Sitzung vom 13.03.2012", "25.12.2026 Sitzung vom 13.03.2012", "differs"),
        ("Posten 12 500 Franken", "Posten 12500 Franken", "differs"),
        ("Kredit 38000", "Kredit 45000 38000", "differs"),
        ("Total 1234.50", "Total 12345.0", "differs"),
        ("Total 12", "Total 13", "incomplete"),
        ("Total 1234", "Seite 12 Total Seite 34", "incomplete"),
        ("500 und 500", "500 und", "incomplete"),
        ("Total", "Total ###", "incomplete"),
        ("Wort " * 500 + "nicht", "Wort " * 500, "incomplete"),
    ],
)
def test_a_copy_must_have_each_word_and_figure_and_no_new_figure(original, copy, expected):
    assert difference(Reading([original]), copy) == expected
