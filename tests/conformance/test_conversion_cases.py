"""Inputs that were built after public bug reports of other converters, each with what its copy must say."""

import runpy

import pypdfium2
import pytest

from tests.support.copies import convert, text_of
from tests.support.outside import shared

SAYS = {
    "date_fields_show_today": dict.fromkeys(
        ("kopf.docx", "brief.docx", "text.docx", "heute.xlsx"), "13.03.2012"
    ),
    "file_name_field_shows_scratch_path": {
        "Beschluss.docx": "G:\\Bau\\Beschluss.docx",
        "Kredit.xlsx": "45000 Kredit.xlsx",
    },
    "excel_dates_month_first": {"zahlung.xlsx": "03.04.2012 12'345.50"},
    "mail_inside_msg_becomes_empty_file": {
        "innen.msg_Offerte.eml": "Offerte 45000",
        "link.msg": "example.org/Budget",
    },
    "msg_blind_copy_printed_as_to": {"gesendet.msg": "Cc: Kasse <kasse@example.org> Bcc: Anwalt"},
    "msg_appointment_without_time": {"termin.msg": "14.05.2012 16:00 +0200 Location: Gemeindesaal"},
    "signed_msg_not_opened": {"signiert.msg": "Kredit 45000 bewilligt"},
    "mail_text_dropped": dict.fromkeys(("tief.eml", "banner.eml", "leer.eml"), "Kredit bewilligt"),
    "html_mail_changes_meaning": {"offerte.eml": "Posten 12 500 Franken 1. Brunnen 2. Schule"},
    "mail_in_windows_1252": {
        "euro.eml": "4500 € für „Brunnen“, 12’000",
        "betreff.eml": "Gebühren für Zürich",
    },
    "recipients_dropped": {"zwei.eml": "anna@example.org; urs@example.org"},
    "tracked_deletion_printed": {"kredit.docx": "beträgt 38000 Franken"},
    "comment_prevents_copy": {"entwurf.docx": "Kredit"},
    "mail_with_byte_order_mark": {"o365.eml": "Kredit bewilligt"},
    "forwarded_mail_in_base64": {"fwd.eml_innen.eml": "Kredit bewilligt"},
    "format_known_but_not_tried": {
        "export.xls": "Kredit 45000",
        "export.doc": "Kredit genehmigt",
        "Brief v1.2": "Dorfbrunnen",
        "fwd.eml_AW: Kredit": "Kredit bewilligt",
    },
    "link_reads_a_file_of_the_server": {"hintergrund.odt": "Guten Tag"},
    "word_html_chunk_dropped": {},
}


@pytest.fixture(scope="module")
def results(soffice, tmp_path_factory):
    builders, folder, files = (
        runpy.run_path(shared("cases/conversion.py")),
        tmp_path_factory.mktemp("cases"),
        {},
    )
    for case in SAYS:
        for path in builders[case](folder / case).rglob("d/*"):
            # Two cases have a file of this name.
            files[f"{case} {path.name}" if path.name == "fwd.eml" else path.name] = path.read_bytes()
    return convert(files)


@pytest.mark.parametrize(("case", "name"), [(case, name) for case, files in SAYS.items() for name in files])
def test_a_copy_says_what_its_original_says(results, case, name):
    made = results[1]
    assert SAYS[case][name] in text_of(made.get(f"{name}.pdf") or made[f"{case} {name}.pdf"])


def test_nothing_is_invented_and_nothing_is_read_from_outside(results):
    failures, made = results
    assert failures == {"protokoll.docx": "incomplete"}
    assert all(made.values())
    assert not list(pypdfium2.PdfDocument(made["hintergrund.odt.pdf"])[0].get_objects([3]))
