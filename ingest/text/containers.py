"""Takes apart the files that hold other files: mails, mailboxes and ZIP files."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import count, groupby
from pathlib import Path
from zipfile import ZipFile, ZipInfo

from ingest.text.model import Encrypted, Member, Piece, require_small
from ingest.text.outlook import open_mail

_BLOCK_BYTES = 2**20
_NEXT_MAIL = re.compile(rb"From [^\n]*\d:\d\d")


def mail_pieces(path: Path) -> Iterator[Piece]:
    """Yields a mail's headers and text as one page, and its attachments."""
    mail = open_mail(require_small(path))
    yield "\n".join(mail.reading().all_text())
    yield from (Member(each.name, [each.data]) for each in mail.attachments)


def mailbox_pieces(path: Path) -> Iterator[Piece]:
    """Yields the mails of an mbox file, without holding more than a line of it."""
    numbers, number = count(1), 0

    def mail_of(line: bytes) -> int:
        nonlocal number
        if _NEXT_MAIL.match(line):
            number = next(numbers)
        return number

    with path.open("rb") as stream:
        for each, lines in groupby(iter(partial(stream.readline, _BLOCK_BYTES), b""), mail_of):
            next(lines)
            yield Member(f"{each}.eml", lines, "eml")  # noqa: B031


def zip_pieces(path: Path) -> Iterator[Piece]:
    """Yields the files of a ZIP."""
    with ZipFile(path) as archive:
        entries = (each for each in archive.infolist() if not each.filename.startswith("__MACOSX/"))
        yield from (zip_member(archive, each) for each in entries if not each.is_dir())


def zip_member(archive: ZipFile, entry: ZipInfo) -> Member:
    """Returns a file of a ZIP. It is unpacked only as it is read."""

    def chunks() -> Iterator[bytes]:
        if entry.flag_bits & 1:
            raise Encrypted
        with archive.open(entry) as stream:
            yield from iter(partial(stream.read, _BLOCK_BYTES), b"")

    return Member(entry.filename, chunks())
