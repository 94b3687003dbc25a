import base64
import gzip
import io
import random
import re
import struct
import subprocess

import pikepdf
import pytest
from msoffcrypto.format.ooxml import OOXMLFile

from tests.support.documents import compound_file, docx, odt, pdf, scan_files, zipped
from tests.support.outside import program
from tests.support.zips import Entry, zip_bytes


def locked_pdf(user, **options):
    return pdf(encryption=pikepdf.Encryption(owner="owner", user=user, **options))


def locked_docx():
    stream = io.BytesIO()
    OOXMLFile(io.BytesIO(docx())).encrypt("secret", stream)
    return stream.getvalue()


def doc(flags):
    return compound_file({"0Table": b"", "WordDocument": struct.pack("<HH6xH", 0xA5EC, 0xC1, flags)})


def xls(*records):
    start, end = struct.pack("<HH16x", 0x809, 16), struct.pack("<HH", 0xA, 0)
    return compound_file({"Workbook": b"".join([start, *records, end])})


ENVELOPED = bytes.fromhex("3080 06092a864886f70d010703 a080 3080 020100")
SIGNED = ENVELOPED.replace(b"\7\3", b"\7\2")
PGP = bytes.fromhex("8c0d 04090302 0102030405060708 ff d20a 01 000102030405060708")


def mail(content_type, body):
    head = f"From: a@example.org\nContent-Type: {content_type}\nContent-Transfer-Encoding: base64\n\n"
    return head.encode() + base64.encodebytes(body)


def armoured(data):
    return (
        b"-----BEGIN PGP MESSAGE-----\nComment: a\n\n%b=abcd\n-----END PGP MESSAGE-----\n"
        % base64.encodebytes(data)
    )


CASES = {
    "enveloped.p7m": (lambda: ENVELOPED, "smime"),
    "signed.p7m": (lambda: SIGNED, None),
    "smime.eml": (lambda: mail("application/pkcs7-mime; smime-type=enveloped-data", ENVELOPED), "smime"),
    "untyped.eml": (lambda: mail("application/x-pkcs7-mime", ENVELOPED), "member"),
    "signed.eml": (lambda: mail("application/pkcs7-mime; smime-type=signed-data", SIGNED), None),
    "pgp.eml": (lambda: mail('multipart/encrypted; boundary="b"', b""), "pgp"),
    "attachment.eml": (lambda: mail("application/pdf", locked_pdf("secret")), "member"),
    "box.mbox": (lambda: b"From a\n\n\nFrom b\n" + mail("application/pdf", locked_pdf("secret")), "member"),
    "attachment.msg": (lambda: compound_file({"__substg1.0_37010102": ENVELOPED}), "member"),
    "binary.gpg": (lambda: PGP, "pgp"),
    "armoured.txt": (lambda: armoured(PGP), "pgp"),
    "only signed.asc": (lambda: armoured(bytes.fromhex("900d 03 00 08 01 0102030405060708 01")), None),
    "holds locked.zip": (
        lambda: zipped({"a": "text", "b": zipped({"c.pdf": locked_pdf("secret")})}),
        "member",
    ),
    "holds restricted.zip": (lambda: zipped({"c.pdf": locked_pdf("")}), None),
    "speaks of it.txt": (lambda: b"%PDF-1.7 starts a PDF, and /Encrypt 12 0 R locks it.", None),
    "plain.pdf": (pdf, None),
    "mentions it.pdf": (lambda: pdf(title="/Encrypt 5 0 R"), None),
    "damaged.pdf": (lambda: pdf()[:40], None),
    "aes.pdf": (lambda: locked_pdf("secret"), "pdf"),
    "rc4.pdf": (lambda: locked_pdf("secret", R=3, aes=False, metadata=False), "pdf"),
    "disguised.txt": (lambda: b"junk\n" + locked_pdf("secret"), "pdf"),
    "without control characters.txt": (
        lambda: b"junk\n" + re.sub(rb"[\0-\x09\x0b-\x1f]", b"x", locked_pdf("a")),
        "pdf",
    ),
    "quotes it.txt": (
        lambda: "It reads:\n%PDF-1.7\n%âãÏÓ\n1 0 obj\n<< /Encrypt 2 0 R >>\nendobj".encode(),
        None,
    ),
    "certificate.pdf": (lambda: locked_pdf("secret").replace(b"/Standard", b"/A.PubSec"), "pdf"),
    "no printing.pdf": (lambda: locked_pdf(""), "pdf-restricted"),
    "plain.docx": (docx, None),
    "locked.docx": (locked_docx, "office"),
    "rights managed.docx": (lambda: compound_file({"EncryptedPackage": b"x"}), "office"),
    "plain.doc": (lambda: doc(0), None),
    "locked.doc": (lambda: doc(0x100), "office"),
    "plain.xls": (xls, None),
    "locked.xls": (lambda: xls(struct.pack("<HH6x", 0x2F, 6)), "office"),
    "mail.msg": (lambda: compound_file({"Other": b"x"}), None),
    "plain.odt": (lambda: odt('<manifest:file-entry manifest:full-path="encryption-data "/>'), None),
    "locked.odt": (lambda: odt('<manifest:encryption-data manifest:checksum="x"/>'), "opendocument"),
    "plain.zip": (lambda: zipped({"a": "text"}), None),
    "second member.zip": (lambda: zip_bytes("a", Entry("b", flags=1)), "zip"),
}


@pytest.mark.parametrize("formats", [True, False])
def test_encryption_is_found_by_content(tmp_path, formats):
    scan = scan_files(tmp_path, {name: make() for name, (make, _) in CASES.items()}, formats=formats)
    found = {name: (file.encryption, file.unchecked) for name, file in zip(CASES, scan, strict=True)}
    assert found == {name: (kind, ()) for name, (_, kind) in CASES.items()}


@pytest.mark.parametrize("command", [("zip", "-P", "secret"), ("7z", "a", "-psecret", "-mem=AES256")])
def test_zips_locked_by_real_tools(tmp_path, command):
    (tmp_path / "a").write_text("text")
    subprocess.run(
        [program(command[0]), *command[1:], "a.zip", "a"], cwd=tmp_path, check=True, capture_output=True
    )
    assert scan_files(tmp_path, {"a.zip": (tmp_path / "a.zip").read_bytes()})[0].encryption == "zip"


@pytest.mark.parametrize("data", [docx()[:-30], doc(0)[:600]], ids=["zip", "ole"])
def test_a_file_too_damaged_to_tell_does_not_count_as_checked(tmp_path, data):
    scan = scan_files(tmp_path, {"a": data})
    assert (scan[0].encryption, scan[0].unchecked) == (None, ("encryption",))
    assert "encryption" in scan.not_checked


@pytest.mark.parametrize(
    ("switches", "expected"),
    [
        (["-psecret"], ("7z", ())),
        (["-psecret", "-mhe=on"], ("7z", ())),
        (["-psecret", "-mhc=off"], ("7z", ())),
        ([], (None, ("encryption",))),
    ],
)
def test_7z_as_the_real_tool_writes_it(tmp_path, switches, expected):
    for number in range(30):
        (tmp_path / f"{number}.txt").write_bytes(random.Random(number).randbytes(300))
    subprocess.run(
        [program("7z"), "a", *switches, "a.7z", "*.txt"], cwd=tmp_path, check=True, capture_output=True
    )
    (file,) = scan_files(tmp_path, {"a.7z": (tmp_path / "a.7z").read_bytes()})
    assert (file.encryption, file.unchecked) == expected


@pytest.mark.parametrize(
    "data", [b"Rar!\x1a\7\1\0", gzip.compress(b"a"), zipped({"a.gz": gzip.compress(b"a")})]
)
def test_an_archive_into_which_we_cannot_look_is_not_checked(tmp_path, data):
    assert "encryption" in scan_files(tmp_path, {"a": data}).not_checked


def test_randomly_damaged_documents_never_stop_the_scan(tmp_path):
    rng, files = random.Random(1), {}
    for name, (make, _) in CASES.items():
        whole = make()
        for number in range(15):
            data = bytearray(whole)
            for _ in range(rng.randint(1, 20)):
                data[rng.randrange(min(len(data), 2000))] = rng.randrange(256)
            files[f"{number} {name}"] = bytes(data)
    scan = scan_files(tmp_path, files | {"last.pdf": locked_pdf("secret")})
    assert [file.fault for file in scan] == [None] * (len(files) + 1)
    assert scan[len(files)].encryption == "pdf"
