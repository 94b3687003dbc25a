"""What a container is, whether a ZIP or a folder lies behind it."""

import io
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, BinaryIO, NamedTuple, Self

from ingest.container.faults import unsafe_entry
from ingest.container.listing import Listing
from ingest.findings import Finding
from ingest.limits import Limits

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

CHUNK_BYTES = 256 * 1024

Locator = str
"""Where a file lies in its container: short ASCII text without spaces, fit to store."""


Timestamp = tuple[int, int, int, int, int, int]
"""Year to second in local time. From a ZIP it comes as stored, and need not be a real date."""


class Member(NamedTuple):
    """One file of a source, ready to be read."""

    path: str
    size: int
    chunks: Iterator[bytes]
    """Read once, while the source is open. Damage raises PackageError before the last chunk."""


class Source(ABC):
    """The bytes of a ZIP or a folder."""

    name: str

    @abstractmethod
    def listing(self, limits: Limits, name: str) -> Listing:
        """Lists all entries within the limits. `name` is what an error calls the source."""

    @abstractmethod
    def locator(self, listing: Listing, index: int) -> Locator:
        """Returns where a listed file lies, so that `member` finds it without a listing."""

    @abstractmethod
    def member(self, locator: Locator) -> Member:
        """Returns the file at a locator."""

    @abstractmethod
    def modified(self, locator: Locator) -> Timestamp:
        """Returns a file's local time of last change, as it is stored."""

    def modified_at(self, locator: Locator) -> datetime | None:
        """Returns when a file was last modified, or None where no real date is recorded.

        The time is in UTC where the source knows the instant. It is naive where a ZIP holds only the DOS
        time, which is what the sender's clock showed. Zero dates such as 1980-01-01 come as they are.
        """
        return naive_time(self.modified(locator))

    def reopened(self) -> "Source":
        """Returns a source of the same bytes that can be read, though this one is closed."""
        return self

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class Container:
    """The listed files and folders of a ZIP or a folder, with access to their bytes.

    A file's index in `paths` identifies it everywhere. Unsafe entries are left out. The paths of a folder
    start with the folder's own name, as they would in a ZIP of it.
    """

    def __init__(self, name: str, source: Source, listing: Listing) -> None:
        self.name = name
        self.paths: Sequence[str] = listing.paths
        self.sizes: Sequence[int] = listing.sizes
        self.folders: Sequence[str] = list(listing.folders)
        """Those with an entry of their own, without a closing slash."""
        self._source = source
        self._listing = listing

    @property
    def findings(self) -> Iterator[Finding]:
        """A finding for each entry that was left out. There can be millions, so they are made on demand."""
        return (unsafe_entry(entry, reason) for entry, reason in self._listing.unsafe)

    def reopened(self) -> "Container":
        """Opens a closed container again, without listing it anew."""
        return Container(self.name, self._source.reopened(), self._listing)

    def locator(self, index: int) -> Locator:
        """Returns where a file lies, for `open_source(path).member(locator)`."""
        return self._source.locator(self._listing, index)

    def chunks(self, index: int) -> Iterator[bytes]:
        """Yields a file's bytes. Damage raises PackageError before the last chunk."""
        return self._source.member(self.locator(index)).chunks

    def open(self, index: int) -> BinaryIO:
        """Returns a file's bytes as a stream."""
        return chunk_stream(self.chunks(index))

    def modified(self, index: int) -> Timestamp:
        """Returns a file's local time of last change, as it is stored."""
        return self._source.modified(self.locator(index))

    def modified_at(self, index: int) -> datetime | None:
        """Returns when a file was last modified, as `Source.modified_at` describes it."""
        return self._source.modified_at(self.locator(index))

    def close(self) -> None:
        self._source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def naive_time(timestamp: Timestamp) -> datetime | None:
    """Returns the timestamp as a time without a zone, or None if it is no real date."""
    try:
        return datetime(*timestamp)
    except ValueError:
        return None


def chunk_stream(chunks: Iterator[bytes]) -> BinaryIO:
    """Returns a readable stream of these chunks."""
    return io.BufferedReader(_ChunkStream(chunks), CHUNK_BYTES)


class _ChunkStream(io.RawIOBase):
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")
        self._failure: Exception | None = None

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        target = memoryview(buffer)
        self._rest = self._rest or memoryview(self._next_chunk())
        count = min(len(target), len(self._rest))
        target[:count] = self._rest[:count]
        self._rest = self._rest[count:]
        return count

    def _next_chunk(self) -> bytes:
        """Returns the next chunk.

        A failure repeats, or a reader that tries again would take it for the end of the file.
        """
        if self._failure:
            raise self._failure
        try:
            return next(self._chunks, b"")
        except Exception as error:
            self._failure = error
            raise
