"""Finds files that are encrypted (A_2.6-1) or protected by a password (A_2.6-2), also inside others."""

import email
import errno
import mailbox
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from email.message import Message
from itertools import chain
from pathlib import Path

import msoffcrypto
import olefile

from ingest.container.zip.directory import ENCRYPTED, ZipEntry
from ingest.container.zip.source import ZipSource
from ingest.scan.inspector.envelopes import is_encrypted_7z, is_encrypted_cms, is_encrypted_pgp
from ingest.scan.inspector.pdf import inspect_pdf
from ingest.scan.model import Inspection
from ingest.scan.samples import Sample, extension_of, head_of, write_new
from ingest.scan.sniffing import Family, family_of

_DEEPEST = 4
_LARGEST_MEMBER = 2**30
_ODF_MARK = re.compile(rb"<([\w.-]{1,50}:)?encryption-data[\s>]")
_PARTS_OF_ONE_DOCUMENT = {"[Content_Types].xml", "mimetype", "header/metadata.xsd"}
"""Office, OpenDocument and SIARD files are ZIPs, but what they hold are no files of their own."""
_OUTLOOK_ATTACHMENT = "__substg1.0_37010102"

Member = tuple[str, Iterator[bytes]]
"""The name and the bytes of a file inside another."""


class _CannotLook(Exception):
    """It cannot be told whether the file is encrypted."""


def inspect_all(samples: Sequence[Sample]) -> list[Inspection | None]:
    """Looks into each file. None stands for one that is too damaged or too opaque to tell."""
    return [_inspect(Path(sample.path), sample.family, 0) for sample in samples]


def _inspect(path: Path, family: Family | None, depth: int) -> Inspection | None:
    try:
        return _INSPECTORS[family](path, depth) if family else Inspection()
    except OSError as error:
        # olefile raises OSError without a number for bad data, and a bad offset makes a seek invalid.
        if error.errno not in (None, errno.EINVAL):
            raise
    except Exception:  # These libraries raise whatever a damaged file runs them into.
        pass
    return None


def _members(members: Iterable[Member], beside: Path, depth: int) -> Inspection:
    """Looks into the files that another holds. One that is merely restricted can be opened."""
    is_complete = True
    for name, chunks in members:
        head = head_of(chunks)
        if not (family := family_of(head, extension_of(name).lower())):
            continue
        with tempfile.TemporaryDirectory(dir=beside.parent) as folder:
            write_new(f"{folder}/member", _bounded(chain([head], chunks)))
            found = _inspect(Path(folder, "member"), family, depth + 1) if depth < _DEEPEST else None
        if found is None:
            is_complete = False
        elif found.encryption not in (None, "pdf-restricted"):
            return Inspection("member")
    if not is_complete:
        raise _CannotLook
    return Inspection()


def _bounded(chunks: Iterable[bytes]) -> Iterator[bytes]:
    size = 0
    for chunk in chunks:
        if (size := size + len(chunk)) > _LARGEST_MEMBER:
            raise _CannotLook
        yield chunk


def _ole(path: Path, depth: int) -> Inspection:
    with path.open("rb") as stream:
        # msoffcrypto knows only some of the ways in which newer Office files are wrapped like this.
        storage = olefile.OleFileIO(stream)
        if storage.exists("EncryptedPackage") or storage.exists("\tDRMContent"):
            return Inspection("office")
        if any(map(storage.exists, ["WordDocument", "Workbook", "PowerPoint Document"])):
            return Inspection("office" if msoffcrypto.OfficeFile(stream).is_encrypted() else None)
        attached = (parts for parts in storage.listdir() if parts[-1] == _OUTLOOK_ATTACHMENT)
        return _members((("", iter([storage.openstream(parts).read()])) for parts in attached), path, depth)


def _zip(path: Path, depth: int) -> Inspection:
    with path.open("rb") as stream:
        if stream.read(7)[6] & ENCRYPTED:  # Shows even where the directory is encrypted or lost.
            return Inspection("zip")
    with ZipSource(path) as source:
        is_one_document = False
        for entry in source.entries():
            if entry.flags & ENCRYPTED:
                return Inspection("zip")
            if entry.name == "META-INF/manifest.xml" and _declares_encryption(source, entry):
                return Inspection("opendocument")
            is_one_document |= entry.name in _PARTS_OF_ONE_DOCUMENT
        if is_one_document:
            return Inspection()
        return _members(((entry.name, source.chunks(entry)) for entry in source.entries()), path, depth)


def _declares_encryption(source: ZipSource, manifest: ZipEntry) -> bool:
    text = b""
    for chunk in source.chunks(manifest):
        text = text[-100:] + chunk
        if _ODF_MARK.search(text):
            return True
    return False


def _mail(path: Path, depth: int) -> Inspection:
    with path.open("rb") as stream:
        if stream.read(5) != b"From ":
            stream.seek(0)
            return _message(email.message_from_binary_file(stream), path, depth)
    with closing(mailbox.mbox(path, create=False)) as messages:
        is_encrypted = any(_message(message, path, depth).encryption for message in messages)
    return Inspection("member" if is_encrypted else None)


def _message(message: Message, path: Path, depth: int) -> Inspection:
    for part in message.walk():
        if part.get_content_type() == "multipart/encrypted":
            return Inspection("pgp" if part is message else "member")
        if str(part.get_param("smime-type", "")).lower().endswith("enveloped-data"):
            return Inspection("smime" if part is message else "member")
    bodies = ((part.get_filename(""), part.get_payload(decode=True)) for part in message.walk())
    return _members(((name, iter([body])) for name, body in bodies if isinstance(body, bytes)), path, depth)


def _sevenzip(path: Path, depth: int) -> Inspection:
    return Inspection("7z") if is_encrypted_7z(path) else _opaque(path, depth)


def _opaque(path: Path, depth: int) -> Inspection:
    raise _CannotLook


_INSPECTORS: dict[Family, Callable[[Path, int], Inspection]] = {
    "pdf": lambda path, _: inspect_pdf(path),
    "ole": _ole,
    "zip": _zip,
    "mail": _mail,
    "sevenzip": _sevenzip,
    "cms": lambda path, _: Inspection("smime" if is_encrypted_cms(path) else None),
    "pgp": lambda path, _: Inspection("pgp" if is_encrypted_pgp(path) else None),
    "opaque": _opaque,
}
