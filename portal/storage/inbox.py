"""An office's part of the watched folder. Others write into it, so no link is followed and no name trusted.

Every call goes through a descriptor of the office's folder, which cannot be swapped for a link meanwhile.
"""

import errno
import hashlib
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from io import BufferedReader
from pathlib import Path
from typing import BinaryIO, Literal

from django.conf import settings

from ingest.container.zip.glance import is_whole_zip
from ingest.sip.layout import system_entry

Answer = Literal["receipt", "report"]
ANSWERS: tuple[Answer, ...] = ("receipt", "report")
_OURS = ".accessio-"
_LONGEST_NAME = 240


class Changed(Exception):
    """A file is no longer as it was seen."""


def office_folders() -> dict[str, bool]:
    """Returns the names in the watched folder, and for each whether it is a real folder."""
    with os.scandir(settings.INBOX) as entries:
        return {each.name: each.is_dir(follow_symlinks=False) for each in entries if each.name[0] != "."}


@contextmanager
def office_folder(organisation_id: int) -> Iterator["OfficeFolder"]:
    """Opens an office's folder."""
    descriptor = os.open(Path(str(settings.INBOX), str(organisation_id)), os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        yield OfficeFolder(descriptor)
    finally:
        os.close(descriptor)


def _look_of(status: os.stat_result) -> str:
    """Senders keep old dates, so the time of the last change to the inode counts too."""
    if stat.S_ISDIR(status.st_mode):
        return "folder"
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


class OfficeFolder:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def looks(self) -> dict[str, str]:
        """Returns for each entry a text that changes when it does. Answers and hidden files are left out."""
        endings, found = tuple(f".{kind}.json" for kind in ANSWERS), {}
        with os.scandir(self._descriptor) as entries:
            for entry in entries:
                if not (
                    entry.name.startswith(".") or entry.name.endswith(endings) or system_entry(entry.name)
                ):
                    with suppress(FileNotFoundError):
                        found[entry.name] = _look_of(entry.stat(follow_symlinks=False))
        return found

    def flaw_of(self, name: str) -> str:
        """Returns why an entry cannot be taken: `no_file`, `no_zip`, `unreadable` or `incomplete`."""
        try:
            with self._opened(name) as stream:
                if not name.lower().endswith(".zip"):  # It may be on its way, under a temporary name.
                    return "no_zip"
                return "" if is_whole_zip(Path(f"/dev/fd/{stream.fileno()}")) else "incomplete"
        except Changed:
            return "no_file"
        except PermissionError:
            return "unreadable"

    @contextmanager
    def reading(self, name: str, look: str) -> Iterator[BinaryIO]:
        """Opens a file. Raises Changed unless it has this look before and after the block."""
        with self._opened(name) as stream:
            self._require(name, look)
            yield stream
            self._require(name, look)

    def write_answer(self, name: str, kind: Answer, chunks: Iterator[bytes]) -> None:
        """Puts a receipt or a report beside a file, whole or not at all, in the place of an earlier one."""
        partial_name = f"{_OURS}{_short(name)}.partial"
        self._remove(partial_name)
        with open(partial_name, "xb", opener=partial(os.open, mode=0o664, dir_fd=self._descriptor)) as stream:
            stream.writelines(chunks)
            stream.flush()
            os.fsync(stream.fileno())
        try:
            self._rename(partial_name, _answer_name(name, kind))
        except IsADirectoryError:  # The sender has made a folder of that name. It is moved aside, and kept.
            self._rename(_answer_name(name, kind), f"{_OURS}folder-{secrets.token_hex(8)}")
            self._rename(partial_name, _answer_name(name, kind))
        self.remove_answers(name, but=kind)

    def remove_answers(self, name: str, but: Answer | None = None) -> None:
        for kind in set(ANSWERS) - {but}:
            with suppress(IsADirectoryError):  # It is the sender's, and no answer.
                self._remove(_answer_name(name, kind))

    def clear_away(self, name: str, look: str, sha256: str) -> None:
        """Deletes a file if it has these very bytes. It also finishes what a killed process has begun.

        The file is renamed before it is read, so what a sender writes to its name meanwhile is another file.
        """
        aside = f"{_OURS}{sha256}-{_short(name)}"
        with suppress(Changed):
            self._require(name, look)
            self._rename(name, aside)
        with suppress(Changed):
            with self._opened(aside) as stream:
                is_same = hashlib.file_digest(stream, "sha256").hexdigest() == sha256
            if is_same:
                self._remove(aside)
            else:
                self._rename(aside, f"overwritten-{secrets.token_hex(4)}.zip")

    @contextmanager
    def _opened(self, name: str) -> Iterator[BufferedReader]:
        try:  # A pipe would block an ordinary open.
            descriptor = os.open(name, os.O_NOFOLLOW | os.O_NONBLOCK, dir_fd=self._descriptor)
        except OSError as fault:
            if fault.errno in (errno.ENOENT, errno.ELOOP, errno.ENXIO):
                raise Changed from None
            raise
        if not stat.S_ISREG(os.fstat(descriptor).st_mode):
            os.close(descriptor)
            raise Changed
        with os.fdopen(descriptor, "rb") as stream:
            yield stream

    def _require(self, name: str, look: str) -> None:
        with suppress(FileNotFoundError):
            if _look_of(os.stat(name, dir_fd=self._descriptor, follow_symlinks=False)) == look:
                return
        raise Changed

    def _rename(self, old: str, new: str) -> None:
        os.rename(old, new, src_dir_fd=self._descriptor, dst_dir_fd=self._descriptor)

    def _remove(self, name: str) -> None:
        with suppress(FileNotFoundError):
            os.unlink(name, dir_fd=self._descriptor)


def _short(name: str) -> str:
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:16]


def _answer_name(name: str, kind: Answer) -> str:
    return f"{os.fsdecode(os.fsencode(name)[:_LONGEST_NAME])}.{kind}.json"
