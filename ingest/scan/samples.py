"""The copy of a file that the libraries get to see."""

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ingest.scan.sniffing import Family

WHOLE_FILE_BYTES = 32 * 2**20
"""Siegfried maps a file into memory and reads all of it, so of a larger one it sees just both ends."""

HEAD_BYTES = 4096


class Sample(NamedTuple):
    """A file in scratch space, and what its first bytes showed."""

    path: str
    size: int
    """Of the original."""
    extension: str
    """In lower case, with its dot."""
    family: Family | None
    signature: str
    """See `signature_of` in validity/table.py. Empty for a file that is not to be validated."""
    may_have_text: bool = False
    """Set for a large file whose text is to be read, and that looks as if it had a reader."""

    @property
    def is_whole(self) -> bool:
        """Whether all of the file is there.

        Of a large one that only Siegfried needs, just both ends are kept.
        """
        return bool(self.size <= WHOLE_FILE_BYTES or self.family or self.signature or self.may_have_text)


def head_of(chunks: Iterator[bytes]) -> bytes:
    """Takes enough from the chunks to tell what kind of file it is."""
    head = b""
    while len(head) < HEAD_BYTES and (chunk := next(chunks, b"")):
        head += chunk
    return head


def extension_of(path: str) -> str:
    """Returns a name's extension, fit for the disk. An odd one becomes one that no format has."""
    _, dot, extension = path.rpartition(".")
    if not dot or "/" in extension:
        return ""
    plain = extension.replace("-", "").replace("_", "")
    return (
        f".{extension}" if len(extension) <= 20 and plain.isascii() and plain.isalnum() else ".odd-extension"
    )


def both_ends(chunks: Iterable[bytes], size: int) -> Iterator[bytes]:
    """Yields the first and last half of WHOLE_FILE_BYTES. Every chunk is consumed."""
    head_end = WHOLE_FILE_BYTES // 2
    tail_start = max(head_end, size - head_end)
    position = 0
    for chunk in chunks:
        if position < head_end:
            yield chunk[: head_end - position]
        if position + len(chunk) > tail_start:
            yield chunk[max(0, tail_start - position) :]
        position += len(chunk)


def write_new(path: str, chunks: Iterable[bytes]) -> None:
    """Writes a new file with bare system calls: a Python file object costs as much as inflating a small
    file.
    """
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    try:
        for chunk in chunks:
            while chunk:
                chunk = chunk[os.write(descriptor, chunk) :]
    finally:
        os.close(descriptor)
