"""What AIPs are made of: a checked SIP with what its check has measured, and the terms of its acceptance."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import NamedTuple
from uuid import UUID

from ingest.container import Container, open_container
from ingest.description import DescriptionOptions
from ingest.errors import SystemFault
from ingest.limits import Limits
from ingest.packages.aip.bags.writer import real_time
from ingest.packages.aip.history import Action
from ingest.packages.aip.layout import OBJECTS, fits_on_disk, place_in_bag, place_of
from ingest.sip.checksums import digest_of
from ingest.sip.layout import Layout, find_layout, with_ancestors
from ingest.sip.model import ListedFile, Metadata
from ingest.sip.reader import read_package_metadata

_DIGEST_BYTES = 64


@dataclass(frozen=True, slots=True)
class Terms:
    """The archive's decisions about one submission, and its history so far."""

    submission: UUID
    """The AIPs' ids follow from it and the reference code, so a second try makes no second AIP."""
    description: DescriptionOptions
    history: Sequence[Action]
    """From receipt to acceptance."""
    report: Callable[[], Iterable[bytes]]
    """The report of the check as JSON, with the waivers. A generator, since it is not always read."""
    per_dossier: bool = False
    made_with: Mapping[str, str] = field(default_factory=dict)
    """Settings that shaped the AIPs, so that a repeat with other ones can be told from a second try."""
    organisation: str = ""


class FileFormat(NamedTuple):
    """A file's format as the check has identified it. All empty where it is not known."""

    puid: str = ""
    name: str = ""
    media_type: str = ""


class Measured(NamedTuple):
    """What the check found for one file below the top folder."""

    number: int
    """The file's index in the container."""
    sha512: str
    format: FileFormat


class HeldFile(NamedTuple):
    """One file of the package, on its way into an AIP."""

    number: int
    place: str
    """In the bag."""
    path: str
    """Below the SIP's top folder; for a file outside it, in the ZIP."""
    size: int
    sha512: str
    format: FileFormat
    entries: tuple[ListedFile, ...]
    """In the table of contents: none for an unlisted file, several for one that is listed again."""


class Package:
    """An open SIP together with what its check has measured."""

    def __init__(
        self, container: Container, layout: Layout, metadata: Metadata, measured: Iterable[Measured]
    ) -> None:
        self.container, self.layout, self.metadata = container, layout, metadata
        self.file_count = len(container.paths)
        self.header = sorted(number for path, number in layout.files.items() if path.startswith("header/"))
        self._entries: list[tuple[ListedFile, ...]] = [()] * self.file_count
        for entry in metadata.files:
            if (number := self._number_of(entry)) is not None:
                self._entries[number] += (entry,)
        self._digests = bytearray(_DIGEST_BYTES * self.file_count)
        self._formats = [FileFormat()] * self.file_count
        self._take(measured)

    def numbers_of(self, entries: Iterable[ListedFile]) -> list[int]:
        """Returns the numbers of the listed files that the package holds, each once."""
        return [number for number in dict.fromkeys(map(self._number_of, entries)) if number is not None]

    def listed_twice(self) -> list[int]:
        """Returns the numbers of the files that have several entries in the table of contents."""
        return [number for number, entries in enumerate(self._entries) if len(entries) > 1]

    def modified(self, number: int) -> datetime | None:
        """Returns when a file was last modified, if that is known."""
        return real_time(self.container.modified_at(number))

    def modified_text(self, number: int) -> str:
        """Returns that time to the second in ISO form, or nothing."""
        modified = self.modified(number)
        return modified.isoformat(timespec="seconds") if modified else ""

    def file(self, number: int) -> HeldFile:
        """Returns all that is known of the file with this number."""
        path, place = self.path(number), self.place(number)
        size, sha512 = self.container.sizes[number], self.sha512(number)
        return HeldFile(number, place, path, size, sha512, self._formats[number], self._entries[number])

    def path(self, number: int) -> str:
        """Returns where a file lies in the SIP."""
        return self.container.paths[number].removeprefix(self.layout.prefix)

    def place(self, number: int) -> str:
        """Returns where a file goes in a bag."""
        return place_in_bag(self.container.paths[number], self.layout.prefix, number)

    def sha512(self, number: int) -> str:
        """Returns the checksum that the check has measured."""
        return self._digests[_DIGEST_BYTES * number : _DIGEST_BYTES * (number + 1)].hex()

    def chunks(self, number: int) -> Iterator[bytes]:
        """Yields a file's bytes. Nothing is opened until they are read."""
        yield from self.container.chunks(number)

    def unusual_places(self) -> dict[str, str]:
        """Returns, by their listed path, the places of the files that do not lie at OBJECTS and that path."""
        places = ((self.place(number), entries) for number, entries in enumerate(self._entries))
        return {
            entry.path: place
            for place, entries in places
            for entry in entries
            if place != OBJECTS + entry.path
        }

    def empty_folders(self, discarded: Collection[int] = ()) -> list[str]:
        """Returns the places in the bag of the folders that hold nothing.

        One that lies in a folder whose files are all discarded goes with them.
        """
        used = {path.rpartition("/")[0] for path in chain(self.layout.files, self.layout.folders)}
        empty = self.layout.folders - used
        if empty and discarded:
            gone = with_ancestors({self.path(number).rpartition("/")[0] for number in discarded})
            kept = (path for path, number in self.layout.files.items() if number not in discarded)
            gone -= with_ancestors({"content", *(path.rpartition("/")[0] for path in kept)})
            empty = {path for path in empty if gone.isdisjoint(with_ancestors({path}))}
        return list(filter(fits_on_disk, (place_of(f"{path}/") for path in empty)))

    def _number_of(self, entry: ListedFile) -> int | None:
        return self.layout.index_of(entry.path)

    def _take(self, measured: Iterable[Measured]) -> None:
        formats: dict[FileFormat, FileFormat] = {}
        count = 0
        for number, sha512, format in measured:
            self._set_digest(number, sha512)
            self._formats[number] = formats.setdefault(format, format)
            count += 1
        if count != len(self.layout.files):
            raise SystemFault(f"The check measured {count} files, but there are {len(self.layout.files)}.")
        # A check keeps no record of what lies beside the top folder.
        for number, path in enumerate(self.container.paths):
            if not path.startswith(self.layout.prefix):
                self._set_digest(number, digest_of(self.chunks(number), "SHA-512"))

    def _set_digest(self, number: int, sha512: str) -> None:
        if len(sha512) != 2 * _DIGEST_BYTES:
            raise SystemFault(f"The check has no SHA-512 of {self.container.paths[number]}.")
        self._digests[_DIGEST_BYTES * number : _DIGEST_BYTES * (number + 1)] = bytes.fromhex(sha512)


@contextmanager
def open_package(
    path: Path,
    limits: Limits,
    measured: Iterable[Measured],
    name: str | None = None,
    metadata: Metadata | None = None,
) -> Iterator[Package]:
    """Opens a checked package for archiving.

    `name` is what the file was called before it was uploaded. Give `metadata` if it is read already.
    """
    with open_container(path, limits, name) as container:
        layout = find_layout(container, limits)
        metadata = metadata or read_package_metadata(container, layout, limits)
        yield Package(container, layout, metadata, measured)
