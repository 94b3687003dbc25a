import plistlib
from dataclasses import replace

import pikepdf
import pytest

from ingest.rules.catalogue import Severity
from ingest.rules.profiles import DEFAULT, STRICT
from ingest.rules.report import FormatCount
from ingest.scan import ScanOptions
from tests.support.documents import pdf, zipped
from tests.support.media import picture
from tests.support.reports import check, counts, only, places
from tests.support.sip_builder import TEXT, Sip
from tests.support.tools import running_clamd


def with_files(**files):
    sip = Sip(type="FILES")
    for name, data in files.items():
        sip.add_document(f"content/d0001/{name.replace('_', '.')}", data)
    return sip


def test_the_statistics_count_content_files_by_format():
    document, noise = pdf(), bytes(range(1, 200))
    report = check(with_files(a_txt=TEXT, b_txt=TEXT, c_pdf=document, d_qqq=noise, e_txt=b""), formats=True)
    assert [entry.validated for entry in report.formats] == [3, 0, 1]
    assert [replace(entry, validated=0, validator="") for entry in report.formats] == [
        FormatCount("x-fmt/111", "Plain Text File", 3, 3 * len(TEXT), accepted=True),
        FormatCount(None, "", 2, len(noise), accepted=False),
        FormatCount("fmt/17", "Acrobat PDF 1.3 - Portable Document Format", 1, len(document), accepted=False),
    ]
    assert report.not_checked == ["virus"]
    assert report.pronom_version.startswith("V")


def test_without_formats_nothing_is_said_about_them():
    report = check(with_files(a_tif=pdf(), b_qqq=b"\1\2"), formats=False)
    assert (report.counts, report.formats, report.pronom_version) == ({}, [], None)
    assert report.not_checked == ["formats", "format-validity", "virus", "text"]


def test_the_profile_decides_for_content_files_only():
    profile = replace(DEFAULT, formats=frozenset({"fmt/17"}))
    assert places(with_files(a_pdf=pdf()), formats=True, profile=profile) == [
        ("format-not-accepted", Sip.FIRST)
    ]


def test_one_byte_is_not_empty():
    assert counts(with_files(a_txt=b"x")) == {}


@pytest.mark.parametrize(("password", "requirement"), [("secret", "A_2.6-2"), ("", "A_2.6-1")])
def test_encryption_is_found_without_formats_too(password, requirement):
    sip = with_files(a_pdf=pdf(encryption=pikepdf.Encryption(user=password, owner="secret")))
    assert only("file-encrypted", sip).requirement == requirement


@pytest.mark.parametrize(
    ("extension", "data"),
    [
        ("jpg", b"\xff\xd8\xff\xe0\0\x10JFIF\0\1\1\0\0\1\0\1\0\0\xff\xd9"),
        ("png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(17) + b"\0\0\0\0IEND\xaeB`\x82"),
        ("flac", b"fLaC\0\0\0\x22" + bytes(34)),
        ("csv", b"year,permits\n2010,12\n"),
    ],
)
def test_usual_archival_formats_are_accepted(extension, data):
    assert counts(with_files(**{f"a_{extension}": data}), formats=True, validity=False) == {}


def test_a_file_too_large_for_clamd_is_named_and_a_profile_can_refuse_it():
    sip, wary = (
        with_files(a_txt=TEXT * 10**5),
        replace(DEFAULT, severities={"file-unchecked": Severity.ERROR}),
    )
    with running_clamd() as clamd:
        tools = ScanOptions(clamd=clamd, clamd_max_bytes=len(TEXT) * 10**5 - 1)
        report, refusal = check(sip, tools=tools), check(sip, tools=tools, profile=wary)
    assert [(found.code, found.path, found.params) for found in report.findings] == [
        ("file-unchecked", "content/d0001/a.txt", {"reason": "virus"})
    ]
    assert (report.verdict, refusal.verdict) == ("valid", "invalid")


SHORTCUT = b"L\0\0\0" + bytes.fromhex("0114020000000000c000000000000046") + bytes(60)
PLACEHOLDERS = {
    "a_lnk": (SHORTCUT, "shortcut"),
    "renamed": (SHORTCUT, "shortcut"),
    "Vertrag Alias": (b"book\0\0\0\0mark\0\0\0\0" + bytes(900), "shortcut"),
    "samba_doc": (b"XSym\n0008\n" + b"0" * 32 + b"\n../a.doc\n".ljust(1025), "shortcut"),
    "a_URL": (b"[{000214A0}]\r\nProp3=19,2\r\n[InternetShortcut]\r\nURL=https://example.org\r\n", "address"),
    "a_webloc": (plistlib.dumps({"URL": "https://example.org"}), "address"),
    "a_desktop": (b"[Desktop Entry]\nName=Plan\nType=Link\nURL=https://example.org\n", "address"),
    "_Offerte_pdf_icloud": (plistlib.dumps({"NSURLNameKey": "a.pdf"}, fmt=plistlib.FMT_BINARY), "cloud"),
    "a_gsheet": (b'{"doc_id": "1", "email": "a@example.org"}', "cloud"),
    "a_pdf_nextcloud": (b" ", "cloud"),
    "Bauten_cloudf": (b"", "cloud"),
    "lfs_pdf": (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 12\n", "cloud"),
}


def test_a_placeholder_is_named_as_one_and_gets_no_advice_about_its_format():
    report = check(with_files(**{name: data for name, (data, _) in PLACEHOLDERS.items()}), formats=True)
    assert report.counts == {"file-placeholder": len(PLACEHOLDERS)}
    assert {found.path: found.params["reason"] for found in report.findings} == {
        f"content/d0001/{name.replace('_', '.')}": reason for name, (_, reason) in PLACEHOLDERS.items()
    }


def test_a_record_that_is_only_named_like_a_placeholder_is_none():
    quoting = b"Such a file begins with [InternetShortcut]."
    sip = with_files(a_lnk=TEXT, b_cloud=TEXT, c_url=quoting, d_paper=pdf() * 2, e_lnk=SHORTCUT)
    assert places(sip) == [("file-placeholder", "content/d0001/e.lnk")]


def test_the_strict_profile_refuses_a_placeholder():
    assert only("file-placeholder", with_files(a_lnk=SHORTCUT), profile=STRICT).severity == "error"


def test_a_mac_bundle_has_one_finding_about_its_format_and_keeps_those_about_damage():
    parts = {"Index_zip": zipped({"a": "b"}), "Data/x_qqq": b"\1\2", "preview_jpg": picture("JPEG")[:900]}
    files = {f"Budget_pages/{name}": data for name, data in parts.items()} | {"Gelbe_pages/x_qqq": b"\1\2"}
    found = places(with_files(**files), formats=True)
    assert sorted(each for each in found if each[0] != "folder-convention") == [
        ("file-damaged", "content/d0001/Budget.pages/preview.jpg"),
        ("format-not-accepted", "content/d0001/Budget.pages"),
        ("format-unknown", "content/d0001/Gelbe.pages/x.qqq"),
    ]
